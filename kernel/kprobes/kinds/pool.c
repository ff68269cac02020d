// SPDX-License-Identifier: GPL-2.0
/*
 * Allocating, counting and freeing return instances, away from the hits that use them.
 * hit/instances.h describes pools and reserves.
 */
#include <linux/cleanup.h>
#include <linux/cpuhotplug.h>
#include <linux/kthread.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "../hit/instances.h"
#include "kinds.h"

/* The most memory in one reserve, and in one probe's own instances. */
#define KRETPROBE_MAX_BYTES	SZ_32M

#define KRETPROBE_TRIM_DELAY	HZ
#define KRETPROBE_RETRY_DELAY	(HZ / 4)

/* Probes may ask for much, and that is no reason to kill a process. */
#define KRETPROBE_GFP		(GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

/* The worker is a real-time task, so it must not reclaim for long either. */
#define KRETPROBE_WORKER_GFP	(GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN)

/* The instances with room for up to @data_size bytes. */
struct kretprobe_class {
	struct kretprobe_reserve reserve;
	const unsigned int data_size;
	const char *const name;

	/* These are under kretprobe_pool_mutex. */
	struct kmem_cache *slab;
	unsigned int borrowers;		/* pools that use the reserve */
	unsigned long wanted_until;	/* in jiffies, if it has none */
	unsigned int total;		/* in the reserve, cached or borrowed */
	bool starved;			/* a refill has failed, and awaits its retry */
};

static DEFINE_PER_CPU_ALIGNED(struct kretprobe_cache [4], kretprobe_caches);

#define KRETPROBE_CLASS(index, size, count) {				\
	.reserve.lock = __ARCH_SPIN_LOCK_UNLOCKED,			\
	.reserve.caches = &kretprobe_caches[index],			\
	.reserve.target = count,					\
	.data_size = size,						\
	.name = "kretprobe_" __stringify(size),				\
}

/* Small instances are cheap enough to keep a thousand calls from depending on the worker. */
static struct kretprobe_class kretprobe_classes[] = {
	KRETPROBE_CLASS(0, 64, 1280),
	KRETPROBE_CLASS(1, 256, 1280),
	KRETPROBE_CLASS(2, 1024, 512),
	KRETPROBE_CLASS(3, KRETPROBE_MAX_DATA_SIZE, 512),
};

#define KRETPROBE_CLASSES_END	(kretprobe_classes + ARRAY_SIZE(kretprobe_classes))

/* A pool, with what hits need not know about it. */
struct kretprobe_owned_pool {
	struct kretprobe_pool pool;
	struct kretprobe_class *class;
	unsigned int peak;		/* the highest sample */
	struct list_head dying;
};

#define kretprobe_owned(p)	container_of(p, struct kretprobe_owned_pool, pool)

/* Nests inside kprobe_mutex. The worker takes only this, so a long batch cannot starve it. */
static DEFINE_MUTEX(kretprobe_pool_mutex);

/* Pools whose probe is unregistered, but which may still have instances out. */
static LIST_HEAD(kretprobe_dying_pools);

static struct kthread_worker *kretprobe_worker;

static void kretprobe_trim_reserves(struct kthread_work *work);
static DEFINE_KTHREAD_DELAYED_WORK(kretprobe_trim_work, kretprobe_trim_reserves);

static void kretprobe_retry_refills(struct kthread_work *work);
static DEFINE_KTHREAD_DELAYED_WORK(kretprobe_retry_work, kretprobe_retry_refills);

static void kretprobe_serve_requests(struct kthread_work *work);
static DEFINE_KTHREAD_WORK(kretprobe_serve_work, kretprobe_serve_requests);

static void kretprobe_wake_worker(struct irq_work *work)
{
	kthread_queue_work(kretprobe_worker, &kretprobe_serve_work);
}

static struct kretprobe_requests kretprobe_requests = {
	.wakeup = IRQ_WORK_INIT(kretprobe_wake_worker),
};

/* The CPU could not wake the worker while it was offline. */
static int kretprobe_cpu_changed(unsigned int cpu)
{
	/* Pairs with the release in kretprobe_prepare_class(). */
	if (smp_load_acquire(&kretprobe_worker))
		kretprobe_wake_worker(NULL);
	return 0;
}

static int __init kretprobe_follow_cpus(void)
{
	WARN_ON(cpuhp_setup_state_nocalls(CPUHP_BP_PREPARE_DYN, "kprobes/kretprobe:dead", NULL,
					  kretprobe_cpu_changed) < 0);
	WARN_ON(cpuhp_setup_state_nocalls(CPUHP_AP_ONLINE_DYN, "kprobes/kretprobe:online",
					  kretprobe_cpu_changed, NULL) < 0);
	return 0;
}
early_initcall(kretprobe_follow_cpus);

static void kretprobe_trim_later(void)
{
	kthread_queue_delayed_work(kretprobe_worker, &kretprobe_trim_work, KRETPROBE_TRIM_DELAY);
}

static size_t kretprobe_instance_size(const struct kretprobe_class *class)
{
	return sizeof(struct kretprobe_instance) + class->data_size;
}

static unsigned int kretprobe_max_instances(const struct kretprobe_class *class)
{
	return KRETPROBE_MAX_BYTES / kretprobe_instance_size(class);
}

static struct kretprobe_instance *kretprobe_alloc_instance(struct kretprobe_class *class, gfp_t gfp)
{
	struct kretprobe_instance *ri = kmem_cache_alloc(class->slab, gfp);

	if (ri)
		ri->task = NULL;
	return ri;
}

static int kretprobe_fill_reserve(struct kretprobe_class *class, gfp_t gfp)
{
	struct kretprobe_reserve *reserve = &class->reserve;

	while (READ_ONCE(reserve->free.count) < reserve->target && !reserve->at_cap) {
		struct kretprobe_instance *ri = kretprobe_alloc_instance(class, gfp);

		if (!ri)
			return -ENOMEM;
		ri->source = KRETPROBE_BORROWED;
		WRITE_ONCE(reserve->at_cap, ++class->total >= kretprobe_max_instances(class));

		kprobe_busy_begin();
		kretprobe_reserve_push(reserve, ri);
		kprobe_busy_end();
	}
	return 0;
}

static bool kretprobe_has_grown(const struct kretprobe_class *class)
{
	return class->total > class->reserve.target + KRETPROBE_CACHE_SIZE * nr_cpu_ids;
}

/* Without memory the worker backs off. Hits do not wake it meanwhile, and count as missed. */
static void kretprobe_refill(struct kretprobe_class *class)
{
	WRITE_ONCE(class->reserve.refill_due, false);
	class->starved = class->borrowers && kretprobe_fill_reserve(class, KRETPROBE_WORKER_GFP);
	if (class->starved) {
		WRITE_ONCE(class->reserve.refill_due, true);
		kthread_queue_delayed_work(kretprobe_worker, &kretprobe_retry_work,
					   KRETPROBE_RETRY_DELAY);
	}
	if (kretprobe_has_grown(class))
		kretprobe_trim_later();
}

static void kretprobe_retry_refills(struct kthread_work *work)
{
	struct kretprobe_class *class;

	guard(mutex)(&kretprobe_pool_mutex);
	for (class = kretprobe_classes; class < KRETPROBE_CLASSES_END; class++)
		if (class->starved)
			kretprobe_refill(class);
}

static void kretprobe_trim_reserve(struct kretprobe_class *class)
{
	struct kretprobe_reserve *reserve = &class->reserve;

	while (READ_ONCE(reserve->free.count) > reserve->target) {
		struct kretprobe_instance *ri;

		kprobe_busy_begin();
		ri = kretprobe_reserve_pop(reserve);
		kprobe_busy_end();
		if (!ri)
			break;

		kmem_cache_free(class->slab, ri);
		class->total--;
		WRITE_ONCE(reserve->at_cap, false);
		cond_resched();
	}
}

static void kretprobe_free_list(struct kretprobe_class *class, struct kretprobe_list *list)
{
	struct kretprobe_instance *ri;

	while ((ri = kretprobe_pop(list)))
		kmem_cache_free(class->slab, ri);
}

/* No hit may be able to reach the reserve. */
static void kretprobe_empty_reserve(struct kretprobe_class *class)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		struct kretprobe_cache *cache = per_cpu_ptr(class->reserve.caches, cpu);

		kretprobe_collect_returned(cache);
		kretprobe_free_list(class, &cache->free);
	}
	kretprobe_free_list(class, &class->reserve.free);
	class->total = 0;
	class->reserve.at_cap = false;
}

static void kretprobe_trim_reserves(struct kthread_work *work)
{
	struct kretprobe_class *class;

	guard(mutex)(&kretprobe_pool_mutex);
	for (class = kretprobe_classes; class < KRETPROBE_CLASSES_END; class++) {
		kretprobe_trim_reserve(class);
		/* It stays a while, as filling it would be most of the cost of the next probe. */
		if (!class->borrowers && time_after_eq(jiffies, class->wanted_until))
			kretprobe_empty_reserve(class);
		if (class->borrowers ? kretprobe_has_grown(class) : class->total)
			kretprobe_trim_later();
	}
}

static unsigned int kretprobe_sum_in_use(const struct kretprobe_pool *pool)
{
	unsigned int sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += kretprobe_cpu_in_use(per_cpu_ptr(pool->cpus, cpu));
	return sum;
}

/* Returns how many instances are in use, and updates the peak. */
static unsigned int kretprobe_sample(struct kretprobe_pool *pool)
{
	struct kretprobe_owned_pool *owned = kretprobe_owned(pool);
	unsigned int in_use = kretprobe_sum_in_use(pool);

	lockdep_assert_held(&kretprobe_pool_mutex);

	/* Calls may end on one CPU and begin on the next during a sum, so look again. */
	if (in_use > owned->peak)
		in_use = min(in_use, kretprobe_sum_in_use(pool));
	if (!pool->reserve)
		in_use = min(in_use, pool->size);
	owned->peak = max(owned->peak, in_use);
	return in_use;
}

void kretprobe_pool_stats(struct kretprobe_pool *pool, struct kprobe_stats *stats)
{
	int cpu;

	guard(mutex)(&kretprobe_pool_mutex);
	stats->has_pool = true;
	stats->pool_misses = READ_ONCE(pool->rp->nmissed);
	stats->in_use = kretprobe_sample(pool);
	stats->peak = READ_ONCE(pool->was_exhausted) ? pool->size : kretprobe_owned(pool)->peak;
	for_each_possible_cpu(cpu)
		stats->peak = max(stats->peak, READ_ONCE(per_cpu_ptr(pool->cpus, cpu)->peak));
}

/* No hit may be able to reach the pool. */
static void kretprobe_free_pool(struct kretprobe_owned_pool *owned)
{
	struct kretprobe_pool *pool = &owned->pool;
	struct kretprobe_class *class = owned->class;

	for (unsigned int i = 0; pool->instances && i < pool->size && pool->instances[i]; i++)
		kmem_cache_free(class->slab, pool->instances[i]);
	if (pool->reserve) {
		class->borrowers--;
		class->wanted_until = jiffies + KRETPROBE_TRIM_DELAY;
		kretprobe_trim_later();
	}
	free_percpu(pool->cpus);
	kvfree(pool->instances);
	kfree(owned);
}

static void kretprobe_free_drained_pools(void)
{
	struct kretprobe_owned_pool *owned, *next;
	LIST_HEAD(drained);

	/* No call enters a dying pool, so its counts only fall, and a sum of 0 is final. */
	list_for_each_entry_safe(owned, next, &kretprobe_dying_pools, dying)
		if (!kretprobe_sum_in_use(&owned->pool))
			list_move(&owned->dying, &drained);
	if (list_empty(&drained))
		return;

	/* The CPU that gave the last instance back may still be looking at its pool. */
	kprobe_wait_for_handlers();
	list_for_each_entry_safe(owned, next, &drained, dying) {
		kretprobe_free_pool(owned);
		cond_resched();
	}
}

static void kretprobe_serve_requests(struct kthread_work *work)
{
	struct kretprobe_pool *pool, *next;
	struct kretprobe_class *class;

	guard(mutex)(&kretprobe_pool_mutex);
	for (class = kretprobe_classes; class < KRETPROBE_CLASSES_END; class++)
		if (!class->starved)
			kretprobe_refill(class);

	/* A dying pool joins this list no more, so it is off it before it is freed. */
	llist_for_each_entry_safe(pool, next, llist_del_all(&kretprobe_requests.to_sample),
				  to_sample) {
		/* This is fully ordered, so the sample has each call that still saw it set. */
		xchg(&pool->sample_due, false);
		kretprobe_sample(pool);
	}
	kretprobe_free_drained_pools();
}

/* The worker and the slabs are made for their first user, and stay. */
static int kretprobe_prepare_class(struct kretprobe_class *class, struct kprobe_place *place)
{
	if (!kretprobe_worker) {
		struct kthread_worker *worker = kthread_run_worker(0, "kretprobe_pool");

		if (IS_ERR(worker))
			return kprobe_refuse(place, PTR_ERR(worker),
					     "the thread that serves return probes cannot be started");
		/* It has to get ahead of a crowd of tasks that are draining a reserve. */
		sched_set_fifo_low(worker->task);
		/* Pairs with the acquire in kretprobe_cpu_changed(). */
		smp_store_release(&kretprobe_worker, worker);
	}

	/* See kretprobe_find() for why the memory must outlive an instance. */
	if (!class->slab)
		class->slab = kmem_cache_create(class->name, kretprobe_instance_size(class), 0,
						SLAB_TYPESAFE_BY_RCU | SLAB_HWCACHE_ALIGN, NULL);
	return class->slab ? 0 : -ENOMEM;
}

static int kretprobe_fill_pool(struct kretprobe_pool *pool, struct kretprobe_class *class)
{
	/* The bitmap of the spares follows the array. */
	pool->instances = kvcalloc(pool->size + BITS_TO_LONGS(pool->size), sizeof(long),
				   GFP_KERNEL | __GFP_NOWARN);
	pool->cpus = alloc_percpu(struct kretprobe_cpu);
	if (!pool->instances || !pool->cpus)
		return -ENOMEM;
	pool->spare_map = (atomic_long_t *)(pool->instances + pool->size);

	for (unsigned int i = 0; i < pool->size; i++) {
		pool->instances[i] = kretprobe_alloc_instance(class, KRETPROBE_GFP);
		if (!pool->instances[i])
			return -ENOMEM;
		cond_resched();
	}
	kretprobe_deal_instances(pool);
	return pool->reserve ? kretprobe_fill_reserve(class, KRETPROBE_GFP) : 0;
}

struct kretprobe_pool *kretprobe_create_pool(struct kprobe_link *link, struct kprobe_place *place)
{
	struct kretprobe *rp = container_of(link->kp, struct kretprobe, kp);
	bool automatic = rp->maxactive <= 0 || rp->maxactive == rp->auto_maxactive;
	unsigned int count = automatic ? max(10U, 2 * num_possible_cpus()) : rp->maxactive;
	struct kretprobe_class *class = kretprobe_classes;
	struct kretprobe_owned_pool *owned;
	int err;

	if (rp->data_size > KRETPROBE_MAX_DATA_SIZE)
		return ERR_PTR(kprobe_refuse(place, -E2BIG, KPROBE_TOO_MUCH_DATA));
	while (class->data_size < rp->data_size)
		class++;
	if (!automatic && count > kretprobe_max_instances(class))
		return ERR_PTR(kprobe_refuse(place, -E2BIG, "maxactive needs over 32 MiB"));

	guard(mutex)(&kretprobe_pool_mutex);
	err = kretprobe_prepare_class(class, place);
	if (err)
		return ERR_PTR(err);

	owned = kzalloc_obj(*owned);
	if (!owned)
		return ERR_PTR(-ENOMEM);
	owned->class = class;
	owned->pool = (struct kretprobe_pool){
		.rp = rp,
		.link = link,
		.reserve = automatic ? &class->reserve : NULL,
		.requests = &kretprobe_requests,
		.addr = place->addr,
		.size = count,
		.lock = __ARCH_SPIN_LOCK_UNLOCKED,
	};
	if (link->in_set)
		owned->pool.size = 0;
	class->borrowers += automatic;

	err = kretprobe_fill_pool(&owned->pool, class);
	if (err) {
		kretprobe_free_pool(owned);
		return ERR_PTR(err);
	}
	return &owned->pool;
}

/* Frees a pool once its instances are back. Every CPU must have seen that it is closed. */
void kretprobe_release_pool(struct kretprobe_pool *pool)
{
	guard(mutex)(&kretprobe_pool_mutex);
	list_add(&kretprobe_owned(pool)->dying, &kretprobe_dying_pools);
	kthread_queue_work(kretprobe_worker, &kretprobe_serve_work);
}
