// SPDX-License-Identifier: GPL-2.0
/*
 * What each site should be, and how the text gets there.
 *
 * Whoever changes a fact (a probe, a switch, a module) calls kprobe_touch() for
 * the sites that it concerns and then kprobe_apply(), all under kprobe_mutex.
 *
 * A jump is longer than what other CPUs can see change at once, so it comes and
 * goes behind a breakpoint. Each step is taken for all sites, and every CPU has
 * seen it before the next begins:
 *
 *	original -> breakpoint	write the breakpoint
 *
 *	breakpoint -> jump	steer hits through the detour, so that no task
 *				enters the displaced instructions
 *				wait for those that are there (optimizer.c)
 *				write the jump's tail
 *				write its head over the breakpoint
 *
 *	jump -> breakpoint	write the breakpoint over the head
 *				restore the tail
 *				stop steering
 *
 *	breakpoint -> original	restore the head
 */
#define pr_fmt(fmt) "kprobes: " fmt

#include <linux/cleanup.h>
#include <linux/cpu.h>
#include <linux/memory.h>
#include <linux/perf_event.h>

#include "internal.h"

bool kprobes_armed = true;
bool kprobes_optimizing = true;

static LIST_HEAD(dirty_sites);

/* Sites that kprobe_apply_soon() has left for the next kprobe_apply(). */
static LIST_HEAD(lingering_sites);

#define for_each_dirty(site) list_for_each_entry(site, &dirty_sites, dirty)

/* Set when something was written or published that not every CPU may have seen. */
static bool sync_due;

static void __kprobes end_step(void)
{
	if (sync_due)
		kprobe_sync_cpus_locked();
	sync_due = false;
}

bool __kprobes kprobe_wants_hits(const struct kprobe_site *site)
{
	const struct kprobe_link *link;

	if (kprobes_armed && !site->gone)
		kprobe_for_each_link(link, site)
			if (link->enabled)
				return true;
	return false;
}

/* What keeps a site that is not ftrace's from being a jump. */
enum kprobe_obstacle __kprobes kprobe_obstacle_of(struct kprobe_site *site)
{
	struct kprobe_site *other = site;
	const struct kprobe_link *link;

	if (!site->span)
		return site->obstacle;
	if (!kprobes_optimizing)
		return KPROBE_SWITCHED_OFF;
	kprobe_for_each_link(link, site)
		if (link->enabled && link->kp->break_handler)
			return KPROBE_BREAK_HANDLER;
	while ((other = kprobe_next_site(other)) && other->addr < site->addr + site->span)
		if (kprobe_wants_hits(other))
			return KPROBE_NEIGHBOUR;
	return KPROBE_NO_OBSTACLE;
}

static enum kprobe_state __kprobes goal(struct kprobe_site *site)
{
	if (!kprobe_wants_hits(site))
		return KPROBE_ORIGINAL;
	if (site->on_ftrace)
		return kprobe_ftrace_ready(site) ? KPROBE_FTRACE : KPROBE_ORIGINAL;
	return kprobe_obstacle_of(site) ? KPROBE_BREAKPOINT : KPROBE_JUMP;
}

/* The flags that the user's structure, and the list, should show. */
u32 __kprobes kprobe_link_flags(const struct kprobe_link *link)
{
	const struct kprobe_site *site = link->site;

	return (site->gone ? KPROBE_FLAG_GONE : 0) |
	       (link->enabled ? 0 : KPROBE_FLAG_DISABLED) |
	       (site->steered ? KPROBE_FLAG_OPTIMIZED : 0) |
	       (site->on_ftrace ? KPROBE_FLAG_FTRACE : 0) |
	       (site->on_entry ? KPROBE_FLAG_ON_FUNC_ENTRY : 0);
}

static unsigned int __kprobes head_size(const struct kprobe_site *site)
{
	u8 bytes[KPROBE_JUMP_SIZE];

	return arch_kprobe_encode_breakpoint(site, bytes);
}

/* How many bytes at the site differ from the original. */
unsigned int __kprobes kprobe_patched_bytes(const struct kprobe_site *site)
{
	if (site->gone)
		return 0;
	if (site->state == KPROBE_JUMP)
		return KPROBE_JUMP_SIZE;
	return site->state == KPROBE_BREAKPOINT ? head_size(site) : 0;
}

static void __kprobes encode(const struct kprobe_site *site, enum kprobe_state state, u8 *bytes)
{
	memcpy(bytes, site->original, KPROBE_JUMP_SIZE);
	if (IS_ENABLED(CONFIG_OPTPROBES) && state == KPROBE_JUMP)
		arch_kprobe_encode_jump(site, bytes);
	else if (state == KPROBE_BREAKPOINT)
		arch_kprobe_encode_breakpoint(site, bytes);
}

/* Checks the first @len bytes. A site whose text another writer has changed stays as it is. */
static bool __kprobes is_intact(const struct kprobe_site *site, unsigned int len)
{
	u8 bytes[KPROBE_JUMP_SIZE];

	encode(site, site->state, bytes);
	return !WARN_ONCE(memcmp((void *)site->addr, bytes, len),
			  pr_fmt("the text at %pS has changed under its probe\n"),
			  (void *)site->addr);
}

static void __kprobes write_bytes(struct kprobe_site *site, enum kprobe_state state,
				  unsigned int from, unsigned int to)
{
	u8 *text = (u8 *)site->addr + from;
	u8 bytes[KPROBE_JUMP_SIZE];

	if (from == to)
		return;
	encode(site, state, bytes);
	perf_event_text_poke(text, text, to - from, bytes + from, to - from);
	kprobe_write(text, bytes + from, to - from);
	sync_due = true;
	cond_resched();
}

static void __kprobes write_head(struct kprobe_site *site, enum kprobe_state state)
{
	write_bytes(site, state, 0, head_size(site));
}

static void __kprobes write_tail(struct kprobe_site *site, enum kprobe_state state)
{
	write_bytes(site, state, head_size(site), KPROBE_JUMP_SIZE);
}

static void __kprobes lock_text(void)
{
	lockdep_assert_held(&kprobe_mutex);
	cpus_read_lock();
	mutex_lock(&text_mutex);
}

static void __kprobes unlock_text(void)
{
	mutex_unlock(&text_mutex);
	cpus_read_unlock();
}

/* Turns the steered breakpoints on a list into jumps, and empties the list. */
void __kprobes kprobe_write_jumps(struct list_head *sites)
{
	struct kprobe_site *site, *next;

	lock_text();
	list_for_each_entry_safe(site, next, sites, queued) {
		if (is_intact(site, KPROBE_JUMP_SIZE))
			write_tail(site, KPROBE_JUMP);
		else
			list_del_init(&site->queued);
	}
	end_step();

	list_for_each_entry_safe(site, next, sites, queued) {
		write_head(site, KPROBE_JUMP);
		WRITE_ONCE(site->state, KPROBE_JUMP);
		list_del_init(&site->queued);
	}
	end_step();
	unlock_text();
}

/* Turns the jumps that should no longer be, written or only queued, into breakpoints. */
static void __kprobes remove_jumps(void)
{
	struct kprobe_site *site, *next;
	LIST_HEAD(jumps);

	for_each_dirty(site) {
		if (!site->steered || goal(site) == KPROBE_JUMP)
			continue;
		list_del_init(&site->queued);
		if (site->state != KPROBE_JUMP) {
			WRITE_ONCE(site->steered, false);
			sync_due = true;
		} else if (is_intact(site, KPROBE_JUMP_SIZE)) {
			write_head(site, KPROBE_BREAKPOINT);
			list_add(&site->queued, &jumps);
		}
	}
	if (list_empty(&jumps))
		return;
	end_step();

	list_for_each_entry(site, &jumps, queued)
		write_tail(site, KPROBE_ORIGINAL);
	end_step();

	list_for_each_entry_safe(site, next, &jumps, queued) {
		WRITE_ONCE(site->state, KPROBE_BREAKPOINT);
		WRITE_ONCE(site->steered, false);
		list_del_init(&site->queued);
	}
	sync_due = true;
}

static void __kprobes set_breakpoints(void)
{
	struct kprobe_site *site, *next;
	LIST_HEAD(cleared);
	LIST_HEAD(set);

	for_each_dirty(site) {
		bool wanted = goal(site) != KPROBE_ORIGINAL;

		if (site->on_ftrace) {
			site->state = goal(site);
			continue;
		}
		if (site->state != (wanted ? KPROBE_ORIGINAL : KPROBE_BREAKPOINT) ||
		    !is_intact(site, head_size(site)))
			continue;
		list_add(&site->queued, wanted ? &set : &cleared);
		WRITE_ONCE(site->state, KPROBE_BREAKPOINT);
	}

	/* A CPU that traps must find the site armed, and must fetch its slot afresh. */
	if (!KPROBE_TRAP_SYNCS && !list_empty(&set))
		kprobe_sync_cpus_locked();

	list_for_each_entry_safe(site, next, &set, queued) {
		write_head(site, KPROBE_BREAKPOINT);
		list_del_init(&site->queued);
	}
	list_for_each_entry(site, &cleared, queued)
		write_head(site, KPROBE_ORIGINAL);
	end_step();

	/* Only now is no CPU on its way from one of these breakpoints to its lookup. */
	list_for_each_entry_safe(site, next, &cleared, queued) {
		WRITE_ONCE(site->state, KPROBE_ORIGINAL);
		list_del_init(&site->queued);
	}
}

static void __kprobes mark_dirty(struct kprobe_site *site)
{
	list_move_tail(&site->dirty, &dirty_sites);
}

/* A fact about @site has changed. That also concerns a site whose jump would cover it. */
void __kprobes kprobe_touch(struct kprobe_site *site)
{
	struct kprobe_site *other;

	mark_dirty(site);
	for (other = kprobe_first_site(site->addr - KPROBE_MAX_SPAN);
	     other && other->addr < site->addr; other = kprobe_next_site(other))
		if (kprobe_inside_jump(other, site->addr))
			mark_dirty(other);
}

/*
 * Arming an ftrace site can fail, so a change that arms one calls this first.
 * No probe fires yet. On an error the caller takes its change back, and in any
 * case it calls kprobe_apply().
 */
int __kprobes kprobe_acquire(void)
{
	return kprobe_ftrace_acquire(&dirty_sites);
}

/*
 * Moves the touched sites to what they should be, but for jumps, which it
 * queues. On return no hit uses a link that is disabled or detached.
 */
void __kprobes kprobe_apply(void)
{
	struct kprobe_site *site, *next;
	struct kprobe_link *link;

	if (list_empty(&dirty_sites) && list_empty(&lingering_sites))
		return;

	lock_text();
	sync_due = kprobe_flush_slots();
	for_each_dirty(site)
		sync_due |= kprobe_publish(site, goal(site) != KPROBE_ORIGINAL);
	list_splice_init(&lingering_sites, &dirty_sites);
	remove_jumps();
	set_breakpoints();
	unlock_text();
	kprobe_ftrace_release(&dirty_sites);

	list_for_each_entry_safe(site, next, &dirty_sites, dirty) {
		list_del_init(&site->dirty);
		if (site->state == KPROBE_BREAKPOINT && !site->steered &&
		    goal(site) == KPROBE_JUMP) {
			WRITE_ONCE(site->steered, true);
			kprobe_queue_jump(site);
		}
		kprobe_for_each_link(link, site)
			WRITE_ONCE(link->kp->flags, kprobe_link_flags(link));
		kprobe_put_site(site);
		cond_resched();
	}
}

/* Whether the text of a touched site concerns no probe that is left. */
static bool __kprobes may_linger(struct kprobe_site *site)
{
	return list_empty(&site->links) ||
	       goal(site) == (site->steered ? KPROBE_JUMP : site->state);
}

/*
 * kprobe_apply() after links have been detached, but a work item may restore the
 * text, for many calls at once. On return every CPU has ended any hit that it was in.
 */
void __kprobes kprobe_apply_soon(void)
{
	bool later = IS_ENABLED(CONFIG_OPTPROBES);
	struct kprobe_site *site;

	for_each_dirty(site)
		later = later && may_linger(site);

	if (later) {
		for_each_dirty(site)
			kprobe_publish(site, goal(site) != KPROBE_ORIGINAL);
		kprobe_sync_cpus();
		kprobe_ftrace_release_claims(&dirty_sites);
		list_splice_tail_init(&dirty_sites, &lingering_sites);
		kprobe_queue_apply();
	} else {
		kprobe_apply();
		kprobe_sync_cpus();
	}
}

/* The probe that asks the most of ftrace at a site that wants hits. */
static struct kprobe_link *__kprobes most_demanding(struct kprobe_site *site)
{
	struct kprobe_link *link, *found = NULL;

	kprobe_for_each_link(link, site)
		if (link->enabled && (!found || (link->steps && !found->steps)))
			found = link;
	return found;
}

/*
 * Acquires the touched sites one by one. Either it logs each refusal and goes on,
 * or it stops at the first and returns the probe at fault.
 */
static struct kprobe_link *__kprobes acquire_one_by_one(bool go_on)
{
	struct kprobe_link *culprit = NULL;
	LIST_HEAD(tried);
	LIST_HEAD(one);

	while (!culprit && !list_empty(&dirty_sites)) {
		struct kprobe_site *site;
		int err;

		site = list_first_entry(&dirty_sites, struct kprobe_site, dirty);
		list_move(&site->dirty, &one);
		err = kprobe_ftrace_acquire(&one);
		list_splice_tail_init(&one, &tried);
		if (err && go_on)
			kprobe_log_failure(most_demanding(site), err);
		else if (err)
			culprit = most_demanding(site);
		cond_resched();
	}
	list_splice(&tried, &dirty_sites);
	return culprit;
}

/* After kprobe_acquire() has failed: for which probe. NULL if it no longer does. */
struct kprobe_link *__kprobes kprobe_find_culprit(void)
{
	return acquire_one_by_one(false);
}

/* Sets kprobes_armed or kprobes_optimizing. An error means that some ftrace site stays off. */
int __kprobes kprobe_set_switch(bool *which, bool on)
{
	struct kprobe_site *site;
	int err;

	guard(mutex)(&kprobe_mutex);
	WRITE_ONCE(*which, on);
	for (site = kprobe_first_site(0); site; site = kprobe_next_site(site))
		if (which == &kprobes_armed || !site->on_ftrace)
			mark_dirty(site);

	err = kprobe_acquire();
	/* One refusal must not keep the rest off. */
	if (err)
		acquire_one_by_one(true);
	kprobe_apply();
	return err;
}
