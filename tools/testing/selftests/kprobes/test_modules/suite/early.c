// SPDX-License-Identifier: GPL-2.0
/* Making a function return without running. */
#include "suite.h"

#define EARLY	-42L

static long note_body(void *unused)
{
	log_event('b');
	return 0;
}

static int return_early(struct kprobe *p, struct pt_regs *regs)
{
	count_pre(p, regs);
	return kprobe_return_early(regs, EARLY);
}

static void a_function_returns_early_without_running(void)
{
	struct probe *probe = arm(new_kprobe(target->call, return_early, NULL));

	EXPECT_EQ(target->call(note_body, NULL), EARLY);
	EXPECT_EQ(target->call_deeper(note_body, NULL), EARLY + 1);
	EXPECT_EVENTS("");
	EXPECT_EQ(COUNT(probe, pres), 2);

	unregister_kprobe(&probe->kp);
	EXPECT_EQ(target->call(note_body, NULL), 1);
	EXPECT_EVENTS("b");
}

static void an_early_return_leaves_stack_arguments_and_tail_calls_right(void)
{
	struct probe *tail = new_kretprobe(fixture_tail, NULL, NULL);

	arm(new_kprobe(target->weigh, return_early, NULL));
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(target->weigh(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16),
			  EARLY);

	EXPECT_EQ(register_probe(new_kprobe(fixture_count, return_early, NULL)), 0);
	EXPECT_EQ(register_probe(tail), 0);
	EXPECT_EQ(fixture_tail(), EARLY);
	EXPECT_EQ(COUNT(tail, returns), 1);
}

static void an_early_return_skips_older_pre_handlers_and_all_post_handlers(void)
{
	struct probe *older = arm(new_kprobe(target->call, NULL, count_post));
	struct probe *early = arm(new_kprobe(target->call, return_early, count_post));
	struct probe *newer = arm(new_kprobe(target->call, NULL, count_post));

	EXPECT_EQ(target->call(note_body, NULL), EARLY);
	EXPECT(COUNT(newer, pres) == 1 && COUNT(early, pres) == 1 && !COUNT(older, pres));
	EXPECT_EQ(COUNT(newer, posts) + COUNT(early, posts) + COUNT(older, posts), 0);
}

static int check_entry(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	EXPECT_EQ(arch_first_argument(regs), 5);
	EXPECT_EQ(instruction_pointer(regs), (unsigned long)ri->rp->kp.addr + arch_ip_offset);
	EXPECT_EQ(kprobe_running(), &ri->rp->kp);
	return count_entry(ri, regs);
}

static int check_result(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	EXPECT_EQ(regs_return_value(regs), EARLY);
	log_event(probe_of(ri->rp)->letter);
	return 0;
}

static void return_probes_of_any_age_see_an_early_return(void)
{
	arm(new_kretprobe(target->add, check_entry, check_result))->letter = 'a';
	arm(new_kretprobe(target->add, check_entry, check_result))->letter = 'b';
	arm(new_kprobe(target->add, return_early, NULL));
	EXPECT_EQ(target->add(5, 1), EARLY);
	EXPECT_EVENTS("ab");

	arm(new_kretprobe(target->add, check_entry, check_result))->letter = 'c';
	EXPECT_EQ(target->add(5, 1), EARLY);
	EXPECT_EVENTS("abc");
}

static void try_to_return_early(struct pt_regs *regs)
{
	struct pt_regs before = *regs;

	EXPECT_EQ(kprobe_return_early(regs, EARLY), 0);
	EXPECT(!memcmp(regs, &before, sizeof(before)));
	log_event('t');
}

static int try_before(struct kprobe *p, struct pt_regs *regs)
{
	try_to_return_early(regs);
	return 0;
}

static void try_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	try_to_return_early(regs);
}

static int try_in_return_probe(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	return try_before(NULL, regs);
}

#define MISPLACED	"called kprobe_return_early(), which works only in a pre handler"

static void anywhere_else_an_early_return_changes_nothing_and_logs_once(void)
{
	struct probe *inside = new_kprobe(fixture_count_steps[2], try_before, NULL);
	static struct pt_regs no_hit;

	arm(new_kprobe(target->add, NULL, try_after));
	arm(new_kretprobe(target->negate, try_in_return_probe, try_in_return_probe));
	EXPECT_EQ(register_probe(inside), 0);
	for (int i = 0; i < 2; i++)
		EXPECT(target->add(1, 2) == 3 && target->negate(1) == -1 && fixture_count() == 3);
	EXPECT_EVENTS("tttttttt");
	EXPECT_EQ(count_log_lines(MISPLACED, ""), 3);

	try_to_return_early(&no_hit);
	EXPECT_EQ(kprobe_return_early(NULL, EARLY), 0);
}

const struct test early_tests[] = {
	EVERY_WAY(a_function_returns_early_without_running),
	EVERY_WAY(an_early_return_leaves_stack_arguments_and_tail_calls_right),
	EVERY_WAY(an_early_return_skips_older_pre_handlers_and_all_post_handlers),
	EVERY_WAY(return_probes_of_any_age_see_an_early_return),
	EVERY_WAY(anywhere_else_an_early_return_changes_nothing_and_logs_once),
	{}
};
