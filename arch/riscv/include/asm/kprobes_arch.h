/* SPDX-License-Identifier: GPL-2.0 */
/* The RISC-V half of <linux/kprobes_arch.h>. */
#ifndef _ASM_RISCV_KPROBES_ARCH_H
#define _ASM_RISCV_KPROBES_ARCH_H

#include <linux/thread_info.h>
#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>

#define KPROBE_IP_OFFSET	0

/* The ISA promises nothing about a fetch that races with a store. */
#define KPROBE_WRITES_STOP_CPUS	1

struct arch_kprobe_site {
	struct rv_op op;
	struct rv_layout layout;
	u8 before, after;		/* enum rv_caller */
};

/* Only a hit that runs post handlers steps, and those do not nest. */
struct arch_kprobe_cpu {
	unsigned int step_enabled;	/* the instruction's own SR_PIE */
};

static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->sp = sp;
}

static __always_inline unsigned long arch_kretprobe_frame(struct pt_regs *regs)
{
	return regs->sp;
}

static __always_inline unsigned long arch_kretprobe_address(struct pt_regs *regs)
{
	return regs->ra;
}

static __always_inline void arch_kretprobe_hijack(struct pt_regs *regs)
{
	regs->ra = (unsigned long)arch_kretprobe_trampoline;
}

/* The registers are in the order of their numbers, with the PC in the place of x0. */
static __always_inline unsigned long *rv_registers(struct pt_regs *regs)
{
	return (unsigned long *)regs;
}

/* Assembly may keep its return address in a register while it makes a call. */
static __always_inline bool arch_kretprobe_shares_frame(struct pt_regs *regs)
{
	for (int i = RV_T0; i < 32; i++)
		if (rv_registers(regs)[i] == (unsigned long)arch_kretprobe_trampoline)
			return true;
	return false;
}

static __always_inline void arch_kretprobe_restore(unsigned long frame, unsigned long addr)
{
	unsigned long *saved = (unsigned long *)frame - 1;

	if (*saved == (unsigned long)arch_kretprobe_trampoline)
		*saved = addr;
}

static __always_inline unsigned long *arch_jprobe_arguments(struct pt_regs *regs)
{
	return (unsigned long *)regs->sp;
}

static __always_inline unsigned long *arch_jprobe_stack_end(struct pt_regs *regs)
{
	return (unsigned long *)ALIGN(regs->sp, THREAD_SIZE);
}

#endif /* _ASM_RISCV_KPROBES_ARCH_H */
