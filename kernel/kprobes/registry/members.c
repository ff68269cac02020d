// SPDX-License-Identifier: GPL-2.0
/*
 * The functions of a set, and the probes that stand for it on each: its members.
 *
 * A member is a kprobe or a return probe like any other, but it is not in the tree of links.
 * So no call for a single probe can reach it, and only its set changes it.
 */
#include <linux/slab.h>

#include "sets.h"

#define kprobe_for_each_member(link, function) \
	for (int i_ = 0; i_ < KPROBE_MAX_MEMBERS && ((link) = (function)->links[i_]); i_++)

/* A set without any handler has kprobes, so that it can be profiled. */
static bool kprobe_set_has_kprobes(const struct kprobe_set_state *state)
{
	return state->pre_handler || !kprobe_set_has_returns(state);
}

static int kprobe_add_member(struct kprobe_set_state *state, struct kprobe_set_function *function,
			     enum kprobe_type type, struct kprobe_place *place)
{
	unsigned int i = !!function->links[0];
	struct kprobe_member *member = &function->members[i];
	struct kprobe_link *link;

	member->set = state->set;
	member->rp.kp.addr = (kprobe_opcode_t *)function->addr;
	if (type == KPROBE_TYPE_KPROBE) {
		member->rp.kp.pre_handler = state->pre_handler;
	} else {
		member->rp.entry_handler = state->entry_handler;
		member->rp.handler = state->handler;
		member->rp.data_size = state->data_size;
	}

	link = kprobe_new_link(&member->rp.kp, type);
	if (!link)
		return -ENOMEM;
	function->links[i] = link;
	link->in_set = true;
	link->enabled = state->enabled;
	link->account = state->account;
	return kprobe_kind_of(link)->attach(link, place) ?:
	       kprobe_kind_of(link)->update(link, place);
}

/* Begins to take the function's members away. Their links join @batch. */
static void kprobe_dismiss_members(struct kprobe_set_state *state,
				   struct kprobe_set_function *function, struct kprobe_batch *batch)
{
	struct kprobe_link *link;

	kprobe_for_each_member(link, function) {
		if (link->accepted) {
			state->nmissed += kprobe_member_misses(link);
			kprobe_dismiss(link, batch);
		} else {
			kprobe_abandon(link, batch);
		}
	}
	memset(function->links, 0, sizeof(function->links));
}

/* Puts the function at @addr on @list, with its members or with the reason why it has none. */
static int kprobe_add_function(struct kprobe_set_state *state, unsigned long addr,
			       struct list_head *list, struct kprobe_batch *batch)
{
	unsigned int count = kprobe_set_has_kprobes(state) + kprobe_set_has_returns(state);
	struct kprobe_set_function *function;
	struct kprobe_place place = {};
	int err = 0;

	function = kzalloc(struct_size(function, members, count), GFP_KERNEL);
	if (!function)
		return -ENOMEM;
	function->addr = addr;
	list_add_tail(&function->list, list);

	if (kprobe_set_has_returns(state))
		err = kprobe_add_member(state, function, KPROBE_TYPE_RETURN, &place);
	if (!err && kprobe_set_has_kprobes(state))
		err = kprobe_add_member(state, function, KPROBE_TYPE_KPROBE, &place);
	if (err) {
		kprobe_dismiss_members(state, function, batch);
		function->err = err;
		function->why = kprobe_sentence(err, place.why);
	}
	return err == -ENOMEM ? err : 0;
}

static bool kprobe_keep_error(struct kprobe_link *link, int err, void *last)
{
	*(int *)last = err;
	return err != -ENOMEM;
}

/* Gets the ftrace sites of the functions on @list. One that ftrace refuses is left out. */
static int kprobe_acquire_functions(struct kprobe_set_state *state, struct list_head *list,
				    struct kprobe_batch *batch)
{
	struct kprobe_set_function *function;
	int err = kprobe_acquire();

	if (err && err != -ENOMEM)
		kprobe_acquire_each(kprobe_keep_error, &err);
	if (!err || err == -ENOMEM)
		return err;

	list_for_each_entry(function, list, list) {
		struct kprobe_site *site = function->err ? NULL : function->links[0]->site;

		if (site && kprobe_wants_hits(site) && kprobe_goal(site) == KPROBE_ORIGINAL) {
			kprobe_dismiss_members(state, function, batch);
			function->err = err;
			function->why = kprobe_site_engine.why_not_acquired(err);
		}
	}
	return 0;
}

static void kprobe_count_function(struct kprobe_set_state *state,
				  const struct kprobe_set_function *function, int change)
{
	if (function->err)
		state->nr_refused += change;
	else
		state->nr_probed += change;
}

static void kprobe_show_counts(const struct kprobe_set_state *state)
{
	WRITE_ONCE(state->set->nr_probed, state->nr_probed);
	WRITE_ONCE(state->set->nr_refused, state->nr_refused);
}

/* Ends the hits of the links in @batch, and then frees them and the functions on @list. */
static void kprobe_free_functions(struct list_head *list, struct kprobe_batch *batch)
{
	struct kprobe_set_function *function, *next;

	kprobe_retire(&kprobe_site_engine, batch);
	kprobe_destroy(batch);
	list_for_each_entry_safe(function, next, list, list)
		kfree(function);
}

/* Probes all of @matches that can be, with one update of the text. -ENOMEM changes nothing. */
int kprobe_set_add_functions(struct kprobe_set_state *state, const struct kprobe_matches *matches)
{
	struct kprobe_batch batch = { .tail = &batch.first };
	struct kprobe_set_function *function;
	struct kprobe_link *link;
	LIST_HEAD(added);
	int err = 0;

	lockdep_assert_held(&kprobe_mutex);

	for (unsigned int i = 0; i < matches->count && !err; i++) {
		err = kprobe_add_function(state, matches->found[i].addr, &added, &batch);
		cond_resched();
	}
	err = err ?: kprobe_acquire_functions(state, &added, &batch);

	list_for_each_entry(function, &added, list) {
		if (err)
			kprobe_dismiss_members(state, function, &batch);
		else
			kprobe_count_function(state, function, 1);
		kprobe_for_each_member(link, function)
			kprobe_accept(link);
		cond_resched();
	}
	if (!err) {
		list_splice_tail_init(&added, &state->functions);
		kprobe_show_counts(state);
	}
	kprobe_apply();
	kprobe_free_functions(&added, &batch);
	return err;
}

/* Takes the functions in @range out of the set. On return none of their handlers is running. */
static void kprobe_remove_functions(struct kprobe_set_state *state, struct kprobe_range range)
{
	struct kprobe_batch batch = { .tail = &batch.first };
	struct kprobe_set_function *function, *next;
	LIST_HEAD(removed);

	lockdep_assert_held(&kprobe_mutex);

	list_for_each_entry_safe(function, next, &state->functions, list) {
		if (function->addr < range.start || function->addr >= range.end)
			continue;
		kprobe_dismiss_members(state, function, &batch);
		kprobe_count_function(state, function, -1);
		list_move(&function->list, &removed);
		cond_resched();
	}
	kprobe_free_functions(&removed, &batch);
}

/* The text in @range is about to be freed. The user's counts follow. */
void kprobe_set_drop_text(struct kprobe_set_state *state, struct kprobe_range range)
{
	kprobe_remove_functions(state, range);
	kprobe_show_counts(state);
}

/* The set is being unregistered. The user's counts keep their values. */
void kprobe_set_drop_all(struct kprobe_set_state *state)
{
	kprobe_remove_functions(state, (struct kprobe_range){ 0, ULONG_MAX });
}

/* Calls @fn for the link of each member, until it returns false. Returns false in that case. */
bool kprobe_set_walk_members(const struct kprobe_set_state *state, kprobe_link_fn *fn, void *data)
{
	struct kprobe_set_function *function;
	struct kprobe_link *link;

	lockdep_assert_held(&kprobe_mutex);

	list_for_each_entry(function, &state->functions, list) {
		kprobe_for_each_member(link, function)
			if (!fn(link, data))
				return false;
		cond_resched();
	}
	return true;
}
