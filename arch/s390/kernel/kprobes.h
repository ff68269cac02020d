/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the files of the s390 backend. */
#ifndef _S390_KERNEL_KPROBES_H
#define _S390_KERNEL_KPROBES_H

#include <linux/kprobes_arch.h>

void kprobe_detour_entry(void);
void kprobe_step_entry(void);

/* The stubs in kprobes-entry.S call these, and then resume execution with @regs. */
asmlinkage void kprobe_detour_handler(struct kprobe_site *site, struct pt_regs *regs);
asmlinkage void kprobe_step_handler(unsigned long from, struct pt_regs *regs);
asmlinkage void kretprobe_trampoline_handler(struct pt_regs *regs);

#endif /* _S390_KERNEL_KPROBES_H */
