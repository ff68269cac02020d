/* SPDX-License-Identifier: GPL-2.0 */
/* The fixtures that suite.h describes. */
#include <asm/smap.h>

#include "macros.S"

	.text

SYM_FUNC_START(fixture_count)
	LANDING_PAD
	xor	%eax, %eax
	.nops	3
	.irp step, 0, 1, 2
	LABEL	.Lstep\step
	add	$1, %al
	.endr
	LABEL	.Lstep3
	.nops	4
	RET
SYM_FUNC_END(fixture_count)

SYM_FUNC_START(fixture_tail)
	LANDING_PAD
	jmp	fixture_count
	.nops	3
SYM_FUNC_END(fixture_tail)

SYM_FUNC_START(fixture_load)
	LANDING_PAD
	ASM_STAC
	LABEL	.Lload
	mov	(ARG1), AX
	LABEL	.Lloaded
	.nops	4
1:	ASM_CLAC
	RET
2:	mov	$-EFAULT, AX
	jmp	1b
	_ASM_EXTABLE(.Lload, 2b)
SYM_FUNC_END(fixture_load)

#ifdef CONFIG_X86_64
#define SAVED		rbp, rbx, r12, r13, r14, r15
#define SAVED_REVERSED	r15, r14, r13, r12, rbx, rbp
#else
#define SAVED		ebp, ebx, esi, edi
#define SAVED_REVERSED	edi, esi, ebx, ebp
#endif

SYM_FUNC_START(fixture_catch)
	LANDING_PAD
	.irp reg, SAVED
	push	%\reg
	.endr
	mov	SP, _ASM_RIP(caught_sp)
	mov	ARG1, CX
	mov	ARG2, ARG1
	/* A return goes there, as under FineIBT a C function does not start with an ENDBR. */
	push	$.Lcaught
	push	CX
	BARE_RET
	LABEL	.Lcaught
	.irp reg, SAVED_REVERSED
	pop	%\reg
	.endr
	RET
END_ODD fixture_catch

SYM_FUNC_START(fixture_throw)
	LANDING_PAD
	mov	_ASM_RIP(caught_sp), SP
	jmp	.Lcaught
END_ODD fixture_throw

/* Only a call in one half of a cache line gets an ITS thunk, so these are in both. */
SYM_FUNC_START(x86_call_count_twice)
	ANNOTATE_NOCFI_SYM
	LANDING_PAD
	.rept 2
	lea	_ASM_RIP(fixture_count), CX
	CALL_NOSPEC _ASM_CX
	.nops	20
	.endr
	RET
END_ODD x86_call_count_twice

SYM_FUNC_START_LOCAL(fixture_split)
	LANDING_PAD
	jmp	fixture_split.cold
END_ODD fixture_split

SYM_FUNC_START_LOCAL(fixture_split.cold)
	LANDING_PAD
	xor	%eax, %eax
	RET
END_ODD fixture_split.cold

	.data
	_ASM_ALIGN
SYM_DATA_LOCAL(caught_sp, _ASM_PTR 0)
SYM_DATA(fixture_count_steps, _ASM_PTR .Lstep0, .Lstep1, .Lstep2, .Lstep3)
SYM_DATA(fixture_load_insn, _ASM_PTR .Lload)
SYM_DATA(fixture_load_next, _ASM_PTR .Lloaded)
SYM_DATA(fixture_cold_fragment, _ASM_PTR fixture_split.cold)
