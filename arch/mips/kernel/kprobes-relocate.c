// SPDX-License-Identifier: GPL-2.0
/* This file generates the code of a MIPS slot. <asm/kprobes_slot.h> has the layout. */
#include <linux/kprobes.h>
#include <linux/string.h>

#include "kprobes-relocate.h"

#define AT	1
#define A0	4
#define A1	5
#define SP	29

#define I_TYPE(opcode, rs, rt, value) \
	((u32)(opcode) << 26 | (rs) << 21 | (rt) << 16 | (u16)(value))
#define LUI(rt, value)			I_TYPE(0x0f, 0, rt, value)
#define ORI(rt, rs, value)		I_TYPE(0x0d, rs, rt, value)
#define B(words)			I_TYPE(0x04, 0, 0, words)
#define SHIFT_AT_LEFT_16		(AT << 16 | AT << 11 | 16 << 6 | 0x38)
#define JALR(rd, rs)			((rs) << 21 | (rd) << 11 | 0x09)
#define NOP				0

#ifdef CONFIG_64BIT
#define WORD_SIZE			8
#define ADDIU(rt, rs, value)		I_TYPE(0x19, rs, rt, value)
#define STORE(rt, offset)		I_TYPE(0x3f, SP, rt, offset)
#else
#define WORD_SIZE			4
#define ADDIU(rt, rs, value)		I_TYPE(0x09, rs, rt, value)
#define STORE(rt, offset)		I_TYPE(0x2b, SP, rt, offset)
#endif

struct writer {
	const struct mips_env *env;
	u8 *code;
	unsigned int at;
};

static void kprobe_put(struct writer *out, u32 word)
{
	memcpy(out->code + out->at, &word, sizeof(word));
	out->at += sizeof(word);
}

bool kprobe_mips_encode_jump(unsigned long from, unsigned long to, void *bytes)
{
	unsigned long distance = to - (from + 4);
	u32 words[2] = {};
	bool reaches;

	if (KPROBE_JUMP_SIZE == 4) {
		words[0] = 0x32U << 26 | (distance >> 2 & 0x3ffffff);
		reaches = distance + KPROBE_JUMP_RANGE < 2 * KPROBE_JUMP_RANGE;
	} else {
		words[0] = 0x02 << 26 | (to >> 2 & 0x3ffffff);
		reaches = !(((from + 4) ^ to) >> 28);
	}
	memcpy(bytes, words, KPROBE_JUMP_SIZE);
	return reaches;
}

static bool kprobe_put_jump(struct writer *out, unsigned long to)
{
	if (!kprobe_mips_encode_jump(out->env->slot + out->at, to, out->code + out->at))
		return false;
	out->at += KPROBE_JUMP_SIZE;
	return true;
}

static void kprobe_put_save(struct writer *out, unsigned int reg)
{
	kprobe_put(out, STORE(reg, out->env->regs + reg * WORD_SIZE));
}

static void kprobe_put_exit(struct writer *out, enum mips_event event)
{
	kprobe_put(out, ADDIU(SP, SP, -out->env->frame_size));
	kprobe_put_save(out, A1);
	if (event != MIPS_HIT)
		kprobe_put(out, B((MIPS_SLOT_CALL - (int)out->at - 4) / 4));
	kprobe_put(out, ORI(A1, 0, event));
}

static void kprobe_put_call(struct writer *out)
{
	unsigned long stub = out->env->stub;
	int shift = 8 * WORD_SIZE - 16;

	kprobe_put_save(out, A0);
	kprobe_put_save(out, AT);
	kprobe_put(out, LUI(AT, stub >> shift));
	for (shift -= 16; shift; shift -= 16) {
		kprobe_put(out, ORI(AT, AT, stub >> shift));
		kprobe_put(out, SHIFT_AT_LEFT_16);
	}
	kprobe_put(out, ORI(AT, AT, stub));
	kprobe_put(out, JALR(A0, AT));
	kprobe_put(out, NOP);
}

static void kprobe_put_copy(struct writer *out, u32 word, unsigned long to, enum mips_event event)
{
	kprobe_put(out, word);
	if (!kprobe_put_jump(out, to))
		kprobe_put_exit(out, event);
}

/* The first instruction is no branch. The second may be one, which then runs for real. */
static bool kprobe_put_body(struct writer *out, const struct kprobe_code *code, unsigned long addr,
			    unsigned int span)
{
	struct mips_insn first, second, third;

	kprobe_mips_fetch(code, addr, &first);
	kprobe_mips_fetch(code, addr + 4, &second);
	kprobe_mips_fetch(code, addr + 8, &third);

	kprobe_put(out, first.word);
	/* This one leads to the second of the two jumps. */
	if (second.op.form == MIPS_BRANCH)
		kprobe_put(out, kprobe_mips_always_goes(&second.op) ? B(3) :
								      (second.word & ~0xffff) | 3);
	else
		kprobe_put(out, second.word);
	if (second.op.delay)
		kprobe_put(out, third.word);
	return kprobe_put_jump(out, addr + span) &&
	       (second.op.form != MIPS_BRANCH || kprobe_put_jump(out, second.op.value));
}

bool kprobe_mips_build_slot(const struct mips_env *env, const struct kprobe_code *code,
			    unsigned long addr, unsigned int span, u8 *slot)
{
	struct writer out = { env, slot };
	struct mips_place place;

	memset(slot, KPROBE_SLOT_FILL, KPROBE_SLOT_SIZE);
	kprobe_mips_find_place(code, addr, &place);

	kprobe_put_exit(&out, MIPS_HIT);
	kprobe_put_call(&out);
	memcpy(slot + MIPS_SLOT_SITE, &env->site, WORD_SIZE);

	out.at = MIPS_SLOT_RUN;
	kprobe_put_copy(&out, place.copy.word, place.copy.addr + 4, MIPS_RAN);

	out.at = MIPS_SLOT_WENT;
	if (place.branch.op.delay && place.branch.op.form == MIPS_INDIRECT) {
		/* The hit has set the link register. The hint of a hazard barrier stays. */
		kprobe_put(&out, JALR(0, place.branch.op.rs) | (place.branch.word & 0x7c0));
		kprobe_put(&out, place.copy.word);
	} else if (place.branch.op.delay) {
		kprobe_put_copy(&out, place.copy.word, place.branch.op.value, MIPS_WENT);
	}

	out.at = MIPS_SLOT_STEP;
	kprobe_put(&out, place.copy.word);
	kprobe_put_exit(&out, MIPS_STEPPED);
	return span <= 4 || place.is_branch || kprobe_put_body(&out, code, addr, span);
}
