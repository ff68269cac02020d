// SPDX-License-Identifier: GPL-2.0
/* Writing to text that other CPUs may be running, and making sure that they see it. */
#include <linux/cpu.h>
#include <linux/memory.h>
#include <linux/smp.h>
#include <linux/stop_machine.h>

#include "text.h"

/* Bounds the time for which the machine stands still. */
#define MAX_WHILE_STOPPED	256

#define STOPS_MACHINE		IS_ENABLED(CONFIG_ARCH_WANTS_KPROBES_STOP_MACHINE)
#define WRITES_BATCHES		IS_ENABLED(CONFIG_HAVE_KPROBES_BATCH_WRITE)
#define QUEUE_SIZE		(STOPS_MACHINE ? MAX_WHILE_STOPPED : \
				 WRITES_BATCHES ? KPROBE_WRITE_BATCH : 1)

static struct kprobe_write kprobe_writes[QUEUE_SIZE];
static unsigned int kprobe_nr_queued;

/* One of the queued writes needs the machine stopped. */
static bool kprobe_stop_due;

static void __kprobes kprobe_write_queued(void)
{
	if (WRITES_BATCHES)
		arch_kprobe_write_many(kprobe_writes, kprobe_nr_queued);
	else
		for (unsigned int i = 0; i < kprobe_nr_queued; i++)
			arch_kprobe_write(kprobe_writes[i].addr, kprobe_writes[i].bytes,
					  kprobe_writes[i].len);
}

struct rendezvous {
	atomic_t awaited;
	bool done;
};

/* The last CPU to arrive writes. The others wait in here, where there is no probe. */
static int __kprobes kprobe_write_while_stopped(void *data)
{
	struct rendezvous *rendezvous = data;

	if (raw_atomic_dec_and_test(&rendezvous->awaited)) {
		kprobe_write_queued();
		/* Pairs with the acquire below. */
		smp_store_release(&rendezvous->done, true);
	}
	/* Pairs with the release above. */
	while (!smp_load_acquire(&rendezvous->done))
		cpu_relax();
	arch_kprobe_sync_cpu();
	return 0;
}

static void __kprobes kprobe_flush_queue(void)
{
	struct rendezvous rendezvous = { .awaited = ATOMIC_INIT(num_online_cpus()) };

	if (STOPS_MACHINE && kprobe_stop_due)
		stop_machine_cpuslocked(kprobe_write_while_stopped, &rendezvous, cpu_online_mask);
	else
		kprobe_write_queued();
	kprobe_nr_queued = 0;
	kprobe_stop_due = false;
}

/*
 * The bytes are in place, and every CPU sees them, after kprobe_sync_cpus_locked().
 * @reachable says whether a CPU may be running what they replace.
 */
void __kprobes kprobe_write(void *addr, const void *bytes, size_t len, bool reachable)
{
	struct kprobe_write *write;

	lockdep_assert_cpus_held();
	lockdep_assert_held(&text_mutex);

	if (kprobe_nr_queued == ARRAY_SIZE(kprobe_writes))
		kprobe_flush_queue();
	write = &kprobe_writes[kprobe_nr_queued++];
	write->addr = addr;
	write->len = len;
	memcpy(write->bytes, bytes, len);
	if (STOPS_MACHINE && reachable && !arch_kprobe_may_write_live(addr, bytes))
		kprobe_stop_due = true;
}

static void __kprobes kprobe_sync_cpu(void *unused)
{
	arch_kprobe_sync_cpu();
}

/*
 * On return every CPU fetches the text as it is now, and has left any stretch with interrupts
 * off that it was in. It may still be in a handler: see kprobe_wait_for_handlers().
 */
void __kprobes kprobe_sync_cpus_locked(void)
{
	bool stops = kprobe_stop_due;

	/* A CPU that is coming up runs probes before it answers interrupts. */
	lockdep_assert_cpus_held();
	lockdep_assert_held(&text_mutex);

	if (kprobe_nr_queued)
		kprobe_flush_queue();
	if (!stops)
		on_each_cpu(kprobe_sync_cpu, NULL, 1);
}

/* On return every CPU has ended any search of a table that it was in. */
void __kprobes kprobe_sync_cpus(void)
{
	cpus_read_lock();
	on_each_cpu(kprobe_sync_cpu, NULL, 1);
	cpus_read_unlock();
}
