// SPDX-License-Identifier: GPL-2.0
/* What the x86 unwinders need to know about frames that a probe has touched. */
#include <asm/unwind.h>

#include "backend.h"

/* Whether a frame is the one that this CPU's pre handlers are looking at. */
static bool __kprobes is_at_probe(unsigned long ip, unsigned long sp)
{
	/* A hit has interrupts off, so a task that can migrate is not in one. */
	struct pt_regs *regs = irqs_disabled() ? raw_cpu_read(kprobe_cpu.regs) : NULL;

	return regs && regs->sp == sp &&
	       ip == (unsigned long)kprobe_running()->addr + KPROBE_IP_OFFSET;
}

/*
 * Corrects a frame before its ORC entry is looked up, which happens at @ip if
 * @signal is set, and one byte before it if not.
 */
void __kprobes kprobe_orc_frame(unsigned long *ip, unsigned long *sp, bool *signal)
{
	if (kprobe_unwind(ip, sp))
		*signal = true;
	else if (is_at_probe(*ip, *sp))
		/* The byte that @ip is past may be all of a push that has not run. */
		*signal = false;
}

/*
 * If @regs are those of this CPU's handlers, and their frame pointer is not yet
 * or no longer the function's own: where its return address is. Otherwise NULL.
 */
unsigned long *__kprobes kprobe_unframed_caller(struct pt_regs *regs)
{
	struct kprobe_site *site;
	unsigned int depth = 0;

	if (is_at_probe(regs->ip, regs->sp)) {
		site = kprobe_site_at(regs->ip - KPROBE_IP_OFFSET);
		depth = site ? site->arch.caller_before : 0;
	} else if (irqs_disabled() && regs == raw_cpu_read(kprobe_cpu.stepped_regs)) {
		depth = raw_cpu_read(kprobe_cpu.site)->arch.caller_after;
	}
	return depth ? (unsigned long *)regs->sp + depth - 1 : NULL;
}

unsigned long __kprobes arch_kretprobe_real_caller(unsigned long addr, unsigned long frame)
{
	struct unwind_state state = { .task = current };

	return unwind_recover_ret_addr(&state, addr, (unsigned long *)frame);
}
