// SPDX-License-Identifier: GPL-2.0
/* This file decodes what a MIPS instruction does to the PC, the frame and the interrupt mask. */
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/kprobes.h>
#include <linux/unaligned.h>

#include "kprobes-relocate.h"

#define OP(opcode)		BITS_ARE(0xfc000000, (u32)(opcode) << 26)
#define RS_IS(reg)		BITS_ARE(31 << 21, (reg) << 21)
#define RT_IS(reg)		BITS_ARE(31 << 16, (reg) << 16)
#define RD_IS(reg)		BITS_ARE(31 << 11, (reg) << 11)
#define FUNCT(funct)		BITS_ARE(0x3f, funct)
#define SP			29
#define FP			30

/* Each of these matches an instruction's form for 32 bits and that for 64. */
#define ADDIU			BITS_ARE(0xbc000000, 0x09 << 26)
#define STORE(reg)		BITS_ARE(0xac1f0000, 0x2bU << 26 | (reg) << 16)
#define LOAD(reg)		BITS_ARE(0xac1f0000, 0x23U << 26 | (reg) << 16)
#define FROM_CP0		BITS_ARE(0xffc00000, 0x40000000)
#define TO_CP0			BITS_ARE(0xffc00000, 0x40800000)
#define CP0(number)		BITS_ARE(0xffff, (number) << 11)
#define CP0_FUNCT(funct)	(BITS_ARE(0xfe000000, 0x42000000) | FUNCT(funct))

/* A format says where an instruction has its registers and its target. */
enum format {
	NONE, STATUS, REGION, REGISTER, PAIR, SIGN, ABOVE_ZERO, COPROCESSOR, BIT_TEST,
	/* These are the compact branches of release 6. */
	FAR, ZERO_OR_REGISTER, EQUAL, ORDER,
};

#define REFUSED(role, why)	.form = MIPS_PLAIN, NONE, role, why
#define SPOILS(why)		REFUSED(KPROBE_SPOILS_FUNCTION, why)
#define TRAPS		REFUSED(KPROBE_TRAPS, "this is a trap")
#define RETURNS		SPOILS("this function returns from an exception")
#define ENTERS		SPOILS("this function uses the registers of an exception's entry")
#define USES_TLB	SPOILS("a hit may overwrite the TLB's registers, which this function uses")
#define RESERVES	REFUSED(KPROBE_RESERVES, "this is a load-linked")
#define RELEASES	REFUSED(KPROBE_RELEASES, "this is a store-conditional")
#define FOREIGN		MIPS_BRANCH, COPROCESSOR, KPROBE_ORDINARY, \
			"this branch depends on a coprocessor"

struct pattern {
	u64 bits;
	u8 form, format, role;
	const char *why;
};

/* The first pattern that matches an instruction applies. */
static const struct pattern kprobe_mips_patterns[] = {
	{ OP(0) | BITS_ARE(0x3e, 0x08),			MIPS_INDIRECT, REGISTER },
	{ OP(1) | BITS_ARE(0x0c << 16, 0),		MIPS_BRANCH, SIGN },
	{ OP(1) | BITS_ARE(0x1e << 16, 0x1c << 16),	FOREIGN },		/* bposge */
	{ OP(2),					MIPS_BRANCH, REGION },
	{ OP(3),					MIPS_BRANCH, REGION },
	{ OP(4),					MIPS_BRANCH, PAIR },
	{ OP(5),					MIPS_BRANCH, PAIR },
	{ OP(6) | RT_IS(0),				MIPS_BRANCH, ABOVE_ZERO },
	{ OP(7) | RT_IS(0),				MIPS_BRANCH, ABOVE_ZERO },
	{ OP(0x11) | BITS_ARE(8 << 21, 8 << 21),	FOREIGN },
	{ OP(0x12) | BITS_ARE(0x18 << 21, 8 << 21),	FOREIGN },

#ifdef CONFIG_CPU_MIPSR6
	{ BITS_ARE(0xb8000000, 0x06 << 26),		MIPS_BRANCH, ORDER },
	{ BITS_ARE(0xbc000000, 0x08 << 26),		MIPS_BRANCH, EQUAL },
	{ BITS_ARE(0xdc000000, 0x32U << 26),		MIPS_BRANCH, FAR },
	{ BITS_ARE(0xdc000000, 0x36U << 26),		MIPS_BRANCH, ZERO_OR_REGISTER },
	{ OP(0x3b),			REFUSED(KPROBE_ORDINARY, "this computes with the PC") },
	{ OP(0x1f) | BITS_ARE(0x3e, 0x36),		RESERVES },
	{ OP(0x1f) | BITS_ARE(0x3e, 0x26),		RELEASES },
	{ OP(0) | FUNCT(0x0e),				TRAPS },		/* sdbbp */
	{ OP(1) | RT_IS(0x17),				TRAPS },		/* sigrie */
#else
	{ BITS_ARE(0xf8000000, 0x14 << 26),		MIPS_BRANCH, PAIR },
	{ BITS_ARE(0xf8000000, 0x16 << 26),		MIPS_BRANCH, ABOVE_ZERO },
	{ OP(0x1d),			MIPS_BRANCH, REGION, KPROBE_ORDINARY,
					"this call changes the instruction set" },
	{ BITS_ARE(0xec000000, 0x30U << 26),		RESERVES },
	{ BITS_ARE(0xec000000, 0x38U << 26),		RELEASES },
	{ OP(0x1c) | FUNCT(0x3f),			TRAPS },		/* sdbbp */
#endif
#ifdef CONFIG_CPU_CAVIUM_OCTEON
	{ BITS_ARE(0xcc000000, 0x32U << 26),		MIPS_BRANCH, BIT_TEST },
#endif
	{ OP(0x1f) | FUNCT(0x2e),			RESERVES },		/* lle */
	{ OP(0x1f) | FUNCT(0x1e),			RELEASES },		/* sce */
	{ OP(0) | BITS_ARE(0x3e, 0x0c),			TRAPS },		/* syscall, break */
	{ BITS_ARE(~0U, 0x04040404),	REFUSED(KPROBE_ILLEGAL, "this is not an instruction") },

	{ CP0_FUNCT(0x20),		REFUSED(KPROBE_ORDINARY, "this waits for an interrupt") },
	{ CP0_FUNCT(0x18),				RETURNS },
	{ CP0_FUNCT(0x1f),				RETURNS },
	{ BITS_ARE(0xfe000020, 0x42000000),		USES_TLB },
	{ FROM_CP0 | BITS_ARE(30 << 16, 26 << 16),	ENTERS },		/* to k0 or k1 */
	{ TO_CP0 | CP0(14),				ENTERS },		/* EPC */
	{ FROM_CP0 | CP0(14),		MIPS_PLAIN, NONE, KPROBE_READS_TRAP_STATE },
	{ FROM_CP0 | CP0(8),		MIPS_PLAIN, NONE, KPROBE_READS_TRAP_STATE },
	{ FROM_CP0 | CP0(12),				MIPS_READ_STATUS, STATUS },
	{ TO_CP0 | CP0(12),				MIPS_WRITE_STATUS, STATUS },
	{ BITS_ARE(0xffe0ffff, 0x41606000),		MIPS_DISABLE, STATUS },
	{ BITS_ARE(0xffe0ffff, 0x41606020),		MIPS_ENABLE, STATUS, KPROBE_SWITCHES_IRQS },

	{ ADDIU | RS_IS(SP) | RT_IS(SP),		MIPS_PLAIN, NONE, MIPS_ADJUSTS_SP },
	{ OP(0) | RS_IS(FP) | RD_IS(SP),		MIPS_PLAIN, NONE, MIPS_RESTORES_SP },
	{ OP(0) | RS_IS(SP) | RD_IS(SP),		MIPS_PLAIN, NONE, MIPS_ALLOCATES },
	{ STORE(MIPS_RA) | RS_IS(SP),			MIPS_PLAIN, NONE, MIPS_SAVES_RA },
	{ LOAD(MIPS_RA) | RS_IS(SP),			MIPS_PLAIN, NONE, MIPS_LOADS_RA },

	{ 0,						MIPS_PLAIN },
};

static void kprobe_compare(struct mips_op *op, u8 rs, u8 rt, u8 condition, bool negated)
{
	op->rs = rs;
	op->rt = rt;
	op->condition = condition | negated;
}

/* One opcode stands for several compact branches, which differ in how their registers compare. */
static void kprobe_decode_compact(struct mips_insn *insn, enum format format)
{
	u8 opcode = insn->word >> 26, rs = insn->word >> 21 & 31, rt = insn->word >> 16 & 31;
	struct mips_op *op = &insn->op;
	bool links = false;

	op->delay = MIPS_NEVER;
	if (format == FAR) {
		op->value = insn->addr + 4 + 4L * sign_extend32(insn->word, 25);
		links = opcode & 8;
	} else if (format == ZERO_OR_REGISTER && rs) {
		op->value = insn->addr + 4 + 4L * sign_extend32(insn->word, 20);
		kprobe_compare(op, rs, 0, 0, opcode & 8);
	} else if (format == ZERO_OR_REGISTER) {
		*op = (struct mips_op){ (s16)insn->word, MIPS_INDIRECT, .rs = rt };
		links = opcode & 8;
	} else if (format == EQUAL) {
		kprobe_compare(op, rs, rt, 0, opcode & 0x10);
		links = !rs && rt;
		if (rs >= rt) {
			kprobe_compare(op, 0, MIPS_RA, 0, false);
			insn->why = "this branch depends on an overflow";
		}
	} else {
		bool with_zero = !rs || rs == rt, is_signed = with_zero || opcode & 0x10;

		kprobe_compare(op, rs, rs == rt ? 0 : rt,
			       MIPS_LESS | (is_signed ? 0 : MIPS_UNSIGNED), !(opcode & 1));
		links = with_zero && !(opcode & 0x10);
	}
	op->link = links ? MIPS_RA : 0;
}

static void kprobe_decode_branch(struct mips_insn *insn, enum format format)
{
	u8 opcode = insn->word >> 26, rs = insn->word >> 21 & 31, rt = insn->word >> 16 & 31;
	struct mips_op *op = &insn->op;

	op->value = insn->addr + 4 + 4L * (s16)insn->word;
	op->delay = (format == PAIR || format == ABOVE_ZERO) && opcode & 0x10 ? MIPS_IF_TAKEN :
										MIPS_ALWAYS;
	switch (format) {
	case REGION:
		op->value = ((insn->addr + 4) & ~0xfffffffUL) | (insn->word & 0x3ffffff) << 2;
		op->link = opcode & 1 ? MIPS_RA : 0;
		break;
	case REGISTER:
		op->value = 0;
		op->rs = rs;
		op->link = insn->word & 1 ? insn->word >> 11 & 31 : 0;
		break;
	case PAIR:
		kprobe_compare(op, rs, rt, 0, opcode & 1);
		break;
	case SIGN:
		kprobe_compare(op, rs, 0, MIPS_LESS, rt & 1);
		op->delay = rt & 2 ? MIPS_IF_TAKEN : MIPS_ALWAYS;
		op->link = rt & 0x10 ? MIPS_RA : 0;
		break;
	case ABOVE_ZERO:
		kprobe_compare(op, 0, rs, MIPS_LESS, !(opcode & 1));
		break;
	case BIT_TEST:
		kprobe_compare(op, rs, rt + (opcode & 4) * 8, MIPS_BIT_SET, !(opcode & 8));
		break;
	case COPROCESSOR:
		op->condition = MIPS_BIT_SET;
		break;
	default:
		kprobe_decode_compact(insn, format);
	}

	/* The branch must give the same result if it runs again after its delay slot faults. */
	if (op->delay && op->link && op->link == op->rs)
		insn->why = "this call links in the register that it depends on";
}

void kprobe_mips_decode(u32 word, unsigned long addr, struct mips_insn *insn)
{
	const struct pattern *pattern = kprobe_mips_patterns;

	while (!kprobe_bits_match(word, pattern->bits))
		pattern++;
	*insn = (struct mips_insn){
		.addr = addr, .word = word, .role = pattern->role, .why = pattern->why,
		.op.form = pattern->form,
	};
	if (pattern->format == STATUS)
		insn->op.rt = word >> 16 & 31;
	else if (pattern->format != NONE)
		kprobe_decode_branch(insn, pattern->format);
}

void kprobe_mips_fetch(const struct kprobe_code *code, unsigned long addr, struct mips_insn *insn)
{
	unsigned long at = addr - code->addr;
	bool inside = at < code->size && code->size - at >= sizeof(u32);

	kprobe_mips_decode(inside ? get_unaligned((const u32 *)(code->bytes + at)) :
				    KPROBE_SLOT_FILL * 0x01010101, addr, insn);
}

void kprobe_mips_find_place(const struct kprobe_code *code, unsigned long addr,
			    struct mips_place *place)
{
	kprobe_mips_fetch(code, addr - 4, &place->branch);
	kprobe_mips_fetch(code, addr, &place->copy);
	place->is_branch = !place->branch.op.delay && place->copy.op.form >= MIPS_BRANCH;
	if (place->is_branch) {
		place->branch = place->copy;
		if (place->branch.op.delay)
			kprobe_mips_fetch(code, addr + 4, &place->copy);
		else
			kprobe_mips_decode(0, addr + 4, &place->copy);
	} else if (!place->branch.op.delay) {
		kprobe_mips_decode(0, addr - 4, &place->branch);
	}
}
