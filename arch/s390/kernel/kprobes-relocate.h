/* SPDX-License-Identifier: GPL-2.0 */
/* The s390 relocator. It also builds in user space. */
#ifndef _S390_KERNEL_KPROBES_RELOCATE_H
#define _S390_KERNEL_KPROBES_RELOCATE_H

#include <linux/kprobes_flow.h>
#include <asm/kprobes_slot.h>

/* These add to enum kprobe_role. */
enum s390_role {
	S390_STORES_LINK = KPROBE_FIRST_ARCH_ROLE,	/* stores r14 at @op.value(%r15) */
	S390_ADJUSTS_SP,				/* adds @op.value to r15 */
	S390_RESTORES_SP,
	S390_CHANGES_SP,				/* in any other way */
	S390_TAKES_ADDRESS,				/* larl */
	S390_EXECUTES,					/* ex or exrl */
	S390_ALWAYS_JUMPS,
};

#define S390_LINK	14

struct s390_insn {
	unsigned long addr;
	u64 bits;			/* as a 48-bit number, with zeros after a shorter one */
	struct s390_op op;
	u8 role;
	const char *why;		/* why it cannot be probed, or NULL */
};

/* kprobes-decode.c */

/* Decodes the instruction at @addr. One that is not wholly inside @code is KPROBE_ILLEGAL. */
void kprobe_s390_decode(const struct kprobe_code *code, unsigned long addr, struct s390_insn *insn);

/* kprobes-map.c */

/*
 * The caller supplies this one. If an expoline thunk is at @addr, it returns the register that
 * the thunk branches to, and otherwise 0.
 */
unsigned int kprobe_s390_thunk_at(unsigned long addr);

void kprobe_s390_map_trace(struct kprobe_flow *flow);
unsigned long kprobe_s390_map_find_start(const struct kprobe_flow *flow, unsigned long addr);

/* Decodes the instruction at @addr. Returns why it cannot be probed, or NULL. */
const char *kprobe_s390_map_insn(const struct kprobe_flow *flow, unsigned long addr,
				 struct s390_insn *insn);

/* Returns the function's shape before @insn runs, or afterwards if @after is set. */
u32 kprobe_s390_map_shape(const struct kprobe_flow *flow, const struct s390_insn *insn, bool after);

/* Returns how many bytes a jump at @addr displaces, or 0 if none can go there. */
unsigned int kprobe_s390_jump_span(const struct kprobe_flow *flow, unsigned long addr);

enum s390_landing { S390_NO_LANDING, S390_MAY_LAND, S390_LANDS };

/* Checks whether a branch in @code leads, or may lead, past @addr and before @end. */
enum s390_landing kprobe_s390_find_landing(const struct kprobe_code *code, unsigned long addr,
					   unsigned long end);

/* kprobes-relocate.c */

/* @psw and @gprs are offsets in a stub's frame. */
struct s390_env {
	unsigned long slot, site;
	unsigned long detour_entry, step_entry;
	u16 frame_size, psw, gprs;
};

/* Writes the KPROBE_JUMP_SIZE bytes of a jump. Returns false if @to is out of range. */
bool kprobe_s390_encode_jump(unsigned long from, unsigned long to, u8 *bytes);

/*
 * Writes the slot for the site at @addr to the KPROBE_SLOT_SIZE bytes at @slot. Returns false if
 * an address that it needs is out of range.
 */
bool kprobe_s390_build_slot(const struct s390_env *env, const struct kprobe_code *code,
			    unsigned long addr, unsigned int span, u8 *slot,
			    struct s390_layout *layout);

#endif /* _S390_KERNEL_KPROBES_RELOCATE_H */
