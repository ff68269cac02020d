/* SPDX-License-Identifier: GPL-2.0 */
/* The sparc64 decoder. It touches nothing but its arguments, so it also builds in user space. */
#ifndef _SPARC_KERNEL_KPROBES_DECODE_H
#define _SPARC_KERNEL_KPROBES_DECODE_H

#include <linux/kprobes_flow.h>
#include <asm/kprobes_slot.h>

/* These add to enum kprobe_role. */
enum sparc_role {
	SPARC_OPENS_WINDOW = KPROBE_FIRST_ARCH_ROLE,
	SPARC_CLOSES_WINDOW,
	SPARC_WRITES_PSTATE,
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

void kprobe_sparc_map_trace(struct kprobe_flow *flow);

/* Decodes the instruction at @addr. Returns why it cannot be probed, or NULL. */
const char *kprobe_sparc_map_insn(const struct kprobe_flow *flow, unsigned long addr,
				  struct sparc_insn *insn);

/*
 * Returns true if the code that runs after the instruction at @addr has a register window of
 * its own. After the delay slot of a call or a return, that code is in another function.
 */
bool kprobe_sparc_map_window_after(const struct kprobe_flow *flow, unsigned long addr);

#endif /* _SPARC_KERNEL_KPROBES_DECODE_H */
