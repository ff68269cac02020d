// SPDX-License-Identifier: GPL-2.0
/* Any words give a reason, or a slot that leads where the original does. */
#include "fuzz.h"
#include "../../../../../arch/mips/kernel/kprobes-relocate.h"

#define ORIGIN	0x80100000UL

struct header {
	s16 distance;		/* of the slot, in units of 16 KiB */
	u8 from, to;		/* the words that an exception fixup connects */
};

static struct mips_insn insn_at(const struct kprobe_code *slot, unsigned int at)
{
	struct mips_insn insn;

	kprobe_mips_fetch(slot, slot->addr + at, &insn);
	return insn;
}

static bool leads_to(const struct kprobe_code *slot, unsigned int at, unsigned long to)
{
	struct mips_op op = insn_at(slot, at).op;

	return kprobe_mips_always_goes(&op) && !op.link && op.value == to;
}

/* Checks for a copy of @insn, and then a jump to @to or an exit. */
static void check_copy(const struct kprobe_code *slot, unsigned int at,
		       const struct mips_insn *insn, unsigned long to)
{
	assert(insn_at(slot, at).word == insn->word && insn->op.form < MIPS_BRANCH);
	assert(leads_to(slot, at + 4, to) || leads_to(slot, at + 12, slot->addr + MIPS_SLOT_CALL));
}

static void check_body(const struct kprobe_code *slot, const struct kprobe_code *code,
		       unsigned long addr, unsigned int span)
{
	struct mips_insn second, copy = insn_at(slot, MIPS_SLOT_BODY + 4);

	kprobe_mips_fetch(code, addr + 4, &second);
	assert(leads_to(slot, MIPS_SLOT_BODY + span, addr + span) && !second.op.link);
	if (second.op.form != MIPS_BRANCH)
		assert(copy.word == second.word);
	else
		assert(leads_to(slot, copy.op.value - slot->addr, second.op.value) &&
		       (kprobe_mips_always_goes(&copy.op) || copy.word >> 16 == second.word >> 16));
}

static void check_slot(const struct mips_env *env, const struct kprobe_code *code,
		       const struct mips_place *place, unsigned long addr, unsigned int span)
{
	u8 bytes[KPROBE_SLOT_SIZE];
	struct kprobe_code slot = { bytes, env->slot, sizeof(bytes) };
	const struct mips_op *branch = &place->branch.op;

	if (!kprobe_mips_build_slot(env, code, addr, span, bytes))
		return;
	assert(insn_at(&slot, MIPS_SLOT_LINK - 8).op.form == MIPS_INDIRECT);
	check_copy(&slot, MIPS_SLOT_RUN, &place->copy, place->copy.addr + 4);
	check_copy(&slot, MIPS_SLOT_STEP, &place->copy, 0);
	if (branch->delay && branch->form == MIPS_BRANCH)
		check_copy(&slot, MIPS_SLOT_WENT, &place->copy, branch->value);
	else if (branch->delay)
		assert(insn_at(&slot, MIPS_SLOT_WENT).op.rs == branch->rs &&
		       insn_at(&slot, MIPS_SLOT_WENT + 4).word == place->copy.word);
	if (span > 4 && !place->is_branch)
		check_body(&slot, code, addr, span);
}

int fuzz_one(const u8 *data, size_t size)
{
	struct mips_env env = { 0, 0x1234, ORIGIN + 0x8000, 304, 0 };
	struct kprobe_flow flow = { .start = ORIGIN };
	struct mips_place place;
	struct header header;

	if (size < sizeof(header) + 4)
		return 0;
	memcpy(&header, data, sizeof(header));
	env.slot = ORIGIN + header.distance * 0x4000L;
	flow.count = (size - sizeof(header)) / 4;
	flow.words = copy_of(data + sizeof(header), 4 * flow.count);
	flow.cells = calloc(flow.count, sizeof(*flow.cells));

	kprobe_flow_add_edge(&flow, ORIGIN + 4 * header.from, ORIGIN + 4 * header.to);
	kprobe_mips_map_trace(&flow);
	kprobe_mips_find_landing(&flow.code, ORIGIN);
	for (unsigned long addr = ORIGIN; addr < ORIGIN + flow.code.size; addr += 4)
		if (!kprobe_mips_map_place(&flow, addr, &place))
			check_slot(&env, &flow.code, &place, addr,
				   kprobe_mips_jump_span(&flow, addr));
	free(flow.cells);
	free((void *)flow.words);
	return 0;
}
