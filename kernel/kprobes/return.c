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

/* Takes a home instance that other CPUs may want too. */
static __always_inline struct kretprobe_instance *claim(struct kretprobe_instance *ri)
{
	return !READ_ONCE(ri->task) && !raw_cmpxchg(&ri->task, NULL, current) ? ri : NULL;
}

/*
 * Under a hard limit, a call is missed only if all instances are in use at once.
 * So while one CPU searches, with the lock, the others do not take theirs.
 */
static __always_inline struct kretprobe_instance *take_limited(struct kretprobe_pool *pool)
{
	struct kretprobe_instance *ri = NULL;

	if (!arch_spin_is_locked(&pool->lock))
		ri = claim(raw_cpu_read(pool->cpus->home));
	if (ri)
		return ri;

	arch_spin_lock(&pool->lock);
	/* Orders taking the lock before the search. */
	smp_mb();
	ri = kretprobe_pop(&pool->own);
	for (unsigned int cpu = 0; !ri && cpu < nr_cpu_ids; cpu++)
		if (cpu_possible(cpu))
			ri = claim(per_cpu_ptr(pool->cpus, cpu)->home);
	arch_spin_unlock(&pool->lock);
	return ri;
}

static __always_inline struct kretprobe_instance *borrow(struct kretprobe_pool *pool)
{
	struct kretprobe_instance *ri = kretprobe_pop(raw_cpu_ptr(pool->caches));
	struct kretprobe_reserve *reserve = pool->reserve;

	if (likely(ri))
		return ri;

	ri = kretprobe_pop_locked(&reserve->lock, &reserve->free);
	if (READ_ONCE(reserve->free.count) < reserve->ready - KRETPROBE_RESERVE_SLACK &&
	    !READ_ONCE(reserve->at_cap) && !READ_ONCE(reserve->asked)) {
		WRITE_ONCE(reserve->asked, true);
		irq_work_queue(&kretprobe_pool_kick);
	}
	return ri ?: kretprobe_pop_locked(&pool->lock, &pool->own);
}

static noinline struct kretprobe_instance *__kprobes take_other(struct kretprobe_pool *pool)
{
	struct kretprobe_cpu *own = raw_cpu_ptr(pool->cpus);
	struct kretprobe_instance *ri;

	if (!pool->caches)
		ri = take_limited(pool);
	else
		ri = own->has_counted ? borrow(pool) : (own->exclusive = own->home);
	if (!ri) {
		if (!pool->caches && READ_ONCE(pool->peak) < pool->size)
			kretprobe_count_usage(pool);
		return NULL;
	}

	WRITE_ONCE(ri->task, current);
	if (ri->source != KRETPROBE_HOME)
		WRITE_ONCE(own->in_use, own->in_use + 1);
	if (unlikely(!own->has_counted || own->in_use > READ_ONCE(own->allowance))) {
		own->has_counted = true;
		kretprobe_count_usage(pool);
	}
	return ri;
}

static __always_inline struct kretprobe_instance *take(struct kretprobe_pool *pool)
{
	struct kretprobe_instance *ri = raw_cpu_read(pool->cpus->exclusive);

	/* The stores to the instance depend on this load, so they follow give_back(). */
	return likely(!READ_ONCE(ri->task)) ? ri : take_other(pool);
}

/* Clearing the task also tells an unwinder on another CPU that it has strayed from the chain. */
static noinline void __kprobes give_back(struct kretprobe_instance *ri)
{
	struct kretprobe_pool *pool = ri->pool;

	if (ri->source == KRETPROBE_HOME) {
		/* Pairs with take(), hook_at_home() and claim(). */
		smp_store_release(&ri->task, NULL);
	} else {
		WRITE_ONCE(ri->task, NULL);
		if (ri->source == KRETPROBE_OWN)
			kretprobe_push_locked(&pool->lock, &pool->own, ri);
		else if (raw_cpu_ptr(pool->caches)->count < KRETPROBE_CACHE_SIZE)
			kretprobe_push(raw_cpu_ptr(pool->caches), ri);
		else
			kretprobe_push_locked(&pool->reserve->lock, &pool->reserve->free, ri);
		raw_cpu_dec(pool->cpus->in_use);
	}

	if (unlikely(READ_ONCE(pool->closed)))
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

static __always_inline bool is_hook(unsigned long addr)
{
#ifdef CONFIG_FUNCTION_GRAPH_TRACER
	if (addr == (unsigned long)dereference_kernel_function_descriptor(return_to_handler))
		return true;
#endif
#ifdef CONFIG_RETHOOK
	if (addr == (unsigned long)arch_rethook_trampoline)
		return true;
#endif
	return addr == TRAMPOLINE;
}

/* An NMI that finds the trampoline on the stack must find the instance too. */
static __always_inline void hijack(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	barrier();
	WRITE_ONCE(current->kretprobe_instances.first, &ri->node);
	barrier();
	arch_kretprobe_hijack(regs);
}

/* For a CPU that is busy with @rp. */
void __kprobes kretprobe_entered(struct kretprobe_pool *pool, struct kretprobe *rp,
				 struct pt_regs *regs)
{
	unsigned long frame = arch_kretprobe_frame(regs);
	unsigned long displaced = arch_kretprobe_address(regs);
	bool hooked = is_hook(displaced);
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

	ri->node.next = current->kretprobe_instances.first;
	hijack(ri, regs);
}

static noinline enum kprobe_next __kprobes hook_with_care(struct kretprobe_pool *pool,
							  struct pt_regs *regs)
{
	struct kretprobe *rp = READ_ONCE(pool->rp);
	bool lockdep_irqs;

	if (likely(rp)) {
		lockdep_irqs = kprobe_enter(&rp->kp);
		/* The probe beside it may have changed this. */
		arch_kprobe_set_ip(regs, pool->addr + KPROBE_IP_OFFSET);
		kprobe_note_regs(regs);
		kretprobe_entered(pool, rp, regs);
		kprobe_note_regs(NULL);
		kprobe_leave(lockdep_irqs, NULL);
	}
	return KPROBE_RUN;
}

/*
 * The usual entry calls nothing, so it need not make the CPU busy: whatever an
 * NMI takes or chains in between, it has given back by the time that it ends.
 */
static __always_inline enum kprobe_next hook_at_home(struct kretprobe_pool *pool,
						     struct pt_regs *regs)
{
	struct kretprobe_instance *ri = raw_cpu_read(pool->cpus->exclusive);
	struct kretprobe_instance *outer = newest(current);
	unsigned long frame = arch_kretprobe_frame(regs);
	unsigned long caller = arch_kretprobe_address(regs);

	if (unlikely(READ_ONCE(ri->task)) || unlikely(ri->rp->entry_handler) ||
	    unlikely(is_hook(caller)) || (outer && unlikely(outer->frame <= frame)))
		return hook_with_care(pool, regs);

	WRITE_ONCE(ri->task, current);
	barrier();
	ri->ret_addr = (kprobe_opcode_t *)caller;
	ri->displaced = caller;
	ri->frame = frame;
	ri->node.next = (struct llist_node *)outer;
	hijack(ri, regs);
	return KPROBE_RUN;
}

static __always_inline int run_pre(struct kprobe *p, struct pt_regs *regs)
{
	kprobe_pre_handler_t pre = READ_ONCE(p->pre_handler);

	return likely(pre) ? kprobe_call_solo(pre, p, regs) : 0;
}

static noinline enum kprobe_next __kprobes pre_then_hook(struct kretprobe_pool *pool,
							 struct pt_regs *regs, struct kprobe *p)
{
	unsigned long sp = kernel_stack_pointer(regs);

	if (unlikely(run_pre(p, regs)) &&
	    instruction_pointer(regs) != pool->addr + KPROBE_IP_OFFSET)
		return KPROBE_REDIRECT;
	arch_kprobe_set_sp(regs, sp);
	return hook_at_home(pool, regs);
}

static noinline enum kprobe_next __kprobes hit_pair(struct kretprobe_pool *pool,
						    struct pt_regs *regs, struct kprobe *p,
						    enum kprobe_pairing pairing)
{
	if (pairing == KPROBE_JPROBE_THEN_HOOK)
		jprobe_hit(p, regs);
	hook_at_home(pool, regs);
	if (pairing == KPROBE_HOOK_THEN_PRE)
		return run_pre(p, regs) ? KPROBE_REDIRECT : KPROBE_RUN;
	if (pairing == KPROBE_HOOK_THEN_JPROBE)
		jprobe_hit(p, regs);
	return KPROBE_RUN;
}

/* For a CPU that is ready, at a site whose hooker is @pool. */
enum kprobe_next __kprobes kretprobe_hit(struct kretprobe_pool *pool, struct pt_regs *regs)
{
	struct kprobe_link *beside = READ_ONCE(pool->beside);

	if (likely(!beside))
		return hook_at_home(pool, regs);
	if (beside->pairing == KPROBE_PRE_THEN_HOOK)
		return pre_then_hook(pool, regs, beside->kp);
	return hit_pair(pool, regs, beside->kp, beside->pairing);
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
__visible unsigned long __kprobes kretprobe_returned(struct pt_regs *regs, unsigned long frame)
{
	struct kretprobe_instance *ri = newest(current);
	kretprobe_handler_t handler;
	unsigned long caller;
	struct kretprobe *rp;
	bool lockdep_irqs;

	if (unlikely(!ri) || unlikely(ri->frame != frame) || unlikely(!kprobe_cpu_is_ready()))
		return run_returns(regs, frame);
	caller = get_kretprobe_retaddr(ri);
	rp = READ_ONCE(ri->pool->shortcut);
	handler = READ_ONCE(rp->handler);
	if (unlikely(!handler) || unlikely(ri->displaced != caller))
		return run_returns(regs, frame);

	lockdep_irqs = kprobe_enter(&rp->kp);
	instruction_pointer_set(regs, caller);
	barrier();
	unchain(current, ri);
	handler(ri, regs);
	if (likely(ri == raw_cpu_read(ri->pool->cpus->exclusive)))
		WRITE_ONCE(ri->task, NULL);
	else
		give_back(ri);
	kprobe_leave(lockdep_irqs, NULL);

	if (unlikely(instruction_pointer(regs) != caller))
		return kprobe_resume_address(instruction_pointer(regs)) | KPROBE_POINTER_BITS;
	return caller;
}

/**
 * kretprobe_flush_task() - take back the instances of a task that will not return
 * @task: the current task as it starts to exit, or one that is dead
 */
void __kprobes kretprobe_flush_task(struct task_struct *task)
{
	struct kretprobe_instance *ri;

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
