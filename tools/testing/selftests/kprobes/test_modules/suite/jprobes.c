// SPDX-License-Identifier: GPL-2.0
/* What a jprobe's handler sees, and what it cannot spoil. */
#include <linux/sizes.h>

#include "suite.h"

#define WEIGH()		target->weigh(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16)
#define THEIR_WEIGHT	1496

static long seen;

/* Makes the compiler store to the argument where it was passed. */
static noinline void spoil(void *argument, size_t size)
{
	memset(argument, 0xee, size);
	barrier_data(argument);
}

static long on_weigh(SIXTEEN_LONGS)
{
	seen = WEIGH_SIXTEEN;
	EXPECT(kprobe_running()->flags & KPROBE_FLAG_ON_FUNC_ENTRY);
	EXPECT(!preemptible());
	count_pre(kprobe_running(), NULL);
	spoil(&a, sizeof(a));
	spoil(&i, sizeof(i));
	spoil(&p, sizeof(p));
	jprobe_return();
	FAIL("jprobe_return() returned");
	return 0;
}

static void a_jprobe_sees_sixteen_arguments_and_cannot_change_them(void)
{
	struct probe *probe = arm(new_jprobe(target->weigh, on_weigh));

	seen = 0;
	EXPECT_EQ(WEIGH(), THEIR_WEIGHT);
	EXPECT_EQ(seen, THEIR_WEIGHT);
	EXPECT_EQ(COUNT(probe, pres), 1);
}

/* Calls at every level, down to a page below @top. */
static noinline void weigh_on_the_way_down(const char *top)
{
	char here;

	seen = 0;
	EXPECT_EQ(WEIGH(), THEIR_WEIGHT);
	EXPECT_EQ(seen, THEIR_WEIGHT);
	if (!top || (unsigned long)top - (unsigned long)&here < SZ_4K)
		weigh_on_the_way_down(top ?: &here);
	barrier_data(&here);
}

static void stack_arguments_may_straddle_a_page(void)
{
	arm(new_jprobe(target->weigh, on_weigh));
	weigh_on_the_way_down(NULL);
}

static long leave_from_deeper(void *unused)
{
	jprobe_return();
	return 0;
}

static long on_add(long a, long b)
{
	log_event(probe_of(kprobe_running())->letter);
	EXPECT(a == 3 && b == 4);
	spoil(&a, sizeof(a));
	target->call(leave_from_deeper, NULL);
	FAIL("jprobe_return() returned");
	return 0;
}

static int log_pre(struct kprobe *p, struct pt_regs *regs)
{
	log_event('k');
	return 0;
}

static int log_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	log_event('r');
	EXPECT_EQ(regs_return_value(regs), 7);
	return 0;
}

static void all_kinds_share_an_entry(void)
{
	struct probe *a = new_jprobe(target->add, on_add), *b = new_jprobe(target->add, on_add);

	a->letter = 'a';
	b->letter = 'b';
	arm(a);
	arm(new_kretprobe(target->add, NULL, log_return));
	arm(new_kprobe(target->add, log_pre, count_post));
	arm(b);
	EXPECT_EQ(target->add(3, 4), 7);
	EXPECT_EVENTS("bkar");

	EXPECT_EQ(disable_jprobe(&b->jp), 0);
	EXPECT_EQ(target->add(3, 4), 7);
	EXPECT_EVENTS("kar");

	EXPECT_EQ(enable_jprobe(&b->jp), 0);
	unregister_jprobe(&a->jp);
	EXPECT_EQ(target->add(3, 4), 7);
	EXPECT_EVENTS("bkr");
}

static long forget_to_return(long a, long b)
{
	log_event('j');
	return 0;
}

static void a_handler_that_just_returns_does_no_harm(void)
{
	arm(new_jprobe(target->add, forget_to_return));
	EXPECT_EQ(target->add(3, 4), 7);
	EXPECT_EQ(target->add(3, 4), 7);
	EXPECT_EVENTS("jj");
	EXPECT_EQ(count_log_lines("did not call jprobe_return", "forget_to_return"), 1);
}

const struct test jprobe_tests[] = {
	EVERY_WAY(a_jprobe_sees_sixteen_arguments_and_cannot_change_them),
	EVERY_WAY(stack_arguments_may_straddle_a_page),
	EVERY_WAY(all_kinds_share_an_entry),
	EVERY_WAY(a_handler_that_just_returns_does_no_harm),
	{}
};
