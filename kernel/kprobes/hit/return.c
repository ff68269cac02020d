// SPDX-License-Identifier: GPL-2.0
/*
 * Return probes, from a function's entry to its return.
 *
 * A task's pending calls are a chain of instances, newest first. Several have the same
 * frame when probes share a function, after a tail call, and when a loop leads back to a
 * function's first instruction. The oldest of those displaced the return address; the
 * others, the trampoline's.
 *
 * An instance is also in the chain while one of its handlers runs, so that an oops there
 * does not lose it. It then claims to have displaced the trampoline, which makes
 * unwinders pass it by.
 */
#include <linux/printk.h>
#include <linux/sched/task_stack.h>

#include "callers.h"

static __always_inline void kretprobe_chain(struct kretprobe_instance *ri,
					    struct kretprobe_instance *outer)
{
	ri->node.next = (struct llist_node *)outer;
	/* An NMI must find the instance whole, and before it finds the trampoline. */
	barrier();
	WRITE_ONCE(current->kretprobe_instances.first, &ri->node);
	barrier();
}

/* @ri is the task's newest. */
static __always_inline void kretprobe_drop(struct task_struct *task, struct kretprobe_instance *ri)
{
	WRITE_ONCE(task->kretprobe_instances.first, ri->node.next);
	kretprobe_give_back(ri);
}

static noinline void __kprobes kretprobe_drop_abandoned(struct kretprobe_instance *ri)
{
	if (!xchg(&ri->pool->reported, true))
		printk_deferred("kprobes: a call of %ps never returned to its probe\n",
				(void *)ri->pool->addr);
	kretprobe_drop(current, ri);
}

static __always_inline bool kretprobe_on_task_stack(unsigned long frame)
{
	return frame - (unsigned long)task_stack_page(current) < THREAD_SIZE;
}

/* Drops the calls that are deeper in the task's stack than the live frame @limit. */
static noinline void __kprobes kretprobe_drop_below(unsigned long limit)
{
	struct kretprobe_instance *ri;

	if (!kretprobe_on_task_stack(limit))
		return;
	while ((ri = kretprobe_newest(current)) && ri->frame < limit &&
	       kretprobe_on_task_stack(ri->frame))
		kretprobe_drop_abandoned(ri);
}

/*
 * Whether the caller may be a pending call with the same frame. Assembly that puts nothing
 * on the stack keeps its own return address in a register while it makes a call.
 */
static __always_inline bool kretprobe_caller_shares_frame(struct pt_regs *regs)
{
	for (int i = 0; i < KPROBE_LINK_REGS; i++)
		if (((unsigned long *)regs)[i] + KPROBE_RETURN_OFFSET == KRETPROBE_TRAMPOLINE)
			return true;
	return false;
}

/* How many instances have @frame already. The first of a frame does not record that. */
static __always_inline unsigned int kretprobe_count_sharing(unsigned long frame)
{
	struct kretprobe_instance *ri = kretprobe_newest(current);

	if (!ri || ri->frame != frame)
		return 0;
	if (ri->displaced == get_kretprobe_retaddr(ri))
		return 1;
	return min(ri->depth + 1, KRETPROBE_MAX_SHARING);
}

static noinline void __kprobes kretprobe_enter_slow(struct kretprobe_pool *pool,
						    struct pt_regs *regs, struct kretprobe *rp)
{
	unsigned long displaced = arch_kretprobe_address(regs), caller = displaced;
	struct kretprobe_instance *ri = kretprobe_newest(current);
	unsigned long frame = arch_kretprobe_frame(regs);
	bool hooked = is_kretprobe_trampoline(displaced) || kretprobe_is_foreign_hook(displaced);
	kretprobe_handler_t entry_handler;
	unsigned int sharing = 0;

	/* A pending call with this very frame would have left a hook in sight. */
	if (unlikely(ri && ri->frame <= frame))
		kretprobe_drop_below(frame + !(hooked || kretprobe_caller_shares_frame(regs)));
	if (unlikely(hooked)) {
		caller = kretprobe_real_caller(displaced);
		sharing = kretprobe_count_sharing(frame);
	}

	/* One loop must not drain the reserve that other probes depend on. */
	ri = kretprobe_take(pool, sharing < KRETPROBE_MAX_SHARING);
	if (unlikely(!ri)) {
		raw_atomic_inc((atomic_t *)&rp->nmissed);
		return;
	}
	ri->ret_addr = (kprobe_opcode_t *)caller;
	ri->rp = rp;
	ri->task = current;
	ri->pool = pool;
	ri->frame = frame;
	if (unlikely(hooked))
		ri->depth = sharing;

	entry_handler = READ_ONCE(rp->entry_handler);
	ri->displaced = entry_handler || is_kretprobe_trampoline(displaced) ? KRETPROBE_TRAMPOLINE :
									      displaced;
	kretprobe_chain(ri, kretprobe_newest(current));
	if (entry_handler) {
		unsigned long sp = kernel_stack_pointer(regs);
		int declined = entry_handler(ri, regs);

		kprobe_after_handler();
		if (declined)
			return kretprobe_drop(current, ri);
		arch_kprobe_set_sp(regs, sp);
		if (!is_kretprobe_trampoline(displaced))
			WRITE_ONCE(ri->displaced, displaced);
		barrier();
	}
	/* The trampoline may have several addresses, and the CPU expects the one that is there. */
	if (!is_kretprobe_trampoline(arch_kretprobe_address(regs)))
		arch_kretprobe_hijack(regs);
}

/*
 * The usual entry finds the CPU's own instance free and has no handler to call. It needs no
 * context: whatever an NMI takes or chains in between, it has given back when it ends.
 */
static __always_inline bool kretprobe_enter_fast(struct kretprobe_pool *pool, struct pt_regs *regs)
{
	struct kretprobe_instance *ri = raw_cpu_read(pool->cpus->fast);
	struct kretprobe_instance *outer = kretprobe_newest(current);
	unsigned long frame = arch_kretprobe_frame(regs);
	unsigned long caller = arch_kretprobe_address(regs);

	/* If the trampoline is the caller, a pending call has this frame. */
	if (unlikely(READ_ONCE(ri->task)) || unlikely(ri->rp->entry_handler) ||
	    unlikely(kretprobe_is_foreign_hook(caller)) ||
	    (outer && unlikely(outer->frame <= frame)))
		return false;

	WRITE_ONCE(ri->task, current);
	barrier();
	ri->ret_addr = (kprobe_opcode_t *)caller;
	ri->displaced = caller;
	ri->frame = frame;
	kretprobe_chain(ri, outer);
	arch_kretprobe_hijack(regs);
	return true;
}

/* The caller restores the instruction and stack pointers if another probe is to follow. */
void __kprobes kretprobe_enter(struct kretprobe_pool *pool, struct pt_regs *regs,
			       struct kretprobe *rp)
{
	if (unlikely(!kretprobe_enter_fast(pool, regs)))
		kretprobe_enter_slow(pool, regs, rp);
}

static noinline void __kprobes kretprobe_hit_slow(struct kretprobe_pool *pool, struct pt_regs *regs)
{
	struct kprobe_context *context = kprobe_this_context();
	struct kretprobe *rp = READ_ONCE(pool->rp);
	unsigned int begun;

	if (likely(rp)) {
		begun = kprobe_begin_handlers(context, &rp->kp, regs,
					      KPROBE_PRE | KPROBE_LONE);
		kretprobe_enter_slow(pool, regs, rp);
		kprobe_end_handlers(context, begun, false);
	}
}

/* The path of a lone return probe begins here, and ends in kretprobe_returned(). */
void __kprobes kretprobe_hit(struct kretprobe_pool *pool, struct pt_regs *regs)
{
	if (unlikely(!kretprobe_enter_fast(pool, regs)))
		kretprobe_hit_slow(pool, regs);
}

/* The newest instance of @frame. Any that are newer belong to calls that never returned. */
static __always_inline struct kretprobe_instance *kretprobe_returning(unsigned long frame)
{
	struct kretprobe_instance *ri;

	while (unlikely(!(ri = kretprobe_newest(current)) || ri->frame != frame)) {
		if (!ri)
			panic("kprobes: a function returned to the trampoline, but no probe sent it");
		kretprobe_drop_abandoned(ri);
	}
	return ri;
}

/* The function has called kprobe_busy_begin() for its caller, so no handler can run. */
static __always_inline unsigned long kretprobe_miss_return(unsigned long frame)
{
	unsigned long next;

	do {
		struct kretprobe_instance *ri = kretprobe_returning(frame);
		struct kretprobe *rp = READ_ONCE(ri->pool->rp);

		if (rp && READ_ONCE(rp->handler))
			kprobe_count_miss(&rp->kp);
		next = ri->displaced;
		kretprobe_drop(current, ri);
	} while (next == KRETPROBE_TRAMPOLINE);
	return next;
}

static __always_inline void kretprobe_call(kretprobe_handler_t handler,
					   struct kretprobe_instance *ri, struct pt_regs *regs)
{
	/* By now an unwinder finds the caller in @regs, and needs no instance. */
	barrier();
	ri->displaced = KRETPROBE_TRAMPOLINE;
	handler(ri, regs);
	kprobe_after_handler();
}

/* Where a function that returns to @caller goes, now that its handlers have run. */
static __always_inline unsigned long kretprobe_destination(struct pt_regs *regs,
							   unsigned long caller)
{
	if (likely(instruction_pointer(regs) == caller))
		return caller;
	return kprobe_resume_address(instruction_pointer(regs)) | KPROBE_POINTER_BITS;
}

/* This is the return that suits every frame: it runs each instance that the frame has. */
static noinline unsigned long __kprobes kretprobe_return_chain(struct pt_regs *regs,
							       unsigned long frame)
{
	struct kprobe_context *context = kprobe_this_context();
	struct kretprobe_instance *ri;
	unsigned long caller, next;
	unsigned int begun;

	if (unlikely(kprobe_running()))
		return kretprobe_miss_return(frame);

	begun = kprobe_begin_handlers(context, &kprobe_placeholder, regs, 0);
	ri = kretprobe_returning(frame);
	caller = get_kretprobe_retaddr(ri);
	instruction_pointer_set(regs, caller);

	for (;; ri = kretprobe_returning(frame)) {
		struct kretprobe *rp = READ_ONCE(ri->pool->rp);
		kretprobe_handler_t handler = rp ? READ_ONCE(rp->handler) : NULL;

		next = ri->displaced;
		if (handler) {
			u64 start = kprobe_profile_begin();

			kprobe_set(context, probe, &rp->kp);
			kretprobe_call(handler, ri, regs);
			kprobe_profile_end(ri->pool->link, start, 0);
		}
		kretprobe_drop(current, ri);
		if (next != KRETPROBE_TRAMPOLINE)
			break;
	}
	kprobe_end_handlers(context, begun, false);

	/* Another tracer's hook has to run, wherever a handler would rather go. */
	return next == caller ? kretprobe_destination(regs, caller) : next;
}

__visible unsigned long __kprobes kretprobe_returned(struct pt_regs *regs, unsigned long frame)
{
	struct kprobe_context *context = kprobe_this_context();
	struct kretprobe_instance *ri = kretprobe_newest(current);
	kretprobe_handler_t handler;
	struct kretprobe *rp;
	unsigned long caller;
	unsigned int begun;

	if (unlikely(!ri) || unlikely(ri->frame != frame) ||
	    unlikely(kprobe_read(context, probe)) || unlikely(!kprobe_rcu_watching()))
		return kretprobe_return_chain(regs, frame);
	caller = get_kretprobe_retaddr(ri);
	rp = READ_ONCE(ri->pool->lone_rp);
	if (unlikely(!rp) || unlikely(ri->displaced != caller))
		return kretprobe_return_chain(regs, frame);
	handler = READ_ONCE(rp->handler);
	if (unlikely(!handler))
		return kretprobe_return_chain(regs, frame);

	/* The instance is alone in its frame. */
	begun = kprobe_begin_handlers(context, &rp->kp, regs, KPROBE_LONE);
	instruction_pointer_set(regs, caller);
	kretprobe_call(handler, ri, regs);
	WRITE_ONCE(current->kretprobe_instances.first, ri->node.next);
	/* A pool is closed only after the wait for the handlers that found its lone_rp. */
	kretprobe_give_back_to_open(ri);
	kprobe_end_handlers(context, begun, false);
	return kretprobe_destination(regs, caller);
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
		kretprobe_drop_below((unsigned long)__builtin_frame_address(0));
	while ((ri = kretprobe_newest(task))) {
		if (task == current && kretprobe_on_task_stack(ri->frame))
			arch_kretprobe_restore(ri->frame, ri->displaced);
		kretprobe_drop(task, ri);
	}
	kprobe_busy_end();
}
