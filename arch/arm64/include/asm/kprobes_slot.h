/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The layout of a slot on arm64.
 *
 *	ENTRY:	str	x30, [sp, #-N]!		the jump and the breakpoint lead here
 *		a call of kprobe_detour_entry
 *	RETURN:	ldr	x30, [sp], #N
 *	BODY:	the instruction, relocated
 *		b	the next instruction
 *	STEP:	ldr	x30, [sp], #N		interrupts are off
 *		the instruction, relocated
 *	DONE:	str	x30, [sp, #-N]!
 *		a call of kprobe_step_entry
 *		ldr	x30, [sp], #N
 *		b	the next instruction
 *	the literals
 *	PAIR:	str	x30, [sp, #-N]!		with a return probe, they lead here instead
 *		the address of RETURN is stored above x30
 *		a jump to kprobe_paired_entry
 *	LAND:	bti	j			where that stub jumps to
 *		b	RETURN
 *
 * The str saves x30 at its place in a struct pt_regs. The call may be near or far, so ENTRY
 * is placed to make it end at RETURN. A brk replaces any branch that cannot be made from the
 * slot, and kprobe_breakpoint() emulates that branch.
 */
#ifndef _ASM_ARM64_KPROBES_SLOT_H
#define _ASM_ARM64_KPROBES_SLOT_H

#define A64_SLOT_RETURN		12
#define A64_SLOT_BODY		16
#define A64_SLOT_STEP		36
#define A64_SLOT_DONE		56
#define A64_SLOT_SITE		80
#define A64_SLOT_VALUE		88
#define A64_SLOT_DETOUR_STUB	96
#define A64_SLOT_STEP_STUB	104
#define A64_SLOT_PAIRED_STUB	112
#define A64_SLOT_PAIR		120
#define A64_SLOT_LAND		140
#define KPROBE_SLOT_SIZE	152

#define KPROBE_SLOT_FILL	0
#define KPROBE_INSN_ALIGN	4
#define KPROBE_JUMP_SIZE	4
#define KPROBE_JUMP_RANGE	0x8000000

/* This is N above: the size of a struct pt_regs from x30 to its end. */
#define A64_PUSH_BYTES		80

#ifndef __ASSEMBLY__

#include <linux/bitops.h>
#include <linux/types.h>

enum a64_form {
	/* When there is a post handler, these forms are stepped in the slot. */
	A64_PLAIN,
	A64_ADDRESS,		/* adr or adrp, whose result is @value */
	A64_LITERAL,		/* loads from @value */

	A64_NOTHING,		/* may be replaced with a nop, and needs no step */

	/* When there is a post handler, these are emulated. The "mask" is PSTATE.DAIF. */
	A64_READ_MASK,
	A64_WRITE_MASK,
	A64_SET_MASK,
	A64_CLEAR_MASK,
	A64_BRANCH,		/* this and the next three lead to @value */
	A64_BRANCH_ON_FLAGS,
	A64_BRANCH_ON_ZERO,
	A64_BRANCH_ON_BIT,
	A64_BRANCH_TO_REGISTER,
};

struct a64_op {
	unsigned long value;
	u32 word;
	u8 form;
	bool links;
};

#define A64_RT(word)		((word) & 31)
#define A64_RN(word)		((word) >> 5 & 31)

/* These are bits of the cbz and tbz instructions. */
#define A64_IF_NOT_ZERO		BIT(24)
#define A64_IS_WIDE		BIT(31)

/* These are bits of the instructions that branch to a register. */
#define A64_KEY_B		BIT(10)
#define A64_AUTHENTICATES	BIT(11)
#define A64_LINKS		BIT(21)
#define A64_RETURNS		BIT(22)
#define A64_HAS_MODIFIER	BIT(24)

/* Where a stack trace finds the probed function's caller. */
enum a64_caller {
	A64_CALLER_IN_RECORD,
	A64_CALLER_IN_LR,
	A64_CALLER_IN_SHADOW_STACK,
	A64_CALLER_IN_SIGNED_LR,	/* differs from IN_LR only at a function's entry */
	A64_NR_CALLERS,
};

/* These offsets in a slot depend on the site. */
struct a64_layout {
	u8 entry;
	u8 body_end;		/* the end of the relocated instruction in BODY */
};

#endif /* __ASSEMBLY__ */

#endif /* _ASM_ARM64_KPROBES_SLOT_H */
