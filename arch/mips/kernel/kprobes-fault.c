// SPDX-License-Identifier: GPL-2.0
/*
 * This file takes a fault from a MIPS slot back to the original code. For an instruction in a
 * delay slot, the kernel expects EPC at the branch, and the bit BD set.
 */
#include <linux/kprobes_hit.h>
#include <asm/branch.h>

#include "kprobes.h"

static __always_inline unsigned long faulting_address(struct pt_regs *regs)
{
	return regs->cp0_epc + (delay_slot(regs) ? 4 : 0);
}

/* Returns the site whose slot has @addr, or NULL. The task's being there keeps the site. */
static __always_inline const struct kprobe_site *site_of_slot(unsigned long addr)
{
	if (!static_branch_unlikely(&kprobes_in_use) || !is_kprobe_insn_slot(addr))
		return NULL;
	return *(struct kprobe_site **)(addr - offset_in_page(addr) % KPROBE_SLOT_SIZE +
					MIPS_SLOT_SITE);
}

static bool __kprobes kprobe_mips_fault(struct pt_regs *regs, const struct kprobe_site *site)
{
	unsigned long addr = faulting_address(regs), origin = addr, sp = 0;
	bool stepping = site && addr == kprobe_slot_addr(site, MIPS_SLOT_STEP);
	bool delayed = delay_slot(regs);

	if (site) {
		arch_kprobe_origin_of(site, &origin, &sp);
		origin += site->arch.is_branch ? 4 : 0;
		delayed |= site->arch.is_branch || addr == kprobe_slot_addr(site, MIPS_SLOT_WENT) ||
			   (stepping && raw_cpu_read(kprobe_cpu.step_went));
	}

	instruction_pointer_set(regs, addr);
	if (kprobe_page_fault(regs, (regs->cp0_cause & CAUSEF_EXCCODE) >> CAUSEB_EXCCODE))
		return true;
	instruction_pointer_set(regs, origin - (delayed ? 4 : 0));
	regs->cp0_cause |= delayed ? CAUSEF_BD : 0;
	/* The fault's entry has kept the step's interrupt mask. */
	if (stepping && !regs_irqs_disabled(regs))
		raw_local_irq_enable();
	return false;
}

/* This is for a page fault at @address. Returns true if a fault handler has dealt with it. */
bool __kprobes __flatten kprobe_fault(struct pt_regs *regs, unsigned long address)
{
	return static_branch_unlikely(&kprobes_in_use) && !user_mode(regs) &&
	       !kprobe_is_mapped_lazily(address) &&
	       kprobe_mips_fault(regs, site_of_slot(faulting_address(regs)));
}

/* This is for any other exception, before a table is searched for its fixup. */
bool __kprobes __flatten kprobe_slot_fault(struct pt_regs *regs)
{
	const struct kprobe_site *site = site_of_slot(faulting_address(regs));

	return site && kprobe_mips_fault(regs, site);
}

/*
 * The kernel emulates an unaligned access where it is, in the slot. For a user's memory that may
 * sleep, which a step must not. So the step ends as if it had faulted, and another copy takes over.
 */
void __kprobes __flatten kprobe_unaligned(struct pt_regs *regs)
{
	const struct kprobe_site *site = site_of_slot(regs->cp0_epc);
	bool went;

	if (!site || regs->cp0_badvaddr >= TASK_SIZE || !arch_kprobe_cancel_step(site, regs))
		return;
	went = raw_cpu_read(kprobe_cpu.step_went);
	regs->cp0_epc = kprobe_slot_addr(site, went ? MIPS_SLOT_WENT : MIPS_SLOT_RUN);
	if (went && site->arch.branch.form == MIPS_INDIRECT)
		regs->cp0_cause |= CAUSEF_BD;
	kprobe_abandon_hit();
	if (!regs_irqs_disabled(regs))
		raw_local_irq_enable();
}

bool __kprobes arch_kprobe_cancel_step(const struct kprobe_site *site, struct pt_regs *regs)
{
	if (regs->cp0_epc != kprobe_slot_addr(site, MIPS_SLOT_STEP))
		return false;
	regs->cp0_status |= raw_cpu_read(kprobe_cpu.step_enabled);
	return true;
}

unsigned long __kprobes arch_kprobe_copy_of(const struct kprobe_site *site, unsigned long addr)
{
	return kprobe_slot_addr(site, site->arch.is_branch ? MIPS_SLOT_RUN : MIPS_SLOT_BODY + 4);
}

/* For a branch, the copy of its delay slot stands for the branch itself. */
void __kprobes arch_kprobe_origin_of(const struct kprobe_site *site, unsigned long *ip,
				     unsigned long *sp)
{
	unsigned int at = *ip - kprobe_slot_addr(site, 0), past = at - MIPS_SLOT_RUN;

	*ip = site->addr;
	if (at >= MIPS_SLOT_BODY) {
		*ip += min_t(unsigned int, at - MIPS_SLOT_BODY, site->span);
	} else if (at < MIPS_SLOT_RUN) {
		*sp += at ? FRAME_SIZE : 0;
	} else if (past / MIPS_PART_SIZE != 1 || site->arch.branch.form != MIPS_INDIRECT) {
		*ip += past % MIPS_PART_SIZE && !site->arch.is_branch ? 4 : 0;
		*sp += past % MIPS_PART_SIZE > 4 ? FRAME_SIZE : 0;
	}
}
