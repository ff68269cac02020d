/* SPDX-License-Identifier: GPL-2.0 */
/* Declarations that the files of the x86 backend share. */
#ifndef _X86_KPROBES_BACKEND_H
#define _X86_KPROBES_BACKEND_H

/* How a caller enters a function under FineIBT. alternative.c has the sequences. */
#define FINEIBT_MODE		3	/* CFI_FINEIBT */
#define FINEIBT_PREAMBLE	16	/* its distance before the function */
#define FINEIBT_HASH		5	/* where in it the hash is */
#define FINEIBT_REGISTER	eax	/* where the caller puts the hash */

#ifndef __ASSEMBLER__

#include <linux/kprobes_arch.h>
#include <linux/linkage.h>
#include <asm/ibt.h>

#include "relocate.h"

/* A label in ftrace_64.S */

void ftrace_regs_caller_end(void);

/* bringup.c and site.c */

void kprobe_x86_prepare_bringup(void);
void kprobe_x86_describe_kernel(struct x86_env *env);

/* frame.c */

int kprobe_x86_find_caller_depths(struct kprobe_site *site, const struct kprobe_text *text,
				  const struct x86_env *env);

/*
 * Each of these stubs in entry_*.S is entered with an address on top of the stack. It builds a
 * struct pt_regs below that, with the address as the instruction pointer and the stack pointer just
 * above it. It calls its handler in hit.c with interrupts off, restores the registers, and returns
 * to the address that is on top of the stack by then. Only x86-64 has kprobe_paired_entry.
 */

void kprobe_detour_entry(void);
void kprobe_paired_entry(void);
void kprobe_step_entry(void);
void kprobe_step_plain_entry(void);
void kprobe_step_jump_entry(void);

__visible __noendbr void kprobe_detour_handler(void);
__visible void kprobe_step_handler(void);
__visible void kprobe_step_plain_handler(void);

#endif /* __ASSEMBLER__ */

#endif /* _X86_KPROBES_BACKEND_H */
