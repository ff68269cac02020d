/* SPDX-License-Identifier: GPL-2.0 */
/* Included by the other assembly files. */
#include <linux/linkage.h>
#include <asm/asm.h>
#include <asm/asm-extable.h>

#include "tables.S"

/* The registers that a function must keep. The last two make a frame record. */
#define FRAME	(16 * SZREG)

/* The preprocessor does not look into a string, so a form has these for a whole register. */
.macro LOAD operands:vararg
	REG_L	\operands
.endm

.macro STORE operands:vararg
	REG_S	\operands
.endm

.macro KEPT op
	.set	.Lat, 2 * SZREG
	.irp	reg, gp, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11, s0, ra
	\op	\reg, .Lat(sp)
	.set	.Lat, .Lat + SZREG
	.endr
.endm

.macro ENTER
	addi	sp, sp, -FRAME
	KEPT	REG_S
	addi	s0, sp, FRAME
.endm

.macro LEAVE
	KEPT	REG_L
	addi	sp, sp, FRAME
	ret
.endm

/* Keeps the assembler from choosing the compressed form. */
.macro FULL code:vararg
	.option	push
	.option	norvc
	\code
	.option	pop
.endm
