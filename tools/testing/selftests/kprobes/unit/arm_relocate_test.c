// SPDX-License-Identifier: GPL-2.0
/* The ARM or Thumb relocator in user space: what it makes of an instruction. */
#include <stdlib.h>

#include "../../kselftest.h"
#include "../../../../../arch/arm/kernel/kprobes-relocate.h"

/* In Thumb code it is halfway through a word. */
#define ORIGIN		(0xc0001000 + 2 * KPROBE_THUMB)

#define REFUSED		0xff
#define JUMPS		(ARM_PINNED | ARM_WRITES_PC)

static const struct example {
	const char *name;
	u32 bits;
	u8 form, flags;
	u32 value, step;
} examples[] = {
#ifdef CONFIG_THUMB2_KERNEL
	{ "adds r0, 1", 0x3001, ARM_PLAIN },
	{ "ldr r3, [pc, 8]", 0x4b02, ARM_BORROW, ARM_PINNED, 0xc000100c, 0xf8d13000 },
	{ "ldrh.w r0, [pc, -6]", 0xf83f0006, ARM_BORROW, ARM_PINNED, 0xc0000ffe, 0xf8b20000 },
	{ "ldrd r0, r1, [pc, 8]", 0xe9df0102, ARM_BORROW, ARM_PINNED, 0xc000100c, 0xe9d20100 },
	{ "vldr d0, [pc, 8]", 0xed9f0b02, ARM_BORROW, ARM_PINNED, 0xc0001004, 0xed930b02 },
	{ "add r0, pc", 0x4478, ARM_BORROW, ARM_PINNED, 0xc0001006, 0x4408 },
	{ "mov pc, r0", 0x4687, ARM_BORROW, ARM_WRITES_PC | ARM_STAYS_THUMB, 0xc0001006, 0x4601 },
	{ "adr r0, . + 10", 0xa002, ARM_CONSTANT, ARM_PINNED, 0xc000100c },
	{ "subw r0, pc, 8", 0xf2af0008, ARM_CONSTANT, ARM_PINNED, 0xc0000ffc },
	{ "pop {pc}", 0xbd00, ARM_LOAD_MULTIPLE, ARM_WRITES_PC, 0, 0xf85deb04 },
	{ "pop {r4, pc}", 0xbd10, ARM_LOAD_MULTIPLE, ARM_WRITES_PC, 0, 0xe8bd4010 },
	{ "tbb [pc, r0]", 0xe8dff000, ARM_TABLE, JUMPS, 0xc0001006, 0xf8111000 },
	{ "cbnz r1, . + 130", 0xbbf9, ARM_BRANCH_NONZERO, JUMPS, 0xc0001085 },
	{ "bne.w . - 0xffffc", 0xf4408000, ARM_BRANCH, JUMPS, 0xbff01007 },
	{ "bl . - 0xfffffc", 0xf400d000, ARM_BRANCH, JUMPS | ARM_LINKS, 0xbf001007 },
	{ "blx to ARM code", 0xf000e802, ARM_BRANCH, JUMPS | ARM_LINKS, 0xc0001008 },
	{ "msr cpsr_c, r0", 0xf3808100, ARM_MSR, 0, 0xc0 },
	{ "wfi", 0xbf30, ARM_HINT },
	{ "ldrex r0, [r1]", 0xe8510f00, REFUSED },
	{ "cpsid i, 0x12", 0xf3af8752, REFUSED },
	{ "bx pc", 0x4778, REFUSED },
	{ "str pc, [r0]", 0xf8c0f000, REFUSED },
	{ "the short breakpoint", T16_BREAKPOINT, REFUSED },
	{ "the long breakpoint", T32_BREAKPOINT, REFUSED },
#else
	{ "add r0, r0, 1", 0xe2800001, ARM_PLAIN },
	{ "ldr r3, [pc, 8]", 0xe59f3008, ARM_BORROW, ARM_PINNED, 0xc0001008, 0xe5913008 },
	{ "ldrd r0, r1, [pc, r2]", 0xe18f00d2, ARM_BORROW, ARM_PINNED, 0xc0001008, 0xe18300d2 },
	{ "vldr d0, [pc, 8]", 0xed9f0b02, ARM_BORROW, ARM_PINNED, 0xc0001008, 0xed930b02 },
	{ "add pc, pc, r0, lsl 2", 0xe08ff100, ARM_BORROW, JUMPS, 0xc0001008, 0xe0822100 },
	{ "mov pc, lr", 0xe1a0f00e, ARM_BORROW, ARM_WRITES_PC, 0xc0001008, 0xe1a0100e },
	{ "sub r0, pc, 0x10000", 0xe24f0801, ARM_CONSTANT, ARM_PINNED, 0xbfff1008 },
	{ "pop {r4, lr, pc}", 0xe8bdc010, ARM_LOAD_MULTIPLE, ARM_WRITES_PC, BIT(14), 0xe8bd5010 },
	{ "push {fp, ip, lr, pc}", 0xe92dd800, ARM_STORE_MULTIPLE, ARM_PINNED, -4 },
	{ "bl . - 0x1fffff8", 0xeb800000, ARM_BRANCH, JUMPS | ARM_LINKS, 0xbe001008 },
	{ "blx to Thumb code", 0xfb000000, ARM_BRANCH, JUMPS | ARM_LINKS, 0xc000100b },
	{ "sxtb r0, r1", 0xe6af0071, ARM_PLAIN },
	{ "msr cpsr_c, r0", 0xe121f000, ARM_MSR, 0, 0xc0 },
	{ "wfi", 0xe320f003, ARM_HINT },
	{ "ldrex r0, [r1]", 0xe1910f9f, REFUSED },
	{ "cpsid i, 0x12", 0xf10e0092, REFUSED },
	{ "movs pc, lr", 0xe1b0f00e, REFUSED },
	{ "ldr r0, [pc, 4]!", 0xe5bf0004, REFUSED },
	{ "mul r0, pc, r1", 0xe000019f, REFUSED },
	{ "the breakpoint", A32_BREAKPOINT, REFUSED },
#endif
};

static struct arm_insn decode(u32 bits)
{
	u8 bytes[4];
	struct kprobe_code code = { bytes, ORIGIN, sizeof(bytes) };
	struct arm_insn insn;

	put_unaligned_le32(KPROBE_THUMB && bits >> 16 ? ror32(bits, 16) : bits, bytes);
	kprobe_arm_decode(&code, ORIGIN, &insn);
	return insn;
}

static bool check_example(const struct example *example)
{
	struct arm_insn insn = decode(example->bits);

	if (example->form == REFUSED)
		return insn.why;
	if (!insn.why && insn.op.form == example->form && insn.op.flags == example->flags &&
	    insn.op.value == example->value && insn.step == (example->step ?: example->bits))
		return true;
	ksft_print_msg("form %u, flags %u, value %x, step %x\n", insn.op.form, insn.op.flags,
		       insn.op.value, insn.step);
	return false;
}

static bool no_step_uses_the_pc(void)
{
	unsigned int seed = 1, borrowed = 0;

	for (u32 round = 0; round < 3000000; round++) {
		u32 bits = round <= 0xffff ? round : rand_r(&seed) ^ (u32)rand_r(&seed) << 16;
		struct arm_insn insn = decode(bits), step = decode(insn.step);

		if (insn.why || !arm_is_stepped(&insn.op) || insn.op.form == ARM_STORE_MULTIPLE)
			continue;
		borrowed += insn.op.form != ARM_PLAIN;
		if (step.why || step.op.form != ARM_PLAIN || step.op.flags) {
			ksft_print_msg("%x is stepped as %x\n", insn.bits, insn.step);
			return false;
		}
	}
	return borrowed > 10000;
}

/* Every literal that the slot loads is the one that it should be. */
static bool a_slot_leads_where_it_should(void)
{
	static const struct arm_env env = { 0x1000, 0x2000, 0x3000 };
	struct arm_insn insn = decode(examples[0].bits), load;
	const u32 loads[][2] = {
		{ ARM_SLOT_ENTER + 4, env.site }, { ARM_SLOT_ENTER + 8, env.detour_entry },
		{ ARM_SLOT_STEP + 8, env.step_entry },
		{ ARM_SLOT_SINGLE + 4, ORIGIN + insn.op.len + KPROBE_THUMB },
	};
	u8 slot[KPROBE_SLOT_SIZE];
	struct kprobe_code code = { slot, 0, sizeof(slot) };

	kprobe_arm_build_slot(&env, &insn, NULL, slot);
	for (int i = 0; i < ARRAY_SIZE(loads); i++)
		if (!kprobe_arm_decode(&code, loads[i][0], &load) || load.literal_len != 4 ||
		    get_unaligned((u32 *)(slot + load.literal)) != loads[i][1])
			return false;
	return true;
}

int main(void)
{
	ksft_print_header();
	ksft_set_plan(ARRAY_SIZE(examples) + 2);
	for (int i = 0; i < ARRAY_SIZE(examples); i++)
		ksft_test_result(check_example(&examples[i]), "%s%s\n",
				 examples[i].form == REFUSED ? "refused: " : "", examples[i].name);
	ksft_test_result(no_step_uses_the_pc(), "no step of a random instruction uses the PC\n");
	ksft_test_result(a_slot_leads_where_it_should(), "a slot leads where it should\n");
	ksft_finished();
}
