// SPDX-License-Identifier: GPL-2.0
/* The lists of the kinds and of their engines. */
#include "kinds.h"

#ifndef CONFIG_JPROBES
const struct kprobe_kind jprobe_kind = {
	.letter = 'j',
	.missing = "this kernel is built without CONFIG_JPROBES",
};
#endif

#ifndef CONFIG_KWATCHPROBES
const struct kprobe_kind kwatchprobe_kind = {
	.letter = 'w',
	.missing = IS_ENABLED(CONFIG_HAVE_HW_BREAKPOINT) ?
		   "this kernel is built without CONFIG_KWATCHPROBES" :
		   "this architecture or configuration has no hardware watchpoints",
};
#endif

#ifndef CONFIG_KUSERPROBES
const struct kprobe_kind kuserprobe_kind = {
	.letter = 'u',
	.missing = "this kernel is built without CONFIG_KUSERPROBES",
};
#endif

const struct kprobe_kind *const kprobe_kinds[] = {
	[KPROBE_TYPE_KPROBE] = &kprobe_kind,
	[KPROBE_TYPE_JPROBE] = &jprobe_kind,
	[KPROBE_TYPE_RETURN] = &kretprobe_kind,
	[KPROBE_TYPE_WATCH] = &kwatchprobe_kind,
	[KPROBE_TYPE_USER] = &kuserprobe_kind,
};

const struct kprobe_engine *const kprobe_engines[] = {
	&kprobe_site_engine, &kprobe_event_engine, NULL
};

/* Whether a hit would run the probe's handlers now, on any CPU. The engine's mutex is held. */
bool kprobe_link_can_fire(const struct kprobe_link *link)
{
	struct kprobe_stats stats = {};

	kprobe_kind_of(link)->stats(link, &stats);
	return stats.armed && !stats.stalled;
}
