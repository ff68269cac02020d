// SPDX-License-Identifier: GPL-2.0
/*
 * The public calls of kprobes: register, unregister, enable and disable, for
 * each kind of probe. The rest of the core is in kernel/kprobes/.
 */
#define pr_fmt(fmt) "kprobes: " fmt

#include <linux/cleanup.h>
#include <linux/export.h>
#include <linux/seq_buf.h>
#include <linux/slab.h>

#include "kprobes/pool.h"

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

/* So that an array of pointers to any kind is an array of pointers to their kprobes. */
static_assert(offsetof(struct jprobe, kp) == 0 && offsetof(struct kretprobe, kp) == 0);

static int __kprobes compare_probe(const void *p, const struct rb_node *node)
{
	const void *other = rb_entry(node, struct kprobe_link, node)->kp;

	return p < other ? -1 : p > other;
}

static bool __kprobes link_less(struct rb_node *a, const struct rb_node *b)
{
	return compare_probe(rb_entry(a, struct kprobe_link, node)->kp, b) < 0;
}

static struct kprobe_link *__kprobes link_of(const struct kprobe *p)
{
	lockdep_assert_held(&kprobe_mutex);

	return rb_entry_safe(rb_find(p, &registry, compare_probe), struct kprobe_link, node);
}

/* Links @p to its site. Neither the user's structure nor any text changes yet. */
static int __kprobes attach(struct kprobe *p, enum kprobe_kind kind, struct kprobe_place *place)
{
	struct kprobe_link *link __free(kfree) = NULL;
	struct kprobe_site *site;
	int err;

	if (!p)
		return kprobe_refuse(place, -EINVAL, "the probe is NULL");
	if (link_of(p)) {
		place->addr = link_of(p)->site->addr;
		return kprobe_refuse(place, -EINVAL,
				     "the probe is already registered, or is in the batch twice");
	}
	err = kprobe_find_place(p, place) ?: kprobe_check_handlers(p, kind, place);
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
	rb_add(&no_free_ptr(link)->node, &registry, link_less);
	return 0;
}

/* Moves @link to @detached. Hits use it until the next kprobe_apply(). */
static void __kprobes detach(struct kprobe_link *link, struct list_head *detached)
{
	rb_erase(&link->node, &registry);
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
	return kprobe_log_failure(culprit ?: link_of(ps[0]), err);
}

static int __kprobes refuse_call(const struct kprobe *p, enum kprobe_kind kind, const char *why)
{
	return kprobe_log_refusal(p, kind, &(struct kprobe_place){ .why = why }, -EINVAL);
}

static int __kprobes register_batch(struct kprobe **ps, int n, enum kprobe_kind kind)
{
	LIST_HEAD(detached);
	int attached, err;

	guard(mutex)(&kprobe_mutex);
	if (!ps || n <= 0)
		return refuse_call(NULL, kind, "the batch is empty");

	err = prepare_batch(ps, n, kind, &attached);
	if (err) {
		while (attached--)
			detach(link_of(ps[attached]), &detached);
		kprobe_apply();
		retire(&detached);
		return err;
	}

	for (int i = 0; i < n; i++) {
		accept(link_of(ps[i]));
		cond_resched();
	}
	kprobe_apply();
	return 0;
}

static void __kprobes unregister_batch(struct kprobe **ps, int n)
{
	LIST_HEAD(detached);
	struct kprobe_link *link;
	int i;

	if (!ps || n <= 0)
		return;

	guard(mutex)(&kprobe_mutex);

	/* First, so that a probe that stands in the batch twice keeps its address. */
	for (i = 0; i < n; i++)
		if (ps[i] && !link_of(ps[i]))
			ps[i]->addr = NULL;

	for (i = 0; i < n; i++) {
		link = link_of(ps[i]);
		if (link)
			dismiss(link, &detached);
		cond_resched();
	}
	retire(&detached);
}

void __kprobes kprobe_owner_going(const char *owner, bool (*is_going)(unsigned long addr, void *data),
				  void *data)
{
	struct rb_node *node, *next;
	LIST_HEAD(detached);

	lockdep_assert_held(&kprobe_mutex);

	for (node = rb_first(&registry); node; node = next) {
		struct kprobe_link *link = rb_entry(node, struct kprobe_link, node);
		unsigned long handlers[KPROBE_MAX_HANDLERS];
		unsigned int count = kprobe_list_handlers(link->kp, link->kind, handlers);
		bool going = is_going((unsigned long)link->kp, data);

		next = rb_next(node);
		while (count--)
			going |= is_going(handlers[count], data);
		if (going) {
			DECLARE_SEQ_BUF(text, KPROBE_PLACE_LEN);

			kprobe_put_name(&text, NULL, owner);
			seq_buf_puts(&text, " left a probe registered at ");
			kprobe_put_site_name(&text, link->site);
			pr_warn("%s; removed\n", seq_buf_str(&text));
			dismiss(link, &detached);
		}
		cond_resched();
	}
	retire(&detached);
}

static int __kprobes set_enabled(struct kprobe *p, bool enabled)
{
	struct kprobe_link *link;
	int err = 0;

	guard(mutex)(&kprobe_mutex);
	link = link_of(p);
	if (!link)
		return refuse_call(p, 0, "a probe that is not registered cannot be enabled or disabled");
	if (enabled && link->site->gone)
		return kprobe_log_failure(link, -EINVAL);
	kprobe_forget_refusals(p);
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

/**
 * kprobe_registered() - check whether a probe is registered
 * @p: a kprobe, or the one inside a jprobe or return probe
 *
 * Context: process context, as for all the calls below.
 * Return: true from registering to unregistering, even if the probe is gone.
 */
bool __kprobes kprobe_registered(const struct kprobe *p)
{
	guard(mutex)(&kprobe_mutex);
	return link_of(p);
}
EXPORT_SYMBOL_GPL(kprobe_registered);

/**
 * register_kprobes() - register all of several probes, or none
 * @ps: the probes
 * @n: how many
 *
 * Return: 0, -EINVAL if @n is not positive, or the first error of register_kprobe().
 */
int __kprobes register_kprobes(struct kprobe **ps, int n)
{
	return register_batch(ps, n, KPROBE_PLAIN);
}
EXPORT_SYMBOL_GPL(register_kprobes);

/**
 * register_kprobe() - register a probe
 * @p: the probe
 *
 * Unless it is disabled, it catches every execution that starts after this call.
 *
 * Return: 0; -ENOENT for an unknown name; -EILSEQ (x86) inside an instruction;
 * -EBUSY for a post handler on a live-patched function; -ENODEV at an ftrace
 * site after ftrace has shut down; -ENOMEM; or -EINVAL for a place that cannot be
 * probed and for a probe that is already registered. A refusal changes nothing,
 * and kprobe_refusal() gives its reason.
 */
int __kprobes register_kprobe(struct kprobe *p)
{
	return register_kprobes(&p, 1);
}
EXPORT_SYMBOL_GPL(register_kprobe);

/**
 * unregister_kprobes() - unregister several probes, faster than one by one
 * @ps: the probes
 * @n: how many
 */
void __kprobes unregister_kprobes(struct kprobe **ps, int n)
{
	unregister_batch(ps, n);
}
EXPORT_SYMBOL_GPL(unregister_kprobes);

/**
 * unregister_kprobe() - unregister a probe
 * @p: the probe
 *
 * On return none of its handlers runs or will run, and it may be freed or
 * registered again. The text is restored soon after. If it was not registered,
 * its @p->addr is cleared.
 */
void __kprobes unregister_kprobe(struct kprobe *p)
{
	unregister_kprobes(&p, 1);
}
EXPORT_SYMBOL_GPL(unregister_kprobe);

/**
 * enable_kprobe() - switch a probe on
 * @p: the probe
 *
 * Return: 0, -EINVAL if it is not registered or is gone, or ftrace's error.
 */
int __kprobes enable_kprobe(struct kprobe *p)
{
	return set_enabled(p, true);
}
EXPORT_SYMBOL_GPL(enable_kprobe);

/**
 * disable_kprobe() - switch a probe off
 * @p: the probe
 *
 * Return: 0, or -EINVAL if it is not registered.
 */
int __kprobes disable_kprobe(struct kprobe *p)
{
	return set_enabled(p, false);
}
EXPORT_SYMBOL_GPL(disable_kprobe);

/**
 * register_jprobes() - register all of several jprobes, or none
 * @jps: the jprobes
 * @n: how many
 *
 * Return: 0, -EINVAL if @n is not positive, or the first error of register_jprobe().
 */
int __kprobes register_jprobes(struct jprobe **jps, int n)
{
	return register_batch((struct kprobe **)jps, n, KPROBE_JPROBE);
}
EXPORT_SYMBOL_GPL(register_jprobes);

/**
 * register_jprobe() - register a jprobe
 * @jp: the jprobe
 *
 * Return: as register_kprobe(), and -EINVAL if the place is not a function's entry.
 */
int __kprobes register_jprobe(struct jprobe *jp)
{
	return register_jprobes(&jp, 1);
}
EXPORT_SYMBOL_GPL(register_jprobe);

/**
 * unregister_jprobes() - unregister several jprobes, faster than one by one
 * @jps: the jprobes
 * @n: how many
 */
void __kprobes unregister_jprobes(struct jprobe **jps, int n)
{
	unregister_batch((struct kprobe **)jps, n);
}
EXPORT_SYMBOL_GPL(unregister_jprobes);

/**
 * unregister_jprobe() - unregister a jprobe
 * @jp: the jprobe
 *
 * As unregister_kprobe().
 */
void __kprobes unregister_jprobe(struct jprobe *jp)
{
	unregister_jprobes(&jp, 1);
}
EXPORT_SYMBOL_GPL(unregister_jprobe);

/**
 * enable_jprobe() - switch a jprobe on
 * @jp: the jprobe
 *
 * Return: 0, -EINVAL if it is not registered or is gone, or ftrace's error.
 */
int __kprobes enable_jprobe(struct jprobe *jp)
{
	return set_enabled((struct kprobe *)jp, true);
}
EXPORT_SYMBOL_GPL(enable_jprobe);

/**
 * disable_jprobe() - switch a jprobe off
 * @jp: the jprobe
 *
 * Return: 0, or -EINVAL if it is not registered.
 */
int __kprobes disable_jprobe(struct jprobe *jp)
{
	return set_enabled((struct kprobe *)jp, false);
}
EXPORT_SYMBOL_GPL(disable_jprobe);

/**
 * register_kretprobes() - register all of several return probes, or none
 * @rps: the return probes
 * @n: how many
 *
 * Return: 0, -EINVAL if @n is not positive, or the first error of register_kretprobe().
 */
int __kprobes register_kretprobes(struct kretprobe **rps, int n)
{
	return register_batch((struct kprobe **)rps, n, KPROBE_RETURN);
}
EXPORT_SYMBOL_GPL(register_kretprobes);

/**
 * register_kretprobe() - register a return probe
 * @rp: the return probe
 *
 * Return: as register_jprobe(), and -E2BIG if @rp->data_size or @rp->maxactive
 * is too large.
 */
int __kprobes register_kretprobe(struct kretprobe *rp)
{
	return register_kretprobes(&rp, 1);
}
EXPORT_SYMBOL_GPL(register_kretprobe);

/**
 * unregister_kretprobes() - unregister several return probes, faster than one by one
 * @rps: the return probes
 * @n: how many
 */
void __kprobes unregister_kretprobes(struct kretprobe **rps, int n)
{
	unregister_batch((struct kprobe **)rps, n);
}
EXPORT_SYMBOL_GPL(unregister_kretprobes);

/**
 * unregister_kretprobe() - unregister a return probe
 * @rp: the return probe
 *
 * As unregister_kprobe(). Calls that are pending return with no handler.
 */
void __kprobes unregister_kretprobe(struct kretprobe *rp)
{
	unregister_kretprobes(&rp, 1);
}
EXPORT_SYMBOL_GPL(unregister_kretprobe);

/**
 * enable_kretprobe() - switch a return probe on
 * @rp: the return probe
 *
 * Return: 0, -EINVAL if it is not registered or is gone, or ftrace's error.
 */
int __kprobes enable_kretprobe(struct kretprobe *rp)
{
	return set_enabled((struct kprobe *)rp, true);
}
EXPORT_SYMBOL_GPL(enable_kretprobe);

/**
 * disable_kretprobe() - switch a return probe off
 * @rp: the return probe
 *
 * Calls that are pending still get their return handler.
 *
 * Return: 0, or -EINVAL if it is not registered.
 */
int __kprobes disable_kretprobe(struct kretprobe *rp)
{
	return set_enabled((struct kprobe *)rp, false);
}
EXPORT_SYMBOL_GPL(disable_kretprobe);
