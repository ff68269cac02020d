/* SPDX-License-Identifier: GPL-2.0 */
/* The arm64 half of <linux/kprobes_arch.h>. */
#ifndef _ASM_ARM64_KPROBES_ARCH_H
#define _ASM_ARM64_KPROBES_ARCH_H

#include <asm/kprobes_slot.h>
#include <asm/pointer_auth.h>
#include <asm/ptrace.h>

#define KPROBE_MAX_SPAN		4
#define KPROBE_IP_OFFSET	0

/* Only a few instructions may be exchanged while a CPU fetches them, and most originals are not. */
#define KPROBE_WRITES_STOP_CPUS	1

/* With KASLR, the modules may be out of a branch's range of the kernel. */
#define KPROBE_SLOTS_IN_MODULES	1

/* The frame record in a hit's registers has this in place of an address. No code is there. */
#define A64_HIT_MARK(caller)	((unsigned long)kprobe_detour_entry + 1 + 2 * (caller))

void kprobe_detour_entry(void);

struct arch_kprobe_site {
	/* For the registers of a hit; together, so one ldp loads them. */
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

static __always_inline unsigned long arch_kretprobe_frame(struct pt_regs *regs)
{
	return regs->sp;
}

/* With BTI, a function's entry is past its landing pad, and that may be a paciasp. */
static __always_inline bool a64_lr_is_signed(struct pt_regs *regs)
{
	return IS_ENABLED(CONFIG_ARM64_BTI_KERNEL) &&
	       regs->stackframe[1] == A64_HIT_MARK(A64_CALLER_IN_SIGNED_LR);
}

static __always_inline unsigned long arch_kretprobe_address(struct pt_regs *regs)
{
	if (a64_lr_is_signed(regs))
		return ptrauth_strip_kernel_insn_pac(regs->regs[30]);
	return regs->regs[30];
}

static __always_inline void arch_kretprobe_hijack(struct pt_regs *regs)
{
	register unsigned long addr asm("x17") = (unsigned long)arch_kretprobe_trampoline;
	register unsigned long modifier asm("x16") = regs->sp;

	if (a64_lr_is_signed(regs))
		asm("hint #8 // pacia1716" : "+r" (addr) : "r" (modifier));
	regs->regs[30] = addr;
}

/* Assembly may keep its return address in a register while it makes a call. */
static __always_inline bool arch_kretprobe_shares_frame(struct pt_regs *regs)
{
	for (int i = 0; i < 30; i++)
		if (regs->regs[i] == (unsigned long)arch_kretprobe_trampoline)
			return true;
	return false;
}

void arch_kretprobe_restore(unsigned long frame, unsigned long addr);

static __always_inline unsigned long *arch_jprobe_arguments(struct pt_regs *regs)
{
	return (unsigned long *)regs->sp;
}

static __always_inline unsigned long *arch_jprobe_stack_end(struct pt_regs *regs)
{
	return (unsigned long *)ALIGN(regs->sp, THREAD_SIZE);
}

#endif /* _ASM_ARM64_KPROBES_ARCH_H */
