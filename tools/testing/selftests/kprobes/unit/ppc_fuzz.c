// SPDX-License-Identifier: GPL-2.0
/* Any words give a reason, or a slot whose copies refer to what the original does. */
#include "fuzz.h"
#include "../../../../../arch/powerpc/kernel/kprobes-relocate.h"

#define ORIGIN	0xc0100000UL
#define SITE	0x1234

struct header {
	s16 distance;		/* of the slot, in units of 4 KiB */
	u8 from, to;		/* the words that an exception fixup connects */
};

static void decode_slot(const struct ppc_env *env, const u32 *slot, unsigned int at,
			struct ppc_insn *insn)
{
	kprobe_ppc_decode(env->slot + at, slot[at / 4], slot[at / 4 + 1], insn);
}

static void check_copy(const struct ppc_env *env, const u32 *slot, unsigned int at,
		       const struct ppc_insn *insn)
{
	struct ppc_insn copy;

	decode_slot(env, slot, at, &copy);
	assert(copy.op.form == insn->op.form && copy.op.len == insn->op.len &&
	       copy.op.value == insn->op.value && !copy.op.links);
	assert(insn->op.form == PPC_PC_RELATIVE || !memcmp(copy.words, insn->words, insn->op.len));
}

static void check_slot(const struct ppc_env *env, const struct ppc_insn *insn)
{
	u32 slot[KPROBE_SLOT_SIZE / 4];
	struct ppc_layout layout;
	struct ppc_insn back;

	if (kprobe_ppc_build_slot(env, insn, slot, &layout))
		return;
	assert(slot[PPC_SLOT_SITE / 4] == SITE || slot[ARRAY_SIZE(slot) - 1] == SITE);
	if (insn->op.form < PPC_BRANCH)
		check_copy(env, slot, PPC_SLOT_STEP, insn);
	if (layout.has_body) {
		check_copy(env, slot, PPC_SLOT_BODY, insn);
		decode_slot(env, slot, PPC_SLOT_BODY + insn->op.len, &back);
		assert(back.op.form == PPC_BRANCH && back.op.value == insn->addr + insn->op.len);
	}
}

int fuzz_one(const u8 *data, size_t size)
{
	struct ppc_env env = { 0, SITE, ORIGIN + 0x8000, ORIGIN + 0x9000, ORIGIN, 16, 256, 32, 40 };
	struct kprobe_flow flow = { .start = ORIGIN };
	struct header header;
	struct ppc_insn insn;

	if (size < sizeof(header) + 4)
		return 0;
	memcpy(&header, data, sizeof(header));
	env.slot = ORIGIN + header.distance * 4096L;
	flow.count = (size - sizeof(header)) / 4;
	flow.words = copy_of(data + sizeof(header), 4 * flow.count);
	flow.cells = calloc(flow.count, sizeof(*flow.cells));

	kprobe_flow_add_edge(&flow, ORIGIN + 4 * header.from, ORIGIN + 4 * header.to);
	kprobe_ppc_map_trace(&flow);
	for (unsigned long addr = ORIGIN; addr < ORIGIN + 4 * flow.count; addr += 4) {
		if (kprobe_ppc_map_find_start(&flow, addr) != addr ||
		    kprobe_ppc_map_insn(&flow, addr, &insn))
			continue;
		assert(addr + insn.op.len <= ORIGIN + 4 * flow.count);
		check_slot(&env, &insn);
	}
	free(flow.cells);
	free((void *)flow.words);
	return 0;
}
