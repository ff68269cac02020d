// SPDX-License-Identifier: GPL-2.0
/* The encodings of the ARM instruction set. */
#include <linux/kprobes.h>

#include "kprobes-relocate.h"

#define OPCODE_SUB	2
#define OPCODE_ADD	4
#define OPCODE_MOV	13
#define OPCODE_MVN	15

#define RETURN		0x01a0f00e	/* mov pc, lr */

static u32 kprobe_a32_immediate(u32 bits)
{
	return ror32((u8)bits, 2 * REG_AT(bits, 8));
}

static void kprobe_a32_exception_return(struct arm_insn *insn)
{
	kprobe_arm_other_mode(insn);
	insn->flow = ARM_LEAVES;
}

static void kprobe_a32_data_processing(struct arm_insn *insn)
{
	u32 bits = insn->bits, pc = insn->addr + 8;
	unsigned int opcode = REG_AT(bits, 21), rn = REG_AT(bits, 16), rd = REG_AT(bits, 12);
	bool is_immediate = bits & BIT(25), sets_flags = bits & BIT(20);
	bool has_rd = (opcode & 12) != 8, has_rn = opcode != OPCODE_MOV && opcode != OPCODE_MVN;
	bool offsets = is_immediate && (opcode == OPCODE_ADD || opcode == OPCODE_SUB);
	u32 offset = kprobe_a32_immediate(bits) * (opcode == OPCODE_ADD ? 1 : -1);

	if (offsets && rn == REG_PC && rd != REG_SP && rd != REG_PC && !sets_flags)
		return kprobe_arm_constant(insn, rd, pc + offset);
	if (offsets && rn == REG_SP && rd == REG_SP)
		insn->pushes = 0 - offset;
	else if (has_rd && rd == REG_SP)
		insn->traits |= ARM_SETS_SP;

	if ((has_rn && rn == REG_PC) || (!is_immediate && REG_AT(bits, 0) == REG_PC))
		insn->op.flags |= ARM_PINNED;
	if (has_rd && rd == REG_PC) {
		if (sets_flags)
			return kprobe_a32_exception_return(insn);
		insn->op.flags |= ARM_WRITES_PC;
		insn->flow = (bits & 0x0fffffff) == RETURN ? ARM_LEAVES : ARM_COMPUTES;
	}
	if (insn->op.flags)
		kprobe_arm_borrow(insn, (has_rn ? R16 : 0) | (has_rd ? R12 : 0) |
			   (is_immediate ? 0 : R0), pc);
}

static void kprobe_a32_sets_rd(struct arm_insn *insn)
{
	if (REG_AT(insn->bits, 12) == REG_SP)
		insn->traits |= ARM_SETS_SP;
}

/*
 * Decodes a load or store of @size bytes. Its offset is a register if @indexed is set, and the
 * immediate @distance otherwise.
 */
static void kprobe_a32_transfer(struct arm_insn *insn, bool loads, unsigned int size, bool indexed,
				u32 distance)
{
	u32 bits = insn->bits, pc = insn->addr + 8;
	unsigned int rn = REG_AT(bits, 16), rt = REG_AT(bits, 12);
	bool before = bits & BIT(24), writes_back = !before || bits & BIT(21);
	u32 offset = bits & BIT(23) ? distance : -distance;

	if ((indexed && REG_AT(bits, 0) == REG_PC) || (rn == REG_PC && writes_back) ||
	    (rt == REG_PC && size != 4) || (size == 8 && (rt & 1 || rt == REG_LR)))
		return kprobe_arm_unpredictable(insn);

	if (rn == REG_SP && writes_back) {
		insn->pushes = 0 - offset;
		insn->saves = !loads && before ? BIT(rt) : 0;
		if (indexed || size == 8)
			insn->traits |= ARM_SETS_SP;
	}
	if (loads)
		kprobe_a32_sets_rd(insn);
	if (rn != REG_PC && rt != REG_PC)
		return;

	if (rn == REG_PC && !indexed) {
		insn->literal = pc + offset;
		insn->literal_len = size;
	}
	if (rn == REG_PC || !loads)
		insn->op.flags |= ARM_PINNED;
	kprobe_arm_borrow(insn, R16 | R12, pc);
	if (rt == REG_PC && loads)
		kprobe_arm_load_pc(insn, indexed);
}

static void kprobe_a32_word_or_byte(struct arm_insn *insn)
{
	u32 bits = insn->bits;

	kprobe_a32_transfer(insn, bits & BIT(20), bits & BIT(22) ? 1 : 4, bits & BIT(25),
			    bits & 0xfff);
}

static void kprobe_a32_half_or_double(struct arm_insn *insn)
{
	u32 bits = insn->bits;
	bool is_double = (bits & (BIT(20) | BIT(6))) == BIT(6);

	kprobe_a32_transfer(insn, is_double ? !(bits & BIT(5)) : bits & BIT(20),
			    is_double ? 8 : bits & BIT(5) ? 2 : 1, !(bits & BIT(22)),
			    REG_AT(bits, 8) << 4 | REG_AT(bits, 0));
}

static void kprobe_a32_preload_literal(struct arm_insn *insn)
{
	insn->op.form = ARM_HINT;
	insn->op.flags |= ARM_PINNED;
}

static u32 kprobe_a32_branch_target(const struct arm_insn *insn)
{
	return insn->addr + 8 + sign_extend32(insn->bits << 2, 25);
}

static void kprobe_a32_branch(struct arm_insn *insn)
{
	kprobe_arm_branch(insn, kprobe_a32_branch_target(insn), insn->bits & BIT(24));
}

static void kprobe_a32_call_thumb(struct arm_insn *insn)
{
	kprobe_arm_branch(insn, kprobe_a32_branch_target(insn) | (insn->bits >> 23 & 2) | 1, true);
}

static void kprobe_a32_branch_register(struct arm_insn *insn)
{
	kprobe_arm_branch_register(insn, REG_AT(insn->bits, 0), insn->bits & BIT(5));
}

static void kprobe_a32_hint(struct arm_insn *insn)
{
	kprobe_arm_hint(insn, (u8)insn->bits);
}

static void kprobe_a32_cps(struct arm_insn *insn)
{
	kprobe_arm_cps(insn, insn->bits & BIT(18), insn->bits & 0x1c0);
}

static void kprobe_a32_mrs(struct arm_insn *insn)
{
	kprobe_arm_mrs(insn, REG_AT(insn->bits, 12));
}

static void kprobe_a32_msr(struct arm_insn *insn)
{
	kprobe_arm_msr(insn, REG_AT(insn->bits, 0), REG_AT(insn->bits, 16));
}

static void kprobe_a32_msr_control(struct arm_insn *insn)
{
	if ((kprobe_a32_immediate(insn->bits) & MODE_BITS) != MODE_SVC)
		kprobe_arm_other_mode(insn);
	insn->why = "this instruction sets the processor mode";
}

const struct arm_rule kprobe_arm_rules[] = {
	/* These instructions have no condition field. */
	{ 0xfffbfe3f, 0xf1080000, kprobe_a32_cps },
	{ 0xfff10020, 0xf1000000, kprobe_arm_other_mode },		/* cps #mode */
	{ 0xffff00f0, 0xf1010000, kprobe_arm_setend },
	{ 0xfe000000, 0xf2000000 },				/* Advanced SIMD */
	{ 0xff100000, 0xf4000000, NULL, R16 },			/* vld1, vst1 and so on */
	{ 0xffffff00, 0xf57ff000 },				/* barriers, clrex */
	{ 0xfc3ff000, 0xf41ff000, kprobe_a32_preload_literal },
	{ 0xfc30f000, 0xf410f000 },				/* pld, pldw, pli */
	{ 0xfe100000, 0xf8000000, kprobe_arm_other_mode },		/* srs */
	{ 0xfe100000, 0xf8100000, kprobe_a32_exception_return },		/* rfe */
	{ 0xfe000000, 0xfa000000, kprobe_a32_call_thumb },
	{ 0xf8000000, 0xf0000000, kprobe_arm_undefined },
	{ 0xff000000, 0xff000000, kprobe_arm_undefined },

	/* These use the encodings of tst, teq, cmp and cmn with the S bit clear. */
	{ 0x0fffffd0, 0x012fff10, kprobe_a32_branch_register },
	{ 0x0fff0fff, 0x010f0000, kprobe_a32_mrs, R12 },
	{ 0x0ff0fff0, 0x0120f000, kprobe_a32_msr, R0 },
	{ 0x0f9000f0, 0x01000000, kprobe_arm_other_mode },		/* SPSR, banked registers */
	{ 0x0ff000f0, 0x01600010, NULL, R12 | R0 },		/* clz */
	{ 0x0f9000e0, 0x01000040, NULL, R16 | R12 | R0 },	/* crc32, qadd and so on */
	{ 0x0ff000f0, 0x01600060, kprobe_a32_exception_return },		/* eret */
	{ 0x0f9000f0, 0x01000070, kprobe_arm_trap },			/* bkpt, hvc, smc */
	{ 0x0f900080, 0x01000000, kprobe_arm_undefined },
	{ 0x0f900090, 0x01000080, NULL, R16 | R12 | R8 | R0 },	/* halfword multiplies */
	{ 0x0fb00000, 0x03000000, kprobe_a32_sets_rd, R12 },		/* movw, movt */
	{ 0x0fff0000, 0x03200000, kprobe_a32_hint },
	{ 0x0ff30000, 0x03200000 },				/* msr of the flags */
	{ 0x0ff00000, 0x03200000, kprobe_a32_msr_control },
	{ 0x0ff00000, 0x03600000, kprobe_arm_other_mode },		/* msr of the SPSR */

	{ 0x0f0000f0, 0x00000090, NULL, R16 | R12 | R8 | R0 },	/* multiplies */
	{ 0x0f9002f0, 0x01900290, kprobe_arm_load_exclusive },
	{ 0x0f9002f0, 0x01800290, kprobe_arm_store_exclusive },
	{ 0x0f0000f0, 0x01000090, NULL, R16 },			/* swp, lda, stl */
	{ 0x0e000090, 0x00000090, kprobe_a32_half_or_double },
	/* These shift by a register. */
	{ 0x0e000010, 0x00000010, kprobe_a32_sets_rd, R16 | R12 | R8 | R0 },
	{ 0x0c000000, 0x00000000, kprobe_a32_data_processing },

	{ 0x0ff000f0, 0x07f000f0, kprobe_arm_undefined },
	{ 0x0e000010, 0x06000010, kprobe_a32_sets_rd },	/* media; register 15 means none */
	{ 0x0c000000, 0x04000000, kprobe_a32_word_or_byte },
	{ 0x0e508000, 0x08508000, kprobe_a32_exception_return },		/* ldm {pc}^ */
	{ 0x0e400000, 0x08400000, kprobe_arm_other_mode },
	{ 0x0e000000, 0x08000000, kprobe_arm_multiple, R16 },
	{ 0x0e000000, 0x0a000000, kprobe_a32_branch },
	{ 0x0fe00000, 0x0c400000, NULL, R16 | R12 },		/* mcrr, mrrc */
	{ 0x0e000000, 0x0c000000, kprobe_arm_coprocessor_transfer },
	{ 0x0f100010, 0x0e000010, NULL, R12 },			/* mcr */
	{ 0x0f000000, 0x0e000000 },				/* cdp, mrc */
	{ 0x00000000, 0x00000000, kprobe_arm_trap },			/* svc */
};
