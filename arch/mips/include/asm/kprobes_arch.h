/* SPDX-License-Identifier: GPL-2.0 */
/* The MIPS half of <linux/kprobes_arch.h>. */
#ifndef _ASM_MIPS_KPROBES_ARCH_H
#define _ASM_MIPS_KPROBES_ARCH_H

#include <asm/break.h>
#include <asm/kprobes_slot.h>
#include <asm/ptrace.h>

#define KPROBE_BREAK_INSN	((u32)(BRK_KPROBE_BP << 6 | break_op))
#define KPROBE_LINK_REGS	(offsetof(struct pt_regs, cp0_status) / sizeof(long))
#define KRETPROBE_SAVED_WORD	(-1)

/* With o32, the stack starts with room for the four arguments that are in registers. */
#define JPROBE_ARGUMENTS_WORD	(IS_ENABLED(CONFIG_32BIT) ? 4 : 0)

/* No allocation is sure to be within a jump's range of the kernel. */
#ifdef CONFIG_OPTPROBES
#define KPROBE_TEXT_PAGES	(CONFIG_KPROBES_RESERVED_KB * 1024 >> PAGE_SHIFT)
#endif

#define KPROBE_LABELS \
	"load_a*", "loads_done", "syscall_common", "syscall_trace_entry", "o32_syscall_exit", \
	"n64_syscall_exit", "not_o32_scall", "not_n32_scall", "n32_syscall_trace_entry", \
	"trace_a_syscall", "bad_stack*", "illegal_syscall", "einval", "fault"

#define arch_kprobe_fixup_of(entry)	((entry)->nextinsn)
#define arch_kprobe_mask_irqs()		arch_local_irq_disable()

/* Only o32 has fewer than eight arguments in registers. With n32, each takes 8 bytes. */
#define arch_kuserprobe_abi arch_kuserprobe_abi
static inline struct kuserprobe_abi arch_kuserprobe_abi(struct pt_regs *regs)
{
	if (IS_ENABLED(CONFIG_32BIT) || test_thread_flag(TIF_32BIT_REGS))
		return (struct kuserprobe_abi){ 4, 4, regs->regs[29] + 4 * 4 };
	return (struct kuserprobe_abi){ 8, 8, regs->regs[29] };
}

/* A site is a branch, or in the delay slot of one, or else @branch is MIPS_PLAIN. */
struct arch_kprobe_site {
	struct mips_op branch;
	u32 before, after;		/* the function's shape before it, and after the copy */
	u8 copy_form, copy_rt;		/* of the copy's struct mips_op */
	bool is_branch;
	u8 body;			/* where a hit goes on if the site is optimized */
};

/* One copy is enough: only a hit that runs post handlers steps, and such hits do not nest. */
struct arch_kprobe_cpu {
	unsigned long step_next;	/* where to go after the copy */
	u8 step_enabled;		/* the probed code's ST0_IE */
	bool step_went;			/* the copy is the delay slot of a taken branch */
};

#define arch_kprobe_set_sp arch_kprobe_set_sp
static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->regs[29] = sp;
}

static __always_inline unsigned long *arch_kretprobe_link(struct pt_regs *regs)
{
	return &regs->regs[31];
}

#define arch_kprobe_function_entry arch_kprobe_function_entry
#define arch_kprobe_text_reserved arch_kprobe_text_reserved
#define arch_kprobe_write_slots arch_kprobe_write_slots

#endif /* _ASM_MIPS_KPROBES_ARCH_H */
