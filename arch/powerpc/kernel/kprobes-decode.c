// SPDX-License-Identifier: GPL-2.0
/* Decodes what a PowerPC instruction does with the PC, the stack and the interrupt mask. */
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/kprobes.h>

#include "kprobes-relocate.h"

#define RT(word)	((word) >> 21 & 31)
#define RA(word)	((word) >> 16 & 31)
#define LINKS		1
#define ABSOLUTE	2
#define EE		0x8000

#define OP(op)			BITS_ARE(0xfc000000, (u32)(op) << 26)
#define XOP(op, xop)		(OP(op) | BITS_ARE(0x7fe, (xop) << 1))
#define RT_IS(reg)		BITS_ARE(31 << 21, (reg) << 21)
#define RA_IS(reg)		BITS_ARE(31 << 16, (reg) << 16)
#define R1_R1			(RT_IS(1) | RA_IS(1))
#define BACK_CHAIN		(R1_R1 | BITS_ARE(0xffff, 0))
#define UPWARDS			BITS_ARE(0x8000, 0)
#define SPARES_KERNEL		BITS_ARE(3 << 21, 3 << 21)

/*
 * Matches @count SPRs from number 32 * @high + @low on. An instruction has the two halves of the
 * number swapped.
 */
#define SPRS(high, low, count) \
	BITS_ARE((32 - (count)) << 16 | 31 << 11, (low) << 16 | (high) << 11)
#define SPR_LR			SPRS(0, 8, 1)
#define SPR_SRR0_SRR1		SPRS(0, 26, 2)
#define SPR_EIE_EID_NRI		SPRS(2, 16, 4)
#define MFSPR			XOP(31, 339)
#define MTSPR			XOP(31, 467)

#define ILLEGAL		KPROBE_ILLEGAL, "this is not an instruction"
#define RETURNS		KPROBE_SPOILS_FUNCTION, "this function returns from an interrupt"
#define USES_SRR	KPROBE_SPOILS_FUNCTION, \
			"this function keeps values where an interrupt saves its state"
#define TRANSLATES	KPROBE_SPOILS_FUNCTION, "this function changes address translation"
#define SLEEPS		KPROBE_SPOILS_FUNCTION, "this function powers the CPU down"
#define TRAPS		KPROBE_TRAPS, "this is a trap"
#define WAITS		KPROBE_ORDINARY, "this waits for an interrupt"
#define WRITES_MSR	KPROBE_ORDINARY, "this writes the machine state register"
#define RESERVES	KPROBE_RESERVES, "this makes a reservation"
#define STORES		KPROBE_RELEASES, "this needs a reservation"

/* The first pattern that matches an instruction applies. */
static const struct pattern {
	u64 bits;
	u8 form, role;
	const char *why;
} kprobe_patterns[] = {
	{ OP(0),				PPC_PLAIN, ILLEGAL },
	{ OP(18),				PPC_BRANCH },			/* b */
	{ OP(16),				PPC_BRANCH },			/* bc */
	{ XOP(19, 16),				PPC_BRANCH_LR },
	{ XOP(19, 528),				PPC_BRANCH_CTR },
	{ OP(34),				PPC_LOAD_BYTE },		/* lbz */
	{ OP(38),				PPC_STORE_BYTE },		/* stb */
	{ XOP(31, 83),				PPC_MFMSR },
#ifdef CONFIG_PPC64
	{ OP(19) | BITS_ARE(0x3e, 2 << 1),	PPC_CONSTANT },			/* addpcis */
	{ XOP(19, 560),				PPC_PLAIN, KPROBE_TRAPS,
						"this branches through TAR" },
	{ XOP(31, 654),				PPC_PLAIN, KPROBE_ORDINARY,
						"this begins a transaction" },
	{ XOP(31, 131),				PPC_PLAIN, WRITES_MSR },	/* wrtee */
	{ XOP(31, 163),				PPC_PLAIN, WRITES_MSR },	/* wrteei */
#else
	{ OP(1),				PPC_PLAIN, ILLEGAL },
	{ XOP(31, 131),				PPC_WRTEE },
	{ XOP(31, 163),				PPC_WRTEEI },
	{ MTSPR | SPR_EIE_EID_NRI,		PPC_PLAIN, WRITES_MSR },	/* 8xx */
#endif
	{ XOP(31, 146),				PPC_PLAIN, WRITES_MSR },	/* mtmsr */
	{ XOP(31, 178),				PPC_PLAIN, WRITES_MSR },	/* mtmsrd */

	{ OP(37) | R1_R1,			PPC_PLAIN, PPC_OPENS_FRAME },	/* stwu */
	{ OP(62) | BITS_ARE(3, 1) | R1_R1,	PPC_PLAIN, PPC_OPENS_FRAME },	/* stdu */
	{ XOP(31, 183) | R1_R1,			PPC_PLAIN, PPC_OPENS_FRAME },	/* stwux */
	{ XOP(31, 181) | R1_R1,			PPC_PLAIN, PPC_OPENS_FRAME },	/* stdux */
	{ OP(14) | UPWARDS | RT_IS(1),		PPC_PLAIN, PPC_CLOSES_FRAME },	/* addi */
	{ OP(32) | BACK_CHAIN,			PPC_PLAIN, PPC_CLOSES_FRAME },	/* lwz */
	{ OP(58) | BACK_CHAIN,			PPC_PLAIN, PPC_CLOSES_FRAME },	/* ld */
	{ XOP(31, 444) | R1_R1,			PPC_PLAIN },			/* priority hint */
	{ XOP(31, 444) | RA_IS(1),		PPC_PLAIN, PPC_CLOSES_FRAME },	/* mr */
	{ MTSPR | SPR_LR,			PPC_PLAIN, PPC_SETS_LR },

	{ XOP(31, 52),				PPC_PLAIN, RESERVES },		/* lbarx */
	{ XOP(31, 116),				PPC_PLAIN, RESERVES },		/* lharx */
	{ XOP(31, 20),				PPC_PLAIN, RESERVES },		/* lwarx */
	{ XOP(31, 84),				PPC_PLAIN, RESERVES },		/* ldarx */
	{ XOP(31, 276),				PPC_PLAIN, RESERVES },		/* lqarx */
	{ XOP(31, 694),				PPC_PLAIN, STORES },		/* stbcx. */
	{ XOP(31, 726),				PPC_PLAIN, STORES },		/* sthcx. */
	{ XOP(31, 150),				PPC_PLAIN, STORES },		/* stwcx. */
	{ XOP(31, 214),				PPC_PLAIN, STORES },		/* stdcx. */
	{ XOP(31, 182),				PPC_PLAIN, STORES },		/* stqcx. */

	{ OP(2),				PPC_PLAIN, TRAPS },		/* tdi */
	{ OP(3),				PPC_PLAIN, TRAPS },		/* twi */
	{ XOP(31, 68),				PPC_PLAIN, TRAPS },		/* td */
	{ XOP(31, 4),				PPC_PLAIN, TRAPS },		/* tw */
	{ OP(17),				PPC_PLAIN, TRAPS },		/* sc */
	{ XOP(31, 30),				PPC_PLAIN, WAITS },		/* wait */
	{ XOP(31, 62),				PPC_PLAIN, WAITS },		/* Book E wait */

	{ XOP(19, 50),				PPC_PLAIN, RETURNS },		/* rfi */
	{ XOP(19, 18),				PPC_PLAIN, RETURNS },		/* rfid */
	{ XOP(19, 274),				PPC_PLAIN, RETURNS },		/* hrfid */
	{ XOP(19, 306),				PPC_PLAIN, RETURNS },		/* urfid */
	{ XOP(19, 82),				PPC_PLAIN, RETURNS },		/* rfscv */
	{ XOP(19, 146),				PPC_PLAIN, RETURNS },		/* rfebb */
	{ XOP(19, 51),				PPC_PLAIN, RETURNS },		/* rfci */
	{ XOP(19, 39),				PPC_PLAIN, RETURNS },		/* rfdi */
	{ XOP(19, 38),				PPC_PLAIN, RETURNS },		/* rfmci */
	{ XOP(19, 102),				PPC_PLAIN, RETURNS },		/* rfgi */
	{ MFSPR | SPR_SRR0_SRR1,		PPC_PLAIN, USES_SRR },
	{ MTSPR | SPR_SRR0_SRR1,		PPC_PLAIN, USES_SRR },
	{ XOP(31, 402),				PPC_PLAIN, TRANSLATES },	/* slbmte */
	{ XOP(31, 434),				PPC_PLAIN, TRANSLATES },	/* slbie */
	{ XOP(31, 498) | SPARES_KERNEL,		PPC_PLAIN },			/* slbia */
	{ XOP(31, 498),				PPC_PLAIN, TRANSLATES },	/* slbia */
	{ XOP(31, 914),				PPC_PLAIN, TRANSLATES },	/* tlbsx */
	{ XOP(31, 946),				PPC_PLAIN, TRANSLATES },	/* tlbre */
	{ XOP(31, 978),				PPC_PLAIN, TRANSLATES },	/* tlbwe */
	{ XOP(19, 370),				PPC_PLAIN, SLEEPS },		/* stop */
	{ XOP(19, 402),				PPC_PLAIN, SLEEPS },		/* doze */
	{ XOP(19, 434),				PPC_PLAIN, SLEEPS },		/* nap */
	{ XOP(19, 466),				PPC_PLAIN, SLEEPS },		/* sleep */
	{ XOP(19, 498),				PPC_PLAIN, SLEEPS },		/* rvwinkle */

	{ 0,					PPC_PLAIN },
};

/* These match the prefix of a load, store or paddi whose R bit makes it PC-relative. */
#define PC_RELATIVE_MASK	0xfd900000
#define PC_RELATIVE_PREFIX	0x04100000

static void kprobe_decode_prefixed(struct ppc_insn *insn)
{
	u64 displacement = (u64)insn->words[0] << 16 | (insn->words[1] & 0xffff);

	insn->op.len = 8;
	if ((insn->words[0] & PC_RELATIVE_MASK) == PC_RELATIVE_PREFIX) {
		insn->op.form = PPC_PC_RELATIVE;
		insn->op.value = insn->addr + sign_extend64(displacement, 33);
	}
}

static void kprobe_decode_branch(u32 word, struct ppc_insn *insn)
{
	bool is_long = word >> 26 == 18;

	insn->op.links = word & LINKS;
	if (is_long)
		insn->op.rt = PPC_BO_ALWAYS;
	if (insn->op.form == PPC_BRANCH)
		insn->op.value = (word & ABSOLUTE ? 0 : insn->addr) +
				 sign_extend32(word & ~(LINKS | ABSOLUTE), is_long ? 25 : 15);
}

void kprobe_ppc_decode(unsigned long addr, u32 word, u32 suffix, struct ppc_insn *insn)
{
	const struct pattern *pattern = kprobe_patterns;

	while (!kprobe_bits_match(word, pattern->bits))
		pattern++;
	*insn = (struct ppc_insn){
		.addr = addr, .words = { word, suffix }, .role = pattern->role, .why = pattern->why,
		.op = { .len = 4, .form = pattern->form, .rt = RT(word), .ra = RA(word) },
	};

	switch (pattern->form) {
	case PPC_PLAIN:
		if (word >> 26 == 1 && !insn->why)
			kprobe_decode_prefixed(insn);
		break;
	case PPC_LOAD_BYTE:
	case PPC_STORE_BYTE:
		insn->op.value = sign_extend32(word, 15);
		/* An RA field of 0 means the value zero, not r0. */
		if (!insn->op.ra)
			insn->op.form = PPC_PLAIN;
		break;
	case PPC_BRANCH ... PPC_BRANCH_CTR:
		kprobe_decode_branch(word, insn);
		break;
	case PPC_CONSTANT:
		insn->op.value = addr + 4 + (s32)(((word & 0xffc1) | RA(word) << 1) << 16);
		break;
	case PPC_WRTEEI:
		insn->op.value = word & EE;
		break;
	}
}
