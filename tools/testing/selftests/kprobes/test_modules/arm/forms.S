/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every form of instruction that the relocator tells apart. Each starts with
 *
 *	r0, lr	the target, as a pointer to code
 *	r1	the address of memory[4]; memory[0] and memory[7] hold the target
 *	r2	0 or 1
 *	r4	an address that faults
 *
 * Label 7 is a constant before the instruction, 8 is some after it, and 9 is
 * the target.
 */
#include "macros.S"

#define EQ	0
#define NE	1
#define CS	2
#define MI	4
#define VS	6
#define HI	8
#define LS	9
#define GE	10
#define GT	12
#define LE	13
#define AL	14

	.text

ENTRY(run_form)
	push	{r3 - r12, lr}
	mrs	r3, cpsr
	push	{r3}
	ldr	r3, =saved_sp
	mov	r4, sp
	str	r4, [r3]
	.irp	word, 8, 7, 6, 5, 4, 3, 2, 1
	mov	r3, #\word
	push	{r3}
	.endr
	push	{r0}
	msr	cpsr_fsxc, r2
	ldmia	r1, {r0 - r12, lr}
	pop	{pc}
ENDPROC(run_form)

.macro EXIT name, went
FUNCTION \name
	push	{r0 - r12, lr}
	mrs	r1, cpsr
	mov	r2, #\went
	b	.Lended
.endm

	EXIT	form_fell, 0
	EXIT	form_went, 1
.Lended:
	mov	r0, sp
	bic	r3, r0, #7
	mov	sp, r3
	bl	form_ended
	ldr	r3, =saved_sp
	ldr	r3, [r3]
	mov	sp, r3
	pop	{r3}
	msr	cpsr_c, r3
	pop	{r3 - r12, pc}
	.ltorg
	GAP

/* \setup runs first and leaves the flags alone. With \it, the instruction is in an IT block. */
.macro FORM insn, flags=0, cond=AL, setup="", it="", after=""
FUNCTION form\@
	b	1f
	.balign	4
7:	.long	0x87654321, 0x0fedcba9
	.rept	padding
	nop
	.endr
1:	\setup
	.ifb	\it
2:	nop
	.else
	\it
	.endif
3:	\insn
4:	\after
	W(b)	form_fell
	.balign	4
9:	W(b)	form_went
8:	.long	0x89abcdef, 0x76543210
	.if	(\flags) & FAULTS
	EXTABLE	3b, 9b
	.endif
	.ifb	\it
	ROW	"\insn", form\@, 2b, 3b, 4b, 9b, \cond, \flags
	.else
	ROW	"\insn", form\@, 0, 3b, 4b, 9b, \cond, \flags
	.endif
.endm

#define COMPUTES	(STAYS | STAYS_BEFORE)

.macro COMMON_FORMS
	FORM	"adds r3, r3, r5"
	FORM	"adcs r3, r8, r9, lsl #3"
	FORM	"umull r3, r5, r6, r7"
	FORM	"ldr r3, [r1, #4]!"
	FORM	"strd r6, r7, [r1], #-8"
	FORM	"stmia r1!, {r5 - r7}"
	FORM	"mrc p15, 0, r3, c0, c0, 0"

	FORM	"push {r3, r5, lr}"
	FORM	"push {r3, r8 - r11}"
	FORM	"pop {r3, r5}"
	FORM	"add sp, sp, #8"
	FORM	"str r3, [sp, #-4]!"
	FORM	"stmdb sp, {r0 - r12}", setup="cpsid i", after="ldmdb sp, {r1 - r12, lr}"

	FORM	"adr r3, 8f"
	FORM	"adr r9, 7b"
	FORM	"ldr r3, 8f"
	FORM	"ldr r0, 7b"
	FORM	"ldr lr, 8f"
	FORM	"ldrb r3, 8f"
	FORM	"ldrsb r3, 8f"
	FORM	"ldrh r3, 7b"
	FORM	"ldrsh r3, 8f"
	FORM	"ldrd r0, r1, 8f"
	FORM	"ldrd r2, r3, 7b"
	FORM	"pld 8f"
	FORM	"mov r0, pc"
	FORM	"add r0, r0, pc"

	FORM	"b 9f", STAYS
	FORM	"beq 9f", cond=EQ
	FORM	"bhi 9f", cond=HI
	FORM	"bl 9f"
	FORM	"blx r0", STAYS
	FORM	"blx lr", STAYS
	FORM	"bx lr", STAYS
	FORM	"bx r0", COMPUTES
	FORM	"mov pc, lr", STAYS
	FORM	"mov pc, r0", COMPUTES
	GAP
	FORM	"ldr pc, 8f + 8"
	.long	9b + T
	GAP
	FORM	"ldr pc, [r1, #12]", STAYS_BEFORE
	FORM	"ldr pc, [r1, #-16]!", STAYS_BEFORE
	FORM	"ldr pc, [r1, r3, lsl #2]", STAYS_BEFORE, setup="mov r3, #3"
	FORM	"pop {pc}", STAYS, setup="push {r0}"
	FORM	"pop {r3, r5, pc}", STAYS, setup="str r0, [sp, #8]"
	FORM	"pop {r3, r8, r12, pc}", setup="str r0, [sp, #12]"
	FORM	"ldmia r1, {r1, r3, r5, pc}"
	FORM	"ldmia lr!, {r3, r11, r12, pc}", setup="mov lr, r1"

	FORM	"ldr r3, [r4]", FAULTS | STAYS | STAYS_BEFORE
	FORM	"ldr pc, [r4]", FAULTS | STAYS_BEFORE
	FORM	"ldmia r4, {r4, pc}", FAULTS | STAYS_BEFORE

	FORM	"mrs r3, cpsr"
	FORM	"msr cpsr_c, r3", setup="mov r3, #.Lsvc"
	FORM	"msr cpsr_c, r3", setup="mov r3, #.Lsvc | .Lmasked"
	FORM	"msr cpsr_f, r3", setup="mov r3, #0x50000000"
	FORM	"cpsid i"
	FORM	"cpsie i"
	FORM	"wfe", setup="sev"
.endm

#ifdef CONFIG_THUMB2_KERNEL

/* With r2 as the index, it leads to the target or to the end. */
.macro TABLE insn, entry, flags=0
FUNCTION form\@
	.rept	padding
	nop
	.endr
	.ifc	\entry, .long
	adr	r3, 1f
	.endif
2:	nop
3:	\insn
	.ifc	\entry, .long
	.balign	4
1:	.long	4f + 1, 9f + 1
	.else
1:	\entry	(4f - 1b) / 2, (9f - 1b) / 2
	.endif
4:	W(b)	form_fell
9:	W(b)	form_went
	ROW	"\insn", form\@, 2b, 3b, 4b, 9b, AL, \flags
.endm

.macro OWN_FORMS
	FORM	"add r9, r9, pc"
	FORM	"add pc, pc, r3", COMPUTES, setup="mov r3, #(9f - 3f - 4)"
	FORM	"b.w 9f"
	FORM	"bgt.w 9f", cond=GT
	FORM	"bmi.w 9f", cond=MI
	FORM	"ldr.w r3, 8f"
	FORM	"adr.w r3, 8f"
	FORM	"cbz r2, 9f"
	FORM	"cbnz r2, 9f"
	FORM	"cpsid.w i"
	FORM	"wfe.w", setup="sev"
	TABLE	"tbb [pc, r2]", .byte, STAYS_BEFORE
	TABLE	"tbh [pc, r2, lsl #1]", .short, STAYS_BEFORE
	GAP
	TABLE	"ldr pc, [r3, r2, lsl #2]", .long
	GAP

	FORM	"ite ge", STAYS, after="addge r3, r3, #1; sublt r5, r5, #1"
	FORM	"addeq r3, r3, r5", STAYS, EQ, it="it eq"
	FORM	"addeq r8, r3, #1000", 0, EQ, it="it eq"
	FORM	"addcs r3, r3, r5", STAYS, CS, it="ite cs", after="addcc r6, r6, #1"
	FORM	"addvs r8, r3, #1000", STAYS, VS, it="itet vs", after="addvc r6, #1; addvs r7, #1"
	FORM	"addle r3, #1", STAYS, LE, it="itete gt; addgt r5, #1", \
		after="addgt r6, #1; addle r7, #1"
	FORM	"cmpne r2, #1", STAYS, NE, it="itt ne", after="addne r6, r6, #1"
	FORM	"ldrge r3, 8f", STAYS, GE, it="ite ge", after="ldrlt r5, 7b"
	FORM	"adrls r9, 8f", 0, LS, it="it ls"
	FORM	"mrsne r3, cpsr", STAYS, NE, it="ite ne", after="addeq r6, r6, #1"
	FORM	"beq.n 9f", STAYS, EQ, it="it eq"
	FORM	"blne 9f", 0, NE, it="it ne"
	FORM	"bxhi lr", STAYS, HI, it="it hi"
	FORM	"popmi {r3, pc}", STAYS, MI, setup="str r0, [sp, #4]", it="it mi"
	FORM	"ldrne r3, [r4]", FAULTS | STAYS, NE, it="ite ne", after="addeq r6, r6, #1"
.endm

#else

.macro OWN_FORMS
	FORM	"add r0, pc, r0, lsl #1"
	FORM	"adds r3, pc, #4"
	FORM	"cmp r0, pc"
	FORM	"ldr r3, [pc, r3]", setup="mov r3, #(8f - 3f - 8)"
	FORM	"ldrd r0, r1, [pc, r2]", setup="mov r2, #(8f - 3f - 8)"
	FORM	"str pc, [r1]"
	FORM	"str pc, [sp, #-4]!"
	FORM	"push {fp, ip, lr, pc}"
	FORM	"stmia r1, {r3, pc}"
	FORM	"stmib r1!, {r3, pc}"
	FORM	"stmda r1!, {r3, pc}"
	FORM	"add pc, pc, #0"
	FORM	"addls pc, pc, r3, lsl #2", cond=LS, setup="mov r3, #0"
	FORM	"ldrls pc, [pc, r3, lsl #2]", cond=LS, setup="mov r3, #3"
	.long	9b + T
	FORM	"ldmdb r1, {r3, r5, r6, pc}", setup="add r1, r1, #16"
	FORM	"ldmia r1, {r3, r12, lr, pc}"
	FORM	"ldmia r1, {r3, fp, sp, pc}", setup="str sp, [r1, #8]"

	FORM	"addseq r3, r3, r5", cond=EQ
	FORM	"cmpne r2, #1", cond=NE
	FORM	"ldrge r3, 8f", cond=GE
	FORM	"adrvs r3, 8f", cond=VS
	FORM	"blcs 9f", cond=CS
	FORM	"bxle lr", cond=LE
	FORM	"popmi {r3, pc}", cond=MI, setup="str r0, [sp, #4]"
	FORM	"ldrne r3, [r4]", FAULTS, NE
.endm

#endif

	.data
	.balign	4
SYM_DATA_LOCAL(saved_sp, .long 0)
SYM_DATA_START(arm_forms)
	.text

	.set	padding, 0
	.rept	1 + T
	COMMON_FORMS
	OWN_FORMS
	.set	padding, 1
	.endr
	GAP

	.data
	.long	0
SYM_DATA_END(arm_forms)
