/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ASM_X86_KPROBES_H
#define _ASM_X86_KPROBES_H

#include <linux/instrumentation.h>
#include <linux/types.h>
#include <asm-generic/kprobes.h>

struct pt_regs;

#ifdef CONFIG_KPROBES

/* Modules that patch or decode text expect these to come with <linux/kprobes.h>. */
#include <linux/text-patching.h>
#include <asm/insn.h>

typedef u8 kprobe_opcode_t;

/*
 * The trampoline is one call, and on x86-64 a second that a paired detour makes. The size makes
 * their return addresses count as part of it.
 */
#define KRETPROBE_TRAMPOLINE_SIZE	(IS_ENABLED(CONFIG_X86_64) ? 12 : 6)

struct text_poke_byte {
	u8 *addr;
	u8 value;
};

/* In alternative.c */
void text_poke_bytes(const struct text_poke_byte *bytes, unsigned int count);

bool kprobe_int3_handler(struct pt_regs *regs);
long kprobe_copy_text(void *to, const void *text, size_t len);
void kprobe_starting_cpu(void);
void kprobe_orc_frame(unsigned long *ip, unsigned long *sp, bool *signal);
unsigned long *kprobe_unframed_caller(struct pt_regs *regs);

/* A hit sets up its own context for the handlers, so noinstr code may call this. */
static __always_inline bool kprobe_breakpoint(struct pt_regs *regs)
{
	bool handled;

	instrumentation_begin();
	handled = kprobe_int3_handler(regs);
	instrumentation_end();
	return handled;
}

#else

#define kprobe_copy_text	copy_from_kernel_nofault

static __always_inline bool kprobe_breakpoint(struct pt_regs *regs) { return false; }
static inline void kprobe_starting_cpu(void) { }
static inline void kprobe_orc_frame(unsigned long *ip, unsigned long *sp, bool *signal) { }
static inline unsigned long *kprobe_unframed_caller(struct pt_regs *regs) { return NULL; }

#endif /* CONFIG_KPROBES */

#endif /* _ASM_X86_KPROBES_H */
