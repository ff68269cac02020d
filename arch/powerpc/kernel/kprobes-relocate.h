/* SPDX-License-Identifier: GPL-2.0 */
/* The PowerPC relocator. It touches nothing but its arguments, so it also builds in user space. */
#ifndef _POWERPC_KERNEL_KPROBES_RELOCATE_H
#define _POWERPC_KERNEL_KPROBES_RELOCATE_H

#include <linux/kprobes_flow.h>
#include <asm/kprobes_slot.h>

/* These add to enum kprobe_role. */
enum ppc_role {
	PPC_OPENS_FRAME = KPROBE_FIRST_ARCH_ROLE,
	PPC_CLOSES_FRAME,
	PPC_SETS_LR,
};

struct ppc_insn {
	unsigned long addr;
	u32 words[2];
	struct ppc_op op;
	u8 role;
	const char *why;		/* why it cannot be probed, or NULL */
};

/* kprobes-decode.c */

/* Decodes the instruction @word at @addr. @suffix is the next word, in case @word is a prefix. */
void kprobe_ppc_decode(unsigned long addr, u32 word, u32 suffix, struct ppc_insn *insn);

/* kprobes-map.c */

void kprobe_ppc_map_trace(struct kprobe_flow *flow);
unsigned long kprobe_ppc_map_find_start(const struct kprobe_flow *flow, unsigned long addr);

/* Decodes the instruction at @addr. Returns why it cannot be probed, or NULL. */
const char *kprobe_ppc_map_insn(const struct kprobe_flow *flow, unsigned long addr,
				struct ppc_insn *insn);

/* Returns the function's shape after @insn, given its @shape before. */
u8 kprobe_ppc_shape_after(u8 shape, const struct ppc_insn *insn);

/* kprobes-relocate.c */

/* The addresses and offsets that the code in a slot refers to. */
struct ppc_env {
	unsigned long slot, site;
	unsigned long detour_entry, step_entry;
	unsigned long kernel_base;	/* 64-bit: the kernel's start, also held in the PACA */
	u16 paca_kernel_base;		/* the offset of that field in the PACA */
	u16 frame_size, saved_r12, saved_lr;
};

/* Returns a "b" instruction that leads from @from to @to, or 0 if @to is out of range. */
u32 kprobe_ppc_encode_branch(unsigned long from, unsigned long to);

/* Writes a slot's KPROBE_SLOT_SIZE bytes to @code. Returns NULL, or the reason for failure. */
const char *kprobe_ppc_build_slot(const struct ppc_env *env, const struct ppc_insn *insn, u32 *code,
				  struct ppc_layout *layout);

#endif /* _POWERPC_KERNEL_KPROBES_RELOCATE_H */
