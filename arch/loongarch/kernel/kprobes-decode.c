// SPDX-License-Identifier: GPL-2.0
/* This file decodes what a LoongArch instruction does to the PC, and follows a function. */
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/kprobes.h>

#include "kprobes-relocate.h"

/* An opcode is the first @width bits of @word. */
#define OP(width, word)		BITS_ARE(~0U << (32 - (width)), word)
#define RD_IS(reg)		BITS_ARE(31, reg)
#define RJ_IS(reg)		BITS_ARE(31 << 5, (reg) << 5)
#define CSR(number)		OP(22, 0x04000000 | (number) << 10)
#define CSR_READ		RJ_IS(0)
#define CSR_WRITE		RJ_IS(1)
#define OR			OP(17, 0x00150000)
#define LD_D			OP(10, 0x28c00000)

#define NOP			0x03400000

/* A format says where an instruction has its registers and its offset. */
enum format { NONE, CSR_ACCESS, PC_ADD, PC_PAGE, OFFSET16, OFFSET21, OFFSET26, JIRL };

#define REFUSED(role, why)	.form = LA_PLAIN, NONE, role, why
#define SPOILS(why)		REFUSED(KPROBE_SPOILS_FUNCTION, why)
#define TRAPS		REFUSED(KPROBE_TRAPS, "this is a trap")
#define USES_ERA	SPOILS("this function writes the registers of an exception's entry")
#define SWITCHES	SPOILS("this function changes the current task or CPU")
#define USES_TLB	SPOILS("a hit may overwrite the TLB's registers, which this function uses")
#define READS_STATE	.form = LA_PLAIN, NONE, KPROBE_READS_TRAP_STATE
#define RESERVES	REFUSED(KPROBE_RESERVES, "this is a load-linked")
#define RELEASES	REFUSED(KPROBE_RELEASES, "this is a store-conditional")

struct pattern {
	u64 bits;
	u8 form, format, role;
	const char *why;
	u8 detail;		/* a branch's condition, or how far an offset is shifted */
};

/* The first pattern that matches an instruction applies. */
static const struct pattern kprobe_la_patterns[] = {
	{ OP(22, 0),			REFUSED(KPROBE_ILLEGAL, "this is not an instruction") },
	{ OP(7, 0x18000000),		LA_ADDRESS, PC_ADD, .detail = 2 },	/* pcaddi */
	{ OP(7, 0x1a000000),		LA_ADDRESS, PC_PAGE, .detail = 12 },	/* pcalau12i */
	{ OP(7, 0x1c000000),		LA_ADDRESS, PC_ADD, .detail = 12 },	/* pcaddu12i */
	{ OP(7, 0x1e000000),		LA_ADDRESS, PC_ADD, .detail = 18 },	/* pcaddu18i */

	{ OP(6, 0x40000000),		LA_BRANCH, OFFSET21 },
	{ OP(6, 0x44000000),		LA_BRANCH, OFFSET21, .detail = LA_NEGATED },
	{ OP(6, 0x48000000),		LA_BRANCH, OFFSET21, KPROBE_ORDINARY,
					"this branch depends on a coprocessor" },
	{ OP(6, 0x4c000000),		LA_JUMP, JIRL },
	{ OP(5, 0x50000000),		LA_JUMP, OFFSET26 },
	{ OP(6, 0x58000000),		LA_BRANCH, OFFSET16 },
	{ OP(6, 0x5c000000),		LA_BRANCH, OFFSET16, .detail = LA_NEGATED },
	{ OP(6, 0x60000000),		LA_BRANCH, OFFSET16, .detail = LA_LESS },
	{ OP(6, 0x64000000),		LA_BRANCH, OFFSET16, .detail = LA_LESS | LA_NEGATED },
	{ OP(6, 0x68000000),		LA_BRANCH, OFFSET16, .detail = LA_LESS | LA_UNSIGNED },
	{ OP(6, 0x6c000000),		LA_BRANCH, OFFSET16,
					.detail = LA_LESS | LA_UNSIGNED | LA_NEGATED },

	{ BITS_ARE(0xfd000000, 0x20000000),	RESERVES },
	{ BITS_ARE(0xfd000000, 0x21000000),	RELEASES },
	{ BITS_ARE(0xfffff400, 0x38578000),	RESERVES },		/* llacq */
	{ BITS_ARE(0xfffff400, 0x38578400),	RELEASES },		/* screl */
	{ OP(17, 0x38570000),			RELEASES },		/* sc.q */

	{ OP(16, 0x002a0000),		TRAPS },			/* break, dbcl */
	{ OP(17, 0x002b0000),		TRAPS },			/* syscall */
	{ OP(17, 0x06488000),		REFUSED(KPROBE_ORDINARY, "this waits for an interrupt") },
	{ OP(32, 0x06483800),		SPOILS("this function returns from an exception") },
	{ OP(21, 0x06482800),		USES_TLB },			/* tlbsrch, tlbrd */
	{ OP(21, 0x06483000),		USES_TLB },			/* tlbwr, tlbfill */

	/* These are CRMD, PRMD, ERA, BADV and BADI. */
	{ CSR(0) | CSR_WRITE,		SPOILS("this function changes the CPU's mode") },
	{ CSR(0),			LA_MODE, CSR_ACCESS },
	{ CSR(1) | CSR_READ,		READS_STATE },
	{ CSR(1),			USES_ERA },
	{ CSR(6) | CSR_READ,		READS_STATE },
	{ CSR(6),			USES_ERA },
	{ CSR(7) | CSR_READ,		READS_STATE },
	{ CSR(8) | CSR_READ,		READS_STATE },

	{ OR | RD_IS(LA_TP),		SWITCHES },
	{ OR | RD_IS(LA_U0),		SWITCHES },
	{ LD_D | RD_IS(LA_TP),		SWITCHES },
	{ LD_D | RD_IS(LA_U0),		SWITCHES },

	{ 0,				LA_PLAIN },
};

static void kprobe_decode_operands(struct la_insn *insn, const struct pattern *pattern)
{
	u32 word = insn->word, low = word >> 10 & 0xffff;
	u8 rd = word & 31, rj = word >> 5 & 31;
	struct la_op *op = &insn->op;

	switch (pattern->format) {
	case CSR_ACCESS:
		op->rd = rd;
		op->rj = rj;
		break;
	case PC_ADD:
	case PC_PAGE:
		op->rd = rd;
		op->value = pattern->format == PC_PAGE ? insn->addr & ~0xfffUL : insn->addr;
		op->value += (unsigned long)sign_extend32(word >> 5, 19) << pattern->detail;
		break;
	case OFFSET16:
	case OFFSET21:
		op->rj = rj;
		op->rk = pattern->format == OFFSET16 ? rd : 0;
		op->condition = pattern->detail;
		op->value = insn->addr + 4L * (pattern->format == OFFSET16 ?
					       (s16)low : sign_extend32(rd << 16 | low, 20));
		break;
	case OFFSET26:
		op->rd = word & BIT(26) ? LA_RA : 0;
		op->value = insn->addr + 4L * sign_extend32(word << 16 | low, 25);
		break;
	case JIRL:
		op->rd = rd;
		op->rj = rj;
		op->value = 4L * (s16)low;
		break;
	}
}

void kprobe_la_decode(u32 word, unsigned long addr, struct la_insn *insn)
{
	const struct pattern *pattern = kprobe_la_patterns;
	u8 rd;

	while (!kprobe_bits_match(word, pattern->bits))
		pattern++;
	*insn = (struct la_insn){
		.addr = addr, .word = word, .role = pattern->role, .why = pattern->why,
		.op.form = pattern->form,
	};
	kprobe_decode_operands(insn, pattern);

	rd = insn->op.rd;
	if (rd == LA_TP || rd == LA_SP || rd == LA_U0)
		insn->why = "this writes a register that a hit does not restore";
}

static void kprobe_map_visit(struct kprobe_flow *flow, unsigned long addr, u64 unused)
{
	struct la_insn insn;
	struct la_op *op = &insn.op;

	kprobe_la_decode(kprobe_flow_word(flow, addr), addr, &insn);
	kprobe_flow_set_role(flow, addr, insn.role, insn.why);
	if (op->form == LA_BRANCH || (op->form == LA_JUMP && !op->rd && !op->rj))
		kprobe_flow_reach(flow, op->value, 0);
	if (op->form == LA_JUMP && !op->rd && op->rj > LA_RA)
		kprobe_flow_cell(flow, addr)->is_computed_jump = true;
	if (insn.role == KPROBE_TRAPS || (op->form == LA_JUMP && op->rd))
		kprobe_flow_guess(flow, addr + 4, 0);
	else if (op->form != LA_JUMP && insn.role != KPROBE_ILLEGAL)
		kprobe_flow_reach(flow, addr + 4, 0);
}

/* Returns the length of the padding at @addr, which is zeros, or nops up to the function's end. */
static unsigned long kprobe_map_data_at(const struct kprobe_flow *flow, unsigned long addr)
{
	unsigned long at = addr;

	while (kprobe_flow_word(flow, at) == NOP)
		at += 4;
	return kprobe_flow_word(flow, at) ? 0 : at + 4 - addr;
}

void kprobe_la_map_trace(struct kprobe_flow *flow)
{
	kprobe_flow_prepare(flow, kprobe_map_visit, kprobe_map_data_at);
	/* There is no data among the code, and an alternative may have replaced a branch. */
	flow->jumps_anywhere = true;
	kprobe_flow_trace(flow, 0, 0);
}

const char *kprobe_la_map_insn(const struct kprobe_flow *flow, unsigned long addr,
			       struct la_insn *insn)
{
	kprobe_la_decode(kprobe_flow_word(flow, addr), addr, insn);
	return kprobe_flow_refusal(flow, addr, insn->why);
}
