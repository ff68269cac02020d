/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ASM_POWERPC_KPROBES_H
#define _ASM_POWERPC_KPROBES_H

#include <linux/types.h>
#include <asm-generic/kprobes.h>

/* Existing users rely on this file to include these headers. */
#include <linux/module.h>
#include <linux/percpu.h>
#include <linux/ptrace.h>
#include <linux/text-patching.h>
#include <asm/probes.h>

struct kprobe_walk;
struct task_struct;

#ifdef CONFIG_KPROBES

typedef u32 kprobe_opcode_t;

void kprobe_trap_handler(struct pt_regs *regs);
bool kprobe_is_hit_frame(struct task_struct *task, unsigned long *frame);
unsigned long kprobe_walk_from_regs(struct kprobe_walk *walk, struct task_struct *task,
				    struct pt_regs *regs);

#else

static inline void kprobe_trap_handler(struct pt_regs *regs) { }

static inline bool kprobe_is_hit_frame(struct task_struct *task, unsigned long *frame)
{
	return false;
}

static inline unsigned long kprobe_walk_from_regs(struct kprobe_walk *walk,
						  struct task_struct *task, struct pt_regs *regs)
{
	return regs->gpr[1];
}

#endif /* CONFIG_KPROBES */

#endif /* _ASM_POWERPC_KPROBES_H */
