/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ASM_ARM64_KPROBES_H
#define _ASM_ARM64_KPROBES_H

#include <linux/types.h>
#include <asm-generic/kprobes.h>

struct llist_node;
struct pt_regs;
struct task_struct;

/* What a stack walk has learnt about the probes on its way. It starts as zeros. */
struct kprobe_walk {
	unsigned long record;		/* where the latest address was found */
	unsigned long caller;		/* comes next, though no frame record has it */
	struct llist_node *cursor;
};

#ifdef CONFIG_KPROBES

#include <asm/probes.h>

void arch_kretprobe_trampoline(void);
#define KRETPROBE_TRAMPOLINE_SIZE	1

bool kprobe_breakpoint(struct pt_regs *regs, unsigned long esr);
void kprobe_walk_from_regs(struct kprobe_walk *walk, struct pt_regs *regs);
unsigned long kprobe_recover_pc(struct kprobe_walk *walk, struct task_struct *task,
				unsigned long pc);

#else

static __always_inline bool kprobe_breakpoint(struct pt_regs *regs, unsigned long esr)
{
	return false;
}

static __always_inline void kprobe_walk_from_regs(struct kprobe_walk *walk, struct pt_regs *regs)
{
}

static __always_inline unsigned long kprobe_recover_pc(struct kprobe_walk *walk,
						       struct task_struct *task, unsigned long pc)
{
	return pc;
}

#endif /* CONFIG_KPROBES */

#endif /* _ASM_ARM64_KPROBES_H */
