// SPDX-License-Identifier: GPL-2.0
/* Probes that come and go while other tasks run the code. Every hit is counted. */
#include "suite.h"

#define ROUNDS		12
#define CALLS_PER_STEP	200

static atomic_t started, finished;

static bool keep_calling(void *function)
{
	for (int i = 0; i < CALLS_PER_STEP; i++) {
		long result;

		atomic_inc(&started);
		result = function == fixture_count ? fixture_count() : target->add(i, 3 - i);
		atomic_inc(&finished);
		if (result != 3)
			FAIL("the function returned %ld", result);
	}
	/* Tasks RCU has to get past this thread. */
	schedule_timeout_uninterruptible(1);
	return true;
}

/* More tasks than CPUs, so that they are preempted anywhere. */
static void start_callers(const void *function)
{
	atomic_set(&started, 0);
	atomic_set(&finished, 0);
	for (int i = 0; i < 3 * num_online_cpus(); i++)
		spawn_thread(keep_calling, (void *)function, -1);
}

static void let_them_call(void)
{
	int enough = atomic_read(&finished) + 3 * CALLS_PER_STEP;

	EVENTUALLY(atomic_read(&finished) >= enough);
}

/* Has a probe registered for a while, and checks that it caught all that it had to, and no more. */
static void visit(struct probe *probe, bool settle, int slack)
{
	int earliest = atomic_read(&finished), first, last, caught;

	atomic_set(&probe->nr_pres, 0);
	atomic_set(&probe->nr_posts, 0);
	EXPECT_EQ(register_probe(probe), 0);
	first = atomic_read(&started);
	let_them_call();
	if (settle) {
		wait_for_kprobe_optimizer();
		let_them_call();
	}
	last = atomic_read(&finished);
	unregister_kprobe(&probe->kp);
	caught = COUNT(probe, pres);

	EXPECT(caught >= last - first - slack);
	EXPECT(caught <= atomic_read(&started) - earliest);
	let_them_call();
	EXPECT_EQ(COUNT(probe, pres), caught);
	EXPECT_EQ(COUNT(probe, posts), probe->kp.post_handler ? caught : 0);
}

static long on_add(long a, long b)
{
	if (a + b != 3)
		FAIL("the arguments are %ld and %ld", a, b);
	count_pre(kprobe_running(), NULL);
	jprobe_return();
	return 0;
}

static void a_probe_catches_every_call_while_it_is_registered(void)
{
	struct probe *probes[] = {
		new_kprobe(target->add, NULL, NULL),
		new_kprobe(target->add, NULL, count_post),
		new_jprobe(target->add, on_add),
	};

	start_callers(target->add);
	for (int round = 0; round < ROUNDS; round++)
		visit(probes[round % 3], round % 2, 0);
}

static void steady_probes_lose_nothing_while_others_come_and_go(void)
{
	struct probe *steady = arm(new_kprobe(target->add, NULL, NULL));
	struct probe *returning = new_kretprobe(target->add, NULL, NULL);
	struct probe *stepping = new_kprobe(target->add, NULL, count_post);

	start_callers(target->add);
	for (int round = 0; round < ROUNDS; round++) {
		visit(stepping, false, 0);
		for (int i = 0; i < 10; i++) {
			EXPECT_EQ(register_probe(returning), 0);
			EXPECT_EQ(register_probe(stepping), 0);
			EXPECT_EQ(disable_kprobe(&stepping->kp), 0);
			EXPECT_EQ(enable_kprobe(&stepping->kp), 0);
			unregister_kretprobe(&returning->rp);
			unregister_kprobe(&stepping->kp);
		}
		EXPECT_EQ(COUNT(stepping, pres), COUNT(stepping, posts));
	}
	stop_threads();
	EXPECT_EQ(COUNT(steady, pres), atomic_read(&finished));
	EXPECT_EQ(steady->kp.nmissed, 0);
	expect_armed(steady, arming);
}

static void no_hit_is_lost_or_doubled_between_jump_and_breakpoint(void)
{
	struct probe *steady = arm(new_kprobe(FIRST_STEP, NULL, NULL));
	struct probe *stepping = arm(new_kprobe(FIRST_STEP, NULL, count_post));
	struct probe *returning = arm(new_kretprobe(fixture_count, NULL, NULL));
	struct probe *inside = new_kprobe(fixture_count_steps[1], NULL, count_post);

	start_callers(fixture_count);
	for (int round = 0; round < ROUNDS; round++) {
		/* A task that is already in the detour may pass the new probe once. */
		visit(inside, round % 2, 3 * num_online_cpus());
		expect_armed(steady, AS_JUMP);
		let_them_call();
		set_optimization(false);
		let_them_call();
		set_optimization(true);
		if (round == ROUNDS / 2)
			unregister_kprobe(&stepping->kp);
	}
	stop_threads();
	EXPECT_EQ(COUNT(steady, pres), atomic_read(&finished));
	EXPECT_EQ(COUNT(returning, returns), atomic_read(&finished));
	EXPECT_EQ(COUNT(stepping, pres), COUNT(stepping, posts));
}

static bool keep_recursing(void *unused)
{
	for (int i = 0; i < CALLS_PER_STEP; i++) {
		EXPECT_EQ(target->recurse(10), 10);
		atomic_inc(&finished);
	}
	schedule_timeout_uninterruptible(1);
	return true;
}

static void return_probes_come_and_go_while_others_recurse(void)
{
	struct probe *probes[] = {
		new_kretprobe(target->recurse, NULL, NULL),
		new_kretprobe(target->recurse, NULL, NULL),
	};

	probes[1]->rp.maxactive = 3;
	for (int i = 0; i < 3 * num_online_cpus(); i++)
		spawn_thread(keep_recursing, NULL, -1);
	for (int round = 0; round < 5 * ROUNDS; round++) {
		EXPECT_EQ(register_probe(probes[round % 2]), 0);
		let_them_call();
		if (round == ROUNDS)
			wait_for_kprobe_optimizer();
		unregister_kretprobe(&probes[(round + 1) % 2]->rp);
		probes[(round + 1) % 2]->kp.addr = (void *)target->recurse;
	}
	stop_threads();
	for (int i = 0; i < ARRAY_SIZE(probes); i++)
		EXPECT(COUNT(probes[i], returns) &&
		       COUNT(probes[i], returns) <= COUNT(probes[i], entries));
	EXPECT_EQ(count_log_lines("never returned", ""), 0);
}

static DEFINE_PER_CPU(struct task_struct *, between_handlers);

static int note_task(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT_EQ(this_cpu_xchg(between_handlers, current), NULL);
	/* Invites a reschedule at the first chance. */
	set_tsk_need_resched(current);
	set_preempt_need_resched();
	return count_pre(p, regs);
}

static void check_task(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	EXPECT_EQ(this_cpu_xchg(between_handlers, NULL), current);
}

static void nothing_runs_between_pre_and_post(void)
{
	arm(new_kprobe(target->add, note_task, check_task));
	start_callers(target->add);
	for (int round = 0; round < 5 * ROUNDS; round++)
		let_them_call();
}

static bool in_handler;

static void linger(void)
{
	u64 until = ktime_get_mono_fast_ns() + 20 * NSEC_PER_MSEC;

	WRITE_ONCE(in_handler, true);
	while (ktime_get_mono_fast_ns() < until)
		cpu_relax();
	WRITE_ONCE(in_handler, false);
}

static int linger_before(struct kprobe *p, struct pt_regs *regs)
{
	linger();
	return 0;
}

static int linger_on_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	linger();
	return 0;
}

static bool add_now_and_then(void *unused)
{
	target->add(1, 2);
	schedule_timeout_uninterruptible(1);
	return true;
}

static long unregister_during_handler(void *p)
{
	while (!READ_ONCE(in_handler))
		cond_resched();
	unregister_kprobe(p);
	return EXPECT(!READ_ONCE(in_handler));
}

static void unregistering_waits_for_a_running_handler(void)
{
	if (!have_two_cpus())
		return;
	/* With this on the site, no text changes. */
	arm(new_kprobe(target->add, NULL, NULL));
	spawn_thread(add_now_and_then, NULL, 1);
	run_on_cpu(0, unregister_during_handler, arm(new_kprobe(target->add, linger_before, NULL)));
	run_on_cpu(0, unregister_during_handler,
		   arm(new_kretprobe(target->add, NULL, linger_on_return)));
}

const struct test race_tests[] = {
	EVERY_WAY(a_probe_catches_every_call_while_it_is_registered),
	EVERY_WAY(steady_probes_lose_nothing_while_others_come_and_go),
	ONLY(AS_JUMP, no_hit_is_lost_or_doubled_between_jump_and_breakpoint),
	EVERY_WAY(return_probes_come_and_go_while_others_recurse),
	EVERY_WAY(nothing_runs_between_pre_and_post),
	EVERY_WAY(unregistering_waits_for_a_running_handler),
	{}
};
