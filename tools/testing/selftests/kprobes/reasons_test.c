// SPDX-License-Identifier: GPL-2.0
/* Where the kernel says why: the files errors and stats, error_log, and the tracepoints. */
#include <glob.h>
#include <sched.h>
#include <signal.h>
#include <sys/wait.h>

#include "helpers.h"

#define DIGITS	((int)(2 * sizeof(long)))
#define CALLS	2000

/* The line of a file that holds @text, with single spaces; or "". It stays until the next call. */
static const char *line_with(const char *path, const char *text)
{
	const char *all = read_file(path), *line = strstr(all, text);
	static char squeezed[1024];
	size_t len = 0;

	while (line && line > all && line[-1] != '\n')
		line--;
	for (; line && *line && *line != '\n' && len < sizeof(squeezed) - 1; line++)
		if (*line != ' ' || line[1] != ' ')
			squeezed[len++] = *line;
	squeezed[len] = '\0';
	return squeezed;
}

/* The columns of a function's line in stats, from the one numbered @first up to the place. */
static const char *stats_of(const char *function, int first)
{
	static char columns[1024];
	char *from = columns, *place;

	snprintf(columns, sizeof(columns), "%s", line_with(STATS, function));
	place = strstr(columns, function);
	while (place && place > columns && *place != ' ')
		place--;
	if (place)
		*place = '\0';
	while (first-- && strchr(from, ' '))
		from = strchr(from, ' ') + 1;
	return from;
}

static void stats_say_how_a_probe_is_armed_and_why(void)
{
	EXPECT_EQ(remote("r 0 remote_function_0 0 0"), 0);
	EXPECT_EQ(remote("k 1 remote_function_1 0 %d", FLAG_DISABLED), 0);
	/* This waits for the optimizer. */
	remote_state(0);
	EXPECT_TEXT(line_with(STATS, "#"),
		    "# armed why_no_jump nested pool_limit in_use peak place");
	EXPECT_TEXT(stats_of("remote_function_0+", 0), jumps ? "r jump - 0 0 0 0" :
		    access(OPTIMIZATION, F_OK) ? "r breakpoint unsupported 0 0 0 0" :
						 "r breakpoint switched_off 0 0 0 0");
	EXPECT_TEXT(stats_of("remote_function_1+", 0), "k off - 0 - - -");
}

/* A child on the CPU whose turn it is. */
static pid_t fork_on_cpu(int turn)
{
	pid_t child = fork();

	if (!child)
		run_on_cpu(turn % sysconf(_SC_NPROCESSORS_ONLN));
	return child;
}

static void nested_hits_are_counted_exactly_on_every_cpu(void)
{
	char want[64];

	EXPECT_EQ(remote("k 0 remote_function_0 0 0") | remote("n 0"), 0);
	for (int turn = 0; turn < 4; turn++) {
		if (fork_on_cpu(turn))
			continue;
		for (int i = 0; i < CALLS; i++)
			remote("c 0");
		_exit(0);
	}
	while (wait(NULL) > 0)
		;
	snprintf(want, sizeof(want), "%d - - -", 4 * CALLS);
	EXPECT_TEXT(stats_of("remote_function_0+", 3), want);
}

static pid_t sleepers[40];

/* Some architectures, such as MIPS, run a CPU's irq_work only at its next tick. */
static void wait_for_ticks(void)
{
	for (int cpu = 0; cpu < sysconf(_SC_NPROCESSORS_ONLN); cpu++) {
		pid_t child = fork_on_cpu(cpu);

		if (!child)
			_exit(usleep(50000));
		waitpid(child, NULL, 0);
	}
}

/* An irq_work wakes the worker to sample a new peak. It has done so when it sleeps again. */
static void wait_for_sample(void)
{
	glob_t tasks;

	wait_for_ticks();
	EXPECT_EQ(glob("/proc/[0-9]*/stat", 0, NULL, &tasks), 0);
	for (int i = 0; i < tasks.gl_pathc; i++) {
		const char *name;

		while ((name = strstr(read_file(tasks.gl_pathv[i]), "(kretprobe_pool) ")) &&
		       !strstr(name, ") S "))
			usleep(1000);
	}
	globfree(&tasks);
}

/* This does not read stats, which would itself take a sample. */
static void put_to_sleep(int count)
{
	char path[32];

	for (int i = 0; i < count; i++) {
		int ready[2];

		EXPECT_EQ(pipe(ready), 0);
		sleepers[i] = fork_on_cpu(i);
		if (!sleepers[i])
			_exit(close(ready[1]) || remote("s 0"));
		close(ready[1]);
		EXPECT_EQ(read(ready[0], path, 1), 0);
		close(ready[0]);

		snprintf(path, sizeof(path), "/proc/%d/stat", sleepers[i]);
		while (!strstr(read_file(path), ") S "))
			usleep(1000);
	}
	wait_for_sample();
}

static void wake(int count)
{
	while (count--) {
		kill(sleepers[count], SIGKILL);
		waitpid(sleepers[count], NULL, 0);
	}
}

static void stats_count_instances_and_their_peak(void)
{
	EXPECT_EQ(remote("r 0 remote_sleeper 0 0"), 0);
	put_to_sleep(2);
	wake(2);
	EXPECT_TEXT(stats_of("remote_sleeper+", 3), "0 0 0 2");
	put_to_sleep(40);
	wake(40);
	put_to_sleep(7);
	EXPECT_TEXT(stats_of("remote_sleeper+", 3), "0 0 7 40");
	wake(7);

	EXPECT_EQ(remote("m 0 5"), 0);
	put_to_sleep(3);
	EXPECT_TEXT(stats_of("remote_sleeper+", 3), "0 0 3 3");
	wake(3);
	put_to_sleep(9);
	wake(9);
	EXPECT_TEXT(stats_of("remote_sleeper+", 3), "0 4 0 5");
}

static void calls_that_take_turns_on_several_cpus_have_a_peak_of_one(void)
{
	EXPECT_EQ(remote("r 0 remote_function_0 0 0"), 0);
	for (int turn = 0; turn < 4; turn++) {
		if (!fork_on_cpu(turn))
			_exit(remote("c 0"));
		wait(NULL);
	}
	EXPECT_TEXT(stats_of("remote_function_0+", 3), "0 0 0 1");
}

/*
 * The line in errors with @text, from its address on. Without SYMBOLIC_ERRNAME
 * an errno is a number.
 */
static void expect_error(const char *text, unsigned long addr, const char *kind_and_place,
			 const char *errname, int err, const char *reason)
{
	const char *line = strchrnul(line_with(ERRORS, text), ' ');
	char want[512], number[16];

	snprintf(number, sizeof(number), "%d", err);
	snprintf(want, sizeof(want), " %0*lx %s %s %s", DIGITS, addr, kind_and_place,
		 strstr(line, " -E") ? errname : number, reason);
	EXPECT_TEXT(line, want);
}

static void errors_has_the_last_32_refusals(void)
{
	for (int i = 0; i < 40; i++)
		EXPECT_EQ(remote("k 0 register_kprobe %d 0", 1000000000 + i), -EINVAL);
	EXPECT_EQ(remote("r 0 remote_functio_0 16 0"), -ENOENT);

	EXPECT_EQ(count_of(read_file(ERRORS), "\n"), 32);
	EXPECT(!strstr(read_file(ERRORS), "+0x3b9aca08 "));
	EXPECT(strstr(line_with(ERRORS, ""), " k register_kprobe+0x3b9aca09 "));
	expect_error("functio_0", 0, "r remote_functio_0+0x10", "-ENOENT", -ENOENT,
		     "no symbol has this name; the nearest: kprobes_remote:remote_function_0");
}

static void errors_shows_an_address_only_to_a_reader_who_may_see_it(void)
{
	char *before = strdup(read_file(KPTR_RESTRICT));
	const char *reason = "the probe is already registered, or is in the batch twice";
	unsigned long addr;
	char place[64];

	EXPECT_EQ(remote("k 2 remote_function_2 0 0"), 0);
	EXPECT_EQ(remote("a 2"), -EINVAL);
	addr = remote_state(2).addr;
	EXPECT(sscanf(line_with(LIST, "remote_function_2"), "%*x k %30s", place) == 1);
	memmove(place + strlen("k kprobes_remote:"), place, 31);
	memcpy(place, "k kprobes_remote:", strlen("k kprobes_remote:"));

	expect_error(place + 2, addr, place, "-EINVAL", -EINVAL, reason);
	EXPECT_EQ(write_file(KPTR_RESTRICT, "2"), 0);
	expect_error(place + 2, 0, place, "-EINVAL", -EINVAL, reason);
	write_file(KPTR_RESTRICT, before);
	free(before);
}

static void a_name_cannot_forge_a_line_or_a_field(void)
{
	EXPECT_EQ(remote("k 0 forged~line^\\\033 0 0"), -ENOENT);
	expect_error("forged", 0, "k forged\\012line\\040\\134\\033+0x0", "-ENOENT", -ENOENT,
		     "no symbol has this name");

	EXPECT_EQ(load_module("kprobes_guest", ""), 0);
	EXPECT_EQ(remote("k 0 guest^odd 0 %d", FLAG_DISABLED), 0);
	EXPECT(strstr(read_file(STATS), " guest\\040odd+0x0  kprobes_guest\n"));
	EXPECT_EQ(unload_module("kprobes_guest"), 0);
	EXPECT_EQ(remote("e 0"), -EINVAL);
	EXPECT(strstr(line_with(ERRORS, " kprobes_guest:guest\\040odd+0x0 "), "has been freed"));
}

static void a_reason_never_names_what_has_come_to_the_place_of_a_gone_probe(void)
{
	EXPECT_EQ(load_module("kprobes_guest", "") ?: remote("k 0 guest_function 0 0"), 0);
	EXPECT_EQ(unload_module("kprobes_guest") ?: load_module("kprobes_engines", ""), 0);
	EXPECT_EQ(remote("a 0"), -EINVAL);
	EXPECT(!strstr(read_file(ERRORS), "kprobes_engines:"));
	EXPECT(strstr(strrchr(read_file(ERRORS), '?') ?: "", "already registered"));
	EXPECT_EQ(unload_module("kprobes_engines"), 0);
}

/* Only a search that comes after the refusal can find a name in this module. */
static void near_names_are_looked_for_when_the_reason_is_read(void)
{
	EXPECT_EQ(remote("k 0 guest_functoin 0 0"), -ENOENT);
	EXPECT_EQ(load_module("kprobes_guest", ""), 0);
	EXPECT(strstr(line_with(ERRORS, "guest_functoin"),
		      "nearest: kprobes_guest:guest_function"));
	EXPECT_EQ(unload_module("kprobes_guest"), 0);
	EXPECT_EQ(count_of(line_with(ERRORS, "guest_functoin"), "nearest"), 1);
}

static void error_log_has_the_reason(void)
{
	if (access(TRACING "kprobe_events", W_OK))
		return skip("the kernel has no kprobe events");
	EXPECT_EQ(write_file(TRACING "kprobe_events", "p remote_functio_3\n"), -EINVAL);
	EXPECT_EQ(write_file(TRACING "kprobe_events", "p " DOT "remote_function_3+1\n") < 0, true);
	EXPECT_EQ(write_file(TRACING "kprobe_events", "p remote_function_3 $nonsense\n"), -EINVAL);

	EXPECT(strstr(read_file(TRACING "error_log"),
		      "error: Invalid probed address or symbol: no symbol has this name; "
		      "the nearest: kprobes_remote:remote_function_3\n"
		      "  Command: p remote_functio_3\n"));
	EXPECT(strstr(read_file(TRACING "error_log"),
		      ": this is inside an instruction; the nearest boundaries are +0x0 and +0x"));
	/* The next error does not inherit it. */
	EXPECT(strstr(read_file(TRACING "error_log"),
		      " specified\n  Command: p remote_function_3 $"));
	EXPECT(*line_with(ERRORS, " remote_functio_3+0x0 "));
}

static void tracepoints_tell_of_probes_that_come_go_and_are_refused(void)
{
	const char *trace;

	if (access(TRACING "events", F_OK))
		return skip("the kernel has no trace events");
	EXPECT_EQ(write_file(TRACING "events/kprobe/enable", "1"), 0);
	write_file(TRACING "tracing_on", "1");
	EXPECT_EQ(remote("r 0 remote_function_0 0 0") | remote("u 0"), 0);
	EXPECT_EQ(remote("r 0 traced~name 0 0"), -ENOENT);
	EXPECT_EQ(write_file(TRACING "events/kprobe/enable", "0"), 0);

	trace = read_file(TRACING "trace");
	EXPECT(strstr(trace,
		      "kprobe_register: kind=r place=kprobes_remote:" DOT "remote_function_0+0x"));
	EXPECT(strstr(trace,
		      "kprobe_unregister: kind=r place=kprobes_remote:" DOT
		      "remote_function_0+0x"));
	EXPECT(count_of(trace, " handler=kprobes_remote:" DOT "on_return+0x0\n") >= 2);
	EXPECT(strstr(trace,
		      "kprobe_refuse: kind=r place=traced\\012name+0x0 error=-2 reason=no symbol"));
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		BOTH_WAYS(stats_say_how_a_probe_is_armed_and_why),
		BOTH_WAYS(nested_hits_are_counted_exactly_on_every_cpu),
		BOTH_WAYS(stats_count_instances_and_their_peak),
		ONCE(calls_that_take_turns_on_several_cpus_have_a_peak_of_one),
		ONCE(errors_has_the_last_32_refusals),
		ONCE(errors_shows_an_address_only_to_a_reader_who_may_see_it),
		ONCE(a_name_cannot_forge_a_line_or_a_field),
		ONCE(a_reason_never_names_what_has_come_to_the_place_of_a_gone_probe),
		ONCE(near_names_are_looked_for_when_the_reason_is_read),
		ONCE(error_log_has_the_reason),
		ONCE(tracepoints_tell_of_probes_that_come_go_and_are_refused),
		{}
	};

	run_tests(tests, argv[1]);
}
