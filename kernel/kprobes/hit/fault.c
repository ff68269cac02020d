// SPDX-License-Identifier: GPL-2.0
/* Exceptions in a slot or in a handler. */
#include <linux/mm.h>

#include "hit.h"

/* Moves @regs from the slot to the original code. Returns true if that cancels a step. */
static bool __kprobes kprobe_leave_slot(struct kprobe_site *site, struct pt_regs *regs)
{
	unsigned long ip = instruction_pointer(regs);
	unsigned long sp = kernel_stack_pointer(regs);
	bool stepping = arch_kprobe_cancel_step(site, regs);

	arch_kprobe_origin_of(site, &ip, &sp);
	arch_kprobe_set_ip(regs, ip);
	arch_kprobe_set_sp(regs, sp);
	return stepping;
}

/* The instruction did not finish, so its hit ends without post handlers. */
static __always_inline void kprobe_abandon_step(struct pt_regs *regs)
{
	struct kprobe_context *context = kprobe_this_context();
	unsigned int begun = kprobe_begin_handlers(context, &kprobe_placeholder, regs, KPROBE_LONE);

	kprobe_end_handlers(context, begun, false);
}

bool __kprobes kprobe_handle_fault(struct pt_regs *regs, int trapnr)
{
	bool stepping, handled = false;
	struct kprobe_site *site;
	unsigned long flags;

	raw_local_irq_save(flags);
	site = kprobe_slot_owner(instruction_pointer(regs));
	stepping = site && kprobe_leave_slot(site, regs);
	if (IS_ENABLED(CONFIG_JPROBES))
		handled = kprobe_call_fault_handlers(site, stepping, regs, trapnr);
	if (stepping)
		kprobe_abandon_step(regs);
	raw_local_irq_restore(flags);
	return handled;
}

bool __kprobes __flatten kprobe_is_mapped_lazily(unsigned long addr)
{
	pmd_t *pmd;

	if (IS_ENABLED(CONFIG_64BIT) || addr < VMALLOC_START || addr >= VMALLOC_END)
		return false;
	pmd = pmd_off_k(addr);
	return !pmd_none(*pmd) &&
	       (pmd_leaf(*pmd) || pte_present(ptep_get(pte_offset_kernel(pmd, addr))));
}

void __kprobes kprobe_prepare_retry(struct pt_regs *regs)
{
	unsigned long flags;

	raw_local_irq_save(flags);
	kprobe_avoid_jump(regs);
	raw_local_irq_restore(flags);
}
