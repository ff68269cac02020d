/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every form of instruction that the decoder tells apart, at label 1, and the
 * places that are refused. Each form starts with
 *
 *	%o0, %l0	label 9, the target
 *	%o7		a call that returns there
 *	%o1		the address of memory[4]
 *	%o2, %l1	-1, 0 or 1
 *	%o3		an address that faults
 *	%i1		the state, which it must keep, and end in that window
 */
#include <linux/linkage.h>
#include <asm/asi.h>
#include <asm/ptrace.h>

#include "tables.S"

#define AT(n)	[%i1 + 8 * (n)]

	.set	.Luser, ASI_AIUS
	.set	.Lno_fault, ASI_PNF
	.text

/* Those that are neither the kernel's own nor needed to get back. */
.macro EACH_REGISTER do
	.irp	n, 1, 2, 3, 7, 8, 9, 10, 11, 12, 13, 15
	\do	\n
	.endr
	.irp	n, 16, 17, 18, 19, 20, 21, 22, 23, 26, 27, 28, 29
	\do	\n
	.endr
.endm

.macro LOAD n
	ldx	AT(\n), %r\n
.endm

.macro STORE n
	stx	%r\n, AT(\n)
.endm

/* %o0: the form's function, %o1: the state */
ENTRY(run_form)
	save	%sp, -STACKFRAME_SZ, %sp
	ldx	AT(32), %g1
	wr	%g1, 0, %ccr
	EACH_REGISTER LOAD
	jmp	%i0
	 wr	%o4, 0, %y
ENDPROC(run_form)

FUNCTION form_went
	stx	%i1, AT(40)
FUNCTION form_fell
	EACH_REGISTER STORE
	stx	%sp, AT(14)
	rd	%ccr, %g1
	stx	%g1, AT(32)
	rd	%y, %g1
	stx	%g1, AT(33)
	ret
	 restore

/* Label 2 is just after @code's instruction at 1, and label 3 after all of it. */
.macro ANY code, fell, went, flags=0
FUNCTION form\@
	ROW	"\code", form\@, 1f, \fell, \went, 9f, \flags
	\code
3:	ba,a	form_fell
9:	ba,a	form_went
.endm

.macro FORM code, flags=0
	ANY	"1: \code", 3f, 3f, \flags
.endm

/* A delayed branch, and then the instruction in its delay slot. */
.macro DELAYED code
	ANY	"1: \code; 2: inc %o5", 2f, 2f
	ANY	"\code; 1: inc %o5", 3f, 9f
.endm

/* The delay slot runs only if the branch is taken. */
.macro ANNULLING code
	ANY	"1: \code; 2: inc %o5", 3f, 2f
	ANY	"\code; 1: inc %o5", 0, 9f
.endm

.macro EXTABLE
	.pushsection __ex_table, "a"
	.balign	4
	.word	1b, 9b
	.popsection
.endm

	TABLE	arch_forms

	FORM	"nop"
	FORM	"sethi %hi(0x12345678), %g1"
	FORM	"addcc %o2, %l2, %i2"
	FORM	"addc %g7, 1, %g7"
	FORM	"movl %icc, %l3, %o4"
	FORM	"umul %o4, %o5, %g2"
	FORM	"rd %y, %l4"
	FORM	"mov %sp, %g3"
	FORM	"ldx [%o1 + 8], %l5"
	FORM	"stx %i3, [%o1 - 8]"
	FORM	"casx [%o1], %g0, %o4"
	FORM	"flushw"

	FORM	"rd %pc, %o4"
	FORM	"rd %pc, %l6"
	FORM	"rd %pc, %g0"
	FORM	"rdpr %pil, %o4"
	FORM	"rdpr %pil, %i4"
	FORM	"wrpr 14, %pil"
	FORM	"wrpr %g0, %pil"
	ANY	"mov 6, %l2; 1: wrpr %l2, 8, %pil", 3f, 3f

	ANY	"1: save %sp, -192, %sp; 2: restore %i2, 5, %o4", 2f, 2f
	ANY	"save %sp, -192, %sp; 1: restore %i2, 5, %o4", 3f, 3f
	ANY	"save %sp, -192, %sp; 1: return %i7 + 8; 2: inc %o5", 2f, 2f
	ANY	"save %sp, -192, %sp; return %i7 + 8; 1: inc %o5", 3f, 9f
	ANY	"save %sp, -192, %sp; 1: ret; 2: restore", 2f, 2f
	ANY	"save %sp, -192, %sp; ret; 1: restore", 3f, 9f
	ANY	"save %sp, -192, %sp; call 9f; 1: restore", 3f, 9f

	.irp	cond, a, n, e, ne, le, g, l, ge, leu, gu, cs, cc, neg, pos, vs, vc
	ANY	"1: b\cond 9f; 2: inc %o5", 2f, 2f
	ANY	"1: b\cond %xcc, 9f; 2: inc %o5", 2f, 2f
	.endr
	.irp	cond, z, nz, lez, gz, lz, gez
	ANY	"1: br\cond %o2, 9f; 2: inc %o5", 2f, 2f
	.endr
	DELAYED	"bl,pn %icc, 9f"
	DELAYED	"brlz %l1, 9f"
	ANNULLING "be,a 9f"
	ANNULLING "bgu,a,pt %xcc, 9f"
	ANNULLING "brnz,a %o2, 9f"
	ANY	"1: bn,a 9f; inc %o5", 3f, 0
	ANY	"1: ba,a 9f; inc %o5", 0, 9f
	ANY	"1: ba,a,pt %xcc, 9f; inc %o5", 0, 9f
	ANY	"ba,a 1f; 8: ba,a form_went; 1: brz %o2, 8b; 2: inc %o5", 2f, 2f

	DELAYED	"call 9f"
	DELAYED	"call %o0"
	DELAYED	"jmpl %l0 + %g0, %l7"
	DELAYED	"jmpl %o7 + 8, %o7"
	DELAYED	"jmp %l0"
	DELAYED	"retl"

	/* In a delay slot, what is emulated. */
	ANY	"bne 9f; 1: rd %pc, %o4", 3f, 9f
	ANY	"bne 9f; 1: rdpr %pil, %o4", 3f, 9f

	FORM	"ldxa [%o3] .Luser, %o4", FORM_FAULTS
	EXTABLE
	ANY	"ba 3f; 1: stxa %o4, [%o3] .Luser", 3f, 3f, FORM_FAULTS
	EXTABLE
	/* The fault handler reads the instruction, and finishes it. */
	FORM	"ldxa [%o3] .Lno_fault, %o4", FORM_FAULTS
	/* This is a trap of another kind, for alignment. */
	ANY	"inc %o3; 1: ldxa [%o3] .Luser, %o4", 3f, 3f, FORM_FAULTS
	EXTABLE
	END_TABLE

.macro PLACE code, outcome
FUNCTION place\@
	ROW	"\code", 1f, \outcome
	\code
	retl
	 nop
.endm

.macro REFUSED code
	PLACE	"nop; \code", -EINVAL
.endm

	TABLE	arch_places

	REFUSED	"1: ta 5"
	REFUSED	"1: tne 0x70"
	PLACE	"tne 5; 1: nop", 0
	REFUSED	"1: illtrap 0"
	REFUSED	"1: done"
	REFUSED	"1: nop; retry"
	REFUSED	"1: nop; saved"
	REFUSED	"rdpr %tpc, %g1; 1: nop"
	REFUSED	"1: wrpr %g1, %pstate; wrpr %g2, %pstate"
	REFUSED	"wrpr %g1, %pstate; 1: nop; wrpr %g2, %pstate"
	PLACE	"wrpr %g1, %pstate; wrpr %g2, %pstate; 1: nop", 0
	REFUSED	"wrpr %g1, %cwp; 1: nop"
	PLACE	"1: save %sp, -192, %sp; wrpr %g1, %cwp; restore", 0
	REFUSED	"1: fbe 2f; nop; 2:"
	REFUSED	"ba,a 2f; 1: inc %o0; 2:"
	REFUSED	"jmp %o0; nop; 1: .word 2f; 2:"
	PLACE	"jmp %o0; nop; .word 1f; 1: nop", 0
	END_TABLE
