/* SPDX-License-Identifier: GPL-2.0 */
/* The sparc64 decoder. It touches nothing but its arguments, so it also builds in user space. */
#ifndef _SPARC_KERNEL_KPROBES_DECODE_H
#define _SPARC_KERNEL_KPROBES_DECODE_H

#include <linux/kprobes_flow.h>
#include <asm/kprobes_slot.h>

/* What an instruction means for the ones around it. */
enum sparc_role {
	SPARC_ORDINARY,
	SPARC_OPENS_WINDOW,
	SPARC_CLOSES_WINDOW,
	SPARC_WRITES_PSTATE,
	SPARC_TRAPS,			/* the next instruction might never run */
	SPARC_SPOILS_FUNCTION,		/* it makes the rest of its function unsafe to probe */
	SPARC_ILLEGAL,
};

struct sparc_insn {
	struct sparc_op op;
	u8 role;
	const char *why;		/* why it cannot be probed, or NULL */
};

/* kprobes-decode.c */
void kprobe_sparc_decode(unsigned long addr, u32 word, struct sparc_insn *insn);

/* kprobes-map.c */

/* The bits of kprobe_cell::state. */
#define SPARC_HAS_WINDOW	1	/* the function has a register window of its own */
#define SPARC_PSTATE_CHANGED	2	/* it has written PSTATE, and not yet written it back */

struct sparc_map {
	struct kprobe_flow flow;
	/* Why the function cannot be probed, or NULL. A save at its entry can be probed anyway. */
	const char *why;
};

void kprobe_sparc_map_trace(struct sparc_map *map);

/* Decodes the instruction at @addr. Returns why it cannot be probed, or NULL. */
const char *kprobe_sparc_map_insn(const struct sparc_map *map, unsigned long addr,
				  struct sparc_insn *insn);

/*
 * Returns true if the code that runs after the instruction at @addr has a register window of
 * its own. After the delay slot of a call or a return, that code is in another function.
 */
bool kprobe_sparc_map_window_after(const struct sparc_map *map, unsigned long addr);

#endif /* _SPARC_KERNEL_KPROBES_DECODE_H */
