/* SPDX-License-Identifier: GPL-2.0 */
/* Included by the other assembly files. */
#include <linux/linkage.h>
#include <asm/asm.h>
#include <asm/regdef.h>

#include "tables.S"

	.set	noreorder
	.set	noat

#define FRAME	(14 * SZREG)

/* The registers that a function must keep. */
.macro KEPT op
	.set	.Lat, FRAME
	.irp	n, 31, 30, 23, 22, 21, 20, 19, 18, 17, 16
	.set	.Lat, .Lat - SZREG
	\op	$\n, .Lat(sp)
	.endr
.endm

.macro ENTER
	PTR_ADDIU sp, -FRAME
	KEPT	LONG_S
.endm

.macro LEAVE
	KEPT	LONG_L
	jr	ra
	 PTR_ADDIU sp, FRAME
.endm

.macro FIXUP insn, fixup
	.pushsection __ex_table, "a"
	POINTER	\insn, \fixup
	.popsection
.endm
