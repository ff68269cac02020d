/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where return instances come from.
 *
 * A probe has a pool with maxactive instances of its own. As far as they go, one
 * is at home on each CPU, which tries that first. It is in use while its task is set.
 *
 * If the user chose the number, that is all, and a CPU may take another's home
 * instance. Otherwise none does, so taking one needs no atomic operation, and the
 * rest are the last resort: the probe first borrows from a reserve, which all
 * probes of about that data size share, and which has a cache on each CPU.
 *
 * Only a CPU that is busy (see kprobe_running()) touches a cache or takes one of
 * these locks. An NMI on a busy CPU runs no handler, so it never waits for them.
 */
#ifndef _KERNEL_KPROBES_POOL_H
#define _KERNEL_KPROBES_POOL_H

#include <linux/irq_work.h>

#include "internal.h"

#define KRETPROBE_CACHE_SIZE	32	/* the most that a CPU keeps */
#define KRETPROBE_RESERVE_SLACK	128	/* how far a reserve falls before the worker is woken */

enum kretprobe_source {
	KRETPROBE_HOME,
	KRETPROBE_OWN,
	KRETPROBE_BORROWED,
};

struct kretprobe_list {
	struct llist_node *first;
	unsigned int count;
};

struct kretprobe_reserve {
	arch_spinlock_t lock;		/* for @free */
	struct kretprobe_list free;
	bool at_cap;
	bool asked;			/* the worker has been woken for it */
	const unsigned int ready;	/* what the worker fills @free to */

	/* Under pool_mutex. */
	const unsigned int data_size;
	const char *const name;
	struct kmem_cache *slab;
	unsigned int borrowers;		/* pools that use the reserve */
	unsigned long wanted_until;	/* in jiffies, if it has none */
	unsigned int total;		/* free, cached or borrowed */
};

/* Where a pointer has no instance, it has one that is always in use. */
struct kretprobe_cpu {
	struct kretprobe_instance *exclusive;	/* @home once used, if no other CPU takes it */
	struct kretprobe_instance *home;
	long in_use;			/* of those without a home; only the sum means anything */
	long allowance;			/* how high @in_use may go without a count; see usage.c */
	bool has_counted;
};

struct kretprobe_pool {
	struct kretprobe *rp;		/* NULL once it is unregistered */
	struct kretprobe *shortcut;	/* @rp if its returns may take one, or the placeholder */
	struct kprobe_link *beside;	/* while the pool is a site's hooker: the other probe */
	struct kretprobe_cpu __percpu *cpus;
	struct kretprobe_list __percpu *caches;	/* NULL under a hard limit */
	struct kretprobe_reserve *reserve;

	arch_spinlock_t lock;		/* for @own, @peak and the allowances */
	struct kretprobe_list own;
	unsigned int peak;

	unsigned long addr;		/* of the probed function */
	unsigned int size;		/* maxactive */
	int reported;			/* a call that never returned */
	struct list_head dying;
	bool closed;			/* no call takes an instance any more */
};

/* Stands in for a home instance. */
extern struct kretprobe_instance kretprobe_homeless;

/*
 * Wakes the worker. A hit may hold any lock, so it does nothing more. The waking runs
 * through functions that may have return probes, so those must not wake it without end.
 */
extern struct irq_work kretprobe_pool_kick;

struct kretprobe_pool *kretprobe_create_pool(struct kretprobe *rp, struct kprobe_place *place);
void kretprobe_note_pool(struct kretprobe_pool *pool);
void kretprobe_orphan_pool(struct kretprobe_pool *pool);
void kretprobe_close_pool(struct kretprobe_pool *pool);
void kretprobe_release_pool(struct kretprobe_pool *pool);
unsigned int kretprobe_count_usage(struct kretprobe_pool *pool);

static __always_inline struct kretprobe_instance *kretprobe_instance_of(struct llist_node *node)
{
	/* So NULL stays NULL, at no cost. */
	BUILD_BUG_ON(offsetof(struct kretprobe_instance, node));
	return (struct kretprobe_instance *)node;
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

static __always_inline void kretprobe_push_locked(arch_spinlock_t *lock,
						  struct kretprobe_list *list,
						  struct kretprobe_instance *ri)
{
	arch_spin_lock(lock);
	kretprobe_push(list, ri);
	arch_spin_unlock(lock);
}

static __always_inline struct kretprobe_instance *kretprobe_pop_locked(arch_spinlock_t *lock,
								       struct kretprobe_list *list)
{
	struct kretprobe_instance *ri;

	arch_spin_lock(lock);
	ri = kretprobe_pop(list);
	arch_spin_unlock(lock);
	return ri;
}

#endif /* _KERNEL_KPROBES_POOL_H */
