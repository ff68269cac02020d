// SPDX-License-Identifier: GPL-2.0
/* Writing to text that other CPUs may be running, and making sure that they see it. */
#include <linux/cpu.h>
#include <linux/memory.h>
#include <linux/smp.h>
#include <linux/stop_machine.h>

#include "internal.h"

/* Bounds the time for which the machine stands still. */
#define MAX_WHILE_STOPPED	256

static struct kprobe_write queue[KPROBE_WRITES_STOP_CPUS ? MAX_WHILE_STOPPED :
				 KPROBE_WRITES_AT_ONCE ?: 1];
static unsigned int nr_queued;

static void __kprobes write_queue(void)
{
	if (KPROBE_WRITES_AT_ONCE)
		arch_kprobe_write_many(queue, nr_queued);
	else
		for (unsigned int i = 0; i < nr_queued; i++)
			arch_kprobe_write(queue[i].addr, queue[i].bytes, queue[i].len);
}

struct rendezvous {
	atomic_t awaited;
	bool done;
};

/* The last CPU to arrive writes. The others wait in here, where there is no probe. */
static int __kprobes write_while_stopped(void *data)
{
	struct rendezvous *rendezvous = data;

	if (raw_atomic_dec_and_test(&rendezvous->awaited)) {
		write_queue();
		/* Pairs with the acquire below. */
		smp_store_release(&rendezvous->done, true);
	}
	/* Pairs with the release above. */
	while (!smp_load_acquire(&rendezvous->done))
		cpu_relax();
	arch_kprobe_sync_cpu(NULL);
	return 0;
}

static void __kprobes flush_queue(void)
{
	struct rendezvous rendezvous = { .awaited = ATOMIC_INIT(num_online_cpus()) };

	if (KPROBE_WRITES_STOP_CPUS)
		stop_machine_cpuslocked(write_while_stopped, &rendezvous, cpu_online_mask);
	else
		write_queue();
	nr_queued = 0;
}

/* The bytes are in place, and every CPU sees them, after kprobe_sync_cpus_locked(). */
void __kprobes kprobe_write(void *addr, const void *bytes, size_t len)
{
	lockdep_assert_cpus_held();
	lockdep_assert_held(&text_mutex);

	if (nr_queued == ARRAY_SIZE(queue))
		flush_queue();
	queue[nr_queued].addr = addr;
	queue[nr_queued].len = len;
	memcpy(queue[nr_queued++].bytes, bytes, len);
}

/* On return every CPU fetches the text as it is now, and has ended any hit that it was in. */
void __kprobes kprobe_sync_cpus_locked(void)
{
	bool stops = KPROBE_WRITES_STOP_CPUS && nr_queued;

	/* A CPU that is coming up runs probes before it answers interrupts. */
	lockdep_assert_cpus_held();
	lockdep_assert_held(&text_mutex);

	if (nr_queued)
		flush_queue();
	if (!stops)
		on_each_cpu(arch_kprobe_sync_cpu, NULL, 1);
}

/* On return every CPU has ended any hit that it was in. */
void __kprobes kprobe_sync_cpus(void)
{
	cpus_read_lock();
	on_each_cpu(arch_kprobe_sync_cpu, NULL, 1);
	cpus_read_unlock();
}
