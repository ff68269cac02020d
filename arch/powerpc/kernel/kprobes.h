/* SPDX-License-Identifier: GPL-2.0 */
/* Declarations that the files of the PowerPC backend share. */
#ifndef _POWERPC_KERNEL_KPROBES_H
#define _POWERPC_KERNEL_KPROBES_H

#include <linux/kprobes_arch.h>
#include <linux/linkage.h>

#define HIT_SHAPE	(PPC_HAS_FRAME | PPC_CALLER_IN_LR)

/*
 * A hit's frame holds this marker in place of STACK_FRAME_REGS_MARKER, with the probed function's
 * shape in the HIT_SHAPE bits. The marker depends on the frame's address, so that a stale copy
 * elsewhere is not mistaken for one.
 */
#define HIT_MARKER(frame)	(-(unsigned long)(frame))

/* kprobes-entry.S. The first two are called only from slots. */
extern const u32 kprobe_detour_entry[], kprobe_step_entry[];
void __noreturn kprobe_resume(struct pt_regs *regs);

/* kprobes-hit.c */
asmlinkage void kprobe_detour_handler(struct pt_regs *regs, struct kprobe_site *site);
asmlinkage void __noreturn kprobe_step_handler(struct pt_regs *regs);
asmlinkage void kretprobe_trampoline_handler(struct pt_regs *regs);

#endif /* _POWERPC_KERNEL_KPROBES_H */
