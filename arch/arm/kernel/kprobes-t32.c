// SPDX-License-Identifier: GPL-2.0
/* The encodings of the Thumb instruction set, of 16 and of 32 bits. */
#include <linux/kprobes.h>

#include "kprobes-relocate.h"

#define T32_LDR		0xf8d00000	/* ldr.w rt, [rn, #imm12] */
#define T32_LDRB_INDEX	0xf8100000	/* ldrb.w rt, [rn, rm] */
#define T32_LDRH_INDEX	0xf8300010	/* ldrh.w rt, [rn, rm, lsl #1] */
#define T32_POP_LR	0xf85deb04	/* ldr.w lr, [sp], #4 */
#define T32_POP		0xe8bd0000
#define T32_PUSH	0xe92d0000

static u32 kprobe_t32_pc_of(const struct arm_insn *insn)
{
	return insn->addr + 4;
}

/* Returns the word-aligned PC, which the addresses of literals are relative to. */
static u32 kprobe_t32_aligned_pc(const struct arm_insn *insn)
{
	return kprobe_t32_pc_of(insn) & ~3;
}

static void kprobe_t32_jump(struct arm_insn *insn, s32 offset, bool links)
{
	kprobe_arm_branch(insn, kprobe_t32_pc_of(insn) + offset + 1, links);
}

/*
 * Makes insn->step load its literal from @addr through a borrowed register. insn->step must be
 * a load whose base is the PC and whose offset is zero.
 */
static void kprobe_t32_load_literal(struct arm_insn *insn, u32 addr, unsigned int size)
{
	insn->literal = addr;
	insn->literal_len = size;
	insn->op.flags |= ARM_PINNED;
	kprobe_arm_borrow(insn, R16 | R12, addr);
}

/* Decodes the 16-bit add, cmp and mov that can name any two registers. */
static void kprobe_t32_high_registers(struct arm_insn *insn)
{
	u32 bits = insn->bits;
	unsigned int rd = (bits >> 4 & 8) | (bits & 7), rm = REG_AT(bits, 3), spare;
	bool compares = bits & BIT(8), moves = bits & BIT(9);

	if (rd == REG_SP && !compares)
		insn->traits |= ARM_SETS_SP;
	if (rd != REG_PC && rm != REG_PC)
		return;
	if (compares || rd == rm)
		return kprobe_arm_unpredictable(insn);

	spare = __ffs(~(BIT(rd) | BIT(rm)));
	insn->op.form = ARM_BORROW;
	insn->op.reg = spare;
	insn->op.value = kprobe_t32_pc_of(insn);
	if (rm == REG_PC || !moves)
		insn->op.flags |= ARM_PINNED;
	if (rm == REG_PC) {
		insn->step = (bits & ~0x78) | spare << 3;
	} else {
		insn->step = (bits & ~0x87) | spare;
		insn->op.flags |= ARM_WRITES_PC | ARM_STAYS_THUMB;
		insn->flow = moves && rm == REG_LR ? ARM_LEAVES : ARM_COMPUTES;
	}
}

static void kprobe_t32_branch_register(struct arm_insn *insn)
{
	kprobe_arm_branch_register(insn, REG_AT(insn->bits, 3), insn->bits & BIT(7));
}

static void kprobe_t32_short_literal(struct arm_insn *insn)
{
	insn->step = T32_LDR | R16 | (insn->bits >> 8 & 7) << 12;
	kprobe_t32_load_literal(insn, kprobe_t32_aligned_pc(insn) + 4 * (u8)insn->bits, 4);
}

static void kprobe_t32_short_adr(struct arm_insn *insn)
{
	kprobe_arm_constant(insn, insn->bits >> 8 & 7,
			    kprobe_t32_aligned_pc(insn) + 4 * (u8)insn->bits);
}

static void kprobe_t32_short_adjust_sp(struct arm_insn *insn)
{
	int size = 4 * (insn->bits & 0x7f);

	insn->pushes = insn->bits & BIT(7) ? size : -size;
}

static void kprobe_t32_compare_and_branch(struct arm_insn *insn)
{
	u32 bits = insn->bits;

	kprobe_t32_jump(insn, (bits >> 3 & 0x40) | (bits >> 2 & 0x3e), false);
	insn->op.form = bits & BIT(11) ? ARM_BRANCH_NONZERO : ARM_BRANCH_ZERO;
	insn->op.reg = bits & 7;
}

static void kprobe_t32_push_or_pop(struct arm_insn *insn)
{
	u32 bits = insn->bits;

	if (bits & BIT(11))
		insn->step = T32_POP | (u8)bits | (bits & BIT(8) ? BIT(REG_PC) : 0);
	else
		insn->step = T32_PUSH | (u8)bits | (bits & BIT(8) ? BIT(REG_LR) : 0);
	kprobe_arm_multiple(insn);

	/*
	 * The 32-bit push and pop need at least two registers. So step the original if it does
	 * not load the PC, and step a lone pop {pc} as an ldr.
	 */
	if (insn->op.form == ARM_PLAIN)
		insn->step = bits;
	else if (!(u8)bits)
		insn->step = T32_POP_LR;
}

static void kprobe_t32_short_cps(struct arm_insn *insn)
{
	kprobe_arm_cps(insn, insn->bits & BIT(4), (insn->bits & 7) << 6);
}

static void kprobe_t32_short_hint(struct arm_insn *insn)
{
	kprobe_arm_hint(insn, REG_AT(insn->bits, 4));
}

static void kprobe_t32_if_then(struct arm_insn *insn)
{
	insn->op.form = ARM_IT;
	insn->op.value = (u8)insn->bits;
	insn->op.flags |= ARM_PINNED;
}

static void kprobe_t32_short_conditional(struct arm_insn *insn)
{
	kprobe_t32_jump(insn, sign_extend32(insn->bits << 1, 8), false);
	insn->op.cond = REG_AT(insn->bits, 8);
}

static void kprobe_t32_short_branch(struct arm_insn *insn)
{
	kprobe_t32_jump(insn, sign_extend32(insn->bits << 1, 11), false);
}

static void kprobe_t32_exception_return(struct arm_insn *insn)
{
	kprobe_arm_other_mode(insn);
	insn->flow = ARM_LEAVES;
}

static void kprobe_t32_table_branch(struct arm_insn *insn)
{
	bool halves = insn->bits & BIT(4);

	insn->step = (halves ? T32_LDRH_INDEX : T32_LDRB_INDEX) | R12 | (insn->bits & (R16 | R0));
	kprobe_arm_borrow(insn, R16 | R12, kprobe_t32_pc_of(insn));
	insn->op.form = ARM_TABLE;
	insn->op.flags |= ARM_PINNED | ARM_WRITES_PC;
	if (REG_AT(insn->bits, 16) != REG_PC)
		insn->flow = ARM_COMPUTES;
	else
		insn->flow = halves ? ARM_INDEXES_HALVES : ARM_INDEXES_BYTES;
}

static void kprobe_t32_dual(struct arm_insn *insn)
{
	u32 bits = insn->bits, distance = 4 * (u8)bits;

	if (REG_AT(bits, 16) == REG_SP && bits & BIT(21))
		insn->traits |= ARM_SETS_SP;
	if (REG_AT(bits, 16) != REG_PC)
		return;
	if (bits & BIT(21) || !(bits & BIT(20)))
		return kprobe_arm_unpredictable(insn);
	insn->step &= ~0xff;
	kprobe_t32_load_literal(insn,
				kprobe_t32_aligned_pc(insn) +
					(bits & BIT(23) ? distance : -distance),
				8);
}

static void kprobe_t32_sets_rd(struct arm_insn *insn)
{
	if (REG_AT(insn->bits, 8) == REG_SP)
		insn->traits |= ARM_SETS_SP;
}

static u32 kprobe_t32_immediate12(u32 bits)
{
	return (bits >> 15 & 0x800) | (bits >> 4 & 0x700) | (u8)bits;
}

/* Returns the immediate of a data-processing instruction, or 0 if it is a repeated byte. */
static u32 kprobe_t32_constant_of(u32 bits)
{
	u32 field = kprobe_t32_immediate12(bits);

	if (bits & BIT(25) || field < 0x100)
		return field;
	return field < 0x400 ? 0 : ror32(0x80 | (field & 0x7f), field >> 7);
}

/* Decodes add.w, sub.w, addw and subw where both registers are sp. */
static void kprobe_t32_adjust_sp(struct arm_insn *insn)
{
	u32 size = kprobe_t32_constant_of(insn->bits);

	insn->pushes = insn->bits & BIT(23) ? size : 0 - size;
	if (!size)
		insn->traits |= ARM_SETS_SP;
}

static void kprobe_t32_compare(struct arm_insn *insn)
{
	u32 limit = insn->op.len == 2 ? insn->bits & 0xff : kprobe_t32_constant_of(insn->bits);

	insn->cases = limit + 1;
}

static void kprobe_t32_adr(struct arm_insn *insn)
{
	u32 bits = insn->bits, distance = kprobe_t32_immediate12(bits);

	if (REG_AT(bits, 8) == REG_SP)
		return kprobe_arm_unpredictable(insn);
	kprobe_arm_constant(insn, REG_AT(bits, 8),
			    kprobe_t32_aligned_pc(insn) + (bits & BIT(23) ? -distance : distance));
}

/*
 * Decodes a mov of an immediate that may be a processor mode. Thumb's msr takes no immediate,
 * so a change of mode starts with such a mov.
 */
static void kprobe_t32_move_mode(struct arm_insn *insn)
{
	kprobe_t32_sets_rd(insn);
	insn->op.reg = REG_AT(insn->bits, 8);
	if ((insn->bits & MODE_BITS) != MODE_SVC)
		insn->traits |= ARM_NAMES_MODE;
}

static void kprobe_t32_msr(struct arm_insn *insn)
{
	kprobe_arm_msr(insn, REG_AT(insn->bits, 16), REG_AT(insn->bits, 8));
}

static void kprobe_t32_mrs(struct arm_insn *insn)
{
	kprobe_arm_mrs(insn, REG_AT(insn->bits, 8));
}

static void kprobe_t32_hint(struct arm_insn *insn)
{
	kprobe_arm_hint(insn, (u8)insn->bits);
}

static void kprobe_t32_cps(struct arm_insn *insn)
{
	kprobe_arm_cps(insn, insn->bits & BIT(9), (insn->bits & 0xe0) << 1);
}

static void kprobe_t32_conditional(struct arm_insn *insn)
{
	u32 bits = insn->bits;
	u32 offset = (bits >> 26 & 1) << 20 | (bits >> 11 & 1) << 19 | (bits >> 13 & 1) << 18 |
		     (bits >> 16 & 0x3f) << 12 | (bits & 0x7ff) << 1;

	kprobe_t32_jump(insn, sign_extend32(offset, 20), false);
	insn->op.cond = REG_AT(bits, 22);
}

/* Decodes b.w, bl and blx with an immediate offset. */
static void kprobe_t32_branch(struct arm_insn *insn)
{
	u32 bits = insn->bits, sign = bits >> 26 & 1;
	u32 field = sign << 24 | ((bits >> 13 & 1) == sign) << 23 |
		    ((bits >> 11 & 1) == sign) << 22 | (bits >> 16 & 0x3ff) << 12 |
		    (bits & 0x7ff) << 1;
	s32 offset = sign_extend32(field, 24);

	if (bits & BIT(12))
		kprobe_t32_jump(insn, offset, bits & BIT(14));
	else
		kprobe_arm_branch(insn, kprobe_t32_aligned_pc(insn) + offset, true);
}

static void kprobe_t32_literal(struct arm_insn *insn)
{
	u32 bits = insn->bits, distance = bits & 0xfff;
	unsigned int size = 1 << (bits >> 21 & 3);
	bool to_pc = REG_AT(bits, 12) == REG_PC;

	if (to_pc && size < 4) {
		insn->op.form = ARM_HINT;
		insn->op.flags |= ARM_PINNED;
		return;
	}
	if (REG_AT(bits, 12) == REG_SP)
		insn->traits |= ARM_SETS_SP;
	insn->step = (bits & ~0xfff) | BIT(23);
	kprobe_t32_load_literal(insn,
				kprobe_t32_aligned_pc(insn) +
					(bits & BIT(23) ? distance : -distance),
				size);
	if (to_pc)
		kprobe_arm_load_pc(insn, false);
}

/*
 * Decodes a load or store of one register whose base is not the PC. A byte or halfword load
 * into the PC is a preload hint.
 */
static void kprobe_t32_single(struct arm_insn *insn)
{
	u32 bits = insn->bits;
	unsigned int rt = REG_AT(bits, 12);
	bool loads = bits & BIT(20), word = bits & BIT(22);
	bool indexed = !(bits & (BIT(23) | BIT(11)));
	bool writes_back = (bits & (BIT(23) | BIT(11) | BIT(8))) == (BIT(11) | BIT(8));

	if ((indexed && REG_AT(bits, 0) == REG_PC) || (rt == REG_PC && !loads))
		return kprobe_arm_unpredictable(insn);

	if (REG_AT(bits, 16) == REG_SP && writes_back) {
		insn->pushes = bits & BIT(9) ? -(u8)bits : (u8)bits;
		insn->saves = !loads && bits & BIT(10) ? BIT(rt) : 0;
	}
	if (loads && rt == REG_SP)
		insn->traits |= ARM_SETS_SP;
	if (rt == REG_PC && word) {
		kprobe_arm_borrow(insn, R12, 0);
		kprobe_arm_load_pc(insn, indexed);
	}
}

const struct arm_rule kprobe_arm_rules[] = {
	{ 0xfffff800, 0x00002800, kprobe_t32_compare },
	{ 0xffffff00, 0x00004700, kprobe_t32_branch_register },
	{ 0xfffffc00, 0x00004400, kprobe_t32_high_registers },
	{ 0xfffff800, 0x00004800, kprobe_t32_short_literal },
	{ 0xfffff800, 0x0000a000, kprobe_t32_short_adr },
	{ 0xffffff00, 0x0000b000, kprobe_t32_short_adjust_sp },
	{ 0xfffff500, 0x0000b100, kprobe_t32_compare_and_branch },
	{ 0xfffff600, 0x0000b400, kprobe_t32_push_or_pop },
	{ 0xfffffff0, 0x0000b650, kprobe_arm_setend },
	{ 0xffffffe8, 0x0000b660, kprobe_t32_short_cps },
	{ 0xffffff00, 0x0000be00, kprobe_arm_trap },			/* bkpt */
	{ 0xffffff0f, 0x0000bf00, kprobe_t32_short_hint },
	{ 0xffffff00, 0x0000bf00, kprobe_t32_if_then },
	{ 0xffffff00, 0x0000de00, kprobe_arm_undefined },
	{ 0xffffff00, 0x0000df00, kprobe_arm_trap },			/* svc */
	{ 0xfffff000, 0x0000d000, kprobe_t32_short_conditional },
	{ 0xfffff800, 0x0000e000, kprobe_t32_short_branch },
	{ 0xffff0000, 0x00000000 },

	{ 0xffd00000, 0xe8000000, kprobe_arm_other_mode },		/* srs */
	{ 0xffd00000, 0xe9800000, kprobe_arm_other_mode },
	{ 0xffd00000, 0xe8100000, kprobe_t32_exception_return },		/* rfe */
	{ 0xffd00000, 0xe9900000, kprobe_t32_exception_return },
	{ 0xfe508000, 0xe8008000, kprobe_arm_unpredictable },		/* stm {pc} */
	{ 0xfe400000, 0xe8000000, kprobe_arm_multiple, R16 },
	{ 0xfff0ffe0, 0xe8d0f000, kprobe_t32_table_branch, R0 },
	{ 0xfff00000, 0xe8500000, kprobe_arm_load_exclusive },
	{ 0xfff00040, 0xe8d00040, kprobe_arm_load_exclusive },
	{ 0xfff00000, 0xe8400000, kprobe_arm_store_exclusive },
	{ 0xfff00040, 0xe8c00040, kprobe_arm_store_exclusive },
	{ 0xffe00000, 0xe8c00000, NULL, R16 },			/* lda, stl */
	{ 0xfe400000, 0xe8400000, kprobe_t32_dual, R12 | R8 },
	{ 0xfe000000, 0xea000000, kprobe_t32_sets_rd, R0 },		/* register 15 means none */
	{ 0xefe00000, 0xec400000, NULL, R16 | R12 },		/* mcrr, mrrc */
	{ 0xee000000, 0xec000000, kprobe_arm_coprocessor_transfer },
	{ 0xef100010, 0xee000010, NULL, R12 },			/* mcr */
	{ 0xee000000, 0xee000000 },				/* cdp, mrc, Advanced SIMD */

	{ 0xfbef8f00, 0xf10d0d00, kprobe_t32_adjust_sp },
	{ 0xfbef8f00, 0xf1ad0d00, kprobe_t32_adjust_sp },
	{ 0xfbff8f00, 0xf20d0d00, kprobe_t32_adjust_sp },
	{ 0xfbff8f00, 0xf2ad0d00, kprobe_t32_adjust_sp },
	{ 0xfbf08f00, 0xf1b00f00, kprobe_t32_compare, R16 },
	{ 0xfbff8000, 0xf20f0000, kprobe_t32_adr, R8 },
	{ 0xfbff8000, 0xf2af0000, kprobe_t32_adr, R8 },
	{ 0xfffff010, 0xf04f0010, kprobe_t32_move_mode, R8 },
	{ 0xf8008000, 0xf0000000, kprobe_t32_sets_rd },			/* with an immediate */

	{ 0xfff0f0ff, 0xf3808000, kprobe_t32_msr, R16 },
	{ 0xfffff0ff, 0xf3ef8000, kprobe_t32_mrs, R8 },
	{ 0xffffff00, 0xf3af8000, kprobe_t32_hint },
	{ 0xfffffd1f, 0xf3af8400, kprobe_t32_cps },
	{ 0xffffff00, 0xf3bf8f00 },				/* barriers, clrex */
	{ 0xfff0d000, 0xf3d08000, kprobe_t32_exception_return },		/* subs pc, lr */
	/* cps #mode, SPSR, banked registers */
	{ 0xff80d000, 0xf3808000, kprobe_arm_other_mode },
	{ 0xffe0f000, 0xf7e08000, kprobe_arm_trap },			/* hvc, smc */
	{ 0xff80d000, 0xf7808000, kprobe_arm_undefined },
	{ 0xf800d000, 0xf0008000, kprobe_t32_conditional },
	{ 0xf800d001, 0xf000c001, kprobe_arm_undefined },
	{ 0xf8008000, 0xf0008000, kprobe_t32_branch },

	{ 0xff100000, 0xf9000000, NULL, R16 },			/* vld1, vst1 and so on */
	{ 0xfe600000, 0xf8600000, kprobe_arm_undefined },
	{ 0xff400000, 0xf9400000, kprobe_arm_undefined },
	{ 0xfe1f0000, 0xf81f0000, kprobe_t32_literal },
	{ 0xfe000000, 0xf8000000, kprobe_t32_single, R16 },
	{ 0x00000000, 0x00000000, NULL, R0 },			/* shifts, multiplies and so on */
};
