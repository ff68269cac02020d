// SPDX-License-Identifier: GPL-2.0
/* The PowerPC relocator in user space: the slots that it writes. */
#include <stdlib.h>

#include "../../kselftest.h"
#include "../../../../../arch/powerpc/kernel/kprobes-relocate.h"

#define ORIGIN		0xc0100000UL
#define NEAR		(ORIGIN + 0x1000)
#define FAR		(ORIGIN + 0x10000000)
#define NOP		0x60000000
#define BLR		0x4e800020
#define REFUSED		0xff

static const struct example {
	const char *name;
	u32 word;
	u8 form;
	unsigned long value;
	bool links;
} examples[] = {
	{ "addi r3, r3, 1", 0x38630001, PPC_PLAIN },
	{ "b . - 0x2000000", 0x4a000000, PPC_BRANCH, ORIGIN - 0x2000000 },
	{ "bl . + 0x1fffffc", 0x49fffffd, PPC_BRANCH, ORIGIN + 0x1fffffc, true },
	{ "bla 0x100", 0x48000103, PPC_BRANCH, 0x100, true },
	{ "beq . - 0x8000", 0x41828000, PPC_BRANCH, ORIGIN - 0x8000 },
	{ "bcl 20, 31, . + 4", 0x429f0005, PPC_BRANCH, ORIGIN + 4, true },
	{ "blrl", 0x4e800021, PPC_BRANCH_LR, 0, true },
	{ "bctr", 0x4e800420, PPC_BRANCH_CTR },
	{ "lbz r9, -1(r13)", 0x892dffff, PPC_LOAD_BYTE, -1UL },
	{ "lbz r9, 4(0)", 0x89200004, PPC_PLAIN, 4 },
	{ "mfmsr r3", 0x7c6000a6, PPC_MFMSR },
	{ "mtmsr r3", 0x7c600124, REFUSED },
	{ "mtsrr1 r3", 0x7c7b03a6, REFUSED },
	{ "lwarx r3, 0, r4", 0x7c602028, REFUSED },
	{ "trap", 0x7fe00008, REFUSED },
#ifdef CONFIG_PPC64
	{ "addpcis r3, -1", 0x4c7fffc5, PPC_CONSTANT, ORIGIN + 4 - 0x10000 },
#else
	{ "wrteei 1", 0x7c008146, PPC_WRTEEI, 0x8000 },
#endif
};

static u32 slot[KPROBE_SLOT_SIZE / sizeof(u32)];
static struct ppc_layout layout;

static const char *build(unsigned long at, u32 word, u32 suffix)
{
	const struct ppc_env env = {
		.slot = at, .site = 0x1234,
		.detour_entry = ORIGIN + 0x8000, .step_entry = ORIGIN + 0x9000,
		.paca_kernel_base = 0x18, .frame_size = 0x100, .saved_r12 = 0x40, .saved_lr = 0x80,
	};
	struct ppc_insn insn;

	kprobe_ppc_decode(ORIGIN, word, suffix, &insn);
	return insn.why ?: kprobe_ppc_build_slot(&env, &insn, slot, &layout);
}

/* What the word at @offset of a slot at @at refers to. */
static unsigned long address_at(unsigned long at, unsigned int offset)
{
	struct ppc_insn insn;

	kprobe_ppc_decode(at + offset, slot[offset / 4], slot[offset / 4 + 1], &insn);
	return insn.op.value;
}

static bool decodes(const struct example *example)
{
	struct ppc_insn insn;

	kprobe_ppc_decode(ORIGIN, example->word, 0, &insn);
	if (insn.why)
		return example->form == REFUSED;
	return insn.op.form == example->form && insn.op.value == example->value &&
	       insn.op.links == example->links;
}

static bool a_near_slot_branches_directly(void)
{
	return !build(NEAR, NOP, 0) && layout.has_body && layout.entry == PPC_SLOT_RETURN - 20 &&
	       address_at(NEAR, PPC_SLOT_RETURN - 4) == ORIGIN + 0x8000 &&
	       slot[PPC_SLOT_BODY / 4] == NOP &&
	       address_at(NEAR, PPC_SLOT_BODY + 4) == ORIGIN + 4 &&
	       slot[PPC_SLOT_STEP / 4] == NOP &&
	       address_at(NEAR, PPC_SLOT_STEP + 20) == ORIGIN + 0x9000;
}

static bool a_distant_slot_calls_through_lr_and_has_no_body(void)
{
	const u32 *end = slot + PPC_SLOT_RETURN / 4;

	return !build(FAR, NOP, 0) && !layout.has_body && !layout.entry &&
	       (u16)end[-4] == 0xc011 && end[-3] == 0x398c8000 && end[-1] == 0x4e800821;
}

static bool a_prefixed_instruction_keeps_its_operand(void)
{
#ifdef CONFIG_PPC64
	/* pld r3, -8(0), 1 */
	return !build(NEAR, 0x0413ffff, 0xe460fff8) &&
	       address_at(NEAR, PPC_SLOT_BODY) == ORIGIN - 8 &&
	       address_at(NEAR, PPC_SLOT_STEP) == ORIGIN - 8 &&
	       address_at(NEAR, PPC_SLOT_BODY + 8) == ORIGIN + 8 &&
	       build(ORIGIN + (1UL << 33), 0x0413ffff, 0xe460fff8);
#else
	return build(NEAR, 0x0413ffff, 0xe460fff8);
#endif
}

static void trace(struct kprobe_flow *flow, const u32 *words, struct kprobe_cell *cells, int count)
{
	memset(cells, 0, count * sizeof(*cells));
	*flow = (struct kprobe_flow){ words, ORIGIN, count, cells };
	kprobe_ppc_map_trace(flow);
}

static bool the_frame_is_known_past_a_call_that_never_returns(void)
{
	/* beq 1f; mflr r0; stwu r1, -16(r1); bl; 1: blr */
	static const u32 words[] = { 0x41820010, 0x7c0802a6, 0x9421fff0, 0x48001001, BLR };
	static const u8 want[] = {
		PPC_CALLER_IN_LR, PPC_CALLER_IN_LR, PPC_CALLER_IN_LR,
		PPC_CALLER_IN_LR | PPC_HAS_FRAME, PPC_CALLER_IN_LR,
	};
	struct kprobe_cell cells[ARRAY_SIZE(words)];
	struct kprobe_flow flow;

	trace(&flow, words, cells, ARRAY_SIZE(words));
	for (int i = 0; i < ARRAY_SIZE(words); i++)
		if (!cells[i].reached || cells[i].state != want[i])
			return false;
	return true;
}

#define CHECK(test)	ksft_test_result(test(), #test "\n")

int main(void)
{
	ksft_print_header();
	ksft_set_plan(ARRAY_SIZE(examples) + 4);
	for (int i = 0; i < ARRAY_SIZE(examples); i++)
		ksft_test_result(decodes(&examples[i]), "%s\n", examples[i].name);
	CHECK(a_near_slot_branches_directly);
	CHECK(a_distant_slot_calls_through_lr_and_has_no_body);
	CHECK(a_prefixed_instruction_keeps_its_operand);
	CHECK(the_frame_is_known_past_a_call_that_never_returns);
	ksft_finished();
}
