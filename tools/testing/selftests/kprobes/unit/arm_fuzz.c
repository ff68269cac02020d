// SPDX-License-Identifier: GPL-2.0
/* In any bytes, the accepted instructions do not overlap, and no step of one uses the PC. */
#include "fuzz.h"
#include "../../../../../arch/arm/kernel/kprobes-relocate.h"

struct header {
	u8 start;		/* of the function */
	u8 entry;		/* a second way into it */
};

static void check_slot(const struct arm_map *map, const struct arm_insn *insn, unsigned int span)
{
	static const struct arm_env env = { 0x1000, 0x2000, 0x3000 };
	u8 out[KPROBE_SLOT_SIZE];
	struct arm_code slot = { out, 0, sizeof(out) };
	struct arm_insn second, copy;

	if (span > insn->op.len)
		assert(kprobe_arm_decode(&map->code, insn->addr + insn->op.len, &second) &&
		       !second.why);
	kprobe_arm_build_slot(&env, insn, span > insn->op.len ? &second : NULL, out);

	if (!(insn->op.flags & ARM_PINNED))
		assert(kprobe_arm_decode(&slot, ARM_SLOT_SINGLE, &copy) && copy.bits == insn->bits);
	if (arm_is_stepped(&insn->op) && insn->op.form != ARM_STORE_MULTIPLE)
		assert(kprobe_arm_decode(&slot, ARM_SLOT_STEP, &copy) && !copy.why &&
		       copy.op.form == ARM_PLAIN && !copy.op.flags);
}

static void check_map(const struct arm_map *map)
{
	u32 end = map->code.addr, limit = end + map->code.size;
	struct arm_insn insn;

	for (u32 addr = end; addr < limit; addr += KPROBE_INSN_ALIGN) {
		unsigned long start = addr;
		unsigned int span, len = kprobe_arm_map_find_start(map, &start);

		if (kprobe_arm_map_insn(map, addr, &insn))
			continue;
		span = kprobe_arm_jump_span(map, &insn);
		assert(start == addr && len == insn.op.len);
		assert(addr >= end && addr + len <= limit && addr + span <= limit);
		kprobe_arm_frame_after(kprobe_arm_map_frame(map, addr), &insn);
		check_slot(map, &insn, span);
		end = addr + len;
	}
}

int fuzz_one(const u8 *data, size_t size)
{
	const struct header *header = (const struct header *)data;
	struct arm_map map = {};

	if (size < sizeof(*header) + KPROBE_INSN_ALIGN)
		return 0;
	map.flow.start = 0xc0001000 + (header->start & -KPROBE_INSN_ALIGN);
	map.flow.count = (size - sizeof(*header)) / KPROBE_INSN_ALIGN;
	map.flow.words = copy_of(header + 1, map.flow.count * KPROBE_INSN_ALIGN);
	map.flow.cells = calloc(map.flow.count, sizeof(*map.flow.cells));
	map.flow.short_words = KPROBE_THUMB;

	kprobe_flow_add_edge(&map.flow, 0, map.flow.start + header->entry);
	kprobe_arm_map_trace(&map);
	check_map(&map);
	free(map.flow.cells);
	free((void *)map.code.bytes);
	return 0;
}
