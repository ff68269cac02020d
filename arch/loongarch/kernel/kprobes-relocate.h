/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The LoongArch decoder, and the code of a slot. They touch nothing but their arguments, so they
 * also build in user space.
 */
#ifndef _LOONGARCH_KERNEL_KPROBES_RELOCATE_H
#define _LOONGARCH_KERNEL_KPROBES_RELOCATE_H

#include <linux/kprobes_flow.h>
#include <asm/kprobes_slot.h>

#define LA_RA	1
#define LA_TP	2
#define LA_SP	3
#define LA_A0	4
#define LA_A1	5
#define LA_T0	12
#define LA_U0	21	/* has the per-CPU offset */

struct la_insn {
	unsigned long addr;
	u32 word;
	struct la_op op;
	u8 role;
	const char *why;		/* why it cannot be probed, or NULL */
};

/* kprobes-decode.c */

void kprobe_la_decode(u32 word, unsigned long addr, struct la_insn *insn);
void kprobe_la_map_trace(struct kprobe_flow *flow);

/* After tracing, decodes the instruction at @addr. Returns why it cannot be probed, or NULL. */
const char *kprobe_la_map_insn(const struct kprobe_flow *flow, unsigned long addr,
			       struct la_insn *insn);

/* kprobes-relocate.c */

struct la_env {
	unsigned long slot, site, stub;
	u16 frame_size;
};

/* Returns a branch, or 0 if @to is out of range. */
u32 kprobe_la_encode_jump(unsigned long from, unsigned long to);

/* Writes the KPROBE_SLOT_SIZE bytes of the slot for @word, which is at @addr. */
void kprobe_la_build_slot(const struct la_env *env, u32 word, unsigned long addr, u8 *slot);

#endif /* _LOONGARCH_KERNEL_KPROBES_RELOCATE_H */
