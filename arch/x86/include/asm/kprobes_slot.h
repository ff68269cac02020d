/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slot on x86. I0 is the probed instruction, and I1... are the others that a
 * jump displaces.
 *
 *		the address of the site
 *	detour:	call	kprobe_detour_entry	where the jump leads
 *	body:	I0
 *	second:	I1...
 *		jmp	past the displaced instructions
 *	single:	I0				for a breakpoint, unless the site is optimized
 *		jmp	the original I1
 *	step:	I0				for a post handler; interrupts are off
 *		call	kprobe_step_plain_entry
 *		jmp	second
 *	pair:	push	$body			at a function's entry, if there is room
 *		jmp	kprobe_paired_entry
 *	land:	endbr64				where that stub jumps to
 *		lea	16(%rsp), %rsp
 *		jmp	body
 *
 * If I0 is all that is displaced, the body serves as "single" too. If I0 takes a branch
 * or involves the interrupt flag, "step" calls kprobe_step_entry instead. If its
 * target is known only when it runs, "step" leaves the target on the stack, where
 * a return address would be, and jumps to kprobe_step_jump_entry.
 *
 * For a return probe, a jump to "pair" replaces the detour's call.
 */
#ifndef _ASM_X86_KPROBES_SLOT_H
#define _ASM_X86_KPROBES_SLOT_H

#define KPROBE_SLOT_SIZE	80
#define KPROBE_JUMP_SIZE	5

#define X86_SLOT_DETOUR		8
#define X86_SLOT_BODY		(X86_SLOT_DETOUR + 5)
#define X86_SLOT_PAIR		(X86_SLOT_LAND - 10)
#define X86_SLOT_LAND		(KPROBE_SLOT_SIZE - 11)

#ifndef __ASSEMBLER__

#include <linux/types.h>

#define X86_SLOT_MARKS		12

/* What is left to do after a step, which runs with IF clear whatever the probed code had. */
enum x86_step_fixup {
	X86_STEP_RESTORE_IF,
	X86_STEP_PUSHF,
	X86_STEP_POPF,		/* emulated: the stub finds the flags in place of a target */
	X86_STEP_CLI,
	X86_STEP_STI,		/* emulated */
};

/*
 * From offset @at to the next mark, the slot stands for the original instruction
 * at offset @insn, with @pushed more words on the stack.
 */
struct x86_slot_mark {
	u8 at;
	u8 insn:6;
	u8 pushed:2;
};

/* The offsets of the parts of a finished slot, and how they map to the original code. */
struct x86_slot_layout {
	u8 single;
	u8 step;
	u8 step_fell;		/* the call's return offset if I0 takes no branch, or 0 */
	u8 fixup;		/* enum x86_step_fixup */
	bool has_pair;
	u8 nr_marks;
	struct x86_slot_mark marks[X86_SLOT_MARKS];
};

/* Returns the mark that covers offset @at in the slot. */
static __always_inline struct x86_slot_mark x86_slot_mark_at(const struct x86_slot_layout *layout,
							     unsigned int at)
{
	unsigned int i = layout->nr_marks - 1;

	while (i && layout->marks[i].at > at)
		i--;
	return layout->marks[i];
}

/*
 * Returns the slot offset of the body's copy of the instruction at offset @insn from the site, or 0
 * if there is none. @insn must not be 0.
 */
static __always_inline unsigned int x86_slot_copy_at(const struct x86_slot_layout *layout,
						     unsigned int insn)
{
	unsigned int i;

	for (i = 0; i < layout->nr_marks && layout->marks[i].at < layout->single; i++)
		if (layout->marks[i].insn == insn)
			return layout->marks[i].at;
	return 0;
}

#endif /* __ASSEMBLER__ */

#endif /* _ASM_X86_KPROBES_SLOT_H */
