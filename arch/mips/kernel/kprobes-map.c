// SPDX-License-Identifier: GPL-2.0
/* This file finds where a MIPS function's instructions lead, and its shape at each of them. */
#include <linux/kernel.h>
#include <linux/kprobes.h>

#include "kprobes-relocate.h"

#define ADDIU	0x09
#define LUI	0x0f

static u32 kprobe_map_shape_after(u32 shape, const struct mips_insn *insn)
{
	s16 immediate = insn->word;

	switch (insn->role) {
	case MIPS_ADJUSTS_SP:
		if (shape & MIPS_FRAME_IN_FP)
			return shape;
		return (shape & ~0xfff8) | MIPS_FRAME_SIZE(shape - (immediate & ~7));
	case MIPS_ALLOCATES:
		return shape | MIPS_FRAME_IN_FP;
	case MIPS_RESTORES_SP:
		return shape & ~MIPS_FRAME_IN_FP;
	case MIPS_SAVES_RA:
		if (MIPS_RA_DEPTH(shape) || immediate < 0 || immediate >= MIPS_FRAME_SIZE(shape))
			return shape;
		return shape | (MIPS_FRAME_SIZE(shape) - immediate) << 16;
	case MIPS_LOADS_RA:
		if (MIPS_FRAME_SIZE(shape) - immediate == MIPS_RA_DEPTH(shape))
			return (u16)shape;
	}
	return shape;
}

/* The only call that moves sp in its delay slot is that of _mcount, which moves it back. */
static u32 kprobe_map_shape_after_copy(u32 shape, const struct mips_place *place)
{
	if (place->branch.op.link && place->copy.role == MIPS_ADJUSTS_SP)
		return shape;
	return kprobe_map_shape_after(shape, &place->copy);
}

static bool kprobe_map_is_computed(const struct mips_op *op)
{
	return op->form == MIPS_INDIRECT && !op->link && op->rs != MIPS_RA;
}

static void kprobe_map_visit(struct kprobe_flow *flow, unsigned long addr, u64 shape)
{
	struct mips_place place;
	struct mips_op *op = &place.branch.op;
	unsigned long next;
	u32 after;

	kprobe_mips_find_place(&flow->code, addr, &place);
	after = kprobe_map_shape_after_copy(shape, &place);
	if (!place.is_branch) {
		if (place.copy.role == KPROBE_TRAPS)
			kprobe_flow_guess(flow, addr + 4, after);
		else if (place.copy.role != KPROBE_ILLEGAL)
			kprobe_flow_reach(flow, addr + 4, after);
		return;
	}

	next = addr + (op->delay ? 8 : 4);
	if (op->delay)
		kprobe_flow_pass(flow, addr + 4, shape);
	kprobe_flow_cell(flow, addr)->is_computed_jump = kprobe_map_is_computed(op);
	if (op->form == MIPS_BRANCH && !op->link)
		kprobe_flow_reach(flow, op->value, after);
	if (op->link)
		kprobe_flow_guess(flow, next, after);
	else if (!kprobe_mips_always_goes(op))
		kprobe_flow_reach(flow, next, op->delay == MIPS_IF_TAKEN ? shape : after);
}

/* Returns the length of the padding at @addr, which is nops up to the function's end. */
static unsigned long kprobe_map_data_at(const struct kprobe_flow *flow, unsigned long addr)
{
	unsigned long at = addr;

	for (; kprobe_flow_cell(flow, at); at += 4)
		if (kprobe_flow_word(flow, at))
			return 0;
	return at - addr;
}

/* There is no data among the code, so a linear pass finds the roles, those in delay slots too. */
void kprobe_mips_map_trace(struct kprobe_flow *flow)
{
	struct mips_insn insn;
	u32 body = 0;

	kprobe_flow_prepare(flow, kprobe_map_visit, kprobe_map_data_at);
	for (unsigned long at = flow->start; kprobe_flow_cell(flow, at); at += 4) {
		kprobe_mips_fetch(&flow->code, at, &insn);
		kprobe_flow_set_role(flow, at, insn.role, insn.why);
		if (insn.role == (MIPS_FRAME_SIZE(body) ? MIPS_SAVES_RA : MIPS_ADJUSTS_SP))
			body = kprobe_map_shape_after(body, &insn);
	}
	flow->jumps_anywhere = true;
	kprobe_flow_trace(flow, 0, body);
}

const char *kprobe_mips_map_place(const struct kprobe_flow *flow, unsigned long addr,
				  struct mips_place *place)
{
	const struct mips_insn *branch = &place->branch, *copy = &place->copy;
	const char *why;

	kprobe_mips_find_place(&flow->code, addr, place);
	why = kprobe_flow_refusal(flow, addr, place->is_branch ? branch->why : copy->why);
	if (why || !branch->op.delay)
		return why;
	if (copy->op.form >= MIPS_BRANCH)
		return "a branch is in the delay slot of another";
	if (!place->is_branch)
		return branch->why ? "the branch of this delay slot cannot be moved" : NULL;
	return kprobe_flow_refusal(flow, copy->addr, copy->why) ?
	       "the instruction in this branch's delay slot cannot be moved" : NULL;
}

u32 kprobe_mips_map_shape(const struct kprobe_flow *flow, const struct mips_place *place,
			  bool after)
{
	const struct mips_insn *insn = place->is_branch ? &place->branch : &place->copy;
	u32 shape = kprobe_flow_cell(flow, insn->addr)->state;

	return after ? kprobe_map_shape_after_copy(shape, place) : shape;
}

unsigned int kprobe_mips_jump_span(const struct kprobe_flow *flow, unsigned long addr)
{
	struct mips_place place;
	struct mips_insn before;

	/* No jump may be in a delay slot, or in the forbidden slot after a compact branch. */
	kprobe_mips_fetch(&flow->code, addr - 4, &before);
	if (before.op.delay ||
	    (before.op.form == MIPS_BRANCH && !kprobe_mips_always_goes(&before.op)))
		return 0;
	if (kprobe_mips_map_place(flow, addr, &place))
		return 0;
	if (KPROBE_JUMP_SIZE == 4 || place.is_branch)
		return KPROBE_JUMP_SIZE;

	/* A call in BODY would link an address in the slot. */
	if (kprobe_mips_map_place(flow, addr + 4, &place) || place.branch.op.link)
		return 0;
	return place.is_branch ? 12 : 8;
}

static bool kprobe_map_frees_frame(const struct mips_insn *insn)
{
	return insn->role == MIPS_ADJUSTS_SP && (s16)insn->word >= 0;
}

/*
 * A jr is a tail call if the frame is freed on the way to it, or if it goes to a constant address
 * outside the function, as a module's does. The addiu that completes such an address has its lower
 * half, whereas a jump table is read by a load.
 */
static bool kprobe_map_is_tail_call(const struct kprobe_code *code, const struct mips_insn *jr)
{
	u32 reg = jr->op.rs, addiu = ADDIU << 10 | reg << 5 | reg;
	struct mips_place place;

	kprobe_mips_find_place(code, jr->addr, &place);
	if (kprobe_map_frees_frame(&place.copy))
		return true;

	for (unsigned long at = jr->addr - 4; at - code->addr < code->size; at -= 4) {
		kprobe_mips_find_place(code, at, &place);
		if (place.branch.op.form != MIPS_PLAIN)
			break;
		if (kprobe_map_frees_frame(&place.copy))
			return true;
		if (place.copy.word >> 16 == addiu)
			return (u16)(place.copy.word - code->addr) >= code->size;
		/* An instruction names the register that it writes in rt or in rd. */
		if ((place.copy.word >> 16 & 31) == reg || (place.copy.word >> 11 & 31) == reg)
			break;
	}
	return false;
}

/* Only a function with a lui can find a jump table. In any other, a jr is a tail call. */
enum mips_landing kprobe_mips_find_landing(const struct kprobe_code *code, unsigned long addr)
{
	bool computes = false, has_lui = false;
	struct mips_insn insn;

	for (unsigned long at = code->addr; at < code->addr + code->size; at += 4) {
		kprobe_mips_fetch(code, at, &insn);
		if (insn.op.form == MIPS_BRANCH && insn.op.value == addr + 4)
			return MIPS_LANDS;
		has_lui |= insn.word >> 26 == LUI;
		if (kprobe_map_is_computed(&insn.op))
			computes |= !kprobe_map_is_tail_call(code, &insn);
	}
	return computes && has_lui ? MIPS_MAY_LAND : MIPS_NO_LANDING;
}
