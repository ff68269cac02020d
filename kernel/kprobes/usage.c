// SPDX-License-Identifier: GPL-2.0
/*
 * How many of a probe's instances are in use, and the most that have been. The
 * rules of hit.c hold here.
 *
 * A shared counter would make CPUs fight over its cache line. So nothing counts
 * the use of a home instance, and each CPU counts the others by itself. The sum is
 * taken when it may be a new peak: at a CPU's first call, and when a CPU exceeds
 * its allowance, which is its share of the room under the peak so far.
 */
#include "pool.h"

struct usage {
	long homes, others;
	long allowed;		/* the sum of the allowances */
	long cpus;
};

static struct usage __kprobes add_up(const struct kretprobe_pool *pool)
{
	struct usage sum = {};
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct kretprobe_cpu *part = per_cpu_ptr(pool->cpus, cpu);

		sum.homes += part->home != &kretprobe_homeless && READ_ONCE(part->home->task);
		sum.others += READ_ONCE(part->in_use);
		sum.allowed += part->allowance;
		sum.cpus++;
	}
	return sum;
}

/* Calls may end on one CPU and begin on the next as it is read. A peak must be seen twice. */
static unsigned int __kprobes confirm(const struct kretprobe_pool *pool, long in_use)
{
	struct usage again = add_up(pool);

	in_use = min(in_use, again.homes + again.others);
	return clamp_t(long, in_use, 0, pool->caches ? INT_MAX : pool->size);
}

static void __kprobes allow(struct kretprobe_pool *pool, long more)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		struct kretprobe_cpu *part = per_cpu_ptr(pool->cpus, cpu);

		WRITE_ONCE(part->allowance, READ_ONCE(part->in_use) + more);
	}
}

/* Returns how many instances are in use, and updates the peak. The CPU must be busy. */
unsigned int __kprobes kretprobe_count_usage(struct kretprobe_pool *pool)
{
	struct kretprobe_cpu *own = raw_cpu_ptr(pool->cpus);
	struct usage sum;
	long in_use;

	arch_spin_lock(&pool->lock);
	WRITE_ONCE(own->allowance, max(own->allowance, own->in_use));
	sum = add_up(pool);
	in_use = max(sum.homes + sum.others, 0L);
	if (in_use > pool->peak) {
		in_use = confirm(pool, in_use);
		WRITE_ONCE(pool->peak, max_t(unsigned int, pool->peak, in_use));
	}

	if (sum.homes + sum.allowed > pool->peak)
		allow(pool, (pool->peak - in_use) / sum.cpus);
	arch_spin_unlock(&pool->lock);
	return in_use;
}
