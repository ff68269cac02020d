// SPDX-License-Identifier: GPL-2.0
/*
 * Sites whose instruction belongs to ftrace, which then delivers their hits.
 *
 * A probe with a post handler claims the instruction pointer, which keeps a live
 * patch away. Ftrace is much cheaper at a site with a single ftrace_ops, so there
 * are three:
 *
 *	HITS	delivers for probes without a post handler
 *	STEPS	delivers for those with one, and claims
 *	CLAIMS	only claims, while HITS delivers. It is for a site that has a BPF
 *		trampoline, and for backends that cannot tell a second delivery.
 *
 * No probe ever passes from one to another, so none loses a hit. All are static,
 * as unregistering a dynamic one waits for Tasks RCU.
 */
#include <linux/ftrace.h>
#include <linux/slab.h>

#include "internal.h"

enum filter { HITS, STEPS, CLAIMS, NR_FILTERS };

static struct ftrace_ops ops[NR_FILTERS] = {
	[HITS] = {
		.func = kprobe_ftrace_hit,
		.flags = FTRACE_OPS_FL_SAVE_REGS,
	},
	[STEPS] = {
		.func = kprobe_ftrace_hit,
		.flags = FTRACE_OPS_FL_SAVE_REGS | FTRACE_OPS_FL_IPMODIFY,
	},
	[CLAIMS] = {
		.func = ftrace_stub,
		.flags = FTRACE_OPS_FL_SAVE_REGS | FTRACE_OPS_FL_IPMODIFY | FTRACE_OPS_FL_STUB,
	},
};

/* An empty filter would mean every function, so an ops is registered only while this is not 0. */
static unsigned int nr_sites[NR_FILTERS];

bool kprobe_ftrace_dead __read_mostly;

/* Ftrace has found its text corrupt, and will not patch again. */
void __kprobes kprobe_ftrace_kill(void)
{
	WRITE_ONCE(kprobe_ftrace_dead, true);
}

static bool __kprobes belongs_in(const struct kprobe_site *site, enum filter filter)
{
	const struct kprobe_link *link;

	if (!site->on_ftrace || !kprobe_wants_hits(site))
		return false;
	kprobe_for_each_link(link, site) {
		unsigned int needs = !link->steps ? BIT(HITS) :
				     site->ftrace_shared ? BIT(HITS) | BIT(CLAIMS) : BIT(STEPS);

		if (link->enabled && needs & BIT(filter))
			return true;
	}
	return false;
}

static bool __kprobes is_in(const struct kprobe_site *site, enum filter filter)
{
	return site->ftrace_filters & BIT(filter);
}

/* Whether ftrace has all that the site's probes need. */
bool __kprobes kprobe_ftrace_ready(const struct kprobe_site *site)
{
	for (enum filter filter = 0; filter < NR_FILTERS; filter++)
		if (belongs_in(site, filter) && !is_in(site, filter))
			return false;
	return true;
}

static bool __kprobes has_direct_call(const unsigned long *ips, unsigned int n)
{
	while (n--)
		if (ftrace_find_rec_direct(ips[n]))
			return true;
	return false;
}

static void __kprobes stop(enum filter filter)
{
	/* It is not registered if another owner got in while claims were renewed. */
	if (ops[filter].flags & FTRACE_OPS_FL_ENABLED)
		unregister_ftrace_function(&ops[filter]);
}

/*
 * A BPF trampoline has to learn that it shares the instruction pointer, and
 * ftrace tells it only when an ops is registered.
 */
static int __kprobes register_claims_again(unsigned long *ips, unsigned int n)
{
	int err;

	stop(CLAIMS);
	err = ftrace_set_filter_ips(&ops[CLAIMS], ips, n, 0, 0) ?:
	      register_ftrace_function(&ops[CLAIMS]);
	if (err) {
		ftrace_set_filter_ips(&ops[CLAIMS], ips, n, 1, 0);
		if (register_ftrace_function(&ops[CLAIMS]))
			pr_warn("kprobes: lost the instruction pointer of sites with post handlers\n");
	}
	return err;
}

static int __kprobes add(enum filter filter, unsigned long *ips, unsigned int n)
{
	if (!nr_sites[filter])
		return ftrace_set_filter_ips(&ops[filter], ips, n, 0, 1) ?:
		       register_ftrace_function(&ops[filter]);
	if (filter == CLAIMS && has_direct_call(ips, n))
		return register_claims_again(ips, n);
	return ftrace_set_filter_ips(&ops[filter], ips, n, 0, 0);
}

/* If this fails, ftrace goes on calling for sites that have no probes, which is harmless. */
static void __kprobes remove(enum filter filter, unsigned long *ips, unsigned int n)
{
	if (n < nr_sites[filter])
		ftrace_set_filter_ips(&ops[filter], ips, n, 1, 0);
	else
		stop(filter);
}

static bool __kprobes must_move(const struct kprobe_site *site, enum filter filter, bool adding)
{
	return belongs_in(site, filter) == adding && is_in(site, filter) != adding;
}

/* Adds the sites that a filter lacks, or removes those that it has too many, in one update. */
static int __kprobes update(struct list_head *sites, enum filter filter, bool adding)
{
	struct kprobe_site *site;
	unsigned long *ips;
	unsigned int n = 0;
	int err = 0;

	lockdep_assert_held(&kprobe_mutex);

	list_for_each_entry(site, sites, dirty)
		n += must_move(site, filter, adding);
	if (!n)
		return 0;

	ips = kvmalloc_array(n, sizeof(*ips), GFP_KERNEL | (adding ? 0 : __GFP_NOFAIL));
	if (!ips)
		return -ENOMEM;
	n = 0;
	list_for_each_entry(site, sites, dirty)
		if (must_move(site, filter, adding))
			ips[n++] = site->addr;

	if (adding)
		err = add(filter, ips, n);
	else
		remove(filter, ips, n);
	kvfree(ips);
	if (err)
		return err;

	nr_sites[filter] += adding ? n : -n;
	list_for_each_entry(site, sites, dirty)
		if (must_move(site, filter, adding))
			site->ftrace_filters ^= BIT(filter);
	return 0;
}

/* Gets from ftrace what the sites on a list, by their member "dirty", now need. */
int __kprobes kprobe_ftrace_acquire(struct list_head *sites)
{
	struct kprobe_site *site;

	list_for_each_entry(site, sites, dirty) {
		if (!site->on_ftrace || !kprobe_wants_hits(site))
			continue;
		if (kprobe_ftrace_dead)
			return -ENODEV;
		if (!is_in(site, STEPS) && !is_in(site, CLAIMS))
			site->ftrace_shared = !KPROBE_FTRACE_SHORTCUTS ||
					      has_direct_call(&site->addr, 1);
	}

	/* Claims first: they are what another owner can refuse. */
	return update(sites, CLAIMS, true) ?: update(sites, STEPS, true) ?:
	       update(sites, HITS, true);
}

/* Gives back what they no longer need, and another owner may be waiting for. */
void __kprobes kprobe_ftrace_release_claims(struct list_head *sites)
{
	update(sites, STEPS, false);
	update(sites, CLAIMS, false);
}

/* Gives back all that they no longer need. */
void __kprobes kprobe_ftrace_release(struct list_head *sites)
{
	update(sites, HITS, false);
	kprobe_ftrace_release_claims(sites);
}
