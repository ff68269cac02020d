// SPDX-License-Identifier: GPL-2.0
/* Finding the real caller behind a hijacked return address. The rules of hit.c hold here. */
#include <linux/ftrace.h>
#include <linux/rethook.h>

#include "pool.h"

/* The next call whose frame is from @low to @high. */
static unsigned long __kprobes find(struct task_struct *task, unsigned long low, unsigned long high,
				    struct llist_node **cursor)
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
	ri = kretprobe_instance_of(READ_ONCE(task->kretprobe_instances.first));
	for (bool skip = *cursor; ri && READ_ONCE(ri->task) == task && --budget;
	     ri = kretprobe_instance_of(READ_ONCE(ri->node.next))) {
		if (skip) {
			skip = &ri->node != *cursor;
		} else if (ri->frame >= low && ri->frame <= high &&
			   ri->displaced != (unsigned long)arch_kretprobe_trampoline) {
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
	return find(task, (unsigned long)frame, (unsigned long)frame ?: ULONG_MAX, cursor);
}

unsigned long __kprobes kretprobe_find_above(struct task_struct *task, unsigned long low,
					     struct llist_node **cursor)
{
	return find(task, low + 1, ALIGN(low + 1, THREAD_SIZE), cursor);
}

/* At a function's entry, each tracer's hooks on its return address are that tracer's newest. */
unsigned long __weak __kprobes arch_kretprobe_real_caller(unsigned long addr, unsigned long frame)
{
	struct llist_node *ours = NULL, *rethook __maybe_unused = NULL;
	int graph_index __maybe_unused = 0;
	unsigned long next = addr;

	do {
		addr = next;
		next = 0;
		if (is_kretprobe_trampoline(addr))
			next = find(current, frame, frame, &ours);
#ifdef CONFIG_FUNCTION_GRAPH_TRACER
		if (addr == (unsigned long)return_to_handler) {
			struct ftrace_ret_stack *entry;

			entry = ftrace_graph_get_ret_stack(current, graph_index++);
			next = entry ? entry->ret + KPROBE_RETURN_OFFSET : 0;
		}
#endif
#ifdef CONFIG_RETHOOK
		if (is_rethook_trampoline(addr)) {
			rethook = rethook ? rethook->next : current->rethooks.first;
			if (!rethook)
				break;
			next = container_of(rethook, struct rethook_node, llist)->ret_addr;
		}
#endif
	} while (next);
	return addr;
}
