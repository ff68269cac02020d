// SPDX-License-Identifier: GPL-2.0
/*
 * This file finds which words of an arm64 function are instructions, and where the function's
 * return address is at each of them.
 */
#include <linux/kernel.h>
#include <linux/kprobes.h>
#include <linux/unaligned.h>

#include "kprobes-relocate.h"

#define RET	0xd65f03c0

static void kprobe_map_decode_at(const struct kprobe_flow *flow, unsigned long addr,
				 struct a64_insn *insn)
{
	u32 word = kprobe_flow_word(flow, addr);

	/* Instructions are little-endian in any kernel. */
	kprobe_a64_decode(addr, get_unaligned_le32(&word), insn);
}

enum a64_caller kprobe_a64_caller_after(enum a64_caller before, const struct a64_insn *insn)
{
	if (insn->op.links || insn->role == A64_SETS_FP)
		return A64_CALLER_IN_RECORD;
	if (insn->role == A64_LOADS_FP)
		return A64_CALLER_IN_SHADOW_STACK;
	if (insn->role == A64_LOADS_FP_AND_LR ||
	    (insn->role == A64_LOADS_LR && before == A64_CALLER_IN_SHADOW_STACK))
		return A64_CALLER_IN_LR;
	return before;
}

static bool kprobe_map_always_leaves(const struct a64_op *op)
{
	return (op->form == A64_BRANCH || op->form == A64_BRANCH_TO_REGISTER) && !op->links;
}

/*
 * Marks the target of a literal load as data. An adr that points ahead also points to data,
 * unless its target follows an indirect branch and so is the base of a switch's cases.
 */
static void kprobe_map_note_data(struct kprobe_flow *flow, const struct a64_insn *insn)
{
	struct kprobe_cell *cell = kprobe_flow_cell(flow, insn->op.value);
	struct a64_insn before;

	if (!cell || cell->reached || (insn->op.form == A64_ADDRESS && insn->op.word >> 31))
		return;
	kprobe_map_decode_at(flow, insn->op.value - 4, &before);
	if (insn->op.form == A64_LITERAL ||
	    (insn->op.value > insn->addr + 4 &&
	     (before.op.form != A64_BRANCH_TO_REGISTER || before.op.word & A64_RETURNS)))
		cell->is_data = true;
}

static void kprobe_map_visit(struct kprobe_flow *flow, unsigned long addr, u64 before)
{
	struct a64_insn insn;
	u8 after;

	kprobe_map_decode_at(flow, addr, &insn);
	after = addr == flow->ftrace_site ? before : kprobe_a64_caller_after(before, &insn);
	kprobe_flow_set_role(flow, addr, insn.role, insn.why);
	if (insn.op.form == A64_ADDRESS || insn.op.form == A64_LITERAL)
		kprobe_map_note_data(flow, &insn);

	if (insn.op.links || insn.role == KPROBE_TRAPS) {
		kprobe_flow_guess(flow, addr + 4, after);
		return;
	}
	if (insn.op.form == A64_BRANCH_TO_REGISTER)
		kprobe_flow_cell(flow, addr)->is_computed_jump = !(insn.op.word & A64_RETURNS);
	else if (insn.op.form >= A64_BRANCH)
		kprobe_flow_reach(flow, insn.op.value, after);
	if (!kprobe_map_always_leaves(&insn.op) && insn.role != KPROBE_ILLEGAL)
		kprobe_flow_reach(flow, addr + 4, after);
}

/* Hardly any CFI hash is a return, a trap, or a branch within the function. */
static bool kprobe_map_is_no_hash(const struct kprobe_flow *flow, const struct a64_op *op)
{
	return op->word == RET || op->word == A64_BRK(op->word >> 5 & 0xffff) ||
	       (op->form == A64_BRANCH && kprobe_flow_cell(flow, op->value));
}

/*
 * Returns how many bytes at @addr are data, or 0 if they may be code. Code ends in a branch or a
 * trap, or runs into known code. Other words at a function's end are padding, or belong to the
 * next function: its CFI hash, or the pointer to its ftrace_ops, whose upper word is not an
 * instruction. A hash may look like a tail call, and follow the replacements of alternatives,
 * so such a call in the last word is believed only after an epilogue or a landing pad.
 */
static unsigned long kprobe_map_data_at(const struct kprobe_flow *flow, unsigned long addr)
{
	const struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);
	unsigned long at = addr;
	bool is_code = false;
	struct a64_insn insn;

	/* A table goes on up to the next instruction. */
	if (cell->is_data && !cell->reached) {
		while ((cell = kprobe_flow_cell(flow, at)) && !cell->reached)
			at += 4;
		return at - addr;
	}

	for (; (cell = kprobe_flow_cell(flow, at)) && (!cell->is_data || cell->reached); at += 4) {
		kprobe_map_decode_at(flow, at | 4, &insn);
		if (insn.op.word >> 16 == 0xffff)
			return at + 4 - addr;
		kprobe_map_decode_at(flow, at, &insn);
		if (insn.role == KPROBE_ILLEGAL)
			return at + 4 - addr;
		if (!is_code && !cell->reached && kprobe_flow_may_be_hash(flow, at) &&
		    !kprobe_map_is_no_hash(flow, &insn.op))
			return at + 4 - addr;
		is_code |= insn.role >= A64_LANDING_PAD && insn.role <= A64_LOADS_FP_AND_LR;
		if (cell->reached || kprobe_map_always_leaves(&insn.op) || insn.op.links ||
		    insn.role == KPROBE_TRAPS)
			return 0;
	}
	return at - addr;
}

void kprobe_a64_map_trace(struct kprobe_flow *flow)
{
	enum a64_caller body = A64_CALLER_IN_LR;
	struct a64_insn insn;

	kprobe_flow_prepare(flow, kprobe_map_visit, kprobe_map_data_at);
	for (unsigned long i = 0; i < flow->count; i++) {
		kprobe_map_decode_at(flow, flow->start + 4 * i, &insn);
		if (insn.role == A64_SETS_FP)
			body = A64_CALLER_IN_RECORD;
	}
	/* Set this even without a computed jump: an alternative may have replaced a branch. */
	flow->jumps_anywhere = true;
	kprobe_flow_trace(flow, A64_CALLER_IN_LR, body);
}

const char *kprobe_a64_map_insn(const struct kprobe_flow *flow, unsigned long addr,
				struct a64_insn *insn)
{
	kprobe_map_decode_at(flow, addr, insn);
	return kprobe_flow_refusal(flow, addr, insn->why);
}
