/* SPDX-License-Identifier: GPL-2.0 */
/* Included by the other assembly files. */
#include <asm/asm-offsets.h>
#include <asm/extable.h>
#include <asm/ppc_asm.h>

#include "tables.S"

/* Has room for a callee's use, CR and LR, and the registers that a function must keep. */
#define KEPT		128
#define FRAME		(KEPT + 32 * SZL)

.macro ENTER
	mflr	r0
	PPC_STL	r0, LRSAVE(r1)
	PPC_STLU r1, -FRAME(r1)
	mfcr	r0
	PPC_STL	r0, KEPT(r1)
	OP_REGS	PPC_STL, SZL, 2, 2, r1, KEPT
	OP_REGS	PPC_STL, SZL, 13, 31, r1, KEPT
.endm

.macro LEAVE
	OP_REGS	PPC_LL, SZL, 2, 2, r1, KEPT
#ifdef CONFIG_PPC32
	OP_REGS	PPC_LL, SZL, 13, 13, r1, KEPT
#endif
	OP_REGS	PPC_LL, SZL, 14, 31, r1, KEPT
	PPC_LL	r0, KEPT(r1)
	mtcr	r0
	addi	r1, r1, FRAME
	PPC_LL	r0, LRSAVE(r1)
	mtlr	r0
	blr
.endm

#ifdef CONFIG_PPC64
#define END(name)	.size DOTSYM(name), . - DOTSYM(name)
#else
#define END(name)	.type name, @function; .size name, . - name
#endif
