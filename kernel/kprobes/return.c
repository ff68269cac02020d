// SPDX-License-Identifier: GPL-2.0
/*
 * Return probes, from a function's entry to its return. The rules of hit.c
 * hold here.
 *
 * A task's pending calls are a chain of instances, newest first. Several have
 * the same frame when probes share a function, and after a tail call. The
 * oldest of those displaced the return address; the others, the trampoline's.
 */
#include <linux/ftrace.h>
#include <linux/printk.h>
#include <linux/rethook.h>
#include <linux/sched/task_stack.h>

#include "pool.h"

#define TRAMPOLINE	((unsigned long)arch_kretprobe_trampoline)

static noinline struct kretprobe_instance *__kprobes take_shared(struct kretprobe_pool *pool)
{
	struct kretprobe_reserve *reserve = pool->reserve;
	struct kretprobe_instance *ri = NULL;

	if (pool->caches) {
		ri = kretprobe_pop_locked(&reserve->lock, &reserve->free);
		if (READ_ONCE(reserve->free.count) < reserve->ready - KRETPROBE_RESERVE_SLACK &&
		    !READ_ONCE(reserve->at_cap))
			irq_work_queue(&kretprobe_pool_kick);
	}
	return ri ?: kretprobe_pop_locked(&pool->lock, &pool->own);
}

static __always_inline struct kretprobe_instance *take(struct kretprobe_pool *pool)
{
	struct kretprobe_instance *ri = NULL;

	if (likely(pool->caches))
		ri = kretprobe_pop(raw_cpu_ptr(pool->caches));
	if (unlikely(!ri))
		ri = take_shared(pool);
	if (likely(ri))
		raw_cpu_inc(*pool->in_use);
	return ri;
}

static noinline void __kprobes give_shared(struct kretprobe_pool *pool, struct kretprobe_instance *ri)
{
	if (ri->borrowed)
		kretprobe_push_locked(&pool->reserve->lock, &pool->reserve->free, ri);
	else
		kretprobe_push_locked(&pool->lock, &pool->own, ri);
}

static __always_inline void give_back(struct kretprobe_instance *ri)
{
	struct kretprobe_pool *pool = ri->pool;

	/* Tells an unwinder on another CPU that it has strayed from the task's chain. */
	WRITE_ONCE(ri->task, NULL);

	if (likely(ri->borrowed && raw_cpu_ptr(pool->caches)->count < KRETPROBE_CACHE_SIZE))
		kretprobe_push(raw_cpu_ptr(pool->caches), ri);
	else
		give_shared(pool, ri);

	raw_cpu_dec(*pool->in_use);
	if (unlikely(!READ_ONCE(pool->rp)))
		irq_work_queue(&kretprobe_pool_kick);
}

static __always_inline struct kretprobe_instance *newest(struct task_struct *task)
{
	return kretprobe_instance_of(READ_ONCE(task->kretprobe_instances.first));
}

static __always_inline void unchain(struct task_struct *task, struct kretprobe_instance *ri)
{
	WRITE_ONCE(task->kretprobe_instances.first, ri->node.next);
}

static noinline void __kprobes drop_abandoned(struct kretprobe_instance *ri)
{
	if (!xchg(&ri->pool->reported, true))
		printk_deferred("kprobes: a call of %ps never returned to its probe\n",
				(void *)ri->pool->addr);
	unchain(current, ri);
	give_back(ri);
}

static __always_inline bool on_task_stack(unsigned long frame)
{
	return frame - (unsigned long)task_stack_page(current) < THREAD_SIZE;
}

/* Drops the calls that are deeper in the task's stack than the live frame @limit. */
static noinline void __kprobes drop_below(unsigned long limit)
{
	struct kretprobe_instance *ri;

	if (!on_task_stack(limit))
		return;
	while ((ri = newest(current)) && ri->frame < limit && on_task_stack(ri->frame))
		drop_abandoned(ri);
}

static __always_inline bool is_foreign_hook(unsigned long addr)
{
#ifdef CONFIG_FUNCTION_GRAPH_TRACER
	if (addr == (unsigned long)dereference_kernel_function_descriptor(return_to_handler))
		return true;
#endif
#ifdef CONFIG_RETHOOK
	if (addr == (unsigned long)arch_rethook_trampoline)
		return true;
#endif
	return false;
}

static __always_inline void hook_return(struct kretprobe_pool *pool, struct kretprobe *rp,
					struct pt_regs *regs)
{
	unsigned long frame = arch_kretprobe_frame(regs);
	unsigned long displaced = arch_kretprobe_address(regs);
	bool hooked = displaced == TRAMPOLINE || is_foreign_hook(displaced);
	struct kretprobe_instance *ri = newest(current);
	kretprobe_handler_t entry_handler;
	unsigned long caller = displaced;

	/* A pending call with this very frame would have left a hook in sight. */
	if (unlikely(ri && ri->frame <= frame))
		drop_below(frame + !(hooked || arch_kretprobe_shares_frame(regs)));
	if (unlikely(hooked))
		caller = arch_kretprobe_real_caller(displaced, frame);

	ri = take(pool);
	if (unlikely(!ri)) {
		raw_atomic_inc((atomic_t *)&rp->nmissed);
		return;
	}
	ri->ret_addr = (kprobe_opcode_t *)caller;
	ri->rp = rp;
	ri->task = current;
	ri->pool = pool;
	ri->frame = frame;
	ri->displaced = displaced;

	entry_handler = READ_ONCE(rp->entry_handler);
	if (entry_handler) {
		unsigned long ip = instruction_pointer(regs);
		unsigned long sp = kernel_stack_pointer(regs);
		int declined = entry_handler(ri, regs);

		arch_kprobe_set_ip(regs, ip);
		arch_kprobe_set_sp(regs, sp);
		if (declined) {
			give_back(ri);
			return;
		}
	}

	/* An NMI that finds the trampoline on the stack must find the instance too. */
	ri->node.next = current->kretprobe_instances.first;
	barrier();
	WRITE_ONCE(current->kretprobe_instances.first, &ri->node);
	barrier();
	arch_kretprobe_hijack(regs);
}

void __kprobes kretprobe_entered(struct kretprobe_pool *pool, struct kretprobe *rp,
				 struct pt_regs *regs)
{
	hook_return(pool, rp, regs);
}

enum kprobe_next __kprobes kretprobe_hit_lone(struct kprobe_link *link, struct pt_regs *regs)
{
	bool lockdep_irqs = kprobe_enter(link->kp);

	kprobe_note_regs(regs);
	hook_return(link->pool, container_of(link->kp, struct kretprobe, kp), regs);
	kprobe_note_regs(NULL);
	kprobe_leave(lockdep_irqs, NULL);
	return KPROBE_RUN;
}

/* The newest instance of @frame. Any that are newer belong to calls that never returned. */
static __always_inline struct kretprobe_instance *returning(unsigned long frame)
{
	struct kretprobe_instance *ri;

	while (unlikely(!(ri = newest(current)) || ri->frame != frame)) {
		if (!ri)
			panic("kprobes: a function returned to the trampoline, but no probe sent it");
		drop_abandoned(ri);
	}
	return ri;
}

static noinline unsigned long __kprobes run_returns(struct pt_regs *regs, unsigned long frame)
{
	/* Set only if the function made the CPU busy and left it so. */
	struct kprobe *outer = kprobe_running();
	struct kprobe_context context = kprobe_begin_handlers();
	struct kretprobe_instance *ri = returning(frame);
	unsigned long caller = get_kretprobe_retaddr(ri);
	unsigned long next;

	/* From here on an unwinder finds the caller in @regs, and needs no instance. */
	instruction_pointer_set(regs, caller);
	barrier();

	for (;;) {
		struct kretprobe *rp = READ_ONCE(ri->pool->rp);
		kretprobe_handler_t handler = rp ? READ_ONCE(rp->handler) : NULL;

		next = ri->displaced;
		unchain(current, ri);
		if (likely(handler && !outer)) {
			raw_cpu_write(kprobe_current, &rp->kp);
			handler(ri, regs);
		} else if (handler) {
			kprobe_count_miss(&rp->kp);
		}
		give_back(ri);

		if (likely(next != TRAMPOLINE))
			break;
		ri = returning(frame);
	}

	/* Another tracer's hook has to run, wherever a handler would rather go. */
	if (unlikely(instruction_pointer(regs) != caller) && next == caller)
		next = kprobe_resume_address(instruction_pointer(regs)) | KPROBE_POINTER_BITS;
	kprobe_end_handlers(context, outer);
	return next;
}

/* The usual return has one instance, and needs none of the care that run_returns() takes. */
unsigned long __kprobes kretprobe_returned(struct pt_regs *regs, unsigned long frame)
{
	struct kretprobe_instance *ri = newest(current);
	kretprobe_handler_t handler;
	unsigned long caller;
	struct kretprobe *rp;
	bool lockdep_irqs;

	if (unlikely(!ri || ri->frame != frame || kprobe_running() || !kprobe_rcu_watching()))
		return run_returns(regs, frame);
	caller = get_kretprobe_retaddr(ri);
	rp = READ_ONCE(ri->pool->rp);
	handler = rp ? READ_ONCE(rp->handler) : NULL;
	if (unlikely(!handler || ri->displaced != caller || rp->kp.fault_handler))
		return run_returns(regs, frame);

	lockdep_irqs = kprobe_enter(&rp->kp);
	instruction_pointer_set(regs, caller);
	barrier();
	unchain(current, ri);
	handler(ri, regs);
	give_back(ri);
	kprobe_leave(lockdep_irqs, NULL);

	if (unlikely(instruction_pointer(regs) != caller))
		return kprobe_resume_address(instruction_pointer(regs)) | KPROBE_POINTER_BITS;
	return caller;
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
	ri = newest(task);
	for (bool skip = *cursor; ri && READ_ONCE(ri->task) == task && --budget;
	     ri = kretprobe_instance_of(READ_ONCE(ri->node.next))) {
		if (skip) {
			skip = &ri->node != *cursor;
		} else if ((!frame || ri->frame == (unsigned long)frame) &&
			   ri->displaced != TRAMPOLINE) {
			addr = ri->displaced;
			*cursor = &ri->node;
			break;
		}
	}
	preempt_enable_notrace();
	return addr;
}

/**
 * kprobe_flush_task() - take back the instances of a task that will not return
 * @task: the current task as it starts to exit, or one that is dead
 */
void __kprobes kprobe_flush_task(struct task_struct *task)
{
	struct kretprobe_instance *ri;

	if (likely(!newest(task)))
		return;

	kprobe_busy_begin();
	if (task == current)
		drop_below((unsigned long)__builtin_frame_address(0));
	while ((ri = newest(task))) {
		if (task == current && on_task_stack(ri->frame))
			arch_kretprobe_restore(ri->frame, ri->displaced);
		unchain(task, ri);
		give_back(ri);
	}
	kprobe_busy_end();
}
