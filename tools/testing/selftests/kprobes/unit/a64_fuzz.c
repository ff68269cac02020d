// SPDX-License-Identifier: GPL-2.0
/* Any words give a reason, or a slot that leads where the original does. */
#include <linux/unaligned.h>

#include "fuzz.h"
#include "../../../../../arch/arm64/kernel/kprobes-relocate.h"

#define ORIGIN	0xc0100000UL
#define SITE	0x1234
#define WAY_OUT	A64_BRK(6)

struct header {
	s16 distance;		/* of the slot, in units of 8 KiB */
	u8 from, to;		/* the words that an exception fixup connects */
	u8 guarded;
};

static u64 literal(const u8 *slot, unsigned int at)
{
	return get_unaligned((const u64 *)(slot + at));
}

/* Every branch leads to the target or the next instruction, and none links. */
static void check_body(const struct a64_env *env, const u8 *slot, const struct a64_insn *insn)
{
	unsigned long next = insn->addr + 4, value = insn->op.value;
	bool leaves = false;
	struct a64_insn copy;

	for (unsigned int at = A64_SLOT_BODY; !leaves; at += 4) {
		assert(at < A64_SLOT_STEP);
		kprobe_a64_decode(env->slot + at, get_unaligned_le32(slot + at), &copy);
		assert(!copy.op.links && (!copy.why || copy.op.word == WAY_OUT));
		leaves = copy.op.word == WAY_OUT || copy.op.form == A64_BRANCH ||
			 copy.op.form == A64_BRANCH_TO_REGISTER;

		if (copy.op.form == A64_LITERAL) {
			assert(copy.op.value == env->slot + A64_SLOT_VALUE);
			assert(literal(slot, A64_SLOT_VALUE) == (insn->op.links ? next : value));
		} else if (copy.op.form == A64_BRANCH) {
			assert(copy.op.value == (insn->op.form == A64_BRANCH ? value : next));
		} else if (copy.op.form > A64_BRANCH && !leaves) {
			assert(copy.op.form == insn->op.form && copy.op.value == copy.addr + 8);
			kprobe_a64_decode(env->slot + at + 8, get_unaligned_le32(slot + at + 8),
					  &copy);
			assert(copy.op.form == A64_BRANCH && copy.op.value == value);
		} else {
			assert(copy.op.form != A64_ADDRESS);
		}
	}
}

static void check_reference(const struct a64_env *env, const u8 *slot, unsigned int at,
			    enum a64_form form, unsigned int to)
{
	struct a64_insn insn;

	kprobe_a64_decode(env->slot + at, get_unaligned_le32(slot + at), &insn);
	assert(insn.op.form == form && insn.op.value == env->slot + to);
}

static void check_pair(const struct a64_env *env, const u8 *slot)
{
	check_reference(env, slot, A64_SLOT_PAIR + 4, A64_ADDRESS, A64_SLOT_RETURN);
	check_reference(env, slot, A64_SLOT_PAIR + 12, A64_LITERAL, A64_SLOT_PAIRED_STUB);
	check_reference(env, slot, A64_SLOT_LAND + 4, A64_BRANCH, A64_SLOT_RETURN);
	assert(literal(slot, A64_SLOT_PAIRED_STUB) == env->paired_entry);
}

int fuzz_one(const u8 *data, size_t size)
{
	struct a64_env env = { 0, SITE, ORIGIN + 0x8000, ORIGIN + 0x9000, WAY_OUT };
	struct kprobe_flow flow = { .start = ORIGIN };
	u8 slot[KPROBE_SLOT_SIZE];
	struct a64_layout layout;
	struct header header;
	struct a64_insn insn;

	if (size < sizeof(header) + 4)
		return 0;
	memcpy(&header, data, sizeof(header));
	env.slot = ORIGIN + header.distance * 8192L;
	env.guarded = header.guarded;
	env.paired_entry = ORIGIN + 0xa000;
	flow.count = (size - sizeof(header)) / 4;
	flow.words = copy_of(data + sizeof(header), 4 * flow.count);
	flow.cells = calloc(flow.count, sizeof(*flow.cells));

	kprobe_flow_add_edge(&flow, ORIGIN + 4 * header.from, ORIGIN + 4 * header.to);
	kprobe_a64_map_trace(&flow);
	for (unsigned long addr = ORIGIN; addr < ORIGIN + 4 * flow.count; addr += 4) {
		if (kprobe_a64_map_insn(&flow, addr, &insn))
			continue;
		kprobe_a64_build_slot(&env, &insn, slot, &layout);
		assert(literal(slot, A64_SLOT_SITE) == SITE);
		check_body(&env, slot, &insn);
		check_pair(&env, slot);
	}
	free(flow.cells);
	free((void *)flow.words);
	return 0;
}
