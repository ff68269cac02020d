// SPDX-License-Identifier: GPL-2.0
/* When a breakpoint becomes a jump, and when it goes back. */
#include "suite.h"

static void a_jump_gives_way_to_a_probe_inside_it_and_returns(void)
{
	struct probe *outer = arm(new_kprobe(FIRST_STEP, NULL, count_post));
	struct probe *inner = new_kprobe(fixture_count_steps[1], NULL, count_post);
	enum arming blocked = arch_jump_covers_steps ? AS_BREAKPOINT : AS_JUMP;

	/* One that is switched off is no obstacle. */
	inner->kp.flags = KPROBE_FLAG_DISABLED;
	EXPECT_EQ(register_probe(inner), 0);
	expect_armed(outer, AS_JUMP);

	for (int round = 1; round <= 2; round++) {
		EXPECT_EQ(enable_kprobe(&inner->kp), 0);
		EXPECT(arch_is_armed_as(outer->kp.addr, blocked));
		EXPECT_EQ(fixture_count(), 3);
		expect_armed(outer, blocked);
		expect_armed(inner, AS_JUMP);
		EXPECT_EQ(fixture_count(), 3);

		if (round == 1)
			disable_kprobe(&inner->kp);
		else
			unregister_kprobe(&inner->kp);
		expect_armed(outer, AS_JUMP);
		EXPECT_EQ(fixture_count(), 3);
		EXPECT_EQ(COUNT(outer, posts), 3 * round);
		EXPECT_EQ(COUNT(inner, posts), 2 * round);
	}
}

static void the_switch_turns_jumps_into_breakpoints_before_it_returns(void)
{
	struct probe *probe = arm(new_kprobe(target->add, NULL, NULL));

	EXPECT_EQ(set_optimization(false), 0);
	EXPECT(arch_is_armed_as(probe->kp.addr, AS_BREAKPOINT));
	expect_armed(probe, AS_BREAKPOINT);
	EXPECT_EQ(target->add(1, 2), 3);

	EXPECT_EQ(set_optimization(true), 0);
	expect_armed(probe, AS_JUMP);
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EQ(COUNT(probe, pres), 2);
}

/* Each step may come before the text has been restored after the last. */
static void probes_come_and_go_around_a_jump_that_has_lost_its_own(void)
{
	void *const places[] = { FIRST_STEP, fixture_count_steps[1] };

	for (int gone = 0; gone < 2; gone++) {
		for (int next = 0; next < 2; next++) {
			struct probe *old = arm(new_kprobe(places[gone], NULL, NULL));
			struct probe *new = new_kprobe(places[next], NULL, NULL);

			unregister_kprobe(&old->kp);
			EXPECT_EQ(fixture_count(), 3);
			EXPECT_EQ(register_probe(new), 0);
			EXPECT_EQ(fixture_count(), 3);
			expect_armed(new, AS_JUMP);
			EXPECT_EQ(fixture_count(), 3);
			EXPECT(COUNT(old, pres) == 0 && COUNT(new, pres) == 2);
			unregister_kprobe(&new->kp);
		}
	}
}

static bool spinning;

/* Being preempted is no quiescent state for Tasks RCU. */
static bool never_sleep(void *unused)
{
	WRITE_ONCE(spinning, true);
	while (READ_ONCE(spinning))
		cpu_relax();
	return false;
}

static void nothing_waits_for_tasks_rcu_but_the_jump(void)
{
	struct probe *probe = new_kprobe(FIRST_STEP, NULL, NULL);
	struct probe *brief = new_kretprobe(target->add, NULL, NULL);

	if (!IS_ENABLED(CONFIG_TASKS_RCU) || !preempt_model_preemptible())
		return skip("tasks are not preempted");
	spawn_thread(never_sleep, NULL, -1);
	EVENTUALLY(READ_ONCE(spinning));

	/* If any of this waited, it would wait for ever. */
	EXPECT_EQ(register_probe(probe), 0);
	EXPECT(kprobe_optimized(&probe->kp));
	for (int round = 1; round <= 10; round++) {
		schedule_timeout_uninterruptible(HZ / 20);
		EXPECT_EQ(register_probe(brief), 0);
		EXPECT_EQ(target->add(fixture_count(), 1), 4);
		unregister_kretprobe(&brief->rp);
		EVENTUALLY(!arch_is_armed_as(brief->kp.addr, AS_BREAKPOINT));
		EXPECT(COUNT(probe, pres) == round && COUNT(brief, returns) == round);
		/* For all that anyone knows, the thread is among the displaced instructions. */
		EXPECT(arch_is_armed_as(probe->kp.addr,
					ARCH_JUMPS_AT_ONCE ? AS_JUMP : AS_BREAKPOINT));
	}

	WRITE_ONCE(spinning, false);
	stop_threads();
	expect_armed(probe, AS_JUMP);
}

const struct test optimizer_tests[] = {
	ONLY(AS_JUMP, a_jump_gives_way_to_a_probe_inside_it_and_returns),
	ONLY(AS_JUMP, the_switch_turns_jumps_into_breakpoints_before_it_returns),
	ONLY(AS_JUMP, probes_come_and_go_around_a_jump_that_has_lost_its_own),
	ONLY(AS_JUMP, nothing_waits_for_tasks_rcu_but_the_jump),
	{}
};
