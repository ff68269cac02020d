// SPDX-License-Identifier: GPL-2.0
/* This file generates the code of a RISC-V slot. <asm/kprobes_slot.h> has the layout. */
#include <linux/kprobes.h>
#include <linux/string.h>

#include "kprobes-relocate.h"

#define I_TYPE(opcode, rd, rs1, value)	((u32)(value) << 20 | (rs1) << 15 | (rd) << 7 | (opcode))
#define ADDI			0x13
#define JALR			0x67
#define AUIPC(rd, value)	(((value) & 0xfffff000) | (rd) << 7 | 0x17)
#define SD			(RV_WORD << 12 | 0x23)
#define C_NOP			0x0001

/* This is a conditional branch that skips the two-instruction jump after it. */
#define SKIP_IF(funct, rs1, rs2) \
	((rs2) << 20 | (rs1) << 15 | (funct) << 12 | (4 + KPROBE_JUMP_SIZE) << 7 | 0x63)

struct writer {
	unsigned long base;
	u8 *code;
	unsigned int at;
	bool out_of_range;
};

static void kprobe_put(struct writer *out, u32 word, unsigned int len)
{
	for (; len; len--, word >>= 8)
		out->code[out->at++] = word;
}

static void kprobe_put_store(struct writer *out, u32 rs2, u32 rs1, u32 offset)
{
	kprobe_put(out, offset >> 5 << 25 | rs2 << 20 | rs1 << 15 | (offset & 31) << 7 | SD, 4);
}

/* Emits an auipc into @base, and then an addi or a jalr that adds the rest of the way to @to. */
static void kprobe_put_pair(struct writer *out, u32 opcode, u32 rd, u32 base, unsigned long to)
{
	long distance = to - (out->base + out->at), rounded = distance + 0x800UL;

	/* With 32 bits the sum wraps, so every address is in range. */
	out->out_of_range |= (rv_word_t)rounded != (rv_word_t)(s32)rounded;
	kprobe_put(out, AUIPC(base, rounded), 4);
	kprobe_put(out, I_TYPE(opcode, rd, base, distance), 4);
}

static void kprobe_put_jump(struct writer *out, unsigned long to)
{
	kprobe_put_pair(out, JALR, 0, RV_T1, to);
}

bool kprobe_rv_encode_jump(unsigned long from, unsigned long to, u8 *bytes)
{
	struct writer out = { from, bytes };

	kprobe_put_jump(&out, to);
	return !out.out_of_range;
}

static void kprobe_put_step(struct writer *out, const struct rv_env *env,
			    const struct rv_insn *insn)
{
	kprobe_put(out, insn->op.len == 2 ? C_NOP << 16 | insn->word : insn->word, 4);
	kprobe_put(out, I_TYPE(ADDI, RV_SP, RV_SP, -env->frame_size), 4);
	kprobe_put_store(out, RV_RA, RV_SP, env->saved_ra);
	kprobe_put_pair(out, JALR, RV_RA, RV_RA, env->step_entry);
}

/*
 * Emits the relocated copy of @insn, which may clobber t1. A call links the original return
 * address. Returns false if the copy always jumps away.
 */
static bool kprobe_put_moved(struct writer *out, const struct rv_insn *insn)
{
	const struct rv_op *op = &insn->op;

	switch (op->form) {
	case RV_ADDRESS:
		kprobe_put_pair(out, ADDI, op->rd, op->rd, op->value);
		return true;
	case RV_BRANCH:
		kprobe_put(out, SKIP_IF(op->funct ^ RV_NEGATED, op->rs1, op->rs2), 4);
		kprobe_put_jump(out, op->value);
		return true;
	case RV_JUMP:
		if (op->rd)
			kprobe_put_pair(out, ADDI, op->rd, op->rd, insn->addr + op->len);
		kprobe_put_jump(out, op->value);
		return false;
	case RV_JUMP_TO_REGISTER:
		if (!op->rd)
			break;
		kprobe_put(out, I_TYPE(ADDI, RV_T1, op->rs1, op->value), 4);
		kprobe_put_pair(out, ADDI, op->rd, op->rd, insn->addr + op->len);
		kprobe_put(out, I_TYPE(JALR, 0, RV_T1, 0), 4);
		return false;
	}
	kprobe_put(out, insn->word, op->len);
	return op->form != RV_JUMP_TO_REGISTER;
}

bool kprobe_rv_build_slot(const struct rv_env *env, const struct kprobe_code *code,
			  unsigned long addr, unsigned int span, u8 *slot,
			  struct rv_layout *layout)
{
	struct writer out = { env->slot, slot };
	bool goes_on = false;
	struct rv_insn insn;
	rv_word_t site = env->site;

	memset(slot, KPROBE_SLOT_FILL, KPROBE_SLOT_SIZE);
	memcpy(slot + RV_SLOT_SITE, &site, sizeof(site));
	*layout = (struct rv_layout){};

	kprobe_rv_decode(code, addr, &insn);
	while (insn.op.form <= RV_STATUS && out.at < RV_SLOT_DETOUR)
		kprobe_put_step(&out, env, &insn);

	out.at = RV_SLOT_DETOUR;
	if (span)
		kprobe_put_pair(&out, JALR, RV_T0, RV_T1, env->detour_entry);
	for (unsigned int at = 0; at < span; at += insn.op.len) {
		kprobe_rv_decode(code, addr + at, &insn);
		layout->copies[at / 2] = out.at;
		goes_on = kprobe_put_moved(&out, &insn);
	}
	layout->end = out.at;
	if (goes_on)
		kprobe_put_jump(&out, addr + span);
	return !out.out_of_range;
}
