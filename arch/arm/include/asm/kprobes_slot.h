/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slot on ARM. I0 is the probed instruction. In Thumb, a jump over a 16-bit
 * I0 displaces the next one, I1, as well.
 *
 *	ENTER:	str	lr, [sp, #-ARM_STUB_LR]!	where the jump leads
 *		ldr	lr, =site
 *		ldr	pc, =kprobe_detour_entry
 *	STEP:	I0, with a borrowed register for the PC; interrupts are off
 *		str	lr, [sp, #-ARM_STUB_LR]!
 *		ldr	pc, =kprobe_step_entry
 *	SINGLE:	I0					if it can move
 *		ldr	pc, =I1
 *		the literals
 *	BOTH:	I0					instead, while the site is optimized
 *	SECOND:	I1, and a jump past it			if it can move, or else
 *		ENTER and STEP for I1, with bit 0 of the site's address set
 *
 * Every way out is absolute, so a slot works at any distance.
 */
#ifndef _ASM_ARM_KPROBES_SLOT_H
#define _ASM_ARM_KPROBES_SLOT_H

#define ARM_SLOT_ENTER		0
#define ARM_SLOT_STEP		12
#define ARM_SLOT_SINGLE		24
#define ARM_SLOT_LITERALS	32
#define ARM_SLOT_BOTH		48
#define ARM_SLOT_SECOND		52
#define ARM_SLOT_LAST_LITERAL	76

#ifdef CONFIG_THUMB2_KERNEL
#define KPROBE_THUMB		1
#else
#define KPROBE_THUMB		0
#endif

#define KPROBE_SLOT_SIZE	(KPROBE_THUMB ? ARM_SLOT_LAST_LITERAL + 4 : ARM_SLOT_BOTH)
#define KPROBE_SLOT_FILL	0xff
#define KPROBE_INSN_ALIGN	(KPROBE_THUMB ? 2 : 4)
#define KPROBE_JUMP_SIZE	4

/* How far below the stack pointer a stub keeps the registers, and lr. It skips 64 bytes. */
#define ARM_STUB_FRAME		144
#define ARM_STUB_LR		88

/* The undefined instructions that are set aside for kprobes. */
#define A32_BREAKPOINT		0xe7f001f8
#define T16_BREAKPOINT		0xde18
#define T32_BREAKPOINT		0xf7f0a018

#define ARM_COND_AL		14

#ifndef __ASSEMBLY__

#include <linux/types.h>

/* How a hit gets an instruction done, if the instruction cannot simply run from the slot. */
enum arm_form {
	/* These are stepped. */
	ARM_PLAIN,
	ARM_BORROW,		/* @reg stands in for the PC, and starts as @value */
	ARM_TABLE,		/* the same, and ends as half the distance to branch */
	ARM_LOAD_MULTIPLE,	/* @reg stands in; the registers in @value get shifted */
	ARM_STORE_MULTIPLE,	/* the PC goes @value bytes from @reg */

	/* These are emulated. */
	ARM_BRANCH,		/* to @value, whose bit 0 says Thumb */
	ARM_BRANCH_ZERO,	/* the same, if @reg is zero */
	ARM_BRANCH_NONZERO,
	ARM_BRANCH_REG,
	ARM_CONSTANT,		/* @reg becomes @value */
	ARM_IT,			/* @value is the new IT state */
	ARM_MRS,
	ARM_MSR,		/* the bits in @value come from @reg */
	ARM_MASK,		/* the bits in @value are set */
	ARM_UNMASK,
	ARM_HINT,		/* doing nothing is right */
};

#define ARM_PINNED		1	/* it gives another result at another address */
#define ARM_WRITES_PC		2
#define ARM_LINKS		4
#define ARM_STAYS_THUMB		8	/* whatever bit 0 of the new PC is */

struct arm_op {
	u32 value;
	u8 len;
	u8 form;
	u8 cond;
	u8 reg;
	u8 flags;
};

static __always_inline bool arm_is_stepped(const struct arm_op *op)
{
	return op->form < ARM_BRANCH;
}

/* A function's frame, in words below the stack pointer at its entry. */
struct arm_frame {
	u16 depth;
	u8 lr_at, fp_at;	/* 0 while the value is still in its register */
	bool known;
};

#endif /* __ASSEMBLY__ */

#endif /* _ASM_ARM_KPROBES_SLOT_H */
