/* SPDX-License-Identifier: GPL-2.0 */
/* The fixtures that suite.h describes. */
#include "macros.S"

	.text

ENTRY(fixture_count)
	movs	r0, #0
	nop
	.irp step, 0, 1, 2
.Lstep\step:
	adds	r0, #1
	.endr
.Lstep3:
	nop
	ret	lr
ENDPROC(fixture_count)

ENTRY(fixture_tail)
	W(b)	fixture_count
ENDPROC(fixture_tail)

ENTRY(fixture_load)
	uaccess_enable r3
.Lload:
	W(ldr)	r0, [r0]
.Lloaded:
	uaccess_disable r3
	ret	lr
1:	mov	r0, #-EFAULT
	b	.Lloaded
	EXTABLE	.Lload, 1b
ENDPROC(fixture_load)

ENTRY(fixture_catch)
	push	{r4 - r12, lr}
	ldr	r2, =caught_sp
	mov	r3, sp
	str	r3, [r2]
	mov	r2, r0
	mov	r0, r1
	bl_r	r2
.Lcaught:
	pop	{r4 - r12, pc}
ENDPROC(fixture_catch)

ENTRY(fixture_throw)
	ldr	r2, =caught_sp
	ldr	r2, [r2]
	mov	sp, r2
	b	.Lcaught
	.ltorg
ENDPROC(fixture_throw)

FUNCTION fixture_split
	b	.Lcold

FUNCTION fixture_split.cold
.Lcold:
	movs	r0, #0
	ret	lr

	.data
	.balign	4
SYM_DATA_LOCAL(caught_sp, .long 0)
SYM_DATA(fixture_count_steps, .long .Lstep0, .Lstep1, .Lstep2, .Lstep3)
SYM_DATA(fixture_load_insn, .long .Lload)
SYM_DATA(fixture_load_next, .long .Lloaded)
SYM_DATA(fixture_cold_fragment, .long .Lcold)
