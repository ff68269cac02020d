// SPDX-License-Identifier: GPL-2.0
/* The RISC-V relocator in user space: what it makes of an instruction, and what it writes. */
#include <linux/unaligned.h>

#include "../../kselftest.h"
#include "../../../../../arch/riscv/kernel/kprobes-relocate.h"

#define ORIGIN		((unsigned long)(rv_word_t)0x1c0000000)
#define REFUSED		0xff

static const struct example {
	const char *name;
	u32 word;
	u8 len, form, rd;
	unsigned long value;
} examples[] = {
	{ "addi t1, a0, 1", 0x00150313, 4, RV_PLAIN, RV_T1 },
	{ "c.li t0, 1", 0x4285, 2, RV_PLAIN, RV_T0 },
	{ "sd a0, 6(a1)", 0x00a5b323, 4, RV_PLAIN },
	{ "auipc a0, 0x80000", 0x80000517, 4, RV_ADDRESS, 10, ORIGIN - 0x80000000UL },
	{ "jal . - 0x100000", 0x800000ef, 4, RV_JUMP, RV_RA, ORIGIN - 0x100000 },
	{ "j . + 0xffffe", 0x7ffff06f, 4, RV_JUMP, 0, ORIGIN + 0xffffe },
	{ "c.j . - 2", 0xbffd, 2, RV_JUMP, 0, ORIGIN - 2 },
#ifdef CONFIG_32BIT
	{ "c.jal . - 2", 0x3ffd, 2, RV_JUMP, RV_RA, ORIGIN - 2 },
	{ "c.flwsp ft4, 0(sp)", 0x6202, 2, RV_PLAIN },
	{ "c.lwsp tp, 0(sp)", 0x4202, 2, REFUSED },
#else
	{ "c.addiw t6, -1", 0x3ffd, 2, RV_PLAIN, 31 },
	{ "c.ldsp tp, 0(sp)", 0x6202, 2, REFUSED },
#endif
	{ "bltu a0, a1, . - 0x1000", 0x80b56063, 4, RV_BRANCH, 0, ORIGIN - 0x1000 },
	{ "c.bnez a0, . + 0xfe", 0xed7d, 2, RV_BRANCH, 0, ORIGIN + 0xfe },
	{ "jalr -4(a0)", 0xffc500e7, 4, RV_JUMP_TO_REGISTER, RV_RA, -4UL },
	{ "c.jalr a0", 0x9502, 2, RV_JUMP_TO_REGISTER, RV_RA },
	{ "ret", 0x8082, 2, RV_JUMP_TO_REGISTER },
	{ "csrrci a0, sstatus, 2", 0x10017573, 4, RV_STATUS, 10, 0x100 },
	{ "lr.d a0, (a1)", 0x1005b52f, 4, REFUSED },
	{ "sret", 0x10200073, 4, REFUSED },
	{ "the breakpoint", 0x9002, 2, REFUSED },
	{ "zeros", 0, 2, REFUSED },
};

static bool decodes(const struct example *example)
{
	u32 word = htole32(example->word);
	struct rv_insn insn;

	kprobe_rv_decode(&(struct kprobe_code){ (u8 *)&word, ORIGIN, example->len }, ORIGIN, &insn);
	if (insn.why)
		return example->form == REFUSED;
	return insn.op.len == example->len && insn.op.form == example->form &&
	       insn.op.rd == example->rd && insn.op.value == (rv_word_t)example->value;
}

static bool a_jump_reaches_as_far_as_an_auipc_and_no_further(void)
{
	bool wraps = sizeof(rv_word_t) == sizeof(u32);
	u8 bytes[KPROBE_JUMP_SIZE];

	return kprobe_rv_encode_jump(ORIGIN, ORIGIN + 0x7ffff800, bytes) == wraps &&
	       kprobe_rv_encode_jump(ORIGIN, ORIGIN - 0x80000802, bytes) == wraps &&
	       kprobe_rv_encode_jump(ORIGIN, ORIGIN - 0x80000800, bytes) &&
	       kprobe_rv_encode_jump(ORIGIN, ORIGIN + 0x1800, bytes) &&
	       get_unaligned_le32(bytes) == 0x00002317 &&
	       get_unaligned_le32(bytes + 4) == 0x80030067;
}

static bool the_longest_body_fits(void)
{
	/* c.beqz a0, . + 0x40, four times */
	static const u8 bytes[] = { 0x21, 0xc1, 0x21, 0xc1, 0x21, 0xc1, 0x21, 0xc1 };
	const struct rv_env env = { ORIGIN + 0x1000, 1, ORIGIN, ORIGIN, 288, 8 };
	const struct kprobe_code code = { bytes, ORIGIN, 8 };
	u8 slot[KPROBE_SLOT_SIZE];
	struct rv_layout layout;

	return kprobe_rv_build_slot(&env, &code, ORIGIN, 8, slot, &layout) &&
	       get_unaligned_le32(slot + RV_SLOT_BODY) == 0x00051663 &&
	       layout.end + KPROBE_JUMP_SIZE == RV_SLOT_SITE;
}

/* So long that looking to its end from each word would never finish. */
static bool padding_is_passed_over_at_once(void)
{
	static u16 words[1 << 19];
	static struct kprobe_cell cells[ARRAY_SIZE(words)];
	struct kprobe_flow flow = { words, ORIGIN, ARRAY_SIZE(words), cells, .short_words = true };

	/* A ret, and nops. */
	for (int i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = htole16(i ? 0x0001 : 0x8082);
	kprobe_rv_map_trace(&flow);
	return cells[0].reached && !cells[1].reached && !cells[ARRAY_SIZE(words) - 1].reached;
}

/* Says of each 32-bit word whether its start can be probed ('y') or not ('n'). */
static bool accepts(const char *want, bool has_cfi, const u32 *code)
{
	u32 words[16];
	struct kprobe_cell cells[2 * ARRAY_SIZE(words)] = {};
	struct kprobe_flow flow = {
		words, ORIGIN, 2 * strlen(want), cells, .short_words = true, .has_cfi = has_cfi,
	};
	struct rv_insn insn;

	for (int i = 0; want[i]; i++)
		words[i] = htole32(code[i]);
	kprobe_rv_map_trace(&flow);
	for (int i = 0; want[i]; i++)
		if (!kprobe_rv_map_insn(&flow, ORIGIN + 4 * i, &insn) != (want[i] == 'y'))
			return false;
	return true;
}

#define ACCEPTS(want, has_cfi, ...)	accepts(want, has_cfi, (const u32 []){ __VA_ARGS__ })

#define ADD		0x00150513
#define CALL		0x000010ef
#define NOP		0x00000013
#define LOAD_RA		(0x00810083 | RV_WORD << 12)
#define JUMP_BACK	0xff9ff06f	/* by two words */
#define RET		0x00008067
#define LIKE_JUMP	0x1234506f
#define LIKE_MV_TP	0xa001822a	/* c.mv tp, a0; c.j . */
#define IRQS_OFF	0x10017073
#define IRQS_SAVED	0x10017573
#define READ_SCAUSE	0x14202573
#define READ_HTVAL	0x64302573
#define SKIP_TWO	0x00050663	/* if a0 is zero */
#define COMPUTED	0x00078067
#define SWAP_SEPC	0x14151573

static bool a_cfi_hash_is_not_code(void)
{
	return ACCEPTS("yyn", true, ADD, CALL, LIKE_MV_TP) &&
	       ACCEPTS("yynn", true, ADD, RET, NOP, LIKE_MV_TP) &&
	       ACCEPTS("yyn", true, ADD, RET, LIKE_JUMP) &&
	       /* The ADD stands for the replacement of an alternative. */
	       ACCEPTS("ynn", true, RET, ADD, LIKE_JUMP) &&
	       ACCEPTS("nnn", false, ADD, CALL, LIKE_MV_TP);
}

static bool a_functions_own_last_word_is_no_hash(void)
{
	return ACCEPTS("yy", true, ADD, RET) && ACCEPTS("yyy", true, CALL, LOAD_RA, RET) &&
	       ACCEPTS("yyy", true, CALL, ADD, JUMP_BACK);
}

static bool only_the_way_to_a_read_of_an_exceptions_register_is_refused(void)
{
	return ACCEPTS("yynnnyy", false, ADD, IRQS_OFF, CALL, READ_SCAUSE, READ_HTVAL, ADD, RET) &&
	       /* The computed jump may lead to the read too. */
	       ACCEPTS("ynnnny", false, IRQS_OFF, SKIP_TWO, ADD, COMPUTED, READ_SCAUSE, RET) &&
	       /* Interrupts may have been off already. */
	       ACCEPTS("nnny", false, ADD, IRQS_SAVED, READ_SCAUSE, RET) &&
	       ACCEPTS("nnnn", false, ADD, IRQS_OFF, SWAP_SEPC, RET);
}

#define CHECK(test)	ksft_test_result(test(), #test "\n")

int main(void)
{
	ksft_print_header();
	ksft_set_plan(ARRAY_SIZE(examples) + 6);
	for (int i = 0; i < ARRAY_SIZE(examples); i++)
		ksft_test_result(decodes(&examples[i]), "%s\n", examples[i].name);
	CHECK(a_jump_reaches_as_far_as_an_auipc_and_no_further);
	CHECK(the_longest_body_fits);
	CHECK(padding_is_passed_over_at_once);
	CHECK(a_cfi_hash_is_not_code);
	CHECK(a_functions_own_last_word_is_no_hash);
	CHECK(only_the_way_to_a_read_of_an_exceptions_register_is_refused);
	ksft_finished();
}
