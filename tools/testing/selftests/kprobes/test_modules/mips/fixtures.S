/* SPDX-License-Identifier: GPL-2.0 */
/* The fixtures that suite.h describes. */
#include "macros.S"

	.text

SYM_FUNC_START(fixture_count)
	move	v0, zero
	nop
	.irp step, 0, 1, 2
.Lstep\step:
	addiu	v0, 1
	.endr
.Lstep3:
	jr	ra
	 nop
SYM_FUNC_END(fixture_count)

SYM_FUNC_START(fixture_tail)
	b	fixture_count
	 nop
SYM_FUNC_END(fixture_tail)

SYM_FUNC_START(load_word)
.Lload:
	LONG_L	v0, 0(a0)
.Lloaded:
	jr	ra
	 nop
1:	jr	ra
	 li	v0, -EFAULT
	FIXUP	.Lload, 1b
SYM_FUNC_END(load_word)

SYM_FUNC_START(fixture_catch)
	ENTER
	PTR_LA	v0, caught_sp
	PTR_S	sp, 0(v0)
	move	t9, a0
	jalr	t9
	 move	a0, a1
.Lcaught:
	LEAVE
SYM_FUNC_END(fixture_catch)

SYM_FUNC_START(fixture_throw)
	PTR_LA	v0, caught_sp
	b	.Lcaught
	 PTR_L	sp, 0(v0)
SYM_FUNC_END(fixture_throw)

/* Returns @a + 1 if that is not 1, and otherwise 11. */
SYM_FUNC_START(fixture_delayed)
	bnez	a0, 1f
	 addiu	v0, a0, 1
	addiu	v0, 10
1:	jr	ra
	 nop
SYM_FUNC_END(fixture_delayed)

FUNCTION fixture_split
	b	.Lcold
	 nop
	.size	fixture_split, 8

FUNCTION fixture_split.cold
.Lcold:
	jr	ra
	 move	v0, zero
	.size	fixture_split.cold, 8

	.data
	.balign	8
	.globl	fixture_count_steps, fixture_load_insn, fixture_load_next, fixture_cold_fragment
caught_sp:		POINTER 0
fixture_count_steps:	POINTER .Lstep0, .Lstep1, .Lstep2, .Lstep3
fixture_load_insn:	POINTER .Lload
fixture_load_next:	POINTER .Lloaded
fixture_cold_fragment:	POINTER .Lcold
