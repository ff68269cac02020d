/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every form of instruction that the relocator tells apart, at label 1, and the
 * places that are refused. Each form starts with
 *
 *	LR, CTR	label 9, the target
 *	r4	the address of memory[4]
 *	r5	1 or 2
 *	r6	1
 *	r7	an address that faults
 *	r30	the stack pointer, and r31 the state, which it must keep
 */
#include "macros.S"

#define AT(n)		((n) * SZL)(r31)
#define RED_ZONE_WORDS	(SZL / 8 * 36)

	.machine "any"
	.text

/* r3: the form's function, r4: the state */
_GLOBAL(run_form)
	ENTER
	mr	r30, r1
	mr	r31, r4
	mtctr	r3
	.Lword = 1
	.rept	RED_ZONE_WORDS
	li	r0, .Lword
	PPC_STL	r0, -.Lword * SZL(r1)
	.Lword = .Lword + 1
	.endr
	PPC_LL	r0, AT(32)
	mtcr	r0
	PPC_LL	r0, AT(34)
	mtlr	r0
	PPC_LL	r0, AT(35)
	mtxer	r0
	OP_REGS	PPC_LL, SZL, 3, 12, r31, 0
	OP_REGS	PPC_LL, SZL, 14, 29, r31, 0
	bctr

FUNCTION form_went
	PPC_STL	r6, AT(40)
FUNCTION form_fell
	OP_REGS	PPC_STL, SZL, 0, 2, r31, 0
	OP_REGS	PPC_STL, SZL, 3, 12, r31, 0
	OP_REGS	PPC_STL, SZL, 14, 29, r31, 0
	mfcr	r3
	mfctr	r4
	mflr	r5
	mfxer	r6
	OP_REGS	PPC_STL, SZL, 3, 6, r31, (29 * SZL)
	/* What is below the stack pointer, as a checksum. */
	.Lword = 1
	.rept	RED_ZONE_WORDS
	PPC_LL	r0, -.Lword * SZL(r30)
	rotlwi	r3, r3, 3
	add	r3, r3, r0
	.Lword = .Lword + 1
	.endr
	PPC_STL	r3, AT(36)
	li	r0, 0
	mtxer	r0
	mr	r1, r30
	LEAVE

.macro FORM code, setup, flags=0, went=9f
FUNCTION form\@
	ROW	"\code", form\@, 1f, 2f, \went, 9f, \flags
	PPC_LL	r0, AT(33)
	mtctr	r0
	PPC_LL	r0, AT(0)
	\setup
1:	\code
2:	b	form_fell
9:	b	form_went
.endm

/* Label 7 is a constant after it. The alignment keeps it within 64 bytes. */
.macro PREFIXED code
	FORM	"\code", ".balign 8", FORM_IS_OPTIONAL
	.balign	8
7:	.8byte	0x1122334455667788
.endm

	TABLE	arch_forms

	FORM	"nop"
	FORM	"add %r3, %r3, %r12"
	FORM	"mr %r12, %r0"
	FORM	"addic. %r0, %r12, -1"
	FORM	"adde %r3, %r3, %r5"
	FORM	"srawi. %r3, %r29, 3"
	FORM	"cmpw %cr5, %r5, %r6"
	FORM	"or 2, 2, 2"
	FORM	"crnot 2, 2"
	FORM	"mfcr %r3"
	FORM	"mflr %r3"
	FORM	"mtlr %r12"
	FORM	"mfctr %r12"
	FORM	"mtctr %r0"
	FORM	"lwzu %r3, 4(%r4)"
	FORM	"stw %r12, -8(%r4)"
	FORM	"lbz %r3, 1(%r4)"
	FORM	"stb %r5, -1(%r4)"
	FORM	"mr %r3, %r1"
	FORM	"mr %r3, %r2"
	FORM	"mfmsr %r3"

	FORM	"b 9f"
	FORM	"bl 9f"
	FORM	"beq 9f"
	FORM	"bne 9f"
	FORM	"blt %cr7, 9f"
	FORM	"bsol %cr3, 9f"
	FORM	"bcl 20, 31, 2f"
	FORM	"bdnz 9f", "mtctr %r5"
	FORM	"bdz 9f", "mtctr %r5"
	FORM	"bdnzt 2, 9f", "mtctr %r5"
	FORM	"bdzf 2, 9f", "mtctr %r5"
	FORM	"b 8b", "b 1f; 8: b form_went", went=8f
	FORM	"blr"
	FORM	"blrl"
	FORM	"beqlr"
	FORM	"bnelrl"
	FORM	"bdnzlr", "mtctr %r5"
	FORM	"bctr"
	FORM	"bctrl"
	FORM	"bgtctr"
	FORM	"blectrl"

	FORM	"lwz %r3, 0(%r7)", flags=FORM_FAULTS
	EX_TABLE(1b, 9b)
	FORM	"stb %r3, 0(%r7)", flags=FORM_FAULTS
	EX_TABLE(1b, 9b)

#ifdef CONFIG_PPC64
	.set	.Lmask, PACAIRQSOFTMASK
	.set	.Lhappened, PACAIRQHAPPENED

	FORM	"std %r12, -288(%r1)"
	FORM	"ld %r3, -8(%r1)"
	FORM	"stdu %r1, -32(%r1)"
	FORM	"addi %r1, %r1, 32", "stdu %r1, -32(%r1)"
	FORM	"lbz %r3, .Lmask(%r13)"
	FORM	"stb %r6, .Lmask(%r13)"
	FORM	"lbz %r3, .Lhappened(%r13)"
	FORM	"stb %r3, .Lhappened(%r13)", "lbz %r3, .Lhappened(%r13)"
	FORM	"addpcis %r3, -0x1235", flags=FORM_IS_OPTIONAL

	.machine "power10"
	PREFIXED "paddi %r3, %r12, 0x12345678, 0"
	PREFIXED "pld %r3, 8(%r4), 0"
	PREFIXED "pstd %r12, -8(%r4), 0"
	PREFIXED "paddi %r3, 0, -0x12345678, 1"
	PREFIXED "pld %r3, 7f - 1b(0), 1"
	PREFIXED "plwz %r3, 7f - 1b(0), 1"
	.machine "any"
#else
	FORM	"stwu %r1, -32(%r1)"
	FORM	"addi %r1, %r1, 32", "stwu %r1, -32(%r1)"
	FORM	"stmw %r28, -16(%r4)"
#ifdef CONFIG_BOOKE
	FORM	"wrteei 0"
	FORM	"wrteei 1"
	FORM	"wrtee %r3", "mfmsr %r3; xori %r3, %r3, 0x8000"
#endif
#endif
	END_TABLE

.macro PLACE code, outcome
FUNCTION place\@
	ROW	"\code", 1f, \outcome
	nop
	\code
	blr
.endm

.macro REFUSED code
	PLACE	"\code", -EINVAL
.endm

/* A reservation and its store. */
.macro ATOMIC_PAIR
	lwarx	r3, 0, r4
	stwcx.	r3, 0, r4
.endm

	TABLE	arch_places

	REFUSED	"1: rfi"
	REFUSED	"1: rfci"
	REFUSED	"1: rfid"
	REFUSED	"1: hrfid"
	REFUSED	"1: nop; mtsrr0 %r3; rfi"
	REFUSED	"mfsrr1 %r3; 1: nop"
	REFUSED	"1: mtmsr %r3"
	REFUSED	"1: mtmsrd %r3, 1"
	PLACE	"mtmsr %r3; 1: nop", 0
	REFUSED	"1: trap"
	REFUSED	"1: twnei %r3, 0"
	REFUSED	"1: tdlt %r3, %r4"
	REFUSED	"1: sc 1"
	PLACE	"twnei %r3, 0; 1: nop", 0
	REFUSED	"1: nap"
	REFUSED	"1: .long 0"

	REFUSED	"1: lwarx %r3, 0, %r4; stwcx. %r3, 0, %r4"
	REFUSED	"lwarx %r3, 0, %r4; 1: addi %r3, %r3, 1; stwcx. %r3, 0, %r4"
	REFUSED	"ldarx %r3, 0, %r4; cmpw %r3, %r5; 1: bne 2f; stdcx. %r3, 0, %r4; 2:"
	REFUSED	"lbarx %r3, 0, %r4; 1: stbcx. %r3, 0, %r4"
	PLACE	"1: nop; ATOMIC_PAIR", 0
	PLACE	"2: ATOMIC_PAIR; 1: bne 2b; ATOMIC_PAIR", 0

	REFUSED	"blr; 1: .long 0x38630001"
	REFUSED	"b 3f; 4: blr; 3: bctr; 1: .long 4b - 1b"
	PLACE	"bctr; 2: .long 1f - 2b; 1: nop", 0
#ifdef CONFIG_PPC64
	REFUSED	".balign 8; .long 0x06000000; 1: .long 0x38630001"
#endif
	END_TABLE
