/* SPDX-License-Identifier: GPL-2.0 */
/* The s390 half of <linux/kprobes_arch.h>. */
#ifndef _ASM_S390_KPROBES_ARCH_H
#define _ASM_S390_KPROBES_ARCH_H

#include <linux/text-patching.h>
#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>
#include <asm/stacktrace.h>

#define KPROBE_BREAK_INSN	((u16)BREAKPOINT_INSTRUCTION)
#define KPROBE_LINK_REGS	(offsetof(struct pt_regs, orig_gpr2) / sizeof(long))

/* A call is identified by the caller's frame, in which the callee saves r14. */
#define KRETPROBE_SAVED_WORD	(offsetof(struct stack_frame, gprs[8]) / sizeof(long))
#define JPROBE_ARGUMENTS_WORD	(STACK_FRAME_OVERHEAD / sizeof(long))

#define KPROBE_LABELS		"startup_continue"

/* These are in regs->flags. A hit has the function's shape in the upper half. */
#define S390_KPROBE_HIT		BIT(31)
#define S390_KPROBE_FTRACE_MARK	BIT(30)

struct arch_kprobe_site {
	struct s390_op op;
	u32 before, after;		/* the function's shape on each side of the instruction */
	struct s390_layout layout;
};

/* One copy is enough: only a hit that runs post handlers steps, and such hits do not nest. */
struct arch_kprobe_cpu {
	unsigned long step_enabled;	/* the probed code's interrupt bits of the PSW */
};

#define arch_kuserprobe_abi arch_kuserprobe_abi
static inline struct kuserprobe_abi arch_kuserprobe_abi(struct pt_regs *regs)
{
	return (struct kuserprobe_abi){ 5, 8, regs->gprs[15] + STACK_FRAME_OVERHEAD };
}

#define arch_kprobe_set_sp arch_kprobe_set_sp
static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->gprs[15] = sp;
}

static __always_inline unsigned long *arch_kretprobe_link(struct pt_regs *regs)
{
	return &regs->gprs[14];
}

static __always_inline bool arch_kprobe_ftrace_has_regs(struct pt_regs *regs)
{
	return regs->flags == _PIF_FTRACE_FULL_REGS;
}

struct arch_kprobe_ftrace {
	unsigned long flags, sp;
};

static __always_inline struct arch_kprobe_ftrace arch_kprobe_ftrace_enter(struct pt_regs *regs)
{
	/* Ftrace's call has overwritten these two, and does not save them. */
	regs->gprs[0] = 0;
	regs->gprs[1] = 0;
	return (struct arch_kprobe_ftrace){ __arch_local_irq_save(), regs->gprs[15] };
}

static __always_inline void arch_kprobe_ftrace_exit(struct pt_regs *regs,
						    struct arch_kprobe_ftrace entered)
{
	regs->gprs[15] = entered.sp;
	regs->flags |= S390_KPROBE_FTRACE_MARK;
	__arch_local_irq_ssm(entered.flags);
}

#define arch_kprobe_may_write_live arch_kprobe_may_write_live
#define arch_kprobe_write_slots arch_kprobe_write_slots

#define arch_kprobe_sync_cpu()	sync_core()

#endif /* _ASM_S390_KPROBES_ARCH_H */
