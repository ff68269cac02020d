// SPDX-License-Identifier: GPL-2.0
/* Calling a jprobe's handler, and leaving it. */
#include <linux/export.h>
#include <linux/ftrace.h>
#include <linux/kasan.h>
#include <linux/mm.h>
#include <linux/printk.h>

#include "hit.h"

/* Where the task's stack of calls that the graph tracer has hooked ends. */
struct jprobe_graph_top {
	int offset, depth;
};

#ifdef CONFIG_FUNCTION_GRAPH_TRACER
static __always_inline struct jprobe_graph_top jprobe_graph_top(void)
{
	return (struct jprobe_graph_top){ current->curr_ret_stack, current->curr_ret_depth };
}

/* The abandoned frames will never return, so what the graph tracer hooked in them has to go. */
static __always_inline void jprobe_drop_graph_frames(struct jprobe_graph_top top)
{
	/* A task that got its stack meanwhile had nothing on it. */
	if (top.offset < 0)
		top = (struct jprobe_graph_top){ 0, -1 };
	if (unlikely(current->curr_ret_stack > top.offset)) {
		WRITE_ONCE(current->curr_ret_stack, top.offset);
		current->curr_ret_depth = top.depth;
	}
}
#else
static __always_inline struct jprobe_graph_top jprobe_graph_top(void)
{
	return (struct jprobe_graph_top){};
}

static __always_inline void jprobe_drop_graph_frames(struct jprobe_graph_top top) { }
#endif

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
	struct jprobe_graph_top top = jprobe_graph_top();
	void *handler = READ_ONCE(jp->entry);
	unsigned long *args = (unsigned long *)arch_kretprobe_frame(regs) + JPROBE_ARGUMENTS_WORD;

	if (unlikely(!handler))
		return;

	kprobe_set(context, in_jprobe_handler, true);
	if (unlikely(offset_in_page(args - 1) + JPROBE_STACK_BYTES >= PAGE_SIZE))
		jprobe_call_near_end(handler, regs, args);
	else
		jprobe_call_handler(handler, regs, args);
	kprobe_after_handler();
	jprobe_drop_graph_frames(top);
	if (unlikely(kprobe_read(context, in_jprobe_handler))) {
		kprobe_set(context, in_jprobe_handler, false);
		if (!raw_xchg(&jp->warned, true))
			printk_deferred(PLAIN_RETURN_WARNING, handler);
	}
}

/* The kernel-doc is in <linux/kprobes.h>, because Sphinx cannot parse __kprobes. */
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
