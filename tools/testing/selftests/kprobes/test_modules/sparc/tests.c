// SPDX-License-Identifier: GPL-2.0
/* The tests that are about sparc64 itself. */
#include "suite.h"
#include "forms.h"

static void the_trap_code_is_refused(void)
{
	static const char *const names[] = {
		"etrap", "rtrap", "sparc64_ttable_tl0", "linux_sparc_syscall", "do_sparc64_fault",
		"kprobe_trap", "xcall_flush_tlb_mm", "arch_atomic64_add",
	};

	expect_refused(names, ARRAY_SIZE(names));
}

static void *first_slot, *after_it;

/* Adds 1 in a delay slot, and 2 unless the argument is 0. */
static noinline __noclone notrace long add_around_a_branch(long a)
{
	asm volatile("sethi %%hi(1f), %1\n\t"
		     "or %1, %%lo(1f), %1\n\t"
		     "brz %0, 2f\n"
		     "1: inc %0\n\t"
		     "inc 2, %0\n"
		     "2: add %1, 8, %2" : "+r" (a), "=&r" (first_slot), "=r" (after_it));
	return a;
}

static int note_next(struct kprobe *p, struct pt_regs *regs)
{
	if (regs->tnpc == (unsigned long)after_it)
		log_event('t');
	else
		log_event(regs->tnpc == regs->tpc + 4 ? 'f' : '?');
	return 0;
}

static void every_handler_in_a_delay_slot_sees_where_the_branch_leads(void)
{
	EXPECT_EQ(add_around_a_branch(0), 1);
	arm(new_kprobe(first_slot, note_next, NULL));
	arm(new_kprobe(first_slot, note_next, NULL));
	EXPECT_EQ(add_around_a_branch(0), 1);
	EXPECT_EQ(add_around_a_branch(10), 13);
	EXPECT_EVENTS("ttff");
}

static int skip_instruction(struct kprobe *p, struct pt_regs *regs)
{
	regs->tpc = regs->tnpc;
	regs->tnpc += 4;
	return 1;
}

static void skipping_a_delay_slot_keeps_the_branch(void)
{
	EXPECT_EQ(add_around_a_branch(10), 13);
	arm(new_kprobe(first_slot, skip_instruction, NULL));
	EXPECT_EQ(add_around_a_branch(0), 0);
	EXPECT_EQ(add_around_a_branch(10), 12);
}

const struct test arch_tests[] = {
	ONCE(the_trap_code_is_refused),
	ONCE(every_handler_in_a_delay_slot_sees_where_the_branch_leads),
	ONCE(skipping_a_delay_slot_keeps_the_branch),
	{}
};
