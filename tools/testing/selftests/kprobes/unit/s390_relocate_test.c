// SPDX-License-Identifier: GPL-2.0
/* The s390 relocator in user space: what it makes of an instruction, and what it writes. */
#include <linux/kernel.h>

#include "../../kselftest.h"
#include "../../../../../arch/s390/kernel/kprobes-relocate.h"

#define ORIGIN		0x3ffe0100000UL
#define THUNK_R1	(ORIGIN + 0x1000)
#define REFUSED		0xff

unsigned int kprobe_s390_thunk_at(unsigned long addr)
{
	return addr == THUNK_R1;
}

static const struct example {
	const char *name, *bytes;
	u8 len, form;
	unsigned long value;
} examples[] = {
	{ "ar %r1,%r2", "\x1a\x12", 2, S390_PLAIN },
	{ "bcr 14,%r0", "\x07\xe0", 2, S390_PLAIN },
	{ "brcl 0,.", "\xc0\x04\0\0\0\0", 6, S390_PLAIN },
	{ "larl %r1,.-4G", "\xc0\x10\x80\0\0\0", 6, S390_RELATIVE, ORIGIN - (1UL << 32) },
	{ "stgrl %r1,.+8", "\xc4\x1b\0\0\0\x04", 6, S390_RELATIVE, ORIGIN + 8 },
	{ "je .-64K", "\xa7\x84\x80\0", 4, S390_BRANCH, ORIGIN - 0x10000 },
	{ "cgije %r2,0,.+16", "\xec\x28\0\x08\0\x7c", 6, S390_BRANCH, ORIGIN + 16 },
	{ "cgibe %r2,0,4(%r14)", "\xec\x28\xe0\x04\0\xfc", 6, S390_INDIRECT_BRANCH, 4 },
	{ "risbg %r2,%r8,0,8,0", "\xec\x28\0\x08\0\x55", 6, S390_PLAIN },
	{ "brasl %r14,.+2", "\xc0\xe5\0\0\0\x01", 6, S390_CALL, ORIGIN + 2 },
	{ "basr %r14,%r1", "\x0d\xe1", 2, S390_INDIRECT_CALL },
	{ "stnsm 160(%r15),0xfc", "\xac\xfc\xf0\xa0", 4, S390_AND_MASK, 160 },
	{ "lpswe 0(%r1)", "\xb2\xb2\x10\0", 4, REFUSED },
	{ "half of an lg", "\xe3\x10\x20\0", 4, REFUSED },
	{ "the breakpoint", "\0\x02", 2, REFUSED },
};

static bool decodes(const struct example *example)
{
	const struct kprobe_code code = { (const u8 *)example->bytes, ORIGIN, example->len };
	struct s390_insn insn;

	kprobe_s390_decode(&code, ORIGIN, &insn);
	if (insn.why)
		return example->form == REFUSED;
	return insn.op.len == example->len && insn.op.form == example->form &&
	       insn.op.value == example->value;
}

static bool a_jump_reaches_4_gib_and_no_further(void)
{
	u8 bytes[KPROBE_JUMP_SIZE];

	return !kprobe_s390_encode_jump(ORIGIN, ORIGIN + (1UL << 32), bytes) &&
	       !kprobe_s390_encode_jump(ORIGIN, ORIGIN - (1UL << 32) - 2, bytes) &&
	       kprobe_s390_encode_jump(ORIGIN, ORIGIN - (1UL << 32), bytes) &&
	       !memcmp(bytes, "\xc0\xf4\x80\0\0\0", sizeof(bytes));
}

#define CODE(text)	(&(struct kprobe_code){ (const u8 *)text, ORIGIN, sizeof(text) - 1 })

#define STMG		"\xeb\xef\xf0\x88\0\x24"	/* r14 and r15 */
#define ALLOCATE	"\xe3\xf0\xff\xe8\xff\x71"	/* 24 bytes */
#define STORE_CHAIN	"\xe3\xe0\xf0\x98\0\x24"
#define ALLOCA		"\xb9\x09\0\xf2"
#define LMG		"\xeb\xef\xf0\xa0\0\x04"
#define LARL		"\xc0\x10\0\x01\0\0"
#define RETURN		"\x07\xfe"

static u32 shape_at_end(const struct kprobe_code *code)
{
	struct kprobe_cell cells[32] = {};
	struct kprobe_flow flow = {
		code->bytes, ORIGIN, code->size / 2, cells, .short_words = true,
	};
	struct s390_insn insn;

	kprobe_s390_map_trace(&flow);
	return kprobe_s390_map_insn(&flow, ORIGIN + code->size - 2, &insn) ? ~0 :
	       kprobe_s390_map_shape(&flow, &insn, false);
}

static bool the_shape_follows_the_prologue_and_the_epilogue(void)
{
	return shape_at_end(CODE(STMG RETURN)) == S390_LINK_SAVED &&
	       shape_at_end(CODE(ALLOCATE STORE_CHAIN RETURN)) == 24 &&
	       shape_at_end(CODE(STMG ALLOCATE RETURN)) == (24 | S390_LINK_SAVED) &&
	       shape_at_end(CODE(STMG ALLOCATE ALLOCA RETURN)) & S390_CHAINED &&
	       shape_at_end(CODE(STMG ALLOCATE ALLOCA LMG RETURN)) == S390_LINK_SAVED;
}

static bool a_branch_through_a_thunk_may_land_anywhere(void)
{
	return kprobe_s390_find_landing(CODE(LARL "\xc0\xf4\0\0\x07\xfd"), ORIGIN, ORIGIN + 8) ==
	       S390_MAY_LAND &&
	       !kprobe_s390_find_landing(CODE(LARL "\xc0\xf4\0\0\x07\xfe"), ORIGIN, ORIGIN + 8);
}

#define CHECK(test)	ksft_test_result(test(), #test "\n")

int main(void)
{
	ksft_print_header();
	ksft_set_plan(ARRAY_SIZE(examples) + 3);
	for (int i = 0; i < ARRAY_SIZE(examples); i++)
		ksft_test_result(decodes(&examples[i]), "%s\n", examples[i].name);
	CHECK(a_jump_reaches_4_gib_and_no_further);
	CHECK(the_shape_follows_the_prologue_and_the_epilogue);
	CHECK(a_branch_through_a_thunk_may_land_anywhere);
	ksft_finished();
}
