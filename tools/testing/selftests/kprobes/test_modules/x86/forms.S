/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An instruction of each form that the relocator tells apart, to be run with
 * and without a probe. Each starts with the registers of form_state:
 *
 *	AX	the address of its label 2, which is also in memory[0]
 *	BX	an address that faults
 *	CX, DX	small numbers
 *	SI, DI	pointers into memory[]
 */
#include <asm/processor-flags.h>

#include "macros.S"

#define STATE(index)	_ASM_RIP(form_state + (index) * WORD)
#define FLAGS		STATE(6)
#define MEMORY		STATE(10)

	.text

SYM_FUNC_START(run_form)
	LANDING_PAD
	.irp reg, BP, BX, SI, DI, ARG1
	push	\reg
	.endr
	mov	SP, BP
	.set index, 0
	.irp reg, AX, BX, CX, DX, SI, DI
	mov	STATE(index), \reg
	.set index, index + 1
	.endr
	push	FLAGS
	popf
	ANNOTATE_RETPOLINE_SAFE
	call	*(SP)
	pushf
	pop	FLAGS
	cld
	sti
	.set index, 0
	.irp reg, AX, BX, CX, DX, SI, DI
	mov	\reg, STATE(index)
	.set index, index + 1
	.endr
	.irp reg, AX, DI, SI, BX, BP
	pop	\reg
	.endr
	RET
END_ODD run_form

/* Notes the stack, and returns to run_form() whatever is on it. */
SYM_FUNC_START_LOCAL(end_form)
	LANDING_PAD
	mov	SP, STATE(7)
	push	(SP)
	pop	STATE(8)
	lea	-WORD(BP), SP
	BARE_RET
END_ODD end_form

/* What stands between these two sets the form up. */
.macro BEGIN name
SYM_FUNC_START_LOCAL(form_\name)
	LANDING_PAD
.endm

.macro END name, flags, insn:vararg
	nop
	LABEL	0
	\insn
	LABEL	1
	.nops	4
	jmp	end_form
2:	ENDBR
	movl	$1, STATE(9)
	jmp	end_form
END_ODD form_\name
	.if \flags & FORM_FAULTS
	_ASM_EXTABLE(0b, 2b)
	.endif
	ROW	\name, form_\name, 0b, 1b, 2b, \flags
.endm

.macro FORM name, flags, insn:vararg
	BEGIN	\name
	END	\name, \flags, \insn
.endm

/* The form finds @reg on top of the stack. */
.macro FORM_AFTER_PUSH name, reg, flags, insn:vararg
	BEGIN	\name
	push	\reg
	END	\name, \flags, \insn
.endm

.macro indirect insn:vararg
	ANNOTATE_RETPOLINE_SAFE
	\insn
.endm

.macro indirect_jmp operand:vararg
	indirect jmp \operand
	int3
.endm

	.data
	_ASM_ALIGN
SYM_DATA_START(x86_forms)
	.text

FORM nop, 0,			nop
FORM arithmetic, 0,		adc DX, CX
FORM load, 0,			mov (SI), DX
FORM store, 0,			mov DX, (DI)
FORM push, 0,			push DX
FORM_AFTER_PUSH pop, CX, 0,	pop DX

/* RIP-relative on x86-64, with immediates of each size after the displacement. */
FORM relative_load, 0,		mov MEMORY, DX
FORM relative_lea, 0,		lea MEMORY, DX
FORM relative_imm8, 0,		cmpb $5, MEMORY
FORM relative_imm16, 0,		movw $0x1234, MEMORY
FORM relative_imm32, 0,		xorl $0x12345678, MEMORY
FORM relative_escaped, 0,	btsl $7, MEMORY
FORM relative_locked, 0,	lock xadd DX, MEMORY
FORM relative_push, 0,		push MEMORY

FORM operand_prefix, 0,		add %cx, %dx
FORM segment_prefix, 0,		ds mov (SI), DX
FORM longest, 0,		.byte 0x3e, 0x3e, 0x3e, 0x3e, 0x3e, 0x3e, 0x3e, 0x3e, 0x3e, \
				      0x81, 0x06, 1, 2, 3, 4
FORM rep_movs, 0,		rep movsb
FORM rep_stos, 0,		rep stosl
FORM repe_cmps, 0,		repe cmpsb
FORM pause, 0,			pause
FORM set_direction, 0,		std

.irp cc, o, no, b, ae, e, ne, be, a, s, ns, p, np, l, ge, le, g
FORM short_j\cc, 0,		j\cc 2f
FORM near_j\cc, 0,		j\cc\().d32 2f
.endr
FORM hinted_branch, 0,		.byte 0x3e, 0x74, 2f - 1f
FORM loop, 0,			loop 2f
FORM loope, 0,			loope 2f
FORM loopne, 0,			loopne 2f
FORM jecxz, 0,			jecxz 2f
FORM short_jmp, 0,		jmp 2f
FORM near_jmp, 0,		jmp.d32 2f

FORM jmp_register, 0,		indirect_jmp *AX
FORM jmp_memory, 0,		indirect_jmp *-4*WORD(SI)
FORM jmp_relative, 0,		indirect_jmp *MEMORY
FORM_AFTER_PUSH jmp_stack, AX, 0, indirect_jmp *(SP)

.macro inner_call
	ANNOTATE_INTRA_FUNCTION_CALL
	call	2f
.endm

FORM call, FORM_CALLS,			inner_call
FORM call_register, FORM_CALLS,		indirect call *AX
FORM call_memory, FORM_CALLS,		indirect call *-4*WORD(SI)
FORM call_memory_far, FORM_CALLS,	indirect call.d32 *-4*WORD(SI)
FORM call_relative, FORM_CALLS,		indirect call *MEMORY
FORM_AFTER_PUSH call_stack, AX, FORM_CALLS,	indirect call *(SP)
FORM_AFTER_PUSH call_stack_far, AX, FORM_CALLS,	indirect call.d32 *(SP)

FORM_AFTER_PUSH ret, AX, 0,	BARE_RET
BEGIN ret_popping
	push	CX
	push	DX
	push	AX
END ret_popping, 0,		BARE_RET $2*WORD

FORM pushf, 0,			pushf
FORM cli, 0,			cli
FORM sti, 0,			sti
BEGIN popf
	pushf
	xorl	$X86_EFLAGS_IF | X86_EFLAGS_CF | X86_EFLAGS_OF, (SP)
END popf, 0,			popf

FORM faulting_load, FORM_FAULTS,		mov (BX), DX
FORM faulting_store, FORM_FAULTS,		mov DX, (BX)
FORM faulting_jmp, FORM_FAULTS,			indirect_jmp *(BX)
FORM faulting_call, FORM_FAULTS+FORM_CALLS,	indirect call *(BX)
BEGIN faulting_rep
	mov	BX, DI
	mov	$9, %ecx
END faulting_rep, FORM_FAULTS,	rep movsb
BEGIN divide_error
	mov	$0, %ecx
END divide_error, FORM_FAULTS,	div %ecx

#ifdef CONFIG_X86_64
FORM wide_immediate, 0,		movabs $0x1122334455667788, %rdx
FORM jrcxz, 0,			jrcxz 2f
BEGIN call_high_register
	mov	AX, %r11
END call_high_register, FORM_CALLS,	indirect call *%r11
#endif

	.data
	_ASM_PTR 0
SYM_DATA_END(x86_forms)
