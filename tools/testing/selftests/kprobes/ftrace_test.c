// SPDX-License-Identifier: GPL-2.0
/*
 * Probes at ftrace sites, among ftrace's other users. The argument "--kill" runs
 * the one test that leaves ftrace dead until the next boot.
 */
#include <sys/syscall.h>

#include "helpers.h"
#include "peers.h"

#define FTRACE_ENABLED	"/proc/sys/kernel/ftrace_enabled"
#define CALLS		20

#define FUNCTION	ARCH_SYSCALL_PREFIX "sys_getpgid"

static int attach_probes(const char *function)
{
	return remote("k 0 %s 0 0", function) ?: remote("%c 1 %s 0 0", third_kind(), function) ?:
	       remote("r 2 %s 0 0", function);
}

static int detach_probes(void)
{
	return remote("u 0") ?: remote("u 1") ?: remote("u 2");
}

/* The calls since the last time, if all three kinds agree. */
static int count_probes(void)
{
	int hits = remote_state(0).hits;

	for (int n = 0; n < 3; n++) {
		struct remote_state state = remote_state(n);

		if (state.hits != hits || state.missed || !(state.flags & FLAG_FTRACE))
			return -1;
	}
	return remote("z 0") ?: remote("z 1") ?: remote("z 2") ?: hits;
}

static const struct peer probes = {
	"ftrace sites", FTRACE_ENABLED, attach_probes, detach_probes, count_probes,
};

static const struct peer *const everyone[] = {
	&probes, &function_tracer, &graph_tracer, &fprobe, &bpf_fentry, &bpf_fexit,
	&bpf_fsession, &live_patch,
};

#define NR_PEERS	((int)ARRAY_SIZE(everyone))

/* It is read once, as getpgrp() may be the very system call that the tests count. */
static int group;

static void make_calls(bool patched)
{
	for (int i = 0; i < CALLS; i++)
		EXPECT_EQ(syscall(SYS_getpgid, 0), patched ? PATCHED_RESULT : group);
}

static void check_attached(const bool *attached)
{
	make_calls(attached[NR_PEERS - 1]);
	for (int i = 0; i < NR_PEERS; i++)
		if (attached[i] && everyone[i]->take_count &&
		    !EXPECT_EQ(everyone[i]->take_count(), CALLS))
			ksft_print_msg("that is for the %s\n", everyone[i]->name);
}

/* The probes take every place in the order, which runs both ways, for attaching and removing. */
static void everyone_shares_a_function_in_any_order(void)
{
	if (!is_available(&probes))
		return;
	for (int i = 0; i < NR_PEERS; i++)
		if (!kernel_has(everyone[i]))
			ksft_print_msg("the kernel has no %s\n", everyone[i]->name);

	for (int round = 0; round < 2 * NR_PEERS; round++) {
		int step = round < NR_PEERS ? 1 : NR_PEERS - 1;
		bool attached[ARRAY_SIZE(everyone)] = {};

		for (int i = 0; i < 2 * NR_PEERS; i++) {
			int which = (round + step * (i + i / NR_PEERS * round)) % NR_PEERS;
			const struct peer *peer = everyone[which];
			int err;

			if (!kernel_has(peer))
				continue;
			attached[which] = !attached[which];
			err = attached[which] ? peer->attach(FUNCTION) : peer->detach();
			if (!EXPECT_EQ(err, 0))
				return ksft_print_msg("that is for the %s\n", peer->name);
			check_attached(attached);
		}
		ksft_print_msg("order %d is done\n", round + 1);
	}
}

static void a_post_handler_and_a_live_patch_refuse_each_other(void)
{
	int owned;

	if (!is_available(&live_patch))
		return;
	EXPECT_EQ(remote("p 0 " FUNCTION " 0 0"), 0);
	EXPECT_EQ(live_patch.attach(FUNCTION), -EBUSY);
	EXPECT_EQ(write_file(ENABLED, "0"), 0);

	/* With the probes off it gets in, and then keeps only that one site off. */
	EXPECT_EQ(live_patch.attach(FUNCTION), 0);
	EXPECT_EQ(remote("p 3 remote_function_3 0 0"), 0);
	EXPECT_EQ(write_file(ENABLED, "1"), -EBUSY);
	owned = count_of(read_file(ERRORS), "which a live patch or a tracer owns\n");
	EXPECT(owned && !strstr(read_file(ERRORS), "remote_function_3+0x0  -EBUSY"));
	remote("c 3");
	EXPECT_EQ(remote_state(3).hits, 1);

	EXPECT_EQ(remote("u 0"), 0);
	EXPECT_EQ(remote("a 0"), -EBUSY);
	EXPECT_EQ(count_of(read_file(ERRORS), "which a live patch or a tracer owns\n"), owned + 1);
	make_calls(true);
	EXPECT_EQ(live_patch.detach(), 0);
	EXPECT_EQ(remote("a 0"), 0);
	make_calls(false);
	EXPECT_EQ(remote_state(0).hits, CALLS);
}

/* A live patch waits for each task's stack to be understood, and an idle worker never wakes. */
static void tasks_asleep_under_a_return_probe_do_not_hold_a_live_patch_up(void)
{
	if (!is_available(&live_patch))
		return;
	EXPECT_EQ(remote("r 3 schedule 0 0"), 0);
	/* That has put the optimizer's worker to sleep under it. */
	EXPECT_EQ(remote("k 0 remote_function_0 0 0"), 0);
	remote_state(0);
	EXPECT_EQ(live_patch.attach(FUNCTION), 0);
	make_calls(true);
	EXPECT_EQ(live_patch.detach(), 0);
}

static void share_post_handler_with(const struct peer *peer)
{
	/* Before and after it, as the first post handler anywhere and as a later one. */
	for (int round = 0; round < 4; round++) {
		if (round == 2)
			EXPECT_EQ(remote("p 3 remote_function_3 0 0"), 0);
		if (round % 2)
			EXPECT_EQ(peer->attach(FUNCTION), 0);
		EXPECT_EQ(remote("p 0 " FUNCTION " 0 0"), 0);
		if (!(round % 2))
			EXPECT_EQ(peer->attach(FUNCTION), 0);

		make_calls(false);
		EXPECT_EQ(remote_state(0).hits, CALLS);
		EXPECT_EQ(peer->take_count(), CALLS);
		EXPECT_EQ(remote("u 0") ?: peer->detach(), 0);
	}
}

static void a_post_handler_shares_with_a_bpf_trampoline(void)
{
	if (!is_available(&bpf_fexit))
		return;
	share_post_handler_with(&bpf_fentry);
	share_post_handler_with(&bpf_fexit);
	share_post_handler_with(&bpf_fsession);
}

static void run_tracing_cases(void)
{
	static const char *const cases[] = {
		"every_kind_of_handler_sees_the_real_callers",
		"handlers_see_the_real_callers_from_every_instruction",
		"a_callee_sees_the_real_callers", "another_task_sees_the_real_callers",
		"dump_stack_works_in_a_jprobe_handler",
		"dump_stack_works_in_a_return_handler",
		"an_instance_describes_its_call", "return_probes_nest",
	};

	for (int i = 0; i < ARRAY_SIZE(cases); i++) {
		char name[128];

		snprintf(name, sizeof(name), "%s/ftrace", cases[i]);
		EXPECT_EQ(write_file(DEBUGFS "kprobes_suite/run", name), 0);
		EXPECT_TEXT(read_file(DEBUGFS "kprobes_suite/run"), "pass\n");
	}
}

static void a_function_returns_early_whoever_shares_it(void)
{
	for (int i = 1; i < NR_PEERS; i++) {
		const struct peer *peer = everyone[i];

		/* Ftrace calls the newest first. */
		for (int peer_first = 0; peer_first < 2 && is_available(peer); peer_first++) {
			EXPECT_EQ(peer_first ? peer->attach(FUNCTION) : 0, 0);
			EXPECT_EQ(remote("v 0 " FUNCTION " 0 0"), 0);
			EXPECT_EQ(peer_first ? 0 : peer->attach(FUNCTION), 0);
			EXPECT(syscall(SYS_getpgid, 0) == -1 && errno == EDOM);
			EXPECT_EQ(remote("u 0") ?: peer->detach(), 0);
			/* This waits until our ftrace_ops is unregistered. */
			remote_state(0);
		}
	}
}

static void stack_traces_pass_the_graph_tracer_and_fprobe_in_any_order(void)
{
	/* Ftrace calls the newest first, which decides whose hook is on top of whose. */
	static const char *const orders[] = { "kgf", "kfg", "gkf", "gfk", "fkg", "fgk" };

	if (!is_available(&graph_tracer) || !is_available(&fprobe) ||
	    !EXPECT_EQ(load_module("kprobes_suite", ""), 0))
		return;
	for (int i = 0; i < ARRAY_SIZE(orders); i++) {
		for (const char *who = orders[i]; *who; who++)
			EXPECT_EQ(*who == 'k' ? remote("k 3 remote_function_3 0 0") :
				  *who == 'g' ? graph_tracer.attach("traced_call*") :
						fprobe.attach(whole_name("traced_call")), 0);
		run_tracing_cases();
		EXPECT(fprobe.take_count() > 0 && graph_tracer.take_count() > 0);
		EXPECT_EQ(remote("u 3") | graph_tracer.detach() | fprobe.detach(), 0);
	}
	EXPECT_EQ(unload_module("kprobes_suite"), 0);
}

static void the_graph_tracer_drops_a_jprobe_handler_that_it_has_hooked(void)
{
	if (!is_available(&graph_tracer))
		return;
	EXPECT_EQ(graph_tracer.attach("remote_function_3 on_entry\n"), 0);
	EXPECT_EQ(remote("j 3 remote_function_3 0 0"), 0);
	for (int i = 0; i < CALLS; i++)
		remote("c 3");
	EXPECT_EQ(remote_state(3).hits, CALLS);
	EXPECT_EQ(graph_tracer.take_count(), CALLS);
	EXPECT_EQ(graph_tracer.detach(), 0);
}

static void fprobe_sees_returns_while_kprobes_are_switched_off(void)
{
	if (!is_available(&fprobe))
		return;
	EXPECT_EQ(write_file(ENABLED, "0"), 0);
	EXPECT_EQ(fprobe.attach(FUNCTION), 0);
	make_calls(false);
	EXPECT_EQ(fprobe.take_count(), CALLS);
	EXPECT_EQ(fprobe.detach(), 0);
}

static void after_ftrace_has_died_arming_fails_and_unregistering_works(void)
{
	if (!is_available(&probes))
		return;
	if (!strstr(read_file("/proc/kallsyms"), " ftrace_kill\n"))
		return skip("the linker has dropped ftrace_kill()");
	EXPECT_EQ(remote("p 2 remote_function_3 0 0"), 0);
	EXPECT_EQ(remote("r 3 remote_function_3 0 %d", FLAG_DISABLED), 0);

	/* It is not exported, so a call of something else is redirected there. */
	EXPECT_EQ(remote("k 0 ftrace_kill 0 %d", FLAG_DISABLED), 0);
	EXPECT_EQ(remote("g 1 remote_function_1 0 0"), 0);
	remote("c 1");

	EXPECT_EQ(remote("e 3"), -ENODEV);
	EXPECT_EQ(remote("k 0 remote_function_3 0 0"), -ENODEV);
	EXPECT_EQ(remote("k 0 kernel_clone 0 0"), -ENODEV);
	remote("c 3");
	EXPECT_EQ(remote_state(2).hits, 0);
	EXPECT_EQ(remote("u 2") | remote("u 3"), 0);
	EXPECT(!strstr(read_file(LIST), "[FTRACE]"));
	remote("c 3");

	EXPECT_EQ(remote("k 0 remote_function_0 0 0"), 0);
	remote("c 0");
	EXPECT_EQ(remote_state(0).hits, 1);
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		ONCE(everyone_shares_a_function_in_any_order),
		ONCE(a_post_handler_and_a_live_patch_refuse_each_other),
		ONCE(tasks_asleep_under_a_return_probe_do_not_hold_a_live_patch_up),
		ONCE(a_post_handler_shares_with_a_bpf_trampoline),
		ONCE(a_function_returns_early_whoever_shares_it),
		ONCE(stack_traces_pass_the_graph_tracer_and_fprobe_in_any_order),
		ONCE(the_graph_tracer_drops_a_jprobe_handler_that_it_has_hooked),
		ONCE(fprobe_sees_returns_while_kprobes_are_switched_off),
		{}
	};
	static const struct test fatal[] = {
		ONCE(after_ftrace_has_died_arming_fails_and_unregistering_works),
		{}
	};

	group = getpgrp();
	if (argc > 1 && !strcmp(argv[1], "--kill"))
		run_tests(fatal, NULL);
	run_tests(tests, argv[1]);
}
