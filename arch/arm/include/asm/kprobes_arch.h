/* SPDX-License-Identifier: GPL-2.0 */
/* The ARM half of <linux/kprobes_arch.h>. */
#ifndef _ASM_ARM_KPROBES_ARCH_H
#define _ASM_ARM_KPROBES_ARCH_H

#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>

#define KPROBE_MAX_SPAN		(KPROBE_THUMB ? 6 : 4)
#define KPROBE_POINTER_BITS	(KPROBE_THUMB ? 1UL : 0UL)
#define KPROBE_LINK_REGS	13

#define KPROBE_LABELS \
	"Ldiv0*", "call_with_stack_end", "cpu_suspend_abort"

#define arch_kprobe_mask_irqs()		arch_local_irq_disable()
#define arch_kprobe_irqs_enabled	interrupts_enabled

/*
 * Before debug architecture v7.1, a watchpoint's trap may come late, and does not say which
 * access caused it.
 */
#define arch_kwatchprobe_usable()	(arch_get_debug_arch() >= ARM_DEBUG_ARCH_V7_1)

#define arch_kuserprobe_abi(regs)	((struct kuserprobe_abi){ 4, 4, (regs)->ARM_sp })

struct arch_kprobe_site {
	/*
	 * The address of the copies of the instructions that a jump displaces, or 0 if the
	 * probed instruction has to be stepped or emulated.
	 */
	unsigned long body;
	struct arm_op op[KPROBE_THUMB ? 2 : 1];
	/* The stack frame before and after the probed instruction. */
	struct arm_frame before, after;
};

struct arm_step {
	const struct kprobe_site *site;
	const struct arm_op *op;
	unsigned long psr;			/* the probed code's I bit and IT state */
	/* The borrowed register's old value, or the address at which an stm stores the PC. */
	unsigned long kept;
	bool post;
};

/*
 * A hit may have to step even if it runs no handler, so steps can nest: in an abort, in an FIQ,
 * or in both.
 */
struct arch_kprobe_cpu {
	unsigned int nr_steps;
	struct arm_step steps[4];
};

#define arch_kprobe_set_sp arch_kprobe_set_sp
static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->ARM_sp = sp;
}

static __always_inline unsigned long *arch_kretprobe_link(struct pt_regs *regs)
{
	return &regs->ARM_lr;
}

/*
 * Replaces the saved trampoline address with @addr. A function pushes at most its four
 * arguments and an APCS frame's PC before lr, so lr is among the six words below @frame.
 */
#define arch_kretprobe_restore arch_kretprobe_restore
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

#define arch_kprobe_encode_breakpoint arch_kprobe_encode_breakpoint
#define arch_kprobe_write_slots arch_kprobe_write_slots
#define arch_kprobe_sync_cpu arch_kprobe_sync_cpu
void arch_kprobe_sync_cpu(void);

#endif /* _ASM_ARM_KPROBES_ARCH_H */
