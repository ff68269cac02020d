// SPDX-License-Identifier: GPL-2.0
/* The sparc64 decoder in user space: what it makes of an instruction and of a function. */
#include <stdlib.h>

#include "../../kselftest.h"
#include "../../../../../arch/sparc/kernel/kprobes-decode.h"

#define ORIGIN		0x10000000UL
#define NOP		0x01000000
#define REFUSED		0xff

static const struct example {
	const char *name;
	u32 word;
	u8 form;
	unsigned long target;
	bool annuls;
} examples[] = {
	{ "inc %o0", 0x90022001, SPARC_PLAIN },
	{ "call . - 4", 0x7fffffff, SPARC_CALL, ORIGIN - 4 },
	{ "ba,a . - 0x800000", 0x30a00000, SPARC_BRANCH_ICC, ORIGIN - 0x800000, true },
	{ "be %icc, . + 0xffffc", 0x024bffff, SPARC_BRANCH_ICC, ORIGIN + 0xffffc },
	{ "be %xcc, . - 0x100000", 0x026c0000, SPARC_BRANCH_XCC, ORIGIN - 0x100000 },
	{ "brz %o0, . - 0x20000", 0x02ea0000, SPARC_BRANCH_REG, ORIGIN - 0x20000 },
	{ "brnz,a %i7, . + 0x1fffc", 0x2adfffff, SPARC_BRANCH_REG, ORIGIN + 0x1fffc, true },
	{ "retl", 0x81c3e008, SPARC_JUMP },
	{ "return %i7 + 8", 0x81cfe008, SPARC_JUMP },
	{ "call %g1", 0x9fc04000, SPARC_JUMP_AND_LINK },
	{ "rd %pc, %g7", 0x8f414000, SPARC_READ_PC },
	{ "rdpr %pil, %g2", 0x85520000, SPARC_READ_PIL },
	{ "wrpr 14, %pil", 0x9190200e, SPARC_WRITE_PIL },
	{ "wrpr %g1, %pstate", 0x8d906000, REFUSED },
	{ "retry", 0x83f00000, REFUSED },
	{ "the breakpoint", 0x91d02070, REFUSED },
};

static bool decodes(const struct example *example)
{
	struct sparc_insn insn;

	kprobe_sparc_decode(ORIGIN, example->word, &insn);
	if (insn.why)
		return example->form == REFUSED;
	return insn.op.form == example->form && insn.op.target == example->target &&
	       insn.op.annuls == example->annuls;
}

static void trace(struct kprobe_flow *flow, const u32 *words, struct kprobe_cell *cells, int count)
{
	memset(cells, 0, count * sizeof(*cells));
	*flow = (struct kprobe_flow){ words, ORIGIN, count, cells };
	kprobe_sparc_map_trace(flow);
}

static bool the_window_is_known_before_and_after_each_instruction(void)
{
	/* save; call; nop; return %i7 + 8; nop; and a word that nothing reaches */
	static const u32 words[] = { 0x9de3bf50, 0x40001000, NOP, 0x81cfe008, NOP, NOP };
	struct kprobe_cell cells[ARRAY_SIZE(words)];
	struct kprobe_flow flow;

	trace(&flow, words, cells, ARRAY_SIZE(words));
	for (int i = 0; i < 5; i++)
		if (!cells[i].reached || cells[i].state != "01110"[i] - '0' ||
		    kprobe_sparc_map_window_after(&flow, ORIGIN + 4 * i) != "11001"[i] - '0')
			return false;
	return !cells[5].reached;
}

static bool nothing_follows_the_tail_call_of_a_leaf(void)
{
	/* mov %o7, %g1; call; mov %g1, %o7; and padding */
	static const u32 words[] = { 0x8213c000, 0x40001000, 0x9e104000, NOP };
	struct kprobe_cell cells[ARRAY_SIZE(words)];
	struct kprobe_flow flow;

	trace(&flow, words, cells, ARRAY_SIZE(words));
	return cells[2].reached && !cells[3].reached;
}

#define CHECK(test)	ksft_test_result(test(), #test "\n")

int main(void)
{
	ksft_print_header();
	ksft_set_plan(ARRAY_SIZE(examples) + 2);
	for (int i = 0; i < ARRAY_SIZE(examples); i++)
		ksft_test_result(decodes(&examples[i]), "%s\n", examples[i].name);
	CHECK(the_window_is_known_before_and_after_each_instruction);
	CHECK(nothing_follows_the_tail_call_of_a_leaf);
	ksft_finished();
}
