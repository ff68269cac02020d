/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every form of instruction that the relocator tells apart, at label 1, and the
 * places that are refused. Each form starts with
 *
 *	x3, x30	label 9, the target
 *	x4	the address of memory[4]
 *	x5	0, 1, 1 << 32 or -1
 *	x7	an address that faults
 *	x28	the state, which it must keep
 */
#include "macros.S"

#define AT(n)	[x28, #8 * (n)]

	.arch	armv8.3-a+pauth+lse
	.text

.macro ALL op
	\op	x0, x1, AT(0)
	\op	x2, x3, AT(2)
	\op	x4, x5, AT(4)
	\op	x6, x7, AT(6)
	\op	x8, x9, AT(8)
	\op	x10, x11, AT(10)
	\op	x12, x13, AT(12)
	\op	x14, x15, AT(14)
	\op	x16, x30, AT(16)
	\op	x19, x20, AT(19)
	\op	x21, x22, AT(21)
	\op	x23, x24, AT(23)
	\op	x25, x26, AT(25)
.endm

/* x0: the form's function, x1: the state */
SYM_FUNC_START(run_form)
	ENTER
	mov	x17, x0
	mov	x28, x1
	ldr	x0, AT(32)
	msr	nzcv, x0
	ldr	q0, AT(34)
	ALL	ldp
	br	x17
SYM_FUNC_END(run_form)

FUNCTION form_went
	str	x28, AT(40)
FUNCTION form_fell
	ALL	stp
	stp	x17, x18, AT(27)
	mov	x0, sp
	stp	x29, x0, AT(29)
	mrs	x0, nzcv
	mrs	x1, daif
	stp	x0, x1, AT(32)
	str	q0, AT(34)
	mov	sp, x29
	LEAVE

/* Label 7 is a constant after it. */
.macro FORM code, setup, flags=0, went=9f
FUNCTION form\@
	ROW	"\code", form\@, 1f, 2f, \went, 9f, \flags
	bti	c
	\setup
1:	\code
2:	b	form_fell
9:	bti	jc
	b	form_went
7:	.8byte	0x8877665584332211, 0x0102030405060708
.endm

.macro SIGNED code, setup
	FORM	"\code", "\setup", FORM_IS_OPTIONAL
.endm

	TABLE	arch_forms

	FORM	"nop"
	FORM	"add x0, x30, x16"
	FORM	"adds x30, x5, #1"
	FORM	"adc x17, x1, x5"
	FORM	"ccmp x5, #0, #5, lt"
	FORM	"csel w0, w1, w2, hi"
	FORM	"mrs x0, nzcv"
	FORM	"ldr x0, [x4, #8]!"
	FORM	"stp x30, x29, [x4, #-16]"
	FORM	"ldar x30, [x4]"
	FORM	"mov x0, sp"
	FORM	"stp x0, x1, [sp, #-32]!"
	FORM	"ldr x30, [sp], #16", "str x2, [sp, #-16]!"
	FORM	"sub sp, sp, #4096"
	FORM	"mrs x0, sp_el0"
	FORM	"dmb ish"
	FORM	"wfe", "sevl"

	FORM	"mrs x0, daif"
	FORM	"mrs xzr, daif"
	FORM	"msr daifset, #3"
	FORM	"msr daifset, #0xf"
	FORM	"msr daifclr, #3"
	FORM	"msr daif, x0", "mrs x0, daif; eor x0, x0, #0xc0"
	FORM	"msr daif, xzr"

	FORM	"adr x0, 7f"
	FORM	"adr x30, . - 0xffffd"
	FORM	"adr xzr, ."
	FORM	"adrp x0, arch_forms"
	FORM	"adrp x30, run_form"
	FORM	"ldr w0, 7f"
	FORM	"ldr x0, 7f"
	FORM	"ldr x30, 7f + 8"
	FORM	"ldrsw x0, 7f"
	FORM	"ldr xzr, 7f"
	FORM	"prfm pldl1keep, 7f"
	FORM	"ldr s0, 7f"
	FORM	"ldr d0, 7f"
	FORM	"ldr q0, 7f"

	FORM	"b 9f"
	FORM	"bl 9f"
	FORM	"b 8b", "b 1f; 8: b form_went", went=8f
	.irp	condition, eq, ne, cs, cc, mi, pl, vs, vc, hi, ls, ge, lt, gt, le, al
	FORM	"b.\condition 9f"
	.endr
	FORM	"cbz x5, 9f"
	FORM	"cbz w5, 9f"
	FORM	"cbnz x5, 9f"
	FORM	"cbnz w5, 9f"
	FORM	"cbz xzr, 9f"
	FORM	"cbnz x30, 9f"
	FORM	"tbz x5, #0, 9f"
	FORM	"tbz x5, #32, 9f"
	FORM	"tbnz x5, #63, 9f"
	FORM	"tbnz w5, #31, 9f"
	FORM	"br x3"
	FORM	"br x30"
	FORM	"blr x3"
	FORM	"blr x30"
	FORM	"ret"
	FORM	"ret x3"

	SIGNED	"paciasp"
	SIGNED	"autiasp", "paciasp"
	SIGNED	"retaa", "paciasp"
	SIGNED	"retab", "pacibsp"
	SIGNED	"braaz x3", "paciza x3"
	/* QEMU 10.0 aborts on these unless the target is in x16 or x17. */
	SIGNED	"braa x16, x4", "mov x16, x3; pacia x16, x4"
	SIGNED	"brab x16, sp", "mov x16, x3; pacib x16, sp"
	SIGNED	"blraa x16, x4", "mov x16, x3; pacia x16, x4"
	SIGNED	"blraa x16, x30", "mov x16, x3; pacia x16, x30"
	SIGNED	"blrabz x3", "pacizb x3"

	FORM	"ldr x0, [x7]", flags=FORM_FAULTS
	_asm_extable_uaccess 1b, 9b
	FORM	"strb w0, [x7], #1", flags=FORM_FAULTS
	_asm_extable_uaccess 1b, 9b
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

/* An exclusive load and its store. */
.macro ATOMIC_PAIR
	ldxr	x0, [x1]
	stxr	w2, x0, [x1]
.endm

	TABLE	arch_places

	REFUSED	"1: eret"
	REFUSED	"1: nop; msr elr_el1, x0"
	REFUSED	"1: nop; mrs x0, far_el1"
	REFUSED	"1: nop; msr sp_el0, x0"
	REFUSED	"1: nop; msr vbar_el1, x0"
	REFUSED	"1: msr spsel, #0"
	REFUSED	"1: brk #0x800"
	REFUSED	"1: hvc #0"
	REFUSED	"1: smc #0"
	PLACE	"hvc #0; 1: nop", 0
	REFUSED	"1: wfi"
	REFUSED	"1: .inst 0"

	REFUSED	"1: ldxr x0, [x1]; stxr w2, x0, [x1]"
	REFUSED	"ldaxr w0, [x1]; 1: add w0, w0, #1; stlxr w2, w0, [x1]"
	REFUSED	"ldxp x0, x3, [x1]; 1: cbnz x0, 2f; stxp w2, x0, x3, [x1]; 2:"
	REFUSED	"ldxrb w0, [x1]; 1: stxrb w2, w0, [x1]"
	REFUSED	"ldxr x0, [x1]; 1: cbnz x0, 2f; wfe; 2:"
	PLACE	"1: nop; ATOMIC_PAIR", 0
	PLACE	"2: ATOMIC_PAIR; 1: cbnz w2, 2b; ATOMIC_PAIR", 0
	PLACE	"1: casp x0, x1, x2, x3, [x4]", 0

	REFUSED	"ldr w0, 1f; ret; 1: .long 0xd503201f"
	REFUSED	"adr x0, 2f; ret; 2: .long 0xd503201f; 1: .long 0xd503201f"
	REFUSED	"ret; .balign 8; 1: .8byte 0xffff8000d503201f"
	PLACE	"adr x0, 1f; br x0; 1: nop", 0
	PLACE	"b 2f; 1: nop; 2:", 0
	END_TABLE
