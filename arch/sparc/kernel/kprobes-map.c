// SPDX-License-Identifier: GPL-2.0
/*
 * Finds which words of a sparc64 function are instructions, and at which of them the function
 * has a register window of its own.
 */
#include <linux/kernel.h>
#include <linux/kprobes.h>

#include "kprobes-decode.h"

/*
 * GCC puts a file's jump tables just before its code, so they appear at the end of the previous
 * symbol. This is how far beyond that symbol their entries are assumed to point.
 */
#define TABLE_REACH	0x40000

/* Checks whether @word is an arithmetic or logical instruction whose result goes to %o7. */
#define SETS_O7(word)	((word) >> 25 == (2 << 5 | SPARC_REG_O7))

static void kprobe_map_decode_at(const struct kprobe_flow *flow, unsigned long addr,
				 struct sparc_insn *insn)
{
	kprobe_sparc_decode(addr, kprobe_flow_word(flow, addr), insn);
}

static u8 kprobe_map_state_after(u8 state, const struct sparc_insn *insn)
{
	if (insn->role == SPARC_OPENS_WINDOW)
		return state | SPARC_HAS_WINDOW;
	if (insn->role == SPARC_CLOSES_WINDOW)
		return state & ~SPARC_HAS_WINDOW;
	return insn->role == SPARC_WRITES_PSTATE ? state ^ SPARC_PSTATE_CHANGED : state;
}

static bool kprobe_map_is_call(const struct sparc_op *op)
{
	return op->form == SPARC_CALL || op->form == SPARC_JUMP_AND_LINK;
}

static bool kprobe_map_is_return(const struct sparc_op *op)
{
	return op->form == SPARC_JUMP && (op->rs1 == SPARC_REG_O7 || op->rs1 == SPARC_REG_I7);
}

static void kprobe_map_visit_delayed(struct kprobe_flow *flow, unsigned long addr,
				     const struct sparc_op *op, u8 state)
{
	bool on_flags = op->form == SPARC_BRANCH_ICC || op->form == SPARC_BRANCH_XCC;
	bool always = on_flags && op->cond == SPARC_COND_ALWAYS;
	struct sparc_insn delay;
	u8 after = state;

	kprobe_map_decode_at(flow, addr + 4, &delay);
	if (!(always && op->annuls)) {
		kprobe_flow_pass(flow, addr + 4, state);
		after = kprobe_map_state_after(state, &delay);
	}

	if (kprobe_map_is_call(op)) {
		kprobe_flow_guess(flow, op->target, after);
		/* A tail call does not return. Its delay slot has a restore, or puts %o7 back. */
		if (delay.role != SPARC_CLOSES_WINDOW && !SETS_O7(kprobe_flow_word(flow, addr + 4)))
			kprobe_flow_guess(flow, addr + 8, after);
	} else if (op->form == SPARC_JUMP) {
		flow->jumps_anywhere |= !kprobe_map_is_return(op);
	} else {
		kprobe_flow_reach(flow, op->target, after);
		if (!always)
			kprobe_flow_reach(flow, addr + 8, op->annuls ? state : after);
	}
}

static void kprobe_map_visit(struct kprobe_flow *flow, unsigned long addr, u64 state)
{
	struct sparc_insn insn;

	kprobe_map_decode_at(flow, addr, &insn);
	state = kprobe_map_state_after(state, &insn);
	if (sparc_is_delayed(&insn.op))
		kprobe_map_visit_delayed(flow, addr, &insn.op, state);
	else if (insn.role == KPROBE_TRAPS)
		kprobe_flow_guess(flow, addr + 4, state);
	else if (insn.role != KPROBE_ILLEGAL)
		kprobe_flow_reach(flow, addr + 4, state);
}

/*
 * Returns 4 if the word at @addr is illegal or looks like a jump table entry, and 0 otherwise.
 * An entry is a 32-bit code address, which would decode as a branch that is never taken.
 */
static unsigned long kprobe_map_data_at(const struct kprobe_flow *flow, unsigned long addr)
{
	u32 word = kprobe_flow_word(flow, addr);
	struct sparc_insn insn;

	kprobe_sparc_decode(addr, word, &insn);
	if (insn.role == KPROBE_ILLEGAL)
		return 4;
	return word % 4 || word - flow->start > 4 * flow->count + TABLE_REACH ? 0 : 4;
}

void kprobe_sparc_map_trace(struct kprobe_flow *flow)
{
	struct sparc_insn insn;
	u8 body = 0;

	kprobe_flow_prepare(flow, kprobe_map_visit, kprobe_map_data_at);
	for (unsigned long i = 0; i < flow->count; i++) {
		kprobe_map_decode_at(flow, flow->start + 4 * i, &insn);
		body |= kprobe_map_state_after(0, &insn);
	}
	kprobe_flow_trace(flow, 0, body);

	for (unsigned long i = 0; i < flow->count; i++) {
		kprobe_map_decode_at(flow, flow->start + 4 * i, &insn);
		if (flow->cells[i].reached)
			kprobe_flow_set_role(flow, flow->start + 4 * i, insn.role, insn.why);
	}
}

const char *kprobe_sparc_map_insn(const struct kprobe_flow *flow, unsigned long addr,
				  struct sparc_insn *insn)
{
	const struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);

	kprobe_map_decode_at(flow, addr, insn);
	/* A save at the entry is safe even if the rest of the function is not. */
	if (addr == flow->start && insn->role == SPARC_OPENS_WINDOW)
		return NULL;
	if (cell && cell->state & SPARC_PSTATE_CHANGED)
		return "a trap here would let in the interrupts that PSTATE keeps out";
	return kprobe_flow_refusal(flow, addr, insn->why);
}

bool kprobe_sparc_map_window_after(const struct kprobe_flow *flow, unsigned long addr)
{
	struct sparc_insn insn, before;

	kprobe_map_decode_at(flow, addr, &insn);
	kprobe_map_decode_at(flow, addr - 4, &before);
	if (kprobe_map_is_call(&before.op) || kprobe_map_is_return(&before.op))
		return kprobe_map_is_return(&before.op);
	return kprobe_map_state_after(kprobe_flow_cell(flow, addr)->state, &insn) &
	       SPARC_HAS_WINDOW;
}
