// SPDX-License-Identifier: GPL-2.0
/*
 * Every link, by the address of the user's structure: that alone says what is registered.
 *
 * A link enters and leaves the tree under the mutex of its engine. So under that mutex a
 * link that is found stays, and is accepted unless the holder itself is working on it.
 */
#include <linux/cleanup.h>
#include <linux/rbtree.h>

#include "registry.h"

/* Guards the tree, which both engines share. No other lock is taken under it. */
static DEFINE_MUTEX(kprobe_links_mutex);
static struct rb_root kprobe_links = RB_ROOT;

static int kprobe_compare_link(const void *p, const struct rb_node *node)
{
	const void *other = rb_entry(node, struct kprobe_link, node)->kp;

	return p < other ? -1 : p > other;
}

static bool kprobe_link_less(struct rb_node *a, const struct rb_node *b)
{
	return kprobe_compare_link(rb_entry(a, struct kprobe_link, node)->kp, b) < 0;
}

static struct kprobe_link *kprobe_link_of(const struct kprobe *p)
{
	lockdep_assert_held(&kprobe_links_mutex);

	return rb_entry_safe(rb_find(p, &kprobe_links, kprobe_compare_link), struct kprobe_link,
			     node);
}

static int kprobe_check_new_locked(const struct kprobe *p, struct kprobe_place *place)
{
	struct kprobe_link *link = kprobe_link_of(p);

	if (!p)
		return kprobe_refuse(place, -EINVAL, "the probe is NULL");
	if (!link)
		return 0;
	place->addr = kprobe_engine_of(link)->address(link);
	return kprobe_refuse(place, -EINVAL,
			     "the probe is already registered, or is in the batch twice");
}

/* Refuses a probe that is NULL or is registered. */
int kprobe_check_new(const struct kprobe *p, struct kprobe_place *place)
{
	guard(mutex)(&kprobe_links_mutex);
	return kprobe_check_new_locked(p, place);
}

/* Adds a link, unless kprobe_check_new() would refuse its probe. */
int kprobe_enroll(struct kprobe_link *link, struct kprobe_place *place)
{
	int err;

	lockdep_assert_held(kprobe_engine_of(link)->mutex);

	guard(mutex)(&kprobe_links_mutex);
	err = kprobe_check_new_locked(link->kp, place);
	if (!err)
		rb_add(&link->node, &kprobe_links, kprobe_link_less);
	return err;
}

/* It is harmless if the link was never added. */
void kprobe_withdraw(struct kprobe_link *link)
{
	lockdep_assert_held(kprobe_engine_of(link)->mutex);

	guard(mutex)(&kprobe_links_mutex);
	if (!RB_EMPTY_NODE(&link->node))
		rb_erase(&link->node, &kprobe_links);
}

bool kprobe_is_registered(const struct kprobe *p)
{
	struct kprobe_link *link;

	guard(mutex)(&kprobe_links_mutex);
	link = kprobe_link_of(p);
	return link && kprobe_link_is_accepted(link);
}

/* The engine whose mutex to take for @p, or NULL if it is not registered. */
const struct kprobe_engine *kprobe_find_engine(const struct kprobe *p)
{
	struct kprobe_link *link;

	guard(mutex)(&kprobe_links_mutex);
	link = kprobe_link_of(p);
	return link ? kprobe_engine_of(link) : NULL;
}

/* The link of @p, if it is registered with @engine. Otherwise NULL. */
struct kprobe_link *kprobe_find_link(const struct kprobe *p, const struct kprobe_engine *engine)
{
	struct kprobe_link *link;

	lockdep_assert_held(engine->mutex);

	guard(mutex)(&kprobe_links_mutex);
	link = kprobe_link_of(p);
	return link && kprobe_engine_of(link) == engine && link->accepted ? link : NULL;
}
