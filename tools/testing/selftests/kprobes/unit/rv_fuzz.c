// SPDX-License-Identifier: GPL-2.0
/* Any bytes give a reason, or a slot that leads where the original does. */
#include <linux/unaligned.h>

#include "fuzz.h"
#include "../../../../../arch/riscv/kernel/kprobes-relocate.h"

#define ORIGIN	((unsigned long)(rv_word_t)0x1c0100000)
#define SITE	0x1234

struct header {
	s16 distance;		/* of the slot, in units of 128 KiB */
	u8 from, to;		/* the halfwords that an exception fixup connects */
};

/* What an auipc and the instruction after it come to. */
static rv_word_t pair_at(const struct kprobe_code *slot, unsigned int at)
{
	struct rv_insn first;

	kprobe_rv_decode(slot, slot->addr + at, &first);
	assert(first.op.form == RV_ADDRESS);
	return first.op.value + ((s32)get_unaligned_le32(slot->bytes + at + 4) >> 20);
}

static void check_copy(const struct kprobe_code *slot, unsigned int at, const struct rv_insn *insn)
{
	const struct rv_op *op = &insn->op;
	struct rv_insn copy;

	kprobe_rv_decode(slot, slot->addr + at, &copy);
	if (op->form == RV_ADDRESS) {
		assert(pair_at(slot, at) == op->value && copy.op.rd == op->rd);
	} else if (op->form == RV_BRANCH) {
		assert(copy.op.value == (rv_word_t)(copy.addr + 12));
		assert(pair_at(slot, at + 4) == op->value);
		assert((copy.op.funct ^ op->funct) == RV_NEGATED &&
		       copy.op.rs1 == op->rs1 && copy.op.rs2 == op->rs2);
	} else if (op->form == RV_JUMP) {
		assert(!op->rd || pair_at(slot, at) == insn->addr + op->len);
		assert(pair_at(slot, at + (op->rd ? 8 : 0)) == op->value);
	} else if (op->form == RV_JUMP_TO_REGISTER && op->rd) {
		assert(pair_at(slot, at + 4) == insn->addr + op->len);
	} else {
		assert(copy.word == insn->word);
	}
}

static void check_slot(const struct rv_env *env, const struct kprobe_code *code, unsigned long addr,
		       unsigned int span)
{
	u8 bytes[KPROBE_SLOT_SIZE];
	struct kprobe_code slot = { bytes, env->slot, sizeof(bytes) };
	struct rv_layout layout;
	struct rv_insn insn;

	if (!kprobe_rv_build_slot(env, code, addr, span, bytes, &layout))
		return;
	assert(get_unaligned((u64 *)(bytes + RV_SLOT_SITE)) == SITE && span <= KPROBE_MAX_SPAN);
	kprobe_rv_decode(code, addr, &insn);
	if (insn.op.form <= RV_STATUS) {
		check_copy(&slot, RV_SLOT_RUN, &insn);
		check_copy(&slot, RV_SLOT_STEP, &insn);
		assert(pair_at(&slot, RV_SLOT_DETOUR - 8) == env->step_entry);
	}
	for (unsigned int at = 0; at < span; at += insn.op.len) {
		kprobe_rv_decode(code, addr + at, &insn);
		check_copy(&slot, layout.copies[at / 2], &insn);
	}
	if (span && insn.op.form != RV_JUMP && insn.op.form != RV_JUMP_TO_REGISTER)
		assert(pair_at(&slot, layout.end) == addr + span);
}

int fuzz_one(const u8 *data, size_t size)
{
	struct rv_env env = { 0, SITE, ORIGIN + 0x8000, ORIGIN + 0x9000, 288, 8 };
	struct kprobe_flow flow = { .start = ORIGIN, .short_words = true };
	struct header header;
	struct kprobe_code code;
	struct rv_insn insn;

	if (size < sizeof(header) + 2)
		return 0;
	memcpy(&header, data, sizeof(header));
	env.slot = (rv_word_t)(ORIGIN + header.distance * 0x20000L);
	flow.count = (size - sizeof(header)) / 2;
	flow.words = copy_of(data + sizeof(header), 2 * flow.count);
	flow.cells = calloc(flow.count, sizeof(*flow.cells));
	code = (struct kprobe_code){ flow.words, ORIGIN, 2 * flow.count };

	kprobe_flow_add_edge(&flow, ORIGIN + 2 * header.from, ORIGIN + 2 * header.to);
	kprobe_rv_map_trace(&flow);
	kprobe_rv_find_landing(&code, ORIGIN, ORIGIN + KPROBE_JUMP_SIZE);
	for (unsigned long addr = ORIGIN; addr < ORIGIN + code.size; addr += 2) {
		if (kprobe_rv_map_find_start(&flow, addr) != addr ||
		    kprobe_rv_map_insn(&flow, addr, &insn))
			continue;
		assert(addr + insn.op.len <= ORIGIN + code.size);
		assert(kprobe_rv_map_caller(&flow, &insn, true) < RV_NR_CALLERS);
		check_slot(&env, &code, addr, kprobe_rv_jump_span(&flow, addr));
	}
	free(flow.cells);
	free((void *)flow.words);
	return 0;
}
