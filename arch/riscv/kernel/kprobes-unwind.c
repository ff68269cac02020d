// SPDX-License-Identifier: GPL-2.0
/*
 * This file helps the unwinder through frames that a probe has touched. In a prologue, an
 * epilogue or a leaf, the frame pointer does not lead to the function's caller.
 */
#include <linux/sched.h>

#include "kprobes.h"

/*
 * Checks whether @pc is a return address in one of the stubs. If so, a struct pt_regs lies just
 * above the frame of the function that the stub called.
 */
bool __kprobes kprobe_is_stub(unsigned long pc)
{
	return pc > (unsigned long)kprobe_detour_entry && pc < (unsigned long)kprobe_resume &&
	       !is_kretprobe_trampoline(pc);
}

/*
 * Returns the address to report in place of @pc, which was found in the word at @where. A NULL
 * @task is the current one.
 */
unsigned long __kprobes kprobe_recover_pc(struct kprobe_walk *walk, struct task_struct *task,
					  unsigned long pc, void *where)
{
	unsigned long sp = 0;

	/* Without frame pointers the walk knows no call's frame, so @where stands in for one. */
	walk->fp = walk->fp ?: (unsigned long)where;
	pc = kprobe_unhook(walk, task ?: current, pc, where);
	kprobe_unwind(&pc, &sp);
	return pc;
}

/*
 * If the walk has just reached a hit whose function still has its caller in ra, moves @pc and
 * @fp to that caller and returns true.
 */
bool __kprobes __no_sanitize_address kprobe_step_to_caller(struct kprobe_walk *walk,
							   struct task_struct *task,
							   unsigned long *pc, unsigned long *fp)
{
	struct pt_regs *regs = walk->regs;
	unsigned long caller;

	walk->regs = NULL;
	if (!regs)
		return false;
	caller = regs->badaddr - HIT_MARK(0);
	if (caller == RV_CALLER_IN_FRAME || caller >= RV_NR_CALLERS)
		return false;

	if (caller != RV_CALLER_IN_REGISTERS) {
		if (*fp <= (unsigned long)regs || *fp > ALIGN((unsigned long)regs, THREAD_SIZE))
			return false;
		*fp = ((unsigned long *)*fp)[caller == RV_CALLER_IN_RA_OF_LEAF ? -1 : -2];
	}
	walk->fp = *fp;
	*pc = kprobe_recover_pc(walk, task, regs->ra, &regs->ra);
	return true;
}
