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

#define arch_kprobe_irqs_enabled	interrupts_enabled

/* Where the GIC masks interrupts, only arch_local_irq_save() keeps an NMI's mask. */
#define arch_kprobe_mask_irqs() \
	(system_uses_irq_prio_masking() ? (void)arch_local_irq_save() : arch_local_irq_disable())

/* The frame record in a hit's registers has this in place of an address. No code is there. */
#define A64_HIT_MARK(caller)	((unsigned long)kprobe_detour_entry + 1 + 2 * (caller))

void kprobe_detour_entry(void);

struct arch_kprobe_site {
	/* These go into the registers of a hit. They are together, so one ldp loads them. */
	unsigned long pc, mark;
	struct a64_op op;
	struct a64_layout layout;
	u8 after;			/* enum a64_caller */
};

/* Only a hit that runs post handlers steps, and those do not nest. */
struct arch_kprobe_cpu {
	u32 step_mask;			/* the instruction's own PSTATE.I and F */
};

static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->sp = sp;
}

/* With BTI, a function's entry is past its landing pad, and that may be a paciasp. */
static __always_inline bool a64_lr_is_signed(struct pt_regs *regs)
{
	return IS_ENABLED(CONFIG_ARM64_BTI_KERNEL) &&
	       regs->stackframe[1] == A64_HIT_MARK(A64_CALLER_IN_SIGNED_LR);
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

#define arch_kprobe_function_entry arch_kprobe_function_entry
unsigned long arch_kprobe_function_entry(unsigned long start);

#define arch_kprobe_write_slots arch_kprobe_write_slots
void arch_kprobe_write_slots(void *slot, void *code, size_t len);

#define arch_kretprobe_restore arch_kretprobe_restore
void arch_kretprobe_restore(unsigned long frame, unsigned long addr);

#define arch_kprobe_sync_cpu()	isb()

#endif /* _ASM_ARM64_KPROBES_ARCH_H */
