// SPDX-License-Identifier: GPL-2.0
/* The three kinds of probe that are on an instruction of the kernel, and their engine. */
#include <linux/seq_buf.h>
#include <linux/slab.h>

#include "../hit/instances.h"
#include "kinds.h"

/* The engine */

#define KPROBE_IP_IS_OWNED \
	"a post handler needs the function's instruction pointer, which a live patch or a tracer owns"

static const char *kprobe_site_why_not_acquired(int err)
{
	if (err == -EBUSY)
		return KPROBE_IP_IS_OWNED;
	return err == -ENODEV ? "ftrace has shut itself down" : "ftrace refuses this site";
}

static void kprobe_site_retire(struct kprobe_link *batch)
{
	bool has_sites = false, has_pools = false;
	struct kprobe_link *link;

	for (link = batch; link; link = link->batch)
		has_sites |= !!link->site;
	if (!has_sites)
		return;
	kprobe_apply_soon();

	/* Every CPU is past the last entry of these pools. Each return now wakes the worker. */
	for (link = batch; link; link = link->batch) {
		if (link->pool) {
			WRITE_ONCE(link->pool->closed, true);
			has_pools = true;
		}
	}
	if (has_pools)
		kprobe_wait_for_handlers();
}

static void kprobe_site_walk(kprobe_link_fn *fn, void *data)
{
	struct kprobe_link *link, *next;
	struct kprobe_site *site;

	for (site = kprobe_first_site(0); site; site = kprobe_next_site(site)) {
		list_for_each_entry_safe(link, next, &site->links, sibling)
			if (!fn(link, data))
				return;
		cond_resched();
	}
}

static unsigned long kprobe_site_address(const struct kprobe_link *link)
{
	const struct kprobe_site *site = READ_ONCE(link->site);

	return site ? site->addr : 0;
}

static void kprobe_site_put_name(struct seq_buf *out, const struct kprobe_link *link)
{
	const char *name = link->site->name ?: "?", *module = skip_spaces(strchrnul(name, ' '));

	if (link->site->gone)
		seq_buf_printf(out, "%s%s%.*s", module, *module ? ":" : "", (int)strcspn(name, " "),
			       name);
	else
		kprobe_put_address(out, link->site->addr);
}

static char *kprobe_site_describe(const struct kprobe_link *link)
{
	const struct kprobe_site *site = link->site;

	return site->gone ? kstrdup(site->name, GFP_KERNEL) : kprobe_describe(site->addr);
}

const struct kprobe_engine kprobe_site_engine = {
	.mutex = &kprobe_mutex,
	.acquire = kprobe_acquire,
	.acquire_each = kprobe_acquire_each,
	.why_not_acquired = kprobe_site_why_not_acquired,
	.apply = kprobe_apply,
	.retire = kprobe_site_retire,
	.walk = kprobe_site_walk,
	.address = kprobe_site_address,
	.flags = kprobe_link_flags,
	.put_name = kprobe_site_put_name,
	.describe = kprobe_site_describe,
};

/* What the kinds share */

static int kprobe_site_attach(struct kprobe_link *link, struct kprobe_place *place, bool on_entry)
{
	int err = kprobe_find_place(link->kp, place);
	struct kprobe_site *site;

	if (err)
		return err;
	if (link->in_set && !place->on_entry)
		return kprobe_refuse(place, -EINVAL, "this is a label, and not a function");
	if (on_entry && !place->on_entry)
		return kprobe_refuse(place, -EINVAL,
				     "a jprobe or a return probe must be at a function's entry");

	place->for_returns = link->type == KPROBE_TYPE_RETURN;
	if (link->in_set && kprobe_member_of(link->kp)->set->handler)
		place->for_returns = true;
	site = kprobe_get_site(place);
	if (IS_ERR(site))
		return PTR_ERR(site);
	WRITE_ONCE(link->site, site);
	list_add(&link->sibling, &site->links);
	return 0;
}

static int kprobe_site_update(struct kprobe_link *link, struct kprobe_place *place)
{
	kprobe_touch(link->site);
	return 0;
}

static void kprobe_site_accept(struct kprobe_link *link)
{
	kprobe_store_place(link->kp, link->site->addr);
	link->kp->entry_offset = link->site->entry_offset;
}

static void kprobe_site_detach(struct kprobe_link *link)
{
	if (link->site) {
		list_del(&link->sibling);
		kprobe_touch(link->site);
	}
}

static const char *const kprobe_state_names[] = {
	[KPROBE_BREAKPOINT] = "breakpoint",
	[KPROBE_JUMP] = "jump",
	[KPROBE_FTRACE] = "ftrace",
};

static const char *const kprobe_obstacle_names[] = {
	[KPROBE_NO_OBSTACLE] = "queued",
	[KPROBE_UNSUPPORTED] = "unsupported",
	[KPROBE_IMMOVABLE] = "immovable",
	[KPROBE_OUT_OF_RANGE] = "out_of_range",
	[KPROBE_RESERVED] = "reserved",
	[KPROBE_BRANCH_TARGET] = "branch_target",
	[KPROBE_EXCEPTION] = "exception_table",
	[KPROBE_UNKNOWN_FLOW] = "unknown_flow",
	[KPROBE_SWITCHED_OFF] = "switched_off",
	[KPROBE_BREAK_HANDLER] = "break_handler",
	[KPROBE_NEIGHBOUR] = "neighbour",
};

static void kprobe_site_stats(const struct kprobe_link *link, struct kprobe_stats *stats)
{
	if (!kprobe_link_is_on(link) || (link->site->on_ftrace && !kprobe_ftrace_delivers()))
		return;
	stats->armed = kprobe_state_names[link->site->state];
	if (link->site->state == KPROBE_BREAKPOINT)
		stats->why_no_jump = kprobe_obstacle_names[kprobe_obstacle_of(link->site)];
}

/* Kprobes */

static void kprobe_handlers(const struct kprobe *p, const void **handlers)
{
	handlers[0] = p->pre_handler;
	handlers[1] = p->post_handler;
}

static int kprobe_attach(struct kprobe_link *link, struct kprobe_place *place)
{
	link->steps = link->kp->post_handler;
	return kprobe_site_attach(link, place, false);
}

const struct kprobe_kind kprobe_kind = {
	.letter = 'k',
	.engine = &kprobe_site_engine,
	.size = sizeof(struct kprobe_link),
	.handlers = kprobe_handlers,
	.find_names = kprobe_find_names,
	.attach = kprobe_attach,
	.update = kprobe_site_update,
	.accept = kprobe_site_accept,
	.report = kprobe_report_namesakes,
	.detach = kprobe_site_detach,
	.stats = kprobe_site_stats,
};

#ifdef CONFIG_JPROBES

/* Jprobes */

static void jprobe_handlers(const struct kprobe *p, const void **handlers)
{
	handlers[0] = container_of(p, struct jprobe, kp)->entry;
}

static int jprobe_attach(struct kprobe_link *link, struct kprobe_place *place)
{
	return kprobe_site_attach(link, place, true);
}

static void jprobe_accept(struct kprobe_link *link)
{
	kprobe_site_accept(link);
	container_of(link->kp, struct jprobe, kp)->warned = false;
}

static void jprobe_report(struct kprobe **ps, int n)
{
	kprobe_report_namesakes(ps, n);
	for (int i = 0; i < n; i++)
		jprobe_report_clone(ps[i]->registered.addr);
}

const struct kprobe_kind jprobe_kind = {
	.letter = 'j',
	.engine = &kprobe_site_engine,
	.size = sizeof(struct kprobe_link),
	.handlers = jprobe_handlers,
	.find_names = kprobe_find_names,
	.attach = jprobe_attach,
	.update = kprobe_site_update,
	.accept = jprobe_accept,
	.report = jprobe_report,
	.detach = kprobe_site_detach,
	.stats = kprobe_site_stats,
};

#endif /* CONFIG_JPROBES */

/* Return probes */

static void kretprobe_handlers(const struct kprobe *p, const void **handlers)
{
	handlers[0] = container_of(p, struct kretprobe, kp)->handler;
	handlers[1] = container_of(p, struct kretprobe, kp)->entry_handler;
}

static int kretprobe_attach(struct kprobe_link *link, struct kprobe_place *place)
{
	int err = kprobe_site_attach(link, place, true);
	struct kretprobe_pool *pool;

	if (err)
		return err;
	pool = kretprobe_create_pool(link, place);
	if (IS_ERR(pool))
		return PTR_ERR(pool);
	link->pool = pool;
	return 0;
}

static void kretprobe_accept(struct kprobe_link *link)
{
	struct kretprobe_pool *pool = link->pool;

	kprobe_site_accept(link);
	pool->rp->nmissed = 0;
	pool->rp->maxactive = pool->size;
	pool->rp->auto_maxactive = pool->reserve ? pool->size : 0;
}

static void kretprobe_detach(struct kprobe_link *link)
{
	kprobe_site_detach(link);
	/* Once every CPU has seen this, no return runs a handler. */
	if (link->pool) {
		WRITE_ONCE(link->pool->lone_rp, NULL);
		WRITE_ONCE(link->pool->rp, NULL);
	}
}

static void kretprobe_destroy(struct kprobe_link *link)
{
	if (link->pool)
		kretprobe_release_pool(link->pool);
}

static void kretprobe_stats(const struct kprobe_link *link, struct kprobe_stats *stats)
{
	kprobe_site_stats(link, stats);
	kretprobe_pool_stats(link->pool, stats);
}

const struct kprobe_kind kretprobe_kind = {
	.letter = 'r',
	.engine = &kprobe_site_engine,
	.size = sizeof(struct kprobe_link),
	.handlers = kretprobe_handlers,
	.find_names = kprobe_find_names,
	.attach = kretprobe_attach,
	.update = kprobe_site_update,
	.accept = kretprobe_accept,
	.report = kprobe_report_namesakes,
	.detach = kretprobe_detach,
	.destroy = kretprobe_destroy,
	.stats = kretprobe_stats,
};
