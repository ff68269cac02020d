/* SPDX-License-Identifier: GPL-2.0 */
/* The MIPS relocator. It touches nothing but its arguments, so it also builds in user space. */
#ifndef _MIPS_KERNEL_KPROBES_RELOCATE_H
#define _MIPS_KERNEL_KPROBES_RELOCATE_H

#include <linux/kprobes_flow.h>
#include <asm/kprobes_slot.h>

#define MIPS_RA		31

/* These add to enum kprobe_role. */
enum mips_role {
	MIPS_ADJUSTS_SP = KPROBE_FIRST_ARCH_ROLE,	/* by its immediate */
	MIPS_ALLOCATES,					/* subtracts a register from sp */
	MIPS_RESTORES_SP,				/* from fp */
	MIPS_SAVES_RA,
	MIPS_LOADS_RA,
};

struct mips_insn {
	unsigned long addr;
	u32 word;
	struct mips_op op;
	u8 role;
	const char *why;		/* why it cannot be probed, or NULL */
};

/* Checks whether a branch is taken whatever the registers have. */
static inline bool kprobe_mips_always_goes(const struct mips_op *op)
{
	return op->form == MIPS_INDIRECT ||
	       (op->form == MIPS_BRANCH && op->rs == op->rt &&
		(!op->condition || op->condition == (MIPS_LESS | MIPS_NEGATED)));
}

/* What a probe at an instruction involves. @branch is MIPS_PLAIN if there is none. */
struct mips_place {
	struct mips_insn branch;	/* the instruction, or the one whose delay slot it is in */
	struct mips_insn copy;		/* the instruction or, for a branch, its delay slot */
	bool is_branch;
};

/* kprobes-decode.c */

void kprobe_mips_decode(u32 word, unsigned long addr, struct mips_insn *insn);

/* Decodes the instruction at @addr in @code. One outside of it is KPROBE_ILLEGAL. */
void kprobe_mips_fetch(const struct kprobe_code *code, unsigned long addr, struct mips_insn *insn);

void kprobe_mips_find_place(const struct kprobe_code *code, unsigned long addr,
			    struct mips_place *place);

/* kprobes-map.c */

void kprobe_mips_map_trace(struct kprobe_flow *flow);

/* Fills in @place. Returns why @addr cannot be probed, or NULL. */
const char *kprobe_mips_map_place(const struct kprobe_flow *flow, unsigned long addr,
				  struct mips_place *place);

/* Returns the function's shape before the place, or after its copy if @after is set. */
u32 kprobe_mips_map_shape(const struct kprobe_flow *flow, const struct mips_place *place,
			  bool after);

/* Returns how many bytes a jump at @addr displaces, or 0 if none can go there. */
unsigned int kprobe_mips_jump_span(const struct kprobe_flow *flow, unsigned long addr);

enum mips_landing { MIPS_NO_LANDING, MIPS_MAY_LAND, MIPS_LANDS };

/* Checks whether a branch in @code leads, or may lead, to the second instruction at @addr. */
enum mips_landing kprobe_mips_find_landing(const struct kprobe_code *code, unsigned long addr);

/* kprobes-relocate.c */

/* @regs is the offset of the general registers in a stub's frame. */
struct mips_env {
	unsigned long slot, site, stub;
	u16 frame_size, regs;
};

/* Writes the KPROBE_JUMP_SIZE bytes of a jump. Returns false if @to is out of range. */
bool kprobe_mips_encode_jump(unsigned long from, unsigned long to, void *bytes);

/*
 * Writes the slot for the site at @addr to the KPROBE_SLOT_SIZE bytes at @slot. Returns false if
 * @span is set, and BODY cannot reach an address that it needs.
 */
bool kprobe_mips_build_slot(const struct mips_env *env, const struct kprobe_code *code,
			    unsigned long addr, unsigned int span, u8 *slot);

#endif /* _MIPS_KERNEL_KPROBES_RELOCATE_H */
