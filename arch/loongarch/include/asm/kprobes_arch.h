/* SPDX-License-Identifier: GPL-2.0 */
/* The LoongArch half of <linux/kprobes_arch.h>. */
#ifndef _ASM_LOONGARCH_KPROBES_ARCH_H
#define _ASM_LOONGARCH_KPROBES_ARCH_H

#include <asm/break.h>
#include <asm/inst.h>
#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>

#define KPROBE_BREAK_INSN	((u32)(INSN_BREAK | BRK_KPROBE_BP))
#define KPROBE_LINK_REGS	32
#define KRETPROBE_SAVED_WORD	(-1)

/* No allocation is sure to be within a jump's range of the kernel. */
#ifdef CONFIG_OPTPROBES
#define KPROBE_TEXT_PAGES	(CONFIG_KPROBES_RESERVED_KB * 1024 >> PAGE_SHIFT)
#endif

#define arch_kprobe_mask_irqs()	arch_local_irq_disable()

/* A watchpoint traps before the access, so a handler could not see what is written. */
#define arch_kwatchprobe_usable()	false

struct arch_kprobe_site {
	struct la_op op;
};

/* One copy is enough: only a hit that runs post handlers steps, and such hits do not nest. */
struct arch_kprobe_cpu {
	unsigned long step_enabled;	/* the probed code's CSR_PRMD_PIE */
};

#define arch_kprobe_set_sp arch_kprobe_set_sp
static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->regs[3] = sp;
}

static __always_inline unsigned long *arch_kretprobe_link(struct pt_regs *regs)
{
	return &regs->regs[1];
}

/* Only ftrace_regs_caller clears the word for the register that is always zero. */
static __always_inline bool arch_kprobe_ftrace_has_regs(struct pt_regs *regs)
{
	return !regs->regs[0];
}

struct arch_kprobe_ftrace {
	unsigned long flags, sp;
};

static __always_inline struct arch_kprobe_ftrace arch_kprobe_ftrace_enter(struct pt_regs *regs)
{
	unsigned long flags = arch_local_irq_save();

	static_assert(CSR_CRMD_IE == CSR_PRMD_PIE);
	regs->csr_prmd = flags & CSR_CRMD_IE;
	return (struct arch_kprobe_ftrace){ flags, regs->regs[3] };
}

static __always_inline void arch_kprobe_ftrace_exit(struct pt_regs *regs,
						    struct arch_kprobe_ftrace entered)
{
	regs->regs[3] = entered.sp;
	regs->regs[0] = entered.sp;
	arch_local_irq_restore(entered.flags);
}

#define arch_kprobe_text_reserved arch_kprobe_text_reserved
#define arch_kprobe_write_slots arch_kprobe_write_slots

#define arch_kprobe_sync_cpu()	({ asm volatile("ibar 0" : : : "memory"); })

#endif /* _ASM_LOONGARCH_KPROBES_ARCH_H */
