// SPDX-License-Identifier: GPL-2.0
/* Sets of probes: their public calls, and how they follow modules. */
#define pr_fmt(fmt) "kprobes: " fmt

#include <linux/cleanup.h>
#include <linux/export.h>
#include <linux/module.h>
#include <linux/seq_buf.h>
#include <linux/slab.h>
#include <trace/events/kprobe.h>

#include "sets.h"

LIST_HEAD(kprobe_sets);

static struct kprobe_set_state *kprobe_find_set(const struct kprobe_set *set)
{
	struct kprobe_set_state *state;

	lockdep_assert_held(&kprobe_mutex);

	kprobe_for_each_set(state)
		if (state->set == set)
			return state;
	return NULL;
}

/* One of the set's handlers, or NULL if it has none. */
const void *kprobe_set_main_handler(const struct kprobe_set_state *state)
{
	if (state->pre_handler)
		return state->pre_handler;
	return state->handler ?: state->entry_handler;
}

static void kprobe_free_set(struct kprobe_set_state *state)
{
	free_percpu(state->account.tally);
	kvfree(state->pattern);
	kfree(state);
}

/* Copies what the user has asked for, and checks it. */
static int kprobe_read_set(struct kprobe_set_state *state, struct kprobe_set *set,
			   struct kprobe_place *place)
{
	const void *handlers[] = { set->pre_handler, set->entry_handler, set->handler };
	struct kprobe_pattern *pattern = kprobe_parse_pattern(set->pattern, place);

	if (IS_ERR(pattern))
		return PTR_ERR(pattern);
	*state = (struct kprobe_set_state){
		.set = set, .pattern = pattern, .pre_handler = set->pre_handler,
		.entry_handler = set->entry_handler, .handler = set->handler,
		.data_size = set->data_size, .enabled = !(set->flags & KPROBE_FLAG_DISABLED),
		.functions = LIST_HEAD_INIT(state->functions),
	};

	if (state->data_size > KRETPROBE_MAX_DATA_SIZE)
		return kprobe_refuse(place, -E2BIG, KPROBE_TOO_MUCH_DATA);
	for (int i = 0; i < ARRAY_SIZE(handlers); i++)
		if (handlers[i] && !kprobe_is_code(kprobe_code_of(handlers[i])))
			return kprobe_refuse(place, -EINVAL, KPROBE_HANDLER_IS_NO_CODE);
	return 0;
}

/* Probes what the pattern matches in the kernel and in the modules that are there now. */
static int kprobe_start_set(struct kprobe_set_state *state, struct kprobe_place *place)
{
	struct kprobe_matches matches = {};
	struct module *mod = NULL;
	int err;

	guard(mutex)(&kprobe_mutex);
	if (kprobe_find_set(state->set))
		return kprobe_refuse(place, -EINVAL, "the set is already registered");

	do {
		err = kprobe_match_pattern(state->pattern, mod, &matches);
	} while (!err && (mod = kprobe_next_module(mod)));
	if (!err && !matches.count && !state->pattern->names_module)
		err = kprobe_refuse(place, -ENOENT, "no function matches the pattern");
	err = err ?: kprobe_open_account(&state->account) ?:
	      kprobe_set_add_functions(state, &matches);
	kvfree(matches.found);
	if (err)
		return err;

	state->set->flags &= KPROBE_FLAG_DISABLED;
	WRITE_ONCE(state->set->warned, false);
	list_add_tail(&state->list, &kprobe_sets);
	return 0;
}

/**
 * register_kprobe_set() - probe the entry of every function that a pattern matches
 * @set: the set
 *
 * A function that cannot be probed is left out, and counts in @set->nr_refused. The set follows
 * modules as they come and go.
 *
 * Context: Process context.
 * Return: 0; -EINVAL for a missing or malformed pattern, a handler that is not code, or a set
 * that is registered; -E2BIG if the pattern or the data is too long; -ENOENT if nothing matches
 * and no term names a module; or -ENOMEM. An error changes nothing, and
 * kprobe_set_refusal() gives its reason.
 */
int register_kprobe_set(struct kprobe_set *set)
{
	struct kprobe_place place = {};
	struct kprobe_set_state *state;
	int err;

	if (!set)
		return kprobe_log_set_failure(NULL, NULL, -EINVAL, "the set is NULL");
	state = kzalloc_obj(*state);
	if (!state)
		return kprobe_log_set_failure(set, NULL, -ENOMEM, NULL);

	kprobe_forget_refusals(set);
	err = kprobe_read_set(state, set, &place) ?: kprobe_start_set(state, &place);
	if (err) {
		kprobe_log_set_failure(set, state->pattern ? state->pattern->text : NULL, err,
				       place.why);
		kprobe_free_set(state);
	}
	return err;
}
EXPORT_SYMBOL_GPL(register_kprobe_set);

static void kprobe_stop_set(struct kprobe_set_state *state)
{
	list_del(&state->list);
	kprobe_set_drop_all(state);
	kprobe_free_set(state);
}

/**
 * unregister_kprobe_set() - unregister a set
 * @set: the set. It is harmless if it is not registered.
 *
 * On return none of its handlers runs or will run, and it may be freed or registered again.
 */
void unregister_kprobe_set(struct kprobe_set *set)
{
	struct kprobe_set_state *state;

	guard(mutex)(&kprobe_mutex);
	state = kprobe_find_set(set);
	if (state)
		kprobe_stop_set(state);
}
EXPORT_SYMBOL_GPL(unregister_kprobe_set);

static bool kprobe_switch_member(struct kprobe_link *link, void *enabled)
{
	link->enabled = *(bool *)enabled;
	kprobe_touch(link->site);
	return true;
}

static int kprobe_switch_set(struct kprobe_set *set, bool enabled)
{
	struct kprobe_set_state *state;
	int err;

	guard(mutex)(&kprobe_mutex);
	state = kprobe_find_set(set);
	if (!state)
		return kprobe_log_set_failure(set, NULL, -EINVAL,
					      "a set that is not registered cannot be enabled or disabled");

	kprobe_set_walk_members(state, kprobe_switch_member, &enabled);
	err = enabled ? kprobe_acquire() : 0;
	if (err) {
		kprobe_set_walk_members(state, kprobe_switch_member, &state->enabled);
		kprobe_log_set_failure(set, state->pattern->text, err,
				       kprobe_site_engine.why_not_acquired(err));
	}
	kprobe_apply();
	if (!err && state->enabled != enabled) {
		state->enabled = enabled;
		WRITE_ONCE(set->flags, enabled ? 0 : KPROBE_FLAG_DISABLED);
		trace_kprobe_switch("owner", state->account.id, enabled);
	}
	return err;
}

/**
 * enable_kprobe_set() - switch a set on
 * @set: the set
 *
 * Return: 0, -EINVAL if it is not registered, or ftrace's error, after which it is as it was.
 */
int enable_kprobe_set(struct kprobe_set *set)
{
	return kprobe_switch_set(set, true);
}
EXPORT_SYMBOL_GPL(enable_kprobe_set);

/**
 * disable_kprobe_set() - switch a set off
 * @set: the set
 *
 * Calls that are pending still get their return handler. It goes on following modules.
 *
 * Return: 0, or -EINVAL if it is not registered.
 */
int disable_kprobe_set(struct kprobe_set *set)
{
	return kprobe_switch_set(set, false);
}
EXPORT_SYMBOL_GPL(disable_kprobe_set);

/* Returns the error of a registered set's refused function number @n, or 0. */
static int kprobe_describe_refused(const struct kprobe_set_state *state, unsigned int n,
				   struct seq_buf *out)
{
	const struct kprobe_set_function *function;

	list_for_each_entry(function, &state->functions, list) {
		if (function->err && !n--) {
			kprobe_put_function(out, function->addr);
			seq_buf_printf(out, ": %s", function->why);
			return function->err;
		}
	}
	return 0;
}

/**
 * kprobe_set_refusal() - find out why a set, or one of its functions, was refused
 * @set: the set. It is not read.
 * @n: which of the refused functions, from 0 on. For a set that is not registered it is 0.
 * @reason: gets "function: sentence", or the sentence for the set itself, or an empty string.
 *	It may be NULL.
 * @size: the size of @reason. KPROBE_REASON_LEN is enough.
 *
 * Return: the errno of that refusal, or 0 if there is none.
 */
int kprobe_set_refusal(const struct kprobe_set *set, unsigned int n, char *reason, size_t size)
{
	DECLARE_SEQ_BUF(text, KPROBE_REASON_LEN);
	struct kprobe_set_state *state;
	int err;

	scoped_guard(mutex, &kprobe_mutex) {
		state = kprobe_find_set(set);
		err = state ? kprobe_describe_refused(state, n, &text) : 0;
	}
	if (!state && !n)
		return kprobe_refusal((const void *)set, reason, size);
	if (reason)
		strscpy(reason, seq_buf_str(&text), size);
	return err;
}
EXPORT_SYMBOL_GPL(kprobe_set_refusal);

static bool kprobe_add_misses(struct kprobe_link *link, void *sum)
{
	*(unsigned long *)sum += kprobe_member_misses(link);
	return true;
}

/**
 * kprobe_set_nmissed() - count the hits and the calls that a set has missed
 * @set: the set
 *
 * Return: the sum of both counters of all the probes that it has had; 0 if it is not registered.
 */
unsigned long kprobe_set_nmissed(const struct kprobe_set *set)
{
	struct kprobe_set_state *state;
	unsigned long sum;

	guard(mutex)(&kprobe_mutex);
	state = kprobe_find_set(set);
	if (!state)
		return 0;
	sum = state->nmissed;
	kprobe_set_walk_members(state, kprobe_add_misses, &sum);
	return sum;
}
EXPORT_SYMBOL_GPL(kprobe_set_nmissed);

static bool kprobe_member_can_fire(struct kprobe_link *link, void *unused)
{
	return kprobe_link_can_fire(link);
}

/* Whether the set has a probe, and all of its probes can fire now. */
bool kprobe_set_state_can_fire(const struct kprobe_set_state *state)
{
	return state->nr_probed && kprobe_set_walk_members(state, kprobe_member_can_fire, NULL);
}

/**
 * kprobe_set_can_fire() - check whether a set can fire now
 * @set: the set
 *
 * Return: true if it has a probe, and kprobe_can_fire() would be true for each.
 */
bool kprobe_set_can_fire(const struct kprobe_set *set)
{
	struct kprobe_set_state *state;

	guard(mutex)(&kprobe_mutex);
	state = kprobe_find_set(set);
	return state && kprobe_set_state_can_fire(state);
}
EXPORT_SYMBOL_GPL(kprobe_set_can_fire);

/* Probes a module before any of its code runs. A lack of memory must not keep it from loading. */
void kprobe_sets_module_coming(struct module *mod)
{
	struct kprobe_set_state *state;

	kprobe_for_each_set(state) {
		struct kprobe_matches matches = {};
		int err = kprobe_match_pattern(state->pattern, mod, &matches);

		if (!err && matches.count)
			err = kprobe_set_add_functions(state, &matches);
		kvfree(matches.found);
		if (err) {
			kprobe_log_set_failure(state->set, state->pattern->text, err, NULL);
			pr_warn("set %lu does not cover a new module: there is not enough memory\n",
				state->account.id);
		}
	}
}

void kprobe_sets_text_going(struct kprobe_range range)
{
	struct kprobe_set_state *state;

	kprobe_for_each_set(state)
		kprobe_set_drop_text(state, range);
}

static bool kprobe_set_is_left_behind(const struct kprobe_set_state *state,
				      const struct kprobe_memory *memory)
{
	const void *handlers[] = { state->pre_handler, state->entry_handler, state->handler };
	bool going = memory->holds((unsigned long)state->set, memory->data);

	for (int i = 0; i < ARRAY_SIZE(handlers); i++)
		going |= handlers[i] && memory->holds(kprobe_code_of(handlers[i]), memory->data);
	return going;
}

/* Unregisters the sets whose structure or handler is about to be freed. */
void kprobe_sets_memory_going(const struct kprobe_memory *memory)
{
	struct kprobe_set_state *state, *next;

	guard(mutex)(&kprobe_mutex);
	list_for_each_entry_safe(state, next, &kprobe_sets, list) {
		DECLARE_SEQ_BUF(text, KPROBE_PLACE_LEN);

		if (!kprobe_set_is_left_behind(state, memory))
			continue;
		kprobe_put_name(&text, NULL, memory->owner);
		seq_buf_printf(&text, " left a set registered on %s", state->pattern->text);
		pr_warn("%s; removed\n", seq_buf_str(&text));
		kprobe_stop_set(state);
	}
}
