/* SPDX-License-Identifier: GPL-2.0 */
/* The functions that the ARM backend's C and assembly code share. */
#ifndef _ARM_KERNEL_KPROBES_H
#define _ARM_KERNEL_KPROBES_H

#include <linux/kprobes_arch.h>
#include <linux/linkage.h>

/* kprobes-entry.S. Only the code in a slot jumps to these. */
void kprobe_detour_entry(void);
void kprobe_step_entry(void);

/* kprobes-hit.c */
asmlinkage bool kprobe_trap_handler(struct pt_regs *regs);
asmlinkage void kprobe_detour_handler(struct pt_regs *regs, struct kprobe_site *site);
asmlinkage void kprobe_step_handler(struct pt_regs *regs);
asmlinkage void kretprobe_trampoline_handler(struct pt_regs *regs);

#endif /* _ARM_KERNEL_KPROBES_H */
