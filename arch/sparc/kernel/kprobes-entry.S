/* SPDX-License-Identifier: GPL-2.0 */
/* The kretprobe trampoline, and the code that calls and leaves a jprobe handler. */
#include <linux/linkage.h>
#include <asm/ptrace.h>

	.section .kprobes.text, "ax"

/*
 * A return address on sparc64 points to the call, 8 bytes before where execution resumes. So a
 * stack trace that fails to recover a hijacked return address shows this symbol.
 */
ENTRY(kretprobe_call)
	nop
	nop
ENDPROC(kretprobe_call)

ENTRY(arch_kretprobe_trampoline)
	ta	0x71
ENDPROC(arch_kretprobe_trampoline)

#ifdef CONFIG_JPROBES
/* In a stack frame, the arguments follow the sixteen saved registers of the window. */
#define ARGUMENTS	128
#define JPROBE_BYTES	128

/* %o0: the handler, %o1: the registers, %o2: the arguments, %o3: where to store %sp */
ENTRY(arch_jprobe_call)
	save	%sp, -(ARGUMENTS + JPROBE_BYTES), %sp
	stx	%sp, [%i3]
	.Lat = 0
	.rept	JPROBE_BYTES / 8
	ldx	[%i2 + .Lat], %g1
	stx	%g1, [%sp + STACK_BIAS + ARGUMENTS + .Lat]
	.Lat = .Lat + 8
	.endr
	ldx	[%i1 + PT_V9_I0], %o0
	ldx	[%i1 + PT_V9_I1], %o1
	ldx	[%i1 + PT_V9_I2], %o2
	ldx	[%i1 + PT_V9_I3], %o3
	ldx	[%i1 + PT_V9_I4], %o4
	call	%i0
	 ldx	[%i1 + PT_V9_I5], %o5
.Lleave:
	ret
	 restore
ENDPROC(arch_jprobe_call)

/*
 * Pops register windows until %sp equals the argument. Setting %sp is not enough, because the
 * return from the trap depends on the current window number.
 */
ENTRY(arch_jprobe_leave)
	mov	%o0, %g1
1:	cmp	%sp, %g1
	bne,a,pt %xcc, 1b
	 restore
	ba,a,pt	%xcc, .Lleave
ENDPROC(arch_jprobe_leave)
#endif /* CONFIG_JPROBES */
