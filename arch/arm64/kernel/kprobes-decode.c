// SPDX-License-Identifier: GPL-2.0
/* This file decodes what an A64 instruction does to the PC, the frame and the interrupt mask. */
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/kprobes.h>

#include "kprobes-relocate.h"

#define RT_IS(reg)		BITS_ARE(31, reg)
#define RT2_IS(reg)		BITS_ARE(31 << 10, (reg) << 10)
#define HINT(number)		BITS_ARE(~0U, 0xd503201f | (number) << 5)
#define LITERAL			BITS_ARE(0x3b000000, 0x18000000)
#define NOT_SIMD		BITS_ARE(1 << 26, 0)
#define LDP			BITS_ARE(0xfe400000, 0xa8400000)
#define LDR			BITS_ARE(0xfec00000, 0xf8400000)

#define MSR_IMMEDIATE(op1, op2)	BITS_ARE(0xfffff0ff, 0xd500401f | (op1) << 16 | (op2) << 5)
#define MRS			BITS_ARE(0xfff80000, 0xd5380000)
#define MSR			BITS_ARE(0xfff80000, 0xd5180000)
#define REGISTER(op1, crn, crm, op2) \
	BITS_ARE(0x7ffe0, (op1) << 16 | (crn) << 12 | (crm) << 8 | (op2) << 5)
/* This matches a register's EL1 and EL2 names. With VHE, both mean the kernel's own register. */
#define EL1_OR_EL2(crn, crm, op2) \
	BITS_ARE(0x3ffe0, (crn) << 12 | (crm) << 8 | (op2) << 5)
#define DAIF			REGISTER(3, 4, 2, 1)
#define SPSR_OR_ELR		BITS_ARE(0x3ffc0, 4 << 12)
#define ESR			EL1_OR_EL2(5, 2, 0)
#define FAR			EL1_OR_EL2(6, 0, 0)
#define WITH_IRQS		BITS_ARE(1 << 9, 1 << 9)

#define ILLEGAL		KPROBE_ILLEGAL, "this is not an instruction"
#define RETURNS		KPROBE_SPOILS_FUNCTION, "this function returns from an exception"
#define USES_ELR	KPROBE_SPOILS_FUNCTION, \
			"this function keeps values where an exception saves its state"
#define SWITCHES	KPROBE_SPOILS_FUNCTION, \
			"this function changes the vectors, the stack, the task or the per-CPU base"
#define WAITS		KPROBE_ORDINARY, "this waits for an interrupt"
#define RESERVES	KPROBE_RESERVES, "this is a load-exclusive"
#define STORES		KPROBE_RELEASES, "this is a store-exclusive"

/* The first pattern that matches an instruction applies. */
static const struct pattern {
	u64 bits;
	u8 form, role;
	const char *why;
} kprobe_patterns[] = {
	{ BITS_ARE(0x9e000000, 0),		A64_PLAIN, ILLEGAL },
	{ BITS_ARE(0x1a000000, 0x02000000),	A64_PLAIN, ILLEGAL },
	{ BITS_ARE(0xff000000, 0xff000000),	A64_PLAIN, ILLEGAL },

	{ BITS_ARE(0x7c000000, 0x14000000),	A64_BRANCH },
	{ BITS_ARE(0xff000000, 0x54000000),	A64_BRANCH_ON_FLAGS },
	{ BITS_ARE(0x7e000000, 0x34000000),	A64_BRANCH_ON_ZERO },
	{ BITS_ARE(0x7e000000, 0x36000000),	A64_BRANCH_ON_BIT },
	{ BITS_ARE(0xffc00000, 0xd6800000),	A64_BRANCH_TO_REGISTER, RETURNS },
	{ BITS_ARE(0xfedff000, 0xd61f0000),	A64_BRANCH_TO_REGISTER },	/* br, blr */
	{ BITS_ARE(0xfffff000, 0xd65f0000),	A64_BRANCH_TO_REGISTER },	/* ret */
	{ BITS_ARE(0xfe000000, 0xd6000000),	A64_PLAIN, ILLEGAL },

	{ BITS_ARE(0x1f000000, 0x10000000),	A64_ADDRESS },
	{ BITS_ARE(0xff000000, 0xdc000000),	A64_PLAIN, ILLEGAL },
	{ BITS_ARE(0xff000000, 0xd8000000),	A64_NOTHING },			/* prfm */
	{ LITERAL | NOT_SIMD | RT_IS(31),	A64_NOTHING },
	{ LITERAL,				A64_LITERAL },

	{ BITS_ARE(0xff8003ff, 0x910003fd),	A64_PLAIN, A64_SETS_FP },	/* add x29, sp */
	{ LDP | RT_IS(29) | RT2_IS(30),		A64_PLAIN, A64_LOADS_FP_AND_LR },
	{ LDP | RT_IS(29),			A64_PLAIN, A64_LOADS_FP },
	{ LDR | RT_IS(29),			A64_PLAIN, A64_LOADS_FP },
	{ LDR | RT_IS(30),			A64_PLAIN, A64_LOADS_LR },
	{ BITS_ARE(0xffffff3f, 0xd503241f),	A64_PLAIN, A64_LANDING_PAD },	/* bti */
	{ BITS_ARE(0xffffffbf, 0xd503233f),	A64_PLAIN, A64_LANDING_PAD },	/* paciasp */

	{ BITS_ARE(0x3fe00000, 0x08400000),	A64_PLAIN, RESERVES },		/* ldxr */
	{ BITS_ARE(0xbfe00000, 0x88600000),	A64_PLAIN, RESERVES },		/* ldxp */
	{ BITS_ARE(0x3fe00000, 0x08000000),	A64_PLAIN, STORES },		/* stxr */
	{ BITS_ARE(0xbfe00000, 0x88200000),	A64_PLAIN, STORES },		/* stxp */
	{ BITS_ARE(0x3b200c00, 0x19000400),	A64_PLAIN, KPROBE_ORDINARY,
	  "the three instructions of a memory copy or set must stay together" },
	/* A wfe becomes a nop: a handler may have consumed the event, and wfe may end early. */
	{ HINT(0),				A64_NOTHING },			/* nop */
	{ HINT(2),				A64_NOTHING, KPROBE_RELEASES },
	{ HINT(3),				A64_PLAIN, WAITS },		/* wfi */
	{ BITS_ARE(0xffffffc0, 0xd5031000),	A64_PLAIN, WAITS },		/* wfet, wfit */
	{ BITS_ARE(0xffe0001c, 0xd4000000),	A64_PLAIN, KPROBE_ORDINARY,
	  "this calls the firmware or a hypervisor" },
	{ BITS_ARE(0xff000000, 0xd4000000),	A64_PLAIN, KPROBE_TRAPS, "this is a trap" },

	{ MRS | DAIF,				A64_READ_MASK },
	{ MSR | DAIF,				A64_WRITE_MASK },
	{ MSR_IMMEDIATE(3, 6) | WITH_IRQS,	A64_SET_MASK, KPROBE_SWITCHES_IRQS },
	{ MSR_IMMEDIATE(3, 7) | WITH_IRQS,	A64_CLEAR_MASK, KPROBE_SWITCHES_IRQS },
	{ MSR_IMMEDIATE(3, 6),			A64_SET_MASK },
	{ MSR_IMMEDIATE(3, 7),			A64_CLEAR_MASK },
	{ MSR_IMMEDIATE(3, 1),			A64_PLAIN, KPROBE_ORDINARY,
	  "the kernel may have to emulate this write of SSBS" },
	{ MRS | SPSR_OR_ELR,			A64_PLAIN, KPROBE_READS_TRAP_STATE },
	{ MRS | ESR,				A64_PLAIN, KPROBE_READS_TRAP_STATE },
	{ MRS | FAR,				A64_PLAIN, KPROBE_READS_TRAP_STATE },
	{ MSR | SPSR_OR_ELR,			A64_PLAIN, USES_ELR },
	{ MSR | ESR,				A64_PLAIN, USES_ELR },
	{ MSR | FAR,				A64_PLAIN, USES_ELR },
	{ MSR | EL1_OR_EL2(12, 0, 0),		A64_PLAIN, SWITCHES },		/* VBAR */
	{ MSR | REGISTER(0, 4, 1, 0),		A64_PLAIN, SWITCHES },		/* SP_EL0 */
	{ MSR | REGISTER(0, 13, 0, 4),		A64_PLAIN, SWITCHES },		/* TPIDR_EL1 */
	{ MSR | REGISTER(4, 13, 0, 2),		A64_PLAIN, SWITCHES },		/* TPIDR_EL2 */
	{ MSR | REGISTER(0, 4, 2, 0),		A64_PLAIN, SWITCHES },		/* SPSel */
	{ MSR_IMMEDIATE(0, 5),			A64_PLAIN, SWITCHES },

	{ 0,					A64_PLAIN },
};

/* Returns in bytes the signed word offset that @word has in the @bits bits from bit @shift up. */
static long kprobe_distance_in(u32 word, unsigned int shift, unsigned int bits)
{
	return sign_extend64(word >> shift, bits - 1) * 4;
}

void kprobe_a64_decode(unsigned long addr, u32 word, struct a64_insn *insn)
{
	const struct pattern *pattern = kprobe_patterns;
	struct a64_op *op = &insn->op;

	while (!kprobe_bits_match(word, pattern->bits))
		pattern++;
	*insn = (struct a64_insn){
		.addr = addr, .role = pattern->role, .why = pattern->why,
		.op = { .word = word, .form = pattern->form },
	};

	switch (op->form) {
	case A64_ADDRESS:
		op->value = kprobe_distance_in(word, 5, 19) + (word >> 29 & 3);
		op->value = word >> 31 ? (addr & ~0xfffUL) + (op->value << 12) : addr + op->value;
		break;
	case A64_BRANCH:
		op->links = word >> 31;
		op->value = addr + kprobe_distance_in(word, 0, 26);
		break;
	case A64_LITERAL:
	case A64_BRANCH_ON_FLAGS:
	case A64_BRANCH_ON_ZERO:
		op->value = addr + kprobe_distance_in(word, 5, 19);
		break;
	case A64_BRANCH_ON_BIT:
		op->value = addr + kprobe_distance_in(word, 5, 14);
		break;
	case A64_BRANCH_TO_REGISTER:
		op->links = word & A64_LINKS;
		break;
	}
}
