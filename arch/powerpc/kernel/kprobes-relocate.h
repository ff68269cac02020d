/* SPDX-License-Identifier: GPL-2.0 */
/* The PowerPC relocator. It touches nothing but its arguments, so it also builds in user space. */
#ifndef _POWERPC_KERNEL_KPROBES_RELOCATE_H
#define _POWERPC_KERNEL_KPROBES_RELOCATE_H

#include <linux/kprobes_flow.h>
#include <asm/kprobes_slot.h>

/* What an instruction means for the ones around it. */
enum ppc_role {
	PPC_ORDINARY,
	PPC_OPENS_FRAME,
	PPC_CLOSES_FRAME,
	PPC_SETS_LR,
	PPC_RESERVES,
	PPC_STORES_CONDITIONALLY,
	PPC_TRAPS,			/* and may not go on */
	PPC_SPOILS_FUNCTION,		/* no probe near it is safe */
	PPC_ILLEGAL,
};

struct ppc_insn {
	unsigned long addr;
	u32 words[2];
	struct ppc_op op;
	u8 role;
	const char *why;		/* it cannot be probed; or NULL */
};

/* kprobes-decode.c. @suffix is the word after @word. */
void kprobe_ppc_decode(unsigned long addr, u32 word, u32 suffix, struct ppc_insn *insn);

/* kprobes-map.c */

struct ppc_map {
	struct kprobe_flow flow;	/* the states are PPC_HAS_FRAME and PPC_CALLER_IN_LR */
	unsigned long ftrace_site;	/* a call that preserves LR; or 0 */
	const char *why;		/* the whole function is refused */
};

void kprobe_ppc_map_trace(struct ppc_map *map);
unsigned long kprobe_ppc_map_find_start(const struct ppc_map *map, unsigned long addr);

/* Decodes the instruction at @addr. Returns why it cannot be probed, or NULL. */
const char *kprobe_ppc_map_insn(const struct ppc_map *map, unsigned long addr,
				struct ppc_insn *insn);

u8 kprobe_ppc_shape_after(u8 shape, const struct ppc_insn *insn);

/* kprobes-relocate.c */

struct ppc_env {
	unsigned long slot, site;
	unsigned long detour_entry, step_entry;
	unsigned long kernel_base;	/* 64-bit: its start, which the PACA holds too */
	u16 paca_kernel_base;		/* and where */
	u16 frame_size, saved_r12, saved_lr;
};

/* Returns 0 if @to is out of range. */
u32 kprobe_ppc_encode_branch(unsigned long from, unsigned long to);

/* Fills the KPROBE_SLOT_SIZE bytes at @code. Returns why it cannot, or NULL. */
const char *kprobe_ppc_build_slot(const struct ppc_env *env, const struct ppc_insn *insn, u32 *code,
				  struct ppc_layout *layout);

#endif /* _POWERPC_KERNEL_KPROBES_RELOCATE_H */
