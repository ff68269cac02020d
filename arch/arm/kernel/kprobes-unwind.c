// SPDX-License-Identifier: GPL-2.0
/*
 * Helps the table-driven unwinder through the frames of probed functions. Its tables describe
 * only a function's body, while a probe may sit in a prologue or an epilogue.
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

/*
 * Unwinds @frame by one level if it is at a probe where the frame's layout is known. Returns
 * false if the unwind tables have to be used instead.
 */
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

/*
 * Replaces a trampoline or slot address in a newly unwound @frame with the real address. A NULL
 * @frame->tsk means the current task.
 */
void __kprobes kprobe_recover_frame(struct stackframe *frame)
{
	if (is_kretprobe_trampoline(frame->pc))
		frame->pc = kretprobe_find_ret_addr(frame->tsk ?: current, (void *)frame->sp,
						    &frame->kr_cur);
	else
		kprobe_unwind(&frame->pc, &frame->sp);
}
