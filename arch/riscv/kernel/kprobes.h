/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the files of the RISC-V backend. */
#ifndef _RISCV_KERNEL_KPROBES_H
#define _RISCV_KERNEL_KPROBES_H

#include <linux/kprobes_arch.h>
#include <linux/mm.h>

/* A stub's frame has the same size as an exception's. */
#define FRAME_SIZE	ALIGN(sizeof(struct pt_regs), STACK_ALIGN)

/* kprobes-entry.S defines these in this order, which kprobe_is_stub() relies on. */
void kprobe_detour_entry(void);
void kprobe_step_entry(void);
void kprobe_resume(void);

/* The stubs in kprobes-entry.S call these. */
asmlinkage bool kprobe_detour_handler(struct kprobe_site *site, struct pt_regs *regs);
asmlinkage void kprobe_step_handler(unsigned long from, struct pt_regs *regs);
asmlinkage void kretprobe_trampoline_handler(struct pt_regs *regs);

/*
 * A hit puts this mark in regs->badaddr, to give the unwinder an enum rv_caller. It is not a
 * valid address.
 */
#define HIT_MARK(caller)	(-PAGE_SIZE / 2 + (caller))

#endif /* _RISCV_KERNEL_KPROBES_H */
