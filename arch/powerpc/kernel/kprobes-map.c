// SPDX-License-Identifier: GPL-2.0
/* Finds which words of a PowerPC function are instructions, and the function's shape at each. */
#include <linux/kernel.h>
#include <linux/kprobes.h>

#include "kprobes-relocate.h"

static void kprobe_map_decode_at(const struct kprobe_flow *flow, unsigned long addr,
				 struct ppc_insn *insn)
{
	kprobe_ppc_decode(addr, kprobe_flow_word(flow, addr), kprobe_flow_word(flow, addr + 4),
			  insn);
}

u8 kprobe_ppc_shape_after(u8 shape, const struct ppc_insn *insn)
{
	if (insn->op.links)
		return shape & ~PPC_CALLER_IN_LR;
	if (insn->role == PPC_SETS_LR)
		return shape | PPC_CALLER_IN_LR;
	if (insn->role == PPC_OPENS_FRAME)
		return shape | PPC_HAS_FRAME;
	return insn->role == PPC_CLOSES_FRAME ? shape & ~PPC_HAS_FRAME : shape;
}

/*
 * Follows the jump table that GCC may put just after a switch's bctr. Each entry is a target's
 * offset from the table. Returns false if there is no table.
 */
static bool kprobe_map_follow_table(struct kprobe_flow *flow, unsigned long table, u8 shape)
{
	unsigned long at;

	for (at = table; ; at += 4) {
		s32 distance = kprobe_flow_word(flow, at);

		if (!distance || !kprobe_flow_cell(flow, table + distance))
			return at != table;
		kprobe_flow_cell(flow, at)->is_data = true;
		kprobe_flow_reach(flow, table + distance, shape);
	}
}

static void kprobe_map_visit(struct kprobe_flow *flow, unsigned long addr, u64 before)
{
	unsigned long next = addr + 4;
	struct ppc_insn insn;
	u8 after;

	/* Ftrace comes back with nothing changed, even where it has left by a plain branch. */
	if (addr == flow->ftrace_site)
		return kprobe_flow_reach(flow, next, before);

	kprobe_map_decode_at(flow, addr, &insn);
	after = kprobe_ppc_shape_after(before, &insn);
	kprobe_flow_set_role(flow, addr, insn.role, insn.why);
	if (insn.op.len == 8 && kprobe_flow_cell(flow, next)) {
		kprobe_flow_cell(flow, next)->is_data = true;
		next += 4;
	}

	if (insn.op.links || insn.role == KPROBE_TRAPS) {
		if (insn.op.form == PPC_BRANCH && insn.op.value != next)
			kprobe_flow_guess(flow, insn.op.value, PPC_CALLER_IN_LR);
		kprobe_flow_guess(flow, next, after);
		return;
	}

	if (insn.op.form == PPC_BRANCH)
		kprobe_flow_reach(flow, insn.op.value, after);
	if (insn.op.form == PPC_BRANCH_CTR && !kprobe_map_follow_table(flow, next, after))
		flow->jumps_anywhere = true;
	if (insn.op.form >= PPC_BRANCH && insn.op.form <= PPC_BRANCH_CTR ?
	    (insn.op.rt & PPC_BO_ALWAYS) != PPC_BO_ALWAYS : insn.role != KPROBE_ILLEGAL)
		kprobe_flow_reach(flow, next, after);
}

/*
 * Returns 4 if the word at @addr looks like data, or else 0. The data between functions is 64-bit
 * addresses and offsets, in which one of the two words is all zeros or all ones.
 */
static unsigned long kprobe_map_data_at(const struct kprobe_flow *flow, unsigned long addr)
{
	u32 word = kprobe_flow_word(flow, addr), other = kprobe_flow_word(flow, addr ^ 4);

	if (!(word >> 26) || word == ~0U)
		return 4;
	return kprobe_flow_cell(flow, addr ^ 4) && (!other || other == ~0U) ? 4 : 0;
}

void kprobe_ppc_map_trace(struct kprobe_flow *flow)
{
	u8 body = PPC_CALLER_IN_LR;
	struct ppc_insn insn;

	kprobe_flow_prepare(flow, kprobe_map_visit, kprobe_map_data_at);
	for (unsigned long i = 0; i < flow->count; i++) {
		kprobe_map_decode_at(flow, flow->start + 4 * i, &insn);
		if (insn.role == PPC_OPENS_FRAME ||
		    (insn.op.links && insn.addr != flow->ftrace_site))
			body = kprobe_ppc_shape_after(body, &insn);
	}
	kprobe_flow_trace(flow, PPC_CALLER_IN_LR, body);
}

/* Returns the prefix's address if @addr is the suffix of an instruction, or else @addr. */
unsigned long kprobe_ppc_map_find_start(const struct kprobe_flow *flow, unsigned long addr)
{
	const struct kprobe_cell *before = kprobe_flow_cell(flow, addr - 4);
	struct ppc_insn insn;

	kprobe_map_decode_at(flow, addr - 4, &insn);
	return before && before->reached && !before->is_data && insn.op.len == 8 ? addr - 4 : addr;
}

const char *kprobe_ppc_map_insn(const struct kprobe_flow *flow, unsigned long addr,
				struct ppc_insn *insn)
{
	kprobe_map_decode_at(flow, addr, insn);
	if (insn->op.len == 8 && !kprobe_flow_cell(flow, addr + 4))
		return "the instruction reaches past its function";
	return kprobe_flow_refusal(flow, addr, insn->why);
}
