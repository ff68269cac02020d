/* SPDX-License-Identifier: GPL-2.0 */
/* Included by the other assembly files. */
#include <linux/linkage.h>
#include <asm/asm-extable.h>
#include <asm/assembler.h>

#include "tables.S"

/* A frame record, and the registers that a function must keep. */
#define FRAME	112

.macro KEPT op
	\op	x18, x19, [sp, #16]
	\op	x20, x21, [sp, #32]
	\op	x22, x23, [sp, #48]
	\op	x24, x25, [sp, #64]
	\op	x26, x27, [sp, #80]
	\op	x28, xzr, [sp, #96]
.endm

.macro ENTER
	stp	x29, x30, [sp, #-FRAME]!
	mov	x29, sp
	KEPT	stp
.endm

.macro LEAVE
	KEPT	ldp
	ldp	x29, x30, [sp], #FRAME
	ret
.endm
