/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A machine with 256 CPUs for kernel/kprobes/hit/instances.c. A thread is on the CPU that
 * it says. The machine counts the locks that are taken, and the looks at other CPUs' data.
 */
#ifndef UNIT_MACHINE_H
#define UNIT_MACHINE_H

#include <sched.h>
#include <linux/kernel.h>

#define CPUS			256
#define nr_cpu_ids		CPUS
#define num_possible_cpus()	CPUS
#define cpu_possible(cpu)	((cpu) < CPUS)
#define for_each_possible_cpu(cpu) \
	for (int *at = memset(&(cpu), 0, sizeof(int)); *at < CPUS; ++*at)

static __thread int this_cpu;
static __thread unsigned long nr_locks, nr_visits, nr_wakeups;

/* Per-CPU data is an array. */
#define __percpu
#define raw_smp_processor_id()	this_cpu
#define cpu_online(cpu)		((cpu) >= 0)
#define raw_cpu_ptr(array)	(&(array)[this_cpu])
#define raw_cpu_read(first) \
	(*(void **)((char *)&(first) + this_cpu * sizeof(struct kretprobe_cpu)))

static inline int visit(int cpu)
{
	nr_visits += cpu != this_cpu;
	return cpu;
}

#define per_cpu_ptr(array, cpu)	(&(array)[visit(cpu)])

#define __ro_after_init
#define BITS_PER_LONG		(8 * sizeof(long))
#define BUILD_BUG_ON(condition)	((void)sizeof(char[(condition) ? -1 : 1]))
#define likely(condition)	(condition)
/* It only marks an access. */
#define data_race(value)	(value)
#define max(a, b)		({ long __a = (a), __b = (b); __a > __b ? __a : __b; })

#define READ_ONCE(place)		__atomic_load_n(&(place), __ATOMIC_RELAXED)
#define WRITE_ONCE(place, value)	__atomic_store_n(&(place), value, __ATOMIC_RELAXED)
/* The compiler has the same two barriers. */
#define smp_load_acquire(place)		__atomic_load_n(place, __ATOMIC_ACQUIRE)
/* This pairs with the one above. */
#define smp_store_release(place, value)	__atomic_store_n(place, value, __ATOMIC_RELEASE)
#define raw_xchg(place, value)		__atomic_exchange_n(place, value, __ATOMIC_SEQ_CST)
#define raw_cmpxchg			__sync_val_compare_and_swap

#define atomic_t			int
#define atomic_long_t			long
#define raw_atomic_read(place)		READ_ONCE(*(place))
#define raw_atomic_inc(place)		__sync_fetch_and_add(place, 1)
#define raw_atomic_long_read		raw_atomic_read
#define raw_atomic_long_cmpxchg		raw_cmpxchg
#define raw_atomic_long_fetch_or(bits, place)	__sync_fetch_and_or(place, bits)

static inline int raw_atomic_dec_if_positive(int *place)
{
	int old;

	do
		old = READ_ONCE(*place);
	while (old > 0 && raw_cmpxchg(place, old, old - 1) != old);
	return old - 1;
}

#define arch_spinlock_t		int
#define arch_spin_unlock	__sync_lock_release

static inline void arch_spin_lock(int *lock)
{
	nr_locks++;
	while (__sync_lock_test_and_set(lock, 1))
		sched_yield();
}

struct llist_node {
	struct llist_node *next;
};

struct llist_head {
	struct llist_node *first;
};

static inline bool llist_add(struct llist_node *node, struct llist_head *head)
{
	node->next = raw_xchg(&head->first, node);
	return !node->next;
}

struct irq_work {
};

#define irq_work_queue(work)	((void)(work), nr_wakeups++)

static struct task_struct {
	int pid;
} init_task, some_task;

#define current			(&some_task)

/* These are the members that the code under test uses. */
struct kretprobe_instance {
	struct llist_node node;
	struct kretprobe_pool *pool;
	u32 index;
	u16 cpu;
	u16 source:2;
	u16 depth:14;
	struct kretprobe *rp;
	struct task_struct *task;
};

#endif /* UNIT_MACHINE_H */
