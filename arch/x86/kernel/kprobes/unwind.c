// SPDX-License-Identifier: GPL-2.0
/* Helps the x86 unwinders through the frames that a probe has touched. */
#include <linux/kprobes_hit.h>

#include "backend.h"

/*
 * Checks whether @ip and @sp are those of the probed code whose pre handlers this CPU is running.
 */
static bool __kprobes kprobe_is_hit_frame(unsigned long ip, unsigned long sp)
{
	struct pt_regs *regs = kprobe_handler_regs();

	return regs && regs->sp == sp &&
	       ip == kprobe_running()->registered.addr + KPROBE_IP_OFFSET;
}

/*
 * Corrects a frame before its ORC entry is looked up, which happens at @ip if
 * @signal is set, and one byte before it if not.
 */
void __kprobes kprobe_orc_frame(unsigned long *ip, unsigned long *sp, bool *signal)
{
	if (kprobe_unwind(ip, sp))
		*signal = true;
	else if (kprobe_is_hit_frame(*ip, *sp))
		/* @ip is one byte past the probe, perhaps past a whole push that has yet to run. */
		*signal = false;
}

/*
 * Returns where the probed function's return address is, if @regs are those of this CPU's handlers
 * and the frame pointer is not yet, or no longer, the function's own. Otherwise returns NULL.
 */
unsigned long *__kprobes kprobe_unframed_caller(struct pt_regs *regs)
{
	struct kprobe_site *site;
	unsigned int depth = 0;

	if (kprobe_is_hit_frame(regs->ip, regs->sp)) {
		site = kprobe_site_at(regs->ip - KPROBE_IP_OFFSET);
		depth = site ? site->arch.caller_before : 0;
	} else if (regs == kprobe_post_regs()) {
		depth = kprobe_stepping_site()->arch.caller_after;
	}
	return depth ? (unsigned long *)regs->sp + depth - 1 : NULL;
}
