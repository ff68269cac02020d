/* SPDX-License-Identifier: GPL-2.0 */
/* The arm64 half of <linux/kprobes_arch.h>. */
#ifndef _ASM_ARM64_KPROBES_ARCH_H
#define _ASM_ARM64_KPROBES_ARCH_H

#include <asm/brk-imm.h>
#include <asm/insn-def.h>
#include <asm/kprobes_slot.h>
#include <asm/pointer_auth.h>
#include <asm/ptrace.h>

#define KPROBE_BREAK_INSN	cpu_to_le32(AARCH64_BREAK_MON | KPROBES_BRK_IMM << 5)
#define KPROBE_LINK_REGS	30

/*
 * With GIC priority masking, arch_local_irq_disable() would overwrite the mask that an NMI's
 * entry has set. arch_local_irq_save() keeps it.
 */
#define arch_kprobe_mask_irqs() \
	(system_uses_irq_prio_masking() ? (void)arch_local_irq_save() : arch_local_irq_disable())

/*
 * The frame record in a hit's pt_regs holds this mark in place of a return address. It is odd,
 * so no code is there, and it encodes an enum a64_caller for the unwinder.
 */
#define A64_HIT_MARK(caller)	((unsigned long)kprobe_detour_entry + 1 + 2 * (caller))

void kprobe_detour_entry(void);

struct arch_kprobe_site {
	/* These two are copied to a hit's pt_regs. They are adjacent so that one ldp loads them. */
	unsigned long pc, mark;
	struct a64_op op;
	struct a64_layout layout;
	u8 after;			/* enum a64_caller, after the instruction */
};

/* One copy is enough: only a hit that runs post handlers steps, and such hits do not nest. */
struct arch_kprobe_cpu {
	u32 step_mask;			/* the probed code's PSTATE.I and F */
};

/*
 * Checks whether LR is already signed at a function's entry. With BTI, the entry is past the
 * landing pad, which may be a paciasp.
 */
static __always_inline bool a64_lr_is_signed(struct pt_regs *regs)
{
	return IS_ENABLED(CONFIG_ARM64_BTI_KERNEL) &&
	       regs->stackframe.record.lr == A64_HIT_MARK(A64_CALLER_IN_SIGNED_LR);
}

#define arch_kretprobe_address arch_kretprobe_address
static __always_inline unsigned long arch_kretprobe_address(struct pt_regs *regs)
{
	if (a64_lr_is_signed(regs))
		return ptrauth_strip_kernel_insn_pac(regs->regs[30]);
	return regs->regs[30];
}

#define arch_kretprobe_hijack arch_kretprobe_hijack
static __always_inline void arch_kretprobe_hijack(struct pt_regs *regs)
{
	register unsigned long addr asm("x17") = (unsigned long)arch_kretprobe_trampoline;
	register unsigned long modifier asm("x16") = regs->sp;

	if (a64_lr_is_signed(regs))
		asm("hint #8 // pacia1716" : "+r" (addr) : "r" (modifier));
	regs->regs[30] = addr;
}

#define arch_kprobe_prepare_tail_call arch_kprobe_prepare_tail_call
static __always_inline void arch_kprobe_prepare_tail_call(struct pt_regs *regs)
{
	regs->regs[30] = arch_kretprobe_address(regs);
}

#define arch_kprobe_function_entry arch_kprobe_function_entry
#define arch_kprobe_may_write_live arch_kprobe_may_write_live
#define arch_kprobe_pair_returns arch_kprobe_pair_returns
#define arch_kprobe_write_slots arch_kprobe_write_slots
#define arch_kretprobe_restore arch_kretprobe_restore

#define arch_kprobe_sync_cpu()	isb()

#endif /* _ASM_ARM64_KPROBES_ARCH_H */
