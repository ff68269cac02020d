/* SPDX-License-Identifier: GPL-2.0 */
/* The arm64 relocator. It touches nothing but its arguments, so it also builds in user space. */
#ifndef _ARM64_KERNEL_KPROBES_RELOCATE_H
#define _ARM64_KERNEL_KPROBES_RELOCATE_H

#include <linux/kprobes_flow.h>
#include <asm/kprobes_slot.h>

/* These add to enum kprobe_role. */
enum a64_role {
	A64_LANDING_PAD = KPROBE_FIRST_ARCH_ROLE,
	A64_SETS_FP,
	A64_LOADS_FP,
	A64_LOADS_LR,
	A64_LOADS_FP_AND_LR,
};

struct a64_insn {
	unsigned long addr;
	struct a64_op op;
	u8 role;
	const char *why;		/* why it cannot be probed, or NULL */
};

/* kprobes-decode.c */

void kprobe_a64_decode(unsigned long addr, u32 word, struct a64_insn *insn);

/* kprobes-map.c */

void kprobe_a64_map_trace(struct kprobe_flow *flow);

/* Decodes the instruction at @addr. Returns why it cannot be probed, or NULL. */
const char *kprobe_a64_map_insn(const struct kprobe_flow *flow, unsigned long addr,
				struct a64_insn *insn);

enum a64_caller kprobe_a64_caller_after(enum a64_caller before, const struct a64_insn *insn);

/* kprobes-relocate.c */

#define A64_BRK(number)		(0xd4200000 | (number) << 5)

struct a64_env {
	unsigned long slot, site;
	unsigned long detour_entry, step_entry;		/* each starts with a landing pad */
	u32 way_out;					/* replaces an impossible branch */
	bool guarded;					/* the kernel uses BTI */
	unsigned long paired_entry;
};

/* Returns the instruction that branches from @from to @to, or 0 if @to is out of range. */
u32 kprobe_a64_encode_branch(unsigned long from, unsigned long to);

/* Writes the slot for @insn to the KPROBE_SLOT_SIZE bytes at @code, and fills in @layout. */
void kprobe_a64_build_slot(const struct a64_env *env, const struct a64_insn *insn, u8 *code,
			   struct a64_layout *layout);

#endif /* _ARM64_KERNEL_KPROBES_RELOCATE_H */
