// SPDX-License-Identifier: GPL-2.0
/*
 * What the table-driven unwinder needs to know about frames that a probe has
 * touched. Its tables describe a function's body only, while a probe may sit in
 * a prologue or an epilogue.
 */
#include <linux/kprobes_hit.h>
#include <linux/sched.h>
#include <asm/stacktrace.h>

#include "kprobes.h"

static struct arm_frame __kprobes kprobe_shape_of(const struct stackframe *frame)
{
	struct arm_frame shape = {};
	struct kprobe_site *site;
	struct pt_regs *stepped;
	unsigned long flags;

	raw_local_irq_save(flags);
	stepped = kprobe_post_regs();
	site = kprobe_site_at(frame->pc);
	if (stepped && stepped->ARM_pc == frame->pc && stepped->ARM_sp == frame->sp)
		shape = kprobe_stepping_site()->arch.after;
	else if (site)
		shape = site->arch.before;
	raw_local_irq_restore(flags);
	return shape;
}

/* Moves @frame to its caller's, if it is at a probe that knows the way. */
bool __kprobes kprobe_unwind_frame(struct stackframe *frame)
{
	struct arm_frame shape;
	unsigned long *top;

	if (!static_branch_unlikely(&kprobes_in_use))
		return false;
	kprobe_unwind(&frame->pc, &frame->sp);
	shape = kprobe_shape_of(frame);
	top = (unsigned long *)frame->sp + shape.depth;
	if (!shape.known || (unsigned long)top > ALIGN(frame->sp, THREAD_SIZE) ||
	    (!shape.lr_at && frame->lr == frame->pc))
		return false;

	if (shape.lr_at) {
		frame->lr_addr = top - shape.lr_at;
		frame->lr = READ_ONCE_NOCHECK(*frame->lr_addr);
	}
	if (shape.fp_at)
		frame->fp = READ_ONCE_NOCHECK(top[-shape.fp_at]);
	frame->sp = (unsigned long)top;
	frame->pc = frame->lr;
	return true;
}

/* For a frame that has just been reached. A NULL task is the current one. */
void __kprobes kprobe_recover_frame(struct stackframe *frame)
{
	if (is_kretprobe_trampoline(frame->pc))
		frame->pc = kretprobe_find_ret_addr(frame->tsk ?: current, (void *)frame->sp,
						    &frame->kr_cur);
	else
		kprobe_unwind(&frame->pc, &frame->sp);
}
