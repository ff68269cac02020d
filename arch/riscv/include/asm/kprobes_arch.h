/* SPDX-License-Identifier: GPL-2.0 */
/* The RISC-V half of <linux/kprobes_arch.h>. */
#ifndef _ASM_RISCV_KPROBES_ARCH_H
#define _ASM_RISCV_KPROBES_ARCH_H

#include <linux/bug.h>
#include <linux/compat.h>
#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>

#ifdef CONFIG_RISCV_ISA_C
#define KPROBE_BREAK_INSN	((u16)__BUG_INSN_16)
#else
#define KPROBE_BREAK_INSN	((u32)__BUG_INSN_32)
#endif

#define KPROBE_LINK_REGS	32
#define KRETPROBE_SAVED_WORD	(-1)

#define KPROBE_LABELS \
	"ret_from_fork_kernel_asm", "ret_from_fork_user_asm", "loop"

#define arch_kprobe_mask_irqs()	arch_local_irq_disable()

#define arch_kuserprobe_abi arch_kuserprobe_abi
static inline struct kuserprobe_abi arch_kuserprobe_abi(struct pt_regs *regs)
{
	if (is_compat_task())
		return (struct kuserprobe_abi){ 8, 4, (u32)regs->sp };
	return (struct kuserprobe_abi){ 8, sizeof(long), regs->sp };
}

struct arch_kprobe_site {
	struct rv_op op;
	struct rv_layout layout;
	u8 before, after;		/* enum rv_caller */
};

/* One copy is enough: only a hit that runs post handlers steps, and such hits do not nest. */
struct arch_kprobe_cpu {
	unsigned int step_enabled;	/* the probed code's SR_PIE */
};

/* Returns @regs as an array indexed by register number. The PC is in the place of x0. */
static __always_inline unsigned long *rv_registers(struct pt_regs *regs)
{
	return (unsigned long *)regs;
}

static __always_inline unsigned long *arch_kretprobe_link(struct pt_regs *regs)
{
	return &regs->ra;
}

#define arch_kprobe_function_entry arch_kprobe_function_entry
#define arch_kprobe_write_slots arch_kprobe_write_slots
#define arch_kprobe_sync_cpu arch_kprobe_sync_cpu
void arch_kprobe_sync_cpu(void);

#endif /* _ASM_RISCV_KPROBES_ARCH_H */
