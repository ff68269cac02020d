// SPDX-License-Identifier: GPL-2.0
/*
 * How the text at a site gets from one state to another.
 *
 * A jump is longer than what other CPUs can see change at once, so it comes and
 * goes behind a breakpoint. Each step is taken for all sites, and every CPU has
 * seen it before the next begins:
 *
 *	original -> breakpoint	write the breakpoint
 *
 *	breakpoint -> jump	mark the site optimized: hits then go on through
 *				the slot, and no task enters the displaced instructions
 *				wait for the tasks that are there (update.c)
 *				write the jump's tail
 *				write its head over the breakpoint
 *
 *	jump -> breakpoint	write the breakpoint over the head
 *				restore the tail
 *				clear the mark
 *
 *	breakpoint -> original	restore the head
 *
 * Where a write may stop the machine, a jump that is no longer than the breakpoint takes none
 * of these steps. Such a site goes from any state to any other with one write.
 */
#define pr_fmt(fmt) "kprobes: " fmt

#include <linux/cleanup.h>
#include <linux/cpu.h>
#include <linux/memory.h>
#include <linux/perf_event.h>

#include "sites.h"

/* Set when something was written or changed that not every CPU may have seen. */
static bool kprobe_sync_due;

static void kprobe_end_patch_step(void)
{
	if (kprobe_sync_due)
		kprobe_sync_cpus_locked();
	kprobe_sync_due = false;
}

static void kprobe_encode_state(const struct kprobe_site *site, enum kprobe_state state, u8 *bytes)
{
	memcpy(bytes, site->original, KPROBE_JUMP_SIZE);
	if (IS_ENABLED(CONFIG_OPTPROBES) && state == KPROBE_JUMP)
		arch_kprobe_encode_jump(site, bytes);
	else if (state == KPROBE_BREAKPOINT)
		arch_kprobe_encode_breakpoint(site, bytes);
}

/* Checks the first @len bytes. A site whose text another writer has changed stays as it is. */
static bool kprobe_is_intact(const struct kprobe_site *site, unsigned int len)
{
	u8 bytes[KPROBE_JUMP_SIZE];

	kprobe_encode_state(site, site->state, bytes);
	return !WARN_ONCE(memcmp((void *)site->addr, bytes, len),
			  pr_fmt("the text at %pS has changed under its probe\n"),
			  (void *)site->addr);
}

static void kprobe_write_bytes(struct kprobe_site *site, enum kprobe_state state,
			       unsigned int from, unsigned int to)
{
	u8 *text = (u8 *)site->addr + from;
	u8 bytes[KPROBE_JUMP_SIZE];

	if (from == to)
		return;
	kprobe_encode_state(site, state, bytes);
	perf_event_text_poke(text, text, to - from, bytes + from, to - from);
	kprobe_write(text, bytes + from, to - from, !from);
	kprobe_sync_due = true;
	cond_resched();
}

static void kprobe_write_head(struct kprobe_site *site, enum kprobe_state state)
{
	kprobe_write_bytes(site, state, 0, kprobe_breakpoint_size(site));
}

static void kprobe_write_tail(struct kprobe_site *site, enum kprobe_state state)
{
	kprobe_write_bytes(site, state, kprobe_breakpoint_size(site), KPROBE_JUMP_SIZE);
}

static void kprobe_lock_text(void)
{
	lockdep_assert_held(&kprobe_mutex);
	cpus_read_lock();
	mutex_lock(&text_mutex);
}

static void kprobe_unlock_text(void)
{
	mutex_unlock(&text_mutex);
	cpus_read_unlock();
}

static bool kprobe_jump_is_one_write(const struct kprobe_site *site)
{
	return IS_ENABLED(CONFIG_ARCH_WANTS_KPROBES_STOP_MACHINE) &&
	       kprobe_breakpoint_size(site) == KPROBE_JUMP_SIZE;
}

/* Puts the code of new slots in place, before ftrace leads to one. */
void kprobe_patch_slots(void)
{
	kprobe_lock_text();
	kprobe_finish_slots();
	kprobe_unlock_text();
}

/* Lets the CPU predict the returns that are hooked at a site, from now on. */
void kprobe_pair_returns(struct kprobe_site *site)
{
	if (site->paired || !site->slot)
		return;
	site->paired = true;
	kprobe_lock_text();
	kprobe_finish_slots();
	arch_kprobe_pair_returns(site);
	kprobe_unlock_text();
}

/* Turns the optimized breakpoints on a list into jumps, and empties the list. */
void kprobe_write_jumps(struct list_head *sites)
{
	struct kprobe_site *site, *next;

	kprobe_lock_text();
	list_for_each_entry_safe(site, next, sites, queued) {
		if (kprobe_is_intact(site, KPROBE_JUMP_SIZE))
			kprobe_write_tail(site, KPROBE_JUMP);
		else
			list_del_init(&site->queued);
	}
	kprobe_end_patch_step();

	list_for_each_entry_safe(site, next, sites, queued) {
		kprobe_write_head(site, KPROBE_JUMP);
		WRITE_ONCE(site->state, KPROBE_JUMP);
		list_del_init(&site->queued);
	}
	kprobe_end_patch_step();
	kprobe_unlock_text();
}

/* Turns the jumps that should no longer be, written or only queued, into breakpoints. */
static void kprobe_remove_jumps(struct list_head *sites)
{
	struct kprobe_site *site, *next;
	LIST_HEAD(jumps);

	list_for_each_entry(site, sites, dirty) {
		if (!site->optimized || kprobe_goal(site) == KPROBE_JUMP ||
		    kprobe_jump_is_one_write(site))
			continue;
		list_del_init(&site->queued);
		if (site->state != KPROBE_JUMP) {
			WRITE_ONCE(site->optimized, false);
			kprobe_sync_due = true;
		} else if (kprobe_is_intact(site, KPROBE_JUMP_SIZE)) {
			kprobe_write_head(site, KPROBE_BREAKPOINT);
			list_add(&site->queued, &jumps);
		}
	}
	if (list_empty(&jumps))
		return;
	kprobe_end_patch_step();

	list_for_each_entry(site, &jumps, queued)
		kprobe_write_tail(site, KPROBE_ORIGINAL);
	kprobe_end_patch_step();

	list_for_each_entry_safe(site, next, &jumps, queued) {
		WRITE_ONCE(site->state, KPROBE_BREAKPOINT);
		WRITE_ONCE(site->optimized, false);
		list_del_init(&site->queued);
	}
	kprobe_sync_due = true;
}

/* The state that a write of the site's head takes it to. */
static enum kprobe_state kprobe_next_head(struct kprobe_site *site)
{
	enum kprobe_state goal = kprobe_goal(site);

	if (kprobe_jump_is_one_write(site))
		return goal;
	if (site->state == KPROBE_JUMP)
		return KPROBE_JUMP;
	return goal == KPROBE_ORIGINAL ? KPROBE_ORIGINAL : KPROBE_BREAKPOINT;
}

static void kprobe_write_heads(struct list_head *sites)
{
	struct kprobe_site *site, *next;
	LIST_HEAD(cleared);
	LIST_HEAD(set);

	list_for_each_entry(site, sites, dirty) {
		enum kprobe_state state;

		if (site->on_ftrace) {
			site->state = kprobe_goal(site);
			continue;
		}
		state = kprobe_next_head(site);
		if (state == site->state || !kprobe_is_intact(site, kprobe_breakpoint_size(site)))
			continue;
		list_move(&site->queued, state == KPROBE_ORIGINAL ? &cleared : &set);
		if (state != KPROBE_ORIGINAL)
			WRITE_ONCE(site->state, state);
		WRITE_ONCE(site->optimized, state == KPROBE_JUMP);
	}

	/* A CPU that traps must find the site armed, and must fetch its slot afresh. */
	if (!arch_kprobe_trap_syncs() && !list_empty(&set))
		kprobe_sync_cpus_locked();

	list_for_each_entry_safe(site, next, &set, queued) {
		kprobe_write_head(site, site->state);
		list_del_init(&site->queued);
	}
	list_for_each_entry(site, &cleared, queued)
		kprobe_write_head(site, KPROBE_ORIGINAL);
	kprobe_end_patch_step();

	/* Only now is no CPU on its way from one of these breakpoints to its lookup. */
	list_for_each_entry_safe(site, next, &cleared, queued) {
		WRITE_ONCE(site->state, KPROBE_ORIGINAL);
		list_del_init(&site->queued);
	}
}

/* Takes the sites on a list, by their member "dirty", as far as they go without a wait. */
void kprobe_patch_sites(struct list_head *sites)
{
	kprobe_lock_text();
	kprobe_sync_due = kprobe_flush_slots();
	kprobe_remove_jumps(sites);
	kprobe_write_heads(sites);
	kprobe_unlock_text();
}
