// SPDX-License-Identifier: GPL-2.0
/* What an empty BPF program, or a kprobe event, adds to a system call. */
#include <sys/syscall.h>

#include "benchmark.h"
#include "programs.h"

#define FUNCTION	ARCH_SYSCALL_PREFIX "sys_getpgid"
#define EVENT		"kprobes_benchmark/call"
#define CHECKED_CALLS	10

static const struct bpf_insn empty[] = {
	{ BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_0 },
	{ BPF_JMP | BPF_EXIT },
};

static double time_call(int calls, int rounds)
{
	double times[ROUNDS];

	for (int round = 0; round < rounds; round++) {
		double start = now();

		for (int i = 0; i < calls; i++)
			syscall(SYS_getpgid, 0);
		times[round] = now() - start;
	}
	return median(times, rounds) / calls;
}

/* The optimizers wait for a grace period, and nothing tells a program when they have done. */
static void wait_for_jump(void)
{
	if (!strstr(read_file(LIST), "[FTRACE]"))
		sleep(2);
}

static void show_program(const char *row, int program, int link, int calls, double bare)
{
	int statistics;

	check(program, row);
	check(link, row);
	wait_for_jump();
	printf("tracers %s: time=%.1f\n", row, time_call(calls, ROUNDS) - bare);

	statistics = check(keep_statistics(), "counting a program's runs");
	time_call(CHECKED_CALLS, 1);
	check(program_info(program).run_cnt >= CHECKED_CALLS ? 0 : -EIO, row);
	close(statistics);
	close(link);
	close(program);
}

static void show_kprobe(const char *row, bool on_return, int calls, double bare)
{
	int program = load_kprobe_program(empty, ARRAY_SIZE(empty));
	int event = attach_kprobe_program(program, FUNCTION, on_return);

	show_program(row, program, event, calls, bare);
}

static void show_tracing(const char *row, enum bpf_attach_type type, int calls, double bare)
{
	int program = load_tracing_program(empty, ARRAY_SIZE(empty), type, FUNCTION);

	show_program(row, program, attach_tracing_program(program), calls, bare);
}

static void show_event(int calls, double bare)
{
	const char *counts;

	check(write_file(TRACING "dynamic_events", "p:" EVENT " " FUNCTION "\n") ?:
	      write_file(TRACING "events/" EVENT "/enable", "1"), "the event");
	wait_for_jump();
	printf("tracers kprobe event: time=%.1f\n", time_call(calls, ROUNDS) - bare);

	counts = strstr(read_file(TRACING "kprobe_profile"), " call ");
	check(counts && atol(counts + strlen(" call ")) >= ROUNDS * calls ? 0 : -EIO, "the event");
	check(write_file(TRACING "events/" EVENT "/enable", "0") ?:
	      write_file(TRACING "dynamic_events", "-:" EVENT "\n"), "removing the event");
}

void tracers(int calls)
{
	double bare = time_call(calls, ROUNDS);

	/* These come first, as a probe leaves its site a moment after it is unregistered. */
	if (!access(VMLINUX_BTF, F_OK) && !access(TRACING "set_ftrace_filter", F_OK)) {
		show_tracing("BPF fentry", BPF_TRACE_FENTRY, calls, bare);
		show_tracing("BPF fexit", BPF_TRACE_FEXIT, calls, bare);
	}
	if (!access(TRACING "kprobe_events", F_OK))
		show_event(calls, bare);
	if (has_kprobe_programs()) {
		show_kprobe("BPF kprobe", false, calls, bare);
		show_kprobe("BPF kretprobe", true, calls, bare);
	}
}
