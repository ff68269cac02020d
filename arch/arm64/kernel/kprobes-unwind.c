// SPDX-License-Identifier: GPL-2.0
/*
 * This file helps the unwinder through frames that a probe has touched. Before a function
 * sets up its frame record, and after it pops it, its caller is in no record.
 *
 * Here &kprobe_walk.fp is the record in which the latest address was found.
 */
#include <linux/sched/task_stack.h>
#include <linux/uaccess.h>

#include "kprobes.h"

static bool __kprobes kprobe_is_mark(unsigned long pc)
{
	return pc & 1 && pc - A64_HIT_MARK(0) < 2 * A64_NR_CALLERS;
}

void __kprobes __no_sanitize_address kprobe_walk_from_regs(struct kprobe_walk *walk,
							   struct pt_regs *regs)
{
	unsigned long caller = 0;

	walk->fp = regs->sp - 1;
	if (regs->stackframe.record.lr == A64_HIT_MARK(A64_CALLER_IN_LR) || a64_lr_is_signed(regs))
		caller = regs->regs[30];
	else if (regs->stackframe.record.lr == A64_HIT_MARK(A64_CALLER_IN_SHADOW_STACK) &&
		 IS_ENABLED(CONFIG_SHADOW_CALL_STACK))
		copy_from_kernel_nofault(&caller, (unsigned long *)regs->regs[18] - 1,
					 sizeof(caller));
	walk->next[0] = ptrauth_strip_kernel_insn_pac(caller);
}

/*
 * Returns the address to report in place of @pc, or 0 if it cannot be recovered. If the result
 * differs from @pc, the unwinder must look at it again: it may be the graph tracer's trampoline.
 */
unsigned long __kprobes __no_sanitize_address kprobe_recover_pc(struct kprobe_walk *walk,
								struct task_struct *task,
								unsigned long pc, void *where)
{
	struct pt_regs *regs = where - offsetof(struct pt_regs, stackframe);
	unsigned long sp = 0;

	if (kprobe_is_mark(pc)) {
		/* A running task's stack may hold anything, so check that @regs stay inside it. */
		if (((unsigned long)regs ^ (unsigned long)(&regs->stackframe + 1)) >= THREAD_SIZE)
			return 0;
		pc = regs->pc;
		kprobe_walk_from_regs(walk, regs);
		walk->fp = (unsigned long)regs;
		return kprobe_is_mark(pc) ? 0 : pc;
	}
	if (is_kretprobe_trampoline(pc))
		return kretprobe_find_above(task, (unsigned long)where, &walk->kretprobes);
	kprobe_unwind(&pc, &sp);
	return pc;
}

/*
 * Puts @addr back in the call's frame record, which is the last one below @frame. The call never
 * returns, so @addr need not be signed.
 */
void __kprobes __no_sanitize_address arch_kretprobe_restore(unsigned long frame, unsigned long addr)
{
	unsigned long *record = __builtin_frame_address(0);

	while (record[0] > (unsigned long)record && record[0] < frame)
		record = (unsigned long *)record[0];
	if (is_kretprobe_trampoline(ptrauth_strip_kernel_insn_pac(record[1])))
		record[1] = addr;
}
