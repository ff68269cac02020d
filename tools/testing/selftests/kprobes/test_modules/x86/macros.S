/* SPDX-License-Identifier: GPL-2.0 */
/* Included by the other assembly files. */
#include <linux/linkage.h>
#include <linux/objtool.h>
#include <asm/asm.h>
#include <asm/errno.h>
#include <asm/ibt.h>
#include <asm/nospec-branch.h>

#include "rows.S"
#include "x86.h"

#define AX	%_ASM_AX
#define BX	%_ASM_BX
#define CX	%_ASM_CX
#define DX	%_ASM_DX
#define SI	%_ASM_SI
#define DI	%_ASM_DI
#define BP	%_ASM_BP
#define SP	%_ASM_SP
#define ARG1	%_ASM_ARG1
#define ARG2	%_ASM_ARG2
#define WORD	(BITS_PER_LONG / 8)

/* Starts a function, as these are called through pointers. */
#define LANDING_PAD	ENDBR

/* Ends a function that objtool cannot follow. */
.macro END_ODD name
SYM_FUNC_END(\name)
	STACK_FRAME_NON_STANDARD \name
.endm

/* A return that no mitigation rewrites: some of the thunks destroy the flags. */
.macro BARE_RET operand
	ANNOTATE_UNRET_SAFE
	ret	\operand
	int3
.endm

/* A label that C gets the address of. A symbol would split the function. */
.macro LABEL name
\name:
	ANNOTATE_NOENDBR
.endm
