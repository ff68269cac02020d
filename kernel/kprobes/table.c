// SPDX-License-Identifier: GPL-2.0
/*
 * A growing hash table that any context can search with interrupts off.
 *
 * rhashtable will not do: its lookup calls functions that can be probed, and
 * this lookup is how a breakpoint finds its probe.
 */
#include <linux/log2.h>
#include <linux/slab.h>

#include "internal.h"

#define MIN_BUCKETS	64U

/* No address matches these. Searches end at the first, and go on past a removed entry. */
static unsigned long vacant __ro_after_init = ULONG_MAX;
static unsigned long tombstone __ro_after_init = ULONG_MAX;

static __always_inline unsigned int next_bucket(const struct kprobe_buckets *buckets,
						unsigned int i)
{
	return i + 1 == buckets->count ? 0 : i + 1;
}

void *__kprobes kprobe_table_find(const struct kprobe_table *table, unsigned long key)
{
	const struct kprobe_buckets *buckets = READ_ONCE(table->buckets);
	unsigned int i;

	if (!buckets || key == ULONG_MAX)
		return NULL;

	for (i = kprobe_table_hash(buckets, key); ; i = next_bucket(buckets, i)) {
		unsigned long *found = READ_ONCE(buckets->keys[i]);

		if (likely(*found == key))
			return found;
		if (found == &vacant)
			return NULL;
	}
}

/* Returns true if it took a bucket that had never been used. */
static bool __kprobes insert(struct kprobe_buckets *buckets, unsigned long *key)
{
	unsigned int i;

	for (i = kprobe_table_hash(buckets, *key); ; i = next_bucket(buckets, i)) {
		unsigned long *old = buckets->keys[i];

		if (old == &vacant || old == &tombstone) {
			/* Pairs with the address dependency in kprobe_table_find(). */
			smp_store_release(&buckets->keys[i], key);
			return old == &vacant;
		}
	}
}

static int __kprobes rebuild(struct kprobe_table *table)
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
		new->keys[i] = &vacant;

	for (i = 0; old && i < old->count; i++)
		if (old->keys[i] != &vacant && old->keys[i] != &tombstone)
			insert(new, old->keys[i]);
	table->used = table->live;

	/* Pairs with the address dependency in kprobe_table_find(). */
	smp_store_release(&table->buckets, new);
	kprobe_sync_cpus();
	kvfree(old);
	return 0;
}

int __kprobes kprobe_table_add(struct kprobe_table *table, unsigned long *key)
{
	lockdep_assert_held(&kprobe_mutex);

	if (!table->buckets || table->used >= table->buckets->count / 2) {
		int err = rebuild(table);

		if (err)
			return err;
	}
	table->used += insert(table->buckets, key);
	table->live++;
	return 0;
}

/* Searches that are under way may still find the object. */
void __kprobes kprobe_table_remove(struct kprobe_table *table, unsigned long *key)
{
	struct kprobe_buckets *buckets = table->buckets;
	unsigned int i;

	lockdep_assert_held(&kprobe_mutex);

	i = kprobe_table_hash(buckets, *key);
	while (buckets->keys[i] != key)
		i = next_bucket(buckets, i);
	WRITE_ONCE(buckets->keys[i], &tombstone);
	table->live--;

	/* If there is no memory to shrink into, the large table still works. */
	if (buckets->count > MIN_BUCKETS && table->live < buckets->count / 16)
		rebuild(table);
}
