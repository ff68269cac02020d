// SPDX-License-Identifier: GPL-2.0
/*
 * Corrects a stack walk at the frames that a probe has touched. The back chain is always intact,
 * but a frame holds the address of its own code only once a callee has saved it there, and that
 * address may have been replaced with a return trampoline's.
 */
#include <linux/sched.h>

#include "kprobes.h"

bool __kprobes __no_sanitize_address kprobe_is_hit_frame(struct task_struct *task,
							 unsigned long *frame)
{
	return *frame == (unsigned long)frame + STACK_INT_FRAME_SIZE &&
	       validate_sp_size((unsigned long)frame, task, STACK_INT_FRAME_SIZE) &&
	       (frame[STACK_INT_FRAME_MARKER_LONGS] & ~HIT_SHAPE) == HIT_MARKER(frame);
}

/* Returns the frame at which a walk goes on, once it has reported the address in @regs. */
unsigned long __kprobes __no_sanitize_address kprobe_walk_from_regs(struct kprobe_walk *walk,
								    struct task_struct *task,
								    struct pt_regs *regs)
{
	unsigned long *frame = (void *)regs - STACK_INT_FRAME_REGS, sp = regs->gpr[1], shape;

	if (!validate_sp((unsigned long)frame, task) || !kprobe_is_hit_frame(task, frame))
		return sp;
	shape = frame[STACK_INT_FRAME_MARKER_LONGS];
	if (shape & PPC_CALLER_IN_LR)
		walk->next[0] = regs->link;
	return shape & PPC_HAS_FRAME && validate_sp(sp, task) ? *(unsigned long *)sp : sp;
}

/* Returns the address to report for the stack frame @where. Call it for each frame in turn. */
unsigned long __kprobes __no_sanitize_address kprobe_recover_pc(struct kprobe_walk *walk,
								struct task_struct *task,
								unsigned long ip, void *where)
{
	struct pt_regs *regs = where + STACK_INT_FRAME_REGS;
	unsigned long *frame = where, shape, probed, caller, sp;

	ip = kprobe_unhook(walk, task, walk->next[0] ?: ip, frame);
	*walk = (struct kprobe_walk){ .next = { walk->next[1] } };
	if (!kprobe_is_hit_frame(task, frame))
		return ip;

	shape = frame[STACK_INT_FRAME_MARKER_LONGS];
	caller = shape & PPC_CALLER_IN_LR ? regs->link : 0;
	probed = regs->nip;
	sp = regs->gpr[1];
	kprobe_unwind(&probed, &sp);
	if (shape & PPC_HAS_FRAME) {
		*walk = (struct kprobe_walk){ .next = { probed, caller } };
		return ip;
	}
	/* The probed function has no frame of its own, so report it for the hit's frame. */
	*walk = (struct kprobe_walk){ .next = { caller } };
	return probed;
}
