/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the files of the arm64 backend. */
#ifndef _ARM64_KERNEL_KPROBES_H
#define _ARM64_KERNEL_KPROBES_H

#include <linux/kprobes_arch.h>
#include <linux/mm.h>

/* kprobes-entry.S */
void kprobe_paired_entry(void);
void kprobe_step_entry(void);
void __noreturn kprobe_resume(struct pt_regs *regs);

/* The stubs in kprobes-entry.S call these. */
asmlinkage enum kprobe_next kprobe_detour_handler(struct kprobe_site *site, struct pt_regs *regs);
asmlinkage unsigned long kprobe_detour_next(struct kprobe_site *site, struct pt_regs *regs,
					    enum kprobe_next next);
asmlinkage void kprobe_step_handler(struct pt_regs *regs);
asmlinkage unsigned long kretprobe_trampoline_handler(struct pt_regs *regs);

#endif /* _ARM64_KERNEL_KPROBES_H */
