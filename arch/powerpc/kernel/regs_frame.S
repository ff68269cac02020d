/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Macros for assembly that saves the registers without an interrupt. They use an interrupt frame,
 * which leaves the red zone below the stack pointer intact.
 */
#include <asm/asm-offsets.h>
#include <asm/interrupt.h>
#include <asm/ppc_asm.h>
#include <asm/ptrace.h>

/* Opens the frame, and saves r12 and LR in it. */
.macro open_regs_frame
	PPC_STLU r1, -INT_FRAME_SIZE(r1)
	SAVE_GPR(12, r1)
	mflr	r12
	PPC_STL	r12, _LINK(r1)
.endm

/* Saves the other registers, and prepares for a call to C with the struct pt_regs in r3. */
.macro save_regs
	SAVE_GPR(0, r1)
	SAVE_GPRS(2, 11, r1)
	SAVE_GPRS(13, 31, r1)
	addi	r3, r1, INT_FRAME_SIZE
	mfcr	r4
	mfxer	r5
	mfctr	r6
	mfmsr	r7
	li	r8, INTERRUPT_PROGRAM
	PPC_STL	r3, GPR1(r1)
	PPC_STL	r4, _CCR(r1)
	PPC_STL	r5, _XER(r1)
	PPC_STL	r6, _CTR(r1)
	PPC_STL	r7, _MSR(r1)
	PPC_STL	r8, _TRAP(r1)
#ifdef CONFIG_PPC64
	lbz	r9, PACAIRQSOFTMASK(r13)
	std	r9, SOFTE(r1)
	LOAD_PACA_TOC()
#endif
	addi	r3, r1, STACK_INT_FRAME_REGS
.endm

/*
 * Restores the registers, except for r1, r12, LR and the one that points to the PACA (r13, 64-bit)
 * or to the task (r2, 32-bit). Leaves the saved LR in r12.
 */
.macro load_regs
	PPC_LL	r4, _CCR(r1)
	PPC_LL	r5, _XER(r1)
	PPC_LL	r6, _CTR(r1)
	mtcr	r4
	mtxer	r5
	mtctr	r6
	REST_GPR(0, r1)
#ifdef CONFIG_PPC64
	REST_GPR(2, r1)
#endif
	REST_GPRS(3, 11, r1)
	REST_NVGPRS(r1)
	PPC_LL	r12, _LINK(r1)
.endm

.macro close_regs_frame
	mtlr	r12
	REST_GPR(12, r1)
	addi	r1, r1, INT_FRAME_SIZE
.endm
