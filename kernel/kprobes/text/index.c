// SPDX-License-Identifier: GPL-2.0
/* The index of sites by address: a table for hits, and a tree for questions about ranges. */
#include <linux/rbtree.h>

#include "text.h"

DEFINE_STATIC_KEY_FALSE(kprobes_in_use);

/* A site leaves the table when its text goes, as the address will be used again. */
struct kprobe_table kprobe_sites __read_mostly = KPROBE_TABLE_INIT;

/* The tree keeps the sites that are gone, for as long as they have probes. */
static struct rb_root kprobe_site_tree = RB_ROOT;

static struct kprobe_site *kprobe_site_of(const struct rb_node *node)
{
	return rb_entry_safe(node, struct kprobe_site, node);
}

static bool kprobe_site_less(struct rb_node *a, const struct rb_node *b)
{
	return kprobe_site_of(a)->addr < kprobe_site_of(b)->addr;
}

/* Returns the first site at or after @addr, even if it is gone; or NULL. */
struct kprobe_site *kprobe_first_site(unsigned long addr)
{
	struct rb_node *node = kprobe_site_tree.rb_node, *first = NULL;

	lockdep_assert_held(&kprobe_mutex);

	while (node) {
		if (kprobe_site_of(node)->addr >= addr) {
			first = node;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return kprobe_site_of(first);
}

struct kprobe_site *kprobe_next_site(struct kprobe_site *site)
{
	return kprobe_site_of(rb_next(&site->node));
}

int kprobe_index_site(struct kprobe_site *site)
{
	int err = kprobe_table_add(&kprobe_sites, &site->addr);

	if (!err)
		rb_add(&site->node, &kprobe_site_tree, kprobe_site_less);
	return err;
}

/* Takes a site out of the table. Returns false if it was out already. */
bool kprobe_hide_site(struct kprobe_site *site)
{
	if (kprobe_table_find(&kprobe_sites, site->addr) != site)
		return false;
	kprobe_table_remove(&kprobe_sites, &site->addr);
	return true;
}

void kprobe_unindex_site(struct kprobe_site *site)
{
	kprobe_hide_site(site);
	rb_erase(&site->node, &kprobe_site_tree);
}
