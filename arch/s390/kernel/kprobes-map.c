// SPDX-License-Identifier: GPL-2.0
/*
 * This file finds where an s390 function's instructions start, where they lead, and the shape of
 * the function at each of them.
 */
#include <linux/kernel.h>
#include <linux/kprobes.h>

#include "kprobes-relocate.h"

/* A function saves r14 at this offset in its caller's frame. */
#define SAVED_LINK	136

/* This is in a cell's marks if an EXECUTE may fetch the instruction. */
#define IS_EXECUTED	1

static bool kprobe_map_calls(const struct s390_op *op)
{
	return op->form == S390_CALL || op->form == S390_INDIRECT_CALL;
}

static u32 kprobe_map_shape_after(u32 shape, const struct s390_insn *insn)
{
	switch (insn->role) {
	case S390_STORES_LINK:
		return shape | (insn->op.value == SAVED_LINK + S390_FRAME_SIZE(shape));
	case S390_ADJUSTS_SP:
		return shape - S390_FRAME_SIZE(insn->op.value);
	case S390_RESTORES_SP:
		return shape & S390_LINK_SAVED;
	case S390_CHANGES_SP:
		return shape | S390_CHAINED;
	}
	return shape;
}

/* An exrl runs its target as if in its own place, so that has to be one that may be copied. */
static bool kprobe_map_executes_plain(const struct kprobe_flow *flow, const struct s390_insn *insn)
{
	struct s390_insn target;

	kprobe_s390_decode(&flow->code, insn->op.value, &target);
	return !target.why && target.op.form == S390_PLAIN;
}

/* Ftrace's site may be a jump to a trampoline, which comes back. */
static void kprobe_map_visit(struct kprobe_flow *flow, unsigned long addr, u64 shape)
{
	struct s390_insn insn;

	kprobe_s390_decode(&flow->code, addr, &insn);
	kprobe_flow_set_role(flow, addr, insn.role, insn.why);
	shape = kprobe_map_shape_after(shape, &insn);
	if (insn.op.form == S390_BRANCH)
		kprobe_flow_reach(flow, insn.op.value, shape);
	if (insn.role == KPROBE_TRAPS || kprobe_map_calls(&insn.op))
		kprobe_flow_guess(flow, addr + insn.op.len, shape);
	else if (insn.role != KPROBE_ILLEGAL &&
		 (insn.role != S390_ALWAYS_JUMPS || addr == flow->ftrace_site))
		kprobe_flow_reach(flow, addr + insn.op.len, shape);
}

/* Returns the length of the padding at @addr, which is zeros, or nops up to the function's end. */
static unsigned long kprobe_map_data_at(const struct kprobe_flow *flow, unsigned long addr)
{
	unsigned long at = addr - flow->start;

	if (kprobe_flow_cell(flow, addr)->is_data || !flow->code.bytes[at])
		return KPROBE_INSN_ALIGN;
	while (at < flow->code.size && flow->code.bytes[at] == 0x07 &&
	       flow->code.bytes[at + 1] < 0x10)
		at += 2;
	return at == flow->code.size ? flow->start + at - addr : 0;
}

static void kprobe_map_mark_executed(struct kprobe_flow *flow, unsigned long addr)
{
	struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);

	if (cell)
		cell->marks |= IS_EXECUTED;
}

/* An ex has its target in a register, which a larl or a call within the function has set. */
static void kprobe_map_find_executed(struct kprobe_flow *flow, bool has_ex)
{
	struct s390_insn insn;

	for (unsigned long at = flow->start; kprobe_flow_cell(flow, at); at += insn.op.len) {
		kprobe_s390_decode(&flow->code, at, &insn);
		if (insn.role == S390_EXECUTES || (has_ex && insn.role == S390_TAKES_ADDRESS))
			kprobe_map_mark_executed(flow, insn.op.value);
		else if (has_ex && insn.op.form == S390_CALL &&
			 kprobe_flow_cell(flow, insn.op.value))
			kprobe_map_mark_executed(flow, at + insn.op.len);
	}
}

/* There is no data among the code, so a linear pass finds the boundaries before the tracing. */
void kprobe_s390_map_trace(struct kprobe_flow *flow)
{
	bool executes = false, has_ex = false;
	struct s390_insn insn;
	u32 body = 0;

	kprobe_flow_prepare(flow, kprobe_map_visit, kprobe_map_data_at);
	for (unsigned long at = flow->start; kprobe_flow_cell(flow, at); at += insn.op.len) {
		kprobe_s390_decode(&flow->code, at, &insn);
		for (unsigned int inside = 2; inside < insn.op.len; inside += 2)
			kprobe_flow_mark_data(flow, at + inside, 1);
		executes |= insn.role == S390_EXECUTES;
		has_ex |= insn.role == S390_EXECUTES && insn.op.form == S390_PLAIN;
		if (!S390_FRAME_SIZE(body) && insn.role != S390_RESTORES_SP)
			body = kprobe_map_shape_after(body, &insn);
	}

	/* Set this even without a computed jump: an alternative may have replaced a branch. */
	flow->jumps_anywhere = true;
	kprobe_flow_trace(flow, 0, body);
	if (executes)
		kprobe_map_find_executed(flow, has_ex);
	if (executes && kprobe_s390_thunk_at(flow->start))
		flow->why = "a hit may call its handlers through this expoline thunk";
}

unsigned long kprobe_s390_map_find_start(const struct kprobe_flow *flow, unsigned long addr)
{
	const struct kprobe_cell *cell;

	while (addr > flow->start && (cell = kprobe_flow_cell(flow, addr)) && cell->is_data)
		addr -= 2;
	return addr;
}

const char *kprobe_s390_map_insn(const struct kprobe_flow *flow, unsigned long addr,
				 struct s390_insn *insn)
{
	const struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);
	const char *why;

	kprobe_s390_decode(&flow->code, addr, insn);
	why = kprobe_flow_refusal(flow, addr, insn->why);
	if (why)
		return why;
	if (cell->marks & IS_EXECUTED)
		return "this is the target of an EXECUTE";
	if (insn->role == S390_EXECUTES && !kprobe_map_executes_plain(flow, insn))
		return "this executes an instruction that cannot be moved";
	return NULL;
}

u32 kprobe_s390_map_shape(const struct kprobe_flow *flow, const struct s390_insn *insn, bool after)
{
	u32 shape = kprobe_flow_cell(flow, insn->addr)->state;

	if (!after)
		return shape;
	return kprobe_map_calls(&insn->op) ? 0 : kprobe_map_shape_after(shape, insn);
}

unsigned int kprobe_s390_jump_span(const struct kprobe_flow *flow, unsigned long addr)
{
	struct s390_insn insn;
	unsigned int span;

	for (span = 0; span < KPROBE_JUMP_SIZE; span += insn.op.len) {
		if (kprobe_s390_map_insn(flow, addr + span, &insn))
			return 0;
		/* A call here would return into the middle of the jump. */
		if (kprobe_map_calls(&insn.op) && span + insn.op.len < KPROBE_JUMP_SIZE)
			return 0;
	}
	return span;
}

/* Checks for a branch through a register other than r14, also by way of a thunk. */
static bool kprobe_map_is_computed(const struct kprobe_code *code, const struct s390_op *op)
{
	unsigned int target;

	if (op->form == S390_INDIRECT_BRANCH)
		return op->base != S390_LINK || op->index || op->value;
	if (op->form != S390_BRANCH || op->value - code->addr < code->size)
		return false;
	target = kprobe_s390_thunk_at(op->value);
	return target && target != S390_LINK;
}

/*
 * A computed branch leaves the function if it ends an epilogue, or if the function has no larl
 * with which to find a jump table.
 */
enum s390_landing kprobe_s390_find_landing(const struct kprobe_code *code, unsigned long addr,
					   unsigned long end)
{
	bool in_epilogue = false, computes = false, has_larl = false;
	struct s390_insn insn;

	for (unsigned long at = code->addr; at < code->addr + code->size; at += insn.op.len) {
		kprobe_s390_decode(code, at, &insn);
		if ((insn.op.form == S390_BRANCH || insn.op.form == S390_CALL ||
		     insn.op.form == S390_RELATIVE) && insn.op.value > addr && insn.op.value < end)
			return S390_LANDS;
		has_larl |= insn.role == S390_TAKES_ADDRESS;
		computes |= !in_epilogue && kprobe_map_is_computed(code, &insn.op);
		in_epilogue = insn.role == S390_RESTORES_SP ||
			      (in_epilogue && insn.op.form < S390_BRANCH);
	}
	return computes && has_larl ? S390_MAY_LAND : S390_NO_LANDING;
}
