/* SPDX-License-Identifier: GPL-2.0 */
/* The stubs that save and restore a struct pt_regs around a hit, and the jprobe call. */
#include <linux/linkage.h>
#include <asm/assembler.h>
#include <asm/kprobes_slot.h>
#include <asm/unwind.h>

#include "entry-header.S"

#define JPROBE_STACK_WORDS	32

/*
 * FRAME holds the old stack pointer while sp is aligned for a call. Without the unwind tables
 * it is r4, so that the chain of frame pointers stays intact.
 */
#ifdef CONFIG_ARM_UNWIND
#define FRAME	fpreg
#else
#define FRAME	r4
#endif

	.section .kprobes.text, "ax", %progbits

	/*
	 * Builds a struct pt_regs, calls \handler(regs, lr), and resumes with the registers
	 * that the handler leaves there. On entry sp points to the saved lr, which is already
	 * in its place in the pt_regs.
	 */
	.macro	call_with_regs, handler
	push	{r0 - r12, lr}			@ lr is a placeholder for sp
	mrs	r3, cpsr
	disable_irq_notrace
 THUMB(	orr	r3, r3, #PSR_T_BIT	)
	add	r2, sp, #ARM_STUB_FRAME
	mov	r4, #-1
	str	r2, [sp, #S_SP]
	add	r0, sp, #S_PSR
	stmia	r0, {r3, r4}			@ store cpsr and orig_r0
#ifdef CONFIG_CPU_SW_DOMAIN_PAN
	/* User access is nearly always disabled already, so avoid the slow write to DACR. */
	mrc	p15, 0, r0, c3, c0, 0
	str	r0, [sp, #SVC_DACR]
	cmp	r0, #DACR_UACCESS_DISABLE
	bne	.Lclose\@
.Lclosed\@:
#else
	uaccess_entry tsk, r0, r1, r2, 1
#endif
	mov	r1, lr
	mov	r0, sp
	mov	FRAME, sp
 UNWIND(.fnend			)

 UNWIND(.fnstart		)
 UNWIND(.save	{r0 - pc}	)
 UNWIND(.setfp	FRAME, sp	)
 ARM(	bic	sp, r0, #7	)
 THUMB(	bic	r2, r0, #7	)
 THUMB(	mov	sp, r2		)
	bl	\handler
	mov	sp, FRAME
 UNWIND(.fnend			)

 UNWIND(.fnstart		)
 UNWIND(.cantunwind		)
	ldr	r5, [sp, #S_PSR]
#ifdef CONFIG_THUMB2_KERNEL
	ldr	r0, =PSR_IT_MASK | PSR_T_BIT
	and	r0, r0, r5
	cmp	r0, #PSR_T_BIT
	bne	kprobe_exception_return
#else
	tst	r5, #PSR_T_BIT
	bne	kprobe_exception_return
#endif
#ifdef CONFIG_CPU_SW_DOMAIN_PAN
	ldr	r0, [sp, #SVC_DACR]
	cmp	r0, #DACR_UACCESS_DISABLE
	bne	.Lopen\@
.Lopened\@:
#elif defined(CONFIG_CPU_USE_DOMAINS) || defined(CONFIG_CPU_TTBR0_PAN)
	uaccess_exit tsk, r0, r1
	instr_sync
#endif
 THUMB(	ldr	r0, [sp, #S_PC]	)
 THUMB(	orr	r0, r0, #1	)
 THUMB(	str	r0, [sp, #S_PC]	)
	msr	cpsr_cxsf, r5
	pop	{r0 - r12, lr}
	ldr	lr, [sp], #S_PC - S_LR
	ldr	pc, [sp], #ARM_STUB_FRAME - S_PC
#ifdef CONFIG_CPU_SW_DOMAIN_PAN
.Lclose\@:
	uaccess_disable r0
	b	.Lclosed\@
.Lopen\@:
	/* No exception return follows, so the next user access needs a barrier to see this. */
	mcr	p15, 0, r0, c3, c0, 0
	instr_sync
	b	.Lopened\@
#endif
 UNWIND(.fnend			)
	.endm

/* A slot's ENTER code jumps here, with a pointer to the site in lr. */
ENTRY(kprobe_detour_entry)
 UNWIND(.fnstart		)
 UNWIND(.cantunwind		)
	call_with_regs kprobe_detour_handler
ENDPROC(kprobe_detour_entry)

/* A slot's STEP code jumps here after the stepped instruction. */
ENTRY(kprobe_step_entry)
 UNWIND(.fnstart		)
 UNWIND(.cantunwind		)
	call_with_regs kprobe_step_handler
ENDPROC(kprobe_step_entry)

ENTRY(arch_kretprobe_trampoline)
 UNWIND(.fnstart		)
 UNWIND(.cantunwind		)
	str	lr, [sp, #-ARM_STUB_LR]!
ENDPROC(arch_kretprobe_trampoline)
/*
 * The rest has its own symbol, so that a stack trace can tell this frame from a return address
 * that the unwinder has failed to recover.
 */
kretprobe_entry:
	call_with_regs kretprobe_trampoline_handler
ENDPROC(kretprobe_entry)

/*
 * Resumes through an exception return, which is needed to restore an IT state or to switch to
 * the other instruction set. r5 holds the CPSR.
 */
kprobe_exception_return:
 UNWIND(.fnstart		)
 UNWIND(.cantunwind		)
	add	r0, sp, #ARM_STUB_FRAME
	str	r0, [sp, #S_SP]
	svc_exit r5, trace = 0
 UNWIND(.fnend			)
ENDPROC(kprobe_exception_return)
	.ltorg

#ifdef CONFIG_JPROBES
/* r0: the handler, r1: the registers, r2: the arguments, r3: where to store sp */
ENTRY(arch_jprobe_call)
 UNWIND(.fnstart		)
 UNWIND(.save	{r4 - r12, lr}	)
	push	{r4 - r12, lr}
 UNWIND(.pad	#4 * JPROBE_STACK_WORDS)
	sub	sp, sp, #4 * JPROBE_STACK_WORDS
	mov	ip, sp
	str	ip, [r3]
	.rept	JPROBE_STACK_WORDS / 8
	ldmia	r2!, {r3 - r10}
	stmia	ip!, {r3 - r10}
	.endr
	mov	ip, r0
	ldmia	r1, {r0 - r3}
	bl_r	ip
.Lleave:
	add	sp, sp, #4 * JPROBE_STACK_WORDS
	pop	{r4 - r12, pc}
 UNWIND(.fnend			)
ENDPROC(arch_jprobe_call)

ENTRY(arch_jprobe_leave)
 UNWIND(.fnstart		)
 UNWIND(.cantunwind		)
	mov	sp, r0
	b	.Lleave
 UNWIND(.fnend			)
ENDPROC(arch_jprobe_leave)
#endif /* CONFIG_JPROBES */

	.if	ARM_STUB_FRAME - ARM_STUB_LR != S_LR || ARM_STUB_FRAME < SVC_REGS_SIZE + 64
	.error	"a slot must save lr where the stub's registers have it"
	.endif
