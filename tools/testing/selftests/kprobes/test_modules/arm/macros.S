/* SPDX-License-Identifier: GPL-2.0 */
/* Included by the other assembly files. */
#include <linux/linkage.h>
#include <asm/assembler.h>
#include <asm/errno.h>
#include <asm/unwind.h>

#include "arm.h"
#include "rows.S"

#ifdef CONFIG_THUMB2_KERNEL
#define T	1
#else
#define T	0
#endif

/* For use in quotes, where the preprocessor does not look. */
	.set	.Lsvc, SVC_MODE
	.set	.Lirq, IRQ_MODE
	.set	.Lmasked, PSR_I_BIT

.macro FUNCTION name
	.balign	4
	.type	\name, %function
\name:
.endm

/*
 * In Thumb code, half of a pointer may look like a branch into a jump that is
 * less than 4 KiB away, depending on where the module is loaded. Not all pointers
 * here can be recognized as data, so a gap keeps them from other functions.
 */
.macro GAP
#ifdef CONFIG_THUMB2_KERNEL
FUNCTION gap\@
	.space	4096
#endif
.endm

.macro EXTABLE insn, fixup
	.pushsection __ex_table, "a"
	.balign	8
	.long	\insn, \fixup
	.popsection
.endm
