/* SPDX-License-Identifier: GPL-2.0 */
/* The fixtures that suite.h describes. */
#include "macros.S"

	.text

SYM_FUNC_START(fixture_count)
	li	a0, 0
	.irp step, 0, 1, 2
.Lstep\step:
	addi	a0, a0, 1
	.endr
.Lstep3:
	nop
	ret
SYM_FUNC_END(fixture_count)

SYM_FUNC_START(fixture_tail)
	FULL	nop
	FULL	j fixture_count
SYM_FUNC_END(fixture_tail)

/* The load is at the entry, so that it can be a jump's first instruction. */
SYM_FUNC_START(load_word)
.Lload:
	REG_L	a0, 0(a0)
.Lloaded:
	FULL	nop
	ret
1:	li	a0, -EFAULT
	ret
	_asm_extable .Lload, 1b
SYM_FUNC_END(load_word)

SYM_FUNC_START(fixture_catch)
	ENTER
	REG_S	sp, caught_sp, a2
	mv	a2, a0
	mv	a0, a1
	jalr	a2
.Lcaught:
	LEAVE
SYM_FUNC_END(fixture_catch)

SYM_FUNC_START(fixture_throw)
	REG_L	a2, caught_sp
	mv	sp, a2
	j	.Lcaught
SYM_FUNC_END(fixture_throw)

FUNCTION fixture_split
	FULL	j .Lcold
	.size	fixture_split, 4

FUNCTION fixture_split.cold
.Lcold:
	FULL	li a0, 0
	FULL	ret
	.size	fixture_split.cold, 8

	.data
	.balign	8
	.globl	fixture_count_steps, fixture_load_insn, fixture_load_next, fixture_cold_fragment
caught_sp:		POINTER 0
fixture_count_steps:	POINTER .Lstep0, .Lstep1, .Lstep2, .Lstep3
fixture_load_insn:	POINTER .Lload
fixture_load_next:	POINTER .Lloaded
fixture_cold_fragment:	POINTER .Lcold
