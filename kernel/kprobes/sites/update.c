// SPDX-License-Identifier: GPL-2.0
/*
 * Moving batches of sites to what they should be, at once or from work items.
 *
 * Whoever changes a fact (a probe, a switch, a module) calls kprobe_touch() for
 * the sites that it concerns and then kprobe_apply(), all under kprobe_mutex.
 *
 * No caller has to wait for two changes: from a breakpoint to its jump, and back to the
 * original once the probes have gone. The first also takes long. A task may have been
 * preempted or interrupted among the instructions that a jump displaces. Once the site is
 * marked optimized no task enters them, and after a Tasks RCU grace period none is left.
 */
#include <linux/cleanup.h>
#include <linux/export.h>
#include <linux/rcupdate.h>
#include <linux/workqueue.h>

#include "sites.h"

/* Lets probes that come or go one by one share the work. */
#define KPROBE_GATHER_DELAY	msecs_to_jiffies(10)

/* The sites that have been touched. */
static LIST_HEAD(kprobe_dirty_sites);

/* Those that kprobe_apply_soon() has left for the next kprobe_apply(). */
static LIST_HEAD(kprobe_deferred_sites);

/*
 * Those that wait to be jumps, before and during their grace period. A site that should
 * no longer be one just leaves the list that it is on.
 */
static LIST_HEAD(kprobe_queued_jumps);
static LIST_HEAD(kprobe_draining_jumps);

#define kprobe_for_each_dirty(site) list_for_each_entry(site, &kprobe_dirty_sites, dirty)

static void kprobe_optimize(struct work_struct *work)
{
	scoped_guard(mutex, &kprobe_mutex) {
		if (list_empty(&kprobe_queued_jumps))
			return;
		list_splice_init(&kprobe_queued_jumps, &kprobe_draining_jumps);
	}

	lockdep_assert_not_held(&kprobe_mutex);
	synchronize_rcu_tasks();

	guard(mutex)(&kprobe_mutex);
	/* This takes the sites that have lost their probes off the list. */
	kprobe_apply();
	kprobe_write_jumps(&kprobe_draining_jumps);
}

static DECLARE_DELAYED_WORK(kprobe_optimize_work, kprobe_optimize);

/* This has a work item of its own, as a task that never sleeps can hold the other up. */
static void kprobe_apply_deferred(struct work_struct *work)
{
	guard(mutex)(&kprobe_mutex);
	kprobe_apply();
}

static DECLARE_DELAYED_WORK(kprobe_apply_work, kprobe_apply_deferred);

#ifdef CONFIG_OPTPROBES
/**
 * wait_for_kprobe_optimizer() - wait until the text has settled after the calls so far
 *
 * Context: process context. It may wait for a Tasks RCU grace period or two.
 */
void wait_for_kprobe_optimizer(void)
{
	flush_delayed_work(&kprobe_apply_work);
	flush_delayed_work(&kprobe_optimize_work);
}
EXPORT_SYMBOL_GPL(wait_for_kprobe_optimizer);
#endif

/* A fact about @site has changed. That also concerns a site whose jump would cover it. */
void kprobe_touch(struct kprobe_site *site)
{
	struct kprobe_site *other;

	list_move_tail(&site->dirty, &kprobe_dirty_sites);
	for (other = kprobe_first_site(site->addr - KPROBE_MAX_SPAN);
	     other && other->addr < site->addr; other = kprobe_next_site(other))
		if (kprobe_inside_jump(other, site->addr))
			list_move_tail(&other->dirty, &kprobe_dirty_sites);
}

/* The probe that asks the most of ftrace at a site that wants hits. */
static struct kprobe_link *kprobe_most_demanding(struct kprobe_site *site)
{
	struct kprobe_link *link, *found = NULL;

	kprobe_for_each_link(link, site)
		if (kprobe_link_is_on(link) && (!found || (link->steps && !found->steps)))
			found = link;
	return found;
}

/*
 * Arming an ftrace site can fail, so a change that arms one calls this first.
 * No probe fires yet. On an error the caller takes its change back, and in any
 * case it calls kprobe_apply().
 */
int kprobe_acquire(void)
{
	return kprobe_ftrace_acquire(&kprobe_dirty_sites);
}

/* After that has failed, tries the sites one by one to find the probes at fault. */
void kprobe_acquire_each(kprobe_refused_fn *refused, void *data)
{
	bool go_on = true;
	LIST_HEAD(tried);
	LIST_HEAD(one);

	while (go_on && !list_empty(&kprobe_dirty_sites)) {
		struct kprobe_site *site;
		int err;

		site = list_first_entry(&kprobe_dirty_sites, struct kprobe_site, dirty);
		list_move(&site->dirty, &one);
		err = kprobe_ftrace_acquire(&one);
		list_splice_tail_init(&one, &tried);
		if (err)
			go_on = refused(kprobe_most_demanding(site), err, data);
		cond_resched();
	}
	list_splice(&tried, &kprobe_dirty_sites);
}

/* Returns true if a hit may still be using a chain that has been replaced. */
static bool kprobe_publish_dirty(void)
{
	struct kprobe_site *site;
	bool replaced = false;

	kprobe_for_each_dirty(site)
		replaced |= kprobe_publish(site, kprobe_goal(site) != KPROBE_ORIGINAL);
	return replaced;
}

/*
 * Moves the touched sites to what they should be, but for jumps, which it
 * queues. On return no hit uses a link that is disabled or detached.
 */
void kprobe_apply(void)
{
	struct kprobe_site *site, *next;
	struct kprobe_link *link;

	if (list_empty(&kprobe_dirty_sites) && list_empty(&kprobe_deferred_sites))
		return;

	if (kprobe_publish_dirty())
		kprobe_wait_for_handlers();
	list_splice_init(&kprobe_deferred_sites, &kprobe_dirty_sites);
	kprobe_patch_sites(&kprobe_dirty_sites);
	kprobe_ftrace_release(&kprobe_dirty_sites);

	list_for_each_entry_safe(site, next, &kprobe_dirty_sites, dirty) {
		list_del_init(&site->dirty);
		if (IS_ENABLED(CONFIG_OPTPROBES) && site->state == KPROBE_BREAKPOINT &&
		    !site->optimized && kprobe_goal(site) == KPROBE_JUMP) {
			WRITE_ONCE(site->optimized, true);
			list_add_tail(&site->queued, &kprobe_queued_jumps);
			queue_delayed_work(system_dfl_wq, &kprobe_optimize_work,
					   KPROBE_GATHER_DELAY);
		}
		kprobe_for_each_link(link, site)
			WRITE_ONCE(link->kp->flags, kprobe_link_flags(link));
		kprobe_put_site(site);
		cond_resched();
	}
}

/* Whether the text of a touched site may stay as it is, for all that its probes care. */
static bool kprobe_may_defer(struct kprobe_site *site)
{
	return list_empty(&site->links) ||
	       kprobe_goal(site) == (site->optimized ? KPROBE_JUMP : site->state);
}

/*
 * This is kprobe_apply() after links have been detached, but a work item may restore the
 * text, for many calls at once. On return every CPU has ended any hit that it was in.
 */
void kprobe_apply_soon(void)
{
	bool defer = IS_ENABLED(CONFIG_OPTPROBES);
	struct kprobe_site *site;

	kprobe_for_each_dirty(site)
		defer = defer && kprobe_may_defer(site);

	kprobe_publish_dirty();
	kprobe_wait_for_handlers();
	if (!defer)
		return kprobe_apply();

	kprobe_ftrace_release_ipmodify(&kprobe_dirty_sites);
	list_splice_tail_init(&kprobe_dirty_sites, &kprobe_deferred_sites);
	queue_delayed_work(system_dfl_wq, &kprobe_apply_work, KPROBE_GATHER_DELAY);
}

/* Sets one of the switches of state.c. The caller goes on as after kprobe_touch(). */
void kprobe_set_switch(bool *which, bool on)
{
	struct kprobe_site *site;

	WRITE_ONCE(*which, on);
	for (site = kprobe_first_site(0); site; site = kprobe_next_site(site))
		if (which != &kprobes_optimizing || !site->on_ftrace)
			list_move_tail(&site->dirty, &kprobe_dirty_sites);
}

/* [@start, @end) is about to be freed. Its sites restore it, and never touch it again. */
void kprobe_text_going(unsigned long start, unsigned long end)
{
	struct kprobe_site *site;

	for (site = kprobe_first_site(start); site && site->addr < end;
	     site = kprobe_next_site(site)) {
		if (!site->gone) {
			site->gone = true;
			site->name = kprobe_describe(site->addr);
			kprobe_touch(site);
		}
	}
	kprobe_apply();

	for (site = kprobe_first_site(start); site && site->addr < end;
	     site = kprobe_next_site(site)) {
		/* The site is reset even if another writer kept it from being restored. */
		if (kprobe_hide_site(site)) {
			site->state = KPROBE_ORIGINAL;
			site->optimized = false;
		}
	}
}
