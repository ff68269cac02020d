/* SPDX-License-Identifier: GPL-2.0 */
/* Included by the other assembly files. */
#include <linux/linkage.h>
#include <asm/asm-extable.h>
#include <asm/regdef.h>

#include "tables.S"

#define FRAME	96

/* The registers that a function must keep. */
.macro KEPT op
	.set	.Lat, FRAME
	.irp	reg, ra, fp, s0, s1, s2, s3, s4, s5, s6, s7, s8
	.set	.Lat, .Lat - 8
	\op	\reg, sp, .Lat
	.endr
.endm

.macro ENTER
	addi.d	sp, sp, -FRAME
	KEPT	st.d
.endm

.macro LEAVE
	KEPT	ld.d
	addi.d	sp, sp, FRAME
	jr	ra
.endm
