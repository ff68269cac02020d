// SPDX-License-Identifier: GPL-2.0
/* This file generates the code of an s390 slot. <asm/kprobes_slot.h> has the layout. */
#include <linux/kprobes.h>
#include <linux/string.h>

#include "kprobes-relocate.h"

/* These are the first two bytes of instructions. */
#define LARL(reg)	(0xc000 | (reg) << 4)
#define BRCL(mask)	(0xc004 | (mask) << 4)
#define BRC(mask)	(0xa704 | (mask) << 4)
#define BCR(mask, reg)	(0x0700 | (mask) << 4 | (reg))
#define BRASL_R14	0xc0e5
#define ALWAYS		15

/* This turns a comparison that branches to a register into one that branches by a distance. */
#define COMPARE_INDIRECT	0x80

struct writer {
	unsigned long base;
	u8 *code;
	unsigned int at;
	bool out_of_range;
};

/* Emits the last @len bytes of @bits. */
static void kprobe_put(struct writer *out, u64 bits, unsigned int len)
{
	while (len--)
		out->code[out->at++] = bits >> 8 * len;
}

/* Emits an instruction that has the distance to @to, in @width bytes, after its first two. */
static void kprobe_put_relative(struct writer *out, u16 head, unsigned long to, unsigned int width)
{
	long halfwords = (long)(to - (out->base + out->at)) / 2;

	out->out_of_range |= halfwords != (s32)halfwords;
	kprobe_put(out, head, 2);
	kprobe_put(out, halfwords, width);
}

static void kprobe_put_jump(struct writer *out, unsigned long to)
{
	kprobe_put_relative(out, BRCL(ALWAYS), to, 4);
}

bool kprobe_s390_encode_jump(unsigned long from, unsigned long to, u8 *bytes)
{
	struct writer out = { from, bytes };

	kprobe_put_jump(&out, to);
	return !out.out_of_range;
}

/*
 * Interrupts go off before any register is saved. In a per-CPU sequence, one that moves the task
 * to another CPU rewrites two of the registers.
 */
static void kprobe_put_call(struct writer *out, const struct s390_env *env, unsigned long stub)
{
	u32 down = -env->frame_size;

	/* lay %r15,-frame_size(%r15); stnsm psw(%r15),0xfc; stmg %r0,%r14,gprs(%r15) */
	kprobe_put(out, 0xe3f0f0000071 | (down & 0xfff) << 16 | (down >> 4 & 0xff00), 6);
	kprobe_put(out, 0xacfcf000 | env->psw, 4);
	kprobe_put(out, 0xeb0ef0000024 | env->gprs << 16, 6);
	kprobe_put_relative(out, BRASL_R14, stub, 4);
}

static bool kprobe_tests_mask(const struct s390_insn *insn)
{
	u16 head = insn->bits >> 32;

	return (head & 0xbf00) == BCR(0, 0) || (head & 0xff0f) == BRC(0);
}

static bool kprobe_is_long_relative(const struct s390_insn *insn)
{
	return insn->bits >> 44 == 0xc;
}

/* Emits the branch @insn with its condition and its side effects, but to the nearby @to. */
static void kprobe_put_branch(struct writer *out, const struct s390_insn *insn, unsigned long to)
{
	if (kprobe_tests_mask(insn)) {
		kprobe_put_relative(out, BRC(insn->op.r1), to, 2);
	} else if (kprobe_is_long_relative(insn)) {
		kprobe_put_relative(out, insn->bits >> 32, to, 4);
	} else {
		kprobe_put_relative(out, insn->bits >> 32, to, 2);
		kprobe_put(out, insn->bits & ~COMPARE_INDIRECT, insn->op.len - 4);
	}
}

/* A call links the original return address. */
static void kprobe_put_link(struct writer *out, const struct s390_insn *insn)
{
	kprobe_put_relative(out, LARL(insn->op.r1), insn->addr + insn->op.len, 4);
}

static void kprobe_put_moved(struct writer *out, const struct s390_insn *insn)
{
	const struct s390_op *op = &insn->op;
	unsigned long here = out->base + out->at;

	if (op->form == S390_CALL) {
		kprobe_put_link(out, insn);
		kprobe_put_jump(out, op->value);
	} else if (op->form == S390_INDIRECT_CALL) {
		kprobe_put_link(out, insn);
		kprobe_put(out, BCR(ALWAYS, op->base), 2);
	} else if (op->form != S390_BRANCH && op->form != S390_RELATIVE) {
		kprobe_put(out, insn->bits >> 8 * (6 - op->len), op->len);
	} else if (kprobe_is_long_relative(insn)) {
		kprobe_put_relative(out, insn->bits >> 32, op->value, 4);
	} else if (kprobe_tests_mask(insn)) {
		kprobe_put_relative(out, BRCL(op->r1), op->value, 4);
	} else {
		/* It has no long form, so it leads to a jump, which is skipped otherwise. */
		kprobe_put_branch(out, insn, here + op->len + 4);
		kprobe_put_relative(out, BRC(ALWAYS), here + op->len + 4 + KPROBE_JUMP_SIZE, 2);
		kprobe_put_jump(out, op->value);
	}
}

static void kprobe_put_step(struct writer *out, const struct s390_insn *insn)
{
	unsigned int end = S390_SLOT_FELL;

	if (insn->op.form == S390_CALL || insn->op.form == S390_INDIRECT_CALL) {
		kprobe_put_link(out, insn);
		end = S390_SLOT_TOOK;
	} else if (insn->op.form >= S390_BRANCH) {
		kprobe_put_branch(out, insn, out->base + S390_SLOT_TOOK);
	} else {
		kprobe_put_moved(out, insn);
	}
	kprobe_put_relative(out, BRC(ALWAYS), out->base + end, 2);
}

bool kprobe_s390_build_slot(const struct s390_env *env, const struct kprobe_code *code,
			    unsigned long addr, unsigned int span, u8 *slot,
			    struct s390_layout *layout)
{
	struct writer out = { env->slot, slot };
	struct s390_insn insn;

	memset(slot, KPROBE_SLOT_FILL, KPROBE_SLOT_SIZE);
	*layout = (struct s390_layout){};
	kprobe_s390_decode(code, addr, &insn);

	kprobe_put_call(&out, env, env->detour_entry);
	kprobe_put_step(&out, &insn);
	out.at = S390_SLOT_FELL;
	kprobe_put_call(&out, env, env->step_entry);
	kprobe_put_call(&out, env, env->step_entry);

	kprobe_put_moved(&out, &insn);
	layout->run_end = out.at;
	kprobe_put_jump(&out, addr + insn.op.len);

	out.at = S390_SLOT_BODY;
	for (unsigned int at = 0; at < span; at += insn.op.len) {
		kprobe_s390_decode(code, addr + at, &insn);
		layout->copies[at / 2] = out.at;
		kprobe_put_moved(&out, &insn);
	}
	layout->body_end = out.at;
	if (span)
		kprobe_put_jump(&out, addr + span);

	out.at = S390_SLOT_SITE;
	kprobe_put(&out, env->site, sizeof(u64));
	return !out.out_of_range;
}
