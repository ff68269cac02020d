/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ASM_RISCV_KPROBES_HOOKS_H
#define _ASM_RISCV_KPROBES_HOOKS_H

#include <linux/types.h>
#include <asm-generic/kprobes.h>

struct kprobe_walk;
struct pt_regs;
struct task_struct;

/* A kernel without HAVE_KPROBES_BACKEND has the old core and the old backend. */
#ifdef CONFIG_KPROBES_LEGACY
#include <asm/kprobes_legacy.h>
#else
static inline bool kprobe_breakpoint_handler(struct pt_regs *regs) { return false; }
static inline bool kprobe_single_step_handler(struct pt_regs *regs) { return false; }
#endif

#ifdef CONFIG_KPROBES_BACKEND

#include <asm/probes.h>

bool kprobe_breakpoint(struct pt_regs *regs);
bool kprobe_fault(struct pt_regs *regs);
void kprobe_interrupt(struct pt_regs *regs);

bool kprobe_is_stub(unsigned long pc);
bool kprobe_step_to_caller(struct kprobe_walk *walk, struct task_struct *task, unsigned long *pc,
			   unsigned long *fp);

#else

static __always_inline bool kprobe_breakpoint(struct pt_regs *regs) { return false; }
static __always_inline bool kprobe_fault(struct pt_regs *regs) { return false; }
static __always_inline void kprobe_interrupt(struct pt_regs *regs) { }
static inline bool kprobe_is_stub(unsigned long pc) { return false; }

static inline bool kprobe_step_to_caller(struct kprobe_walk *walk, struct task_struct *task,
					 unsigned long *pc, unsigned long *fp)
{
	return false;
}

#endif /* CONFIG_KPROBES_BACKEND */

#endif /* _ASM_RISCV_KPROBES_HOOKS_H */
