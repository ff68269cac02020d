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

#include "internal.h"

#define SLOTS_PER_PAGE	(PAGE_SIZE / KPROBE_SLOT_SIZE)
#define PAGE_SYMBOL	"kprobe_insn_page"

struct slot_page {
	unsigned long addr;		/* the key in the table */
	unsigned int used;
	struct list_head all;		/* read under RCU, for kallsyms */
	struct list_head roomy;		/* while it has a free slot */
	struct rcu_head rcu;
	struct kprobe_site *owner[SLOTS_PER_PAGE];
};

static struct kprobe_table pages __read_mostly;
static LIST_HEAD(all_pages);
static LIST_HEAD(roomy_pages);

/* Adjacent slots are written together, as most of the cost is in making them writable. */
static struct {
	u8 *addr;
	unsigned int len;
	u8 code[16 * KPROBE_SLOT_SIZE] __aligned(8);
} pending;

static __always_inline struct slot_page *page_of(unsigned long addr)
{
	return kprobe_table_find(&pages, addr & PAGE_MASK);
}

static __always_inline unsigned int index_of(unsigned long addr)
{
	return offset_in_page(addr) / KPROBE_SLOT_SIZE;
}

/* The site whose slot holds @addr, or NULL. Interrupts must be off. */
struct kprobe_site *__kprobes __no_sanitize_address kprobe_slot_owner(unsigned long addr)
{
	struct slot_page *page = page_of(addr);

	if (!page || index_of(addr) >= SLOTS_PER_PAGE)
		return NULL;
	return READ_ONCE(page->owner[index_of(addr)]);
}

bool __kprobes is_kprobe_insn_slot(unsigned long addr)
{
	unsigned long flags;
	bool found;

	raw_local_irq_save(flags);
	found = page_of(addr);
	raw_local_irq_restore(flags);
	return found;
}

int __kprobes kprobe_get_kallsym(unsigned int index, unsigned long *value, char *type, char *name)
{
	struct slot_page *page;

	guard(rcu)();
	list_for_each_entry_rcu(page, &all_pages, all) {
		if (!index--) {
			*value = page->addr;
			*type = 't';
			strscpy(name, PAGE_SYMBOL, KSYM_NAME_LEN);
			return 0;
		}
	}
	return -ERANGE;
}

static bool __kprobes reaches(unsigned long page, unsigned long addr)
{
	return !KPROBE_JUMP_RANGE || abs_diff(page, addr) + PAGE_SIZE < KPROBE_JUMP_RANGE;
}

static unsigned long __kprobes text_page(unsigned int index)
{
	if (!KPROBE_TEXT_PAGES)
		return 0;
	return PAGE_ALIGN((unsigned long)kprobe_text_pages) + index * PAGE_SIZE;
}

static bool __kprobes is_text_page(unsigned long page)
{
	return KPROBE_TEXT_PAGES && page >= text_page(0) && page < text_page(KPROBE_TEXT_PAGES);
}

static void __kprobes free_code(unsigned long code)
{
	if (!is_text_page(code))
		execmem_free((void *)code);
}

/* A page that is in range of @addr if that can be had; or 0. */
static unsigned long __kprobes alloc_code(unsigned long addr)
{
	void *code;

	for (int i = 0; i < KPROBE_TEXT_PAGES; i++)
		if (reaches(text_page(i), addr) && !page_of(text_page(i)))
			return text_page(i);

	code = execmem_alloc(KPROBE_SLOTS_IN_MODULES && !kprobe_is_core_text(addr) ?
			     EXECMEM_MODULE_TEXT : EXECMEM_KPROBES, PAGE_SIZE);
	if (code)
		memset(code, KPROBE_SLOT_FILL, PAGE_SIZE);
	return (unsigned long)code;
}

static struct slot_page *__kprobes add_page(unsigned long code)
{
	struct slot_page *page = kzalloc(sizeof(*page), GFP_KERNEL);

	if (page)
		page->addr = code;
	if (!page || (!is_text_page(code) && set_memory_rox(code, 1)) ||
	    kprobe_table_add(&pages, &page->addr)) {
		free_code(code);
		kfree(page);
		return NULL;
	}

	list_add_tail_rcu(&page->all, &all_pages);
	list_add(&page->roomy, &roomy_pages);
	perf_event_ksymbol(PERF_RECORD_KSYMBOL_TYPE_OOL, page->addr, PAGE_SIZE, false, PAGE_SYMBOL);
	return page;
}

/* Leaves the kernel's text as it was built. */
static void __kprobes wipe(unsigned long page)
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

static void __kprobes remove_page(struct slot_page *page)
{
	if (page_of((unsigned long)pending.addr) == page)
		pending.len = 0;
	if (is_text_page(page->addr))
		wipe(page->addr);
	perf_event_ksymbol(PERF_RECORD_KSYMBOL_TYPE_OOL, page->addr, PAGE_SIZE, true, PAGE_SYMBOL);
	kprobe_table_remove(&pages, &page->addr);
	list_del(&page->roomy);
	list_del_rcu(&page->all);
	free_code(page->addr);
	kfree_rcu(page, rcu);
}

/* A page with a free slot, within a jump's range of @addr if possible; or NULL. */
static struct slot_page *__kprobes find_room(unsigned long addr)
{
	struct slot_page *page, *distant = NULL;
	unsigned long code;

	list_for_each_entry(page, &roomy_pages, roomy) {
		if (reaches(page->addr, addr))
			return page;
		if (!is_text_page(page->addr))
			distant = page;
	}

	code = alloc_code(addr);
	if (code && (!distant || reaches(code, addr)))
		return add_page(code);
	free_code(code);
	return distant;
}

int __kprobes kprobe_alloc_slot(struct kprobe_site *site)
{
	struct slot_page *page;
	unsigned int i = 0;

	lockdep_assert_held(&kprobe_mutex);

	page = find_room(site->addr);
	if (!page)
		return -ENOMEM;
	while (page->owner[i])
		i++;
	if (++page->used == SLOTS_PER_PAGE)
		list_del(&page->roomy);
	site->slot = (u8 *)page->addr + i * KPROBE_SLOT_SIZE;
	/* Pairs with the address dependency in kprobe_slot_owner(). */
	smp_store_release(&page->owner[i], site);
	return 0;
}

static void __kprobes write_pending(bool with_text)
{
	lockdep_assert_held(&text_mutex);

	if (!pending.len)
		return;
	perf_event_text_poke(pending.addr, pending.addr, pending.len, pending.code, pending.len);
	if (with_text)
		for (unsigned int at = 0; at < pending.len; at += KPROBE_JUMP_SIZE)
			kprobe_write(pending.addr + at, pending.code + at,
				     min(pending.len - at, KPROBE_JUMP_SIZE));
	else
		arch_kprobe_write_slots(pending.addr, pending.code, pending.len);
	pending.len = 0;
}

/*
 * The slots are written before any later kprobe_write(). Returns true if they
 * share its queue, so that the caller owes a kprobe_sync_cpus_locked().
 */
bool __kprobes kprobe_flush_slots(void)
{
	bool with_text = KPROBE_WRITES_AT_ONCE && pending.len;

	write_pending(with_text);
	return with_text;
}

/* The code is there after kprobe_flush_slots(). */
void __kprobes kprobe_write_slot(struct kprobe_site *site, const u8 *code)
{
	lockdep_assert_held(&kprobe_mutex);

	if (site->slot != pending.addr + pending.len || !offset_in_page(site->slot) ||
	    pending.len == sizeof(pending.code))
		write_pending(false);
	if (!pending.len)
		pending.addr = site->slot;
	memcpy(pending.code + pending.len, code, KPROBE_SLOT_SIZE);
	pending.len += KPROBE_SLOT_SIZE;
}

/* No task may be in the slot. */
void __kprobes kprobe_free_slot(struct kprobe_site *site)
{
	unsigned long addr = (unsigned long)site->slot;
	struct slot_page *page;

	lockdep_assert_held(&kprobe_mutex);

	if (!addr)
		return;
	page = page_of(addr);
	WRITE_ONCE(page->owner[index_of(addr)], NULL);
	if (page->used-- == SLOTS_PER_PAGE)
		list_add(&page->roomy, &roomy_pages);
	if (!page->used)
		remove_page(page);
}
