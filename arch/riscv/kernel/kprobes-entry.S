/* SPDX-License-Identifier: GPL-2.0 */
/* The stubs that turn the CPU's state into a struct pt_regs and back, and a jprobe's call. */
#include <linux/linkage.h>
#include <asm/asm.h>
#include <asm/asm-offsets.h>
#include <asm/csr.h>
#include <asm/kprobes_slot.h>

/* How far SR_PIE is above SR_IE. */
#define PREVIOUS	4

/* Does what an exception's entry does, once the frame is open and has ra. Keeps t0 and ra. */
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

/* All but t0 and sp, for a stub that leaves by a plain jump. */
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

/* From a slot, with the way back in t0. */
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
/* A name of its own tells this frame from a return address that a trace has failed to recover. */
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

/* From a slot, which has opened the frame. */
SYM_CODE_START(kprobe_step_entry)
	save_regs
	mv	a0, ra
	mv	a1, sp
	call	kprobe_step_handler
	j	kprobe_resume
SYM_CODE_END(kprobe_step_entry)

/* Only a return from an exception can go anywhere and keep every register. */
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

#define JPROBE_BYTES	128
#define JPROBE_FRAME	(JPROBE_BYTES + 14 * SZREG)

/*
 * The last two make a frame record. gp may be the shadow call stack, which the
 * handler has used too.
 */
	.macro	kept, op
	.set	.Lat, JPROBE_BYTES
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
