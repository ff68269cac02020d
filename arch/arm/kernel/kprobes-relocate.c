// SPDX-License-Identifier: GPL-2.0
/* Generates the code of a slot. <asm/kprobes_slot.h> shows its layout. */
#include <linux/kprobes.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "kprobes-relocate.h"

/* str lr, [sp, #-ARM_STUB_LR]! */
#define SAVE_LR		((KPROBE_THUMB ? 0xf84ded00 : 0xe52de000) | ARM_STUB_LR)

enum literal {
	SITE		= ARM_SLOT_LITERALS,
	DETOUR_ENTRY	= ARM_SLOT_LITERALS + 4,
	STEP_ENTRY	= ARM_SLOT_LITERALS + 8,
	NEXT		= ARM_SLOT_LITERALS + 12,
	LAST		= ARM_SLOT_LAST_LITERAL,
};

/* Writes an instruction as four bytes. A 16-bit instruction is padded with a nop. */
static void kprobe_put_insn(u8 *out, unsigned int at, u32 bits)
{
	if (KPROBE_THUMB)
		bits = bits >> 16 ? ror32(bits, 16) : T16_NOP << 16 | bits;
	put_unaligned_le32(bits, out + at);
}

static void kprobe_put_literal(u8 *out, enum literal at, u32 value)
{
	memcpy(out + at, &value, sizeof(value));
}

static void kprobe_put_load(u8 *out, unsigned int at, unsigned int reg, enum literal literal)
{
	int offset = (int)literal - (int)(at + (KPROBE_THUMB ? 4 : 8));

	kprobe_put_insn(out, at, (KPROBE_THUMB ? 0xf85f0000 : 0xe51f0000) | reg << 12 |
			  (offset < 0 ? -offset : BIT(23) | offset));
}

static void kprobe_put_enter_and_step(u8 *out, unsigned int at, const struct arm_insn *insn,
				      enum literal site)
{
	kprobe_put_insn(out, at + ARM_SLOT_ENTER, SAVE_LR);
	kprobe_put_load(out, at + ARM_SLOT_ENTER + 4, REG_LR, site);
	kprobe_put_load(out, at + ARM_SLOT_ENTER + 8, REG_PC, DETOUR_ENTRY);

	if (arm_is_stepped(&insn->op)) {
		kprobe_put_insn(out, at + ARM_SLOT_STEP, insn->step);
		kprobe_put_insn(out, at + ARM_SLOT_STEP + 4, SAVE_LR);
		kprobe_put_load(out, at + ARM_SLOT_STEP + 8, REG_PC, STEP_ENTRY);
	}
}

static void kprobe_put_copy(u8 *out, unsigned int at, const struct arm_insn *insn,
			    enum literal next)
{
	kprobe_put_insn(out, at, insn->bits);
	kprobe_put_load(out, at + 4, REG_PC, next);
	kprobe_put_literal(out, next, insn->addr + insn->op.len + KPROBE_THUMB);
}

/* Writes a slot's code to @out. @second is NULL unless a jump displaces two instructions. */
void kprobe_arm_build_slot(const struct arm_env *env, const struct arm_insn *first,
			   const struct arm_insn *second, u8 *out)
{
	memset(out, KPROBE_SLOT_FILL, KPROBE_SLOT_SIZE);
	kprobe_put_literal(out, SITE, env->site);
	kprobe_put_literal(out, DETOUR_ENTRY, env->detour_entry);
	kprobe_put_literal(out, STEP_ENTRY, env->step_entry);

	kprobe_put_enter_and_step(out, 0, first, SITE);
	if (!(first->op.flags & ARM_PINNED))
		kprobe_put_copy(out, ARM_SLOT_SINGLE, first, NEXT);
	if (!KPROBE_THUMB || !second)
		return;

	if (!(first->op.flags & ARM_PINNED))
		kprobe_put_insn(out, ARM_SLOT_BOTH, first->bits);
	if (second->op.flags & ARM_PINNED) {
		kprobe_put_enter_and_step(out, ARM_SLOT_SECOND, second, LAST);
		kprobe_put_literal(out, LAST, env->site | 1);
	} else {
		kprobe_put_copy(out, ARM_SLOT_SECOND, second, LAST);
	}
}
