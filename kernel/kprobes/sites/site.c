// SPDX-License-Identifier: GPL-2.0
/* The life of a site: made for the first probe at an address, freed after the last. */
#include <linux/cleanup.h>
#include <linux/ftrace.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "sites.h"

static struct kmem_cache *kprobe_site_cache __ro_after_init;

static int __init kprobe_create_site_cache(void)
{
	kprobe_site_cache = KMEM_CACHE(kprobe_site, SLAB_PANIC);
	return 0;
}
early_initcall(kprobe_create_site_cache);

static LLIST_HEAD(kprobe_dead_sites);

static void kprobe_free_site(struct kprobe_site *site)
{
	kprobe_free_slot(site);
	kfree(site->name);
	kfree(site);
}

/* The site at @place, made if need be. kprobe_put_site() frees one that got no link. */
struct kprobe_site *kprobe_get_site(struct kprobe_place *place)
{
	struct kprobe_site *site = kprobe_table_find(&kprobe_sites, place->addr);
	int err;

	if (site) {
		if (place->for_returns)
			kprobe_pair_returns(site);
		return site;
	}

	site = kmem_cache_zalloc(kprobe_site_cache, GFP_KERNEL);
	if (!site)
		return ERR_PTR(-ENOMEM);
	site->addr = place->addr;
	site->lone_kprobe[false] = &kprobe_placeholder;
	site->lone_kprobe[true] = &kprobe_placeholder;
	site->on_entry = place->on_entry;
	site->paired = place->for_returns;
	site->entry_offset = place->on_entry ? place->addr - place->start : 0;
	site->on_ftrace = IS_ENABLED(CONFIG_KPROBES_ON_FTRACE) &&
			  ftrace_location(site->addr) == site->addr;
	INIT_LIST_HEAD(&site->links);
	INIT_LIST_HEAD(&site->dirty);
	INIT_LIST_HEAD(&site->queued);

	err = site->on_ftrace && !KPROBE_FTRACE_DETOUR ? 0 : kprobe_alloc_slot(site);
	if (!err)
		err = kprobe_prepare_site(site, place) ?: kprobe_index_site(site);
	if (err) {
		kprobe_free_site(site);
		return ERR_PTR(err);
	}
	static_branch_inc(&kprobes_in_use);
	return site;
}

static void kprobe_free_dead_sites(struct work_struct *work)
{
	struct kprobe_site *site, *next;

	guard(mutex)(&kprobe_mutex);
	llist_for_each_entry_safe(site, next, llist_del_all(&kprobe_dead_sites), dead) {
		kprobe_free_site(site);
		static_branch_dec(&kprobes_in_use);
		cond_resched();
	}
}

static DECLARE_WORK(kprobe_free_work, kprobe_free_dead_sites);

/* No task is in the slot any more, but freeing it takes a mutex. */
static void kprobe_site_unreachable(struct rcu_head *rcu)
{
	llist_add(&container_of(rcu, struct kprobe_site, rcu)->dead, &kprobe_dead_sites);
	queue_work(system_dfl_wq, &kprobe_free_work);
}

/* Frees a site in good time, unless it has a probe or its text still leads to it. */
void kprobe_put_site(struct kprobe_site *site)
{
	if (!list_empty(&site->links) || site->state != KPROBE_ORIGINAL)
		return;

	kprobe_unindex_site(site);
	/* A dead ftrace has left its jump to the slot in place. */
	if (KPROBE_FTRACE_DETOUR && site->on_ftrace && READ_ONCE(kprobe_ftrace_dead))
		return;
	call_rcu_tasks(&site->rcu, kprobe_site_unreachable);
}
