/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ASM_ARM64_KPROBES_H
#define _ASM_ARM64_KPROBES_H

#include <linux/types.h>
#include <asm-generic/kprobes.h>

struct kprobe_walk;
struct pt_regs;

int kprobe_brk_handler(struct pt_regs *regs, unsigned long esr);

#ifdef CONFIG_KPROBES

#include <asm/probes.h>

bool kprobe_breakpoint(struct pt_regs *regs, unsigned long esr);
void kprobe_walk_from_regs(struct kprobe_walk *walk, struct pt_regs *regs);

#else

static __always_inline bool kprobe_breakpoint(struct pt_regs *regs, unsigned long esr)
{
	return false;
}

static __always_inline void kprobe_walk_from_regs(struct kprobe_walk *walk, struct pt_regs *regs)
{
}

#endif /* CONFIG_KPROBES */

#endif /* _ASM_ARM64_KPROBES_H */
