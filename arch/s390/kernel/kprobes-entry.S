/* SPDX-License-Identifier: GPL-2.0 */
/* This file has the stubs that complete and restore a struct pt_regs, and the call of a jprobe. */
#include <linux/linkage.h>
#include <asm/alternative.h>
#include <asm/asm-offsets.h>
#include <asm/kprobes_slot.h>
#include <asm/lowcore.h>
#include <asm/machine.h>
#include <asm/nospec-insn.h>
#include <asm/ptrace.h>

#define REGS		STACK_FRAME_OVERHEAD
#define PSW		(REGS + __PT_PSW)
#define GPRS		(REGS + __PT_GPRS)
#define FRAME		(REGS + __PT_SIZE)

	GEN_BR_THUNK %r1
	GEN_BR_THUNK %r14

/*
 * The frame already has r0 to r14 and the first byte of the PSW. This makes it an interrupt's,
 * whose back chain of 0 tells the unwinder that it has registers.
 */
	.macro	complete_regs
	epsw	%r0,%r1
	stcm	%r0,7,PSW+1(%r15)
	st	%r1,PSW+4(%r15)
	la	%r0,FRAME(%r15)
	stg	%r0,GPRS+15*8(%r15)
	xc	__SF_BACKCHAIN(PSW-__SF_BACKCHAIN,%r15),__SF_BACKCHAIN(%r15)
	xc	REGS+__PT_ORIG_GPR2(__PT_SIZE-__PT_ORIG_GPR2,%r15),REGS+__PT_ORIG_GPR2(%r15)
	.endm

/* Only loading a PSW can go to any address and keep every register. */
	.macro	resume
	GET_LC	%r1
	mvc	__LC_RETURN_PSW(16,%r1),PSW(%r15)
	lmg	%r0,%r14,GPRS(%r15)
	la	%r15,FRAME(%r15)
	ALTERNATIVE __stringify(lpswe __LC_RETURN_PSW; nopr), \
		    __stringify(.insn siy,0xeb0000000071,LOWCORE_ALT_ADDRESS+__LC_RETURN_PSW,0), \
		    ALT_FEATURE(MFEATURE_LOWCORE)
	.endm

	.section .kprobes.text, "ax"

SYM_CODE_START(kprobe_detour_entry)
	complete_regs
	lg	%r2,S390_SLOT_SITE-S390_SLOT_STEP(%r14)
	la	%r3,REGS(%r15)
	brasl	%r14,kprobe_detour_handler
	resume
SYM_CODE_END(kprobe_detour_entry)

SYM_CODE_START(kprobe_step_entry)
	complete_regs
	lgr	%r2,%r14
	la	%r3,REGS(%r15)
	brasl	%r14,kprobe_step_handler
	resume
SYM_CODE_END(kprobe_step_entry)

SYM_CODE_START(arch_kretprobe_trampoline)
	lay	%r15,-FRAME(%r15)
SYM_CODE_END(arch_kretprobe_trampoline)
/*
 * The rest has its own symbol, so that a stack trace does not show this frame as a return
 * address that it has failed to recover.
 */
SYM_CODE_START_LOCAL_NOALIGN(kretprobe_entry)
	stnsm	PSW(%r15),0xfc
	stmg	%r0,%r14,GPRS(%r15)
	complete_regs
	la	%r2,REGS(%r15)
	brasl	%r14,kretprobe_trampoline_handler
	resume
SYM_CODE_END(kretprobe_entry)

#ifdef CONFIG_JPROBES
#define JPROBE_BYTES	128
#define JPROBE_FRAME	(STACK_FRAME_OVERHEAD + JPROBE_BYTES)

/* r2: the handler, r3: the registers, r4: the arguments, r5: where to store r15 */
SYM_FUNC_START(arch_jprobe_call)
	stmg	%r6,%r15,__SF_GPRS(%r15)
	lgr	%r14,%r15
	lay	%r15,-JPROBE_FRAME(%r15)
	stg	%r14,__SF_BACKCHAIN(%r15)
	stg	%r15,0(%r5)
	mvc	STACK_FRAME_OVERHEAD(JPROBE_BYTES,%r15),0(%r4)
	lgr	%r1,%r2
	lmg	%r2,%r6,__PT_R2(%r3)
	BASR_EX	%r14,%r1
	lgr	%r2,%r15
	j	arch_jprobe_leave
SYM_FUNC_END(arch_jprobe_call)

SYM_FUNC_START(arch_jprobe_leave)
	lmg	%r6,%r15,JPROBE_FRAME+__SF_GPRS(%r2)
	BR_EX	%r14
SYM_FUNC_END(arch_jprobe_leave)
#endif /* CONFIG_JPROBES */
