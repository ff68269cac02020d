// SPDX-License-Identifier: GPL-2.0
/*
 * What a hit sees of a site's probes: the chain and, if that has just one, the lone probe.
 *
 * A lone probe is one word that stands for a whole chain, and a hit that finds
 * none follows the chain. So in whatever order it sees the words change, it gets
 * the old probes or the new.
 */
#include "../hit/instances.h"
#include "sites.h"

/* The paths of lone probes neither prepare for an exception in a handler, nor count hits. */
static bool kprobe_needs_chain(const struct kprobe_link *link)
{
	if (link->kp->fault_handler || link->kp->break_handler)
		return true;
	return kprobes_profiling;
}

static void kprobe_publish_lone(struct kprobe_site *site)
{
	struct kprobe_link *link = site->chain[site->side];
	struct kprobe *lone_kprobe[] = { &kprobe_placeholder, &kprobe_placeholder };
	struct kretprobe_pool *lone_pool = NULL;

	if (link && !link->next[site->side] && !kprobe_needs_chain(link)) {
		if (link->type == KPROBE_TYPE_KPROBE)
			lone_kprobe[!!link->kp->post_handler] = link->kp;
		lone_pool = link->pool;
	}

	/* Pairs with the address dependencies in kprobe_hit(). */
	smp_wmb();
	WRITE_ONCE(site->lone_kprobe[false], lone_kprobe[false]);
	WRITE_ONCE(site->lone_kprobe[true], lone_kprobe[true]);
	WRITE_ONCE(site->lone_pool, lone_pool);
}

/*
 * Gives hits the site's enabled probes, or none. If it returns true, the caller
 * must wait for handlers before a link is freed or this is called again.
 */
bool kprobe_publish(struct kprobe_site *site, bool armed)
{
	/* No hit can be following an empty chain, so that is replaced where it is. */
	bool was_empty = !site->chain[site->side];
	unsigned int side = was_empty ? site->side : !site->side;
	struct kprobe_link *first, **tail = &first, *link;

	kprobe_for_each_link(link, site) {
		if (link->pool)
			WRITE_ONCE(link->pool->lone_rp,
				   kprobe_needs_chain(link) ? NULL : link->pool->rp);
		if (armed && kprobe_link_is_on(link)) {
			*tail = link;
			tail = &link->next[side];
		}
	}
	*tail = NULL;
	if (was_empty && !first)
		return false;

	/* Pairs with the address dependency wherever a hit or a fault reads the chain. */
	smp_store_release(&site->chain[side], first);
	/* Pairs with the acquire in kprobe_current_side(). */
	smp_store_release(&site->side, side);
	kprobe_publish_lone(site);
	/* Whatever follows the caller's return finds the probes. */
	smp_mb();
	return !was_empty;
}
