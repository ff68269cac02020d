// SPDX-License-Identifier: GPL-2.0
/*
 * Which probes are registered, and how one on an instruction comes, goes, and is
 * switched on and off. Those without a site are passed on to engine.c.
 */
#define pr_fmt(fmt) "kprobes: " fmt

#include <linux/cleanup.h>
#include <linux/seq_buf.h>
#include <linux/slab.h>

#include "engine.h"
#include "pool.h"

/* Guards every site, link, slot and switch. internal.h has the order of the locks. */
DEFINE_MUTEX(kprobe_mutex);

/* Every link, by the address of the user's structure: that alone says what is registered. */
static struct rb_root registry = RB_ROOT;

static struct kmem_cache *link_cache __ro_after_init;

static int __init create_link_cache(void)
{
	link_cache = KMEM_CACHE(kprobe_link, SLAB_PANIC);
	return 0;
}
early_initcall(create_link_cache);

static int __kprobes compare_probe(const void *p, const struct rb_node *node)
{
	const void *other = rb_entry(node, struct kprobe_link, node)->kp;

	return p < other ? -1 : p > other;
}

static bool __kprobes link_less(struct rb_node *a, const struct rb_node *b)
{
	return compare_probe(rb_entry(a, struct kprobe_link, node)->kp, b) < 0;
}

struct kprobe_link *__kprobes kprobe_link_of(const struct kprobe *p)
{
	lockdep_assert_held(&kprobe_mutex);

	return rb_entry_safe(rb_find(p, &registry, compare_probe), struct kprobe_link, node);
}

void __kprobes kprobe_enroll(struct kprobe_link *link)
{
	lockdep_assert_held(&kprobe_mutex);
	rb_add(&link->node, &registry, link_less);
}

void __kprobes kprobe_withdraw(struct kprobe_link *link)
{
	lockdep_assert_held(&kprobe_mutex);
	rb_erase(&link->node, &registry);
}

/* Refuses a probe that is NULL or is registered. */
int __kprobes kprobe_check_new(const struct kprobe *p, struct kprobe_place *place)
{
	struct kprobe_link *link = kprobe_link_of(p);

	if (!p)
		return kprobe_refuse(place, -EINVAL, "the probe is NULL");
	if (!link)
		return 0;
	place->addr = kprobe_link_address(link);
	return kprobe_refuse(place, -EINVAL,
			     "the probe is already registered, or is in the batch twice");
}

/* Links @p to its site. Neither the user's structure nor any text changes yet. */
static int __kprobes attach(struct kprobe *p, enum kprobe_kind kind, struct kprobe_place *place)
{
	struct kprobe_link *link __free(kfree) = NULL;
	struct kprobe_site *site;
	int err;

	err = kprobe_check_new(p, place) ?: kprobe_find_place(p, place) ?:
	      kprobe_check_handlers(p, kind, place);
	if (err)
		return err;
	if (kind != KPROBE_PLAIN && !place->on_entry)
		return kprobe_refuse(place, -EINVAL,
				     "a jprobe or a return probe must be at a function's entry");

	link = kmem_cache_zalloc(link_cache, GFP_KERNEL);
	if (!link)
		return -ENOMEM;
	site = kprobe_get_site(place);
	if (IS_ERR(site))
		return PTR_ERR(site);
	kprobe_touch(site);

	if (kind == KPROBE_RETURN) {
		link->pool = kretprobe_create_pool(container_of(p, struct kretprobe, kp), place);
		if (IS_ERR(link->pool))
			return PTR_ERR(link->pool);
	}

	link->kp = p;
	link->kind = kind;
	link->steps = kind == KPROBE_PLAIN && p->post_handler;
	link->site = site;
	link->enabled = !(p->flags & KPROBE_FLAG_DISABLED);
	list_add(&link->sibling, &site->links);
	kprobe_enroll(no_free_ptr(link));
	return 0;
}

/* Moves @link to @detached. Hits use it until the next kprobe_apply(). */
static void __kprobes detach(struct kprobe_link *link, struct list_head *detached)
{
	kprobe_withdraw(link);
	list_move(&link->sibling, detached);
	kprobe_touch(link->site);
}

/* Stops the hits of detached links, waits for their handlers, and frees them. */
static void __kprobes retire(struct list_head *detached)
{
	struct kprobe_link *link, *next;
	bool has_pools = false;

	if (list_empty(detached))
		return;

	list_for_each_entry(link, detached, sibling)
		if (link->pool)
			kretprobe_orphan_pool(link->pool);
	kprobe_apply_soon();

	list_for_each_entry(link, detached, sibling) {
		if (link->pool) {
			kretprobe_close_pool(link->pool);
			has_pools = true;
		}
	}
	if (has_pools)
		kprobe_sync_cpus();

	list_for_each_entry_safe(link, next, detached, sibling) {
		if (link->pool)
			kretprobe_release_pool(link->pool);
		kfree(link);
	}
}

/* Writes to the user's structure, once nothing can fail and before the first hit. */
static void __kprobes accept(struct kprobe_link *link)
{
	kprobe_note_place(link->kp, link->site->addr);
	link->kp->flags = kprobe_link_flags(link);
	link->kp->nmissed = 0;
	if (link->pool)
		kretprobe_note_pool(link->pool);
	if (link->kind == KPROBE_JPROBE)
		container_of(link->kp, struct jprobe, kp)->warned = false;
	kprobe_trace_change(link, true);
}

static void __kprobes dismiss(struct kprobe_link *link, struct list_head *detached)
{
	kprobe_trace_change(link, false);
	WRITE_ONCE(link->kp->flags, kprobe_link_flags(link) & ~KPROBE_FLAG_OPTIMIZED);
	detach(link, detached);
}

/* Does all that can fail for a batch. Stores in @attached how many probes have a link. */
static int __kprobes prepare_batch(struct kprobe **ps, int n, enum kprobe_kind kind, int *attached)
{
	unsigned long *named __free(kvfree) = kprobe_find_names(ps, n);
	struct kprobe_link *culprit;
	int err;

	for (int i = 0; i < n; i++)
		kprobe_forget_refusals(ps[i]);

	for (*attached = 0; *attached < n; ++*attached) {
		struct kprobe_place place = { .named = named ? named[*attached] : 0 };

		err = attach(ps[*attached], kind, &place);
		if (err)
			return kprobe_log_refusal(ps[*attached], kind, &place, err);
		cond_resched();
	}

	err = kprobe_acquire();
	if (!err)
		return 0;
	culprit = n > 1 && err != -ENOMEM ? kprobe_find_culprit() : NULL;
	return kprobe_log_failure(culprit ?: kprobe_link_of(ps[0]), err);
}

static int __kprobes register_on_sites(struct kprobe **ps, int n, enum kprobe_kind kind)
{
	LIST_HEAD(detached);
	int attached, err;

	guard(mutex)(&kprobe_mutex);
	err = prepare_batch(ps, n, kind, &attached);
	if (err) {
		while (attached--)
			detach(kprobe_link_of(ps[attached]), &detached);
		kprobe_apply();
		retire(&detached);
		return err;
	}

	for (int i = 0; i < n; i++) {
		accept(kprobe_link_of(ps[i]));
		cond_resched();
	}
	kprobe_apply();
	return 0;
}

int __kprobes kprobe_register_batch(struct kprobe **ps, int n, enum kprobe_kind kind)
{
	if (!ps || n <= 0)
		return kprobe_refuse_call(NULL, kind, "the batch is empty");
	if (kprobe_kind_has_site(kind))
		return register_on_sites(ps, n, kind);
	return kprobe_engine_register(ps, n, kind);
}

/* Returns true if the batch also has probes without a site. */
static bool __kprobes unregister_from_sites(struct kprobe **ps, int n)
{
	struct kprobe_link *link;
	bool has_others = false;
	LIST_HEAD(detached);
	int i;

	guard(mutex)(&kprobe_mutex);

	/* First, so that a probe that stands in the batch twice keeps its address. */
	for (i = 0; i < n; i++)
		if (ps[i] && !kprobe_link_of(ps[i]))
			ps[i]->addr = NULL;

	for (i = 0; i < n; i++) {
		link = kprobe_link_of(ps[i]);
		if (link && link->site)
			dismiss(link, &detached);
		else if (link)
			has_others = true;
		cond_resched();
	}
	retire(&detached);
	return has_others;
}

void __kprobes kprobe_unregister_batch(struct kprobe **ps, int n)
{
	if (ps && n > 0 && unregister_from_sites(ps, n))
		kprobe_engine_unregister(ps, n);
}

/* Whether the probe's structure or a handler is in that memory. If so, the log says so. */
bool __kprobes kprobe_is_left_behind(const struct kprobe_link *link,
				     const struct kprobe_memory *memory)
{
	unsigned long handlers[KPROBE_MAX_HANDLERS];
	unsigned int count = kprobe_list_handlers(link->kp, link->kind, handlers);
	bool going = memory->holds((unsigned long)link->kp, memory->data);

	while (count--)
		going |= memory->holds(handlers[count], memory->data);
	if (going) {
		DECLARE_SEQ_BUF(text, KPROBE_PLACE_LEN);

		kprobe_put_name(&text, NULL, memory->owner);
		seq_buf_puts(&text, " left a probe registered at ");
		kprobe_put_link_name(&text, link);
		pr_warn("%s; removed\n", seq_buf_str(&text));
	}
	return going;
}

/* Unregisters each probe whose structure or handler is in memory that is about to be freed. */
void __kprobes kprobe_memory_going(const struct kprobe_memory *memory)
{
	struct rb_node *node, *next;
	LIST_HEAD(detached);

	kprobe_engine_memory_going(memory);

	guard(mutex)(&kprobe_mutex);
	for (node = rb_first(&registry); node; node = next) {
		struct kprobe_link *link = rb_entry(node, struct kprobe_link, node);

		next = rb_next(node);
		if (link->site && kprobe_is_left_behind(link, memory))
			dismiss(link, &detached);
		cond_resched();
	}
	retire(&detached);
}

static int __kprobes enable_on_site(struct kprobe_link *link, bool enabled)
{
	int err = 0;

	if (enabled && link->site->gone)
		return kprobe_log_failure(link, -EINVAL);
	kprobe_forget_refusals(link->kp);
	if (link->enabled == enabled)
		return 0;

	link->enabled = enabled;
	kprobe_touch(link->site);
	if (enabled)
		err = kprobe_acquire();
	if (err) {
		link->enabled = false;
		kprobe_log_failure(link, err);
	}
	kprobe_apply();
	return err;
}

int __kprobes kprobe_set_enabled(struct kprobe *p, bool enabled)
{
	scoped_guard(mutex, &kprobe_mutex) {
		struct kprobe_link *link = kprobe_link_of(p);

		if (link && link->site)
			return enable_on_site(link, enabled);
	}
	/* That also refuses one that is not registered. */
	return kprobe_engine_set_enabled(p, enabled);
}
