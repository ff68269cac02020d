/* SPDX-License-Identifier: GPL-2.0 */
/* The hooks that tracers put in place of a return address, and the callers behind them. */
#ifndef _KERNEL_KPROBES_CALLERS_H
#define _KERNEL_KPROBES_CALLERS_H

#include <linux/ftrace.h>
#include <asm/sections.h>

#include "hit.h"
#include "instances.h"

#define KRETPROBE_TRAMPOLINE	((unsigned long)arch_kretprobe_trampoline)

static __always_inline struct kretprobe_instance *kretprobe_newest(struct task_struct *task)
{
	return kretprobe_instance_of(READ_ONCE(task->kretprobe_instances.first));
}

static __always_inline bool kretprobe_is_graph_hook(unsigned long addr)
{
#ifdef CONFIG_FUNCTION_GRAPH_TRACER
	return addr == (unsigned long)dereference_kernel_function_descriptor(return_to_handler);
#else
	return false;
#endif
}

/* Whether @addr is another tracer's hook. */
static __always_inline bool kretprobe_is_foreign_hook(unsigned long addr)
{
	return kretprobe_is_graph_hook(addr);
}

unsigned long kretprobe_real_caller(unsigned long addr);

#endif /* _KERNEL_KPROBES_CALLERS_H */
