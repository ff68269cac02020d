/* SPDX-License-Identifier: GPL-2.0 */
/* The PowerPC half of <linux/kprobes_arch.h>. */
#ifndef _ASM_POWERPC_KPROBES_ARCH_H
#define _ASM_POWERPC_KPROBES_ARCH_H

#include <linux/thread_info.h>
#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>

#define KPROBE_MAX_SPAN		4
#define KPROBE_IP_OFFSET	0

/* After "mflr r0", and a store of that. */
#define KPROBE_FTRACE_OFFSET	8

#define PPC_TRAP_NUMBER		0x700

#define KPROBE_WATCHES_OWN_TRAP	1

struct arch_kprobe_site {
	struct ppc_op op;
	struct ppc_layout layout;
	u32 computation;		/* the instruction, if it only computes; or 0 */
	u8 before, after;		/* PPC_HAS_FRAME and PPC_CALLER_IN_LR */
};

struct ppc_step {
	const struct kprobe_site *site;
	bool post;

	/* The instruction's own interrupt state. */
	u8 soft_mask;
	u8 forced;
	u16 ee;
};

/* A hit steps even if it runs no handler, so steps nest: in a fault, in an NMI, in both. */
struct arch_kprobe_cpu {
	unsigned int nr_steps;
	struct ppc_step steps[8];
};

static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->gpr[1] = sp;
}

#define arch_kprobe_complete_regs arch_kprobe_complete_regs
static __always_inline void arch_kprobe_complete_regs(struct pt_regs *regs, unsigned long flags)
{
	regs->trap = PPC_TRAP_NUMBER;
	irq_soft_mask_regs_set_state(regs, flags);
}

struct arch_kprobe_fixed {
	unsigned long sp, nip;
};

static __always_inline struct arch_kprobe_fixed arch_kprobe_save_fixed(struct pt_regs *regs)
{
	return (struct arch_kprobe_fixed){ regs->gpr[1], regs->nip };
}

static __always_inline void arch_kprobe_restore_fixed(struct pt_regs *regs,
						      struct arch_kprobe_fixed fixed)
{
	regs->gpr[1] = fixed.sp;
	/* Or ftrace would take the address for a live patch's function, and call it. */
	if (IS_ENABLED(CONFIG_LIVEPATCH_64) && regs->nip != fixed.nip)
		regs->result = regs->nip;
}

/* A frame is the caller's stack frame, which has the place for the return address. */
static __always_inline unsigned long arch_kretprobe_frame(struct pt_regs *regs)
{
	return regs->gpr[1];
}

static __always_inline unsigned long arch_kretprobe_address(struct pt_regs *regs)
{
	return regs->link;
}

static __always_inline void arch_kretprobe_hijack(struct pt_regs *regs)
{
	regs->link = (unsigned long)arch_kretprobe_trampoline;
}

/* Assembly may keep its return address in a register while it makes a call. */
static __always_inline bool arch_kretprobe_shares_frame(struct pt_regs *regs)
{
	for (int i = 0; i < ARRAY_SIZE(regs->gpr); i++)
		if (regs->gpr[i] == (unsigned long)arch_kretprobe_trampoline)
			return true;
	return false;
}

static __always_inline void arch_kretprobe_restore(unsigned long frame, unsigned long addr)
{
	unsigned long *saved = (unsigned long *)frame + STACK_FRAME_LR_SAVE;

	if (*saved == (unsigned long)arch_kretprobe_trampoline)
		*saved = addr;
}

/* The 64-bit ABIs keep the first eight words free for the arguments in registers. */
static __always_inline unsigned long *arch_jprobe_arguments(struct pt_regs *regs)
{
	return (unsigned long *)regs->gpr[1] + (IS_ENABLED(CONFIG_PPC64_ELF_ABI_V1) ? 6 :
						IS_ENABLED(CONFIG_PPC64) ? 4 : 2);
}

static __always_inline unsigned long *arch_jprobe_stack_end(struct pt_regs *regs)
{
	return (unsigned long *)ALIGN(regs->gpr[1] + 1, THREAD_SIZE);
}

#endif /* _ASM_POWERPC_KPROBES_ARCH_H */
