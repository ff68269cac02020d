/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the files of the RISC-V backend. */
#ifndef _RISCV_KERNEL_KPROBES_H
#define _RISCV_KERNEL_KPROBES_H

#include <linux/kprobes_arch.h>
#include <linux/mm.h>

/* As much as an exception takes. */
#define FRAME_SIZE	ALIGN(sizeof(struct pt_regs), STACK_ALIGN)

/* kprobes-entry.S, in this order */
void kprobe_detour_entry(void);
void kprobe_step_entry(void);
void kprobe_resume(void);

/* What it calls. */
asmlinkage bool kprobe_detour_handler(struct kprobe_site *site, struct pt_regs *regs);
asmlinkage void kprobe_step_handler(unsigned long from, struct pt_regs *regs);
asmlinkage void kretprobe_trampoline_handler(struct pt_regs *regs);

/* In @badaddr of a hit's registers. It is no valid address. */
#define HIT_MARK(caller)	(0x4b50UL << 48 | (caller))

#endif /* _RISCV_KERNEL_KPROBES_H */
