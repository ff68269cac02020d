// SPDX-License-Identifier: GPL-2.0
/*
 * Executable memory for the copies of probed instructions: pages that are never
 * writable once they can run, cut into slots of one size.
 */
#include <linux/bitmap.h>
#include <linux/cpu.h>
#include <linux/execmem.h>
#include <linux/kallsyms.h>
#include <linux/math.h>
#include <linux/memory.h>
#include <linux/perf_event.h>
#include <linux/rculist.h>
#include <linux/set_memory.h>
#include <linux/slab.h>

#include "text.h"

#define PAGE_SYMBOL	"kprobe_insn_page"

struct kprobe_table kprobe_slot_pages __read_mostly = KPROBE_TABLE_INIT;
static LIST_HEAD(kprobe_all_pages);
static LIST_HEAD(kprobe_partial_pages);

/* Adjacent slots are written together, as most of the cost is in making them writable. */
static struct {
	u8 *addr;
	unsigned int len;
	u8 code[16 * KPROBE_SLOT_SIZE] __aligned(8);
} kprobe_pending;

int kprobe_get_kallsym(unsigned int index, unsigned long *value, char *type, char *name)
{
	struct kprobe_slot_page *page;

	guard(rcu)();
	list_for_each_entry_rcu(page, &kprobe_all_pages, all) {
		if (!index--) {
			*value = page->addr;
			*type = 't';
			strscpy(name, PAGE_SYMBOL, KSYM_NAME_LEN);
			return 0;
		}
	}
	return -ERANGE;
}

static bool kprobe_jump_reaches(unsigned long page, unsigned long addr)
{
	return !KPROBE_JUMP_RANGE || abs_diff(page, addr) + PAGE_SIZE < KPROBE_JUMP_RANGE;
}

static unsigned long kprobe_nth_text_page(unsigned int index)
{
	if (!KPROBE_TEXT_PAGES)
		return 0;
	return PAGE_ALIGN((unsigned long)kprobe_text_pages) + index * PAGE_SIZE;
}

static bool kprobe_is_text_page(unsigned long page)
{
	return KPROBE_TEXT_PAGES && page >= kprobe_nth_text_page(0) &&
	       page < kprobe_nth_text_page(KPROBE_TEXT_PAGES);
}

static void kprobe_free_code(unsigned long code)
{
	if (!kprobe_is_text_page(code))
		execmem_free((void *)code);
}

/* A page that is in range of @addr if that can be had; or 0. */
static unsigned long kprobe_alloc_code(unsigned long addr)
{
	for (int i = 0; i < KPROBE_TEXT_PAGES; i++)
		if (kprobe_jump_reaches(kprobe_nth_text_page(i), addr) &&
		    !kprobe_slot_page_of(kprobe_nth_text_page(i)))
			return kprobe_nth_text_page(i);

	if (IS_ENABLED(CONFIG_ARCH_WANTS_KPROBES_MODULE_SLOTS) && !kprobe_is_core_text(addr))
		return (unsigned long)execmem_alloc(EXECMEM_MODULE_TEXT, PAGE_SIZE);
	return (unsigned long)execmem_alloc(EXECMEM_KPROBES, PAGE_SIZE);
}

/* Fills a new page with traps and makes it executable, unless it has come like that. */
static int kprobe_seal_code(unsigned long code)
{
	if (kprobe_is_text_page(code) || execmem_is_rox(EXECMEM_KPROBES))
		return 0;
	memset((void *)code, KPROBE_SLOT_FILL, PAGE_SIZE);
	return set_memory_rox(code, 1);
}

static struct kprobe_slot_page *kprobe_add_page(unsigned long code)
{
	struct kprobe_slot_page *page = kzalloc(sizeof(*page), GFP_KERNEL);

	if (page)
		page->addr = code;
	if (!page || kprobe_seal_code(code) || kprobe_table_add(&kprobe_slot_pages, &page->addr)) {
		kprobe_free_code(code);
		kfree(page);
		return NULL;
	}

	list_add_tail_rcu(&page->all, &kprobe_all_pages);
	list_add(&page->partial, &kprobe_partial_pages);
	perf_event_ksymbol(PERF_RECORD_KSYMBOL_TYPE_OOL, page->addr, PAGE_SIZE, false, PAGE_SYMBOL);
	return page;
}

/* Fills a page of slots in the kernel's own text with traps again, as it was built. */
static void kprobe_wipe_page(unsigned long page)
{
	u8 fill[256] __aligned(8);

	memset(fill, KPROBE_SLOT_FILL, sizeof(fill));
	cpus_read_lock();
	mutex_lock(&text_mutex);
	for (unsigned int at = 0; at < PAGE_SIZE; at += sizeof(fill))
		if (memcmp((void *)page + at, fill, sizeof(fill)))
			arch_kprobe_write_slots((void *)page + at, fill, sizeof(fill));
	mutex_unlock(&text_mutex);
	cpus_read_unlock();
}

static void kprobe_remove_page(struct kprobe_slot_page *page)
{
	if (kprobe_slot_page_of((unsigned long)kprobe_pending.addr) == page)
		kprobe_pending.len = 0;
	if (kprobe_is_text_page(page->addr))
		kprobe_wipe_page(page->addr);
	perf_event_ksymbol(PERF_RECORD_KSYMBOL_TYPE_OOL, page->addr, PAGE_SIZE, true, PAGE_SYMBOL);
	kprobe_table_remove(&kprobe_slot_pages, &page->addr);
	list_del(&page->partial);
	list_del_rcu(&page->all);
	kprobe_free_code(page->addr);
	kfree_rcu(page, rcu);
}

/* A page with a free slot, within a jump's range of @addr if possible; or NULL. */
static struct kprobe_slot_page *kprobe_find_room(unsigned long addr)
{
	struct kprobe_slot_page *page, *distant = NULL;
	unsigned long code;

	list_for_each_entry(page, &kprobe_partial_pages, partial) {
		if (kprobe_jump_reaches(page->addr, addr))
			return page;
		if (!kprobe_is_text_page(page->addr))
			distant = page;
	}

	code = kprobe_alloc_code(addr);
	if (code && (!distant || kprobe_jump_reaches(code, addr)))
		return kprobe_add_page(code);
	kprobe_free_code(code);
	return distant;
}

int kprobe_alloc_slot(struct kprobe_site *site)
{
	struct kprobe_slot_page *page;
	unsigned int i = 0;

	lockdep_assert_held(&kprobe_mutex);

	page = kprobe_find_room(site->addr);
	if (!page)
		return -ENOMEM;
	while (page->owner[i])
		i++;
	if (++page->used == KPROBE_SLOTS_PER_PAGE)
		list_del(&page->partial);
	site->slot = (u8 *)page->addr + i * KPROBE_SLOT_SIZE;
	/* Pairs with the address dependency in kprobe_slot_owner(). */
	smp_store_release(&page->owner[i], site);
	return 0;
}

static void kprobe_write_pending(bool with_text)
{
	lockdep_assert_held(&text_mutex);

	if (!kprobe_pending.len)
		return;
	perf_event_text_poke(kprobe_pending.addr, kprobe_pending.addr, kprobe_pending.len,
			     kprobe_pending.code, kprobe_pending.len);
	if (with_text)
		for (unsigned int at = 0; at < kprobe_pending.len; at += KPROBE_JUMP_SIZE)
			kprobe_write(kprobe_pending.addr + at, kprobe_pending.code + at,
				     min(kprobe_pending.len - at, KPROBE_JUMP_SIZE), false);
	else
		arch_kprobe_write_slots(kprobe_pending.addr, kprobe_pending.code,
					kprobe_pending.len);
	kprobe_pending.len = 0;
}

/*
 * The slots are written before any later kprobe_write(). Returns true if they
 * share its queue, so that the caller owes a kprobe_sync_cpus_locked().
 */
bool kprobe_flush_slots(void)
{
	bool with_text = IS_ENABLED(CONFIG_HAVE_KPROBES_BATCH_WRITE) && kprobe_pending.len;

	kprobe_write_pending(with_text);
	return with_text;
}

/* Writes the queued slots at once, for a change of text that kprobe_write() does not make. */
void kprobe_finish_slots(void)
{
	kprobe_write_pending(false);
}

/* Queues the code of a slot. It is in place after kprobe_flush_slots(). */
void kprobe_write_slot(struct kprobe_site *site, const u8 *code)
{
	lockdep_assert_held(&kprobe_mutex);

	if (site->slot != kprobe_pending.addr + kprobe_pending.len || !offset_in_page(site->slot) ||
	    kprobe_pending.len == sizeof(kprobe_pending.code))
		kprobe_write_pending(false);
	if (!kprobe_pending.len)
		kprobe_pending.addr = site->slot;
	memcpy(kprobe_pending.code + kprobe_pending.len, code, KPROBE_SLOT_SIZE);
	kprobe_pending.len += KPROBE_SLOT_SIZE;
}

/* No task may be in the slot. */
void kprobe_free_slot(struct kprobe_site *site)
{
	unsigned long addr = (unsigned long)site->slot;
	struct kprobe_slot_page *page;

	lockdep_assert_held(&kprobe_mutex);

	if (!addr)
		return;
	page = kprobe_slot_page_of(addr);
	WRITE_ONCE(page->owner[kprobe_slot_index(addr)], NULL);
	if (page->used-- == KPROBE_SLOTS_PER_PAGE)
		list_add(&page->partial, &kprobe_partial_pages);
	if (!page->used)
		kprobe_remove_page(page);
}
