// SPDX-License-Identifier: GPL-2.0
/* Calling a jprobe's handler, and leaving it. */
#include <linux/export.h>
#include <linux/ftrace.h>
#include <linux/kasan.h>
#include <linux/mm.h>
#include <linux/printk.h>
#include <linux/rethook.h>

#include "hit.h"

#ifdef CONFIG_RETHOOK
static __always_inline struct llist_node *jprobe_newest_rethook(void)
{
	return current->rethooks.first;
}

/* The abandoned frames will never return, so what fprobe hooked in them has to go. */
static __always_inline void jprobe_drop_rethooks(struct llist_node *keep)
{
	while (unlikely(current->rethooks.first != keep)) {
		struct llist_node *node = current->rethooks.first;

		current->rethooks.first = node->next;
		rethook_recycle(container_of(node, struct rethook_node, llist));
	}
}
#else
static __always_inline struct llist_node *jprobe_newest_rethook(void) { return NULL; }
static __always_inline void jprobe_drop_rethooks(struct llist_node *keep) { }
#endif

/* The graph tracer cannot drop a frame, so it must not hook one. Only the task reads this. */
static __always_inline void jprobe_pause_graph_tracer(int change)
{
#ifdef CONFIG_FUNCTION_GRAPH_TRACER
	atomic_t *pause = &current->tracing_graph_pause;

	raw_atomic_set(pause, raw_atomic_read(pause) + change);
#endif
}

static __always_inline void jprobe_call_handler(void *handler, struct pt_regs *regs,
						const void *args)
{
	arch_jprobe_call(handler, regs, args, raw_cpu_ptr(&kprobe_current.jprobe_sp));
}

/* The arguments are so close to the end of a page that their stack may end there too. */
static noinline void __kprobes jprobe_call_near_end(void *handler, struct pt_regs *regs,
						    unsigned long *args)
{
	unsigned long *end = arch_jprobe_stack_end(args);
	unsigned long copy[JPROBE_STACK_BYTES / sizeof(long)];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(copy); i++)
		copy[i] = args + i < end ? READ_ONCE(args[i]) : 0;
	jprobe_call_handler(handler, regs, copy);
}

#define PLAIN_RETURN_WARNING	KERN_WARNING "kprobes: %ps did not call jprobe_return()\n"

void __kprobes jprobe_enter(struct jprobe *jp, struct pt_regs *regs)
{
	struct kprobe_context *context = kprobe_this_context();
	struct llist_node *rethooks = jprobe_newest_rethook();
	void *handler = READ_ONCE(jp->entry);
	unsigned long *args = (unsigned long *)arch_kretprobe_frame(regs) + JPROBE_ARGUMENTS_WORD;

	if (unlikely(!handler))
		return;

	jprobe_pause_graph_tracer(1);
	kprobe_set(context, in_jprobe_handler, true);
	if (unlikely(offset_in_page(args - 1) + JPROBE_STACK_BYTES >= PAGE_SIZE))
		jprobe_call_near_end(handler, regs, args);
	else
		jprobe_call_handler(handler, regs, args);
	kprobe_after_handler();
	if (unlikely(kprobe_read(context, in_jprobe_handler))) {
		kprobe_set(context, in_jprobe_handler, false);
		if (!raw_xchg(&jp->warned, true))
			printk_deferred(PLAIN_RETURN_WARNING, handler);
	}
	jprobe_pause_graph_tracer(-1);
	jprobe_drop_rethooks(rethooks);
}

/**
 * jprobe_return() - end a jprobe's handler
 *
 * Does not return: the probed function runs next, with its original arguments.
 */
void __kprobes jprobe_return(void)
{
	void *sp = (void *)raw_cpu_read(kprobe_current.jprobe_sp);

	if (WARN_ONCE(!raw_cpu_read(kprobe_current.in_jprobe_handler),
		      "%s() outside a jprobe handler\n", __func__))
		return;

	raw_cpu_write(kprobe_current.in_jprobe_handler, false);
	if (IS_ENABLED(CONFIG_KASAN_STACK)) {
		void *here = PTR_ALIGN_DOWN(__builtin_frame_address(0), 16);

		kasan_unpoison_range(here, sp - here);
	}
	arch_jprobe_leave(sp);
}
EXPORT_SYMBOL_GPL(jprobe_return);
