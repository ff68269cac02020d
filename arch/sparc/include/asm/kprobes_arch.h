/* SPDX-License-Identifier: GPL-2.0 */
/* The sparc64 half of <linux/kprobes_arch.h>. */
#ifndef _ASM_SPARC_KPROBES_ARCH_H
#define _ASM_SPARC_KPROBES_ARCH_H

#include <asm/pstate.h>
#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>

#define KPROBE_BREAK_INSN	((u32)BREAKPOINT_INSTRUCTION)
#define KPROBE_LINK_REGS	UREG_I6
#define KPROBE_UNWINDS_FROM_REGS	1

/*
 * The arguments start after the register save area of a stack frame. Their first six words are
 * reserved for the arguments that are passed in registers.
 */
#define JPROBE_ARGUMENTS_WORD	(sizeof(struct reg_window) / sizeof(long))

/*
 * These symbols are not functions but exception fixups of the copy routines. Some run in a
 * register window in which %o7 does not hold a return address.
 */
#define KPROBE_LABELS \
	"__restore_asi*", "__restore_fp", "__retl_*", "memcpy_retl_*", "GEN_retl_*", "NG_ret_*", \
	"NG2_retl_*", "U1_*", "U3_retl_*"

/* A function returns past its call and the call's delay slot. */
#define KPROBE_RETURN_OFFSET	8

/* A 32-bit program's frame has a word for the address of a returned structure, and no bias. */
#define arch_kuserprobe_abi arch_kuserprobe_abi
static inline struct kuserprobe_abi arch_kuserprobe_abi(struct pt_regs *regs)
{
	unsigned long sp = user_stack_pointer(regs);

	if (test_thread_flag(TIF_32BIT))
		return (struct kuserprobe_abi){ 6, 4, (u32)sp + (16 + 1 + 6) * 4 };
	return (struct kuserprobe_abi){ 6, 8, sp + STACK_BIAS + (16 + 6) * 8 };
}

struct arch_kprobe_site {
	struct sparc_op op;
	/* Whether the code has a register window of its own, before and after the instruction. */
	bool window_before, window_after;
};

struct sparc_step {
	unsigned long tnpc;
	unsigned long pil;		/* the interrupt level, in its position in TSTATE */
};

/* One step per CPU is enough: only a hit with post handlers steps, and such hits do not nest. */
struct arch_kprobe_cpu {
	struct sparc_step step;
};

#define arch_kprobe_set_sp arch_kprobe_set_sp
static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->u_regs[UREG_I6] = sp;
}

#define arch_kprobe_set_ip(regs, ip)	((regs)->tpc = (ip))

#define arch_kprobe_irqs_enabled(regs)	(!((regs)->tstate & TSTATE_PIL))

/*
 * A call is identified by the caller's stack frame. The probed code's out registers appear as
 * ins in @regs, so UREG_I6 is its %sp and UREG_I7 its %o7.
 */
#define arch_kretprobe_frame(regs)	((regs)->u_regs[UREG_I6] + STACK_BIAS)

static __always_inline unsigned long *arch_kretprobe_link(struct pt_regs *regs)
{
	return &regs->u_regs[UREG_I7];
}

#define arch_kretprobe_restore arch_kretprobe_restore

/* The trap table calls this for "ta 0x70" and "ta 0x71". */
asmlinkage void kprobe_trap(struct pt_regs *regs);

#endif /* _ASM_SPARC_KPROBES_ARCH_H */
