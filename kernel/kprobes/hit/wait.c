// SPDX-License-Identifier: GPL-2.0
/*
 * Waiting for the handlers that are running, without a grace period.
 *
 * A hit has interrupts off, so a CPU that answers an interrupt has usually ended the hit
 * that it was in. If instead a handler has turned interrupts on, the interrupt finds
 * kprobe_running() set. It then marks the hit, and the end of the hit clears the mark.
 */
#include <linux/cleanup.h>
#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/smp.h>

#include "hit.h"

/* Keeps one waiter from having to outlast the marks of others. */
static DEFINE_MUTEX(kprobe_wait_mutex);

/* On return every CPU has ended any hit that it was in, and sees what the caller has stored. */
void kprobe_wait_for_handlers(void)
{
	bool any = false;
	int cpu;

	guard(mutex)(&kprobe_wait_mutex);
	/* A CPU that is coming up runs probes before it answers interrupts. */
	guard(cpus_read_lock)();
	on_each_cpu(kprobe_mark_awaited, &any, 1);
	if (!any)
		return;

	for_each_online_cpu(cpu)
		while (READ_ONCE(per_cpu(kprobe_current.awaited, cpu)))
			usleep_range(50, 100);
	/* A hit goes on for a moment after that, with interrupts off and without a barrier. */
	kick_all_cpus_sync();
}
