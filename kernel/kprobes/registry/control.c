// SPDX-License-Identifier: GPL-2.0
/* What an admin can do to the probes of others: count their hits, and switch one off by its id. */
#include <linux/cleanup.h>
#include <trace/events/kprobe.h>

#include "registry.h"
#include "sets.h"

/* Calls @fn for each link of both engines. Their mutexes are held. */
static void kprobe_walk_all(kprobe_link_fn *fn, void *data)
{
	for (const struct kprobe_engine *const *engine = kprobe_engines; *engine; engine++)
		(*engine)->walk(fn, data);
}

static int kprobe_ensure_tally(struct kprobe_account *account)
{
	if (!account->tally)
		WRITE_ONCE(account->tally, alloc_percpu(struct kprobe_tally));
	return account->tally ? 0 : -ENOMEM;
}

static bool kprobe_ensure_own_tally(struct kprobe_link *link, void *data)
{
	int *err = data;

	if (link->in_set)
		return true;
	*err = *err ?: kprobe_ensure_tally(&link->account);
	return !*err;
}

static bool kprobe_share_tally(struct kprobe_link *link, void *account)
{
	WRITE_ONCE(link->account.tally, ((struct kprobe_account *)account)->tally);
	return true;
}

static void kprobe_clear_tally(const struct kprobe_account *account)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		WRITE_ONCE(per_cpu_ptr(account->tally, cpu)->hits, 0);
		WRITE_ONCE(per_cpu_ptr(account->tally, cpu)->nanoseconds, 0);
	}
}

static bool kprobe_clear_own_tally(struct kprobe_link *link, void *unused)
{
	if (link->in_set)
		return true;
	kprobe_clear_tally(&link->account);
	return true;
}

/* Gives every probe and set a tally of zero. An error leaves the counts as they were. */
static int kprobe_prepare_tallies(void)
{
	struct kprobe_set_state *state;
	int err = 0;

	kprobe_walk_all(kprobe_ensure_own_tally, &err);
	kprobe_for_each_set(state) {
		err = err ?: kprobe_ensure_tally(&state->account);
		kprobe_set_walk_members(state, kprobe_share_tally, &state->account);
	}
	if (err)
		return err;

	kprobe_walk_all(kprobe_clear_own_tally, NULL);
	kprobe_for_each_set(state)
		kprobe_clear_tally(&state->account);
	return 0;
}

/* Starts counting from zero, or stops. The counts stay until the next start. */
int kprobe_set_profiling(bool on)
{
	int err;

	guard(mutex)(kprobe_event_engine.mutex);
	guard(mutex)(&kprobe_mutex);
	err = on ? kprobe_prepare_tallies() : 0;
	if (err || on == kprobes_profiling)
		return err;

	if (on)
		static_branch_enable(&kprobes_counting);
	else
		static_branch_disable(&kprobes_counting);
	kprobe_set_switch(&kprobes_profiling, on);
	kprobe_apply();
	return 0;
}

struct kprobe_blocking {
	unsigned long id;
	bool blocked;			/* what the links of @id are to be */
	bool found, changed;
	int err;
};

static bool kprobe_block_link(struct kprobe_link *link, void *data)
{
	struct kprobe_blocking *blocking = data;

	if (link->account.id != blocking->id)
		return true;
	blocking->found = true;
	blocking->changed |= link->account.blocked != blocking->blocked;
	link->account.blocked = blocking->blocked;
	blocking->err = kprobe_update(link) ?: blocking->err;
	return true;
}

/* If the links cannot be armed, they stay blocked. */
static void kprobe_block_links(const struct kprobe_engine *engine, struct kprobe_blocking *blocking)
{
	engine->walk(kprobe_block_link, blocking);
	if (blocking->changed && !blocking->blocked) {
		if (!blocking->err && engine->acquire)
			blocking->err = engine->acquire();
		if (blocking->err)
			engine->walk(kprobe_block_link,
				     &(struct kprobe_blocking){ blocking->id, true });
	}
	if (engine->apply)
		engine->apply();
}

/* A set may have no member just now, and its later ones have to follow too. */
static void kprobe_block_set(struct kprobe_blocking *blocking)
{
	struct kprobe_set_state *state;

	kprobe_for_each_set(state) {
		if (state->account.id == blocking->id && !blocking->err) {
			blocking->found = true;
			blocking->changed = state->account.blocked != blocking->blocked;
			state->account.blocked = blocking->blocked;
		}
	}
}

/* Keeps the probe or set @id from firing whatever its owner does, or lets it again. */
int kprobe_set_blocked(unsigned long id, bool blocked)
{
	struct kprobe_blocking blocking = { id, blocked };

	scoped_guard(mutex, &kprobe_mutex) {
		kprobe_block_links(&kprobe_site_engine, &blocking);
		kprobe_block_set(&blocking);
	}
	if (!blocking.found) {
		guard(mutex)(kprobe_event_engine.mutex);
		kprobe_block_links(&kprobe_event_engine, &blocking);
	}
	if (blocking.changed && !blocking.err)
		trace_kprobe_switch("control", id, !blocked);
	return blocking.found ? blocking.err : -ENOENT;
}
