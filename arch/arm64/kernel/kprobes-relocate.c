// SPDX-License-Identifier: GPL-2.0
/* This file generates the code of an arm64 slot. <asm/kprobes_slot.h> has the layout. */
#include <linux/bitops.h>
#include <linux/kprobes.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "kprobes-relocate.h"

#define LR			30
#define SP			31
#define NOP			0xd503201f
#define BTI_J			0xd503249f
#define ADR(rd, by)		(0x10000000 | ((by) / 4 & 0x7ffff) << 5 | (rd))
#define B			0x14000000
#define BL			0x94000000
#define BR(rn)			(0xd61f0000 | (rn) << 5)
#define BLR(rn)			(0xd63f0000 | (rn) << 5)
#define LDR_LITERAL(rt, by)	(0x58000000 | ((by) / 4 & 0x7ffff) << 5 | (rt))
#define STORE(rt, offset)	(0xf9000000 | (offset) / 8 << 10 | SP << 5 | (rt))
#define PUSH(rt, bytes)		(0xf8000c00 | (-(bytes) & 0x1ff) << 12 | SP << 5 | (rt))
#define POP(rt, bytes)		(0xf8400400 | (bytes) << 12 | SP << 5 | (rt))

#define IS_SIMD			BIT(26)
#define LONGEST_COPY		16

/* These loads through a register replace a literal load. Its V and opc fields are the indexes. */
static const u32 kprobe_loads[2][3] = {
	{ 0xb9400000, 0xf9400000, 0xb9800000 },		/* w, x, sw */
	{ 0xbd400000, 0xfd400000, 0x3dc00000 },		/* s, d, q */
};

struct writer {
	const struct a64_env *env;
	u8 *code;
	unsigned int at;
};

static void kprobe_put(struct writer *out, u32 word)
{
	put_unaligned_le32(word, out->code + out->at);
	out->at += 4;
}

static void kprobe_put_literal(struct writer *out, unsigned int at, u64 value)
{
	memcpy(out->code + at, &value, sizeof(value));
}

static void kprobe_put_load(struct writer *out, unsigned int rt, unsigned int literal)
{
	kprobe_put(out, LDR_LITERAL(rt, literal - out->at));
}

u32 kprobe_a64_encode_branch(unsigned long from, unsigned long to)
{
	long distance = to - from;

	if (distance < -KPROBE_JUMP_RANGE || distance >= KPROBE_JUMP_RANGE)
		return 0;
	return B | (distance & (2 * KPROBE_JUMP_RANGE - 1)) / 4;
}

/* Emits a branch to @to. If that is out of range, emits the brk instead and returns false. */
static bool kprobe_put_branch(struct writer *out, unsigned long to)
{
	u32 branch = kprobe_a64_encode_branch(out->env->slot + out->at, to);

	kprobe_put(out, branch ?: out->env->way_out);
	return branch;
}

static void kprobe_put_literal_load(struct writer *out, u32 word)
{
	bool simd = word & IS_SIMD;
	unsigned int base = simd ? LR : A64_RT(word);

	if (simd)
		kprobe_put(out, PUSH(LR, 16));
	kprobe_put_load(out, base, A64_SLOT_VALUE);
	kprobe_put(out, kprobe_loads[simd][word >> 30] | base << 5 | A64_RT(word));
	if (simd)
		kprobe_put(out, POP(LR, 16));
}

/* Emits the relocated copy of an instruction that is not a branch. */
static void kprobe_put_copy(struct writer *out, const struct a64_op *op)
{
	if (op->form == A64_ADDRESS)
		kprobe_put_load(out, A64_RT(op->word), A64_SLOT_VALUE);
	else if (op->form == A64_LITERAL)
		kprobe_put_literal_load(out, op->word);
	else
		kprobe_put(out, op->form == A64_NOTHING ? NOP : op->word);
}

/*
 * Emits the relocated copy of a branch. A call sets LR to the original return address. Returns
 * false if the branch cannot be made from the slot.
 */
static bool kprobe_put_moved_branch(struct writer *out, const struct a64_insn *insn)
{
	const struct a64_op *op = &insn->op;
	u32 distance_field = (op->form == A64_BRANCH_ON_BIT ? 0x3fff : 0x7ffff) << 5;

	if (op->links) {
		kprobe_put_literal(out, A64_SLOT_VALUE, insn->addr + 4);
		kprobe_put_load(out, LR, A64_SLOT_VALUE);
	}
	if (op->form == A64_BRANCH_TO_REGISTER) {
		/* With BTI, a function's landing pad rejects a br, so use ret, which needs none. */
		bool as_return = op->links && out->env->guarded;

		kprobe_put(out, (op->word & ~A64_LINKS) | (as_return ? A64_RETURNS : 0));
		if (as_return && op->word & A64_AUTHENTICATES)
			return false;
		return !op->links || (A64_RN(op->word) != LR && A64_RT(op->word) != LR);
	}
	if (op->form != A64_BRANCH) {
		kprobe_put(out, (op->word & ~distance_field) | 2 << 5);
		if (!kprobe_put_branch(out, insn->addr + 4))
			return false;
	}
	return kprobe_put_branch(out, op->value);
}

static void kprobe_put_far_call(struct writer *out, unsigned int literal, unsigned long stub)
{
	kprobe_put_literal(out, literal, stub);
	kprobe_put(out, PUSH(LR, A64_PUSH_BYTES));
	kprobe_put_load(out, LR, literal);
	kprobe_put(out, BLR(LR));
}

static unsigned int kprobe_put_entry(struct writer *out)
{
	/* A direct call needs no landing pad. */
	u32 near = kprobe_a64_encode_branch(out->env->slot + A64_SLOT_RETURN - 4,
					    out->env->detour_entry + 4);
	unsigned int entry = near ? A64_SLOT_RETURN - 8 : 0;

	out->at = entry;
	if (near) {
		kprobe_put(out, PUSH(LR, A64_PUSH_BYTES));
		kprobe_put(out, near | BL);
	} else {
		kprobe_put_far_call(out, A64_SLOT_DETOUR_STUB, out->env->detour_entry);
	}
	kprobe_put(out, POP(LR, A64_PUSH_BYTES));
	return entry;
}

static void kprobe_put_pair(struct writer *out)
{
	kprobe_put_literal(out, A64_SLOT_PAIRED_STUB, out->env->paired_entry);
	out->at = A64_SLOT_PAIR;
	kprobe_put(out, PUSH(LR, A64_PUSH_BYTES));
	kprobe_put(out, ADR(LR, A64_SLOT_RETURN - out->at));
	kprobe_put(out, STORE(LR, 8));
	kprobe_put_load(out, LR, A64_SLOT_PAIRED_STUB);
	kprobe_put(out, BR(LR));
	kprobe_put(out, BTI_J);
	kprobe_put_branch(out, out->env->slot + A64_SLOT_RETURN);
}

static void kprobe_put_step(struct writer *out, const struct a64_insn *insn, unsigned int len)
{
	out->at = A64_SLOT_STEP;
	kprobe_put(out, POP(LR, A64_PUSH_BYTES));
	for (; len < LONGEST_COPY; len += 4)
		kprobe_put(out, NOP);
	kprobe_put_copy(out, &insn->op);
	kprobe_put_far_call(out, A64_SLOT_STEP_STUB, out->env->step_entry);
	kprobe_put(out, POP(LR, A64_PUSH_BYTES));
	kprobe_put_branch(out, insn->addr + 4);
}

void kprobe_a64_build_slot(const struct a64_env *env, const struct a64_insn *insn, u8 *code,
			   struct a64_layout *layout)
{
	struct writer out = { env, code };

	memset(code, KPROBE_SLOT_FILL, KPROBE_SLOT_SIZE);
	kprobe_put_literal(&out, A64_SLOT_SITE, env->site);
	kprobe_put_literal(&out, A64_SLOT_VALUE, insn->op.value);
	kprobe_put_pair(&out);
	layout->entry = kprobe_put_entry(&out);

	if (insn->op.form >= A64_BRANCH) {
		layout->body_end = A64_SLOT_STEP;
		if (!kprobe_put_moved_branch(&out, insn))
			put_unaligned_le32(env->way_out, code + A64_SLOT_BODY);
		return;
	}

	kprobe_put_copy(&out, &insn->op);
	layout->body_end = out.at;
	kprobe_put_branch(&out, insn->addr + 4);
	if (insn->op.form < A64_NOTHING)
		kprobe_put_step(&out, insn, layout->body_end - A64_SLOT_BODY);
}
