/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ASM_RISCV_KPROBES_H
#define _ASM_RISCV_KPROBES_H

#include <linux/types.h>
#include <asm-generic/kprobes.h>

struct llist_node;
struct pt_regs;
struct task_struct;

/* What a stack walk has learnt about the probes on its way. */
struct kprobe_walk {
	struct task_struct *task;	/* NULL for the current one */
	struct pt_regs *regs;		/* where the latest address was found, if in any */
	int *graph_index;
	struct llist_node *ours, *rethooks;
};

#ifdef CONFIG_KPROBES

#include <asm/probes.h>

void arch_kretprobe_trampoline(void);
#define KRETPROBE_TRAMPOLINE_SIZE	1

bool kprobe_breakpoint(struct pt_regs *regs);
void kprobe_interrupt(struct pt_regs *regs);

bool kprobe_is_stub(unsigned long pc);
bool kprobe_step_to_caller(struct kprobe_walk *walk, unsigned long *pc, unsigned long *fp);
unsigned long kprobe_recover_pc(struct kprobe_walk *walk, unsigned long pc, unsigned long *from,
				unsigned long fp);

#else

static __always_inline bool kprobe_breakpoint(struct pt_regs *regs) { return false; }
static __always_inline void kprobe_interrupt(struct pt_regs *regs) { }
static inline bool kprobe_is_stub(unsigned long pc) { return false; }

static inline bool kprobe_step_to_caller(struct kprobe_walk *walk, unsigned long *pc,
					 unsigned long *fp)
{
	return false;
}

static inline unsigned long kprobe_recover_pc(struct kprobe_walk *walk, unsigned long pc,
					      unsigned long *from, unsigned long fp)
{
	return pc;
}

#endif /* CONFIG_KPROBES */

#endif /* _ASM_RISCV_KPROBES_H */
