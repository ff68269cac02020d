// SPDX-License-Identifier: GPL-2.0
/*
 * Exceptions in a slot or in a handler, and what an unwinder makes of a slot.
 * The rules of hit.c hold here.
 */
#include "internal.h"

static bool __kprobes run_fault_handler(struct kprobe *p, struct pt_regs *regs, int trapnr)
{
	kprobe_fault_handler_t handler = READ_ONCE(p->fault_handler);
	unsigned long sp = kernel_stack_pointer(regs);
	bool handled;

	/* A fault in a fault handler is left to the kernel. */
	if (!handler || raw_cpu_read(kprobe_cpu.in_fault_handler))
		return false;

	raw_cpu_write(kprobe_cpu.in_fault_handler, true);
	handled = handler(p, regs, trapnr);
	raw_cpu_write(kprobe_cpu.in_fault_handler, false);
	arch_kprobe_set_sp(regs, sp);
	return handled;
}

static bool __kprobes instruction_faulted(struct kprobe_site *site, unsigned int side,
					  struct pt_regs *regs, int trapnr)
{
	struct kprobe_context context = kprobe_begin_handlers();
	struct kprobe_link *link;
	bool handled = false;

	for (link = READ_ONCE(site->chain[side]); link && !handled; link = link->next[side]) {
		raw_cpu_write(kprobe_current, link->kp);
		handled = run_fault_handler(link->kp, regs, trapnr);
		if (!handled)
			arch_kprobe_set_ip(regs, site->addr);
	}
	kprobe_end_handlers(context, NULL);
	return handled;
}

/* Moves @regs from the slot to the original code. Returns the chain that the hit ran. */
static unsigned int __kprobes leave_slot(struct kprobe_site *site, struct pt_regs *regs)
{
	/* Pairs with the release in kprobe_publish(). */
	unsigned int side = smp_load_acquire(&site->side);
	unsigned long ip = instruction_pointer(regs);
	unsigned long sp = kernel_stack_pointer(regs);

	if (arch_kprobe_cancel_step(site, regs)) {
		/* The instruction did not finish, so the hit ends with no post handler. */
		if (kprobe_running() == &kprobe_placeholder)
			side = raw_cpu_read(kprobe_cpu.side);
		barrier();
		raw_cpu_write(kprobe_current, NULL);
	}
	arch_kprobe_origin_of(site, &ip, &sp);
	arch_kprobe_set_ip(regs, ip);
	arch_kprobe_set_sp(regs, sp);
	return side;
}

bool __kprobes kprobe_handle_fault(struct pt_regs *regs, int trapnr)
{
	struct kprobe_site *site;
	unsigned int side = 0;
	bool handled = false;
	unsigned long flags;

	raw_local_irq_save(flags);
	site = kprobe_slot_owner(instruction_pointer(regs));
	if (site)
		side = leave_slot(site, regs);

	if (kprobe_running()) {
		/* An NMI that interrupts a handler keeps its faults to itself. */
		if (in_nmi() == raw_cpu_read(kprobe_cpu.nmi_depth))
			handled = run_fault_handler(kprobe_running(), regs, trapnr);
	} else if (site && instruction_pointer(regs) == site->addr) {
		handled = instruction_faulted(site, side, regs, trapnr);
	}

	if (handled)
		kprobe_steer(regs);
	raw_local_irq_restore(flags);
	return handled;
}

void __kprobes kprobe_steer_retry(struct pt_regs *regs)
{
	unsigned long flags;

	raw_local_irq_save(flags);
	kprobe_steer(regs);
	raw_local_irq_restore(flags);
}

bool __kprobes kprobe_foreign_breakpoint(struct pt_regs *regs)
{
	struct kprobe *p = kprobe_running();
	kprobe_break_handler_t handler = p ? READ_ONCE(p->break_handler) : NULL;

	if (!handler || !handler(p, regs))
		return false;
	kprobe_steer(regs);
	return true;
}

/**
 * kprobe_unwind() - map a frame in a slot to the code that the slot stands for
 * @ip: the frame's instruction pointer or return address
 * @sp: its stack pointer
 *
 * Return: true if it was in a slot. @ip is then an instruction that has yet to
 * run, and not a return address.
 */
bool __kprobes kprobe_unwind(unsigned long *ip, unsigned long *sp)
{
	struct kprobe_site *site;
	unsigned long flags;

	if (!static_branch_unlikely(&kprobes_in_use))
		return false;

	raw_local_irq_save(flags);
	site = kprobe_slot_owner(*ip);
	if (site)
		arch_kprobe_origin_of(site, ip, sp);
	raw_local_irq_restore(flags);
	return site;
}
