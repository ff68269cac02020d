// SPDX-License-Identifier: GPL-2.0
/*
 * Sites whose instruction belongs to ftrace, which then delivers their hits.
 *
 * A probe with a post handler needs FTRACE_OPS_FL_IPMODIFY, which keeps a live patch
 * away. Ftrace is much cheaper at a site with a single ftrace_ops, so there are three:
 *
 *	KPROBE_HITS	delivers for probes without a post handler
 *	KPROBE_STEPS	delivers for those with one, and has the flag
 *	KPROBE_IPMODIFY	only has the flag, while KPROBE_HITS delivers. It is for a site
 *			that has a BPF trampoline.
 *
 * No probe ever passes from one to another, so none loses a hit. All are static,
 * as unregistering a dynamic one waits for Tasks RCU.
 *
 * With KPROBE_FTRACE_DETOUR, a site whose only user is KPROBE_HITS is a jump like any other,
 * but that ftrace writes it.
 */
#include <linux/cleanup.h>
#include <linux/ftrace.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "sites.h"

static struct ftrace_ops kprobe_ftrace_ops[KPROBE_NR_FILTERS] = {
	[KPROBE_HITS] = {
		.func = kprobe_ftrace_hit,
		.flags = FTRACE_OPS_FL_SAVE_REGS,
	},
	[KPROBE_STEPS] = {
		.func = kprobe_ftrace_hit_and_step,
		.flags = FTRACE_OPS_FL_SAVE_REGS | FTRACE_OPS_FL_IPMODIFY,
	},
	[KPROBE_IPMODIFY] = {
		.func = ftrace_stub,
		.flags = FTRACE_OPS_FL_SAVE_REGS | FTRACE_OPS_FL_IPMODIFY | FTRACE_OPS_FL_STUB,
	},
};

/* An empty filter would mean every function, so an ops is registered only while this is not 0. */
static unsigned int kprobe_filter_size[KPROBE_NR_FILTERS];

/**
 * kprobe_ftrace_detour() - find where ftrace should send a site that has one user
 * @ops: that user
 * @ip: the site
 *
 * Return: what takes the place of @ops->trampoline, or 0 if nothing does. That stays the
 * same while @ip is in the filter.
 */
unsigned long kprobe_ftrace_detour(const struct ftrace_ops *ops, unsigned long ip)
{
	const struct kprobe_site *site;

	if (!KPROBE_FTRACE_DETOUR || ops != &kprobe_ftrace_ops[KPROBE_HITS])
		return 0;
	guard(irqsave)();
	site = kprobe_table_find(&kprobe_sites, ip);
	return site ? arch_kprobe_ftrace_detour(site) : 0;
}

static bool kprobe_in_filter(const struct kprobe_site *site, enum kprobe_filter filter)
{
	return site->ftrace_filters & BIT(filter);
}

static bool kprobe_ftrace_has_direct_call(const unsigned long *ips, unsigned int n)
{
	while (n--)
		if (ftrace_find_rec_direct(ips[n]))
			return true;
	return false;
}

static void kprobe_filter_stop(enum kprobe_filter filter)
{
	/* It is not registered if another owner got in during kprobe_renew_ipmodify(). */
	if (kprobe_ftrace_ops[filter].flags & FTRACE_OPS_FL_ENABLED)
		unregister_ftrace_function(&kprobe_ftrace_ops[filter]);
}

/*
 * A BPF trampoline has to learn that it shares the instruction pointer, and
 * ftrace tells it only when an ops is registered.
 */
static int kprobe_renew_ipmodify(unsigned long *ips, unsigned int n)
{
	int err;

	kprobe_filter_stop(KPROBE_IPMODIFY);
	err = ftrace_set_filter_ips(&kprobe_ftrace_ops[KPROBE_IPMODIFY], ips, n, 0, 0) ?:
	      register_ftrace_function(&kprobe_ftrace_ops[KPROBE_IPMODIFY]);
	if (err) {
		ftrace_set_filter_ips(&kprobe_ftrace_ops[KPROBE_IPMODIFY], ips, n, 1, 0);
		if (register_ftrace_function(&kprobe_ftrace_ops[KPROBE_IPMODIFY]))
			pr_warn("kprobes: lost the instruction pointer of sites with post handlers\n");
	}
	return err;
}

static int kprobe_filter_add(enum kprobe_filter filter, unsigned long *ips, unsigned int n)
{
	if (!kprobe_filter_size[filter])
		return ftrace_set_filter_ips(&kprobe_ftrace_ops[filter], ips, n, 0, 1) ?:
		       register_ftrace_function(&kprobe_ftrace_ops[filter]);
	if (filter == KPROBE_IPMODIFY && kprobe_ftrace_has_direct_call(ips, n))
		return kprobe_renew_ipmodify(ips, n);
	return ftrace_set_filter_ips(&kprobe_ftrace_ops[filter], ips, n, 0, 0);
}

/* The sites may be freed next, so only ftrace's death can make this fail. */
static void kprobe_filter_remove(enum kprobe_filter filter, unsigned long *ips, unsigned int n)
{
	if (n == kprobe_filter_size[filter])
		return kprobe_filter_stop(filter);
	while (ftrace_set_filter_ips(&kprobe_ftrace_ops[filter], ips, n, 1, 0) == -ENOMEM)
		memalloc_retry_wait(GFP_KERNEL);
}

static bool kprobe_ftrace_must_move(const struct kprobe_site *site, enum kprobe_filter filter,
				    bool adding)
{
	bool wanted = kprobe_wanted_filters(site) & BIT(filter);

	return wanted == adding && kprobe_in_filter(site, filter) != adding;
}

/* Adds the sites that a filter lacks, or removes those that it has too many, in one update. */
static int kprobe_filter_update(struct list_head *sites, enum kprobe_filter filter, bool adding)
{
	struct kprobe_site *site;
	unsigned long *ips;
	unsigned int n = 0;
	int err = 0;

	lockdep_assert_held(&kprobe_mutex);

	list_for_each_entry(site, sites, dirty)
		n += kprobe_ftrace_must_move(site, filter, adding);
	if (!n)
		return 0;

	ips = kvmalloc_array(n, sizeof(*ips), GFP_KERNEL | (adding ? 0 : __GFP_NOFAIL));
	if (!ips)
		return -ENOMEM;
	n = 0;
	list_for_each_entry(site, sites, dirty)
		if (kprobe_ftrace_must_move(site, filter, adding))
			ips[n++] = site->addr;

	if (adding && KPROBE_FTRACE_DETOUR)
		kprobe_patch_slots();
	if (adding)
		err = kprobe_filter_add(filter, ips, n);
	else
		kprobe_filter_remove(filter, ips, n);
	kvfree(ips);
	if (err)
		return err;

	kprobe_filter_size[filter] += adding ? n : -n;
	list_for_each_entry(site, sites, dirty)
		if (kprobe_ftrace_must_move(site, filter, adding))
			site->ftrace_filters ^= BIT(filter);
	return 0;
}

/* Whether ftrace calls for the sites that it has: it is neither switched off nor dead. */
bool kprobe_ftrace_delivers(void)
{
	return READ_ONCE(ftrace_enabled) && !READ_ONCE(kprobe_ftrace_dead);
}

/* Gets from ftrace what the sites on a list, by their member "dirty", now need. */
int kprobe_ftrace_acquire(struct list_head *sites)
{
	struct kprobe_site *site;

	list_for_each_entry(site, sites, dirty) {
		if (!site->on_ftrace || !kprobe_wants_hits(site))
			continue;
		if (kprobe_ftrace_dead)
			return -ENODEV;
		if (!kprobe_in_filter(site, KPROBE_STEPS) &&
		    !kprobe_in_filter(site, KPROBE_IPMODIFY))
			site->ftrace_shared = kprobe_ftrace_has_direct_call(&site->addr, 1);
	}

	/* The filters with IPMODIFY come first, as another owner can refuse those. */
	return kprobe_filter_update(sites, KPROBE_IPMODIFY, true) ?:
	       kprobe_filter_update(sites, KPROBE_STEPS, true) ?:
	       kprobe_filter_update(sites, KPROBE_HITS, true);
}

/* Gives back IPMODIFY where the sites no longer need it, as another owner may be waiting. */
void kprobe_ftrace_release_ipmodify(struct list_head *sites)
{
	kprobe_filter_update(sites, KPROBE_STEPS, false);
	kprobe_filter_update(sites, KPROBE_IPMODIFY, false);
}

/* Gives back all that the sites no longer need. */
void kprobe_ftrace_release(struct list_head *sites)
{
	kprobe_filter_update(sites, KPROBE_HITS, false);
	kprobe_ftrace_release_ipmodify(sites);
}
