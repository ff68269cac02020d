/* SPDX-License-Identifier: GPL-2.0 */
/* Places that must get a jump, must stay a breakpoint, or must be refused. */
#include <asm/nops.h>

#include "macros.S"

/* With IBT, an indirect jump may lead only to an ENDBR. */
#define MAY_JUMP_TO_LABELS	(1-HAS_KERNEL_IBT)

.macro BEGIN name
SYM_FUNC_START_LOCAL(place_\name)
	LANDING_PAD
	mov	ARG1, CX
	xor	%eax, %eax
.endm

/* The probe goes to label 0. The function is run with the arguments 0 to 2, if it @runs. */
.macro END name, outcome, runs=1
	RET
END_ODD place_\name
	.if \runs
	ROW	\name, place_\name, 0b, \outcome
	.else
	ROW	\name, 0, 0b, \outcome
	.endif
.endm

.macro REFUSED name, insn:vararg
	BEGIN	\name
	LABEL	0
	\insn
	.nops	4
	END	\name, -EINVAL, runs=0
.endm

/* Label 1 is inside a jump at label 0, and label 2 just past it. */
.macro STEPS
	LABEL	0
	add	$1, %al
	LABEL	1
	add	$2, %eax
	LABEL	2
	add	$4, %eax
.endm

	.data
	_ASM_ALIGN
SYM_DATA_START(x86_places)
	.text

.macro LANDINGS label, outcome
BEGIN branch_from_before_to_\label
	jecxz	\label\()f
	STEPS
END branch_from_before_to_\label, \outcome

BEGIN branch_from_after_to_\label
	STEPS
	dec	%ecx
	jns	\label\()b
END branch_from_after_to_\label, \outcome

BEGIN jump_table_to_\label
	ANNOTATE_RETPOLINE_SAFE
	jmp	*.Ltable\@(, CX, WORD)
	int3
	STEPS
	.pushsection .rodata
	_ASM_ALIGN
.Ltable\@:
	_ASM_PTR 0b, 0b, \label\()b, 0
	.popsection
END jump_table_to_\label, \outcome, runs=MAY_JUMP_TO_LABELS

BEGIN fixup_at_\label
3:	mov	-4096(CX), %edx
	STEPS
	_ASM_EXTABLE(3b, \label\()b)
END fixup_at_\label, \outcome

BEGIN cold_part_to_\label
	test	%ecx, %ecx
	jz	place_cold_part_to_\label\().cold
	STEPS
END cold_part_to_\label, \outcome
SYM_FUNC_START_LOCAL(place_cold_part_to_\label\().cold)
	LANDING_PAD
	jmp	\label\()b
END_ODD place_cold_part_to_\label\().cold

#ifdef CONFIG_JUMP_LABEL
BEGIN jump_label_to_\label
	JUMP_LABEL \label\()f
	STEPS
END jump_label_to_\label, \outcome
#endif
.endm

.macro JUMP_LABEL target
.Lsite\@:
	.byte	BYTES_NOP5
	.pushsection __jump_table, "aw"
	_ASM_ALIGN
	.long	.Lsite\@ - ., \target - .
	_ASM_PTR place_key - .
	.popsection
.endm

LANDINGS 0, GETS_JUMP
LANDINGS 1, GETS_BREAKPOINT
LANDINGS 2, GETS_JUMP

BEGIN computed_jump
	lea	_ASM_RIP(3f), DX
	lea	(DX, CX, 2), DX
	ANNOTATE_RETPOLINE_SAFE
	jmp *DX
	int3
	LABEL	3
	add	$8, %al
	STEPS
END computed_jump, GETS_BREAKPOINT, runs=MAY_JUMP_TO_LABELS

BEGIN second_may_fault
	LABEL	0
	add	$1, %al
1:	mov	-4096(CX), %edx
	.nops	4
2:	_ASM_EXTABLE(1b, 2b)
END second_may_fault, GETS_BREAKPOINT

BEGIN endbr_inside
	LABEL	0
	add	$1, %al
	.byte	0xf3, 0x0f, 0x1e, 0xfa
END endbr_inside, GETS_BREAKPOINT

/* A weak function that is overridden loses its symbol, so tools find its ENDBR like this. */
BEGIN endbr
	LABEL	0
	.byte	0xf3, 0x0f, 0x1e, 0xfa
	add	$2, %eax
END endbr, GETS_BREAKPOINT

#ifdef CONFIG_X86_64
/*
 * The end of paranoid FineIBT's check: a lea, a jne into its last byte, and a ret. Objtool would
 * refuse that branch, so it gets to see a movabs, in which a symbol of its own starts.
 */
BEGIN cfi_check
	.byte	0x48, 0xb8
	.type	place_in_cfi_check, @object
place_in_cfi_check:
0:	.byte	0x2e, 0x4d, 0x8d, 0x5b, 0xf0
1:	.byte	0x75, 0xfd, 0xc3
END cfi_check, GETS_BREAKPOINT, runs=0
	ROW	cfi_trap, 0, 1b, -EINVAL
#endif

/* The jump would reach into the next symbol. */
BEGIN function_ends
	LABEL	0
	add	$1, %al
END_ODD place_function_ends
SYM_FUNC_START_LOCAL_NOALIGN(place_next_function)
	LANDING_PAD
	add	$2, %eax
	RET
END_ODD place_next_function
	ROW	function_ends, place_function_ends, 0b, GETS_BREAKPOINT

BEGIN padding_follows
	LABEL	0
	BARE_RET
	.nops	4
END padding_follows, GETS_JUMP

#ifdef CONFIG_JUMP_LABEL
BEGIN jump_label_inside
	LABEL	0
	add	$1, %al
	JUMP_LABEL 1f
	add	$2, %al
1:
END jump_label_inside, GETS_BREAKPOINT

BEGIN jump_label_follows
	LABEL	0
	add	$0x100, %eax
	JUMP_LABEL 1f
	add	$2, %al
1:
END jump_label_follows, GETS_JUMP

REFUSED jump_label,	JUMP_LABEL 0b
#endif

BEGIN inside_instruction
	LABEL	0
	add	$0x90909090, %eax
	RET
END_ODD place_inside_instruction
	ROW	inside_instruction, 0, 0b, -EILSEQ

BEGIN sti_before_hlt
	LABEL	0
	sti
	hlt
END sti_before_hlt, -EINVAL, runs=0

REFUSED hlt,		hlt
REFUSED mwait,		.byte 0x0f, 0x01, 0xc9
REFUSED int3,		int3
REFUSED int,		int $0x80
REFUSED ud2,		ud2
REFUSED mov_to_ss,	mov %eax, %ss
REFUSED xbegin,		.byte 0xc7, 0xf8, 0, 0, 0, 0
REFUSED short_popf,	popfw

/* A kernel that can have FineIBT wants a hash at each symbol of the second kind. */
#ifdef CONFIG_FINEIBT
.irp prefix, __pfx_
#else
.irp prefix, __pfx_, __cfi_
#endif
SYM_FUNC_START_LOCAL(\prefix\()place)
	LANDING_PAD
	LABEL	0
	.nops	8
	RET
END_ODD \prefix\()place
	ROW	\prefix, 0, 0b, -EINVAL
.endr

	.data
	_ASM_PTR 0
SYM_DATA_END(x86_places)

/* FineIBT may overwrite the 16 bytes before a function that nothing points to. */
SYM_DATA_LOCAL(pointer_to_next_function, _ASM_PTR place_next_function)
