/* SPDX-License-Identifier: GPL-2.0 */
/* The x86 half of <linux/kprobes_arch.h>. */
#ifndef _ASM_X86_KPROBES_ARCH_H
#define _ASM_X86_KPROBES_ARCH_H

#include <linux/cpufeature.h>
#include <linux/text-patching.h>
#include <asm/insn.h>
#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>

#define KPROBE_BREAK_INSN	((u8)INT3_INSN_OPCODE)
#define KPROBE_SLOT_FILL	INT3_INSN_OPCODE
#define KPROBE_INSN_ALIGN	1
#define KPROBE_MAX_SPAN		(KPROBE_JUMP_SIZE - 1 + MAX_INSN_SIZE)
#define KPROBE_IP_OFFSET	INT3_INSN_SIZE
#define KPROBE_DIRECT_PERCPU	1
#define KPROBE_UNWINDS_FROM_REGS	1

/* A call is identified by the place on the stack that holds its return address. */
#define KRETPROBE_SAVED_WORD	0
#define JPROBE_ARGUMENTS_WORD	1

#define KPROBE_LABELS \
	"ret_from_fork_asm", "rewind_stack_and_make_dead", "return_to_handler", \
	"ftrace_regs_caller_end"

/* Stores are seen in order, and the iret into a slot serializes. FRED's return does not. */
#define arch_kprobe_trap_syncs()	(!cpu_feature_enabled(X86_FEATURE_FRED))

/* Probes are refused under Xen PV, so the native interrupt flag is the real one. */
#define arch_kprobe_mask_irqs()		native_irq_disable()

#define arch_kprobe_has_popped arch_kprobe_has_popped
static __always_inline bool arch_kprobe_has_popped(struct pt_regs *regs, unsigned long sp)
{
	return regs->sp == sp + sizeof(long) && regs->ip == *(unsigned long *)sp;
}

#define arch_kuserprobe_abi arch_kuserprobe_abi
static inline struct kuserprobe_abi arch_kuserprobe_abi(struct pt_regs *regs)
{
	if (user_64bit_mode(regs))
		return (struct kuserprobe_abi){ 6, 8, regs->sp + 8 };
	return (struct kuserprobe_abi){ 0, 4, (u32)regs->sp + 4 };
}

struct arch_kprobe_site {
	/* These addresses are computed in advance, to save each hit an addition. */
	unsigned long pre_ip, post_ip;	/* the IP that handlers see, if no branch is taken */
	unsigned long step;

	struct x86_slot_layout layout;
	/*
	 * These say which word of the stack holds the return address before and after the
	 * instruction, counting from 1. They are 0 if the frame pointer is the function's own, or
	 * if the position is unknown.
	 */
	u8 caller_before, caller_after;
};

struct arch_kprobe_cpu {
	unsigned long step_if;		/* the probed code's interrupt flag, during a step */
};

static __always_inline unsigned long *arch_kretprobe_link(struct pt_regs *regs)
{
	return (unsigned long *)regs->sp;
}

#ifdef CONFIG_KPROBES_ON_FTRACE

#ifdef CONFIG_DYNAMIC_FTRACE_WITH_JMP
#define KPROBE_FTRACE_DETOUR	1
#define arch_kprobe_ftrace_detour(site)	ftrace_jmp_set(kprobe_slot_addr(site, X86_SLOT_DETOUR))
#endif

/*
 * arch_kprobe_ftrace_exit() marks the registers with this bit, above the CS selector.
 * Each call from ftrace writes the whole word, which clears the mark.
 */
#define X86_FTRACE_MARK		BIT(16)

/*
 * The state to restore after the handlers. ftrace keeps a direct call's target in orig_ax. The
 * flags in the registers cannot be trusted: while a site is being armed, fprobe can make a partial
 * set look whole.
 */
struct arch_kprobe_ftrace {
	unsigned long sp, orig_ax, flags;
#ifdef CONFIG_X86_32
	unsigned long ss;
	unsigned short ds, es, fs;
#endif
};

static __always_inline bool arch_kprobe_ftrace_has_regs(struct pt_regs *regs)
{
#ifdef CONFIG_X86_64
	return regs->csx == __KERNEL_CS;
#else
	return regs->cs == __KERNEL_CS && !regs->__csh;
#endif
}

static __always_inline struct arch_kprobe_ftrace arch_kprobe_ftrace_enter(struct pt_regs *regs)
{
	struct arch_kprobe_ftrace entered = {
		regs->sp, regs->orig_ax, native_save_fl(),
#ifdef CONFIG_X86_32
		regs->ss, regs->ds, regs->es, regs->fs,
#endif
	};

	native_irq_disable();
	return entered;
}

static __always_inline void arch_kprobe_ftrace_exit(struct pt_regs *regs,
						    struct arch_kprobe_ftrace entered)
{
	regs->sp = entered.sp;
	regs->orig_ax = entered.orig_ax;
#ifdef CONFIG_X86_64
	regs->csx = __KERNEL_CS | X86_FTRACE_MARK;
#else
	regs->cs = __KERNEL_CS;
	regs->__csh = X86_FTRACE_MARK >> 16;
	regs->ss = entered.ss;
	regs->ds = entered.ds;
	regs->es = entered.es;
	regs->fs = entered.fs;
#endif
	if (entered.flags & X86_EFLAGS_IF)
		native_irq_enable();
}

#endif /* CONFIG_KPROBES_ON_FTRACE */

#define arch_kprobe_function_entry arch_kprobe_function_entry
#define arch_kprobe_pair_returns arch_kprobe_pair_returns
#define arch_kprobe_write_slots arch_kprobe_write_slots
#define arch_kprobe_sync_cpu arch_kprobe_sync_cpu
void arch_kprobe_sync_cpu(void);
#define arch_jprobe_stack_end arch_jprobe_stack_end

#endif /* _ASM_X86_KPROBES_ARCH_H */
