// SPDX-License-Identifier: GPL-2.0
/*
 * A growing hash table that any context can search with interrupts off.
 *
 * rhashtable will not do: its lookup calls functions that can be probed, and
 * this lookup is how a breakpoint finds its probe.
 */
#include <linux/log2.h>
#include <linux/slab.h>

#include "text.h"

#define MIN_BUCKETS	64U

/*
 * No address matches these keys. A search ends at a vacant bucket, and goes on past one
 * whose entry has been removed.
 */
unsigned long kprobe_vacant_key __ro_after_init = ULONG_MAX;
static unsigned long kprobe_removed_key __ro_after_init = ULONG_MAX;

/* A table has these until its first entry. */
struct kprobe_buckets kprobe_no_buckets __ro_after_init = { 1, { &kprobe_vacant_key } };

/* Returns true if it took a bucket that had never been used. */
static bool kprobe_table_insert(struct kprobe_buckets *buckets, unsigned long *key)
{
	unsigned int i;

	for (i = kprobe_first_bucket(buckets, *key); ; i = kprobe_next_bucket(buckets, i)) {
		unsigned long *old = buckets->keys[i];

		if (old == &kprobe_vacant_key || old == &kprobe_removed_key) {
			/* Pairs with the address dependency in kprobe_table_find(). */
			smp_store_release(&buckets->keys[i], key);
			return old == &kprobe_vacant_key;
		}
	}
}

static int kprobe_table_rebuild(struct kprobe_table *table)
{
	/* The count takes the room of one bucket. */
	unsigned int size = roundup_pow_of_two(max(3 * table->live, MIN_BUCKETS)) - 1;
	struct kprobe_buckets *old = table->buckets, *new;
	unsigned int i;

	new = kvmalloc(struct_size(new, keys, size), GFP_KERNEL | __GFP_NOWARN);
	if (!new)
		return -ENOMEM;
	new->count = size;
	for (i = 0; i < size; i++)
		new->keys[i] = &kprobe_vacant_key;

	for (i = 0; i < old->count; i++)
		if (old->keys[i] != &kprobe_vacant_key && old->keys[i] != &kprobe_removed_key)
			kprobe_table_insert(new, old->keys[i]);
	table->used = table->live;

	/* Pairs with the address dependency in kprobe_table_find(). */
	smp_store_release(&table->buckets, new);
	kprobe_sync_cpus();
	if (old != &kprobe_no_buckets)
		kvfree(old);
	return 0;
}

int kprobe_table_add(struct kprobe_table *table, unsigned long *key)
{
	lockdep_assert_held(&kprobe_mutex);

	if (table->used >= table->buckets->count / 2) {
		int err = kprobe_table_rebuild(table);

		if (err)
			return err;
	}
	table->used += kprobe_table_insert(table->buckets, key);
	table->live++;
	return 0;
}

/* Searches that are under way may still find the object after this. */
void kprobe_table_remove(struct kprobe_table *table, unsigned long *key)
{
	struct kprobe_buckets *buckets = table->buckets;
	unsigned int i;

	lockdep_assert_held(&kprobe_mutex);

	i = kprobe_first_bucket(buckets, *key);
	while (buckets->keys[i] != key)
		i = kprobe_next_bucket(buckets, i);
	WRITE_ONCE(buckets->keys[i], &kprobe_removed_key);
	table->live--;

	/* If there is no memory to shrink into, the large table still works. */
	if (buckets->count > MIN_BUCKETS && table->live < buckets->count / 16)
		kprobe_table_rebuild(table);
}
