// SPDX-License-Identifier: GPL-2.0
/*
 * Changes of text that no caller has to wait for: from a breakpoint to its jump,
 * and back to the original once the probes have gone.
 *
 * A task may have been preempted or interrupted among the instructions that a
 * jump displaces. Once hits are steered around them no task enters, and after a
 * Tasks RCU grace period none is left. That can take long, so a work item waits.
 */
#include <linux/cleanup.h>
#include <linux/export.h>
#include <linux/rcupdate.h>
#include <linux/workqueue.h>

#include "internal.h"

/* Lets probes that come or go one by one share the work. */
#define GATHER_DELAY	msecs_to_jiffies(10)

/* A site that should no longer be a jump just leaves the list that it is on. */
static LIST_HEAD(gathering);
static LIST_HEAD(draining);

static void __kprobes optimize(struct work_struct *work)
{
	scoped_guard(mutex, &kprobe_mutex) {
		if (list_empty(&gathering))
			return;
		list_splice_init(&gathering, &draining);
	}

	lockdep_assert_not_held(&kprobe_mutex);
	synchronize_rcu_tasks();

	guard(mutex)(&kprobe_mutex);
	/* Takes the sites that have lost their probes off the list. */
	kprobe_apply();
	kprobe_write_jumps(&draining);
}

static DECLARE_DELAYED_WORK(optimizer, optimize);

/* Not the optimizer's job, as a task that never sleeps can hold that up. */
static void __kprobes apply(struct work_struct *work)
{
	guard(mutex)(&kprobe_mutex);
	kprobe_apply();
}

static DECLARE_DELAYED_WORK(applier, apply);

void __kprobes kprobe_queue_apply(void)
{
	queue_delayed_work(system_unbound_wq, &applier, GATHER_DELAY);
}

/* @site is a breakpoint, and its hits are steered. */
void __kprobes kprobe_queue_jump(struct kprobe_site *site)
{
	lockdep_assert_held(&kprobe_mutex);

	list_add_tail(&site->queued, &gathering);
	queue_delayed_work(system_unbound_wq, &optimizer, GATHER_DELAY);
}

/**
 * wait_for_kprobe_optimizer() - wait until the text has settled after the calls so far
 *
 * Context: process context. It may wait for a Tasks RCU grace period or two.
 */
void __kprobes wait_for_kprobe_optimizer(void)
{
	flush_delayed_work(&applier);
	flush_delayed_work(&optimizer);
}
EXPORT_SYMBOL_GPL(wait_for_kprobe_optimizer);
