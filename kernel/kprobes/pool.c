// SPDX-License-Identifier: GPL-2.0
/* Allocating and freeing return instances, away from the hits that use them. */
#include <linux/cleanup.h>
#include <linux/kthread.h>
#include <linux/sched/task.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "pool.h"

/* The most memory in one reserve, and in one probe's own instances. */
#define MAX_BYTES	SZ_32M

#define TRIM_DELAY	HZ

#define RESERVE(size, count) {						\
	.lock = __ARCH_SPIN_LOCK_UNLOCKED,				\
	.ready = count,							\
	.data_size = size,						\
	.name = "kretprobe_" __stringify(size),				\
}

/* Small instances are cheap enough to keep a thousand calls from depending on the worker. */
static struct kretprobe_reserve reserves[] = {
	RESERVE(64, 1280),
	RESERVE(256, 1280),
	RESERVE(1024, 512),
	RESERVE(KRETPROBE_MAX_DATA_SIZE, 512),
};

static DEFINE_PER_CPU(struct kretprobe_list [ARRAY_SIZE(reserves)], caches);

/* Nests inside kprobe_mutex. The worker takes only this, so a long batch cannot starve it. */
static DEFINE_MUTEX(pool_mutex);

/* Pools whose probe is unregistered, but which may still have instances out. */
static LIST_HEAD(dying_pools);

static struct kthread_worker *worker;

static void trim_reserves(struct kthread_work *work);
static DEFINE_KTHREAD_DELAYED_WORK(trim_work, trim_reserves);

struct kretprobe_instance kretprobe_homeless __ro_after_init = { .task = &init_task };

static size_t __kprobes instance_size(const struct kretprobe_reserve *reserve)
{
	return sizeof(struct kretprobe_instance) + reserve->data_size;
}

static unsigned int __kprobes max_instances(const struct kretprobe_reserve *reserve)
{
	return MAX_BYTES / instance_size(reserve);
}

static struct kretprobe_instance *__kprobes alloc_instance(struct kretprobe_reserve *reserve,
							   enum kretprobe_source source)
{
	struct kretprobe_instance *ri;

	/* Probes may ask for much, and that is no reason to kill a process. */
	ri = kmem_cache_alloc(reserve->slab, GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);
	if (ri) {
		ri->task = NULL;
		ri->source = source;
	}
	return ri;
}

static void __kprobes free_list(struct kretprobe_reserve *reserve, struct kretprobe_list *list)
{
	struct kretprobe_instance *ri;

	while ((ri = kretprobe_pop(list)))
		kmem_cache_free(reserve->slab, ri);
}

static int __kprobes fill(struct kretprobe_reserve *reserve)
{
	while (READ_ONCE(reserve->free.count) < reserve->ready && !reserve->at_cap) {
		struct kretprobe_instance *ri = alloc_instance(reserve, KRETPROBE_BORROWED);

		if (!ri)
			return -ENOMEM;
		WRITE_ONCE(reserve->at_cap, ++reserve->total >= max_instances(reserve));

		kprobe_busy_begin();
		kretprobe_push_locked(&reserve->lock, &reserve->free, ri);
		kprobe_busy_end();
	}
	return 0;
}

static void __kprobes trim(struct kretprobe_reserve *reserve)
{
	while (READ_ONCE(reserve->free.count) > reserve->ready) {
		struct kretprobe_instance *ri;

		kprobe_busy_begin();
		ri = kretprobe_pop_locked(&reserve->lock, &reserve->free);
		kprobe_busy_end();
		if (!ri)
			break;

		kmem_cache_free(reserve->slab, ri);
		reserve->total--;
		WRITE_ONCE(reserve->at_cap, false);
		cond_resched();
	}
}

static bool __kprobes has_grown(const struct kretprobe_reserve *reserve)
{
	return reserve->total > reserve->ready + KRETPROBE_CACHE_SIZE * nr_cpu_ids;
}

static struct kretprobe_instance *__kprobes home_of(const struct kretprobe_pool *pool, int cpu)
{
	struct kretprobe_instance *home = pool->cpus ? per_cpu_ptr(pool->cpus, cpu)->home : NULL;

	return home == &kretprobe_homeless ? NULL : home;
}

/* No hit may be able to reach @pool. */
static void __kprobes free_pool(struct kretprobe_pool *pool)
{
	struct kretprobe_reserve *reserve = pool->reserve;
	int cpu;

	for_each_possible_cpu(cpu)
		if (home_of(pool, cpu))
			kmem_cache_free(reserve->slab, home_of(pool, cpu));
	free_list(reserve, &pool->own);

	if (pool->caches) {
		reserve->borrowers--;
		reserve->wanted_until = jiffies + TRIM_DELAY;
		kthread_queue_delayed_work(worker, &trim_work, TRIM_DELAY);
	}
	free_percpu(pool->cpus);
	kfree(pool);
}

/* No call enters a dying pool, so the counters only fall, and a sum of 0 is final. */
static bool __kprobes is_drained(const struct kretprobe_pool *pool)
{
	long in_use = 0;
	int cpu;

	for_each_possible_cpu(cpu) {
		if (home_of(pool, cpu) && READ_ONCE(home_of(pool, cpu)->task))
			return false;
		in_use += READ_ONCE(per_cpu_ptr(pool->cpus, cpu)->in_use);
	}
	return !in_use;
}

static void __kprobes free_drained_pools(void)
{
	struct kretprobe_pool *pool, *next;
	LIST_HEAD(drained);

	list_for_each_entry_safe(pool, next, &dying_pools, dying)
		if (is_drained(pool))
			list_move(&pool->dying, &drained);
	if (list_empty(&drained))
		return;

	/* The CPU that gave the last instance back may still be looking at its pool. */
	kprobe_sync_cpus();
	list_for_each_entry_safe(pool, next, &drained, dying) {
		free_pool(pool);
		cond_resched();
	}
}

static void __kprobes empty(struct kretprobe_reserve *reserve)
{
	int cpu;

	for_each_possible_cpu(cpu)
		free_list(reserve, per_cpu_ptr(&caches[reserve - reserves], cpu));
	free_list(reserve, &reserve->free);
	reserve->total = 0;
	reserve->at_cap = false;
}

static void __kprobes trim_reserves(struct kthread_work *work)
{
	struct kretprobe_reserve *reserve;

	guard(mutex)(&pool_mutex);
	for (reserve = reserves; reserve < reserves + ARRAY_SIZE(reserves); reserve++) {
		trim(reserve);
		/* Not at once: filling it again would be most of the cost of the next probe. */
		if (!reserve->borrowers && time_after_eq(jiffies, reserve->wanted_until))
			empty(reserve);
		if (reserve->borrowers ? has_grown(reserve) : reserve->total)
			kthread_queue_delayed_work(worker, &trim_work, TRIM_DELAY);
	}
}

static void __kprobes tend_pools(struct kthread_work *work)
{
	struct kretprobe_reserve *reserve;

	guard(mutex)(&pool_mutex);
	for (reserve = reserves; reserve < reserves + ARRAY_SIZE(reserves); reserve++) {
		/* Should memory be short, the next hit asks again. */
		WRITE_ONCE(reserve->asked, false);
		if (reserve->borrowers)
			fill(reserve);
		if (has_grown(reserve))
			kthread_queue_delayed_work(worker, &trim_work, TRIM_DELAY);
	}
	free_drained_pools();
}

static DEFINE_KTHREAD_WORK(tend_work, tend_pools);

static void __kprobes wake_worker(struct irq_work *work)
{
	kthread_queue_work(worker, &tend_work);
}

struct irq_work kretprobe_pool_kick = IRQ_WORK_INIT(wake_worker);

/* The worker and the slabs are made for their first user, and stay. */
static int __kprobes prepare_reserve(struct kretprobe_reserve *reserve)
{
	if (!worker) {
		struct kthread_worker *new = kthread_create_worker(0, "kretprobe_pool");

		if (IS_ERR(new))
			return PTR_ERR(new);
		/* It has to get ahead of a crowd of tasks that are draining a reserve. */
		sched_set_fifo_low(new->task);
		worker = new;
	}

	/* See kretprobe_find_ret_addr() for why the memory must outlive an instance. */
	if (!reserve->slab)
		reserve->slab = kmem_cache_create(reserve->name, instance_size(reserve), 0,
						  SLAB_TYPESAFE_BY_RCU | SLAB_HWCACHE_ALIGN, NULL);
	return reserve->slab ? 0 : -ENOMEM;
}

static int __kprobes settle_in(struct kretprobe_pool *pool, struct kretprobe_cpu *cpu)
{
	struct kretprobe_instance *ri = alloc_instance(pool->reserve, KRETPROBE_HOME);

	if (!ri)
		return -ENOMEM;
	ri->rp = pool->rp;
	ri->pool = pool;
	cpu->home = ri;
	return 0;
}

static int __kprobes stock_pool(struct kretprobe_pool *pool)
{
	unsigned int homes = 0;
	int cpu;

	pool->cpus = alloc_percpu(struct kretprobe_cpu);
	if (!pool->cpus)
		return -ENOMEM;

	for_each_possible_cpu(cpu) {
		*per_cpu_ptr(pool->cpus, cpu) =
			(struct kretprobe_cpu){ &kretprobe_homeless, &kretprobe_homeless };
		if (homes == pool->size)
			continue;
		if (settle_in(pool, per_cpu_ptr(pool->cpus, cpu)))
			return -ENOMEM;
		homes++;
	}

	while (homes + pool->own.count < pool->size) {
		struct kretprobe_instance *ri = alloc_instance(pool->reserve, KRETPROBE_OWN);

		if (!ri)
			return -ENOMEM;
		kretprobe_push(&pool->own, ri);
		cond_resched();
	}
	return pool->caches ? fill(pool->reserve) : 0;
}

struct kretprobe_pool *__kprobes kretprobe_create_pool(struct kretprobe *rp,
						       struct kprobe_place *place)
{
	bool automatic = rp->maxactive <= 0 || rp->maxactive == rp->noted_maxactive;
	unsigned int count = automatic ? max(10U, 2 * num_possible_cpus()) : rp->maxactive;
	struct kretprobe_reserve *reserve = reserves;
	struct kretprobe_pool *pool;
	int err;

	if (rp->data_size > KRETPROBE_MAX_DATA_SIZE)
		return ERR_PTR(kprobe_refuse(place, -E2BIG, "data_size is over 4096"));
	while (reserve->data_size < rp->data_size)
		reserve++;
	if (!automatic && count > max_instances(reserve))
		return ERR_PTR(kprobe_refuse(place, -E2BIG, "maxactive needs over 32 MiB"));

	guard(mutex)(&pool_mutex);
	err = prepare_reserve(reserve);
	if (err)
		return ERR_PTR(err);

	pool = kzalloc(sizeof(*pool), GFP_KERNEL);
	if (!pool)
		return ERR_PTR(-ENOMEM);
	pool->rp = rp;
	pool->shortcut = kprobe_suits_shortcut(&rp->kp) ? rp : &kretprobe_placeholder;
	pool->size = count;
	pool->addr = place->addr;
	pool->reserve = reserve;
	pool->lock = (arch_spinlock_t)__ARCH_SPIN_LOCK_UNLOCKED;
	if (automatic) {
		pool->caches = &caches[reserve - reserves];
		reserve->borrowers++;
	}

	err = stock_pool(pool);
	if (err) {
		free_pool(pool);
		return ERR_PTR(err);
	}
	return pool;
}

/* Tells the user's structure about its pool, before the first hit. */
void __kprobes kretprobe_note_pool(struct kretprobe_pool *pool)
{
	pool->rp->nmissed = 0;
	pool->rp->maxactive = pool->size;
	pool->rp->noted_maxactive = pool->caches ? pool->size : 0;
}

/* Once every CPU has seen this, no return runs a handler. */
void __kprobes kretprobe_orphan_pool(struct kretprobe_pool *pool)
{
	WRITE_ONCE(pool->rp, NULL);
	WRITE_ONCE(pool->shortcut, &kretprobe_placeholder);
}

/* Every CPU must be past the last entry of @pool, an orphan. Each return now wakes the worker. */
void __kprobes kretprobe_close_pool(struct kretprobe_pool *pool)
{
	WRITE_ONCE(pool->closed, true);
}

/* Every CPU must have seen that @pool is closed. */
void __kprobes kretprobe_release_pool(struct kretprobe_pool *pool)
{
	guard(mutex)(&pool_mutex);
	list_add(&pool->dying, &dying_pools);
	kthread_queue_work(worker, &tend_work);
}
