/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the files of the LoongArch backend. */
#ifndef _LOONGARCH_KERNEL_KPROBES_H
#define _LOONGARCH_KERNEL_KPROBES_H

#include <linux/kprobes_arch.h>

#define FRAME_SIZE	sizeof(struct pt_regs)

/* kprobes-entry.S has the stubs from the first of these to the second. */
void kprobe_slot_entry(void);
void kprobe_resume(void);

/* The stubs call these, and then resume execution with @regs. */
asmlinkage void kprobe_slot_handler(struct kprobe_site *site, enum la_event event,
				    struct pt_regs *regs);
asmlinkage void kretprobe_trampoline_handler(struct pt_regs *regs);

#endif /* _LOONGARCH_KERNEL_KPROBES_H */
