// SPDX-License-Identifier: GPL-2.0
/* What each site should be, from the facts: its probes, its neighbours and the switches. */
#include "sites.h"

bool kprobes_armed = true;
bool kprobes_optimizing = true;
bool kprobes_profiling;

bool kprobe_wants_hits(const struct kprobe_site *site)
{
	const struct kprobe_link *link;

	if (kprobes_armed && !site->gone)
		kprobe_for_each_link(link, site)
			if (kprobe_link_is_on(link))
				return true;
	return false;
}

static bool kprobe_has_break_handler(const struct kprobe_site *site)
{
	const struct kprobe_link *link;

	kprobe_for_each_link(link, site)
		if (kprobe_link_is_on(link) && link->kp->break_handler)
			return true;
	return false;
}

/* What keeps a site that is not ftrace's from being a jump. */
enum kprobe_obstacle kprobe_obstacle_of(struct kprobe_site *site)
{
	struct kprobe_site *other = site;

	if (!site->span)
		return site->obstacle;
	if (!kprobes_optimizing)
		return KPROBE_SWITCHED_OFF;
	if (kprobe_has_break_handler(site))
		return KPROBE_BREAK_HANDLER;
	while ((other = kprobe_next_site(other)) && other->addr < site->addr + site->span)
		if (kprobe_wants_hits(other))
			return KPROBE_NEIGHBOUR;
	return KPROBE_NO_OBSTACLE;
}

/* A bit for each of the ftrace filters that the site should be in. */
unsigned int kprobe_wanted_filters(const struct kprobe_site *site)
{
	const struct kprobe_link *link;
	unsigned int filters = 0;

	if (!site->on_ftrace || !kprobe_wants_hits(site))
		return 0;
	kprobe_for_each_link(link, site) {
		if (!kprobe_link_is_on(link))
			continue;
		if (!link->steps)
			filters |= BIT(KPROBE_HITS);
		else if (site->ftrace_shared)
			filters |= BIT(KPROBE_HITS) | BIT(KPROBE_IPMODIFY);
		else
			filters |= BIT(KPROBE_STEPS);
	}
	return filters;
}

enum kprobe_state kprobe_goal(struct kprobe_site *site)
{
	if (!kprobe_wants_hits(site))
		return KPROBE_ORIGINAL;
	if (site->on_ftrace)
		return kprobe_wanted_filters(site) & ~site->ftrace_filters ? KPROBE_ORIGINAL :
									     KPROBE_FTRACE;
	return kprobe_obstacle_of(site) ? KPROBE_BREAKPOINT : KPROBE_JUMP;
}

/* The flags that the user's structure, and the list, should show. */
u32 kprobe_link_flags(const struct kprobe_link *link)
{
	const struct kprobe_site *site = link->site;

	return (site->gone ? KPROBE_FLAG_GONE : 0) |
	       (link->enabled ? 0 : KPROBE_FLAG_DISABLED) |
	       (site->optimized ? KPROBE_FLAG_OPTIMIZED : 0) |
	       (site->on_ftrace ? KPROBE_FLAG_FTRACE : 0) |
	       (site->on_entry ? KPROBE_FLAG_ON_FUNC_ENTRY : 0);
}
