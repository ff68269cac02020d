// SPDX-License-Identifier: GPL-2.0
/* This file calls the fault handlers and break handlers that modules for older kernels have. */
#include "hit.h"

#define KPROBE_INTERRUPT_BITS	(NMI_MASK | HARDIRQ_MASK | SOFTIRQ_OFFSET)

/*
 * The probe whose handler has raised the current exception, or NULL. An NMI, an interrupt
 * or a softirq that runs inside a handler keeps its exceptions to itself.
 */
static __always_inline struct kprobe *kprobe_at_fault(void)
{
	int changed = preempt_count() ^ raw_cpu_read(kprobe_current.preempt_count);

	return changed & KPROBE_INTERRUPT_BITS ? NULL : kprobe_running();
}

static bool __kprobes kprobe_call_fault(struct kprobe *p, struct pt_regs *regs, int trapnr)
{
	kprobe_fault_handler_t handler = p ? READ_ONCE(p->fault_handler) : NULL;
	unsigned long sp = kernel_stack_pointer(regs);
	bool handled, lockdep_irqs;

	/* A fault in a fault handler is left to the kernel. */
	if (!handler || raw_cpu_read(kprobe_current.in_fault_handler))
		return false;

	raw_cpu_write(kprobe_current.in_fault_handler, true);
	lockdep_irqs = kprobe_set_lockdep_irqs(false);
	handled = handler(p, regs, trapnr);
	kprobe_after_handler();
	kprobe_set_lockdep_irqs(lockdep_irqs);
	raw_cpu_write(kprobe_current.in_fault_handler, false);
	arch_kprobe_set_sp(regs, sp);
	return handled;
}

/* The chain whose pre handlers have run. A lone kprobe has no fault handler, so any will do. */
static __always_inline unsigned int kprobe_stepping_side(const struct kprobe_site *site)
{
	return kprobe_running() == &kprobe_placeholder ? raw_cpu_read(kprobe_current.side) :
							 kprobe_current_side(site);
}

static bool __kprobes kprobe_instruction_faulted(struct kprobe_site *site, bool stepping,
						 struct pt_regs *regs, int trapnr)
{
	unsigned int side = stepping ? kprobe_stepping_side(site) : kprobe_current_side(site);
	struct kprobe_context *context = kprobe_this_context();
	struct kprobe_link *link;
	unsigned int begun;
	bool handled = false;

	begun = kprobe_begin_handlers(context, &kprobe_placeholder, regs, 0);
	for (link = READ_ONCE(site->chain[side]); link && !handled; link = link->next[side]) {
		raw_cpu_write(kprobe_current.probe, link->kp);
		handled = kprobe_call_fault(link->kp, regs, trapnr);
		if (!handled)
			arch_kprobe_set_ip(regs, site->addr);
	}
	kprobe_end_handlers(context, begun, stepping);
	return handled;
}

/*
 * Offers a fault to the probes that it concerns. @site is NULL unless the fault was in its slot,
 * and @stepping says that a step was running there. Interrupts are off.
 */
bool __kprobes kprobe_call_fault_handlers(struct kprobe_site *site, bool stepping,
					  struct pt_regs *regs, int trapnr)
{
	bool handled = false;

	if (!stepping && kprobe_running())
		handled = kprobe_call_fault(kprobe_at_fault(), regs, trapnr);
	else if (stepping || (site && instruction_pointer(regs) == site->addr))
		handled = kprobe_instruction_faulted(site, stepping, regs, trapnr);
	if (handled)
		kprobe_avoid_jump(regs);
	return handled;
}

bool __kprobes kprobe_foreign_breakpoint(struct pt_regs *regs)
{
	struct kprobe *p = kprobe_at_fault();
	kprobe_break_handler_t handler = p ? READ_ONCE(p->break_handler) : NULL;
	bool handled, lockdep_irqs;

	if (!handler)
		return false;
	lockdep_irqs = kprobe_set_lockdep_irqs(false);
	handled = handler(p, regs);
	kprobe_after_handler();
	kprobe_set_lockdep_irqs(lockdep_irqs);
	if (handled)
		kprobe_avoid_jump(regs);
	return handled;
}
