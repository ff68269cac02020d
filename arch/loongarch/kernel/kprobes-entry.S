/* SPDX-License-Identifier: GPL-2.0 */
/* This file has the stubs that save and restore a struct pt_regs, and the call of a jprobe. */
#include <linux/linkage.h>
#include <asm/asm-offsets.h>
#include <asm/loongarch.h>
#include <asm/regdef.h>
#include <asm/unwind_hints.h>

#define PRMD_PWE_SHIFT	3

/* A slot has saved a0, a1 and t0. No stub restores tp, sp or u0 from the frame. */
	.macro	others, op
	.irp	n, 1, 6, 7, 8, 9, 10, 11, 13, 14, 15, 16, 17, 18, 19, 20, \
		22, 23, 24, 25, 26, 27, 28, 29, 30, 31
	\op	$r\n, sp, PT_R0 + 8 * \n
	.endr
	.endm

/* Fills in a struct pt_regs, and turns interrupts and watchpoints off, as an exception does. */
	.macro	save_regs
	others	st.d
	li.w	t0, 0
	li.w	t1, CSR_CRMD_IE | CSR_CRMD_WE
	csrxchg	t0, t1, LOONGARCH_CSR_CRMD
	st.d	t0, sp, PT_CRMD
	srli.w	t1, t0, CSR_CRMD_WE_SHIFT
	andi	t0, t0, CSR_CRMD_IE
	bstrins.w t0, t1, PRMD_PWE_SHIFT, PRMD_PWE_SHIFT
	st.d	t0, sp, PT_PRMD
	addi.d	t0, sp, PT_SIZE
	st.d	t0, sp, PT_R3
	st.d	tp, sp, PT_R2
	st.d	u0, sp, PT_R21
	.irp	offset, PT_R0, PT_ORIG_A0, PT_BVADDR, PT_EUEN, PT_ECFG, PT_ESTAT
	st.d	zero, sp, \offset
	.endr
	UNWIND_HINT_REGS
	.endm

	.section .kprobes.text, "ax"

SYM_CODE_START(arch_kretprobe_trampoline)
	UNWIND_HINT_UNDEFINED
	addi.d	sp, sp, -PT_SIZE
	b	kretprobe_entry
SYM_CODE_END(arch_kretprobe_trampoline)

/* a0 points to the site's address, and a1 is an enum la_event. */
SYM_CODE_START(kprobe_slot_entry)
	UNWIND_HINT_UNDEFINED
	save_regs
	ld.d	a0, a0, 0
	move	a2, sp
	bl	kprobe_slot_handler
	b	kprobe_resume
SYM_CODE_END(kprobe_slot_entry)

/*
 * This has its own symbol, so that a stack trace does not show its frame as a return address
 * that it has failed to recover.
 */
SYM_CODE_START(kretprobe_entry)
	UNWIND_HINT_UNDEFINED
	st.d	a0, sp, PT_R4
	st.d	a1, sp, PT_R5
	st.d	t0, sp, PT_R12
	save_regs
	move	a0, sp
	bl	kretprobe_trampoline_handler
	b	kprobe_resume
SYM_CODE_END(kretprobe_entry)

/* Only a return from an exception can go to any address and keep every register. */
SYM_CODE_START(kprobe_resume)
	UNWIND_HINT_REGS
	ld.d	t0, sp, PT_ERA
	csrwr	t0, LOONGARCH_CSR_ERA
	ld.d	t0, sp, PT_PRMD
	csrwr	t0, LOONGARCH_CSR_PRMD
	ld.d	a0, sp, PT_R4
	ld.d	a1, sp, PT_R5
	ld.d	t0, sp, PT_R12
	others	ld.d
	addi.d	sp, sp, PT_SIZE
	UNWIND_HINT_FUNC
	ertn
SYM_CODE_END(kprobe_resume)

#ifdef CONFIG_JPROBES
#define JPROBE_BYTES	128
#define JPROBE_FRAME	(JPROBE_BYTES + 12 * 8)

/* Saves or restores the registers that a jprobe's handler must not change. */
	.macro	kept, op
	.set	.Lat, JPROBE_FRAME
	.irp	reg, ra, fp, s0, s1, s2, s3, s4, s5, s6, s7, s8
	.set	.Lat, .Lat - 8
	\op	\reg, sp, .Lat
	.endr
	.endm

	.macro	leave
	kept	ld.d
	addi.d	sp, sp, JPROBE_FRAME
	jr	ra
	.endm

/* a0: the handler, a1: the registers, a2: the arguments, a3: where to store sp */
SYM_FUNC_START(arch_jprobe_call)
	addi.d	sp, sp, -JPROBE_FRAME
	kept	st.d
	st.d	sp, a3, 0

	.set	.Lat, 0
	.rept	JPROBE_BYTES / 8
	ld.d	t0, a2, .Lat
	st.d	t0, sp, .Lat
	.set	.Lat, .Lat + 8
	.endr

	move	t0, a0
	move	t1, a1
	.irp	n, 4, 5, 6, 7, 8, 9, 10, 11
	ld.d	$r\n, t1, PT_R0 + 8 * \n
	.endr
	jirl	ra, t0, 0
	leave
SYM_FUNC_END(arch_jprobe_call)

SYM_FUNC_START(arch_jprobe_leave)
	move	sp, a0
	leave
SYM_FUNC_END(arch_jprobe_leave)
STACK_FRAME_NON_STANDARD arch_jprobe_leave
#endif /* CONFIG_JPROBES */
