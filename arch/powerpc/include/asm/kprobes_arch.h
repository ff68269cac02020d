/* SPDX-License-Identifier: GPL-2.0 */
/* The PowerPC half of <linux/kprobes_arch.h>. */
#ifndef _ASM_POWERPC_KPROBES_ARCH_H
#define _ASM_POWERPC_KPROBES_ARCH_H

#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>

#define KPROBE_BREAK_INSN	((u32)BREAKPOINT_INSTRUCTION)
#define KPROBE_LINK_REGS	32

/* An ftrace site may come after two instructions: "mflr r0" and a store of r0. */
#define KPROBE_FTRACE_OFFSET	8

/* An out-of-line stub of ftrace has the pointer to the function's ftrace_ops. */
#ifdef CONFIG_PPC_FTRACE_OUT_OF_LINE
#define KPROBE_FTRACE_PREFIX	0
#endif

/* A call is identified by the caller's stack frame, where the callee saves its return address. */
#define KRETPROBE_SAVED_WORD	STACK_FRAME_LR_SAVE

/*
 * The parameter area starts at this word of the caller's frame. The 64-bit ABIs leave its first
 * eight words for the arguments that are passed in registers.
 */
#define JPROBE_ARGUMENTS_WORD \
	(IS_ENABLED(CONFIG_PPC64_ELF_ABI_V1) ? 6 : IS_ENABLED(CONFIG_PPC64) ? 4 : 2)

#define KPROBE_LABELS \
	"ret_from_*", "start_kernel_thread", "fpdisable"

/* regs_return_value() would negate it after a system call's error. */
#define arch_kprobe_get_result(regs)	((regs)->gpr[3])

/* A program's ABI need not be the kernel's. */
#define arch_kuserprobe_abi arch_kuserprobe_abi
static inline struct kuserprobe_abi arch_kuserprobe_abi(struct pt_regs *regs)
{
	if (is_32bit_task())
		return (struct kuserprobe_abi){ 8, 4, (u32)regs->gpr[1] + 2 * 4 };
	return (struct kuserprobe_abi){ 8, 8, regs->gpr[1] + ((is_elf2_task() ? 4 : 6) + 8) * 8 };
}

#define PPC_TRAP_NUMBER		0x700

#define arch_kprobe_irqs_enabled arch_kprobe_irqs_enabled
static __always_inline bool arch_kprobe_irqs_enabled(struct pt_regs *regs)
{
	return regs->msr & MSR_EE && !regs_irqs_disabled(regs);
}

struct arch_kprobe_site {
	struct ppc_op op;
	struct ppc_layout layout;
	u32 computation;		/* the instruction, if it only computes; or 0 */
	u8 before, after;		/* the function's shape on each side of the instruction */
};

struct ppc_step {
	const struct kprobe_site *site;
	bool post;

	/* The interrupt state of the probed code, which is restored after the step. */
	u8 soft_mask;
	u8 forced;
	u16 ee;
};

/* A hit may step even if it runs no handler, so steps can nest through faults and NMIs. */
struct arch_kprobe_cpu {
	unsigned int nr_steps;
	struct ppc_step steps[8];
};

#define arch_kprobe_set_sp arch_kprobe_set_sp
static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->gpr[1] = sp;
}

static __always_inline unsigned long *arch_kretprobe_link(struct pt_regs *regs)
{
	return &regs->link;
}

/* arch_kprobe_ftrace_exit() marks the saved MSR with this bit, which the kernel never sets. */
#define PPC_FTRACE_MARK		MSR_PE

/* ftrace_caller, which saves only some of the registers, clears the saved MSR. */
static __always_inline bool arch_kprobe_ftrace_has_regs(struct pt_regs *regs)
{
	return regs->msr && !(regs->msr & PPC_FTRACE_MARK);
}

#define arch_kprobe_ftrace_set_ip(regs, ip)	((regs)->nip = (ip))

/*
 * As arch_local_irq_restore(), which a 64-bit kernel calls only if an interrupt is pending and
 * @may_replay. That function may preempt, and the probe may be in the code that does so.
 */
static __always_inline void ppc_kprobe_restore_mask(unsigned long mask, bool may_replay)
{
#ifdef CONFIG_PPC64
	irq_soft_mask_set(mask);
	if (unlikely(READ_ONCE(local_paca->irq_happened)) && mask == IRQS_ENABLED && may_replay) {
		irq_soft_mask_set(IRQS_DISABLED);
		arch_local_irq_restore(IRQS_ENABLED);
	}
#else
	arch_local_irq_restore(mask);
#endif
}

struct arch_kprobe_ftrace {
	unsigned long flags, sp, nip;
};

static __always_inline struct arch_kprobe_ftrace arch_kprobe_ftrace_enter(struct pt_regs *regs)
{
	unsigned long flags = arch_local_irq_save();

	regs->trap = PPC_TRAP_NUMBER;
	irq_soft_mask_regs_set_state(regs, flags);
	return (struct arch_kprobe_ftrace){ flags, regs->gpr[1], regs->nip };
}

static __always_inline void arch_kprobe_ftrace_exit(struct pt_regs *regs,
						    struct arch_kprobe_ftrace entered)
{
	regs->gpr[1] = entered.sp;
	regs->msr |= PPC_FTRACE_MARK;
	/* Unless regs->result has it too, ftrace takes a new NIP for a live patch's function. */
	if (regs->nip != entered.nip)
		regs->result = regs->nip;
	ppc_kprobe_restore_mask(entered.flags, true);
}

#define arch_kprobe_function_entry arch_kprobe_function_entry
#define arch_kprobe_text_reserved arch_kprobe_text_reserved
#define arch_kprobe_write_slots arch_kprobe_write_slots

#define arch_kprobe_sync_cpu()	isync()

#endif /* _ASM_POWERPC_KPROBES_ARCH_H */
