/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ASM_MIPS_KPROBES_HOOKS_H
#define _ASM_MIPS_KPROBES_HOOKS_H

#include <linux/types.h>
#include <asm-generic/kprobes.h>

struct pt_regs;
struct task_struct;

/* A kernel without HAVE_KPROBES_BACKEND has the old core and the old backend. */
#ifdef CONFIG_KPROBES_LEGACY
#include <asm/kprobes_legacy.h>
#endif

#ifdef CONFIG_KPROBES_BACKEND

/* Existing users rely on this file to include these headers. */
#include <linux/cacheflush.h>
#include <linux/kdebug.h>
#include <linux/ptrace.h>
#include <asm/inst.h>

#define kprobe_opcode_t union mips_instruction

bool kprobe_fault(struct pt_regs *regs, unsigned long address);
bool kprobe_slot_fault(struct pt_regs *regs);
void kprobe_unaligned(struct pt_regs *regs);

void kprobe_walk_from_regs(struct pt_regs *regs, unsigned long *sp, unsigned long *ra);
bool kprobe_step_to_caller(struct task_struct *task, unsigned long *sp, unsigned long *pc,
			   unsigned long *ra);

#else

static inline bool kprobe_fault(struct pt_regs *regs, unsigned long address) { return false; }
static inline bool kprobe_slot_fault(struct pt_regs *regs) { return false; }
static inline void kprobe_unaligned(struct pt_regs *regs) { }

static inline void kprobe_walk_from_regs(struct pt_regs *regs, unsigned long *sp,
					 unsigned long *ra)
{
}

static inline bool kprobe_step_to_caller(struct task_struct *task, unsigned long *sp,
					 unsigned long *pc, unsigned long *ra)
{
	return false;
}

#endif /* CONFIG_KPROBES_BACKEND */

#endif /* _ASM_MIPS_KPROBES_HOOKS_H */
