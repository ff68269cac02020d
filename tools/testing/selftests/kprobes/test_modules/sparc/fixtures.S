/* SPDX-License-Identifier: GPL-2.0 */
/* The fixtures that suite.h describes. */
#include <linux/linkage.h>
#include <asm/ptrace.h>

#include "tables.S"

	.text

ENTRY(fixture_count)
	clr	%o0
	nop
	.irp step, 0, 1, 2
.Lstep\step:
	inc	%o0
	.endr
.Lstep3:
	nop
	retl
	 nop
ENDPROC(fixture_count)

ENTRY(fixture_tail)
	mov	%o7, %g1
	call	fixture_count
	 mov	%g1, %o7
ENDPROC(fixture_tail)

ENTRY(load_word)
	rd	%asi, %o2
	wr	%o1, 0, %asi
.Lload:
	ldxa	[%o0] %asi, %o0
.Lloaded:
	retl
	 wr	%o2, 0, %asi
1:	ba	.Lloaded
	 mov	-EFAULT, %o0
	.pushsection __ex_table, "a"
	.balign	4
	.word	.Lload, 1b
	.popsection
ENDPROC(load_word)

ENTRY(fixture_catch)
	save	%sp, -STACKFRAME_SZ, %sp
	sethi	%hi(caught_sp), %g1
	stx	%sp, [%g1 + %lo(caught_sp)]
	call	%i0
	 mov	%i1, %o0
.Lcaught:
	ret
	 restore
ENDPROC(fixture_catch)

ENTRY(fixture_throw)
	sethi	%hi(caught_sp), %g1
	ldx	[%g1 + %lo(caught_sp)], %g1
1:	cmp	%sp, %g1
	bne,a	%xcc, 1b
	 restore
	ba,a	.Lcaught
ENDPROC(fixture_throw)

FUNCTION fixture_split
	ba,a	.Lcold

FUNCTION fixture_split.cold
.Lcold:
	retl
	 clr	%o0

	.data
	.balign	8
SYM_DATA_LOCAL(caught_sp, .xword 0)
SYM_DATA(fixture_count_steps, .xword .Lstep0, .Lstep1, .Lstep2, .Lstep3)
SYM_DATA(fixture_load_insn, .xword .Lload)
SYM_DATA(fixture_load_next, .xword .Lloaded)
SYM_DATA(fixture_cold_fragment, .xword .Lcold)
