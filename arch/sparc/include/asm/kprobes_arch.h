/* SPDX-License-Identifier: GPL-2.0 */
/* The sparc64 half of <linux/kprobes_arch.h>. */
#ifndef _ASM_SPARC_KPROBES_ARCH_H
#define _ASM_SPARC_KPROBES_ARCH_H

#include <linux/thread_info.h>
#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>

#define KPROBE_MAX_SPAN		4
#define KPROBE_IP_OFFSET	0
#define KPROBE_NOTES_REGS	1
#define KPROBE_NOTES_STEPS	1

/* A function returns past its call and the call's delay slot. */
#define KPROBE_RETURN_OFFSET	8

struct arch_kprobe_site {
	struct sparc_op op;
	/* Whether the code has a register window of its own, before and after the instruction. */
	bool window_before, window_after;
};

struct sparc_step {
	unsigned long tnpc;
	unsigned long pil;		/* as it is in TSTATE */
};

/* Only a hit that runs post handlers steps, and those do not nest. */
struct arch_kprobe_cpu {
	struct sparc_step step;
};

static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->u_regs[UREG_I6] = sp;
}

#define arch_kprobe_set_ip(regs, ip)	((regs)->tpc = (ip))

/* A frame is the caller's stack frame. In @regs its out registers are called ins. */
static __always_inline unsigned long arch_kretprobe_frame(struct pt_regs *regs)
{
	return regs->u_regs[UREG_I6] + STACK_BIAS;
}

static __always_inline unsigned long arch_kretprobe_address(struct pt_regs *regs)
{
	return regs->u_regs[UREG_I7] + KPROBE_RETURN_OFFSET;
}

static __always_inline void arch_kretprobe_hijack(struct pt_regs *regs)
{
	regs->u_regs[UREG_I7] = (unsigned long)arch_kretprobe_trampoline - KPROBE_RETURN_OFFSET;
}

/* Assembly without a window keeps its return address in a register while it makes a call. */
static __always_inline bool arch_kretprobe_shares_frame(struct pt_regs *regs)
{
	for (int i = UREG_G1; i < UREG_I6; i++)
		if (regs->u_regs[i] + KPROBE_RETURN_OFFSET ==
		    (unsigned long)arch_kretprobe_trampoline)
			return true;
	return false;
}

void arch_kretprobe_restore(unsigned long frame, unsigned long addr);

/* The first six words are kept free for the arguments in registers. */
static __always_inline unsigned long *arch_jprobe_arguments(struct pt_regs *regs)
{
	return (unsigned long *)(arch_kretprobe_frame(regs) + sizeof(struct reg_window));
}

static __always_inline unsigned long *arch_jprobe_stack_end(struct pt_regs *regs)
{
	return (unsigned long *)ALIGN(arch_kretprobe_frame(regs), THREAD_SIZE);
}

/* For the trap table. */
asmlinkage void kprobe_trap(struct pt_regs *regs);

#endif /* _ASM_SPARC_KPROBES_ARCH_H */
