/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The hit layer of kprobes: all that runs in a handler's context, and the wait for it.
 *
 * But for that wait, its code runs with interrupts off, perhaps in an NMI, and perhaps
 * under any lock. It is __kprobes and is not instrumented, and it calls nothing that can
 * be probed until kprobe_running() is set.
 */
#ifndef _KERNEL_KPROBES_HIT_H
#define _KERNEL_KPROBES_HIT_H

#include <linux/jump_label.h>
#include <linux/kprobes_hit.h>
#include <linux/sched/clock.h>

#include "../text/text.h"

struct perf_event;
struct perf_sample_data;

enum kprobe_type {
	KPROBE_TYPE_KPROBE,
	KPROBE_TYPE_JPROBE,
	KPROBE_TYPE_RETURN,
	KPROBE_TYPE_WATCH,
	KPROBE_TYPE_USER,
};

/* A CPU's part of what the file "profile" shows for a probe or a set. */
struct kprobe_tally {
	u64 hits;
	u64 nanoseconds;
};

/**
 * struct kprobe_account - what an admin knows a probe or a set by
 * @id: a number that no other has had
 * @tally: NULL unless hits have been counted since it was registered
 * @blocked: the admin has switched it off, whatever its owner does
 */
struct kprobe_account {
	unsigned long id;
	struct kprobe_tally __percpu *tally;
	bool blocked;
};

/**
 * struct kprobe_link - the core's record of one registered probe
 * @kp: the user's structure. All that the core must be able to trust is here instead.
 * @next: the next link in each of the site's two chains
 * @pool: the instances of a return probe, or NULL
 * @type: an &enum kprobe_type
 * @enabled: the user has not switched it off
 * @steps: it was registered with a post handler
 * @accepted: its whole batch has been registered, and it has not been unregistered
 * @in_set: @kp is in a &struct kprobe_member
 * @account: its own, or a copy of its set's
 * @site: NULL for a watchpoint or a user-space probe
 * @sibling: in &kprobe_site.links, or in the list of those without a site
 * @node: in the registry, by the address of @kp
 * @batch: the next link that the same call registers or unregisters
 *
 * The enabled links of a site form a chain, which a hit follows for the pre
 * handlers and again for the post handlers, so it must not change in between.
 * Hence there are two: the one that is not current is rebuilt and takes over.
 */
struct kprobe_link {
	struct kprobe *kp;
	struct kprobe_link *next[2];
	struct kretprobe_pool *pool;
	u8 type;
	bool enabled;
	bool steps;
	bool accepted;
	bool in_set;
	struct kprobe_account account;
	struct kprobe_site *site;
	struct list_head sibling;
	struct rb_node node;
	struct kprobe_link *batch;
};

/* A probe that a set has made. For a kprobe, only @rp.kp is used. */
struct kprobe_member {
	struct kprobe_set *set;
	struct kretprobe rp;
};

#define kprobe_member_of(p)	container_of_const(p, struct kprobe_member, rp.kp)

#define kprobe_for_each_link(link, site) list_for_each_entry(link, &(site)->links, sibling)

static __always_inline bool kprobe_link_is_accepted(const struct kprobe_link *link)
{
	/* Pairs with the release in kprobe_accept(). */
	return smp_load_acquire(&link->accepted);
}

/* Whether both its owner and the admin want the probe to fire. */
static inline bool kprobe_link_is_on(const struct kprobe_link *link)
{
	return link->enabled && !link->account.blocked;
}

/* Which of the site's chains is current. */
static __always_inline unsigned int kprobe_current_side(const struct kprobe_site *site)
{
	/* Pairs with the release in kprobe_publish(). */
	return smp_load_acquire(&site->side);
}

/* The user's counters are plain integers, yet every CPU adds to them. */
static __always_inline void kprobe_count_miss(struct kprobe *p)
{
	raw_atomic_long_inc((atomic_long_t *)&p->nmissed);
}

/* context.c */

/* A probe without handlers. It is kprobe_running() in the parts of a hit that are our own. */
extern struct kprobe kprobe_placeholder;

void kprobe_mark_awaited(void *any);

/*
 * While hits are counted for the file "profile", no site has a lone probe. So only chains
 * look at this.
 */
DECLARE_STATIC_KEY_FALSE(kprobes_counting);

/* Returns what kprobe_profile_end() needs: the time, or 0 if hits are not counted. */
static __always_inline u64 kprobe_profile_begin(void)
{
	return static_branch_unlikely(&kprobes_counting) ? local_clock_noinstr() ?: 1 : 0;
}

static __always_inline void kprobe_add_to_tally(const struct kprobe_link *link, unsigned int hits,
						u64 nanoseconds)
{
	struct kprobe_tally __percpu *tally = READ_ONCE(link->account.tally);

	if (tally) {
		this_cpu_add(tally->hits, hits);
		this_cpu_add(tally->nanoseconds, nanoseconds);
	}
}

/* A probe's later handlers for the same hit pass 0 for @hits. */
static __always_inline void kprobe_profile_end(const struct kprobe_link *link, u64 start,
					       unsigned int hits)
{
	if (unlikely(start))
		kprobe_add_to_tally(link, hits, max_t(s64, local_clock_noinstr() - start, 0));
}

/* early.c */

void kprobe_enter_remaining_returns(const struct kprobe_link *link, unsigned int side,
				    struct pt_regs *regs, unsigned long sp);

/* wait.c */

void kprobe_wait_for_handlers(void);

/* lookup.c */

struct kprobe_site *kprobe_slot_owner(unsigned long addr);

/* A chain calls these while kprobe_running() is the probe. */

void kretprobe_enter(struct kretprobe_pool *pool, struct pt_regs *regs, struct kretprobe *rp);
void jprobe_enter(struct jprobe *jp, struct pt_regs *regs);

/* old_handlers.c */

bool kprobe_call_fault_handlers(struct kprobe_site *site, bool stepping, struct pt_regs *regs,
				int trapnr);

/* ftrace.c */

extern bool kprobe_ftrace_dead;

void kprobe_ftrace_hit(unsigned long ip, unsigned long parent_ip, struct ftrace_ops *ops,
		       struct ftrace_regs *fregs);
void kprobe_ftrace_hit_and_step(unsigned long ip, unsigned long parent_ip, struct ftrace_ops *ops,
				struct ftrace_regs *fregs);

/* watch.c */

/* A watched variable. It is the context of the probe's perf events. */
struct kwatchprobe_variable {
	const struct kprobe_link *link;
	unsigned long addr;
	unsigned int len;
	unsigned long last;		/* the value that the probe saw last */
};

int kwatchprobe_read(const struct kwatchprobe_variable *variable, unsigned long *value);
void kwatchprobe_hit(struct perf_event *event, struct perf_sample_data *sample,
		     struct pt_regs *regs);

#endif /* _KERNEL_KPROBES_HIT_H */
