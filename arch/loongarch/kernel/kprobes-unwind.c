// SPDX-License-Identifier: GPL-2.0
/* This file helps both unwinders through frames that a probe has touched. */
#include <asm/unwind.h>

#include "kprobes.h"

/*
 * Returns the address to report in place of @pc, which the call with the frame @where returns
 * to. The graph tracer knows that call by another address. A NULL @task is the current one.
 */
unsigned long __kprobes kprobe_recover_pc(struct kprobe_walk *walk, struct task_struct *task,
					  unsigned long pc, void *where)
{
	unsigned long hook;

	task = task ?: current;
	do {
		hook = pc;
		pc = ftrace_graph_ret_addr(task, &walk->graph_index,
					   kprobe_unhook(walk, task, hook, where),
					   where - GRAPH_FAKE_OFFSET);
	} while (pc != hook);
	return pc;
}

/* Checks whether @pc is at a call from a frame that is a struct pt_regs, or just past one. */
static __always_inline bool is_stub(unsigned long pc)
{
#ifdef CONFIG_KPROBES_ON_FTRACE
	if (pc - (unsigned long)ftrace_call <= LOONGARCH_INSN_SIZE && kprobe_running())
		return true;
#endif
	return pc > (unsigned long)kprobe_slot_entry && pc < (unsigned long)kprobe_resume;
}

/*
 * An unwinder calls this before each of its steps. It takes @state from a slot to the probed
 * code. In a stub, it makes the step to the hit's registers itself, and returns true.
 */
bool __kprobes __no_sanitize_address kprobe_unwind_regs(struct unwind_state *state)
{
	struct pt_regs *regs = (struct pt_regs *)state->sp;

	kprobe_unwind(&state->pc, &state->sp);
	if (!is_stub(state->pc) || state->sp < state->stack_info.begin ||
	    state->sp + FRAME_SIZE > state->stack_info.end ||
	    regs->regs[3] != state->sp + FRAME_SIZE)
		return false;

	state->sp = regs->regs[3];
	state->pc = unwind_graph_addr(state, regs->csr_era, state->sp);
	state->ra = regs->regs[1];
	state->fp = regs->regs[22];
	state->first = true;
	state->reset = false;
	return true;
}
