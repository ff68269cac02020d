/* SPDX-License-Identifier: GPL-2.0 */
/* The x86 half of <linux/kprobes_arch.h>. */
#ifndef _ASM_X86_KPROBES_ARCH_H
#define _ASM_X86_KPROBES_ARCH_H

#include <linux/cpufeature.h>
#include <asm/insn.h>
#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>
#include <asm/text-patching.h>

#define KPROBE_SLOT_FILL	INT3_INSN_OPCODE
#define KPROBE_INSN_ALIGN	1
#define KPROBE_NOTES_REGS	1
#define KPROBE_NOTES_STEPS	IS_ENABLED(CONFIG_UNWINDER_FRAME_POINTER)
#define KPROBE_MAX_SPAN		(KPROBE_JUMP_SIZE - 1 + MAX_INSN_SIZE)
#define KPROBE_IP_OFFSET	INT3_INSN_SIZE
#define KPROBE_WRITES_AT_ONCE	64

/* Stores are seen in order, and the iret into a slot serializes. FRED's return does not. */
#define KPROBE_TRAP_SYNCS	(!cpu_feature_enabled(X86_FEATURE_FRED))

struct arch_kprobe_site {
	/* To spare each hit the sums. */
	unsigned long pre_ip, post_ip;	/* what handlers see, if no branch is taken */
	unsigned long step;

	struct x86_slot_layout layout;
	/*
	 * If the frame pointer is not the function's own, before and after the
	 * instruction: which word of the stack is the return address, from 1.
	 */
	u8 caller_before, caller_after;
};

struct arch_kprobe_cpu {
	unsigned long step_if;		/* the stepped instruction's own interrupt flag */
};

static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->sp = sp;
}

/* An ftrace call keeps its direct callee in orig_ax. */
struct arch_kprobe_fixed {
	unsigned long sp, cs, ss, orig_ax;
#ifdef CONFIG_X86_32
	unsigned short ds, es, fs;
#endif
};

static __always_inline struct arch_kprobe_fixed arch_kprobe_save_fixed(struct pt_regs *regs)
{
	return (struct arch_kprobe_fixed){
		regs->sp, regs->cs, regs->ss, regs->orig_ax,
#ifdef CONFIG_X86_32
		regs->ds, regs->es, regs->fs,
#endif
	};
}

static __always_inline void arch_kprobe_restore_fixed(struct pt_regs *regs,
						      struct arch_kprobe_fixed fixed)
{
	regs->sp = fixed.sp;
	regs->cs = fixed.cs;
	regs->ss = fixed.ss;
	regs->orig_ax = fixed.orig_ax;
#ifdef CONFIG_X86_32
	regs->ds = fixed.ds;
	regs->es = fixed.es;
	regs->fs = fixed.fs;
#endif
}

#ifdef __CHECKER__
void *__builtin_dwarf_cfa(void);
#endif

/* In a function that assembly calls: the struct pt_regs that was on top of the stack. */
static __always_inline struct pt_regs *x86_regs_on_stack(void)
{
	struct pt_regs *regs = __builtin_dwarf_cfa();

	/* Finding them again after a handler's call is cheaper than keeping them. */
	asm volatile("" : "+r" (regs));
	return regs;
}

#ifdef CONFIG_X86_64
#define KPROBE_FTRACE_SHORTCUTS	1

/* Above the selector. Ftrace writes the whole word. */
#define X86_FTRACE_MARK		BIT(31)

static __always_inline struct pt_regs *arch_kprobe_trampoline_regs(void)
{
	return x86_regs_on_stack();
}

static __always_inline void arch_kprobe_leave_to_trampoline(struct pt_regs *regs)
{
	regs->orig_ax = 0;
}

static __always_inline void arch_kprobe_mark_regs(struct pt_regs *regs)
{
	regs->ssx |= X86_FTRACE_MARK;
}

static __always_inline bool arch_kprobe_regs_marked(struct pt_regs *regs)
{
	return regs->ssx & X86_FTRACE_MARK;
}
#endif

/* A frame is the address of the return address. */
static __always_inline unsigned long arch_kretprobe_frame(struct pt_regs *regs)
{
	return regs->sp;
}

static __always_inline unsigned long arch_kretprobe_address(struct pt_regs *regs)
{
	return *(unsigned long *)regs->sp;
}

static __always_inline void arch_kretprobe_hijack(struct pt_regs *regs)
{
	*(unsigned long *)regs->sp = (unsigned long)arch_kretprobe_trampoline;
}

static __always_inline bool arch_kretprobe_shares_frame(struct pt_regs *regs)
{
	return false;
}

static __always_inline void arch_kretprobe_restore(unsigned long frame, unsigned long addr)
{
	if (*(unsigned long *)frame == (unsigned long)arch_kretprobe_trampoline)
		*(unsigned long *)frame = addr;
}

static __always_inline unsigned long *arch_jprobe_arguments(struct pt_regs *regs)
{
	return (unsigned long *)regs->sp + 1;
}

unsigned long *arch_jprobe_stack_end(struct pt_regs *regs);

#endif /* _ASM_X86_KPROBES_ARCH_H */
