/* SPDX-License-Identifier: GPL-2.0 */
/* The i386 stubs between probed code and C. backend.h says what each does. */
#include <linux/linkage.h>
#include <asm/asm-offsets.h>
#include <asm/frame.h>
#include <asm/nospec-branch.h>
#include <asm/segment.h>
#include <asm/smap.h>

#define JPROBE_STACK_WORDS	32

	.section .kprobes.text, "ax"

.macro STUB name, handler
SYM_CODE_START(\name)
	pushl	$__KERNEL_DS
	pushl	%esp
	pushfl
	cli
	/* C code needs DF and AC clear, and the probed code may have set them. */
	cld
	ASM_CLAC
	addl	$2*4, 4(%esp)
	pushl	$__KERNEL_CS
	pushl	4*4(%esp)
	pushl	$-1
	.irp reg, gs, fs, es, ds, eax, ebp, edi, esi, edx, ecx, ebx
	pushl	%\reg
	.endr
	ENCODE_FRAME_POINTER

	.ifc \handler, kretprobe_returned
	/* The trampoline's call has put a return address back where the function's was. */
	movl	%esp, %eax
	leal	PTREGS_SIZE(%esp), %edx
	call	\handler
	movl	%eax, PTREGS_SIZE(%esp)
	.else
	call	\handler
	.endif

	.irp reg, ebx, ecx, edx, esi, edi, ebp, eax
	popl	%\reg
	.endr
	addl	$PT_EFLAGS - PT_DS, %esp
	popfl
	leal	2*4(%esp), %esp
	RET
SYM_CODE_END(\name)
.endm

STUB kprobe_detour_entry,	kprobe_detour_handler
STUB kprobe_step_entry,		kprobe_step_handler
STUB kprobe_step_plain_entry,	kprobe_step_plain_handler
STUB kprobe_step_jump_entry,	kprobe_step_handler
STUB kretprobe_entry,		kretprobe_returned

/*
 * The call pairs with the stub's ret for the return predictor, and marks the frame for unwinders.
 */
SYM_CODE_START(arch_kretprobe_trampoline)
	call	kretprobe_entry
	int3
SYM_CODE_END(arch_kretprobe_trampoline)

/* The handler gets both the registers and the stack, so it may be regparm or asmlinkage. */
#ifdef CONFIG_JPROBES

SYM_FUNC_START(arch_jprobe_call)
	/* Save the callee-saved registers, as jprobe_return() skips the handler's epilogue. */
	pushl	%ebp
	movl	%esp, %ebp
	.irp reg, ebx, esi, edi
	pushl	%\reg
	.endr
	.set word, JPROBE_STACK_WORDS
	.rept JPROBE_STACK_WORDS
	.set word, word - 1
	pushl	word*4(%ecx)
	.endr

	movl	2*4(%ebp), %ecx
	leal	-4(%esp), %ebx
	movl	%ebx, (%ecx)
	movl	%eax, %esi
	movl	PT_EAX(%edx), %eax
	movl	PT_ECX(%edx), %ecx
	movl	PT_EDX(%edx), %edx
	CALL_NOSPEC esi

	addl	$JPROBE_STACK_WORDS*4, %esp
	.irp reg, edi, esi, ebx, ebp
	popl	%\reg
	.endr
	RET
SYM_FUNC_END(arch_jprobe_call)

/* Returns to arch_jprobe_call() as if the handler had returned. */
SYM_CODE_START(arch_jprobe_leave)
	movl	%eax, %esp
	RET
SYM_CODE_END(arch_jprobe_leave)

#endif /* CONFIG_JPROBES */
