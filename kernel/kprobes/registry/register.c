// SPDX-License-Identifier: GPL-2.0
/*
 * The one path by which probes of every kind come and go.
 *
 * Registering first does all that can fail, for the whole batch, without touching the user's
 * structures. Only then does it accept the probes, and let hits see them. A batch that
 * fails is taken apart in the same way as one that is unregistered.
 */
#include <linux/cleanup.h>
#include <linux/slab.h>

#include "registry.h"

/* For the kinds that add nothing to a link. There may be many, so kmalloc()'s rounding matters. */
static struct kmem_cache *kprobe_link_cache __ro_after_init;

static int __init kprobe_create_link_cache(void)
{
	kprobe_link_cache = KMEM_CACHE(kprobe_link, SLAB_PANIC);
	return 0;
}
early_initcall(kprobe_create_link_cache);

static void kprobe_add_to_batch(struct kprobe_link *link, struct kprobe_batch *batch)
{
	link->batch = NULL;
	*batch->tail = link;
	batch->tail = &link->batch;
}

/* Stops the hits of detached links, and takes them out of the registry. */
void kprobe_retire(const struct kprobe_engine *engine, struct kprobe_batch *batch)
{
	struct kprobe_link *link;

	if (engine->retire)
		engine->retire(batch->first);
	/* Until here, another caller that unregisters one of them waits for the mutex. */
	for (link = batch->first; link; link = link->batch)
		kprobe_withdraw(link);
}

/* Waits for the sleeping handlers of retired links, once for all, and frees them. */
void kprobe_destroy(struct kprobe_batch *batch)
{
	const struct kprobe_kind *waited = NULL;
	struct kprobe_link *link, *next;

	for (link = batch->first; link; link = next) {
		const struct kprobe_kind *kind = kprobe_kind_of(link);

		if (kind->wait && kind != waited) {
			kind->wait();
			waited = kind;
		}
		if (kind->destroy)
			kind->destroy(link);
		next = link->batch;
		/* A member only borrows the tally of its set. */
		if (link->in_set)
			link->account.tally = NULL;
		free_percpu(link->account.tally);
		kfree(link);
		cond_resched();
	}
}

/* Returns NULL if there is no memory. */
struct kprobe_link *kprobe_new_link(struct kprobe *p, enum kprobe_type type)
{
	size_t size = kprobe_kinds[type]->size;
	struct kprobe_link *link;

	link = size == sizeof(*link) ? kmem_cache_zalloc(kprobe_link_cache, GFP_KERNEL) :
				       kzalloc(size, GFP_KERNEL);
	if (link) {
		link->kp = p;
		link->type = type;
		INIT_LIST_HEAD(&link->sibling);
		RB_CLEAR_NODE(&link->node);
	}
	return link;
}

/* The mutex of either engine keeps the counting of hits from starting or stopping. */
int kprobe_open_account(struct kprobe_account *account)
{
	static atomic_long_t kprobe_last_id;

	account->id = atomic_long_inc_return(&kprobe_last_id);
	if (!kprobes_profiling)
		return 0;
	account->tally = alloc_percpu(struct kprobe_tally);
	return account->tally ? 0 : -ENOMEM;
}

/* Makes the link of @p, with no lock held. It joins @batch even if it then fails. */
static int kprobe_create(struct kprobe *p, enum kprobe_type type, struct kprobe_batch *batch)
{
	const struct kprobe_kind *kind = kprobe_kinds[type];
	struct kprobe_place place = {};
	struct kprobe_link *link;
	int err = 0;

	if (kind->missing || kind->find)
		err = kprobe_check_new(p, &place);
	if (!err && kind->missing)
		err = kprobe_refuse(&place, -EOPNOTSUPP, kind->missing);
	if (err)
		return kprobe_log_refusal(p, kind, &place, err);

	link = kprobe_new_link(p, type);
	if (!link)
		return kprobe_log_refusal(p, kind, &place, -ENOMEM);
	kprobe_add_to_batch(link, batch);

	err = kind->find ? kind->find(link, &place) : 0;
	return err ? kprobe_log_refusal(p, kind, &place, err) : 0;
}

/* @named is the address of the probe's name, if that has been found. */
static int kprobe_attach_link(struct kprobe_link *link, unsigned long named)
{
	const struct kprobe_kind *kind = kprobe_kind_of(link);
	struct kprobe_place place = { .named = named };
	int err = kprobe_enroll(link, &place);

	if (!err) {
		link->enabled = !(link->kp->flags & KPROBE_FLAG_DISABLED);
		err = kind->attach(link, &place) ?: kprobe_check_handlers(link, &place) ?:
		      kprobe_open_account(&link->account) ?: kind->update(link, &place);
	}
	return err ? kprobe_log_refusal(link->kp, kind, &place, err) : 0;
}

static bool kprobe_blame(struct kprobe_link *link, int err, void *culprit)
{
	*(struct kprobe_link **)culprit = link;
	return false;
}

/* Does all that can fail under the engine's mutex. */
static int kprobe_prepare_batch(struct kprobe **ps, int n, struct kprobe_batch *batch)
{
	const struct kprobe_kind *kind = kprobe_kind_of(batch->first);
	const struct kprobe_engine *engine = kind->engine;
	struct kprobe_link *link, *culprit = batch->first;
	int err, i = 0;

	unsigned long *named __free(kvfree) = kind->find_names ? kind->find_names(ps, n) : NULL;

	for (link = batch->first; link; link = link->batch) {
		err = kprobe_attach_link(link, named ? named[i++] : 0);
		if (err)
			return err;
		cond_resched();
	}

	err = engine->acquire ? engine->acquire() : 0;
	if (!err)
		return 0;
	if (n > 1 && err != -ENOMEM)
		engine->acquire_each(kprobe_blame, &culprit);
	return kprobe_log_failure(culprit, err, engine->why_not_acquired(err));
}

/* Writes to the user's structure, once nothing can fail and before the first handler. */
void kprobe_accept(struct kprobe_link *link)
{
	const struct kprobe_kind *kind = kprobe_kind_of(link);

	if (kind->accept)
		kind->accept(link);
	link->kp->flags = kind->engine->flags(link);
	link->kp->nmissed = 0;
	link->kp->type = link->type;
	link->kp->in_set = link->in_set;
	link->kp->warned = false;
	kprobe_trace_change(link, true);
	/* Pairs with the acquire in kprobe_link_is_accepted(). */
	smp_store_release(&link->accepted, true);
}

int kprobe_register_batch(struct kprobe **ps, int n, enum kprobe_type type)
{
	struct kprobe_batch batch = { .tail = &batch.first };
	const struct kprobe_kind *kind = kprobe_kinds[type];
	struct kprobe_link *link;
	int err = 0;

	if (!ps || n <= 0)
		return kprobe_refuse_call(NULL, kind, "the batch is empty");
	for (int i = 0; i < n; i++)
		kprobe_forget_refusals(ps[i]);
	for (int i = 0; i < n && !err; i++)
		err = kprobe_create(ps[i], type, &batch);
	if (!batch.first)
		return err;

	scoped_guard(mutex, kind->engine->mutex) {
		err = err ?: kprobe_prepare_batch(ps, n, &batch);
		for (link = batch.first; link; link = link->batch) {
			err ? kind->detach(link) : kprobe_accept(link);
			cond_resched();
		}
		if (kind->engine->apply)
			kind->engine->apply();
		if (err)
			kprobe_retire(kind->engine, &batch);
		else if (kind->report)
			kind->report(ps, n);
	}
	if (err)
		kprobe_destroy(&batch);
	return err;
}

/* Detaches a link that is not accepted, and adds it to @batch. */
void kprobe_abandon(struct kprobe_link *link, struct kprobe_batch *batch)
{
	kprobe_kind_of(link)->detach(link);
	kprobe_add_to_batch(link, batch);
}

/* Begins to unregister a link, and adds it to @batch. */
void kprobe_dismiss(struct kprobe_link *link, struct kprobe_batch *batch)
{
	const struct kprobe_kind *kind = kprobe_kind_of(link);

	kprobe_trace_change(link, false);
	WRITE_ONCE(link->kp->flags, kind->engine->flags(link) & ~KPROBE_FLAG_OPTIMIZED);
	WRITE_ONCE(link->accepted, false);
	kprobe_abandon(link, batch);
}

/* Unregisters those of the probes that belong to @engine. */
static void kprobe_unregister_from(const struct kprobe_engine *engine, struct kprobe **ps, int n)
{
	struct kprobe_batch batch = { .tail = &batch.first };

	scoped_guard(mutex, engine->mutex) {
		for (int i = 0; i < n; i++) {
			struct kprobe_link *link = kprobe_find_link(ps[i], engine);

			if (link)
				kprobe_dismiss(link, &batch);
			cond_resched();
		}
		kprobe_retire(engine, &batch);
	}
	kprobe_destroy(&batch);
}

void kprobe_unregister_batch(struct kprobe **ps, int n)
{
	if (!ps)
		return;

	/* This comes first, so that a probe that stands in the batch twice keeps its address. */
	for (int i = 0; i < n; i++)
		if (ps[i] && !kprobe_find_engine(ps[i]))
			ps[i]->addr = NULL;

	/* The first probe of each engine takes the rest with it. */
	for (int i = 0; i < n; i++) {
		const struct kprobe_engine *engine = kprobe_find_engine(ps[i]);

		if (engine)
			kprobe_unregister_from(engine, ps + i, n - i);
	}
}
