/* SPDX-License-Identifier: GPL-2.0 */
/* Included by the assembly that fills the tables of forms.h. */
#include <asm/errno.h>

#include "forms.h"
#include "rows.S"

/* A symbol for code, with no function descriptor. */
.macro FUNCTION name
	.balign	4
	.type	\name, @function
\name:
.endm

.macro TABLE name
	.pushsection .data
	.balign	8
	.globl	\name
\name:
	.popsection
.endm

.macro END_TABLE
	.pushsection .data
	POINTER	0
	.popsection
.endm
