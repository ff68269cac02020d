// SPDX-License-Identifier: GPL-2.0
/* Taking and giving back return instances, but for the usual case. instances.h has the plan. */
#include <linux/sched/task.h>

#include "instances.h"

struct kretprobe_instance kretprobe_no_instance __ro_after_init = { .task = &init_task };

/*
 * A CPU that is offline would lose the interrupt, and with it all its later irq_work. The worker
 * is woken for such a CPU once that has died or come online.
 */
static __always_inline void kretprobe_request_work(struct kretprobe_pool *pool)
{
	if (likely(cpu_online(raw_smp_processor_id())))
		irq_work_queue(&pool->requests->wakeup);
}

static void __kprobes kretprobe_put_spare(struct kretprobe_pool *pool,
					  struct kretprobe_instance *ri)
{
	unsigned int word = ri->index / BITS_PER_LONG;

	ri->source = KRETPROBE_SPARE;
	WRITE_ONCE(pool->spare_hint, word);
	/* This is fully ordered, so whoever is let in by the counter finds a bit. */
	raw_atomic_long_fetch_or(BIT(ri->index % BITS_PER_LONG), &pool->spare_map[word]);
	raw_atomic_inc(&pool->nr_spares);
}

/* Makes the instances of a new pool local or spare. The pool and its CPUs are zeroed. */
void kretprobe_deal_instances(struct kretprobe_pool *pool)
{
	unsigned int dealt = 0;
	int i;

	for (i = 0; i < pool->size; i++) {
		pool->instances[i]->rp = pool->rp;
		pool->instances[i]->pool = pool;
		pool->instances[i]->index = i;
	}

	pool->no_locals = pool->size < num_possible_cpus();
	for_each_possible_cpu(i) {
		struct kretprobe_cpu *cpu = per_cpu_ptr(pool->cpus, i);

		cpu->fast = &kretprobe_no_instance;
		if (pool->no_locals) {
			cpu->local = pool->reserve ? cpu->fast : NULL;
			continue;
		}
		cpu->local = pool->instances[dealt++];
		cpu->local->source = pool->reserve ? KRETPROBE_LOCAL : KRETPROBE_LIMITED_LOCAL;
		cpu->local_state = KRETPROBE_LOCAL_FREE;
	}
	while (dealt < pool->size)
		kretprobe_put_spare(pool, pool->instances[dealt++]);
}

static __always_inline struct kretprobe_instance *kretprobe_take_spare(struct kretprobe_pool *pool)
{
	unsigned int word = READ_ONCE(pool->spare_hint);

	if (raw_atomic_dec_if_positive(&pool->nr_spares) < 0)
		return NULL;

	for (;;) {
		long bits = raw_atomic_long_read(&pool->spare_map[word]);

		if (!bits) {
			word = word ? word - 1 : (pool->size - 1) / BITS_PER_LONG;
			WRITE_ONCE(pool->spare_hint, word);
		} else if (raw_atomic_long_cmpxchg(&pool->spare_map[word], bits,
						   bits & (bits - 1UL)) == bits) {
			return pool->instances[word * BITS_PER_LONG + __ffs(bits)];
		}
	}
}

/* This happens once in a pool's life. A local instance that is in use follows on its return. */
static void __kprobes kretprobe_share_locals(struct kretprobe_pool *pool)
{
	arch_spin_lock(&pool->lock);
	for (unsigned int i = 0; !pool->no_locals && i < nr_cpu_ids; i++) {
		struct kretprobe_cpu *cpu = cpu_possible(i) ? per_cpu_ptr(pool->cpus, i) : NULL;

		if (cpu && raw_xchg(&cpu->local_state, KRETPROBE_NO_LOCAL) == KRETPROBE_LOCAL_FREE)
			kretprobe_put_spare(pool, cpu->local);
	}
	/* Pairs with the acquire in kretprobe_take_limited(). */
	smp_store_release(&pool->no_locals, true);
	arch_spin_unlock(&pool->lock);
}

static __always_inline bool kretprobe_change_local(struct kretprobe_cpu *cpu, unsigned int from,
						   unsigned int to)
{
	return READ_ONCE(cpu->local_state) == from &&
	       raw_cmpxchg(&cpu->local_state, from, to) == from;
}

/* Under a hard limit, a call is missed only if all instances are in use at once. */
static __always_inline struct kretprobe_instance *
kretprobe_take_limited(struct kretprobe_pool *pool, struct kretprobe_cpu *cpu)
{
	/* Pairs with the release in kretprobe_share_locals(). */
	bool no_locals = smp_load_acquire(&pool->no_locals);
	struct kretprobe_instance *ri;

	if (kretprobe_change_local(cpu, KRETPROBE_LOCAL_FREE, KRETPROBE_LOCAL_TAKEN))
		return cpu->local;

	ri = kretprobe_take_spare(pool);
	if (!ri && !no_locals) {
		kretprobe_share_locals(pool);
		ri = kretprobe_take_spare(pool);
	}
	if (!ri && !READ_ONCE(pool->was_exhausted))
		WRITE_ONCE(pool->was_exhausted, true);
	return ri;
}

void __kprobes kretprobe_reserve_push(struct kretprobe_reserve *reserve,
				      struct kretprobe_instance *ri)
{
	arch_spin_lock(&reserve->lock);
	kretprobe_push(&reserve->free, ri);
	arch_spin_unlock(&reserve->lock);
}

struct kretprobe_instance *__kprobes kretprobe_reserve_pop(struct kretprobe_reserve *reserve)
{
	struct kretprobe_instance *ri;

	if (!READ_ONCE(reserve->free.count))
		return NULL;
	arch_spin_lock(&reserve->lock);
	ri = kretprobe_pop(&reserve->free);
	arch_spin_unlock(&reserve->lock);
	return ri;
}

/* Moves what other CPUs have given back to the cache's own list. */
void __kprobes kretprobe_collect_returned(struct kretprobe_cache *cache)
{
	struct kretprobe_instance *ri, *next;

	if (!READ_ONCE(cache->returned))
		return;
	for (ri = raw_xchg(&cache->returned, NULL); ri; ri = next) {
		next = kretprobe_instance_of(ri->node.next);
		kretprobe_push(&cache->free, ri);
	}
}

static __always_inline struct kretprobe_instance *kretprobe_borrow(struct kretprobe_pool *pool)
{
	struct kretprobe_reserve *reserve = pool->reserve;
	struct kretprobe_cache *cache = raw_cpu_ptr(reserve->caches);
	struct kretprobe_instance *ri;

	if (!cache->free.first)
		kretprobe_collect_returned(cache);
	ri = kretprobe_pop(&cache->free);
	if (likely(ri))
		return ri;

	/*
	 * The waking runs through functions that may have return probes, so those must not
	 * wake the worker without end.
	 */
	ri = kretprobe_reserve_pop(reserve);
	if (READ_ONCE(reserve->free.count) < reserve->target - KRETPROBE_RESERVE_SLACK &&
	    !READ_ONCE(reserve->at_cap) && !READ_ONCE(reserve->refill_due)) {
		WRITE_ONCE(reserve->refill_due, true);
		kretprobe_request_work(pool);
	}
	return ri;
}

/* Returns false if that CPU's cache is full. */
static __always_inline bool kretprobe_return_to_cache(struct kretprobe_reserve *reserve,
						      struct kretprobe_instance *ri)
{
	struct kretprobe_cache *cache = per_cpu_ptr(reserve->caches, ri->cpu);
	struct kretprobe_instance *top;

	if (ri->cpu == raw_smp_processor_id()) {
		if (cache->free.count >= KRETPROBE_CACHE_SIZE)
			return false;
		kretprobe_push(&cache->free, ri);
		return true;
	}

	do {
		unsigned int depth;

		top = READ_ONCE(cache->returned);
		/*
		 * The owner may take @top meanwhile. Its memory outlasts this hit, and a stale
		 * depth only moves the limit of this stack.
		 */
		depth = top ? data_race(top->depth + 1) : 0;
		if (depth >= KRETPROBE_CACHE_SIZE)
			return false;
		ri->depth = depth;
		WRITE_ONCE(ri->node.next, (struct llist_node *)top);
	} while (raw_cmpxchg(&cache->returned, top, ri) != top);
	return true;
}

/*
 * A counter for the whole pool would make CPUs fight over its cache line, and a sum would
 * visit them all. So a CPU knows only its own peak, and has the worker take the sum when
 * that rises. In the steady state it does not.
 */
static __always_inline void kretprobe_update_peak(struct kretprobe_pool *pool,
						  struct kretprobe_cpu *cpu, unsigned int in_use)
{
	if (likely(in_use <= cpu->peak))
		return;
	WRITE_ONCE(cpu->peak, in_use);
	if (!raw_xchg(&pool->sample_due, true) &&
	    llist_add(&pool->to_sample, &pool->requests->to_sample))
		kretprobe_request_work(pool);
}

struct kretprobe_instance *__kprobes kretprobe_take_slow(struct kretprobe_pool *pool,
							 bool may_borrow)
{
	struct kretprobe_cpu *cpu = raw_cpu_ptr(pool->cpus);
	struct kretprobe_instance *ri;

	if (pool->reserve && unlikely(cpu->fast != cpu->local)) {
		/* A CPU's first call comes this way, so that it counts for the peak. */
		WRITE_ONCE(cpu->local->task, current);
		WRITE_ONCE(cpu->fast, cpu->local);
		kretprobe_update_peak(pool, cpu, 1);
		return cpu->local;
	}

	if (pool->reserve) {
		ri = may_borrow ? kretprobe_borrow(pool) : NULL;
		ri = ri ?: kretprobe_take_spare(pool);
	} else {
		ri = kretprobe_take_limited(pool, cpu);
	}
	if (!ri)
		return NULL;

	ri->cpu = raw_smp_processor_id();
	WRITE_ONCE(cpu->taken, cpu->taken + 1);
	kretprobe_update_peak(pool, cpu, kretprobe_cpu_in_use(cpu));
	return ri;
}

static __always_inline void kretprobe_give_back_counted(struct kretprobe_pool *pool,
							struct kretprobe_instance *ri)
{
	struct kretprobe_cpu *cpu = per_cpu_ptr(pool->cpus, ri->cpu);

	/* The pool is freed only after this hit, even if that takes its count to 0. */
	if (ri->cpu == raw_smp_processor_id())
		WRITE_ONCE(cpu->taken, cpu->taken - 1);
	else
		raw_atomic_inc(&cpu->returned_elsewhere);

	WRITE_ONCE(ri->task, NULL);
	if (ri->source == KRETPROBE_BORROWED) {
		if (!kretprobe_return_to_cache(pool->reserve, ri))
			kretprobe_reserve_push(pool->reserve, ri);
	} else if (ri->source == KRETPROBE_SPARE ||
		   !kretprobe_change_local(cpu, KRETPROBE_LOCAL_TAKEN, KRETPROBE_LOCAL_FREE)) {
		kretprobe_put_spare(pool, ri);
	}
}

void __kprobes kretprobe_give_back_slow(struct kretprobe_instance *ri)
{
	struct kretprobe_pool *pool = ri->pool;

	if (ri->source == KRETPROBE_LOCAL)
		WRITE_ONCE(ri->task, NULL);
	else
		kretprobe_give_back_counted(pool, ri);

	/* The worker frees a closed pool when the last instance is back. */
	if (unlikely(READ_ONCE(pool->closed)))
		kretprobe_request_work(pool);
}
