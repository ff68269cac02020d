/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every form of instruction that the relocator tells apart, at label 1, and the
 * places that are refused. Each form starts with
 *
 *	$7, $31	label 9, the target
 *	$8	the address of memory[4]
 *	$9, $10	equal, or one less than the other with or without a sign
 *	$11	an address that faults
 *	$23	the state, which it must keep, as it must $30
 */
#include <asm/mipsregs.h>

#include "macros.S"

	.text

.macro ALL op
	.irp	n, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, \
		24, 25, 31
	\op	$\n, SZREG * \n(s7)
	.endr
.endm

/* a0: the form's function, a1: the state */
SYM_FUNC_START(run_form)
	ENTER
	move	fp, sp
	move	s6, a0
	move	s7, a1
#ifndef CONFIG_CPU_MIPSR6
	mthi	a0
	mtlo	a1
#endif
	ALL	LONG_L
	jr	s6
	 nop
SYM_FUNC_END(run_form)

FUNCTION form_went
	LONG_S	s7, SZREG * 40(s7)
FUNCTION form_fell
	ALL	LONG_S
	.irp	n, 22, 28, 29, 30
	LONG_S	$\n, SZREG * \n(s7)
	.endr
	ehb
	mfc0	v0, CP0_STATUS
	andi	v0, ST0_IE | ST0_EXL
	LONG_S	v0, SZREG * 32(s7)
#ifndef CONFIG_CPU_MIPSR6
	mfhi	v0
	mflo	v1
	LONG_S	v0, SZREG * 33(s7)
	LONG_S	v1, SZREG * 34(s7)
#endif
	move	sp, fp
	LEAVE

/* Only IE of what an instruction has read from Status is the same on every CPU. */
.macro ENDS
2:	andi	$3, 1
	b	form_fell
	 nop
9:	b	form_went
	 andi	$3, 1
.endm

.macro FORM code, setup, flags=0
FUNCTION form\@
	ROW	"\code", form\@, 1f, 2f, 9f, 9f, \flags
	\setup
1:	\code
	ENDS
.endm

/* As the second instruction of a jump that displaces two. */
.macro SECOND code, setup
FUNCTION form\@
	ROW	"second: \code", form\@, 1f, 3f, 3f, 9f, 0
	\setup
1:	addiu	$4, 1
3:	\code
	ENDS
.endm

/* In a delay slot, where it stays a breakpoint. With @fell=0 it runs only if the branch goes. */
.macro DELAYED branch, code, fell=2f, flags=0
FUNCTION form\@
	ROW	"\code, after \branch", form\@, 1f, \fell, 9f, 9f, FORM_IS_NO_JUMP | \flags
	\branch
1:	\code
	ENDS
.endm

/* The delay slot changes what the branch depends on. */
.macro CALL branch, fell=2f
	FORM	"\branch; addiu $9, 1"
	DELAYED	"\branch", "addiu $9, 1", \fell
.endm

.macro BRANCH branch, fell=2f
	CALL	"\branch", \fell
	SECOND	"\branch; addiu $9, 1"
.endm

	TABLE	arch_forms

	FORM	"nop"
	FORM	"addu $4, $5, $1"
	FORM	"addu $1, $4, $5"
	FORM	"move $5, $29"
	FORM	"move $31, $5"
	FORM	"lui $4, 0x8001"
	FORM	"lw $4, 8($8)"
	FORM	"sb $31, -1($8)"
	FORM	"sync"
	FORM	"teq $7, $0"
	SECOND	"lw $4, 8($8)"
#ifdef CONFIG_64BIT
	FORM	"daddiu $29, -32"
#else
	FORM	"addiu $29, -32"
	SECOND	"addiu $29, -32"
#endif

	FORM	"di"
	FORM	"ei"
	FORM	"di $3"
	FORM	"mfc0 $3, $12"
	FORM	"mtc0 $3, $12", "di $3; xori $3, 1"
	SECOND	"di $3"
	DELAYED	"beqz $9, 9f", "di $3"
	FORM	"beqz $9, 9f; ei $3"

	BRANCH	"b 9f"
	BRANCH	"j 9f"
	BRANCH	"beq $9, $10, 9f"
	BRANCH	"bne $9, $10, 9f"
	.irp	condition, lez, gtz, ltz, gez
	BRANCH	"b\condition $9, 9f"
	.endr
	BRANCH	"jr $31"
	BRANCH	"jr.hb $7"
	CALL	"jal 9f"
	CALL	"bal 9f"
	CALL	"jalr $7"
	CALL	"jalr $4, $7"
	FORM	"jr $7; move $7, $0"
	DELAYED	"jr $7", "move $7, $0"
	FORM	"jal 9f; move $4, $31"

#ifdef CONFIG_CPU_MIPSR6
	FORM	"bc 9f"
	FORM	"balc 9f"
	FORM	"jic $7, 0"
	FORM	"jialc $7, -4", "daddiu $7, 4"
	.irp	condition, eq, ne, lt, ge, ltu, geu
	FORM	"b\condition\()c $9, $10, 9f"
	.endr
	.irp	condition, eqz, nez, lez, gez, gtz, ltz
	FORM	"b\condition\()c $9, 9f"
	FORM	"b\condition\()alc $9, 9f"
	.endr
FUNCTION forbidden_slot
	ROW	"in a forbidden slot", forbidden_slot, 1f, 2f, 0, 9f, FORM_IS_NO_JUMP
	bnezc	$9, 9f
1:	addiu	$9, 1
	ENDS
#else
	FORM	"mult $9, $10"
	FORM	"mflo $4"
	BRANCH	"beql $9, $10, 9f", 0
	BRANCH	"bnel $9, $10, 9f", 0
	.irp	condition, lez, gtz, ltz, gez
	BRANCH	"b\condition\()l $9, 9f", 0
	.endr
	CALL	"bltzal $9, 9f"
	CALL	"bgezall $9, 9f", 0
	/* The kernel emulates this one. */
	FORM	"lw $4, 1($8)"
	DELAYED	"beqz $9, 9f", "lw $4, 1($8)"
	FORM	"jr $7; lw $4, 1($8)"
#endif

	FORM	"lw $4, 0($11)", flags=FORM_FAULTS
	FIXUP	1b, 9b
	FORM	"sb $4, 0($0)", flags=FORM_FAULTS
	FIXUP	1b, 9b
	DELAYED	"beqz $9, 2f", "lw $4, 0($11)", flags=FORM_FAULTS
	FIXUP	1b, 9b
	DELAYED	"jr $7", "lw $4, 0($11)", flags=FORM_FAULTS
	FIXUP	1b, 9b
#ifdef CONFIG_CPU_MIPSR6
	FORM	"beqz $9, 2f; 3: lw $4, 0($11)", flags=FORM_FAULTS
#else
	FORM	"beqz $9, 2f; 3: lw $4, 0($11)", flags=(FORM_FAULTS + FORM_IS_NO_JUMP)
#endif
	FIXUP	3b, 9b
	END_TABLE

.macro PLACE code, outcome
FUNCTION place\@
	ROW	"\code", 1f, \outcome
	nop
	\code
	jr	ra
	 nop
.endm

.macro REFUSED code
	PLACE	"\code", -EINVAL
.endm

/* A load-linked and its store. */
.macro ATOMIC_PAIR
	ll	a0, 0(a1)
	sc	a2, 0(a1)
.endm

	TABLE	arch_places

	REFUSED	"1: eret"
	REFUSED	"1: nop; mtc0 $4, $14"
	REFUSED	"1: nop; mfc0 $26, $13"
	REFUSED	"1: nop; mfc0 $4, $8"
	REFUSED	"1: nop; tlbp"
	REFUSED	"1: break"
	PLACE	"break; 1: nop", 0
	REFUSED	"1: syscall"
	REFUSED	"1: wait"
	REFUSED	"1: beqz $4, 2f; break; 2:"
	REFUSED	"1: .word 0x03e0f809; nop"
	REFUSED	"1: .word 0x45200001; nop"
	REFUSED	".word 0x45200001; 1: nop"
#ifdef CONFIG_CPU_MIPSR6
	REFUSED	"1: auipc $4, 0"
	REFUSED	"1: bovc $5, $4, 2f; nop; 2:"
#endif

	REFUSED	"1: ATOMIC_PAIR"
	REFUSED	"ll $4, 0($5); 1: addiu $4, 1; sc $4, 0($5)"
	REFUSED	"ll $4, 0($5); 1: bne $4, $7, 2f; nop; sc $6, 0($5); 2:"
	REFUSED	"ll $4, 0($5); 1: sc $6, 0($5)"
	REFUSED	"1: b 2f; ATOMIC_PAIR; 2:"
	PLACE	"1: nop; ATOMIC_PAIR", 0
	PLACE	"2: ATOMIC_PAIR; 1: beqz $6, 2b; nop; ATOMIC_PAIR", 0
	END_TABLE

/* Places, with 1 for those that get a jump. @before_r6 is for a jump of two instructions. */
.macro JUMPS code, before_r6, in_r6=1
#ifdef CONFIG_CPU_MIPSR6
	PLACE	"\code", \in_r6
#else
	PLACE	"\code", \before_r6
#endif
.endm

	TABLE	arch_jumps

	JUMPS	"1: nop; nop", 1
	JUMPS	"b 2f; 1: nop; 2: nop", 0, 0
	JUMPS	"1: nop; 2: nop; bnez $4, 2b; nop", 0
	JUMPS	"1: nop; nop; bnez $4, 1b; nop", 1
	JUMPS	"1: nop; jal form_fell; nop", 0
	JUMPS	"1: nop; break", 0
	JUMPS	"1: nop; lui $4, 0; jr $4; nop", 0
	JUMPS	"1: nop; nop; jr $4; nop", 1
	JUMPS	"1: nop; 2: lw $4, 0($4); 3:", 0
	FIXUP	2b, 3b
	END_TABLE
