// SPDX-License-Identifier: GPL-2.0
/* The LoongArch decoder in user space: what it makes of an instruction, and what it writes. */
#include <linux/kernel.h>

#include "../../kselftest.h"
#include "../../../../../arch/loongarch/kernel/kprobes-relocate.h"

#define ORIGIN		0x9000000010100804UL
#define REFUSED		0xff

static const struct example {
	const char *name;
	u32 word;
	u8 form, rd;
	unsigned long value;
} examples[] = {
	{ "addi.d $sp, $sp, -16", 0x02ffc063, LA_PLAIN },
	{ "pcaddi $a0, -1", 0x19ffffe4, LA_ADDRESS, LA_A0, ORIGIN - 4 },
	{ "pcalau12i $a0, 1", 0x1a000024, LA_ADDRESS, LA_A0, ORIGIN - 0x804 + 0x1000 },
	{ "pcaddu12i $a0, -0x80000", 0x1d000004, LA_ADDRESS, LA_A0, ORIGIN - (1UL << 31) },
	{ "pcaddu18i $ra, -0x80000", 0x1f000001, LA_ADDRESS, LA_RA, ORIGIN - (1UL << 37) },
	{ "b . - 128M", 0x50000200, LA_JUMP, 0, ORIGIN - 0x8000000 },
	{ "bl . + 8", 0x54000800, LA_JUMP, LA_RA, ORIGIN + 8 },
	{ "beqz $a0, . - 4M", 0x40000090, LA_BRANCH, 0, ORIGIN - 0x400000 },
	{ "bltu $a0, $a1, . - 4", 0x6bfffc85, LA_BRANCH, 0, ORIGIN - 4 },
	{ "jirl $ra, $t0, -4", 0x4ffffd81, LA_JUMP, LA_RA, -4UL },
	{ "csrxchg $a0, $t0, 0", 0x04000184, LA_MODE, LA_A0 },
	{ "ll.d $a0, $a1, 0", 0x220000a4, REFUSED },
	{ "sc.q $a0, $a1, $a2", 0x385714c4, REFUSED },
	{ "ertn", 0x06483800, REFUSED },
	{ "the breakpoint", 0x002a000a, REFUSED },
	{ "zeros", 0, REFUSED },
};

static bool decodes(const struct example *example)
{
	struct la_insn insn;

	kprobe_la_decode(example->word, ORIGIN, &insn);
	if (insn.why)
		return example->form == REFUSED;
	return insn.op.form == example->form && insn.op.rd == example->rd &&
	       insn.op.value == example->value;
}

static bool a_jump_reaches_128_mib_and_no_further(void)
{
	return !kprobe_la_encode_jump(ORIGIN, ORIGIN + 0x8000000) &&
	       !kprobe_la_encode_jump(ORIGIN, ORIGIN - 0x8000004) &&
	       kprobe_la_encode_jump(ORIGIN, ORIGIN - 0x8000000) == 0x50000200 &&
	       kprobe_la_encode_jump(ORIGIN, ORIGIN + 0x7fffffc) == 0x53fffdff;
}

#define CHECK(test)	ksft_test_result(test(), #test "\n")

int main(void)
{
	ksft_print_header();
	ksft_set_plan(ARRAY_SIZE(examples) + 1);
	for (int i = 0; i < ARRAY_SIZE(examples); i++)
		ksft_test_result(decodes(&examples[i]), "%s\n", examples[i].name);
	CHECK(a_jump_reaches_128_mib_and_no_further);
	ksft_finished();
}
