/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every form of instruction that the decoder tells apart, at label 1, and the
 * places that are refused. Each form starts with
 *
 *	a3, ra	label 9, the target
 *	a4	the address of memory[4]
 *	a5, a6	equal, or one less than the other with or without a sign
 *	a7	an address that faults
 *	s8	the state, which it must keep, as it must fp
 */
#include "macros.S"

	.text

.macro ALL op
	.irp	n, 1, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, \
		23, 24, 25, 26, 27, 28, 29
	\op	$r\n, s8, 8 * \n
	.endr
.endm

/* a0: the form's function, a1: the state */
SYM_FUNC_START(run_form)
	ENTER
	move	fp, sp
	move	s7, a0
	move	s8, a1
	ALL	ld.d
	jr	s7
SYM_FUNC_END(run_form)

FUNCTION form_went
	st.d	s8, s8, 8 * 40
FUNCTION form_fell
	ALL	st.d
	.irp	n, 2, 3, 22, 30
	st.d	$r\n, s8, 8 * \n
	.endr
	csrrd	a0, 0
	st.d	a0, s8, 8 * 32
	move	sp, fp
	LEAVE

.macro FORM code, setup, flags=0, went=9f
FUNCTION form\@
	ROW	"\code", form\@, 1f, 2f, \went, 9f, \flags
	\setup
1:	\code
2:	b	form_fell
9:	b	form_went
.endm

	/* The preprocessor does not look into a string, so the registers there have a dollar. */
	TABLE	arch_forms

	FORM	"nop"
	FORM	"add.d $a0, $a1, $t0"
	FORM	"add.d $t0, $ra, $a0"
	FORM	"move $a1, $sp"
	FORM	"move $ra, $a1"
	FORM	"lu12i.w $a0, -1"
	FORM	"ld.d $a0, $a4, 8"
	FORM	"st.b $ra, $a4, -1"
	FORM	"amadd.d $a0, $a1, $a4"
	FORM	"addi.d $sp, $sp, -32"
	FORM	"st.d $ra, $sp, 8", "addi.d $sp, $sp, -16"
	FORM	"dbar 0"

	FORM	"csrrd $a0, 0"
	FORM	"csrxchg $a0, $t0, 0", "li.w $t0, 4; li.w $a0, 0"
	FORM	"csrxchg $a0, $t0, 0", "li.w $t0, 4; li.w $a0, -1"
	FORM	"csrxchg $t0, $t0, 0", "li.w $t0, 4"
	FORM	"csrxchg $zero, $t0, 0", "li.w $t0, 4"

	.irp	op, pcaddi, pcalau12i, pcaddu12i, pcaddu18i
	FORM	"\op $a0, 0x7ffff"
	FORM	"\op $ra, -0x80000"
	.endr
	FORM	"pcaddi $zero, 1"

	.irp	condition, eq, ne, lt, ge, ltu, geu
	FORM	"b\condition $a5, $a6, 9f"
	.endr
	FORM	"beqz $a5, 9f"
	FORM	"bnez $a5, 9f"
	FORM	"bltz $a5, 9f"
	FORM	"b 9f"
	FORM	"b 8b", "b 1f; 8: b form_went", went=8f
	FORM	"bnez $a3, 8b", "b 1f; 8: b form_went", went=8f
	FORM	"bl 9f"
	FORM	"jirl $ra, $a3, 0"
	FORM	"jirl $ra, $ra, 0"
	FORM	"jirl $t0, $a3, -4", "addi.d $a3, $a3, 4"
	FORM	"jr $ra"
	FORM	"jirl $zero, $a3, 0x7f0", "addi.d $a3, $a3, -0x7f0"

	FORM	"ld.d $a0, $a7, 0", flags=FORM_FAULTS
	_asm_extable 1b, 9b
	FORM	"st.b $a0, $a7, 0", flags=FORM_FAULTS
	_asm_extable 1b, 9b
	END_TABLE

.macro PLACE code, outcome
FUNCTION place\@
	ROW	"\code", 1f, \outcome
	nop
	\code
	jr	ra
.endm

.macro REFUSED code
	PLACE	"\code", -EINVAL
.endm

/* A load-linked and its store. */
.macro ATOMIC_PAIR
	ll.w	a0, a1, 0
	sc.w	a2, a1, 0
.endm

	TABLE	arch_places

	REFUSED	"1: ertn"
	REFUSED	"1: nop; csrwr $a0, 6"
	REFUSED	"1: nop; csrwr $a0, 0"
	REFUSED	"1: nop; csrrd $a0, 7"
	REFUSED	"1: nop; move $tp, $a0"
	REFUSED	"1: nop; move $r21, $a0"
	REFUSED	"1: nop; tlbsrch"
	REFUSED	"1: pcaddi $sp, 0"
	REFUSED	"1: break 1"
	PLACE	"break 1; 1: nop", 0
	REFUSED	"1: syscall 0"
	REFUSED	"1: idle 0"
	REFUSED	"1: bceqz $fcc0, 2f; 2:"
	REFUSED	"1: .4byte 0"

	REFUSED	"1: ATOMIC_PAIR"
	REFUSED	"ll.d $a0, $a1, 0; 1: addi.d $a0, $a0, 1; sc.d $a0, $a1, 0"
	REFUSED	"ll.d $a0, $a1, 0; 1: bne $a0, $a3, 2f; sc.d $a2, $a1, 0; 2:"
	REFUSED	"ll.w $a0, $a1, 0; 1: sc.w $a2, $a1, 0"
	PLACE	"1: nop; ATOMIC_PAIR", 0
	PLACE	"2: ATOMIC_PAIR; 1: beqz $a2, 2b; ATOMIC_PAIR", 0
	END_TABLE
