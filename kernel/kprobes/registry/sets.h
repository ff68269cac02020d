/* SPDX-License-Identifier: GPL-2.0 */
/* What the core knows about a set of probes. All of it is under kprobe_mutex. */
#ifndef _KERNEL_KPROBES_SETS_H
#define _KERNEL_KPROBES_SETS_H

#include "registry.h"

/* A function has a return probe, a kprobe, or both. */
#define KPROBE_MAX_MEMBERS	2

/* A function that a set's pattern has matched. It has links, or else an error and its reason. */
struct kprobe_set_function {
	struct list_head list;
	unsigned long addr;
	int err;
	const char *why;
	struct kprobe_link *links[KPROBE_MAX_MEMBERS];
	struct kprobe_member members[];
};

/* A registered set. It has a copy of all in the user's structure that later members need. */
struct kprobe_set_state {
	struct list_head list;
	struct kprobe_set *set;
	struct kprobe_pattern *pattern;
	kprobe_pre_handler_t pre_handler;
	kretprobe_handler_t entry_handler, handler;
	size_t data_size;

	bool enabled;			/* the user has not switched it off */
	struct kprobe_account account;	/* each member has a copy */
	struct list_head functions;
	unsigned int nr_probed, nr_refused;
	unsigned long nmissed;		/* by the members that it no longer has */
};

static inline bool kprobe_set_has_returns(const struct kprobe_set_state *state)
{
	return state->entry_handler || state->handler;
}

static inline unsigned long kprobe_member_misses(const struct kprobe_link *link)
{
	const struct kretprobe *rp = container_of(link->kp, struct kretprobe, kp);

	/* Every member is a struct kretprobe, of which a kprobe leaves the rest at zero. */
	return READ_ONCE(rp->kp.nmissed) + (unsigned int)READ_ONCE(rp->nmissed);
}

/* members.c */

int kprobe_set_add_functions(struct kprobe_set_state *state, const struct kprobe_matches *matches);
void kprobe_set_drop_text(struct kprobe_set_state *state, struct kprobe_range range);
void kprobe_set_drop_all(struct kprobe_set_state *state);
bool kprobe_set_walk_members(const struct kprobe_set_state *state, kprobe_link_fn *fn, void *data);

/* sets.c */

/* The oldest comes first. */
extern struct list_head kprobe_sets;

#ifdef CONFIG_KPROBE_SETS
#define kprobe_for_each_set(state)	list_for_each_entry(state, &kprobe_sets, list)
#else
#define kprobe_for_each_set(state)	for (state = NULL; false;)
#endif

const void *kprobe_set_main_handler(const struct kprobe_set_state *state);
bool kprobe_set_state_can_fire(const struct kprobe_set_state *state);
void kprobe_sets_module_coming(struct module *mod);
void kprobe_sets_text_going(struct kprobe_range range);
void kprobe_sets_memory_going(const struct kprobe_memory *memory);

#endif /* _KERNEL_KPROBES_SETS_H */
