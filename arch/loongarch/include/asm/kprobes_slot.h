/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The layout of a slot on LoongArch.
 *
 *	DETOUR:	allocate a frame, and set a1 to LA_HIT	the jump leads here
 *	CALL:	point a0 to SITE, and jump to kprobe_slot_entry
 *	RUN:	the instruction
 *		b	the next instruction		or, out of range, as in STEP with LA_RAN
 *	STEP:	the instruction				interrupts are off
 *		allocate a frame, and set a1 to LA_STEPPED
 *		b	CALL
 *	SITE:	the site's address, and the stub's
 *
 * The slot saves the registers that it changes. The stub leaves by a return from an exception,
 * which can go anywhere. So whatever depends on the PC is emulated, and nothing is relocated.
 */
#ifndef _ASM_LOONGARCH_KPROBES_SLOT_H
#define _ASM_LOONGARCH_KPROBES_SLOT_H

#define LA_SLOT_DETOUR		0
#define LA_SLOT_CALL		12
#define LA_SLOT_RUN		32
#define LA_SLOT_STEP		52
#define LA_SLOT_SITE		72
#define KPROBE_SLOT_SIZE	88

#define KPROBE_SLOT_FILL	0
#define KPROBE_INSN_ALIGN	4
#define KPROBE_JUMP_SIZE	4
#define KPROBE_JUMP_RANGE	0x8000000

#ifndef __ASSEMBLER__

#include <linux/types.h>

/* Why a slot has called the stub. */
enum la_event { LA_HIT, LA_RAN, LA_STEPPED };

enum la_form {
	LA_PLAIN,
	LA_MODE,		/* accesses CRMD, so it is emulated for a post handler */

	/* These are always emulated. */
	LA_ADDRESS,		/* @rd becomes @value */
	LA_JUMP,		/* to @rj + @value, and links in @rd */
	LA_BRANCH,		/* to @value, if @rj and @rk meet @condition */
};

/* These are the bits of @condition. Without LA_LESS, it is equality. */
#define LA_NEGATED		1
#define LA_LESS			2
#define LA_UNSIGNED		4

/* A register that the instruction does not have is 0. */
struct la_op {
	unsigned long value;
	u8 form;
	u8 condition;
	u8 rd, rj, rk;
};

#endif /* __ASSEMBLER__ */

#endif /* _ASM_LOONGARCH_KPROBES_SLOT_H */
