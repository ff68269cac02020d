/* SPDX-License-Identifier: GPL-2.0 */
/* The fixtures that suite.h describes. */
#include <linux/linkage.h>
#include <asm/asm-extable.h>
#include <asm/asm-offsets.h>

#include "tables.S"

	.text

SYM_FUNC_START(fixture_count)
	lgfi	%r2,0
	.irp step, 0, 1, 2
.Lstep\step:
	aghi	%r2,1
	.endr
.Lstep3:
	nop
	br	%r14
SYM_FUNC_END(fixture_count)

SYM_FUNC_START(fixture_tail)
	jg	fixture_count
SYM_FUNC_END(fixture_tail)

SYM_FUNC_START(load_word)
	lgr	%r0,%r3
	lghi	%r3,8
.Lload:
	mvcos	__SF_EMPTY(%r15),0(%r2),%r3
	lg	%r2,__SF_EMPTY(%r15)
.Lloaded:
	br	%r14
1:	lghi	%r2,-EFAULT
	br	%r14
	EX_TABLE(.Lload, 1b)
SYM_FUNC_END(load_word)

SYM_FUNC_START(fixture_catch)
	stmg	%r6,%r15,__SF_GPRS(%r15)
	lgr	%r1,%r15
	aghi	%r15,-STACK_FRAME_OVERHEAD
	stg	%r1,__SF_BACKCHAIN(%r15)
	stgrl	%r15,caught_sp
	lgr	%r1,%r2
	lgr	%r2,%r3
	basr	%r14,%r1
.Lcaught:
	lmg	%r6,%r15,STACK_FRAME_OVERHEAD+__SF_GPRS(%r15)
	br	%r14
SYM_FUNC_END(fixture_catch)

SYM_FUNC_START(fixture_throw)
	lgrl	%r15,caught_sp
	jg	.Lcaught
SYM_FUNC_END(fixture_throw)

FUNCTION fixture_split
	jg	.Lcold
	.size	fixture_split, 6

FUNCTION fixture_split.cold
.Lcold:
	lgfi	%r2,0
	br	%r14
	.size	fixture_split.cold, 8

	.data
	.balign	8
	.globl	fixture_count_steps, fixture_load_insn, fixture_load_next, fixture_cold_fragment
caught_sp:		POINTER 0
fixture_count_steps:	POINTER .Lstep0, .Lstep1, .Lstep2, .Lstep3
fixture_load_insn:	POINTER .Lload
fixture_load_next:	POINTER .Lloaded
fixture_cold_fragment:	POINTER .Lcold
