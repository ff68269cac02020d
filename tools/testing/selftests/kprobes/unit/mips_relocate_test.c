// SPDX-License-Identifier: GPL-2.0
/* The MIPS relocator in user space: what it makes of an instruction, and what it writes. */
#include <linux/kernel.h>

#include "../../kselftest.h"
#include "../../../../../arch/mips/kernel/kprobes-relocate.h"

#define ORIGIN		0x88000000UL
#define REFUSED		0xff
#define AT_LEAST	(MIPS_LESS | MIPS_NEGATED)

static const struct example {
	const char *name;
	u32 word;
	struct mips_op op;
} examples[] = {
	{ "addiu sp, -32", 0x27bdffe0 },
	{ "teq a0, zero", 0x00800034 },
	{ "di a0", 0x41646000, { 0, MIPS_DISABLE, .rt = 4 } },
	{ "jal", 0x0c000001, { 0x80000004, MIPS_BRANCH, 0, MIPS_ALWAYS, .link = MIPS_RA } },
	{ "bne a0, a1", 0x1485ffff, { ORIGIN, MIPS_BRANCH, MIPS_NEGATED, MIPS_ALWAYS, 4, 5 } },
	{ "blez a0", 0x18800000, { ORIGIN + 4, MIPS_BRANCH, AT_LEAST, MIPS_ALWAYS, 0, 4 } },
	{ "jalr t9", 0x0320f809, { 0, MIPS_INDIRECT, 0, MIPS_ALWAYS, 25, 0, MIPS_RA } },
#ifdef CONFIG_CPU_MIPSR6
	{ "bc . - 128M + 4", 0xca000000, { ORIGIN - 0x7fffffc, MIPS_BRANCH } },
	{ "bgeuc a0, a1", 0x18850000,
	  { ORIGIN + 4, MIPS_BRANCH, AT_LEAST | MIPS_UNSIGNED, MIPS_NEVER, 4, 5 } },
	{ "bltzalc a0", 0x1c840000, { ORIGIN + 4, MIPS_BRANCH, MIPS_LESS, 0, 4, 0, MIPS_RA } },
	{ "jic a0, -4", 0xd804fffc, { -4UL, MIPS_INDIRECT, .rs = 4 } },
	{ "lld a0, 0(a1)", 0x7ca40037, { .form = REFUSED } },
#else
	{ "beql a0, a1", 0x50850000, { ORIGIN + 4, MIPS_BRANCH, 0, MIPS_IF_TAKEN, 4, 5 } },
	{ "bgezall a0", 0x04930000,
	  { ORIGIN + 4, MIPS_BRANCH, AT_LEAST, MIPS_IF_TAKEN, 4, 0, MIPS_RA } },
	{ "bbit132 a0, 1", 0xf8810000,
	  { ORIGIN + 4, MIPS_BRANCH, MIPS_BIT_SET, MIPS_ALWAYS, 4, 33 } },
	{ "ll a0, 0(a1)", 0xc0a40000, { .form = REFUSED } },
#endif
	{ "eret", 0x42000018, { .form = REFUSED } },
	{ "the breakpoint", 0x000080cd, { .form = REFUSED } },
};

static bool decodes(const struct example *example)
{
	const struct mips_op *want = &example->op;
	struct mips_insn insn;

	kprobe_mips_decode(example->word, ORIGIN, &insn);
	if (insn.why)
		return want->form == REFUSED;
	return insn.op.form == want->form && insn.op.value == want->value &&
	       insn.op.condition == want->condition && insn.op.delay == want->delay &&
	       insn.op.rs == want->rs && insn.op.rt == want->rt && insn.op.link == want->link;
}

static bool a_jump_reaches_256_mib_of_addresses_and_no_more(void)
{
	unsigned long first = ORIGIN - 0x8000000 + (KPROBE_JUMP_SIZE == 4 ? 4 : 0);
	u8 bytes[KPROBE_JUMP_SIZE];

	return !kprobe_mips_encode_jump(ORIGIN, first - 4, bytes) &&
	       kprobe_mips_encode_jump(ORIGIN, first, bytes) &&
	       kprobe_mips_encode_jump(ORIGIN, first + 0xffffffc, bytes) &&
	       !kprobe_mips_encode_jump(ORIGIN, first + 0x10000000, bytes);
}

/* Returns the shape at the last of @words. */
static u32 shape_at_end(const u32 *words, unsigned int count)
{
	struct kprobe_cell cells[16] = {};
	struct kprobe_flow flow = { words, ORIGIN, count, cells };
	struct mips_place place;

	kprobe_mips_map_trace(&flow);
	return kprobe_mips_map_place(&flow, ORIGIN + 4 * (count - 1), &place) ? ~0 :
	       kprobe_mips_map_shape(&flow, &place, false);
}

#define SHAPE(...)	shape_at_end((u32 []){ __VA_ARGS__, ADD }, \
				     sizeof((u32 []){ __VA_ARGS__, ADD }) / sizeof(u32))

#define ADD		0x24840001
#define ALLOCATE	0x27bdffe0	/* 32 bytes */
#define SAVE_RA		0xafbf001c
#define LOAD_RA		0x8fbf001c
#define ALLOCA		0x03a4e823
#define CALL		0x0c000000

static bool the_shape_follows_the_prologue_and_the_epilogue(void)
{
	return SHAPE(ALLOCATE) == 32 && SHAPE(ALLOCATE, SAVE_RA) == (4 << 16 | 32) &&
	       SHAPE(ALLOCATE, SAVE_RA, LOAD_RA) == 32 &&
	       SHAPE(ALLOCATE, ALLOCA, ALLOCATE) == (32 | MIPS_FRAME_IN_FP) &&
	       /* This is how _mcount is called. */
	       SHAPE(ALLOCATE, CALL, ALLOCATE) == 32;
}

/* Looks for a landing at the entry of a function that has these words before a jr. */
#define LANDING(...)	kprobe_mips_find_landing(&(struct kprobe_code){ \
		(void *)(u32 []){ LUI_T9, __VA_ARGS__, JR_T9, 0 }, ORIGIN, \
		sizeof((u32 []){ LUI_T9, __VA_ARGS__, JR_T9, 0 }) }, ORIGIN)

#define LUI_T9		0x3c190000
#define ADDIU_T9(to)	(0x27390000 | (u16)(to))
#define FREE		0x27bd0020
#define LOAD_T9		0x8f390000
#define ADD_A0_TO_T9	0x0324c821
#define JR_T9		0x03200009	/* as jalr with no link, which each release has */

static bool a_tail_call_cannot_land_in_its_function_but_a_jump_table_can(void)
{
	u32 outside = ADDIU_T9(ORIGIN + 0x100);

	return LANDING(outside) == MIPS_NO_LANDING && LANDING(outside, ADD) == MIPS_NO_LANDING &&
	       LANDING(LOAD_T9, FREE) == MIPS_NO_LANDING &&
	       LANDING(LOAD_T9, ALLOCATE) == MIPS_MAY_LAND &&
	       LANDING(ADDIU_T9(ORIGIN + 4)) == MIPS_MAY_LAND &&
	       LANDING(outside, LOAD_T9) == MIPS_MAY_LAND &&
	       LANDING(outside, ADD_A0_TO_T9) == MIPS_MAY_LAND &&
	       LANDING(CALL, outside) == MIPS_MAY_LAND;
}

#define CHECK(test)	ksft_test_result(test(), #test "\n")

int main(void)
{
	ksft_print_header();
	ksft_set_plan(ARRAY_SIZE(examples) + 3);
	for (int i = 0; i < ARRAY_SIZE(examples); i++)
		ksft_test_result(decodes(&examples[i]), "%s\n", examples[i].name);
	CHECK(a_jump_reaches_256_mib_of_addresses_and_no_more);
	CHECK(the_shape_follows_the_prologue_and_the_epilogue);
	CHECK(a_tail_call_cannot_land_in_its_function_but_a_jump_table_can);
	ksft_finished();
}
