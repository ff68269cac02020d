// SPDX-License-Identifier: GPL-2.0
/* Writing to text that other CPUs may be running, and making sure that they see it. */
#include <linux/cpu.h>
#include <linux/memory.h>
#include <linux/smp.h>
#include <linux/stop_machine.h>

#include "internal.h"

/* Bounds the time for which the machine stands still. */
#define MAX_QUEUED	(KPROBE_WRITES_STOP_CPUS ? 256 : 1)

static struct {
	void *addr;
	u8 bytes[KPROBE_JUMP_SIZE];
	u8 len;
} queue[MAX_QUEUED];

static unsigned int nr_queued;

struct rendezvous {
	atomic_t awaited;
	bool done;
};

/* The last CPU to arrive writes. The others wait in here, where there is no probe. */
static int __kprobes write_queue(void *data)
{
	struct rendezvous *rendezvous = data;
	unsigned int i;

	if (raw_atomic_dec_and_test(&rendezvous->awaited)) {
		for (i = 0; i < nr_queued; i++)
			arch_kprobe_write(queue[i].addr, queue[i].bytes, queue[i].len);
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

	stop_machine_cpuslocked(write_queue, &rendezvous, cpu_online_mask);
	nr_queued = 0;
}

/* The bytes are in place, and every CPU sees them, after kprobe_sync_cpus_locked(). */
void __kprobes kprobe_write(void *addr, const void *bytes, size_t len)
{
	lockdep_assert_cpus_held();
	lockdep_assert_held(&text_mutex);

	if (!KPROBE_WRITES_STOP_CPUS) {
		arch_kprobe_write(addr, bytes, len);
		return;
	}
	if (nr_queued == MAX_QUEUED)
		flush_queue();
	queue[nr_queued].addr = addr;
	queue[nr_queued].len = len;
	memcpy(queue[nr_queued++].bytes, bytes, len);
}

/* On return every CPU fetches the text as it is now, and has ended any hit that it was in. */
void __kprobes kprobe_sync_cpus_locked(void)
{
	/* A CPU that is coming up runs probes before it answers interrupts. */
	lockdep_assert_cpus_held();
	lockdep_assert_held(&text_mutex);

	if (KPROBE_WRITES_STOP_CPUS && nr_queued)
		flush_queue();
	else
		on_each_cpu(arch_kprobe_sync_cpu, NULL, 1);
}

/* On return every CPU has ended any hit that it was in. */
void __kprobes kprobe_sync_cpus(void)
{
	cpus_read_lock();
	on_each_cpu(arch_kprobe_sync_cpu, NULL, 1);
	cpus_read_unlock();
}
