/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slot on PowerPC.
 *
 *	ENTRY:	a call of kprobe_detour_entry		where the jump leads
 *	RETURN:	mtlr	r12
 *		ld	r12, GPR12(r1)
 *		addi	r1, r1, INT_FRAME_SIZE
 *	BODY:	the instruction				if it can move
 *		b	the next instruction
 *	STEP:	the instruction				interrupts are off
 *		a call of kprobe_step_entry
 *	SITE:	the site's address
 *
 * Each call opens an interrupt frame and saves r12 and LR there. It ends with a bl or,
 * if that is out of range, with a branch through LR. The first call always ends at
 * RETURN, so the offset of ENTRY depends on the call's length.
 *
 * Only a direct branch leaves every register as it is. So a hit that does not go
 * on through BODY ends with a return from interrupt.
 */
#ifndef _ASM_POWERPC_KPROBES_SLOT_H
#define _ASM_POWERPC_KPROBES_SLOT_H

#ifdef CONFIG_PPC64
#define PPC_SLOT_RETURN		36
#define PPC_SLOT_STEP		64	/* a prefixed instruction must not cross 64 bytes */
#define PPC_SLOT_SITE		120
#define KPROBE_SLOT_SIZE	128
#else
#define PPC_SLOT_RETURN		32
#define PPC_SLOT_STEP		52
#define PPC_SLOT_SITE		92
#define KPROBE_SLOT_SIZE	96
#endif
#define PPC_SLOT_BODY		(PPC_SLOT_RETURN + 12)

#define KPROBE_SLOT_FILL	0
#define KPROBE_INSN_ALIGN	4
#define KPROBE_JUMP_SIZE	4
#define KPROBE_JUMP_RANGE	0x2000000

/*
 * No memory that can be allocated is in branch range of the kernel's text, so pages for slots are
 * set aside in the text itself.
 */
#ifdef CONFIG_OPTPROBES
#define PPC_SLOTS_PER_PAGE	((1 << CONFIG_PAGE_SHIFT) / KPROBE_SLOT_SIZE)
#define KPROBE_TEXT_PAGES \
	((CONFIG_PPC_KPROBE_SLOTS + PPC_SLOTS_PER_PAGE - 1) / PPC_SLOTS_PER_PAGE)
#endif

/*
 * These flags make up a function's "shape" at an instruction, which tells a stack trace where to
 * find the function's caller.
 */
#define PPC_HAS_FRAME		1	/* r1 is the function's own frame, not the caller's */
#define PPC_CALLER_IN_LR	2	/* LR has the return address, and the stack may not */

#ifndef __ASSEMBLY__

#include <linux/types.h>

/* How a hit executes an instruction when it cannot simply run the slot's BODY. */
enum ppc_form {
	/* These are stepped, except that an access to the soft interrupt mask is emulated. */
	PPC_PLAIN,
	PPC_PC_RELATIVE,	/* prefixed, and refers to @value */
	PPC_LOAD_BYTE,		/* into @rt, from @value + @ra */
	PPC_STORE_BYTE,

	/* These are emulated. In a branch, @rt and @ra are the fields BO and BI. */
	PPC_BRANCH,		/* to @value */
	PPC_BRANCH_LR,
	PPC_BRANCH_CTR,
	PPC_CONSTANT,		/* @rt becomes @value */
	PPC_MFMSR,
	PPC_WRTEE,
	PPC_WRTEEI,		/* MSR[EE] is in @value */
};

#define PPC_BO_ANY_CONDITION	0x10
#define PPC_BO_IF_SET		0x08
#define PPC_BO_KEEP_CTR		0x04
#define PPC_BO_IF_CTR_ZERO	0x02
#define PPC_BO_ALWAYS		(PPC_BO_ANY_CONDITION | PPC_BO_KEEP_CTR)

struct ppc_op {
	unsigned long value;
	u8 len;
	u8 form;
	u8 rt, ra;
	bool links;
};

/* Checks whether a copy in a slot has the same effect, once its operand is adjusted. */
static __always_inline bool ppc_can_move(const struct ppc_op *op)
{
	return !op->links && op->form != PPC_BRANCH && op->form != PPC_CONSTANT;
}

/* The offset of ENTRY in a finished slot, and whether the slot has a BODY. */
struct ppc_layout {
	u8 entry;
	bool has_body;
};

#endif /* __ASSEMBLY__ */

#endif /* _ASM_POWERPC_KPROBES_SLOT_H */
