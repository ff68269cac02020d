/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The layout of a slot on s390.
 *
 *	DETOUR:	a call of kprobe_detour_entry	the jump and the breakpoint lead here
 *	STEP:	the instruction			interrupts are off; a branch leads to TOOK
 *	FELL:	a call of kprobe_step_entry
 *	TOOK:	the same again
 *	RUN:	the instruction, relocated
 *		jg	the next instruction
 *	BODY:	the same for all that the jump displaces
 *	SITE:	the site's address
 *
 * Before each call, the slot allocates an interrupt's frame, masks interrupts and saves the
 * registers. No call returns: the stubs leave by loading a PSW.
 */
#ifndef _ASM_S390_KPROBES_SLOT_H
#define _ASM_S390_KPROBES_SLOT_H

#define S390_SLOT_DETOUR	0
#define S390_SLOT_STEP		22
#define S390_SLOT_FELL		32
#define S390_SLOT_TOOK		54
#define S390_SLOT_RUN		76
#define S390_SLOT_BODY		98
#define S390_SLOT_SITE		136
#define KPROBE_SLOT_SIZE	144

#define KPROBE_SLOT_FILL	0
#define KPROBE_INSN_ALIGN	2
#define KPROBE_JUMP_SIZE	6
#define KPROBE_MAX_SPAN		10

#ifndef __ASSEMBLER__

#include <linux/types.h>

enum s390_form {
	S390_PLAIN,
	S390_RELATIVE,		/* its operand is at @value */

	/* These access the PSW's mask, so they are emulated for a post handler. */
	S390_AND_MASK,		/* stnsm, with @r1 and @r2 as its immediate */
	S390_OR_MASK,		/* stosm, likewise */
	S390_SET_MASK,		/* ssm */
	S390_READ_MASK,		/* epsw, into @r1 and @r2 */

	/* These may branch, and the calls link in @r1. */
	S390_BRANCH,
	S390_CALL,
	S390_INDIRECT_BRANCH,
	S390_INDIRECT_CALL,
};

/* The operand or the target is at @value plus the registers @base and @index, unless they are 0. */
struct s390_op {
	unsigned long value;
	u8 len;
	u8 form;
	u8 r1, r2;
	u8 base, index;
};

/*
 * A function's "shape" at an instruction tells a stack trace where its caller is. It is the size
 * of the function's frame, which is a multiple of 8, with these flags.
 */
#define S390_LINK_SAVED		1	/* the return address is in the caller's frame */
#define S390_CHAINED		2	/* the size is unknown, so the back chain has to be used */
#define S390_FRAME_SIZE(shape)	((shape) & ~7U)

/*
 * @copies has, for each halfword of the jump, the slot offset of the copy in BODY of the
 * instruction that starts there, or 0 if none does. The others are where the copies end.
 */
struct s390_layout {
	u8 copies[KPROBE_JUMP_SIZE / 2];
	u8 run_end, body_end;
};

#endif /* __ASSEMBLER__ */

#endif /* _ASM_S390_KPROBES_SLOT_H */
