/* SPDX-License-Identifier: GPL-2.0 */
/* This file has the stubs that save and restore a struct pt_regs, and the call of a jprobe. */
#include <linux/linkage.h>
#include <asm/asm.h>
#include <asm/asm-offsets.h>
#include <asm/kprobes_slot.h>
#include <asm/mipsregs.h>
#include <asm/regdef.h>
#include <asm/stackframe.h>
#include <asm/thread_info.h>

/* A slot has saved at, a0 and a1. No stub restores gp or sp from the frame. */
	.macro	others, op
	.irp	n, 2, 3, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, \
		24, 25, 30, 31
	\op	$\n, PT_R0 + \n * SZREG(sp)
	.endr
	.endm

/* Fills in a struct pt_regs and masks interrupts, as an exception's entry does. */
	.macro	save_regs
	others	LONG_S
	di	v0
	ori	v0, ST0_EXL
	LONG_S	v0, PT_STATUS(sp)
#ifndef CONFIG_CPU_MIPSR6
	mfhi	v0
	mflo	v1
	LONG_S	v0, PT_HI(sp)
	LONG_S	v1, PT_LO(sp)
#endif
	PTR_ADDIU v0, sp, PT_SIZE
	LONG_S	v0, PT_R29(sp)
	LONG_S	gp, PT_R28(sp)
	LONG_S	zero, PT_R0(sp)
	ehb
	.endm

	.section .kprobes.text, "ax"
	.set	noat
	.set	noreorder

SYM_CODE_START(arch_kretprobe_trampoline)
	b	kretprobe_entry
	 PTR_ADDIU sp, -PT_SIZE
SYM_CODE_END(arch_kretprobe_trampoline)

/* a0 is the end of a slot's CALL, and a1 an enum mips_event. */
SYM_CODE_START(kprobe_slot_entry)
	save_regs
	PTR_L	a0, MIPS_SLOT_SITE - MIPS_SLOT_LINK(a0)
	jal	kprobe_slot_handler
	 move	a2, sp
	b	kprobe_resume
	 nop
SYM_CODE_END(kprobe_slot_entry)

/*
 * This has its own symbol, so that a stack trace does not show its frame as a return address
 * that it has failed to recover.
 */
SYM_CODE_START_LOCAL(kretprobe_entry)
	LONG_S	$1, PT_R1(sp)
	LONG_S	a0, PT_R4(sp)
	LONG_S	a1, PT_R5(sp)
	save_regs
	jal	kretprobe_trampoline_handler
	 move	a0, sp
	b	kprobe_resume
	 nop
SYM_CODE_END(kretprobe_entry)

/*
 * handle_bp calls this once it has saved the registers. It returns, with interrupts off, if the
 * break has nothing to do with a probe.
 */
SYM_CODE_START(kprobe_trap_entry)
	move	s0, ra
	CLI
	jal	kprobe_breakpoint
	 move	a0, sp
	bnez	v0, kprobe_resume
	 nop
	jr	s0
	 nop
SYM_CODE_END(kprobe_trap_entry)

#ifdef CONFIG_PREEMPTION
SYM_CODE_START_LOCAL(kprobe_preempt_entry)
	jal	kprobe_preempt
	 move	a0, sp
	b	.Lrestore
	 nop
SYM_CODE_END(kprobe_preempt_entry)
#endif

/*
 * Only a return from an exception can go to any address and keep every register. Of Status, this
 * restores just IE, as a handler may have masked an interrupt line.
 */
SYM_CODE_START(kprobe_resume)
#ifdef CONFIG_PREEMPTION
	LONG_L	v0, TI_FLAGS(gp)
	andi	v0, _TIF_NEED_RESCHED
	bnez	v0, kprobe_preempt_entry
	 nop
.Lrestore:
#endif
#ifndef CONFIG_CPU_MIPSR6
	LONG_L	v0, PT_HI(sp)
	LONG_L	v1, PT_LO(sp)
	mthi	v0
	mtlo	v1
#endif
	mfc0	v0, CP0_STATUS
	LONG_L	v1, PT_STATUS(sp)
	ins	v0, v1, 0, 1
	ori	v0, ST0_EXL
	mtc0	v0, CP0_STATUS
	LONG_L	v0, PT_EPC(sp)
	MTC0	v0, CP0_EPC
	LONG_L	$1, PT_R1(sp)
	LONG_L	a0, PT_R4(sp)
	LONG_L	a1, PT_R5(sp)
	others	LONG_L
	PTR_ADDIU sp, PT_SIZE
	ehb
	eret
SYM_CODE_END(kprobe_resume)

#ifdef CONFIG_JPROBES
#ifdef CONFIG_64BIT
#define JPROBE_HOME	0
#define JPROBE_REGS	4, 5, 6, 7, 8, 9, 10, 11
#else
#define JPROBE_HOME	(4 * SZREG)
#define JPROBE_REGS	4, 5, 6, 7
#endif

#define JPROBE_BYTES	128
#define JPROBE_FRAME	(JPROBE_HOME + JPROBE_BYTES + 10 * SZREG)

/* Saves or restores the registers that a jprobe's handler must not change. */
	.macro	kept, op
	.set	.Lat, JPROBE_FRAME
	.irp	n, 31, 30, 23, 22, 21, 20, 19, 18, 17, 16
	.set	.Lat, .Lat - SZREG
	\op	$\n, .Lat(sp)
	.endr
	.endm

/* a0: the handler, a1: the registers, a2: the arguments, a3: where to store sp */
SYM_FUNC_START(arch_jprobe_call)
	PTR_ADDIU sp, -JPROBE_FRAME
	kept	LONG_S
	PTR_S	sp, 0(a3)

	.set	.Lat, 0
	.rept	JPROBE_BYTES / SZREG
	LONG_L	v0, .Lat(a2)
	LONG_S	v0, JPROBE_HOME + .Lat(sp)
	.set	.Lat, .Lat + SZREG
	.endr

	move	t9, a0
	move	v0, a1
	.irp	n, JPROBE_REGS
	LONG_L	$\n, PT_R0 + \n * SZREG(v0)
	.endr
	jalr	t9
	 nop
	b	arch_jprobe_leave
	 move	a0, sp
SYM_FUNC_END(arch_jprobe_call)

SYM_FUNC_START(arch_jprobe_leave)
	move	sp, a0
	kept	LONG_L
	jr	ra
	 PTR_ADDIU sp, JPROBE_FRAME
SYM_FUNC_END(arch_jprobe_leave)
#endif /* CONFIG_JPROBES */
