// SPDX-License-Identifier: GPL-2.0
/* Decodes what a SPARC V9 instruction does to the PC, register windows and interrupt level. */
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/kprobes.h>

#include "kprobes-decode.h"

#define ANNULS		BIT(29)
#define HAS_IMMEDIATE	BIT(13)

#define OP2(op2)		BITS_ARE(0xc1c00000, (op2) << 22)
#define OP3(op3)		BITS_ARE(0xc1f80000, 0x80000000 | (op3) << 19)
#define RD_IS(reg)		BITS_ARE(31 << 25, (reg) << 25)
#define RS1_IS(reg)		BITS_ARE(31 << 14, (reg) << 14)
#define RDASR			OP3(0x28)
#define RDPR			OP3(0x2a)
#define WRPR			OP3(0x32)
#define JMPL			OP3(0x38)

#define ASR_PC		5
#define PR_TICK		4
#define PR_PSTATE	6
#define PR_PIL		8
#define PR_WSTATE	14

#define ILLEGAL		KPROBE_ILLEGAL, "this is not an instruction"
#define ON_FLOAT	KPROBE_ORDINARY, "this branches on a floating-point condition"
#define IN_TRAP		KPROBE_SPOILS_FUNCTION, "this function runs inside a trap"
#define SPOILS_TRAPS	KPROBE_SPOILS_FUNCTION, "this function changes state that a trap relies on"

/* The first pattern that matches is used. The last one matches anything. */
static const struct pattern {
	u64 bits;
	u8 form, role;
	const char *why;
	u8 distance_bits;
} kprobe_patterns[] = {
	{ BITS_ARE(0xc0000000, 0x40000000),	SPARC_CALL, .distance_bits = 30 },
	{ OP2(2),				SPARC_BRANCH_ICC, .distance_bits = 22 },
	{ OP2(1) | BITS_ARE(3 << 20, 0 << 20),	SPARC_BRANCH_ICC, .distance_bits = 19 },
	{ OP2(1) | BITS_ARE(3 << 20, 2 << 20),	SPARC_BRANCH_XCC, .distance_bits = 19 },
	{ OP2(3) | BITS_ARE(1 << 28, 1 << 28),	SPARC_PLAIN, KPROBE_TRAPS,
						"this compares and branches" },
	{ OP2(3) | BITS_ARE(3 << 25, 0),	SPARC_PLAIN, ILLEGAL },
	{ OP2(3),				SPARC_BRANCH_REG, .distance_bits = 16 },
	{ OP2(5),				SPARC_BRANCH_ICC, ON_FLOAT, 19 },
	{ OP2(6),				SPARC_BRANCH_ICC, ON_FLOAT, 22 },
	{ OP2(4),				SPARC_PLAIN },		/* sethi */
	{ BITS_ARE(0xc0000000, 0),		SPARC_PLAIN, ILLEGAL },

	{ JMPL | RD_IS(0),			SPARC_JUMP },
	{ JMPL,					SPARC_JUMP_AND_LINK },
	{ OP3(0x39),				SPARC_JUMP, SPARC_CLOSES_WINDOW },  /* return */
	{ OP3(0x3c),				SPARC_PLAIN, SPARC_OPENS_WINDOW },  /* save */
	{ OP3(0x3d),				SPARC_PLAIN, SPARC_CLOSES_WINDOW }, /* restore */
	{ OP3(0x3a),				SPARC_PLAIN, KPROBE_TRAPS, "this is a trap" },
	{ RDASR | RS1_IS(ASR_PC),		SPARC_READ_PC },

	{ RDPR | RS1_IS(PR_PIL),		SPARC_READ_PIL },
	{ WRPR | RD_IS(PR_PIL),			SPARC_WRITE_PIL },
	{ WRPR | RD_IS(PR_TICK),		SPARC_PLAIN },
	{ WRPR | RD_IS(PR_WSTATE),		SPARC_PLAIN },
	{ WRPR | RD_IS(PR_PSTATE),		SPARC_PLAIN, SPARC_WRITES_PSTATE,
						"this writes PSTATE" },
	{ WRPR,					SPARC_PLAIN, SPOILS_TRAPS },
	/* This matches a read of TPC, TNPC, TSTATE or TT. */
	{ RDPR | BITS_ARE(0x1c << 14, 0),	SPARC_PLAIN, IN_TRAP },
	{ OP3(0x31),				SPARC_PLAIN, IN_TRAP },	/* saved, restored */
	{ OP3(0x3e),				SPARC_PLAIN, IN_TRAP },	/* done, retry */

	{ 0,					SPARC_PLAIN },
};

void kprobe_sparc_decode(unsigned long addr, u32 word, struct sparc_insn *insn)
{
	const struct pattern *pattern = kprobe_patterns;
	struct sparc_op *op = &insn->op;
	u32 distance = word;

	while (!kprobe_bits_match(word, pattern->bits))
		pattern++;
	*insn = (struct sparc_insn){
		.op = { .form = pattern->form, .rd = word >> 25 & 31, .rs1 = word >> 14 & 31 },
		.role = pattern->role, .why = pattern->why,
	};

	if (word & HAS_IMMEDIATE)
		op->immediate = sign_extend32(word, 12);
	else
		op->rs2 = word & 31;

	if (op->form == SPARC_CALL)
		op->rd = SPARC_REG_O7;
	if (op->form >= SPARC_BRANCH_ICC) {
		op->cond = word >> 25 & 15;
		op->annuls = word & ANNULS;
	}
	/* In a branch on a register, the displacement is split into two fields around rs1. */
	if (op->form == SPARC_BRANCH_REG)
		distance = (word >> 20 & 3) << 14 | (word & 0x3fff);
	if (pattern->distance_bits)
		op->target = addr + 4L * sign_extend32(distance, pattern->distance_bits - 1);
}
