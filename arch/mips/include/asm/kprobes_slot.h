/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The layout of a slot on MIPS.
 *
 *	DETOUR:	allocate a frame, and set a1 to MIPS_HIT	the jump leads here
 *	CALL:	call kprobe_slot_entry, linking in a0
 *	SITE:	the site's address
 *	RUN:	the copy, and a jump to the instruction after it
 *	WENT:	the copy, and a jump to the target of its branch
 *	STEP:	the copy, and an exit with MIPS_STEPPED		interrupts are off
 *	BODY:	the instructions that a jump displaces		only before release 6
 *
 * A branch is emulated, so for a probe on one, "the copy" is that of its delay slot. An exit
 * allocates a frame, sets a1 and goes to CALL. One also replaces each jump that is out of range.
 * The slot saves the registers that it changes, and the stub leaves by a return from an exception.
 */
#ifndef _ASM_MIPS_KPROBES_SLOT_H
#define _ASM_MIPS_KPROBES_SLOT_H

#define MIPS_SLOT_DETOUR	0
#define MIPS_SLOT_CALL		12

/* LINK is where the call ends. */
#ifdef CONFIG_64BIT
#define MIPS_SLOT_LINK		52
#define MIPS_SLOT_SITE		56
#define MIPS_SLOT_RUN		64
#else
#define MIPS_SLOT_LINK		36
#define MIPS_SLOT_SITE		36
#define MIPS_SLOT_RUN		40
#endif

#define MIPS_PART_SIZE		20
#define MIPS_SLOT_WENT		(MIPS_SLOT_RUN + MIPS_PART_SIZE)
#define MIPS_SLOT_STEP		(MIPS_SLOT_WENT + MIPS_PART_SIZE)
#define MIPS_SLOT_BODY		(MIPS_SLOT_STEP + MIPS_PART_SIZE)

/* Release 6 has bc. Before it, a jump is a j and a nop in its delay slot. */
#ifdef CONFIG_CPU_MIPSR6
#define KPROBE_JUMP_SIZE	4
#define KPROBE_SLOT_SIZE	(MIPS_SLOT_BODY + 4)
#else
#define KPROBE_JUMP_SIZE	8
#define KPROBE_MAX_SPAN		12
#define KPROBE_SLOT_SIZE	(MIPS_SLOT_BODY + 28)
#endif

/* Four of these make a reserved instruction. */
#define KPROBE_SLOT_FILL	4
#define KPROBE_INSN_ALIGN	4
#define KPROBE_JUMP_RANGE	0x8000000

#ifndef __ASSEMBLER__

#include <linux/types.h>

/* Why a slot has called the stub. */
enum mips_event { MIPS_HIT, MIPS_RAN, MIPS_WENT, MIPS_STEPPED };

enum mips_form {
	MIPS_PLAIN,

	/* These access Status through @rt, so they are emulated for a post handler. */
	MIPS_READ_STATUS,
	MIPS_WRITE_STATUS,
	MIPS_DISABLE,
	MIPS_ENABLE,

	/* These are always emulated. Either links in @link. */
	MIPS_BRANCH,		/* to @value, if @rs and @rt meet @condition */
	MIPS_INDIRECT,		/* to @rs + @value */
};

/* These are the bits of @condition. Without MIPS_LESS or MIPS_BIT_SET, it is equality. */
#define MIPS_NEGATED		1
#define MIPS_LESS		2
#define MIPS_UNSIGNED		4
#define MIPS_BIT_SET		8	/* @rt is the number of a bit in @rs */

/* When a branch runs the instruction after it, as its delay slot. */
enum mips_delay { MIPS_NEVER, MIPS_ALWAYS, MIPS_IF_TAKEN };

/* A register that the instruction does not have is 0. */
struct mips_op {
	unsigned long value;
	u8 form;
	u8 condition;
	u8 delay;
	u8 rs, rt, link;
};

/*
 * A function's "shape" at an instruction tells a stack trace where its caller is. The lower half
 * is the size of the frame, which is a multiple of 8, with the flags below. The upper half says how
 * far below the frame's top the return address is, or is 0 if that is in ra.
 */
#define MIPS_FRAME_IN_FP	1	/* fp has what sp had after the prologue */
#define MIPS_NO_SHAPE		2	/* the PC is a return address, like any other */
#define MIPS_FRAME_SIZE(shape)	((shape) & 0xfff8)
#define MIPS_RA_DEPTH(shape)	((shape) >> 16)

#endif /* __ASSEMBLER__ */

#endif /* _ASM_MIPS_KPROBES_SLOT_H */
