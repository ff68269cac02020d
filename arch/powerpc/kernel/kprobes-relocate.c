// SPDX-License-Identifier: GPL-2.0
/* Writes the code of a PowerPC slot. <asm/kprobes_slot.h> describes the layout. */
#include <linux/bitops.h>
#include <linux/kprobes.h>
#include <linux/string.h>

#include "kprobes-relocate.h"

#define D_FORM(op, rt, ra, d)	((u32)(op) << 26 | (rt) << 21 | (ra) << 16 | ((d) & 0xffff))
#define ADDI(rt, ra, d)		D_FORM(14, rt, ra, d)
#define ADDIS(rt, ra, d)	D_FORM(15, rt, ra, d)
#ifdef CONFIG_PPC64
#define LOAD(rt, ra, d)		D_FORM(58, rt, ra, d)
#define STORE(rs, ra, d)	D_FORM(62, rs, ra, d)
#define PUSH(size)		(STORE(1, 1, -(size)) | 1)
typedef u64 pointer_t;
#else
#define LOAD(rt, ra, d)		D_FORM(32, rt, ra, d)
#define STORE(rs, ra, d)	D_FORM(36, rs, ra, d)
#define PUSH(size)		D_FORM(37, 1, 1, -(size))
typedef u32 pointer_t;
#endif
#define MFLR_R12		0x7d8802a6
#define MTLR_R12		0x7d8803a6
#define BRANCH			0x48000000
#define LINKS			1
/* This is bclrl, with the hint that it is not a return. */
#define CALL_LR			0x4e800821

#define NEAR_CALL_BYTES		20

u32 kprobe_ppc_encode_branch(unsigned long from, unsigned long to)
{
	long distance = to - from;

	if (distance < -KPROBE_JUMP_RANGE || distance >= KPROBE_JUMP_RANGE)
		return 0;
	return BRANCH | (distance & (2 * KPROBE_JUMP_RANGE - 1));
}

/* Returns the bl that ends a call sequence at slot offset @at, or 0 if @stub is out of range. */
static u32 kprobe_near_call(const struct ppc_env *env, unsigned int at, unsigned long stub)
{
	u32 branch = kprobe_ppc_encode_branch(env->slot + at + NEAR_CALL_BYTES - 4, stub);

	return branch ? branch | LINKS : 0;
}

static void kprobe_put_call(const struct ppc_env *env, u32 *code, unsigned long stub, u32 near)
{
	unsigned long offset = stub - env->kernel_base;
	unsigned int base = 0;

	*code++ = PUSH(env->frame_size);
	*code++ = STORE(12, 1, env->saved_r12);
	*code++ = MFLR_R12;
	*code++ = STORE(12, 1, env->saved_lr);
	if (near) {
		*code = near;
		return;
	}
#ifdef CONFIG_PPC64
	*code++ = LOAD(12, 13, env->paca_kernel_base);
	base = 12;
#endif
	*code++ = ADDIS(12, base, (offset + 0x8000) >> 16);
	*code++ = ADDI(12, 12, offset);
	*code++ = MTLR_R12;
	*code = CALL_LR;
}

/* Copies the instruction to slot offset @at. Returns false if the copy cannot reach its operand. */
static bool kprobe_put_copy(const struct ppc_env *env, const struct ppc_insn *insn, u32 *slot,
			    unsigned int at)
{
	s64 distance = (long)(insn->op.value - (env->slot + at));
	u32 *code = slot + at / 4;

	memcpy(code, insn->words, insn->op.len);
	if (insn->op.form != PPC_PC_RELATIVE)
		return true;
	code[0] = (code[0] & ~0x3ffff) | (distance >> 16 & 0x3ffff);
	code[1] = (code[1] & ~0xffff) | (distance & 0xffff);
	return distance == sign_extend64(distance, 33);
}

const char *kprobe_ppc_build_slot(const struct ppc_env *env, const struct ppc_insn *insn,
				  u32 *code, struct ppc_layout *layout)
{
	unsigned int len = insn->op.len, after_step = PPC_SLOT_STEP + len;
	u32 back = kprobe_ppc_encode_branch(env->slot + PPC_SLOT_BODY + len, insn->addr + len);
	u32 near = kprobe_near_call(env, PPC_SLOT_RETURN - NEAR_CALL_BYTES, env->detour_entry);
	u32 *tail = code + PPC_SLOT_RETURN / 4;
	pointer_t site = env->site;
	bool reaches = true;

	memset(code, KPROBE_SLOT_FILL, KPROBE_SLOT_SIZE);
	memcpy(code + PPC_SLOT_SITE / 4, &site, sizeof(site));

	layout->entry = near ? PPC_SLOT_RETURN - NEAR_CALL_BYTES : 0;
	kprobe_put_call(env, code + layout->entry / 4, env->detour_entry, near);
	*tail++ = MTLR_R12;
	*tail++ = LOAD(12, 1, env->saved_r12);
	*tail++ = ADDI(1, 1, env->frame_size);

	layout->has_body = back && ppc_can_move(&insn->op);
	if (layout->has_body) {
		reaches = kprobe_put_copy(env, insn, code, PPC_SLOT_BODY);
		tail[len / 4] = back;
	}
	if (insn->op.form < PPC_BRANCH) {
		reaches &= kprobe_put_copy(env, insn, code, PPC_SLOT_STEP);
		kprobe_put_call(env, code + after_step / 4, env->step_entry,
				kprobe_near_call(env, after_step, env->step_entry));
	}
	return reaches ? NULL : "the instruction cannot reach its operand from a slot";
}
