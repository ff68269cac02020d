// SPDX-License-Identifier: GPL-2.0
/*
 * What a hit sees of a site's probes: the chain, and a shortcut for it.
 *
 * Each shortcut is one word that stands for a whole chain, and a hit that finds
 * none follows the chain. So in whatever order it sees the words change, it gets
 * the old probes or the new.
 */
#include "pool.h"

struct shortcuts {
	struct kprobe *solo, *stepper;
	struct kretprobe_pool *hooker;
};

static void __kprobes for_one(struct shortcuts *found, struct kprobe_link *link)
{
	if (link->pool) {
		WRITE_ONCE(link->pool->beside, NULL);
		found->hooker = link->pool;
	} else if (link->kind == KPROBE_PLAIN) {
		*(link->kp->post_handler ? &found->stepper : &found->solo) = link->kp;
	}
}

static void __kprobes for_two(struct shortcuts *found, struct kprobe_link *newer,
			      struct kprobe_link *older)
{
	struct kprobe_link *other = newer->pool ? older : newer;
	struct kretprobe_pool *pool = newer->pool ?: older->pool;

	if (!pool || other->pool || other->kp->post_handler)
		return;
	if (other->kind == KPROBE_PLAIN)
		other->pairing = other == newer ? KPROBE_PRE_THEN_HOOK : KPROBE_HOOK_THEN_PRE;
	else
		other->pairing = other == newer ? KPROBE_JPROBE_THEN_HOOK : KPROBE_HOOK_THEN_JPROBE;
	/* Pairs with the address dependency in kretprobe_hit(). */
	smp_store_release(&pool->beside, other);
	found->hooker = pool;
}

static void __kprobes set_shortcuts(struct kprobe_site *site)
{
	struct shortcuts found = { &kprobe_placeholder, &kprobe_placeholder };
	struct kprobe_link *first = site->chain[site->side];
	struct kprobe_link *second = first ? first->next[site->side] : NULL;

	if (first && kprobe_suits_shortcut(first->kp)) {
		if (!second)
			for_one(&found, first);
		else if (!second->next[site->side] && kprobe_suits_shortcut(second->kp))
			for_two(&found, first, second);
	}

	/* Pairs with the address dependencies in kprobe_try_hit(). */
	smp_wmb();
	WRITE_ONCE(site->solo, found.solo);
	WRITE_ONCE(site->stepper, found.stepper);
	WRITE_ONCE(site->hooker, found.hooker);
}

/*
 * Gives hits the site's enabled probes, or none. If it returns true, all CPUs
 * must be synchronized before a link is freed or this is called again.
 */
bool __kprobes kprobe_publish(struct kprobe_site *site, bool armed)
{
	/* No hit can be following an empty chain, so that is replaced where it is. */
	bool was_empty = !site->chain[site->side];
	unsigned int side = was_empty ? site->side : !site->side;
	struct kprobe_link *first, **tail = &first, *link;

	kprobe_for_each_link(link, site) {
		if (armed && link->enabled) {
			*tail = link;
			tail = &link->next[side];
		}
	}
	*tail = NULL;
	if (was_empty && !first)
		return false;

	/* Pairs with the address dependency wherever a hit or a fault reads the chain. */
	smp_store_release(&site->chain[side], first);
	/* Pairs with the acquire wherever they read the side. */
	smp_store_release(&site->side, side);
	set_shortcuts(site);
	/* Whatever follows the caller's return finds the probes. */
	smp_mb();
	return !was_empty;
}
