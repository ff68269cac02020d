/* SPDX-License-Identifier: GPL-2.0 */
/* This file has the stubs that save and restore a struct pt_regs, and the call of a jprobe. */
#include <linux/linkage.h>
#include <asm/asm.h>
#include <asm/asm-offsets.h>
#include <asm/csr.h>
#include <asm/kprobes_slot.h>

/* SR_PIE is this many bits above SR_IE. */
#define PREVIOUS	4

/*
 * Fills in a struct pt_regs and masks interrupts, as an exception's entry does. The frame must
 * be allocated already, with ra saved in it. This does not change t0 or ra.
 */
	.macro	save_regs
	REG_S	gp, PT_GP(sp)
	REG_S	tp, PT_TP(sp)
	REG_S	t0, PT_T0(sp)
	save_from_x6_to_x31
	addi	a0, sp, PT_SIZE_ON_STACK
	REG_S	a0, PT_SP(sp)

	li	a0, SR_SUM | SR_IE
	csrrc	a0, CSR_STATUS, a0
	andi	a1, a0, SR_IE
	slli	a1, a1, PREVIOUS
	andi	a0, a0, ~(SR_IE | SR_PIE)
	or	a0, a0, a1
	ori	a0, a0, SR_PP
	REG_S	a0, PT_STATUS(sp)
	li	a0, EXC_BREAKPOINT
	REG_S	a0, PT_CAUSE(sp)
	.endm

/* Restores the registers except t0, tp and sp, for a stub that leaves by a plain jump. */
	.macro	restore_regs
	REG_L	a0, PT_STATUS(sp)
	andi	a1, a0, SR_PIE
	srli	a1, a1, PREVIOUS
	or	a0, a0, a1
	csrw	CSR_STATUS, a0
	REG_L	ra, PT_RA(sp)
	REG_L	gp, PT_GP(sp)
	restore_from_x6_to_x31
	.endm

	.section .kprobes.text, "ax"

/* A slot's DETOUR calls this, with the address of its BODY in t0. */
SYM_CODE_START(kprobe_detour_entry)
	addi	sp, sp, -PT_SIZE_ON_STACK
	REG_S	ra, PT_RA(sp)
	save_regs
	mv	s1, t0
	REG_L	a0, RV_SLOT_SITE - RV_SLOT_BODY(t0)
	mv	a1, sp
	call	kprobe_detour_handler
	beqz	a0, kprobe_resume
	mv	t0, s1
	restore_regs
	addi	sp, sp, PT_SIZE_ON_STACK
	jr	t0
SYM_CODE_END(kprobe_detour_entry)

SYM_CODE_START(arch_kretprobe_trampoline)
	addi	sp, sp, -PT_SIZE_ON_STACK
SYM_CODE_END(arch_kretprobe_trampoline)
/*
 * The rest has its own symbol, so that a stack trace does not show this frame as a return
 * address that it has failed to recover.
 */
SYM_CODE_START_LOCAL_NOALIGN(kretprobe_entry)
	REG_S	ra, PT_RA(sp)
	save_regs
	mv	a0, sp
	call	kretprobe_trampoline_handler
	REG_L	t0, PT_T0(sp)
	restore_regs
	addi	sp, sp, PT_SIZE_ON_STACK
	ret
SYM_CODE_END(kretprobe_entry)

/* A slot's RUN or STEP calls this, after it has allocated the frame and saved ra. */
SYM_CODE_START(kprobe_step_entry)
	save_regs
	mv	a0, ra
	mv	a1, sp
	call	kprobe_step_handler
	j	kprobe_resume
SYM_CODE_END(kprobe_step_entry)

/*
 * Resumes execution with the pt_regs at sp. Only a return from an exception can go to any
 * address and keep every register.
 */
SYM_CODE_START(kprobe_resume)
	REG_L	a0, PT_STATUS(sp)
	REG_L	a1, PT_EPC(sp)
	csrw	CSR_STATUS, a0
	csrw	CSR_EPC, a1
	REG_L	ra, PT_RA(sp)
	REG_L	gp, PT_GP(sp)
	REG_L	t0, PT_T0(sp)
	restore_from_x6_to_x31
	REG_L	sp, PT_SP(sp)
	sret
SYM_CODE_END(kprobe_resume)

#ifdef CONFIG_JPROBES
#define JPROBE_BYTES	128
#define JPROBE_FRAME	((JPROBE_BYTES + 14 * SZREG + 15) & ~15)

/*
 * Saves or restores the registers that a jprobe's handler must not change. s0 and ra make a
 * frame record. gp may be the shadow call stack pointer, which the handler has moved too.
 */
	.macro	kept, op
	.set	.Lat, JPROBE_FRAME - 14 * SZREG
	.irp	reg, gp, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11, s0, ra
	\op	\reg, .Lat(sp)
	.set	.Lat, .Lat + SZREG
	.endr
	.endm

/* a0: the handler, a1: the registers, a2: the arguments, a3: where to store sp */
SYM_FUNC_START(arch_jprobe_call)
	addi	sp, sp, -JPROBE_FRAME
	kept	REG_S
	addi	s0, sp, JPROBE_FRAME
	REG_S	sp, 0(a3)

	.set	.Lat, 0
	.rept	JPROBE_BYTES / SZREG
	REG_L	t1, .Lat(a2)
	REG_S	t1, .Lat(sp)
	.set	.Lat, .Lat + SZREG
	.endr

	mv	t1, a0
	mv	t2, a1
	.irp	n, 0, 1, 2, 3, 4, 5, 6, 7
	REG_L	a\n, PT_A0 + \n * SZREG(t2)
	.endr
	jalr	t1
	mv	a0, sp
	j	arch_jprobe_leave
SYM_FUNC_END(arch_jprobe_call)

SYM_FUNC_START(arch_jprobe_leave)
	mv	sp, a0
	kept	REG_L
	addi	sp, sp, JPROBE_FRAME
	ret
SYM_FUNC_END(arch_jprobe_leave)
#endif /* CONFIG_JPROBES */
