/* SPDX-License-Identifier: GPL-2.0 */
/* The ARM half of <linux/kprobes_arch.h>. */
#ifndef _ASM_ARM_KPROBES_ARCH_H
#define _ASM_ARM_KPROBES_ARCH_H

#include <linux/thread_info.h>
#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>

#define KPROBE_MAX_SPAN		(KPROBE_THUMB ? 6 : 4)
#define KPROBE_IP_OFFSET	0
#define KPROBE_NOTES_STEPS	1
#define KPROBE_POINTER_BITS	(KPROBE_THUMB ? 1UL : 0UL)

/* Only branches, nops and a few traps may be exchanged while a CPU can fetch them. */
#define KPROBE_WRITES_STOP_CPUS	1

#define KPROBE_WATCHES_OWN_TRAP	1

/* Before that, a watchpoint's trap may be late, and does not say which access it is for. */
#define arch_kwatchprobe_usable()	(arch_get_debug_arch() >= ARM_DEBUG_ARCH_V7_1)

struct arch_kprobe_site {
	/* The copies of what the jump displaces; 0 if pinned. */
	unsigned long body;
	struct arm_op op[KPROBE_THUMB ? 2 : 1];
	struct arm_frame before, after;		/* the probed instruction */
};

struct arm_step {
	const struct kprobe_site *site;
	const struct arm_op *op;
	unsigned long psr;			/* the instruction's own mask and IT state */
	unsigned long kept;			/* the borrowed register, or where the PC goes */
	bool post;
};

/* A hit steps even if it runs no handler, so steps nest: in an abort, in an FIQ, in both. */
struct arch_kprobe_cpu {
	unsigned int nr_steps;
	struct arm_step steps[4];
};

static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->ARM_sp = sp;
}

/* A frame is the stack pointer at the function's entry. */
static __always_inline unsigned long arch_kretprobe_frame(struct pt_regs *regs)
{
	return regs->ARM_sp;
}

static __always_inline unsigned long arch_kretprobe_address(struct pt_regs *regs)
{
	return regs->ARM_lr;
}

static __always_inline void arch_kretprobe_hijack(struct pt_regs *regs)
{
	regs->ARM_lr = (unsigned long)arch_kretprobe_trampoline;
}

/* Assembly may keep its return address in a register while it makes a call. */
static __always_inline bool arch_kretprobe_shares_frame(struct pt_regs *regs)
{
	for (int i = 0; i <= 12; i++)
		if (regs->uregs[i] == (unsigned long)arch_kretprobe_trampoline)
			return true;
	return false;
}

/* A function pushes lr first, after at most its four arguments and an APCS frame's PC. */
static __always_inline void arch_kretprobe_restore(unsigned long frame, unsigned long addr)
{
	unsigned long *word = (unsigned long *)frame;

	for (int i = 1; i <= 6; i++) {
		if (word[-i] == (unsigned long)arch_kretprobe_trampoline) {
			word[-i] = addr;
			return;
		}
	}
}

static __always_inline unsigned long *arch_jprobe_arguments(struct pt_regs *regs)
{
	return (unsigned long *)regs->ARM_sp;
}

static __always_inline unsigned long *arch_jprobe_stack_end(struct pt_regs *regs)
{
	return (unsigned long *)ALIGN(regs->ARM_sp, THREAD_SIZE);
}

#endif /* _ASM_ARM_KPROBES_ARCH_H */
