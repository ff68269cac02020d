/* SPDX-License-Identifier: GPL-2.0 */
/* The fixtures that suite.h describes. */
#include "macros.S"

	.text

SYM_FUNC_START(fixture_count)
	move	a0, zero
	.irp step, 0, 1, 2
.Lstep\step:
	addi.d	a0, a0, 1
	.endr
.Lstep3:
	jr	ra
SYM_FUNC_END(fixture_count)

SYM_FUNC_START(fixture_tail)
	nop
	b	fixture_count
SYM_FUNC_END(fixture_tail)

SYM_FUNC_START(load_word)
.Lload:
	ld.d	a0, a0, 0
.Lloaded:
	jr	ra
1:	li.d	a0, -EFAULT
	jr	ra
	_asm_extable .Lload, 1b
SYM_FUNC_END(load_word)

SYM_FUNC_START(fixture_catch)
	ENTER
	la.pcrel t0, caught_sp
	st.d	sp, t0, 0
	move	t0, a0
	move	a0, a1
	jirl	ra, t0, 0
.Lcaught:
	LEAVE
SYM_FUNC_END(fixture_catch)

SYM_FUNC_START(fixture_throw)
	la.pcrel t0, caught_sp
	ld.d	sp, t0, 0
	b	.Lcaught
SYM_FUNC_END(fixture_throw)

FUNCTION fixture_split
	b	.Lcold
	.size	fixture_split, 4

FUNCTION fixture_split.cold
.Lcold:
	move	a0, zero
	jr	ra
	.size	fixture_split.cold, 8

	.data
	.balign	8
	.globl	fixture_count_steps, fixture_load_insn, fixture_load_next, fixture_cold_fragment
caught_sp:		POINTER 0
fixture_count_steps:	POINTER .Lstep0, .Lstep1, .Lstep2, .Lstep3
fixture_load_insn:	POINTER .Lload
fixture_load_next:	POINTER .Lloaded
fixture_cold_fragment:	POINTER .Lcold
