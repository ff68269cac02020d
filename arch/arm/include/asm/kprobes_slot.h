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
 *	SINGLE:	I0					if a plain copy of I0 works
 *		ldr	pc, =I1
 *		the literals
 *	BOTH:	I0					replaces SINGLE if the site is optimized
 *	SECOND:	I1, and a jump past it			if a plain copy of I1 works, or else
 *		ENTER and STEP for I1, with bit 0 of the site's address set
 *
 * Every jump out of a slot is absolute, so a slot works at any distance from its site.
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

/*
 * A stub in kprobes-entry.S builds its pt_regs ARM_STUB_FRAME bytes below the probed code's
 * stack pointer, which puts the saved lr ARM_STUB_LR bytes below it. The 64 bytes just below
 * the stack pointer are left alone.
 */
#define ARM_STUB_FRAME		144
#define ARM_STUB_LR		88

/* The undefined instructions that are set aside for kprobes. */
#define A32_BREAKPOINT		0xe7f001f8
#define T16_BREAKPOINT		0xde18
#define T32_BREAKPOINT		0xf7f0a018

#define ARM_COND_AL		14

#ifndef __ASSEMBLY__

#include <linux/types.h>

/*
 * How a hit executes an instruction that cannot simply run from the slot. @reg and @value are
 * members of struct arm_op.
 */
enum arm_form {
	/* These are stepped. */
	ARM_PLAIN,
	ARM_BORROW,		/* @reg replaces the PC, and is set to @value for the step */
	ARM_TABLE,		/* tbb, tbh: likewise, and @reg receives half the branch offset */
	ARM_LOAD_MULTIPLE,	/* @reg replaces the PC; @value lists loaded registers above it */
	ARM_STORE_MULTIPLE,	/* the PC is stored at the address @reg + @value */

	/* These are emulated. */
	ARM_BRANCH,		/* branches to @value, in which bit 0 selects Thumb */
	ARM_BRANCH_ZERO,	/* the same, if @reg is zero */
	ARM_BRANCH_NONZERO,
	ARM_BRANCH_REG,
	ARM_CONSTANT,		/* @reg becomes @value */
	ARM_IT,			/* @value is the new IT state */
	ARM_MRS,
	ARM_MSR,		/* copies the CPSR bits in @value from @reg */
	ARM_MASK,		/* sets the CPSR bits in @value */
	ARM_UNMASK,
	ARM_HINT,		/* is emulated as a no-op */
};

#define ARM_PINNED		1	/* a plain copy in the slot would behave differently */
#define ARM_WRITES_PC		2
#define ARM_LINKS		4
#define ARM_STAYS_THUMB		8	/* it stays in Thumb, whatever bit 0 of the new PC is */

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

/*
 * The layout of a function's stack frame: how deep it is, and where lr and fp are saved. All
 * three count words below the stack pointer at the function's entry.
 */
struct arm_frame {
	u16 depth;
	u8 lr_at, fp_at;	/* 0 while the value is still in its register */
	bool known;
};

#endif /* __ASSEMBLY__ */

#endif /* _ASM_ARM_KPROBES_SLOT_H */
