/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every form of instruction that the relocator tells apart, at label 1, and the
 * places that are refused. Each form starts with one of the four condition codes, and
 *
 *	r3, r14	label 9, the target
 *	r4	the address of memory[4]
 *	r5, r6	equal, or one less than the other with or without a sign
 *	r7	an address that faults
 *	r13	the state, which it must keep
 */
#include <linux/linkage.h>
#include <asm/asm-extable.h>
#include <asm/asm-offsets.h>

#include "tables.S"

	.data
	.balign	8
operand:
	.quad	0x8000000100000001

	.text

/* r2: the form's function, r3: the state */
SYM_FUNC_START(run_form)
	stmg	%r6,%r15,__SF_GPRS(%r15)
	stg	%r15,8*20(%r3)
	aghi	%r15,-STACK_FRAME_OVERHEAD
	mvc	__SF_BACKCHAIN(8,%r15),8*20(%r3)
	lgr	%r12,%r2
	lgr	%r13,%r3
	lg	%r0,8*16(%r13)
	spm	%r0
	lmg	%r0,%r11,0(%r13)
	lg	%r14,8*14(%r13)
	br	%r12
SYM_FUNC_END(run_form)

FUNCTION form_went
	stg	%r13,8*40(%r13)
FUNCTION form_fell
	stmg	%r0,%r15,0(%r13)
	epsw	%r0,%r1
	stm	%r0,%r1,8*16(%r13)
	lg	%r15,8*20(%r13)
	lmg	%r6,%r15,__SF_GPRS(%r15)
	br	%r14

.macro ENDS
2:	brcl	0,0
	jg	form_fell
9:	jg	form_went
8:	ahi	%r2,1
.endm

/* As the probed instruction. */
.macro FIRST code, setup, flags=0
FUNCTION form\@
	ROW	"first: \code", form\@, 1f, 2f, 9f, 9f, \flags
	\setup
1:	\code
	ENDS
.endm

/* As the last that a jump displaces. */
.macro LAST code, setup
FUNCTION form\@
	ROW	"last: \code", form\@, 1f, 3f, 3f, 9f, 0
	\setup
1:	nop
3:	\code
	ENDS
.endm

.macro FORM code, setup
	FIRST	"\code", "\setup"
	LAST	"\code", "\setup"
.endm

	TABLE	arch_forms

	FORM	"nopr"
	FORM	"ar %r5,%r6"
	FORM	"algr %r14,%r5"
	FORM	"lg %r2,8(%r4)"
	FORM	"mvc 0(8,%r4),8(%r4)"
	FORM	"csg %r5,%r6,0(%r4)"
	FORM	"aghi %r15,-32"
	FORM	"stmg %r14,%r15,136(%r15)"
	FORM	"bctr %r5,0"
	FORM	"ipm %r2"

	FORM	"larl %r2,operand"
	FORM	"lgrl %r2,operand"
	FORM	"llhrl %r2,operand"
	FORM	"crl %r5,operand"
	FORM	"exrl %r0,8f"

	FORM	"stnsm 0(%r4),0xfc"
	FORM	"stosm 1(%r4),0x03"
	FORM	"stnsm 0(%r15),0xff"
	FORM	"ssm 0(%r4)", "stnsm 0(%r4),0xff; xi 0(%r4),3"
	FORM	"epsw %r2,%r8"
	FORM	"epsw %r2,%r0"

	.irp	mask, 1, 6, 8, 15
	FORM	"brc \mask,9f"
	FORM	"brcl \mask,9f"
	FORM	"bcr \mask,%r3"
	FORM	"bc \mask,0(%r3)"
	.endr
	FORM	"b 6(%r2,%r3)", "lghi %r2,-6"
	FORM	"br %r14"

	FORM	"brct %r5,9f"
	FORM	"brctg %r5,9f"
	FORM	"brcth %r5,9f", "sllg %r5,%r5,32"
	FORM	"brxh %r6,%r5,9f"
	FORM	"brxle %r6,%r5,9f"
	FORM	"brxhg %r6,%r5,9f"
	FORM	"brxlg %r6,%r5,9f"
	.irp	kind, cr, cgr, clr, clgr
	FORM	"\kind\()j %r5,%r6,4,9f"
	FORM	"\kind\()b %r5,%r6,10,0(%r3)"
	.endr
	.irp	kind, ci, cgi, cli, clgi
	FORM	"\kind\()j %r5,1,4,9f"
	FORM	"\kind\()b %r5,1,8,0(%r3)"
	.endr

	/* A short call would return into the middle of a jump. */
	FORM	"brasl %r14,9f"
	FORM	"brasl %r0,9f"
	FIRST	"bras %r1,9f", flags=FORM_IS_NO_JUMP
	LAST	"bras %r1,9f"
	FIRST	"basr %r14,%r3", flags=FORM_IS_NO_JUMP
	LAST	"basr %r14,%r3"

	/* The first is nullified, and the others leave the PSW past them. */
	FIRST	"lg %r2,0(%r7)", flags=FORM_FAULTS
	EX_TABLE(1b, 9b)
	FIRST	"mviy 0(%r3),0", flags=FORM_FAULTS
	EX_TABLE(1b, 9b)
	FIRST	"dsg %r8,8*40(%r13)", flags=FORM_FAULTS
	EX_TABLE(2b, 9b)
	END_TABLE

.macro PLACE code, outcome
FUNCTION place\@
	ROW	"\code", 1f, \outcome
	nop
	\code
	br	%r14
.endm

.macro REFUSED code
	PLACE	"\code", -EINVAL
.endm

	TABLE	arch_places

	REFUSED	"1: lpswe 0(%r2)"
	REFUSED	"1: mc 0,0"
	PLACE	"mc 0,0; 1: nop", 0
	REFUSED	"1: svc 0"
	REFUSED	"1: .short 2"
	REFUSED	".short 0x4700; 1: .short 0"
	REFUSED	"1: nop; stnsm 0(%r2),0xfb"
	REFUSED	"1: nop; spx 0(%r2)"
	REFUSED	"1: basr %r14,%r14"
	REFUSED	"1: basr %r13,0"
	REFUSED	"1: bct %r1,0(%r2)"

	REFUSED	"exrl %r1,1f; br %r14; 1: mvc 0(1,%r2),0(%r3)"
	REFUSED	"bras %r1,2f; 1: mvc 0(1,%r2),0(%r3); 2: ex %r4,0(%r1)"
	REFUSED	"larl %r1,1f; ex %r4,0(%r1); 1: mvc 0(1,%r2),0(%r3)"
	REFUSED	"1: ex %r4,0(%r1)"
	REFUSED	"1: exrl 0,2f; j .; 2: br %r1"

	REFUSED	"sacf 256; 1: l %r2,0(%r2); sacf 768"
	REFUSED	"spka 0(%r3); 1: l %r2,0(%r2); spka 0"
	REFUSED	"tbegin 0,0; 1: nop; tend"
	PLACE	"sacf 256; sacf 768; 1: nop", 0
	END_TABLE

/* Places, with 1 for those that get a jump. */
.macro JUMPS code, jumps
	PLACE	"\code", \jumps
.endm

	TABLE	arch_jumps

	JUMPS	"1: nopr; nopr; nopr", 1
	JUMPS	"1: nopr; 2: nop; jo 2b", 0
	JUMPS	"1: nopr; nop; jo 1b", 1
	JUMPS	"1: nopr; 2: nop; larl %r1,2b", 0
	JUMPS	"1: nopr; mc 0,0", 0
	JUMPS	"1: nopr; nop; larl %r1,operand; b 0(%r2,%r1)", 0
	JUMPS	"1: nopr; nop; br %r1", 1
	JUMPS	"1: nopr; nop; larl %r2,operand; lmg %r6,%r15,0(%r15); br %r4", 1
	JUMPS	"1: brcl 0,0; larl %r1,operand; b 0(%r2,%r1)", 1
	JUMPS	"1: nopr; 2: l %r2,0(%r2); 3:", 0
	EX_TABLE(2b, 3b)
	END_TABLE
