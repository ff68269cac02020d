// SPDX-License-Identifier: GPL-2.0
/* Helps stack walks through the frames of probed functions. */
#include <linux/cacheflush.h>
#include <linux/kprobes_hit.h>

#include "kstack.h"

static __always_inline struct sparc_stackf *caller_of(const struct sparc_stackf *frame)
{
	return (void *)frame->fp + STACK_BIAS;
}

/*
 * Returns the registers of this CPU's current hit if the probed code is running in its caller's
 * register window, and NULL otherwise.
 */
static struct pt_regs *__kprobes kprobe_windowless_hit(void)
{
	struct pt_regs *regs = kprobe_post_regs();
	struct kprobe_site *site;

	if (regs)
		return kprobe_stepping_site()->arch.window_after ? NULL : regs;
	regs = kprobe_handler_regs();
	site = regs ? kprobe_site_at(regs->tpc) : NULL;
	return site && !site->arch.window_before ? regs : NULL;
}

/* Returns the address that a stack trace should show for @pc, found in the stack frame @where. */
unsigned long __kprobes kprobe_recover_pc(struct kprobe_walk *walk, struct task_struct *task,
					  unsigned long pc, void *where)
{
	struct pt_regs *hit = kprobe_windowless_hit();
	struct sparc_stackf *frame = where;
	unsigned long sp = 0, real;

	/*
	 * Code without its own window has no stack frame, and would be missing from the trace.
	 * Report it in place of the trap table's entry, and its caller for the trap frame.
	 */
	if (hit == (void *)(caller_of(frame) + 1))
		return hit->tpc;
	if (hit == (void *)(frame + 1))
		pc = hit->u_regs[UREG_I7];

	/* An ordinary frame holds the address of a call; a trap frame holds the PC itself. */
	if (is_kretprobe_trampoline(pc + KPROBE_RETURN_OFFSET) || is_kretprobe_trampoline(pc)) {
		real = kretprobe_find_ret_addr(task, caller_of(frame), &walk->kretprobes);
		return real ? real - KPROBE_RETURN_OFFSET : pc;
	}
	kprobe_unwind(&pc, &sp);
	return pc;
}

void __kprobes arch_kretprobe_restore(unsigned long frame, unsigned long addr)
{
	struct sparc_stackf *callee = __builtin_frame_address(0);

	flushw_all();
	for (; kstack_valid(current_thread_info(), (unsigned long)callee);
	     callee = caller_of(callee)) {
		if ((unsigned long)caller_of(callee) < frame)
			continue;
		if ((unsigned long)caller_of(callee) == frame &&
		    is_kretprobe_trampoline(callee->callers_pc + KPROBE_RETURN_OFFSET))
			callee->callers_pc = addr - KPROBE_RETURN_OFFSET;
		return;
	}
}
