// SPDX-License-Identifier: GPL-2.0
/* In any words, what is neither refused nor emulated does not depend on where it runs. */
#include "fuzz.h"
#include "../../../../../arch/sparc/kernel/kprobes-decode.h"

#define ORIGIN	0x10000000UL

struct header {
	u16 from, to;		/* the words that an exception fixup connects */
};

/* Formats 1 and 2 have only calls, branches and sethi. The others have jmpl, return and rd %pc. */
static bool uses_pc(u32 word)
{
	if (!(word >> 31))
		return (word & 0xc1c00000) != 0x01000000;
	return (word & 0xc1f00000) == 0x81c00000 || (word & 0xc1ffc000) == 0x81414000;
}

int fuzz_one(const u8 *data, size_t size)
{
	struct kprobe_flow flow = { .start = ORIGIN };
	struct sparc_insn insn;
	struct header header;

	if (size < sizeof(header) + 4)
		return 0;
	memcpy(&header, data, sizeof(header));
	flow.count = (size - sizeof(header)) / 4;
	flow.words = copy_of(data + sizeof(header), 4 * flow.count);
	flow.cells = calloc(flow.count, sizeof(*flow.cells));

	kprobe_flow_add_edge(&flow, ORIGIN + 4 * header.from, ORIGIN + 4 * header.to);
	kprobe_sparc_map_trace(&flow);
	for (unsigned long i = 0; i < flow.count; i++) {
		if (kprobe_sparc_map_insn(&flow, ORIGIN + 4 * i, &insn))
			continue;
		assert(insn.op.form != SPARC_PLAIN ||
		       !uses_pc(kprobe_flow_word(&flow, ORIGIN + 4 * i)));
		kprobe_sparc_map_window_after(&flow, ORIGIN + 4 * i);
	}
	free(flow.cells);
	free((void *)flow.words);
	return 0;
}
