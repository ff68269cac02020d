/* SPDX-License-Identifier: GPL-2.0 */
/* This file has the stubs that save and restore a struct pt_regs, and the call of a jprobe. */
#include <linux/linkage.h>
#include <asm/asm-offsets.h>
#include <asm/asm-uaccess.h>
#include <asm/assembler.h>
#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>

#define SYS_PSTATE_TCO	sys_reg(3, 3, 4, 2, 7)

	.if	PT_REGS_SIZE - S_LR != A64_PUSH_BYTES
	.error	"A64_PUSH_BYTES does not fit struct pt_regs"
	.endif

	.macro	pairs, op
	\op	x2, x3, [sp, #S_X2]
	\op	x4, x5, [sp, #S_X4]
	\op	x6, x7, [sp, #S_X6]
	\op	x8, x9, [sp, #S_X8]
	\op	x10, x11, [sp, #S_X10]
	\op	x12, x13, [sp, #S_X12]
	\op	x14, x15, [sp, #S_X14]
	\op	x16, x17, [sp, #S_X16]
	\op	x18, x19, [sp, #S_X18]
	\op	x20, x21, [sp, #S_X20]
	\op	x22, x23, [sp, #S_X22]
	\op	x24, x25, [sp, #S_X24]
	\op	x26, x27, [sp, #S_X26]
	\op	x28, x29, [sp, #S_X28]
	.endm

/*
 * Builds a struct pt_regs and masks interrupts, as an exception's entry does. The probed code's
 * x30 must have been pushed already. The stub's own x30 is kept in x19.
 */
	.macro	save_regs
	stp	x0, x1, [sp, #-S_LR]!
	mrs	x0, daif
	msr	daifset, #3
	pairs	stp
	mov	x19, x30
	stp	x29, x30, [sp, #S_STACKFRAME]
	add	x29, sp, #S_STACKFRAME

	mrs	x1, nzcv
	orr	x0, x0, x1
alternative_if_not ARM64_HAS_VIRT_HOST_EXTN
	add	x0, x0, #PSR_MODE_EL1h
alternative_else
	add	x0, x0, #PSR_MODE_EL2h
alternative_endif
alternative_if ARM64_HAS_PAN
	mrs_s	x1, SYS_PSTATE_PAN
	orr	x0, x0, x1
	SET_PSTATE_PAN(1)
alternative_else_nop_endif
#ifdef CONFIG_ARM64_SW_TTBR0_PAN
	alternative_insn "bl kprobe_close_ttbr0", nop, ARM64_HAS_PAN
#endif
#ifdef CONFIG_ARM64_MTE
alternative_if ARM64_MTE
	mrs_s	x1, SYS_PSTATE_TCO
	orr	x0, x0, x1
alternative_else_nop_endif
#endif
#ifdef CONFIG_ARM64_PSEUDO_NMI
	alternative_insn nop, "bl kprobe_save_priority", ARM64_HAS_GIC_PRIO_MASKING
#endif
	add	x1, sp, #PT_REGS_SIZE
	str	x1, [sp, #S_SP]
	str	x0, [sp, #S_PSTATE]
	.endm

/* Restores the state that an eret does not: TTBR0 and the GIC's mask. Leaves PSTATE in x0. */
	.macro	restore_context
	ldr	x0, [sp, #S_PSTATE]
#ifdef CONFIG_ARM64_SW_TTBR0_PAN
	alternative_insn "bl kprobe_reopen_ttbr0", nop, ARM64_HAS_PAN
#endif
#ifdef CONFIG_ARM64_PSEUDO_NMI
	alternative_insn nop, "bl kprobe_restore_priority", ARM64_HAS_GIC_PRIO_MASKING
#endif
	.endm

/*
 * Undoes save_regs. It sets x30 from x19, and leaves the probed code's x30 on the stack. Each
 * PSTATE register takes only its own bits from x0.
 */
	.macro	restore_regs
	restore_context
alternative_if ARM64_HAS_PAN
	msr_s	SYS_PSTATE_PAN, x0
alternative_else_nop_endif
#ifdef CONFIG_ARM64_MTE
alternative_if ARM64_MTE
	msr_s	SYS_PSTATE_TCO, x0
alternative_else_nop_endif
#endif
	msr	nzcv, x0
	mov	x30, x19
	pairs	ldp
	msr	daif, x0
	ldp	x0, x1, [sp], #S_LR
	.endm

	.section .kprobes.text, "ax"

#ifdef CONFIG_ARM64_SW_TTBR0_PAN
/*
 * Disables access to user memory. As in an exception's frame, the PAN bit in x0 records that it
 * was disabled already.
 */
SYM_CODE_START_LOCAL(kprobe_close_ttbr0)
	mrs	x1, ttbr0_el1
	orr	x0, x0, #PSR_PAN_BIT
	tst	x1, #TTBRx_EL1_ASID_MASK
	b.eq	1f
	bic	x0, x0, #PSR_PAN_BIT
	__uaccess_ttbr0_disable x1
1:	ret
SYM_CODE_END(kprobe_close_ttbr0)

SYM_CODE_START_LOCAL(kprobe_reopen_ttbr0)
	tst	x0, #PSR_PAN_BIT
	b.ne	1f
	__uaccess_ttbr0_enable x1, x2
1:	bic	x0, x0, #PSR_PAN_BIT
	ret
SYM_CODE_END(kprobe_reopen_ttbr0)
#endif

#ifdef CONFIG_ARM64_PSEUDO_NMI
/*
 * With GIC priority masking, irqs_disabled() and local_irq_enable() use the PMR. So unless the
 * probed code has PSTATE.I set, this masks interrupts in the PMR and clears PSTATE.I again.
 */
SYM_CODE_START_LOCAL(kprobe_save_priority)
	mrs_s	x1, SYS_ICC_PMR_EL1
	str	w1, [sp, #S_PMR]
	mov	x1, #GIC_PRIO_IRQON | GIC_PRIO_PSR_I_SET
	tst	x0, #PSR_I_BIT
	b.ne	1f
	mov	x1, #GIC_PRIO_IRQOFF
1:	msr_s	SYS_ICC_PMR_EL1, x1
	msr	daif, x0
	ret
SYM_CODE_END(kprobe_save_priority)

SYM_CODE_START_LOCAL(kprobe_restore_priority)
	msr	daifset, #3
	ldr	w1, [sp, #S_PMR]
	msr_s	SYS_ICC_PMR_EL1, x1
	alternative_insn "dsb sy", nop, ARM64_HAS_GIC_PRIO_RELAXED_SYNC
	ret
SYM_CODE_END(kprobe_restore_priority)
#endif

SYM_CODE_START(kprobe_detour_entry)
	bti	c
	save_regs
	ldur	x0, [x19, #A64_SLOT_SITE - A64_SLOT_RETURN]
	mov	x1, sp
	bl	kprobe_detour_handler
	cbnz	w0, 2f
1:	restore_regs
	ret

2:	mov	w2, w0
	ldur	x0, [x19, #A64_SLOT_SITE - A64_SLOT_RETURN]
	mov	x1, sp
	bl	kprobe_detour_next
	mov	x19, x0
	b	1b
SYM_CODE_END(kprobe_detour_entry)

SYM_CODE_START(kprobe_step_entry)
	bti	c
	save_regs
	mov	x0, sp
	bl	kprobe_step_handler
	b	1b
SYM_CODE_END(kprobe_step_entry)

/*
 * The detour of a site with a return probe. No call leads here, so the newest address that the
 * return predictor has is still that of the function's caller.
 */
SYM_CODE_START(kprobe_paired_entry)
	bti	j
	ldr	x30, [sp, #8]
	save_regs
	ldr	x20, [sp, #S_LR]
	ldur	x0, [x19, #A64_SLOT_SITE - A64_SLOT_RETURN]
	mov	x1, sp
	bl	kprobe_detour_handler
	cbnz	w0, 4f
	ldr	x0, [sp, #S_LR]
	cmp	x0, x20
	b.ne	5f
3:	add	x19, x19, #A64_SLOT_LAND - A64_SLOT_RETURN
	restore_regs
	br	x30

	/* That way ends in a ret. The call keeps the predictor in step with it. */
4:	bl	2b
	brk	#0

	/* The hit has hooked the return. This call makes the CPU expect the trampoline. */
5:	bl	3b
SYM_CODE_END(kprobe_paired_entry)

SYM_CODE_START_NOALIGN(arch_kretprobe_trampoline)
	bti	jc
SYM_CODE_END(arch_kretprobe_trampoline)
/*
 * The rest has its own symbol, so that a stack trace does not show this frame as a return
 * address that it has failed to recover.
 */
SYM_CODE_START_LOCAL_NOALIGN(kretprobe_entry)
	str	x30, [sp, #-A64_PUSH_BYTES]!
	save_regs
	mov	x0, sp
	bl	kretprobe_trampoline_handler
	mov	x19, x0
	restore_regs
	add	sp, sp, #A64_PUSH_BYTES
	ret
SYM_CODE_END(kretprobe_entry)

/*
 * Resumes execution with the pt_regs at x0. Only a return from an exception can go to any
 * address and keep every register.
 */
SYM_FUNC_START(kprobe_resume)
	mov	sp, x0
	restore_context
	ldr	x1, [sp, #S_PC]
	msr	daifset, #0xf
	msr	spsr_el1, x0
	msr	elr_el1, x1
	pairs	ldp
	ldp	x0, x1, [sp], #S_LR
	ldr	x30, [sp], #A64_PUSH_BYTES
	alternative_insn nop, "dmb sy", ARM64_WORKAROUND_1508412
	eret
	sb
SYM_FUNC_END(kprobe_resume)

#ifdef CONFIG_JPROBES
#define JPROBE_BYTES	128
#define RECORD		JPROBE_BYTES
#define JPROBE_FRAME	(RECORD + 7 * 16)

/*
 * Saves or restores the registers that a jprobe's handler must not change. They include x18, the
 * shadow call stack pointer, as the abandoned frames have entries on that stack too.
 */
	.macro	kept, op
	\op	x29, x30, [sp, #RECORD]
	\op	x18, x19, [sp, #RECORD + 16]
	\op	x20, x21, [sp, #RECORD + 32]
	\op	x22, x23, [sp, #RECORD + 48]
	\op	x24, x25, [sp, #RECORD + 64]
	\op	x26, x27, [sp, #RECORD + 80]
	\op	x28, xzr, [sp, #RECORD + 96]
	.endm

/* x0: the handler, x1: the registers, x2: the arguments, x3: where to store sp */
SYM_FUNC_START(arch_jprobe_call)
	sub	sp, sp, #JPROBE_FRAME
	kept	stp
	add	x29, sp, #RECORD
	mov	x4, sp
	str	x4, [x3]

	.set	.Lat, 0
	.rept	JPROBE_BYTES / 16
	ldp	x4, x5, [x2, #.Lat]
	stp	x4, x5, [sp, #.Lat]
	.set	.Lat, .Lat + 16
	.endr

	mov	x9, x0
	ldp	x2, x3, [x1, #S_X2]
	ldp	x4, x5, [x1, #S_X4]
	ldp	x6, x7, [x1, #S_X6]
	ldr	x8, [x1, #S_X8]
	ldp	x0, x1, [x1, #S_X0]
	blr	x9
	mov	x0, sp
	b	arch_jprobe_leave
SYM_FUNC_END(arch_jprobe_call)

SYM_FUNC_START(arch_jprobe_leave)
	mov	sp, x0
	kept	ldp
	add	sp, sp, #JPROBE_FRAME
	ret
SYM_FUNC_END(arch_jprobe_leave)
#endif /* CONFIG_JPROBES */
