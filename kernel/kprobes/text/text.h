/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The text layer of kprobes: reading and following code, slots, and writing.
 *
 * It also keeps the index of sites, as text can be read only with the original bytes that
 * they hold. Hits search that index and the one of slots, so both searches are inline.
 */
#ifndef _KERNEL_KPROBES_TEXT_H
#define _KERNEL_KPROBES_TEXT_H

#include <linux/hash.h>
#include <linux/mm.h>

#include "../symbols/symbols.h"

/* table.c: a hash table that finds an object by the address that is its first member */

/* The table uses open addressing. At least half the buckets are vacant, so every search ends. */
struct kprobe_buckets {
	unsigned long count;
	unsigned long *keys[];		/* never NULL */
};

struct kprobe_table {
	struct kprobe_buckets *buckets;	/* never NULL */
	unsigned int live;
	unsigned int used;		/* the live buckets, and those once used */
};

extern struct kprobe_buckets kprobe_no_buckets;
extern unsigned long kprobe_vacant_key;

#define KPROBE_TABLE_INIT	{ .buckets = &kprobe_no_buckets }

static __always_inline unsigned long kprobe_first_bucket(const struct kprobe_buckets *buckets,
							 unsigned long key)
{
	return (u64)((u32)key * GOLDEN_RATIO_32) * buckets->count >> 32;
}

static __always_inline unsigned long kprobe_next_bucket(const struct kprobe_buckets *buckets,
							unsigned long i)
{
	return i + 1 == buckets->count ? 0 : i + 1;
}

/* The object that is most likely the one for @key. Only its first member may be read. */
static __always_inline void *kprobe_table_guess(const struct kprobe_table *table, unsigned long key)
{
	const struct kprobe_buckets *buckets = READ_ONCE(table->buckets);

	return READ_ONCE(buckets->keys[kprobe_first_bucket(buckets, key)]);
}

/* Interrupts must be off, or kprobe_mutex held. @key must not be ULONG_MAX. */
static __always_inline void *kprobe_table_find(const struct kprobe_table *table, unsigned long key)
{
	const struct kprobe_buckets *buckets = READ_ONCE(table->buckets);
	unsigned long i = kprobe_first_bucket(buckets, key), *found;

	while (unlikely(*(found = READ_ONCE(buckets->keys[i])) != key)) {
		if (found == &kprobe_vacant_key)
			return NULL;
		i = kprobe_next_bucket(buckets, i);
	}
	return found;
}

int kprobe_table_add(struct kprobe_table *table, unsigned long *key);
void kprobe_table_remove(struct kprobe_table *table, unsigned long *key);

/* index.c */

extern struct kprobe_table kprobe_sites;

int kprobe_index_site(struct kprobe_site *site);
bool kprobe_hide_site(struct kprobe_site *site);
void kprobe_unindex_site(struct kprobe_site *site);
struct kprobe_site *kprobe_first_site(unsigned long addr);
struct kprobe_site *kprobe_next_site(struct kprobe_site *site);

/* How many bytes the site's breakpoint has. */
static inline unsigned int kprobe_breakpoint_size(const struct kprobe_site *site)
{
	u8 bytes[KPROBE_JUMP_SIZE];

	return arch_kprobe_encode_breakpoint(site, bytes);
}

/* edges.c */

typedef void kprobe_edge_fn(void *data, unsigned long from, unsigned long to);

void kprobe_walk_fixups(struct module *mod, kprobe_edge_fn *fn, void *data);
void kprobe_walk_jump_labels(struct module *mod, struct kprobe_range range, kprobe_edge_fn *fn,
			     void *data);

/* examine.c */

int kprobe_prepare_site(struct kprobe_site *site, struct kprobe_place *place);

/* slots.c */

#define KPROBE_SLOTS_PER_PAGE	(PAGE_SIZE / KPROBE_SLOT_SIZE)

struct kprobe_slot_page {
	unsigned long addr;		/* the key in kprobe_slot_pages */
	unsigned int used;
	struct list_head all;		/* read under RCU, for kallsyms */
	struct list_head partial;	/* while it has a free slot */
	struct rcu_head rcu;
	struct kprobe_site *owner[KPROBE_SLOTS_PER_PAGE];
};

extern struct kprobe_table kprobe_slot_pages;

static __always_inline struct kprobe_slot_page *kprobe_slot_page_of(unsigned long addr)
{
	return kprobe_table_find(&kprobe_slot_pages, addr & PAGE_MASK);
}

static __always_inline unsigned int kprobe_slot_index(unsigned long addr)
{
	return offset_in_page(addr) / KPROBE_SLOT_SIZE;
}

int kprobe_alloc_slot(struct kprobe_site *site);
void kprobe_write_slot(struct kprobe_site *site, const u8 *code);
bool kprobe_flush_slots(void);
void kprobe_finish_slots(void);
void kprobe_free_slot(struct kprobe_site *site);

/* write.c */

void kprobe_write(void *addr, const void *bytes, size_t len, bool reachable);
void kprobe_sync_cpus_locked(void);
void kprobe_sync_cpus(void);

#endif /* _KERNEL_KPROBES_TEXT_H */
