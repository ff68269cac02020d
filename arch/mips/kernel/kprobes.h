/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the files of the MIPS backend. */
#ifndef _MIPS_KERNEL_KPROBES_H
#define _MIPS_KERNEL_KPROBES_H

#include <linux/kprobes_arch.h>

#define FRAME_SIZE	sizeof(struct pt_regs)

/*
 * A hit's registers have this cause, that of a breakpoint with a bit that the CPU never sets.
 * Their cp0_badvaddr is then the function's shape.
 */
#define HIT_CAUSE	(EXCCODE_BP << CAUSEB_EXCCODE | 1)

/* kprobes-entry.S has the stubs from the first of these to the second. */
void kprobe_slot_entry(void);
void kprobe_resume(void);

/* The stubs call these, and then resume execution with @regs. */
asmlinkage void kprobe_slot_handler(struct kprobe_site *site, enum mips_event event,
				    struct pt_regs *regs);
asmlinkage bool kprobe_breakpoint(struct pt_regs *regs);
asmlinkage void kprobe_preempt(struct pt_regs *regs);
asmlinkage void kretprobe_trampoline_handler(struct pt_regs *regs);

#endif /* _MIPS_KERNEL_KPROBES_H */
