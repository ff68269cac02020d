// SPDX-License-Identifier: GPL-2.0
/* This file decodes what an instruction does to the PC, the frame and the interrupt mask. */
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/kprobes.h>
#include <linux/unaligned.h>

#include "kprobes-relocate.h"

#define OPCODE(opcode)		BITS_ARE(0x7f, opcode)
#define FUNCT3(funct)		BITS_ARE(7 << 12, (funct) << 12)
#define RD_IS(reg)		BITS_ARE(31 << 7, (reg) << 7)
#define RS1_IS(reg)		BITS_ARE(31 << 15, (reg) << 15)
#define RS2_IS(reg)		BITS_ARE(31 << 20, (reg) << 20)
#define LD			(OPCODE(0x03) | FUNCT3(RV_WORD))
#define SD			(OPCODE(0x23) | FUNCT3(RV_WORD))
#define ADDI			(OPCODE(0x13) | FUNCT3(0))
#define ATOMIC(funct5)		(OPCODE(0x2f) | BITS_ARE(0xf8000000, (funct5) << 27))
#define SYSTEM(funct12)		BITS_ARE(~0U, (funct12) << 20 | 0x73)
#define CSR(number)		(OPCODE(0x73) | BITS_ARE(0xfff00000, (number) << 20))
#define CSR_READ		(FUNCT3(2) | RS1_IS(0))
/* The CSRs from sscratch to stval, which a trap or its entry code overwrites */
#define TRAP_CSRS		(OPCODE(0x73) | BITS_ARE(0xffc00000, 0x140 << 20))
/* csrsi or csrci of SIE, without keeping the old value */
#define SETS_SIE		(CSR(0x100) | BITS_ARE(6 << 12, 6 << 12) | RS1_IS(2) | RD_IS(0))

#define COMPRESSED(quadrant, funct3)	BITS_ARE(0xe003, (funct3) << 13 | (quadrant))
#define C_RS2_IS(reg)		BITS_ARE(31 << 2, (reg) << 2)
#define C_LOAD_FROM_SP		COMPRESSED(2, RV_WORD)
#define C_STORE_TO_SP		COMPRESSED(2, 4 | RV_WORD)
#define C_JR			(COMPRESSED(2, 4) | C_RS2_IS(0))
#define C_LINKS			BIT(12)

/* A format says where an instruction encodes its destination register and its offset. */
enum format {
	NO_RD, RD, U_TYPE, I_TYPE, J_TYPE, B_TYPE, C_J_TYPE, C_B_TYPE, C_R_TYPE,
};

#define ILLEGAL		RV_PLAIN, NO_RD, KPROBE_ILLEGAL, "this is not an instruction"
#define TRAPS		RV_PLAIN, NO_RD, KPROBE_TRAPS, "this is a trap"
#define RETURNS		RV_PLAIN, NO_RD, KPROBE_SPOILS_FUNCTION, \
			"this function returns from an exception"
#define USES_EPC	RV_PLAIN, RD, KPROBE_SPOILS_FUNCTION, \
			"this function writes the registers of an exception's entry"
#define SWITCHES	RV_PLAIN, RD, KPROBE_SPOILS_FUNCTION, \
			"this function changes the current task"
#define FIRMWARE	RV_PLAIN, NO_RD, KPROBE_ORDINARY, "this calls the firmware"
#define WAITS		RV_PLAIN, NO_RD, KPROBE_ORDINARY, "this waits for an interrupt"
#define RESERVES	KPROBE_RESERVES, "this makes a reservation"
#define RELEASES	KPROBE_RELEASES, "this needs a reservation"

struct pattern {
	u64 bits;
	u8 form, format, role;
	const char *why;
};

/* In each table, the first pattern that matches an instruction applies. */
static const struct pattern kprobe_full_patterns[] = {
	{ BITS_ARE(0x1f, 0x1f),				ILLEGAL },		/* over 32 bits */
	{ OPCODE(0x17),					RV_ADDRESS, U_TYPE },
	{ OPCODE(0x6f),					RV_JUMP, J_TYPE },
	{ OPCODE(0x67) | FUNCT3(0),			RV_JUMP_TO_REGISTER, I_TYPE },
	{ OPCODE(0x67),					ILLEGAL },
	{ OPCODE(0x63) | BITS_ARE(6 << 12, 2 << 12),	ILLEGAL },
	{ OPCODE(0x63),					RV_BRANCH, B_TYPE },

	{ ADDI | RD_IS(RV_FP) | RS1_IS(RV_SP),		RV_PLAIN, RD, RV_SETS_FP },
	{ LD | RD_IS(RV_FP) | RS1_IS(RV_SP),		RV_PLAIN, RD, RV_LOADS_FP },
	{ LD | RD_IS(RV_RA),				RV_PLAIN, RD, RV_LOADS_RA },
	{ SD | RS2_IS(RV_RA) | RS1_IS(RV_SP),		RV_PLAIN, NO_RD, RV_SAVES_RA },
	{ LD | RD_IS(RV_TP),				SWITCHES },
	{ ADDI | RD_IS(RV_TP),				SWITCHES },
	{ BITS_ARE(0x7b, 0x23),				RV_PLAIN, NO_RD },	/* a store */

	{ ATOMIC(2),					RV_PLAIN, RD, RESERVES },
	{ ATOMIC(3),					RV_PLAIN, RD, RELEASES },
	{ SYSTEM(0x00d),				RV_PLAIN, NO_RD, RELEASES },
	{ SYSTEM(0x01d),				RV_PLAIN, NO_RD, RELEASES },
	/* An ecall may stop the CPU, which then restarts elsewhere and never ends the step. */
	{ SYSTEM(0x000),				FIRMWARE },
	{ SYSTEM(0x001),				TRAPS },		/* ebreak */
	{ SYSTEM(0x102),				RETURNS },		/* sret */
	{ SYSTEM(0x302),				RETURNS },		/* mret */
	{ SYSTEM(0x105),				WAITS },
	{ OPCODE(0x73) | BITS_ARE(3 << 12, 0),		RV_PLAIN, RD },		/* no CSR access */
	{ SETS_SIE,					RV_STATUS, I_TYPE, KPROBE_SWITCHES_IRQS },
	{ CSR(0x100),					RV_STATUS, I_TYPE },
	{ CSR(0x105) | CSR_READ,			RV_PLAIN, RD },		/* stvec */
	{ CSR(0x105),					USES_EPC },
	{ TRAP_CSRS | CSR_READ,				RV_PLAIN, RD, KPROBE_READS_TRAP_STATE },
	{ TRAP_CSRS,					USES_EPC },
	/* These are htval and htinst. */
	{ CSR(0x643) | CSR_READ,			RV_PLAIN, RD, KPROBE_READS_TRAP_STATE },
	{ CSR(0x64a) | CSR_READ,			RV_PLAIN, RD, KPROBE_READS_TRAP_STATE },

	{ 0,						RV_PLAIN, RD },
};

static const struct pattern kprobe_short_patterns[] = {
	{ COMPRESSED(0, 0) | BITS_ARE(0x1fe0, 0),	ILLEGAL },
#ifdef CONFIG_32BIT
	{ COMPRESSED(1, 1),				RV_JUMP, C_J_TYPE },	/* c.jal */
	{ COMPRESSED(2, 3),				RV_PLAIN, NO_RD },	/* c.flwsp */
#endif
	{ COMPRESSED(1, 5),				RV_JUMP, C_J_TYPE },
	{ COMPRESSED(1, 6),				RV_BRANCH, C_B_TYPE },
	{ COMPRESSED(1, 7),				RV_BRANCH, C_B_TYPE },
	{ C_JR | RD_IS(0) | BITS_ARE(C_LINKS, C_LINKS),	TRAPS },		/* c.ebreak */
	{ C_JR | RD_IS(0),				ILLEGAL },
	{ C_JR,						RV_JUMP_TO_REGISTER, C_R_TYPE },

	/* c.addi4spn */
	{ COMPRESSED(0, 0) | BITS_ARE(0x1c, 0),		RV_PLAIN, NO_RD, RV_SETS_FP },
	{ C_LOAD_FROM_SP | RD_IS(RV_FP),		RV_PLAIN, RD, RV_LOADS_FP },
	{ C_LOAD_FROM_SP | RD_IS(RV_RA),		RV_PLAIN, RD, RV_LOADS_RA },
	{ C_STORE_TO_SP | C_RS2_IS(RV_RA),		RV_PLAIN, NO_RD, RV_SAVES_RA },
	{ C_LOAD_FROM_SP | RD_IS(RV_TP),		SWITCHES },
	{ COMPRESSED(2, 4) | RD_IS(RV_TP),		SWITCHES },			/* c.mv */

	{ BITS_ARE(0x8003, 0x0001),			RV_PLAIN, RD },
	{ BITS_ARE(0x8003, 0x0002),			RV_PLAIN, RD },
	{ COMPRESSED(2, 4),				RV_PLAIN, RD },
	/* The rest write at most one of x8 to x15, and no caller needs to know which. */
	{ 0,						RV_PLAIN, NO_RD },
};

/* Returns the bits @high to @low of @word, shifted so that the lowest is at bit @to. */
static __always_inline u32 field(u32 word, unsigned int high, unsigned int low, unsigned int to)
{
	return (word >> low & ((2U << (high - low)) - 1)) << to;
}

static void kprobe_decode_operands(struct rv_insn *insn, enum format format)
{
	struct rv_op *op = &insn->op;
	u32 word = insn->word, distance;

	if (format == RD || (format >= U_TYPE && format <= J_TYPE))
		op->rd = field(word, 11, 7, 0);
	if (format == I_TYPE || format == B_TYPE) {
		op->funct = field(word, 14, 12, 0);
		op->rs1 = field(word, 19, 15, 0);
	}

	switch (format) {
	case U_TYPE:
		op->value = insn->addr + (s32)field(word, 31, 12, 12);
		break;
	case I_TYPE:
		op->value = (s32)word >> 20;
		break;
	case J_TYPE:
		distance = field(word, 31, 31, 20) | field(word, 30, 21, 1) |
			   field(word, 20, 20, 11) | field(word, 19, 12, 12);
		op->value = insn->addr + sign_extend32(distance, 20);
		break;
	case B_TYPE:
		op->rs2 = field(word, 24, 20, 0);
		distance = field(word, 31, 31, 12) | field(word, 30, 25, 5) |
			   field(word, 11, 8, 1) | field(word, 7, 7, 11);
		op->value = insn->addr + sign_extend32(distance, 12);
		break;
	case C_J_TYPE:
		op->rd = word & BIT(15) ? 0 : RV_RA;
		distance = field(word, 12, 12, 11) | field(word, 11, 11, 4) |
			   field(word, 10, 9, 8) | field(word, 8, 8, 10) |
			   field(word, 7, 7, 6) | field(word, 6, 6, 7) |
			   field(word, 5, 3, 1) | field(word, 2, 2, 5);
		op->value = insn->addr + sign_extend32(distance, 11);
		break;
	case C_B_TYPE:
		op->funct = field(word, 13, 13, 0);
		op->rs1 = 8 + field(word, 9, 7, 0);
		distance = field(word, 12, 12, 8) | field(word, 11, 10, 3) |
			   field(word, 6, 5, 6) | field(word, 4, 3, 1) |
			   field(word, 2, 2, 5);
		op->value = insn->addr + sign_extend32(distance, 8);
		break;
	case C_R_TYPE:
		op->rd = word & C_LINKS ? RV_RA : 0;
		op->rs1 = field(word, 11, 7, 0);
		break;
	default:
		break;
	}
}

void kprobe_rv_decode(const struct kprobe_code *code, unsigned long addr, struct rv_insn *insn)
{
	unsigned long at = addr - code->addr, left = at < code->size ? code->size - at : 0;
	u32 word = left >= 2 ? get_unaligned_le16(code->bytes + at) : 0;
	const struct pattern *pattern;
	bool is_full = (word & 3) == 3;

	if (is_full)
		word = left >= 4 ? get_unaligned_le32(code->bytes + at) : ~0U;
	for (pattern = is_full ? kprobe_full_patterns : kprobe_short_patterns;
	     !kprobe_bits_match(word, pattern->bits);)
		pattern++;
	*insn = (struct rv_insn){
		.addr = addr, .word = word, .role = pattern->role, .why = pattern->why,
		.op = { .len = is_full ? 4 : 2, .form = pattern->form },
	};
	kprobe_decode_operands(insn, pattern->format);
	insn->op.value = (rv_word_t)insn->op.value;
}
