// SPDX-License-Identifier: GPL-2.0
/* The life of a site: made for the first probe at an address, freed after the last. */
#include <linux/cleanup.h>
#include <linux/ftrace.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "internal.h"

DEFINE_STATIC_KEY_FALSE(kprobes_in_use);

static struct kmem_cache *site_cache __ro_after_init;

static int __init create_site_cache(void)
{
	site_cache = KMEM_CACHE(kprobe_site, SLAB_PANIC);
	return 0;
}
early_initcall(create_site_cache);

/* For hits. A site leaves it when its text goes, as the address will be used again. */
struct kprobe_table kprobe_sites __read_mostly;

/* For questions about ranges. It keeps the sites that are gone. */
static struct rb_root site_tree = RB_ROOT;

static LLIST_HEAD(dead_sites);

static struct kprobe_site *__kprobes site_of(const struct rb_node *node)
{
	return rb_entry_safe(node, struct kprobe_site, node);
}

static bool __kprobes site_less(struct rb_node *a, const struct rb_node *b)
{
	return site_of(a)->addr < site_of(b)->addr;
}

/* The first site at or after @addr. */
struct kprobe_site *__kprobes kprobe_first_site(unsigned long addr)
{
	struct rb_node *node = site_tree.rb_node, *first = NULL;

	lockdep_assert_held(&kprobe_mutex);

	while (node) {
		if (site_of(node)->addr >= addr) {
			first = node;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return site_of(first);
}

struct kprobe_site *__kprobes kprobe_next_site(struct kprobe_site *site)
{
	return site_of(rb_next(&site->node));
}

static void __kprobes free_site(struct kprobe_site *site)
{
	kprobe_free_slot(site);
	kfree(site->name);
	kfree(site);
}

/* The site at @place, made if need be. kprobe_put_site() frees one that got no link. */
struct kprobe_site *__kprobes kprobe_get_site(struct kprobe_place *place)
{
	struct kprobe_site *site = kprobe_table_find(&kprobe_sites, place->addr);
	int err;

	if (site)
		return site;

	site = kmem_cache_zalloc(site_cache, GFP_KERNEL);
	if (!site)
		return ERR_PTR(-ENOMEM);
	site->addr = place->addr;
	site->solo = &kprobe_placeholder;
	site->stepper = &kprobe_placeholder;
	site->on_entry = place->on_entry;
	site->on_ftrace = IS_ENABLED(CONFIG_KPROBES_ON_FTRACE) &&
			  ftrace_location(site->addr) == site->addr;
	INIT_LIST_HEAD(&site->links);
	INIT_LIST_HEAD(&site->dirty);
	INIT_LIST_HEAD(&site->queued);

	err = site->on_ftrace ? 0 : kprobe_alloc_slot(site);
	if (!err)
		err = kprobe_prepare_site(site, place) ?:
		      kprobe_table_add(&kprobe_sites, &site->addr);
	if (err) {
		free_site(site);
		return ERR_PTR(err);
	}
	rb_add(&site->node, &site_tree, site_less);
	static_branch_inc(&kprobes_in_use);
	return site;
}

static void __kprobes free_dead_sites(struct work_struct *work)
{
	struct kprobe_site *site, *next;

	guard(mutex)(&kprobe_mutex);
	llist_for_each_entry_safe(site, next, llist_del_all(&dead_sites), dead) {
		free_site(site);
		static_branch_dec(&kprobes_in_use);
		cond_resched();
	}
}

static DECLARE_WORK(free_work, free_dead_sites);

/* No task is in the slot any more, but freeing it takes a mutex. */
static void __kprobes site_unreachable(struct rcu_head *rcu)
{
	llist_add(&container_of(rcu, struct kprobe_site, rcu)->dead, &dead_sites);
	queue_work(system_unbound_wq, &free_work);
}

/* Takes a site out of the hits' table. False if it has gone, and left the table then. */
static bool __kprobes hide(struct kprobe_site *site)
{
	if (kprobe_table_find(&kprobe_sites, site->addr) != site)
		return false;
	kprobe_table_remove(&kprobe_sites, &site->addr);
	return true;
}

/* Frees a site in good time, unless it has a probe or its text still leads to it. */
void __kprobes kprobe_put_site(struct kprobe_site *site)
{
	if (!list_empty(&site->links) || site->state != KPROBE_ORIGINAL)
		return;

	hide(site);
	rb_erase(&site->node, &site_tree);
	call_rcu_tasks(&site->rcu, site_unreachable);
}

/* [@start, @end) is about to be freed. Its sites restore it, and never touch it again. */
void __kprobes kprobe_text_going(unsigned long start, unsigned long end)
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
		if (!hide(site))
			continue;
		/* Even if another writer kept it from being restored. */
		site->state = KPROBE_ORIGINAL;
		site->steered = false;
	}
}
