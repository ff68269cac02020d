/* SPDX-License-Identifier: GPL-2.0 */
/* The RISC-V relocator. It touches nothing but its arguments, so it also builds in user space. */
#ifndef _RISCV_KERNEL_KPROBES_RELOCATE_H
#define _RISCV_KERNEL_KPROBES_RELOCATE_H

#include <linux/kprobes_flow.h>
#include <asm/kprobes_slot.h>

/* RV_WORD is the funct3 of a load or a store of a whole register. */
#ifdef CONFIG_32BIT
#define rv_word_t	u32
#define RV_WORD		2
#else
#define rv_word_t	u64
#define RV_WORD		3
#endif

/* These add to enum kprobe_role. */
enum rv_role {
	RV_SETS_FP = KPROBE_FIRST_ARCH_ROLE,
	RV_LOADS_FP,
	RV_SAVES_RA,
	RV_LOADS_RA,
};

struct rv_insn {
	unsigned long addr;
	u32 word;
	struct rv_op op;
	u8 role;
	const char *why;		/* why it cannot be probed, or NULL */
};

/* kprobes-decode.c */

/* Decodes the instruction at @addr. One that is not wholly inside @code is KPROBE_ILLEGAL. */
void kprobe_rv_decode(const struct kprobe_code *code, unsigned long addr, struct rv_insn *insn);

/* kprobes-map.c */

void kprobe_rv_map_trace(struct kprobe_flow *flow);
unsigned long kprobe_rv_map_find_start(const struct kprobe_flow *flow, unsigned long addr);

/* Decodes the instruction at @addr. Returns why it cannot be probed, or NULL. */
const char *kprobe_rv_map_insn(const struct kprobe_flow *flow, unsigned long addr,
			       struct rv_insn *insn);

/*
 * Returns where the function's caller is before @insn runs, or afterwards if @after is set.
 * @insn must be one that can be probed.
 */
enum rv_caller kprobe_rv_map_caller(const struct kprobe_flow *flow, const struct rv_insn *insn,
				    bool after);

/*
 * Returns how many bytes a jump at the function's entry @addr displaces, or 0 if none can go
 * there.
 */
unsigned int kprobe_rv_jump_span(const struct kprobe_flow *flow, unsigned long addr);

enum rv_landing { RV_NO_LANDING, RV_MAY_LAND, RV_LANDS };

/* Checks whether a branch in @code leads, or may lead, past @addr and before @end. */
enum rv_landing kprobe_rv_find_landing(const struct kprobe_code *code, unsigned long addr,
				       unsigned long end);

/* kprobes-relocate.c */

struct rv_env {
	unsigned long slot, site;
	unsigned long detour_entry, step_entry;
	u16 frame_size, saved_ra;
};

/* Writes the KPROBE_JUMP_SIZE bytes of a jump through t1. Returns false if @to is out of range. */
bool kprobe_rv_encode_jump(unsigned long from, unsigned long to, u8 *bytes);

/*
 * Writes the slot for the site at @addr to the KPROBE_SLOT_SIZE bytes at @out. Returns false if
 * an address that it needs is out of range.
 */
bool kprobe_rv_build_slot(const struct rv_env *env, const struct kprobe_code *code,
			  unsigned long addr, unsigned int span, u8 *out, struct rv_layout *layout);

#endif /* _RISCV_KERNEL_KPROBES_RELOCATE_H */
