// SPDX-License-Identifier: GPL-2.0
/*
 * This file finds where a RISC-V function's instructions start, where they lead, and the state
 * of the stack frame at each of them.
 */
#include <linux/kernel.h>
#include <linux/kprobes.h>

#include "kprobes-relocate.h"

/* These bits make up the state that the flow records for each instruction. */
#define HAS_FP		1	/* s0 points to the function's own frame */
#define RA_IS_SAVED	2
#define RA_IS_LOST	4	/* ra no longer holds the return address */

static bool kprobe_map_jumps(const struct rv_op *op)
{
	return op->form == RV_JUMP || op->form == RV_JUMP_TO_REGISTER;
}

static bool kprobe_map_returns(const struct rv_op *op)
{
	return op->form == RV_JUMP_TO_REGISTER && !op->rd && (op->rs1 == RV_RA || op->rs1 == RV_T0);
}

static u8 kprobe_map_state_after(u8 state, const struct rv_insn *insn)
{
	switch (insn->role) {
	case RV_SETS_FP:
		return state | HAS_FP;
	case RV_LOADS_FP:
		return state & ~HAS_FP;
	case RV_SAVES_RA:
		return state | RA_IS_SAVED;
	case RV_LOADS_RA:
		return state & ~RA_IS_LOST;
	}
	return insn->op.rd == RV_RA ? state | RA_IS_LOST : state;
}

static void kprobe_map_visit(struct kprobe_flow *flow, unsigned long addr, u64 state)
{
	struct rv_insn insn;

	kprobe_rv_decode(&flow->code, addr, &insn);
	kprobe_flow_set_role(flow, addr, insn.role, insn.why);
	state = kprobe_map_state_after(state, &insn);
	if (insn.op.form == RV_JUMP_TO_REGISTER && !insn.op.rd && !kprobe_map_returns(&insn.op))
		kprobe_flow_cell(flow, addr)->is_computed_jump = true;
	if (insn.op.form == RV_BRANCH || (insn.op.form == RV_JUMP && !insn.op.rd))
		kprobe_flow_reach(flow, insn.op.value, state);
	if (insn.role == KPROBE_TRAPS || (kprobe_map_jumps(&insn.op) && insn.op.rd))
		kprobe_flow_guess(flow, addr + insn.op.len, state);
	else if (!kprobe_map_jumps(&insn.op) && insn.role != KPROBE_ILLEGAL)
		kprobe_flow_reach(flow, addr + insn.op.len, state);
}

/*
 * Returns how many bytes at @addr are data, or 0 if they may be code. Code ends in a jump or a
 * trap, or runs into known code. Other bytes at a function's end are padding, or the next
 * function's CFI hash. Many hashes look like a jump, so one in that place is believed only after
 * an epilogue, or if it ends a longer run and stays in the function.
 */
static unsigned long kprobe_map_data_at(const struct kprobe_flow *flow, unsigned long addr)
{
	const struct kprobe_cell *cell;
	unsigned long at = addr;
	bool is_code = false;
	struct rv_insn insn;

	for (; (cell = kprobe_flow_cell(flow, at)); at += insn.op.len) {
		kprobe_rv_decode(&flow->code, at, &insn);
		if (cell->is_data || insn.role == KPROBE_ILLEGAL)
			return at + KPROBE_INSN_ALIGN - addr;
		is_code |= insn.role == RV_LOADS_RA || insn.role == RV_LOADS_FP ||
			   (at != addr && insn.op.form == RV_JUMP &&
			    kprobe_flow_cell(flow, insn.op.value));
		if (!is_code && !cell->reached && kprobe_flow_may_be_hash(flow, at))
			return at + KPROBE_INSN_ALIGN - addr;
		if (cell->reached || kprobe_map_jumps(&insn.op) || insn.role == KPROBE_TRAPS)
			return 0;
	}
	return at - addr;
}

/*
 * Analyses the function. There is no data among the code, so a linear pass finds the instruction
 * boundaries before the flow is traced.
 */
void kprobe_rv_map_trace(struct kprobe_flow *flow)
{
	struct kprobe_cell *second;
	struct rv_insn insn;
	unsigned long at;
	u8 body = 0;

	kprobe_flow_prepare(flow, kprobe_map_visit, kprobe_map_data_at);
	for (at = flow->start; kprobe_flow_cell(flow, at); at += insn.op.len) {
		kprobe_rv_decode(&flow->code, at, &insn);
		second = kprobe_flow_cell(flow, at + 2);
		if (second && insn.op.len == 4)
			second->is_data = true;
		if (!kprobe_flow_may_be_hash(flow, at))
			body |= kprobe_map_state_after(body, &insn);
	}

	/* Set this even without a computed jump: an alternative may have replaced a branch. */
	flow->jumps_anywhere = true;
	kprobe_flow_trace(flow, 0, body);
}

unsigned long kprobe_rv_map_find_start(const struct kprobe_flow *flow, unsigned long addr)
{
	const struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);

	return cell && cell->is_data ? addr - 2 : addr;
}

const char *kprobe_rv_map_insn(const struct kprobe_flow *flow, unsigned long addr,
			       struct rv_insn *insn)
{
	kprobe_rv_decode(&flow->code, addr, insn);
	return kprobe_flow_refusal(flow, addr, insn->why);
}

enum rv_caller kprobe_rv_map_caller(const struct kprobe_flow *flow, const struct rv_insn *insn,
				    bool after)
{
	u8 state = kprobe_flow_cell(flow, insn->addr)->state;

	if (after && kprobe_map_jumps(&insn->op) && insn->op.rd == RV_RA)
		return RV_CALLER_IN_REGISTERS;
	if (after && kprobe_map_returns(&insn->op))
		return RV_CALLER_IN_FRAME;
	if (after)
		state = kprobe_map_state_after(state, insn);

	if (state & RA_IS_LOST || (state & HAS_FP && state & RA_IS_SAVED))
		return RV_CALLER_IN_FRAME;
	if (!(state & HAS_FP))
		return RV_CALLER_IN_REGISTERS;
	return flow->body_state & RA_IS_SAVED ? RV_CALLER_IN_RA : RV_CALLER_IN_RA_OF_LEAF;
}

unsigned int kprobe_rv_jump_span(const struct kprobe_flow *flow, unsigned long addr)
{
	struct rv_insn insn;
	unsigned int span;

	for (span = 0; span < KPROBE_JUMP_SIZE; span += insn.op.len) {
		if (kprobe_rv_map_insn(flow, addr + span, &insn) ||
		    insn.op.rd == RV_T0 || insn.op.rd == RV_T1)
			return 0;
		/* A call here would return into the middle of the jump. */
		if (kprobe_map_jumps(&insn.op) && insn.op.rd &&
		    span + insn.op.len < KPROBE_JUMP_SIZE)
			return 0;
		/* The code relies on t0 or t1, as after ftrace's call, which links in t0. */
		if (insn.op.rs1 == RV_T0 || insn.op.rs1 == RV_T1)
			return 0;
	}
	return span;
}

enum rv_landing kprobe_rv_find_landing(const struct kprobe_code *code, unsigned long addr,
				       unsigned long end)
{
	enum rv_landing found = RV_NO_LANDING;
	struct rv_op previous = {};
	struct rv_insn insn;

	for (unsigned long at = code->addr; at < code->addr + code->size; at += insn.op.len) {
		unsigned long target = 0;

		kprobe_rv_decode(code, at, &insn);
		if (insn.op.form == RV_JUMP || insn.op.form == RV_BRANCH)
			target = insn.op.value;
		else if (kprobe_map_jumps(&insn.op) && previous.form == RV_ADDRESS &&
			 previous.rd == insn.op.rs1)
			target = (rv_word_t)(previous.value + insn.op.value);
		else if (kprobe_map_jumps(&insn.op) && !insn.op.rd && !kprobe_map_returns(&insn.op))
			found = RV_MAY_LAND;
		if (target > addr && target < end)
			return RV_LANDS;
		previous = insn.op;
	}
	return found;
}
