// SPDX-License-Identifier: GPL-2.0
/* Any words give a reason, or a slot that leads where the original does. */
#include "fuzz.h"
#include "../../../../../arch/loongarch/kernel/kprobes-relocate.h"

#define ORIGIN	0x9000000010100000UL

struct header {
	s16 distance;		/* of the slot, in units of 8 KiB */
	u8 from, to;		/* the words that an exception fixup connects */
};

static bool leads_to(const struct la_env *env, const u32 *slot, unsigned int at, unsigned long to)
{
	struct la_insn insn;

	kprobe_la_decode(slot[at / 4], env->slot + at, &insn);
	return insn.op.form == LA_JUMP && !insn.op.rd && !insn.op.rj && insn.op.value == to;
}

static void check_slot(const struct la_env *env, const struct la_insn *insn)
{
	unsigned long call = env->slot + LA_SLOT_CALL;
	u32 slot[KPROBE_SLOT_SIZE / 4];

	kprobe_la_build_slot(env, insn->word, insn->addr, (u8 *)slot);
	assert(slot[LA_SLOT_RUN / 4] == insn->word && slot[LA_SLOT_STEP / 4] == insn->word);
	assert(leads_to(env, slot, LA_SLOT_RUN + 4, insn->addr + 4) ||
	       leads_to(env, slot, LA_SLOT_STEP - 4, call));
	assert(leads_to(env, slot, LA_SLOT_SITE - 4, call) && slot[LA_SLOT_SITE / 4] == env->site);
}

int fuzz_one(const u8 *data, size_t size)
{
	struct la_env env = { 0, 0x1234, ORIGIN + 0x8000, 320 };
	struct kprobe_flow flow = { .start = ORIGIN };
	struct header header;
	struct la_insn insn;

	if (size < sizeof(header) + 4)
		return 0;
	memcpy(&header, data, sizeof(header));
	env.slot = ORIGIN + header.distance * 0x2000L;
	flow.count = (size - sizeof(header)) / 4;
	flow.words = copy_of(data + sizeof(header), 4 * flow.count);
	flow.cells = calloc(flow.count, sizeof(*flow.cells));

	kprobe_flow_add_edge(&flow, ORIGIN + 4 * header.from, ORIGIN + 4 * header.to);
	kprobe_la_map_trace(&flow);
	for (unsigned long addr = ORIGIN; addr < ORIGIN + flow.code.size; addr += 4) {
		if (kprobe_la_map_insn(&flow, addr, &insn))
			continue;
		assert(insn.op.rd != LA_SP && (insn.op.rd | insn.op.rj | insn.op.rk) < 32);
		check_slot(&env, &insn);
	}
	free(flow.cells);
	free((void *)flow.words);
	return 0;
}
