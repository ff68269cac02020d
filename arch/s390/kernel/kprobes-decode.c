// SPDX-License-Identifier: GPL-2.0
/* This file decodes what an s390 instruction does to the PSW and to the stack frame. */
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/kprobes.h>

#include "kprobes-relocate.h"

/* An opcode is in the first four bytes or the last, so a pattern has a part for each. */
#define OP(opcode)		BITS_ARE(0xff000000, (u32)(opcode) << 24)
#define OP16(opcode)		BITS_ARE(0xffff0000, (u32)(opcode) << 16)
#define OP12(opcode, rest)	(OP(opcode) | R2_IS(rest))
#define R1_IS(field)		BITS_ARE(0xf << 20, (field) << 20)
#define R2_IS(field)		BITS_ARE(0xf << 16, (field) << 16)
#define BASE_IS(reg)		BITS_ARE(0xf << 12, (reg) << 12)
#define RRE_R1_IS(reg)		BITS_ARE(0xf0, (reg) << 4)
#define RRE_R2_IS(reg)		BITS_ARE(0xf, reg)
#define SP_FROM_SP		(R1_IS(15) | R2_IS(0) | BASE_IS(15))
#define UP_TO_R14		BITS_ARE(14 << 16, 14 << 16)
#define ANY			0
#define LAST(opcode)		BITS_ARE(0xff, opcode)
#define LAST_OF(mask, opcode)	BITS_ARE(mask, opcode)

/* A format says where an instruction has its operand. */
enum format {
	NONE, RELATIVE16, RELATIVE32, IMMEDIATE16, IMMEDIATE32, RR, RRE, RX, RS, RSY,
};

#define REFUSED(role, why)	.form = S390_PLAIN, NONE, role, why
#define ILLEGAL		REFUSED(KPROBE_ILLEGAL, "this is not an instruction")
#define TRAPS		REFUSED(KPROBE_TRAPS, "this is a trap")
#define LOADS_PSW	REFUSED(KPROBE_TRAPS, "this loads a new PSW")
#define ODD_BRANCH	REFUSED(KPROBE_ORDINARY, "this kind of branch cannot be moved")
#define BLIND		REFUSED(S390_EXECUTES, "what this executes is not known")
#define NO_DAT		REFUSED(KPROBE_SPOILS_FUNCTION, \
				"this function turns address translation off")
#define NEW_LOWCORE	REFUSED(KPROBE_SPOILS_FUNCTION, "this function changes the lowcore")
#define TRANSACTION(role)	REFUSED(role, "this begins or ends a transaction")
/* A stub cannot reach the stack in another address space, or with another storage key. */
#define ACCESS(role)		REFUSED(role, "this changes how memory is accessed")
#define FROM_MEMORY		S390_INDIRECT_BRANCH, NONE, KPROBE_ORDINARY, \
				"this branch loads its target from memory"

#define STORES_LINK		.form = S390_PLAIN, RSY, S390_STORES_LINK
#define ADJUSTS_SP(format)	.form = S390_PLAIN, format, S390_ADJUSTS_SP
#define RESTORES_SP		.form = S390_PLAIN, NONE, S390_RESTORES_SP
#define CHANGES_SP		.form = S390_PLAIN, NONE, S390_CHANGES_SP

struct pattern {
	u64 head, last;
	u8 form, format, role;
	const char *why;
};

/*
 * These are in the order of their first bytes. Among those that share one, the first that matches
 * an instruction applies. A branch with a mask of 0, or to r0, never goes.
 */
static const struct pattern kprobe_s390_patterns[] = {
	{ OP(0x00), ANY,			ILLEGAL },
	{ OP16(0x0101), ANY,			LOADS_PSW },			/* pr */
	{ OP16(0x01ff), ANY,			TRAPS },			/* trap2 */
	{ OP(0x05), ANY,			ODD_BRANCH },			/* balr */
	{ OP(0x06) | R2_IS(0), ANY,		S390_PLAIN },			/* bctr */
	{ OP(0x06), ANY,			ODD_BRANCH },
	{ OP(0x07) | R1_IS(0), ANY,		S390_PLAIN },			/* bcr */
	{ OP(0x07) | R2_IS(0), ANY,		S390_PLAIN },
	{ OP(0x07) | R1_IS(15), ANY,		S390_INDIRECT_BRANCH, RR, S390_ALWAYS_JUMPS },
	{ OP(0x07), ANY,			S390_INDIRECT_BRANCH, RR },
	{ OP(0x0a), ANY,			TRAPS },			/* svc */
	{ OP(0x0b), ANY,			ODD_BRANCH },			/* bsm */
	{ OP(0x0c), ANY,			ODD_BRANCH },			/* bassm */
	{ OP(0x0d) | R2_IS(0), ANY,		ODD_BRANCH },			/* basr */
	{ OP(0x0d), ANY,			S390_INDIRECT_CALL, RR },

	{ OP(0x41) | SP_FROM_SP, ANY,		ADJUSTS_SP(RS) },		/* la */
	{ OP(0x41) | R1_IS(15), ANY,		CHANGES_SP },
	{ OP(0x44), ANY,			BLIND },			/* ex */
	{ OP(0x45), ANY,			ODD_BRANCH },			/* bal */
	{ OP(0x46), ANY,			ODD_BRANCH },			/* bct */
	{ OP(0x47) | R1_IS(0), ANY,		S390_PLAIN },			/* bc */
	{ OP(0x47) | R1_IS(15), ANY,		S390_INDIRECT_BRANCH, RX, S390_ALWAYS_JUMPS },
	{ OP(0x47), ANY,			S390_INDIRECT_BRANCH, RX },
	{ OP(0x4d), ANY,			ODD_BRANCH },			/* bas */

	{ OP(0x80), ANY,			S390_SET_MASK, RS },
	{ OP(0x82), ANY,			LOADS_PSW },			/* lpsw */
	{ OP(0x84), ANY,			S390_BRANCH, RELATIVE16 },	/* brxh */
	{ OP(0x85), ANY,			S390_BRANCH, RELATIVE16 },	/* brxle */
	{ OP(0x86), ANY,			ODD_BRANCH },			/* bxh */
	{ OP(0x87), ANY,			ODD_BRANCH },			/* bxle */

	{ OP16(0xa704), ANY,			S390_PLAIN },			/* brc */
	{ OP16(0xa7f4), ANY,			S390_BRANCH, RELATIVE16, S390_ALWAYS_JUMPS },
	{ OP12(0xa7, 4), ANY,			S390_BRANCH, RELATIVE16 },
	{ OP12(0xa7, 5), ANY,			S390_CALL, RELATIVE16 },	/* bras */
	{ OP12(0xa7, 6), ANY,			S390_BRANCH, RELATIVE16 },	/* brct */
	{ OP12(0xa7, 7), ANY,			S390_BRANCH, RELATIVE16 },	/* brctg */
	{ OP16(0xa7fb), ANY,			ADJUSTS_SP(IMMEDIATE16) },	/* aghi */
	{ OP(0xac) | BITS_ARE(4 << 16, 0), ANY,	NO_DAT },			/* stnsm */
	{ OP(0xac), ANY,			S390_AND_MASK, RS },
	{ OP(0xad), ANY,			S390_OR_MASK, RS },
	{ OP(0xaf), ANY,			TRAPS },			/* mc */

	{ BITS_ARE(~0U, 0xb20a0000), ANY,	ACCESS(KPROBE_RELEASES) },	/* spka 0 */
	{ OP16(0xb20a), ANY,			ACCESS(KPROBE_RESERVES) },
	{ BITS_ARE(~0U, 0xb2190300), ANY,	ACCESS(KPROBE_RELEASES) },	/* sac, to home */
	{ OP16(0xb219), ANY,			ACCESS(KPROBE_RESERVES) },
	{ BITS_ARE(~0U, 0xb2790300), ANY,	ACCESS(KPROBE_RELEASES) },	/* sacf, to home */
	{ OP16(0xb279), ANY,			ACCESS(KPROBE_RESERVES) },
	{ OP16(0xb210), ANY,			NEW_LOWCORE },			/* spx */
	{ OP16(0xb214), ANY,			LOADS_PSW },			/* sie */
	{ OP16(0xb218), ANY,			LOADS_PSW },			/* pc */
	{ OP16(0xb228), ANY,			LOADS_PSW },			/* pt */
	{ OP16(0xb240), ANY,			LOADS_PSW },			/* bakr */
	{ OP16(0xb258), ANY,			LOADS_PSW },			/* bsg */
	{ OP16(0xb25a), ANY,			LOADS_PSW },			/* bsa */
	{ OP16(0xb277), ANY,			LOADS_PSW },			/* rp */
	{ OP16(0xb2b2), ANY,			LOADS_PSW },			/* lpswe */
	{ OP16(0xb2f8), ANY,			TRANSACTION(KPROBE_RELEASES) },	/* tend */
	{ OP16(0xb2fc), ANY,			TRANSACTION(KPROBE_RELEASES) },	/* tabort */
	{ OP16(0xb2ff), ANY,			TRAPS },			/* trap4 */

	{ OP16(0xb946) | RRE_R2_IS(0), ANY,	S390_PLAIN },			/* bctgr */
	{ OP16(0xb946), ANY,			ODD_BRANCH },
	{ OP16(0xb98d), ANY,			S390_READ_MASK, RRE },
	{ OP16(0xb99e), ANY,			LOADS_PSW },			/* pti */
	{ OP(0xb9) | RRE_R1_IS(15), ANY,	CHANGES_SP },

	{ OP12(0xc0, 0), ANY,			S390_RELATIVE, RELATIVE32, S390_TAKES_ADDRESS },
	{ OP16(0xc004), ANY,			S390_PLAIN },			/* brcl */
	{ OP16(0xc0f4), ANY,			S390_BRANCH, RELATIVE32, S390_ALWAYS_JUMPS },
	{ OP12(0xc0, 4), ANY,			S390_BRANCH, RELATIVE32 },
	{ OP12(0xc0, 5), ANY,			S390_CALL, RELATIVE32 },	/* brasl */
	{ OP16(0xc2f8), ANY,			ADJUSTS_SP(IMMEDIATE32) },	/* agfi */
	{ OP(0xc4), ANY,			S390_RELATIVE, RELATIVE32 },
	{ OP(0xc5), ANY,			ODD_BRANCH },			/* bprp */
	{ OP12(0xc6, 0), ANY,			S390_RELATIVE, RELATIVE32, S390_EXECUTES },
	{ OP(0xc6), ANY,			S390_RELATIVE, RELATIVE32 },
	{ OP(0xc7), ANY,			ODD_BRANCH },			/* bpp */
	{ OP12(0xcc, 6), ANY,			S390_BRANCH, RELATIVE32 },	/* brcth */

	{ OP(0xe3) | R1_IS(15), LAST(0x04),	RESTORES_SP },			/* lg */
	{ OP16(0xe3e0) | BASE_IS(15), LAST(0x24), STORES_LINK },		/* stg */
	{ OP(0xe3), LAST(0x46),			ODD_BRANCH },			/* bctg */
	{ OP(0xe3), LAST(0x47),			FROM_MEMORY },			/* bic */
	{ OP(0xe3) | SP_FROM_SP, LAST(0x71),	ADJUSTS_SP(RSY) },		/* lay */
	{ OP(0xe3) | R1_IS(15), LAST(0x71),	CHANGES_SP },
	{ OP16(0xe560), ANY,			TRANSACTION(KPROBE_RESERVES) },	/* tbegin */
	{ OP16(0xe561), ANY,			TRANSACTION(KPROBE_RESERVES) },	/* tbeginc */
	{ OP(0xeb) | R2_IS(15), LAST(0x04),	RESTORES_SP },			/* lmg */
	{ OP(0xeb) | UP_TO_R14 | BASE_IS(15), LAST(0x24), STORES_LINK },	/* stmg */
	{ OP(0xeb), LAST_OF(0xfe, 0x44),	ODD_BRANCH },			/* bxhg, bxleg */
	{ OP(0xeb), LAST(0x71),			LOADS_PSW },			/* lpswey */

	/* These branch on an index, or on a comparison with a register or an immediate. */
	{ OP(0xec), LAST_OF(0xde, 0x44),	S390_BRANCH, RELATIVE16 },
	{ OP(0xec), LAST_OF(0xfe, 0x76),	S390_BRANCH, RELATIVE16 },
	{ OP(0xec), LAST_OF(0xfc, 0x7c),	S390_BRANCH, RELATIVE16 },
	{ OP(0xec), LAST_OF(0xfe, 0xe4),	S390_INDIRECT_BRANCH, RS },
	{ OP(0xec), LAST_OF(0xfe, 0xf6),	S390_INDIRECT_BRANCH, RS },
	{ OP(0xec), LAST_OF(0xfc, 0xfc),	S390_INDIRECT_BRANCH, RS },

	/* This one ends the search, and applies to all others. */
	{ OP(0xff), ANY,			S390_PLAIN },
};

static __always_inline u8 first_byte(const struct pattern *pattern)
{
	return pattern->head >> 24;
}

static const struct pattern *kprobe_find_pattern(u64 bits)
{
	const struct pattern *other = &kprobe_s390_patterns[ARRAY_SIZE(kprobe_s390_patterns) - 1];
	const struct pattern *low = kprobe_s390_patterns, *high = other;
	u8 opcode = bits >> 40;

	while (low < high) {
		const struct pattern *middle = low + (high - low) / 2;

		if (first_byte(middle) < opcode)
			low = middle + 1;
		else
			high = middle;
	}
	for (; low < other && first_byte(low) == opcode; low++)
		if (kprobe_bits_match(bits >> 16, low->head) && kprobe_bits_match(bits, low->last))
			return low;
	return other;
}

/* Returns the @width bits from bit @first on, which counts from the left as the manual does. */
static __always_inline u32 field(u64 bits, unsigned int first, unsigned int width)
{
	return bits >> (48 - first - width) & ((1ULL << width) - 1);
}

static void kprobe_decode_operands(struct s390_insn *insn, enum format format)
{
	struct s390_op *op = &insn->op;
	u64 bits = insn->bits;

	op->r1 = field(bits, format == RRE ? 24 : 8, 4);
	op->r2 = field(bits, format == RRE ? 28 : 12, 4);
	switch (format) {
	case RELATIVE16:
		op->value = insn->addr + 2L * (s16)field(bits, 16, 16);
		break;
	case RELATIVE32:
		op->value = insn->addr + 2L * (s32)field(bits, 16, 32);
		break;
	case IMMEDIATE16:
		op->value = (s16)field(bits, 16, 16);
		break;
	case IMMEDIATE32:
		op->value = (s32)field(bits, 16, 32);
		break;
	case RR:
		op->base = op->r2;
		break;
	case RX:
		op->index = op->r2;
		fallthrough;
	case RS:
		op->base = field(bits, 16, 4);
		op->value = field(bits, 20, 12);
		break;
	case RSY:
		op->value = sign_extend32(field(bits, 32, 8) << 12 | field(bits, 20, 12), 19);
		break;
	default:
		break;
	}
}

void kprobe_s390_decode(const struct kprobe_code *code, unsigned long addr, struct s390_insn *insn)
{
	unsigned long at = addr - code->addr, left = at < code->size ? code->size - at : 0;
	const struct pattern *pattern;
	unsigned int len = left ? ((code->bytes[at] >> 6) + 3) & 6 : 2;
	u64 bits = 0;

	for (unsigned int i = 0; i < len && len <= left; i++)
		bits |= (u64)code->bytes[at + i] << (40 - 8 * i);
	pattern = kprobe_find_pattern(bits);
	*insn = (struct s390_insn){
		.addr = addr, .bits = bits, .role = pattern->role, .why = pattern->why,
		.op = { .len = len, .form = pattern->form },
	};
	kprobe_decode_operands(insn, pattern->format);

	if (insn->role == S390_STORES_LINK)
		insn->op.value += 8L * (S390_LINK - insn->op.r1);
	/* The copy sets the link register before it branches. */
	if (insn->op.form == S390_INDIRECT_CALL && insn->op.r1 == insn->op.base)
		insn->why = "this call links in the register that has its target";
}
