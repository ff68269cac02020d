// SPDX-License-Identifier: GPL-2.0
/*
 * This file helps the unwinder through frames that a probe has touched. The analysis of a
 * prologue knows nothing of the stubs, and is wrong in an epilogue.
 */
#include <linux/sched.h>

#include "kprobes.h"

/* A walk has this as its ra while its sp points to the registers of a hit. It is odd. */
#define AT_HIT	((unsigned long)kprobe_resume + 1)

/* Returns the address to report for @pc, which the call with the frame @where returns to. */
unsigned long __kprobes kprobe_recover_pc(struct kprobe_walk *walk, struct task_struct *task,
					  unsigned long pc, void *where)
{
	unsigned long sp = 0;

	pc = kprobe_unhook(walk, task, pc, where);
	kprobe_unwind(&pc, &sp);
	return pc;
}

static __always_inline bool is_hit(struct pt_regs *regs)
{
	return regs->cp0_cause == HIT_CAUSE && regs->regs[29] == (unsigned long)regs + FRAME_SIZE;
}

/* Prepares a walk that starts with @regs, in case they are those of a hit. */
void __kprobes kprobe_walk_from_regs(struct pt_regs *regs, unsigned long *sp, unsigned long *ra)
{
	if (is_hit(regs)) {
		*sp = (unsigned long)regs;
		*ra = AT_HIT;
	}
}

/*
 * If the walk is in a stub, this takes it to the probed instruction, and from there to the
 * function's caller. Returns true if it has made either step.
 */
bool __kprobes kprobe_step_to_caller(struct task_struct *task, unsigned long *sp, unsigned long *pc,
				     unsigned long *ra)
{
	struct pt_regs *regs = (struct pt_regs *)*sp;
	struct kprobe_walk walk = {};
	unsigned long top;
	u32 shape;

	if (*pc > (unsigned long)kprobe_slot_entry && *pc < (unsigned long)kprobe_resume &&
	    *sp % THREAD_SIZE + FRAME_SIZE < THREAD_SIZE && is_hit(regs)) {
		*pc = kprobe_recover_pc(&walk, task, regs->cp0_epc, (void *)regs->regs[29]);
		*ra = AT_HIT;
		return true;
	}
	if (*ra != AT_HIT)
		return false;

	shape = regs->cp0_badvaddr;
	top = regs->regs[shape & MIPS_FRAME_IN_FP ? 30 : 29] + MIPS_FRAME_SIZE(shape);
	*sp = regs->regs[29];
	*ra = 0;
	if (shape & MIPS_NO_SHAPE || top - MIPS_RA_DEPTH(shape) < *sp ||
	    !regs_within_kernel_stack(regs, top))
		return false;

	*sp = top;
	*pc = MIPS_RA_DEPTH(shape) ? *(unsigned long *)(top - MIPS_RA_DEPTH(shape)) :
				     regs->regs[31];
	*pc = kprobe_recover_pc(&walk, task, *pc, (void *)top);
	return true;
}
