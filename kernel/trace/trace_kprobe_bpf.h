/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Handlers that take a short way for a kprobe event that only runs one BPF program. They leave
 * every other case to the dispatchers of trace_kprobe.c, which includes this file.
 *
 * A handler has preemption off. That keeps the task on its CPU, and the program from being freed.
 */
#ifndef _TRACE_KPROBE_BPF_H
#define _TRACE_KPROBE_BPF_H

#ifdef CONFIG_PERF_EVENTS
static int kprobe_perf_sample(struct trace_kprobe *tk, struct pt_regs *regs);
static void kretprobe_perf_sample(struct trace_kprobe *tk, struct kretprobe_instance *ri,
				  struct pt_regs *regs);
#endif

#if defined(CONFIG_KPROBES_BACKEND) && defined(CONFIG_BPF_EVENTS)

#include <linux/bpf.h>
#include <linux/filter.h>
#include <linux/kprobes_hit.h>

/* It belongs to whoever has raised this CPU's bpf_prog_active to 1. */
static DEFINE_PER_CPU(struct bpf_trace_run_ctx, trace_kprobe_run_ctx);

/*
 * Does what a dispatcher would, up to the return of the program. Returns false, and does nothing,
 * if there is more to do, if the program must not run now, or if its runs are being timed.
 */
static __always_inline bool trace_kprobe_run_lone(struct trace_kprobe *tk, struct pt_regs *regs,
						  bool *wants_sample)
{
	struct trace_event_call *call = trace_probe_event_call(&tk->tp);
	const struct bpf_prog_array *array;
	const struct bpf_prog *prog;
	struct bpf_run_ctx *outer;

	if (unlikely((trace_probe_load_flag(&tk->tp) & (TP_FLAG_TRACE | TP_FLAG_PROFILE)) !=
		     TP_FLAG_PROFILE))
		return false;
	array = rcu_dereference_sched(call->prog_array);
	if (unlikely(!array))
		return false;
	prog = READ_ONCE(array->items[0].prog);
	/* A second program that is being taken out may be seen or not. */
	if (unlikely(!prog) || unlikely(data_race(array->items[1].prog)) ||
	    unlikely(__this_cpu_read(bpf_prog_active)) ||
	    static_branch_unlikely(&bpf_stats_enabled_key))
		return false;

	raw_cpu_inc(*tk->nhit);
	kprobe_inherit_irqs(regs);
	/* An interrupt that has begun a program since the check has also ended it. */
	__this_cpu_inc(bpf_prog_active);
	barrier();
	__this_cpu_write(trace_kprobe_run_ctx.bpf_cookie, array->items[0].bpf_cookie);
	outer = bpf_set_run_ctx(this_cpu_ptr(&trace_kprobe_run_ctx.run_ctx));
	/* Helpers ask lockdep for this very lock. */
	if (IS_ENABLED(CONFIG_DEBUG_LOCK_ALLOC))
		rcu_read_lock();

	/* As in bpf_prog_run_array(), only the lowest bit counts. */
	*wants_sample = bpf_dispatcher_nop_func(regs, prog->insnsi, prog->bpf_func) & 1;

	if (IS_ENABLED(CONFIG_DEBUG_LOCK_ALLOC))
		rcu_read_unlock();
	bpf_reset_run_ctx(outer);
	barrier();
	__this_cpu_dec(bpf_prog_active);
	return true;
}

static int kprobe_bpf_handler(struct kprobe *kp, struct pt_regs *regs)
{
	struct trace_kprobe *tk = container_of(kp, struct trace_kprobe, rp.kp);
	bool wants_sample;

	if (!trace_kprobe_run_lone(tk, regs, &wants_sample))
		return kprobe_dispatcher(kp, regs);
	/* The program may have made the function return. */
	if (unlikely(instruction_pointer(regs) != kp->registered.addr + KPROBE_IP_OFFSET))
		return 1;
	return unlikely(wants_sample) ? kprobe_perf_sample(tk, regs) : 0;
}

NOKPROBE_SYMBOL(kprobe_bpf_handler);

static __always_inline struct trace_kprobe *trace_kprobe_of_return(struct kretprobe_instance *ri)
{
	return container_of(get_kretprobe(ri), struct trace_kprobe, rp);
}

static int kretprobe_bpf_handler(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	bool wants_sample;

	if (!trace_kprobe_run_lone(trace_kprobe_of_return(ri), regs, &wants_sample))
		return kretprobe_dispatcher(ri, regs);
	if (unlikely(wants_sample))
		kretprobe_perf_sample(trace_kprobe_of_return(ri), ri, regs);
	return 0;
}

NOKPROBE_SYMBOL(kretprobe_bpf_handler);

/* Call as an event is enabled. Either handler stays right, whoever else enables it later. */
static inline void trace_kprobe_choose_handler(struct trace_kprobe *tk)
{
	bool traces = trace_probe_test_flag(&tk->tp, TP_FLAG_TRACE);

	if (trace_kprobe_is_return(tk))
		WRITE_ONCE(tk->rp.handler, traces ? kretprobe_dispatcher : kretprobe_bpf_handler);
	else
		WRITE_ONCE(tk->rp.kp.pre_handler, traces ? kprobe_dispatcher : kprobe_bpf_handler);
}

static inline bool trace_kprobe_is_bpf_handler(const void *handler)
{
	return handler == kprobe_bpf_handler || handler == kretprobe_bpf_handler;
}

#else

static inline void trace_kprobe_choose_handler(struct trace_kprobe *tk) { }
static inline bool trace_kprobe_is_bpf_handler(const void *handler) { return false; }

#endif

#endif /* _TRACE_KPROBE_BPF_H */
