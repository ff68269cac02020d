/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Blocks interrupts and access to user memory during a hit, and restores them afterwards.
 *
 * A probe may sit anywhere in the sequences that keep MSR[EE] and the soft mask of a 64-bit kernel
 * consistent. So a hit does not go through the interrupt entry and exit code. It changes as little
 * as it can, and undoes exactly that.
 */
#ifndef _POWERPC_KERNEL_KPROBES_MASK_H
#define _POWERPC_KERNEL_KPROBES_MASK_H

#include <linux/kprobes_arch.h>
#include <asm/hw_irq.h>
#include <asm/kup.h>

#ifdef CONFIG_PPC64

/*
 * While MSR[EE] is off, PACA_IRQ_HARD_DIS must be set, or a fault would turn MSR[EE] on. FORCED()
 * holds that bit if the hit had to set it, and must therefore clear it again.
 */
#define FORCED(regs)	((regs)->exit_result)

static __always_inline void hold_interrupts(struct pt_regs *regs, bool ee_is_off)
{
	irq_soft_mask_set(regs->softe | IRQS_DISABLED);
	FORCED(regs) = 0;
	if (ee_is_off) {
		FORCED(regs) = ~local_paca->irq_happened & PACA_IRQ_HARD_DIS;
		local_paca->irq_happened |= PACA_IRQ_HARD_DIS;
	}
}

static __always_inline void release_soft_mask(struct pt_regs *regs)
{
	if (FORCED(regs)) {
		/* A handler may have set MSR[EE], and an interrupt would change irq_happened. */
		__hard_irq_disable();
		local_paca->irq_happened &= ~PACA_IRQ_HARD_DIS;
	}
	ppc_kprobe_restore_mask(regs->softe, regs->msr & MSR_EE);
}

static __always_inline void release_interrupts(struct pt_regs *regs)
{
	release_soft_mask(regs);
}

static __always_inline void prepare_to_resume(struct pt_regs *regs)
{
	__hard_EE_RI_disable();
	if (local_paca->irq_happened & PACA_IRQ_HARD_DIS)
		regs->msr &= ~MSR_EE;
	set_return_regs_changed();
}

/* Saves the interrupt state of @regs in @step. Interrupts stay masked during the step. */
static __always_inline void mask_for_step(struct ppc_step *step, struct pt_regs *regs)
{
	step->ee = regs->msr & MSR_EE;
	step->soft_mask = regs->softe;
	step->forced = FORCED(regs);
}

static __always_inline void unmask_after_step(const struct ppc_step *step, struct pt_regs *regs)
{
	regs->msr = (regs->msr & ~MSR_EE) | step->ee;
	regs->softe = step->soft_mask;
	FORCED(regs) = step->forced;
}

/*
 * Emulates a load or store of the PACA's irq_soft_mask or irq_happened, which the hit has changed.
 * Returns false if the instruction accesses any other byte.
 */
static __always_inline bool access_soft_mask(const struct ppc_op *op, struct pt_regs *regs)
{
	u8 *byte = (u8 *)(regs->gpr[op->ra] + op->value);
	bool loads = op->form == PPC_LOAD_BYTE;
	unsigned long *reg = &regs->gpr[op->rt];

	if (byte == &local_paca->irq_soft_mask) {
		if (loads)
			*reg = regs->softe;
		else
			regs->softe = (u8)*reg;
		return true;
	}
	if (byte != &local_paca->irq_happened)
		return false;

	if (loads) {
		/* Without the hit, interrupts would be on and none would be pending. */
		if (regs->softe == IRQS_ENABLED && regs->msr & MSR_EE)
			*reg = 0;
		else
			*reg = *byte & ~FORCED(regs);
	} else if (FORCED(regs) || !(regs->msr & MSR_EE)) {
		FORCED(regs) = ~*reg & PACA_IRQ_HARD_DIS;
		*byte = *reg | PACA_IRQ_HARD_DIS;
	} else {
		*byte = *reg;
	}
	return true;
}

#else /* CONFIG_PPC32 */

static __always_inline void hold_interrupts(struct pt_regs *regs, bool ee_is_off)
{
	if (IS_ENABLED(CONFIG_BOOKE) || !ee_is_off)
		__hard_irq_disable();
}

static __always_inline void release_soft_mask(struct pt_regs *regs)
{
}

static __always_inline void release_interrupts(struct pt_regs *regs)
{
	if (IS_ENABLED(CONFIG_BOOKE))
		wrtee(regs->msr);
	else if (regs->msr & MSR_EE)
		__hard_irq_enable();
}

static __always_inline void prepare_to_resume(struct pt_regs *regs)
{
	__hard_EE_RI_disable();
}

static __always_inline void mask_for_step(struct ppc_step *step, struct pt_regs *regs)
{
	step->ee = regs->msr & MSR_EE;
	regs->msr &= ~MSR_EE;
}

static __always_inline void unmask_after_step(const struct ppc_step *step, struct pt_regs *regs)
{
	regs->msr |= step->ee;
}

static __always_inline bool access_soft_mask(const struct ppc_op *op, struct pt_regs *regs)
{
	return false;
}

#endif /* CONFIG_PPC64 */

#if defined(CONFIG_PPC_BOOK3S_64) && defined(CONFIG_PPC_KUAP)

static __always_inline void close_user_access(struct pt_regs *regs, bool trapped)
{
	if (trapped && !kuap_is_disabled())
		return;
	regs->kuap = get_kuap();
	if (unlikely(regs->kuap != AMR_KUAP_BLOCKED))
		set_kuap(AMR_KUAP_BLOCKED);
}

static __always_inline void reopen_user_access(struct pt_regs *regs)
{
	if (unlikely(regs->kuap != AMR_KUAP_BLOCKED))
		set_kuap(regs->kuap);
}

#else

static __always_inline void close_user_access(struct pt_regs *regs, bool trapped)
{
#if defined(CONFIG_BOOKE) && defined(CONFIG_PPC_KUAP)
	/* User access is nearly always blocked already, and blocking it serializes the CPU. */
	regs->kuap = mfspr(SPRN_PID);
	if (likely(!regs->kuap))
		return;
#endif
	kuap_save_and_lock(regs);
}

static __always_inline void reopen_user_access(struct pt_regs *regs)
{
#if defined(CONFIG_BOOKE) && defined(CONFIG_PPC_KUAP)
	if (likely(!regs->kuap))
		return;
#endif
	kuap_kernel_restore(regs, 0);
	if (!kuap_is_disabled())
		isync();
}

#endif

#endif /* _POWERPC_KERNEL_KPROBES_MASK_H */
