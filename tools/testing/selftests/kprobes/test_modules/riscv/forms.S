/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every form of instruction that the relocator tells apart, at label 1, and the
 * places that are refused. Each form starts with
 *
 *	a3, ra	label 9, the target
 *	a4	the address of memory[4]
 *	a5, a6	equal, or one less than the other with or without a sign
 *	a7	an address that faults
 *	s11	the state, which it must keep, as it must s0
 */
#include <asm/csr.h>

#include "macros.S"

	.text

.macro ALL op
	.irp	n, 1, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, \
		20, 21, 22, 23, 24, 25, 28, 29, 30, 31
	\op	x\n, SZREG * \n(s11)
	.endr
.endm

/* a0: the form's function, a1: the state */
SYM_FUNC_START(run_form)
	ENTER
	mv	s10, a0
	mv	s11, a1
	ALL	REG_L
	jr	s10
SYM_FUNC_END(run_form)

FUNCTION form_went
	REG_S	s11, SZREG * 40(s11)
FUNCTION form_fell
	ALL	REG_S
	.irp	n, 2, 3, 4, 8, 26
	REG_S	x\n, SZREG * \n(s11)
	.endr
	csrr	a0, CSR_STATUS
	li	a1, SR_SUM | SR_IE
	and	a0, a0, a1
	REG_S	a0, SZREG * 32(s11)
	addi	sp, s0, -FRAME
	LEAVE

/* A jump may change the two registers that are free at an entry. */
.macro FORGET
	li	t0, 0
	li	t1, 0
.endm

.macro ENDS forget
2:	FULL	nop
	FULL	nop
	\forget
	j	form_fell
9:	\forget
	j	form_went
.endm

/* At an address that is no multiple of 4, where it stays a breakpoint. */
.macro INSIDE code, setup, flags=0, went=9f
FUNCTION form\@
	ROW	"inside: \code", form\@, 1f, 2f, \went, 9f, \flags
	\setup
	nop
1:	\code
	ENDS
.endm

/* As the first instruction that a jump displaces. */
.macro FIRST code, setup, flags=0
FUNCTION setup\@
	ROW	"first: \code", setup\@, 1f, 2f, 9f, 9f, \flags
	\setup
	FULL	j 1f
FUNCTION form\@
1:	\code
	ENDS	FORGET
.endm

/* As the last one, after the probed instruction. */
.macro LAST code, setup
FUNCTION setup\@
	ROW	"last: \code", setup\@, 1f, 3f, 3f, 9f, 0
	\setup
	FULL	j 1f
FUNCTION form\@
1:	FULL	nop
3:
#ifdef CONFIG_RISCV_ISA_C
	nop
#endif
	\code
	ENDS	FORGET
.endm

.macro FORM code, setup
	INSIDE	"\code", "\setup"
	FIRST	"\code", "\setup"
	LAST	"\code", "\setup"
.endm

.macro LINK code, setup
	INSIDE	"\code", "\setup"
	LAST	"\code", "\setup"
.endm

	TABLE	arch_forms

	FORM	"nop"
	FORM	"add a0, a0, ra"
	FORM	"FULL add ra, a1, t2"
	INSIDE	"add t1, t0, t1"
	INSIDE	"mv t0, sp"
	FORM	"lui a0, 0x80001"
	FORM	"LOAD a0, 8(a4)"
	FORM	"sb ra, -1(a4)"
	FORM	"amoadd.w a0, a1, (a4)"
	FORM	"addi sp, sp, -32"
	FORM	"STORE ra, 8(sp)", "addi sp, sp, -16"
	FORM	"addi sp, sp, 16", "addi sp, sp, -16"
	FORM	"fence rw, rw"

	/* SR_IE, SR_SUM, and SR_PP with SR_PIE: the preprocessor does not look into a string. */
	FORM	"csrci sstatus, 2"
	FORM	"csrsi sstatus, 2"
	INSIDE	"csrs sstatus, a0", "li a0, 0x40000"
	INSIDE	"csrw sstatus, a0", "csrr a0, sstatus; xori a0, a0, 2; ori a0, a0, 0x120"

	FORM	"auipc a0, 0"
	FORM	"auipc ra, 0xfffff"
	INSIDE	"auipc a0, 0x80000"
	INSIDE	"auipc zero, 1"

	.irp	condition, eq, ne, lt, ge, ltu, geu
	FORM	"b\condition a5, a6, 9f"
	.endr
	FORM	"beqz a5, 9f"
	FORM	"bnez a5, 9f"
	FORM	"FULL bgez a5, 9f"
	FORM	"j 9f"
	FORM	"FULL j 9f"
	INSIDE	"j 8b", "j 1f; 8: j form_went", went=8f
	LINK	"jal 9f"
	LINK	"FULL jal 9f"
#if defined(CONFIG_32BIT) && defined(CONFIG_RISCV_ISA_C)
	LINK	"c.jal 9f"
#endif
	LINK	"jal a0, 9f"
	INSIDE	"jal t0, 9f"
	LINK	"jalr a3"
	LINK	"jalr ra"
	LINK	"jalr a3, -3(a3)", "addi a3, a3, 4"
	FORM	"ret"
	INSIDE	"jr a3"
	INSIDE	"jr 0x7f0(a3)", "addi a3, a3, -0x7f0"
	INSIDE	"jr t0", "mv t0, a3"

	INSIDE	"LOAD a0, 0(a7)", flags=FORM_FAULTS
	_asm_extable 1b, 9b
	FIRST	"sb a0, 0(a7)", flags=FORM_FAULTS
	_asm_extable 1b, 9b
	END_TABLE

.macro PLACE code, outcome
FUNCTION place\@
	ROW	"\code", 1f, \outcome
	nop
	\code
	ret
.endm

.macro REFUSED code
	PLACE	"\code", -EINVAL
.endm

/* A reservation and its store. */
.macro ATOMIC_PAIR
	lr.w	a0, (a1)
	sc.w	a2, a0, (a1)
.endm

	TABLE	arch_places

	REFUSED	"1: sret"
	REFUSED	"1: nop; csrw sepc, a0"
	REFUSED	"1: nop; csrr a0, scause"
	REFUSED	"1: nop; csrw stvec, a0"
	REFUSED	"1: nop; mv tp, a0"
	REFUSED	"1: ebreak"
	REFUSED	"1: FULL ebreak"
	PLACE	"ebreak; 1: nop", 0
	REFUSED	"1: ecall"
	PLACE	"ecall; 1: nop", 0
	REFUSED	"1: wfi"
	REFUSED	"1: .4byte 0"
	REFUSED	".2byte 0x0513; 1: .2byte 0x0001"

	REFUSED	"1: lr.w a0, (a1); sc.w a2, a0, (a1)"
	REFUSED	"lr.w a0, (a1); 1: addi a0, a0, 1; sc.w.rl a2, a0, (a1)"
	REFUSED	"lr.w.aq a0, (a1); 1: bne a0, a3, 2f; sc.w a2, a0, (a1); 2:"
	REFUSED	"lr.w a0, (a1); 1: sc.w a2, a0, (a1)"
#ifdef CONFIG_64BIT
	REFUSED	"lr.d a0, (a1); 1: nop; sc.d a2, a0, (a1)"
#endif
	PLACE	"1: nop; ATOMIC_PAIR", 0
	PLACE	"2: ATOMIC_PAIR; 1: bnez a2, 2b; ATOMIC_PAIR", 0
	END_TABLE

/* Entries, with 1 for those that get a jump. */
.macro START code, jumps
FUNCTION entry\@
	ROW	"\code", 1f, \jumps
1:	\code
	.rept	4
	nop
	.endr
	ret
.endm

	TABLE	arch_jumps

	START	"addi a0, a0, 6", 1
	START	"li t0, 1", 0
	START	"FULL nop; FULL li t1, 1", 0
	START	"FULL nop; FULL nop; li t1, 1", 1
	START	"jal form_fell", 0
	START	"call form_fell", 1
	START	"FULL nop; wfi", 0
	START	"FULL nop; 2: FULL nop; bnez a0, 2b", 0
	START	"FULL nop; FULL nop; bnez a0, 1b", 1
	START	"FULL nop; FULL nop; jr a0", 0
	START	"FULL nop; FULL nop; tail form_fell", 1
	START	"FULL nop; 2: FULL LOAD a0, 0(a0); 3:", 0
	_asm_extable 2b, 3b
	ROW	"a label", untyped_label, 0
untyped_label:
	FULL	nop
	FULL	nop
	ret
	END_TABLE
