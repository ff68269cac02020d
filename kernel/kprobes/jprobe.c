// SPDX-License-Identifier: GPL-2.0
/* Calling a jprobe's handler, and leaving it. The rules of hit.c hold here. */
#include <linux/export.h>
#include <linux/ftrace.h>
#include <linux/kasan.h>
#include <linux/mm.h>
#include <linux/printk.h>
#include <linux/rethook.h>

#include "internal.h"

enum jprobe_phase {
	JPROBE_OUTSIDE,
	JPROBE_IN_HANDLER,
};

#ifdef CONFIG_RETHOOK
static __always_inline struct llist_node *newest_rethook(void)
{
	return current->rethooks.first;
}

/* The abandoned frames will never return, so what fprobe hooked in them has to go. */
static __always_inline void drop_rethooks(struct llist_node *keep)
{
	while (unlikely(current->rethooks.first != keep)) {
		struct llist_node *node = current->rethooks.first;

		current->rethooks.first = node->next;
		rethook_recycle(container_of(node, struct rethook_node, llist));
	}
}
#else
static __always_inline struct llist_node *newest_rethook(void) { return NULL; }
static __always_inline void drop_rethooks(struct llist_node *keep) { }
#endif

/* The graph tracer cannot drop a frame, so it must not hook one. Only the task reads this. */
static __always_inline void pause_graph_tracer(int change)
{
#ifdef CONFIG_FUNCTION_GRAPH_TRACER
	atomic_t *pause = &current->tracing_graph_pause;

	raw_atomic_set(pause, raw_atomic_read(pause) + change);
#endif
}

static __always_inline void call_handler(void *handler, struct pt_regs *regs, const void *args)
{
	arch_jprobe_call(handler, regs, args, raw_cpu_ptr(&kprobe_cpu.jprobe_sp));
}

/* For arguments so close to a page's end that their stack may end there too. */
static noinline void __kprobes call_near_end(void *handler, struct pt_regs *regs)
{
	unsigned long *args = arch_jprobe_arguments(regs), *end = arch_jprobe_stack_end(regs);
	unsigned long copy[JPROBE_STACK_BYTES / sizeof(long)];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(copy); i++)
		copy[i] = args + i < end ? READ_ONCE(args[i]) : 0;
	call_handler(handler, regs, copy);
}

#define PLAIN_RETURN_WARNING	KERN_WARNING "kprobes: %ps did not call jprobe_return()\n"

static __always_inline void run_handler(struct jprobe *jp, struct pt_regs *regs)
{
	struct llist_node *rethooks = newest_rethook();
	void *handler = READ_ONCE(jp->entry);
	void *args = arch_jprobe_arguments(regs);

	if (unlikely(!handler))
		return;

	pause_graph_tracer(1);
	raw_cpu_write(kprobe_cpu.jprobe, JPROBE_IN_HANDLER);
	if (unlikely(offset_in_page(args - 1) + JPROBE_STACK_BYTES >= PAGE_SIZE))
		call_near_end(handler, regs);
	else
		call_handler(handler, regs, args);
	if (unlikely(raw_cpu_read(kprobe_cpu.jprobe) != JPROBE_OUTSIDE)) {
		raw_cpu_write(kprobe_cpu.jprobe, JPROBE_OUTSIDE);
		if (!raw_xchg(&jp->warned, true))
			printk_deferred(PLAIN_RETURN_WARNING, handler);
	}
	pause_graph_tracer(-1);
	drop_rethooks(rethooks);
}

/* For a CPU that is busy with @jp. */
void __kprobes jprobe_entered(struct jprobe *jp, struct pt_regs *regs)
{
	run_handler(jp, regs);
}

/* For one that is ready. */
void __kprobes jprobe_hit(struct kprobe *p, struct pt_regs *regs)
{
	bool lockdep_irqs = kprobe_enter(p);

	kprobe_note_regs(regs);
	run_handler(container_of(p, struct jprobe, kp), regs);
	kprobe_note_regs(NULL);
	kprobe_leave(lockdep_irqs, NULL);
}

/**
 * jprobe_return() - end a jprobe's handler
 *
 * Does not return: the probed function runs next, with its original arguments.
 */
void __kprobes jprobe_return(void)
{
	void *sp = (void *)raw_cpu_read(kprobe_cpu.jprobe_sp);

	if (WARN_ONCE(raw_cpu_read(kprobe_cpu.jprobe) != JPROBE_IN_HANDLER,
		      "%s() outside a jprobe handler\n", __func__))
		return;

	raw_cpu_write(kprobe_cpu.jprobe, JPROBE_OUTSIDE);
	if (IS_ENABLED(CONFIG_KASAN_STACK)) {
		void *here = PTR_ALIGN_DOWN(__builtin_frame_address(0), 16);

		kasan_unpoison_range(here, sp - here);
	}
	arch_jprobe_leave(sp);
}
EXPORT_SYMBOL_GPL(jprobe_return);
