/* SPDX-License-Identifier: GPL-2.0 */
/* The fixtures that suite.h describes. */
#include "macros.S"

	.text

SYM_FUNC_START(fixture_count)
	mov	x0, #0
	.irp step, 0, 1, 2
.Lstep\step:
	add	x0, x0, #1
	.endr
.Lstep3:
	nop
	ret
SYM_FUNC_END(fixture_count)

SYM_FUNC_START(fixture_tail)
	b	fixture_count
SYM_FUNC_END(fixture_tail)

SYM_FUNC_START(load_word)
.Lload:
	ldr	x0, [x0]
.Lloaded:
	ret
1:	mov	x0, #-EFAULT
	ret
	_asm_extable_uaccess .Lload, 1b
SYM_FUNC_END(load_word)

SYM_FUNC_START(fixture_catch)
	ENTER
	adr_l	x2, caught_sp
	str	x29, [x2]
	mov	x2, x0
	mov	x0, x1
	blr	x2
.Lcaught:
	LEAVE
SYM_FUNC_END(fixture_catch)

SYM_FUNC_START(fixture_throw)
	ldr_l	x2, caught_sp
	mov	sp, x2
	b	.Lcaught
SYM_FUNC_END(fixture_throw)

FUNCTION fixture_split
	b	.Lcold
	.size	fixture_split, 4

FUNCTION fixture_split.cold
.Lcold:
	mov	x0, #0
	ret
	.size	fixture_split.cold, 8

	.data
	.balign	8
	.globl	fixture_count_steps, fixture_load_insn, fixture_load_next, fixture_cold_fragment
caught_sp:		POINTER 0
fixture_count_steps:	POINTER .Lstep0, .Lstep1, .Lstep2, .Lstep3
fixture_load_insn:	POINTER .Lload
fixture_load_next:	POINTER .Lloaded
fixture_cold_fragment:	POINTER .Lcold
