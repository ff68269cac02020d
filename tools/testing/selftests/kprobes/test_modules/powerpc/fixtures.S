/* SPDX-License-Identifier: GPL-2.0 */
/* The fixtures that suite.h describes. */
#include "macros.S"

	.text

_GLOBAL(fixture_count)
	li	r3, 0
	nop
	.irp step, 0, 1, 2
.Lstep\step:
	addi	r3, r3, 1
	.endr
.Lstep3:
	nop
	blr
END(fixture_count)

_GLOBAL(fixture_tail)
	b	DOTSYM(fixture_count)
END(fixture_tail)

_GLOBAL(load_word)
.Lload:
	PPC_LL	r3, 0(r3)
.Lloaded:
	blr
1:	li	r3, -EFAULT
	blr
	EX_TABLE(.Lload, 1b)
END(load_word)

_GLOBAL(fixture_catch)
	ENTER
	LOAD_REG_ADDR(r5, caught_sp)
	PPC_STL	r1, 0(r5)
#ifdef CONFIG_PPC64_ELF_ABI_V1
	ld	r3, 0(r3)
#endif
	mr	r12, r3
	mtctr	r3
	mr	r3, r4
	bctrl
.Lcaught:
	LEAVE
END(fixture_catch)

_GLOBAL(fixture_throw)
	LOAD_REG_ADDR(r5, caught_sp)
	PPC_LL	r1, 0(r5)
	b	.Lcaught
END(fixture_throw)

FUNCTION fixture_split
	b	.Lcold
	.size	fixture_split, 4

FUNCTION fixture_split.cold
.Lcold:
	li	r3, 0
	blr
	.size	fixture_split.cold, 8

	.data
	.balign	8
	.globl	fixture_count_steps, fixture_load_insn, fixture_load_next, fixture_cold_fragment
caught_sp:		POINTER 0
fixture_count_steps:	POINTER .Lstep0, .Lstep1, .Lstep2, .Lstep3
fixture_load_insn:	POINTER .Lload
fixture_load_next:	POINTER .Lloaded
fixture_cold_fragment:	POINTER .Lcold
