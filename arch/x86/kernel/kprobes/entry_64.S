/* SPDX-License-Identifier: GPL-2.0 */
/* The x86-64 stubs between probed code and C. backend.h says what each does. */
#include <linux/linkage.h>
#include <linux/objtool.h>
#include <asm/alternative.h>
#include <asm/asm.h>
#include <asm/asm-offsets.h>
#include <asm/cpufeatures.h>
#include <asm/frame.h>
#include <asm/kprobes_slot.h>
#include <asm/nospec-branch.h>
#include <asm/processor-flags.h>
#include <asm/ptrace-abi.h>
#include <asm/segment.h>
#include <asm/smap.h>
#include <asm/unwind_hints.h>

#include "backend.h"

#define JPROBE_STACK_WORDS	16

	.section .kprobes.text, "ax"

/*
 * Tells ORC that the word @depth bytes up the stack is the address of the next instruction to run,
 * which need not follow a call.
 */
.macro HINT_EXIT depth=0
	UNWIND_HINT type=UNWIND_HINT_TYPE_CALL sp_reg=ORC_REG_SP sp_offset=\depth+8 signal=1
.endm

/* The flags that sahf or an overflow can set, and the one that is always set. */
#define STATUS_FLAGS	(X86_EFLAGS_CF | X86_EFLAGS_FIXED | X86_EFLAGS_PF | X86_EFLAGS_AF | \
			 X86_EFLAGS_ZF | X86_EFLAGS_SF | X86_EFLAGS_OF)

.macro POP_GENERAL_REGS
	.irp reg, r15, r14, r13, r12, rbp, rbx, r11, r10, r9, r8, rax, rcx, rdx, rsi, rdi
	popq	%\reg
	.endr
.endm

/*
 * Leaves a stub without popf, which is several times slower, if only status flags need restoring.
 * The imul puts their low byte in %ah for sahf, and overflows exactly if OF was set.
 */
.macro RESTORE_WITH_STATUS_FLAGS
	imull	$1 << 8 | 1 << (31 - X86_EFLAGS_OF_BIT), EFLAGS(%rsp), %eax
	sahf
	POP_GENERAL_REGS
.endm

.macro LEAVE_WITH_STATUS_FLAGS insn
	RESTORE_WITH_STATUS_FLAGS
	leaq	6*8(%rsp), %rsp
	\insn
	RET
.endm

/* The same, but it jumps to the address in the place of SS, and leaves that on the stack. */
.macro JUMP_WITH_STATUS_FLAGS insn
	RESTORE_WITH_STATUS_FLAGS
	leaq	5*8(%rsp), %rsp
	\insn
	ANNOTATE_RETPOLINE_SAFE
	jmp	*(%rsp)
	int3
.endm

/*
 * Begins a stub: saves the registers.
 *
 * @called:	the stub is reached by a call that call depth tracking has yet to count
 * @at_insn:	0 if the handler sets an instruction pointer that is one byte
 *		past its instruction, as a return address is
 * @masked:	interrupts are off already
 */
.macro SAVE_REGS called, at_insn, masked=0
	HINT_EXIT
	ANNOTATE_NOENDBR
	pushq	$__KERNEL_DS
	pushq	%rsp
	pushfq
	.if !\masked
	cli
	.endif
	/* C code needs DF and AC clear, and the probed code may have set them. */
	cld
	ASM_CLAC
	.if \called
	CALL_DEPTH_ACCOUNT
	.endif
	addq	$2*8, 8(%rsp)
	pushq	$__KERNEL_CS
	pushq	4*8(%rsp)
	pushq	$-1
	.irp reg, rdi, rsi, rdx, rcx, rax, r8, r9, r10, r11, rbx, rbp, r12, r13, r14, r15
	pushq	%\reg
	.endr
	UNWIND_HINT_REGS signal=\at_insn
	ENCODE_FRAME_POINTER
.endm

/* Defines the stub @name, which saves the registers, calls @handler, and returns. */
.macro STUB name, handler, called, at_insn, masked=0, aligned=1
	.if \aligned
SYM_CODE_START(\name)
	.else
SYM_CODE_START_NOALIGN(\name)
	.endif
.L\name:
	SAVE_REGS \called, \at_insn, \masked

	.ifc \handler, kretprobe_returned
	/* The trampoline's call has put a return address back where the function's was. */
	movq	%rsp, %rdi
	leaq	FRAME_SIZE(%rsp), %rsi
	call	\handler
	movq	%rax, FRAME_SIZE(%rsp)
	.else
	call	\handler
	.endif

.Lleave_\name:
	HINT_EXIT FRAME_SIZE
	ALTERNATIVE_2 __stringify(xorl $X86_EFLAGS_IF, EFLAGS(%rsp)),			\
		      "jmp kprobe_exit_popf", ALT_NOT(X86_FEATURE_LAHF_LM),		\
		      "jmp kprobe_exit_popf", X86_FEATURE_CALL_DEPTH
	testl	$~STATUS_FLAGS, EFLAGS(%rsp)
	jnz	kprobe_exit_masked
	LEAVE_WITH_STATUS_FLAGS sti
SYM_CODE_END(\name)
.endm

STUB kprobe_detour_entry,	kprobe_detour_handler,		called=1, at_insn=0
STUB kprobe_step_entry,		kprobe_step_handler,		called=1, at_insn=1, masked=1
STUB kprobe_step_plain_entry,	kprobe_step_plain_handler,	called=1, at_insn=1, masked=1
STUB kprobe_step_jump_entry,	kprobe_step_handler,		called=0, at_insn=1, masked=1
STUB kretprobe_entry,		kretprobe_returned,		called=1, at_insn=1

/*
 * Leaves a stub if interrupts are to stay off, or if other flags are set and need popf. The stub
 * has inverted IF in the saved flags.
 */
SYM_CODE_START_LOCAL(kprobe_exit_masked)
	HINT_EXIT FRAME_SIZE
	testl	$~(STATUS_FLAGS | X86_EFLAGS_IF), EFLAGS(%rsp)
	jnz	1f
	LEAVE_WITH_STATUS_FLAGS

1:	xorl	$X86_EFLAGS_IF, EFLAGS(%rsp)
SYM_INNER_LABEL(kprobe_exit_popf, SYM_L_LOCAL)
	POP_GENERAL_REGS
	addq	$3*8, %rsp
#ifdef CONFIG_MITIGATION_CALL_DEPTH_TRACKING
	ALTERNATIVE "", "jmp kprobe_exit_counted", X86_FEATURE_CALL_DEPTH
#endif
	popfq
	leaq	2*8(%rsp), %rsp
	RET
SYM_CODE_END(kprobe_exit_masked)

#ifdef CONFIG_MITIGATION_CALL_DEPTH_TRACKING
/*
 * With call depth tracking, the return thunk clobbers the flags, which may be live. So an extra,
 * uncounted call lets the thunk count a return before the flags are restored, and the real return
 * bypasses the thunk.
 */
SYM_CODE_START_LOCAL(kprobe_count_return)
	UNWIND_HINT_FUNC
	RET
SYM_CODE_END(kprobe_count_return)

	/* The bare return must be in the upper half of a cache line, for ITS. */
	.balign	64, 0xcc
	.skip	32, 0xcc
SYM_CODE_START_LOCAL_NOALIGN(kprobe_exit_counted)
	HINT_EXIT 3*8
	ANNOTATE_INTRA_FUNCTION_CALL
	call	kprobe_count_return
	HINT_EXIT 3*8
	popfq
	leaq	2*8(%rsp), %rsp
	ANNOTATE_UNRET_SAFE
	ret
	int3
SYM_CODE_END(kprobe_exit_counted)
#endif

/*
 * The detour of a site with a return probe. No call leads here, so the newest address that the
 * return predictor has is still that of the function's caller.
 */
SYM_CODE_START(kprobe_paired_entry)
	SAVE_REGS called=0, at_insn=0
	movq	RIP(%rsp), %rbx
	call	kprobe_detour_handler

	HINT_EXIT FRAME_SIZE
	cmpq	%rbx, FRAME_SIZE(%rsp)
	jne	.Lleave_by_return
	cmpq	$arch_kretprobe_trampoline, FRAME_SIZE+8(%rsp)
	je	.Lpredict
	jmp	1f

	/* The return is hooked. Have it go where the call at .Lpredict makes the CPU expect it. */
.Lpredicted:
	popq	FRAME_SIZE+8(%rsp)

1:	leaq	X86_SLOT_LAND - X86_SLOT_BODY(%rbx), %rax
	movq	%rax, SS(%rsp)
	xorl	$X86_EFLAGS_IF, EFLAGS(%rsp)
	testl	$~STATUS_FLAGS, EFLAGS(%rsp)
	jnz	2f
	JUMP_WITH_STATUS_FLAGS sti

2:	xorl	$X86_EFLAGS_IF, EFLAGS(%rsp)
	testl	$~STATUS_FLAGS, EFLAGS(%rsp)
	jnz	.Lleave_by_return
	JUMP_WITH_STATUS_FLAGS

	/* The other ways out end in a ret. This call keeps the predictor in step with that. */
.Lleave_by_return:
	ANNOTATE_INTRA_FUNCTION_CALL
	call	3f
	int3
3:	addq	$8, %rsp
	jmp	.Lleave_kprobe_detour_entry
SYM_CODE_END(kprobe_paired_entry)

/*
 * A return to the first address was not predicted, and has used up the caller's address in the
 * predictor. The call pairs with the stub's ret, and marks the frame for unwinders.
 *
 * After a return to the second, the predictor still has the caller's address for the stub's ret.
 */
SYM_CODE_START(arch_kretprobe_trampoline)
	UNWIND_HINT_UNDEFINED
	ANNOTATE_NOENDBR
	ANNOTATE_INTRA_FUNCTION_CALL
	call	.Lkretprobe_entry
	int3
.Lpredict:
	HINT_EXIT FRAME_SIZE
	ANNOTATE_INTRA_FUNCTION_CALL
	call	.Lpredicted
.Lpaired_return:
	UNWIND_HINT_UNDEFINED
	ANNOTATE_NOENDBR
	pushq	$.Lpaired_return
SYM_CODE_END(arch_kretprobe_trampoline)
STUB kretprobe_paired_entry,	kretprobe_returned,		called=0, at_insn=1, aligned=0

#ifdef CONFIG_JPROBES

SYM_FUNC_START(arch_jprobe_call)
	ANNOTATE_NOCFI_SYM
	FRAME_BEGIN
	/* Save the callee-saved registers, as jprobe_return() skips the handler's epilogue. */
	.irp reg, rbx, r12, r13, r14, r15
	pushq	%\reg
	.endr
#ifndef CONFIG_FRAME_POINTER
	pushq	%rbp
#endif
	.set word, JPROBE_STACK_WORDS
	.rept JPROBE_STACK_WORDS
	.set word, word - 1
	pushq	word*8(%rdx)
	.endr

	leaq	-8(%rsp), %rax
	movq	%rax, (%rcx)
	movq	%rdi, %r11
	movq	RAX(%rsi), %rax
	movq	RDI(%rsi), %rdi
	movq	RDX(%rsi), %rdx
	movq	RCX(%rsi), %rcx
	movq	R8(%rsi), %r8
	movq	R9(%rsi), %r9
	movq	RSI(%rsi), %rsi
#ifdef CONFIG_FINEIBT
	/*
	 * Under FineIBT only the preamble has an ENDBR. It wants the hash of the handler's
	 * prototype, which may be any, so take that from the preamble itself.
	 */
	cmpl	$FINEIBT_MODE, cfi_mode(%rip)
	jne	1f
	subq	$FINEIBT_PREAMBLE, %r11
	movl	FINEIBT_HASH(%r11), %FINEIBT_REGISTER
1:
#endif
	CALL_NOSPEC r11

	addq	$JPROBE_STACK_WORDS*8, %rsp
#ifndef CONFIG_FRAME_POINTER
	popq	%rbp
#endif
	.irp reg, r15, r14, r13, r12, rbx
	popq	%\reg
	.endr
	FRAME_END
	RET
SYM_FUNC_END(arch_jprobe_call)

/* Returns to arch_jprobe_call() as if the handler had returned. */
SYM_CODE_START(arch_jprobe_leave)
	UNWIND_HINT_FUNC
	movq	%rdi, %rsp
	UNWIND_HINT_FUNC
	RET
SYM_CODE_END(arch_jprobe_leave)

#endif /* CONFIG_JPROBES */
