/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where return instances come from, as hits see it. kinds/pool.c allocates and frees them.
 *
 * A return probe has a pool with maxactive instances of its own. If there are enough to
 * go round, each CPU has one of them as its local instance, which it tries first. The
 * others are spares, which any CPU takes through a counter and a bitmap.
 *
 * If maxactive is a hard limit, that is all. A call must not be missed while another CPU's
 * local instance is idle, so the first shortage turns all local instances into spares.
 *
 * If it is automatic, only its own CPU ever takes a local instance, which needs no atomic
 * operation. Before the spares, the probe borrows from a reserve that all probes of about
 * that data size share. A borrowed instance goes back to a cache of the CPU that took it,
 * wherever its call ends, so the lock of the reserve is needed only when demand changes.
 * A set may have tens of thousands of return probes, so those own no instance, and only borrow.
 *
 * A CPU touches a cache or takes a lock here only while kprobe_running() is set. An NMI
 * then runs no handler, so it never waits for them.
 *
 * This file and instances.c also build in user space, for their tests.
 */
#ifndef _KERNEL_KPROBES_INSTANCES_H
#define _KERNEL_KPROBES_INSTANCES_H

#include <linux/irq_work.h>
#include <linux/kprobes.h>

#define KRETPROBE_CACHE_SIZE	32	/* the most in each of a cache's two lists */
#define KRETPROBE_RESERVE_SLACK	128	/* how far a reserve falls before the worker is woken */
#define KRETPROBE_MAX_SHARING	256	/* a frame with this many instances borrows no more */

enum kretprobe_source {
	KRETPROBE_LOCAL,		/* of an automatic pool; in use while its task is set */
	KRETPROBE_LIMITED_LOCAL,	/* of a pool with a hard limit */
	KRETPROBE_SPARE,
	KRETPROBE_BORROWED,
};

/* What has become of a CPU's local instance under a hard limit. */
enum kretprobe_local_state {
	KRETPROBE_NO_LOCAL,
	KRETPROBE_LOCAL_FREE,
	KRETPROBE_LOCAL_TAKEN,
};

struct kretprobe_list {
	struct llist_node *first;
	unsigned int count;
};

/* What a CPU keeps of a reserve. */
struct kretprobe_cache {
	struct kretprobe_list free;		/* only that CPU touches this */
	struct kretprobe_instance *returned;	/* a stack that other CPUs push on */
};

/* What hits ask of the worker. They may hold any lock, so an irq_work wakes it. */
struct kretprobe_requests {
	struct irq_work wakeup;
	struct llist_head to_sample;		/* pools that may have a new peak */
};

struct kretprobe_reserve {
	arch_spinlock_t lock;			/* for @free */
	struct kretprobe_list free;
	struct kretprobe_cache __percpu *caches;
	unsigned int target;			/* what the worker fills @free to */
	bool at_cap;				/* it must not grow */
	bool refill_due;			/* the worker knows that it is low */
};

/* A CPU's part of a pool. */
struct kretprobe_cpu {
	/* In an automatic pool, @local once it has been used. Until then, one that is in use. */
	struct kretprobe_instance *fast;
	struct kretprobe_instance *local;	/* or NULL */
	unsigned int local_state;		/* enum kretprobe_local_state */

	/* The difference is how many this CPU has taken that are in use, not counting @fast. */
	unsigned int taken;
	atomic_t returned_elsewhere;

	unsigned int peak;			/* the most of that so far, with @fast */
};

struct kretprobe_pool {
	struct kretprobe *rp;			/* NULL once it is unregistered */
	struct kretprobe *lone_rp;		/* also NULL if it needs the chain */
	const struct kprobe_link *link;		/* it is there for as long as @rp is */
	struct kretprobe_cpu __percpu *cpus;
	bool closed;				/* no call takes an instance any more */
	struct kretprobe_reserve *reserve;	/* NULL under a hard limit */
	struct kretprobe_requests *requests;
	unsigned long addr;			/* of the probed function */

	unsigned int size;			/* maxactive */
	struct kretprobe_instance **instances;	/* that many */
	atomic_long_t *spare_map;		/* a bit for each that is a free spare */
	atomic_t nr_spares;			/* never more than the bits that are set */
	unsigned int spare_hint;		/* the word in which a bit was set last */

	arch_spinlock_t lock;			/* for turning local instances into spares */
	bool no_locals;				/* there are none, or that has been done */
	bool was_exhausted;			/* a call found all instances in use */

	int sample_due;				/* it is in &kretprobe_requests.to_sample */
	struct llist_node to_sample;
	int reported;				/* the log has a call that never returned */
};

/* What &kretprobe_cpu.fast points to where there is no such instance. */
extern struct kretprobe_instance kretprobe_no_instance;

struct kretprobe_instance *kretprobe_take_slow(struct kretprobe_pool *pool, bool may_borrow);
void kretprobe_give_back_slow(struct kretprobe_instance *ri);
void kretprobe_deal_instances(struct kretprobe_pool *pool);

static __always_inline struct kretprobe_instance *kretprobe_instance_of(struct llist_node *node)
{
	/* With the node as the first member, NULL stays NULL at no cost. */
	BUILD_BUG_ON(offsetof(struct kretprobe_instance, node));
	return (struct kretprobe_instance *)node;
}

/* Returns an instance, whose task the caller must set; or NULL. */
static __always_inline struct kretprobe_instance *kretprobe_take(struct kretprobe_pool *pool,
								 bool may_borrow)
{
	struct kretprobe_instance *ri = raw_cpu_read(pool->cpus->fast);

	/* The stores to the instance depend on this load, so they follow its release. */
	return likely(!READ_ONCE(ri->task)) ? ri : kretprobe_take_slow(pool, may_borrow);
}

/* Clearing the task also tells an unwinder on another CPU that it has strayed from the chain. */
static __always_inline void kretprobe_give_back_to_open(struct kretprobe_instance *ri)
{
	if (likely(ri->source == KRETPROBE_LOCAL))
		/* Pairs with the control dependencies of the two that read &kretprobe_cpu.fast. */
		smp_store_release(&ri->task, NULL);
	else
		kretprobe_give_back_slow(ri);
}

/* The same for a pool that may be closed. */
static __always_inline void kretprobe_give_back(struct kretprobe_instance *ri)
{
	if (likely(!READ_ONCE(ri->pool->closed)))
		kretprobe_give_back_to_open(ri);
	else
		kretprobe_give_back_slow(ri);
}

/* How many of the instances that a CPU has taken are in use. */
static __always_inline unsigned int kretprobe_cpu_in_use(const struct kretprobe_cpu *cpu)
{
	const struct kretprobe_instance *fast = READ_ONCE(cpu->fast);
	int others = READ_ONCE(cpu->taken) - raw_atomic_read(&cpu->returned_elsewhere);

	/* Another CPU can read the two counters at different times. */
	return max(others, 0) + (fast != &kretprobe_no_instance && READ_ONCE(fast->task));
}

static __always_inline void kretprobe_push(struct kretprobe_list *list,
					   struct kretprobe_instance *ri)
{
	WRITE_ONCE(ri->node.next, list->first);
	list->first = &ri->node;
	WRITE_ONCE(list->count, list->count + 1);
}

static __always_inline struct kretprobe_instance *kretprobe_pop(struct kretprobe_list *list)
{
	struct kretprobe_instance *ri = kretprobe_instance_of(list->first);

	if (ri) {
		list->first = ri->node.next;
		WRITE_ONCE(list->count, list->count - 1);
	}
	return ri;
}

void kretprobe_reserve_push(struct kretprobe_reserve *reserve, struct kretprobe_instance *ri);
struct kretprobe_instance *kretprobe_reserve_pop(struct kretprobe_reserve *reserve);
void kretprobe_collect_returned(struct kretprobe_cache *cache);

#endif /* _KERNEL_KPROBES_INSTANCES_H */
