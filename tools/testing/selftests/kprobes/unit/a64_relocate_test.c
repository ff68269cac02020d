// SPDX-License-Identifier: GPL-2.0
/* The arm64 relocator in user space: the words that it writes, and what it makes of a function. */
#include <linux/unaligned.h>

#include "../../kselftest.h"
#include "../../../../../arch/arm64/kernel/kprobes-relocate.h"

#define ORIGIN		0x40000000UL
#define NEAR		(ORIGIN + 0x1000)
#define FAR		(ORIGIN + 0x10000000)
#define WAY_OUT		0xd42000c0

/* From the word @n of BODY to ORIGIN + @offset. */
#define B(n, offset)	(0x14000000 | (((offset) - 0x1010) / 4 - (n)) % 0x4000000U)
/* ldr @rt, VALUE, as the word @n. */
#define LDR(n, rt)	(0x58000000 | (18 - (n)) << 5 | (rt))

static const struct example {
	const char *name;
	u32 word;
	unsigned long slot;
	u32 body[5];			/* empty if it is refused */
	unsigned long value;
	bool guarded;
} examples[] = {
	{ "add x0, x0, 1", 0x91000400, NEAR, { 0x91000400, B(1, 4) } },
	{ "the same, out of range", 0x91000400, FAR, { 0x91000400, WAY_OUT } },
	{ "cpyp [x0]!, [x1]!, x2!", 0x1d010440, NEAR },
	{ "sete [x0]!, x2!, x1", 0x19c18440, NEAR },
	{ "adr x3, . - 3", 0x30ffffe3, NEAR, { LDR(0, 3), B(1, 4) }, ORIGIN - 3 },
	{ "adrp x3, . + 0x5000", 0xb0000023, NEAR, { LDR(0, 3), B(1, 4) }, ORIGIN + 0x5000 },
	{ "ldrsw x2, . + 8", 0x98000042, NEAR, { LDR(0, 2), 0xb9800042, B(2, 4) }, ORIGIN + 8 },
	{ "ldr q1, . + 8", 0x9c000041, NEAR,
	  { 0xf81f0ffe, LDR(1, 30), 0x3dc003c1, 0xf84107fe, B(4, 4) }, ORIGIN + 8 },
	{ "bl . + 0x100", 0x94000040, NEAR, { LDR(0, 30), B(1, 0x100) }, ORIGIN + 4 },
	{ "the same, out of range", 0x94000040, FAR, { WAY_OUT } },
	{ "b.ne . - 8", 0x54ffffc1, NEAR, { 0x54000041, B(1, 4), B(2, -8) } },
	{ "cbz w1, . + 0xffffc", 0x347fffe1, NEAR, { 0x34000041, B(1, 4), B(2, 0xffffc) } },
	{ "tbnz x1, 63, . - 0x8000", 0xb7fc0001, NEAR, { 0xb7f80041, B(1, 4), B(2, -0x8000) } },
	{ "blr x1", 0xd63f0020, NEAR, { LDR(0, 30), 0xd61f0020 }, ORIGIN + 4 },
	{ "the same, with BTI", 0xd63f0020, NEAR, { LDR(0, 30), 0xd65f0020 }, ORIGIN + 4, true },
	{ "blr x30", 0xd63f03c0, NEAR, { WAY_OUT } },
	{ "retaa", 0xd65f0bff, FAR, { 0xd65f0bff } },
	{ "wfe", 0xd503205f, NEAR, { 0xd503201f, B(1, 4) } },
	{ "ldaxr x0, [x1]", 0xc85ffc20 },
	{ "eret", 0xd69f03e0 },
	{ "the breakpoint", 0xd4200080 },
};

static bool relocates(const struct example *example)
{
	const struct a64_env env = { example->slot, 1, ORIGIN, ORIGIN, WAY_OUT, example->guarded };
	u8 slot[KPROBE_SLOT_SIZE];
	struct a64_layout layout;
	struct a64_insn insn;

	kprobe_a64_decode(ORIGIN, example->word, &insn);
	if (insn.why || !example->body[0])
		return insn.why && !example->body[0];
	kprobe_a64_build_slot(&env, &insn, slot, &layout);
	for (int i = 0; i < ARRAY_SIZE(example->body) && example->body[i]; i++)
		if (get_unaligned_le32(slot + A64_SLOT_BODY + 4 * i) != example->body[i])
			return false;
	return layout.entry == (example->slot == NEAR ? 4 : 0) &&
	       (!example->value || get_unaligned((u64 *)(slot + A64_SLOT_VALUE)) == example->value);
}

static bool the_caller_is_known_at_each_instruction(void)
{
	/*
	 * str x30, [x18], #8; stp x29, x30; mov x29, sp; bl;
	 * ldr x29; ldr x30, [x18, #-8]!; ret; nop
	 */
	const u32 words[] = {
		htole32(0xf800865e), htole32(0xa9bf7bfd), htole32(0x910003fd), htole32(0x94001000),
		htole32(0xf84107fd), htole32(0xf85f8e5e), htole32(0xd65f03c0), htole32(0xd503201f),
	};
	struct kprobe_cell cells[ARRAY_SIZE(words)] = {};
	struct kprobe_flow flow = { words, ORIGIN, ARRAY_SIZE(words), cells };

	kprobe_a64_map_trace(&flow);
	for (int i = 0; i < 7; i++)
		if (!cells[i].reached || cells[i].state != "1110021"[i] - '0')
			return false;
	return !cells[7].reached;
}

/* So long that looking to its end from each word would never finish. */
static bool padding_is_passed_over_at_once(void)
{
	static u32 words[1 << 19];
	static struct kprobe_cell cells[ARRAY_SIZE(words)];
	struct kprobe_flow flow = { words, ORIGIN, ARRAY_SIZE(words), cells };

	/* A ret, and nops. */
	for (int i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = htole32(i ? 0xd503201f : 0xd65f03c0);
	kprobe_a64_map_trace(&flow);
	return cells[0].reached && !cells[1].reached && !cells[ARRAY_SIZE(words) - 1].reached;
}

/* Says of each word whether it can be probed ('y') or not ('n'). */
static bool accepts(const char *want, bool has_cfi, const u32 *code)
{
	u32 words[16];
	struct kprobe_cell cells[ARRAY_SIZE(words)] = {};
	struct kprobe_flow flow = { words, ORIGIN, strlen(want), cells, .has_cfi = has_cfi };
	struct a64_insn insn;

	for (int i = 0; want[i]; i++)
		words[i] = htole32(code[i]);
	kprobe_a64_map_trace(&flow);
	for (int i = 0; want[i]; i++)
		if (!kprobe_a64_map_insn(&flow, ORIGIN + 4 * i, &insn) != (want[i] == 'y'))
			return false;
	return true;
}

#define ACCEPTS(want, has_cfi, ...)	accepts(want, has_cfi, (const u32 []){ __VA_ARGS__ })

#define ADD		0x91000400
#define CALL		0x94001000
#define TAIL_CALL	0x14001000
#define LOOP(words)	(0x18000000 - (words))
#define NOP		0xd503201f
#define POP_FRAME	0xa8c17bfd
#define RET		0xd65f03c0
#define LIKE_ERET	0xd69f1234
#define IRQS_OFF	0xd50343df
#define IRQS_ON		0xd50343ff
#define READ_ESR	0xd5385200
#define WRITE_ESR	0xd5185200
#define SKIP_IF_ZERO	0xb4000040
#define SKIP_TWO_IF_ZERO	0xb4000060
#define COMPUTED	0xd61f0020

static bool a_cfi_hash_is_not_code(void)
{
	return ACCEPTS("yyn", true, ADD, CALL, LIKE_ERET) &&
	       ACCEPTS("yynn", true, ADD, RET, NOP, LIKE_ERET) &&
	       ACCEPTS("yyn", true, ADD, RET, TAIL_CALL) &&
	       /* The ADD stands for the replacement of an alternative. */
	       ACCEPTS("ynn", true, RET, ADD, TAIL_CALL) &&
	       ACCEPTS("ynn", true, CALL, ADD, LIKE_ERET) &&
	       ACCEPTS("nnn", false, ADD, CALL, LIKE_ERET);
}

static bool a_functions_own_last_word_is_no_hash(void)
{
	return ACCEPTS("yy", true, ADD, TAIL_CALL) && ACCEPTS("yy", true, CALL, RET) &&
	       ACCEPTS("yyy", true, ADD, CALL, LOOP(2)) &&
	       ACCEPTS("yyy", true, CALL, POP_FRAME, TAIL_CALL);
}

static bool only_the_way_to_a_read_of_an_exceptions_register_is_refused(void)
{
	return ACCEPTS("nnyy", false, ADD, READ_ESR, ADD, RET) &&
	       ACCEPTS("yynnnyyy", false,
		       ADD, IRQS_OFF, CALL, ADD, READ_ESR, ADD, IRQS_ON, LOOP(7)) &&
	       ACCEPTS("ynyny", false, IRQS_OFF, SKIP_IF_ZERO, RET, READ_ESR, RET) &&
	       ACCEPTS("ynnn", false, IRQS_OFF, READ_ESR, ADD, LOOP(2)) &&
	       /* The computed jump may lead to the read too. */
	       ACCEPTS("ynnnny", false, IRQS_OFF, SKIP_TWO_IF_ZERO, ADD, COMPUTED, READ_ESR, RET) &&
	       /* Nothing shows what leads to this read. */
	       ACCEPTS("nnnn", false, IRQS_OFF, RET, READ_ESR, RET) &&
	       ACCEPTS("nnnn", false, ADD, IRQS_OFF, WRITE_ESR, RET);
}

#define CHECK(test)	ksft_test_result(test(), #test "\n")

int main(void)
{
	ksft_print_header();
	ksft_set_plan(ARRAY_SIZE(examples) + 5);
	for (int i = 0; i < ARRAY_SIZE(examples); i++)
		ksft_test_result(relocates(&examples[i]), "%s\n", examples[i].name);
	CHECK(the_caller_is_known_at_each_instruction);
	CHECK(padding_is_passed_over_at_once);
	CHECK(a_cfi_hash_is_not_code);
	CHECK(a_functions_own_last_word_is_no_hash);
	CHECK(only_the_way_to_a_read_of_an_exceptions_register_is_refused);
	ksft_finished();
}
