// SPDX-License-Identifier: GPL-2.0
/*
 * This file helps the unwinder through frames that a probe has touched. In a prologue, an
 * epilogue or a leaf, the back chain does not lead to the function's caller.
 */
#include <asm/unwind.h>

#include "kprobes.h"

/* Returns the address to report in place of @ip, which belongs to the stack frame @where. */
unsigned long __kprobes kprobe_recover_pc(struct kprobe_walk *walk, struct task_struct *task,
					  unsigned long ip, void *where)
{
	unsigned long sp = 0;

	ip = kprobe_unhook(walk, task, ip, where);
	kprobe_unwind(&ip, &sp);
	return ip;
}

/* If @state is at the registers of a hit, moves it to the function's caller and returns true. */
bool __kprobes __no_sanitize_address __no_kmsan_checks
kprobe_step_to_caller(struct unwind_state *state)
{
	struct stack_frame *frame = (struct stack_frame *)state->sp;
	struct pt_regs *regs = state->regs;
	unsigned long sp;
	u32 shape;

	if (!regs || !(regs->flags & S390_KPROBE_HIT))
		return false;
	shape = regs->flags >> 32;
	sp = shape & S390_CHAINED ? frame->back_chain : state->sp + S390_FRAME_SIZE(shape);
	if (sp % 8 || sp < state->sp || !on_stack(&state->stack_info, sp, sizeof(*frame)))
		return false;

	frame = (struct stack_frame *)sp;
	state->sp = sp;
	state->regs = NULL;
	state->ip = unwind_recover_ret_addr(state, shape & S390_LINK_SAVED ? frame->gprs[8] :
									     regs->gprs[14]);
	return true;
}
