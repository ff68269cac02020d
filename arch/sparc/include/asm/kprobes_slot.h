/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slot on sparc64 is a copy of the instruction, and a trap.
 *
 * A hit returns with PC at the copy and nPC as it found it, so the CPU goes on
 * in the original code by itself, from a delay slot too. Only for a post handler
 * is nPC pointed at the trap.
 */
#ifndef _ASM_SPARC_KPROBES_SLOT_H
#define _ASM_SPARC_KPROBES_SLOT_H

#include <linux/types.h>

#define KPROBE_SLOT_SIZE	8
#define KPROBE_SLOT_FILL	0
#define KPROBE_INSN_ALIGN	4
#define KPROBE_JUMP_SIZE	4

#define SPARC_REG_O7		15
#define SPARC_REG_I7		31

enum sparc_form {
	/* These run from the slot. */
	SPARC_PLAIN,
	SPARC_JUMP,		/* a jmpl with %g0 as its destination, or a return */

	/*
	 * These run from the slot too, but are emulated for a post handler, as a step raises
	 * PIL.
	 */
	SPARC_READ_PIL,
	SPARC_WRITE_PIL,

	/* These are emulated. */
	SPARC_READ_PC,
	SPARC_CALL,		/* to @target */
	SPARC_JUMP_AND_LINK,
	SPARC_BRANCH_ICC,	/* to @target, if @cond holds */
	SPARC_BRANCH_XCC,
	SPARC_BRANCH_REG,
};

#define SPARC_COND_ALWAYS	8

struct sparc_op {
	unsigned long target;
	s16 immediate;		/* operand 2 is this plus register @rs2; one of the two is 0 */
	u8 form;
	u8 rd, rs1, rs2;
	u8 cond;
	bool annuls;
};

static __always_inline bool sparc_is_delayed(const struct sparc_op *op)
{
	return op->form == SPARC_JUMP || op->form >= SPARC_CALL;
}

#endif /* _ASM_SPARC_KPROBES_SLOT_H */
