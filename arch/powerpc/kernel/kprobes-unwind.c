// SPDX-License-Identifier: GPL-2.0
/*
 * What a stack walk needs to know about frames that a probe has touched. The back
 * chain is always whole, but a frame has the address of its own code only once a
 * callee has stored it there, and that address may be a hook's.
 */
#include <linux/ftrace.h>
#include <linux/rethook.h>
#include <linux/sched.h>

#include "kprobes.h"

static unsigned long __kprobes unhook(struct task_struct *task, unsigned long addr,
				      unsigned long *frame)
{
	struct llist_node *ours = NULL, *rethooks __maybe_unused = NULL;
	unsigned long last;
	int graph_index = 0;

	do {
		last = addr;
		addr = ftrace_graph_ret_addr(task, &graph_index, addr, frame);
#ifdef CONFIG_RETHOOK
		if (addr == (unsigned long)arch_rethook_trampoline)
			addr = rethook_find_ret_addr(task, (unsigned long)frame, &rethooks) ?: addr;
#endif
		if (is_kretprobe_trampoline(addr))
			addr = kretprobe_find_ret_addr(task, frame, &ours) ?: addr;
	} while (addr != last);
	return addr;
}

unsigned long __kprobes arch_kretprobe_real_caller(unsigned long addr, unsigned long frame)
{
	return unhook(current, addr, (unsigned long *)frame);
}

bool __kprobes __no_sanitize_address kprobe_is_hit_frame(struct task_struct *task,
							 unsigned long *frame)
{
	return *frame == (unsigned long)frame + STACK_INT_FRAME_SIZE &&
	       validate_sp_size((unsigned long)frame, task, STACK_INT_FRAME_SIZE) &&
	       (frame[STACK_INT_FRAME_MARKER_LONGS] & ~HIT_SHAPE) == HIT_MARKER(frame);
}

/* Returns the address to report for @frame in place of @ip. Call it for each frame in turn. */
unsigned long __kprobes __no_sanitize_address kprobe_recover_ip(struct kprobe_walk *walk,
								struct task_struct *task,
								unsigned long *frame,
								unsigned long ip)
{
	struct pt_regs *regs = (void *)frame + STACK_INT_FRAME_REGS;
	unsigned long shape, probed, caller, sp;

	ip = unhook(task, walk->next[0] ?: ip, frame);
	*walk = (struct kprobe_walk){ { walk->next[1] } };
	if (!kprobe_is_hit_frame(task, frame))
		return ip;

	shape = frame[STACK_INT_FRAME_MARKER_LONGS];
	caller = shape & PPC_CALLER_IN_LR ? regs->link : 0;
	probed = regs->nip;
	sp = regs->gpr[1];
	kprobe_unwind(&probed, &sp);
	if (shape & PPC_HAS_FRAME) {
		*walk = (struct kprobe_walk){ { probed, caller } };
		return ip;
	}
	/* The probed function has no frame to be reported for, so it takes the hit's. */
	*walk = (struct kprobe_walk){ { caller } };
	return probed;
}
