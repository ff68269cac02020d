// SPDX-License-Identifier: GPL-2.0
/* Finding the real caller behind a hijacked return address. */
#include "callers.h"

/* Returns what the next call with a frame from @low to @high has displaced, or 0. */
static unsigned long __kprobes kretprobe_find(struct task_struct *task, unsigned long low,
					      unsigned long high, struct llist_node **cursor)
{
	/* No chain is this long, but one that changes under us could lead in a circle. */
	unsigned int budget = 1 << 20;
	struct kretprobe_instance *ri;
	unsigned long addr = 0;

	/*
	 * Should @task wake up, its instances are reused or freed, but their
	 * memory stays until a grace period has passed. A cursor from before
	 * this critical section is therefore only compared.
	 */
	preempt_disable_notrace();
	ri = kretprobe_newest(task);
	for (bool skip = *cursor; ri && READ_ONCE(ri->task) == task && --budget;
	     ri = kretprobe_instance_of(READ_ONCE(ri->node.next))) {
		if (skip) {
			skip = &ri->node != *cursor;
		} else if (ri->frame >= low && ri->frame <= high &&
			   ri->displaced != KRETPROBE_TRAMPOLINE) {
			addr = ri->displaced;
			*cursor = &ri->node;
			break;
		}
	}
	preempt_enable_notrace();
	return addr;
}

/**
 * kretprobe_find_ret_addr() - find what the trampoline's address replaced
 * @task: the current task, or one that is not running
 * @frame: the call, as arch_kretprobe_frame() knows it, or NULL for the next one
 * @cursor: keeps the place between the calls of one unwind; starts as NULL
 *
 * Return: the address, which may be another tracer's hook, or 0 if there is none.
 */
unsigned long __kprobes kretprobe_find_ret_addr(struct task_struct *task, void *frame,
						struct llist_node **cursor)
{
	return kretprobe_find(task, (unsigned long)frame, (unsigned long)frame ?: ULONG_MAX,
			      cursor);
}

unsigned long __kprobes kretprobe_find_above(struct task_struct *task, unsigned long low,
					     struct llist_node **cursor)
{
	return kretprobe_find(task, low + 1, ALIGN(low + 1, THREAD_SIZE), cursor);
}

/**
 * kprobe_unhook() - undo the hooks on a return address, for an unwinder
 * @walk: the walk
 * @task: the current task, or one that is not running
 * @pc: the address
 * @where: the call's frame or, if @walk has a frame pointer, where @pc was found
 *
 * Return probes and the graph tracer, which fprobe uses too, stack their hooks in any order.
 *
 * Return: the real address, or the hook that could not be undone.
 */
unsigned long __kprobes kprobe_unhook(struct kprobe_walk *walk, struct task_struct *task,
				      unsigned long pc, void *where)
{
	unsigned long next = pc;

	do {
		pc = next;
		if (is_kretprobe_trampoline(pc) && walk->fp)
			next = kretprobe_find_above(task, (unsigned long)where, &walk->kretprobes);
		else if (is_kretprobe_trampoline(pc))
			next = kretprobe_find_ret_addr(task, where, &walk->kretprobes);
		else if (kretprobe_is_graph_hook(pc))
			next = ftrace_graph_ret_addr(task, &walk->graph_index, pc, where);
	} while (next && next != pc);
	return pc;
}

/*
 * The caller behind @addr, a hook on the return address of a function that is being
 * entered. Each tracer's hooks on it are that tracer's newest, so this needs no search.
 */
unsigned long __kprobes kretprobe_real_caller(unsigned long addr)
{
	int graph_index __maybe_unused = 0;
	unsigned long next = addr;

	do {
		addr = next;
		next = 0;
		/* An instance knows the end of the way, however many share its frame. */
		if (is_kretprobe_trampoline(addr) && kretprobe_newest(current))
			return get_kretprobe_retaddr(kretprobe_newest(current));
#ifdef CONFIG_FUNCTION_GRAPH_TRACER
		if (kretprobe_is_graph_hook(addr)) {
			struct ftrace_ret_stack *entry;

			entry = ftrace_graph_get_ret_stack(current, graph_index++);
			next = entry ? entry->ret + KPROBE_RETURN_OFFSET : 0;
		}
#endif
	} while (next);
	return addr;
}
