// SPDX-License-Identifier: GPL-2.0
/* In any bytes, the accepted instructions do not overlap, and no step of one uses the PC. */
#include "fuzz.h"
#include "../../../../../arch/arm/kernel/kprobes-relocate.h"

struct header {
	u8 start;		/* of the function */
	u8 entry;		/* a second way into it */
};

static void check_slot(const struct kprobe_flow *flow, const struct arm_insn *insn,
		       unsigned int span)
{
	static const struct arm_env env = { 0x1000, 0x2000, 0x3000 };
	u8 out[KPROBE_SLOT_SIZE];
	struct kprobe_code slot = { out, 0, sizeof(out) };
	struct arm_insn second, copy;

	if (span > insn->op.len)
		assert(kprobe_arm_decode(&flow->code, insn->addr + insn->op.len, &second) &&
		       !second.why);
	kprobe_arm_build_slot(&env, insn, span > insn->op.len ? &second : NULL, out);

	if (!(insn->op.flags & ARM_PINNED))
		assert(kprobe_arm_decode(&slot, ARM_SLOT_SINGLE, &copy) && copy.bits == insn->bits);
	if (arm_is_stepped(&insn->op) && insn->op.form != ARM_STORE_MULTIPLE)
		assert(kprobe_arm_decode(&slot, ARM_SLOT_STEP, &copy) && !copy.why &&
		       copy.op.form == ARM_PLAIN && !copy.op.flags);
}

static void check_map(const struct kprobe_flow *flow)
{
	u32 end = flow->code.addr, limit = end + flow->code.size;
	struct arm_insn insn;

	for (u32 addr = end; addr < limit; addr += KPROBE_INSN_ALIGN) {
		unsigned long start = addr;
		unsigned int span, len = kprobe_arm_map_find_start(flow, &start);

		if (kprobe_arm_map_insn(flow, addr, &insn))
			continue;
		span = kprobe_arm_jump_span(flow, &insn);
		assert(start == addr && len == insn.op.len);
		assert(addr >= end && addr + len <= limit && addr + span <= limit);
		kprobe_arm_frame_after(kprobe_arm_map_frame(flow, addr), &insn);
		check_slot(flow, &insn, span);
		end = addr + len;
	}
}

int fuzz_one(const u8 *data, size_t size)
{
	const struct header *header = (const struct header *)data;
	struct kprobe_flow flow = {};

	if (size < sizeof(*header) + KPROBE_INSN_ALIGN)
		return 0;
	flow.start = 0xc0001000 + (header->start & -KPROBE_INSN_ALIGN);
	flow.count = (size - sizeof(*header)) / KPROBE_INSN_ALIGN;
	flow.words = copy_of(header + 1, flow.count * KPROBE_INSN_ALIGN);
	flow.cells = calloc(flow.count, sizeof(*flow.cells));
	flow.short_words = KPROBE_THUMB;

	kprobe_flow_add_edge(&flow, 0, flow.start + header->entry);
	kprobe_arm_map_trace(&flow);
	check_map(&flow);
	free(flow.cells);
	free((void *)flow.code.bytes);
	return 0;
}
