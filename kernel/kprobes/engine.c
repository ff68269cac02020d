// SPDX-License-Identifier: GPL-2.0
/*
 * How a probe without a site comes, goes, and is switched on and off.
 *
 * The engines take the locks of perf and of other processes, under some of which
 * kprobes are registered. So they are never called under kprobe_mutex, which is
 * taken here only for the registry and the log.
 */
#include <linux/cleanup.h>
#include <linux/slab.h>

#include "engine.h"

/* Guards the list and the probes on it. It is taken before kprobe_mutex. */
DEFINE_MUTEX(kprobe_engine_mutex);
LIST_HEAD(kprobe_engine_probes);

#define for_each_probe(probe, list)	list_for_each_entry(probe, list, link.sibling)

static const struct kprobe_engine *__kprobes engine_of(enum kprobe_kind kind, const char **why)
{
	if (kind == KPROBE_USER) {
		*why = "this kernel is built without CONFIG_KUSERPROBES";
		return IS_ENABLED(CONFIG_KUSERPROBES) ? &kuserprobe_engine : NULL;
	}
	if (IS_ENABLED(CONFIG_HAVE_HW_BREAKPOINT))
		*why = "this kernel is built without CONFIG_KWATCHPROBES";
	else
		*why = "this architecture or configuration has no hardware watchpoints";
	return IS_ENABLED(CONFIG_KWATCHPROBES) ? &kwatchprobe_engine : NULL;
}

static int __kprobes log_refusal(const struct kprobe *p, enum kprobe_kind kind,
				 const struct kprobe_place *place, int err)
{
	guard(mutex)(&kprobe_mutex);
	return kprobe_log_refusal(p, kind, place, err);
}

/* By the name that the probe has found for its place, if it got that far. */
static int __kprobes log_failure(const struct engine_probe *probe, struct kprobe_place *place,
				 int err)
{
	place->addr = probe->addr;
	if (probe->symbol) {
		place->file = probe->file;
		place->name = probe->symbol;
		place->offset = probe->offset;
	}
	return log_refusal(probe->link.kp, probe->link.kind, place, err);
}

/* Adds a probe to @batch, even if it then fails. */
static int __kprobes create(struct kprobe *p, enum kprobe_kind kind, struct list_head *batch)
{
	struct kprobe_place place = {};
	const struct kprobe_engine *engine = engine_of(kind, &place.why);
	struct engine_probe *probe;
	int err;

	scoped_guard(mutex, &kprobe_mutex) {
		err = kprobe_check_new(p, &place);
		if (err)
			return kprobe_log_refusal(p, kind, &place, err);
	}
	if (!engine)
		return log_refusal(p, kind, &place, -EOPNOTSUPP);
	probe = kzalloc(engine->size, GFP_KERNEL);
	if (!probe)
		return log_refusal(p, kind, &place, -ENOMEM);

	probe->engine = engine;
	probe->link.kp = p;
	probe->link.kind = kind;
	probe->link.enabled = !(p->flags & KPROBE_FLAG_DISABLED);
	RB_CLEAR_NODE(&probe->link.node);
	list_add_tail(&probe->link.sibling, batch);

	err = engine->find ? engine->find(probe, &place) : 0;
	return err ? log_failure(probe, &place, err) : 0;
}

/* Arms or disarms a probe, as the facts are now. One that cannot be armed stays off. */
static int __kprobes apply(struct engine_probe *probe)
{
	bool armed = READ_ONCE(kprobes_armed) && probe->link.enabled && !probe->gone;
	struct kprobe_place place = {};
	int err;

	lockdep_assert_held(&kprobe_engine_mutex);

	if (!armed && !probe->armed)
		return 0;
	WRITE_ONCE(probe->armed, armed);
	err = probe->engine->apply(probe, &place);
	if (!err)
		return 0;

	log_failure(probe, &place, err);
	WRITE_ONCE(probe->armed, false);
	probe->engine->apply(probe, &place);
	return err;
}

static int __kprobes enroll(struct engine_probe *probe, struct kprobe_place *place)
{
	int err;

	guard(mutex)(&kprobe_mutex);
	err = kprobe_check_new(probe->link.kp, place);
	if (!err)
		kprobe_enroll(&probe->link);
	return err;
}

/* All that can fail under the mutex. No handler runs yet. */
static int __kprobes prepare(struct engine_probe *probe)
{
	struct kprobe_place place = {};
	int err = enroll(probe, &place);

	if (!err && probe->engine->acquire)
		err = probe->engine->acquire(probe, &place);
	err = err ?: kprobe_check_handlers(probe->link.kp, probe->link.kind, &place);
	return err ? log_failure(probe, &place, err) : apply(probe);
}

static void __kprobes accept(struct engine_probe *probe)
{
	struct kprobe *p = probe->link.kp;

	if (probe->link.kind == KPROBE_WATCH)
		kprobe_note_place(p, probe->addr);
	p->flags = engine_probe_flags(probe);
	p->nmissed = 0;
	kprobe_trace_change(&probe->link, true);
	/* Pairs with the acquire in engine_probe_is_accepted(). */
	smp_store_release(&probe->accepted, true);
}

/* No new handler starts after this. */
static void __kprobes release(struct engine_probe *probe)
{
	if (probe->accepted)
		kprobe_trace_change(&probe->link, false);
	WRITE_ONCE(probe->accepted, false);
	WRITE_ONCE(probe->armed, false);
	probe->engine->release(probe);

	guard(mutex)(&kprobe_mutex);
	if (!RB_EMPTY_NODE(&probe->link.node))
		kprobe_withdraw(&probe->link);
}

/* Waits for the handlers of released probes, once for all, and frees them. */
static void __kprobes retire(struct list_head *released)
{
	struct engine_probe *probe, *next;
	void (*waited)(void) = NULL;

	lockdep_assert_not_held(&kprobe_engine_mutex);

	list_for_each_entry_safe(probe, next, released, link.sibling) {
		if (probe->engine->wait && probe->engine->wait != waited) {
			waited = probe->engine->wait;
			waited();
		}
		if (probe->engine->destroy)
			probe->engine->destroy(probe);
		kfree(probe->file);
		kfree(probe->symbol);
		kfree(probe);
	}
}

int __kprobes kprobe_engine_register(struct kprobe **ps, int n, enum kprobe_kind kind)
{
	struct engine_probe *probe;
	LIST_HEAD(batch);
	int err = 0;

	scoped_guard(mutex, &kprobe_mutex)
		for (int i = 0; i < n; i++)
			kprobe_forget_refusals(ps[i]);
	for (int i = 0; i < n && !err; i++)
		err = create(ps[i], kind, &batch);

	scoped_guard(mutex, &kprobe_engine_mutex) {
		for_each_probe(probe, &batch)
			err = err ?: prepare(probe);
		for_each_probe(probe, &batch)
			err ? release(probe) : accept(probe);
		if (!err)
			list_splice_tail_init(&batch, &kprobe_engine_probes);
	}
	retire(&batch);
	return err;
}

/* It stays registered while kprobe_engine_mutex is held. */
static struct engine_probe *__kprobes find_probe(const struct kprobe *p)
{
	struct kprobe_link *link;

	lockdep_assert_held(&kprobe_engine_mutex);

	guard(mutex)(&kprobe_mutex);
	link = kprobe_link_of(p);
	return link && !link->site ? engine_probe_of(link) : NULL;
}

static void __kprobes dismiss(struct engine_probe *probe, struct list_head *released)
{
	release(probe);
	list_move_tail(&probe->link.sibling, released);
}

/* Passes over whatever in the batch is not ours. */
void __kprobes kprobe_engine_unregister(struct kprobe **ps, int n)
{
	LIST_HEAD(released);

	scoped_guard(mutex, &kprobe_engine_mutex) {
		for (int i = 0; i < n; i++) {
			struct engine_probe *probe = find_probe(ps[i]);

			if (probe)
				dismiss(probe, &released);
		}
	}
	retire(&released);
}

int __kprobes kprobe_engine_set_enabled(struct kprobe *p, bool enabled)
{
	struct kprobe_place freed = { .why = "the data that the probe was on has been freed" };
	struct engine_probe *probe;
	int err;

	guard(mutex)(&kprobe_engine_mutex);
	probe = find_probe(p);
	if (!probe)
		return kprobe_refuse_call(p, 0,
					  "a probe that is not registered cannot be enabled or disabled");
	if (enabled && probe->gone)
		return log_failure(probe, &freed, -EINVAL);
	scoped_guard(mutex, &kprobe_mutex)
		kprobe_forget_refusals(p);

	probe->link.enabled = enabled;
	err = apply(probe);
	if (err)
		probe->link.enabled = false;
	WRITE_ONCE(p->flags, engine_probe_flags(probe));
	return err;
}

/* After kprobes_armed has changed. An error means that some probe stays off. */
int __kprobes kprobe_engine_follow_switch(void)
{
	struct engine_probe *probe;
	int err = 0;

	guard(mutex)(&kprobe_engine_mutex);
	for_each_probe(probe, &kprobe_engine_probes)
		err = apply(probe) ?: err;
	return err;
}

/* Removes the probes that the memory's owner leaves behind. Those that watch it turn gone. */
void __kprobes kprobe_engine_memory_going(const struct kprobe_memory *memory)
{
	struct engine_probe *probe, *next;
	LIST_HEAD(released);

	scoped_guard(mutex, &kprobe_engine_mutex) {
		list_for_each_entry_safe(probe, next, &kprobe_engine_probes, link.sibling) {
			if (kprobe_is_left_behind(&probe->link, memory)) {
				dismiss(probe, &released);
			} else if (probe->link.kind == KPROBE_WATCH &&
				   memory->holds(probe->addr, memory->data)) {
				probe->gone = true;
				WRITE_ONCE(probe->armed, false);
				probe->engine->release(probe);
				WRITE_ONCE(probe->link.kp->flags, engine_probe_flags(probe));
			}
		}
	}
	retire(&released);
}
