/* SPDX-License-Identifier: GPL-2.0 */
/* The return trampoline, and a jprobe's call. */
#include <linux/linkage.h>
#include <asm/ptrace.h>

/* After the sixteen registers of a window. */
#define ARGUMENTS	128
#define JPROBE_BYTES	128

	.section .kprobes.text, "ax"

/* A stack trace that fails to recover a return address reports this for the call. */
ENTRY(kretprobe_call)
	nop
	nop
ENDPROC(kretprobe_call)

ENTRY(arch_kretprobe_trampoline)
	ta	0x71
ENDPROC(arch_kretprobe_trampoline)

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

/* It leaves the windows one by one, as the return from the trap depends on their numbers. */
ENTRY(arch_jprobe_leave)
	mov	%o0, %g1
1:	cmp	%sp, %g1
	bne,a,pt %xcc, 1b
	 restore
	ba,a,pt	%xcc, .Lleave
ENDPROC(arch_jprobe_leave)
