/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of watchpoint probes share. */
#ifndef _KERNEL_KPROBES_WATCH_H
#define _KERNEL_KPROBES_WATCH_H

#include "kinds.h"

struct kwatchprobe_event {
	struct kprobe_event probe;
	struct kwatchprobe_variable variable;
	unsigned long first;			/* the address that it was registered at */
	unsigned int type;			/* HW_BREAKPOINT_* */
	struct hlist_node hotplug;
	struct hlist_node movable;		/* see watch_move.c */
	struct perf_event * __percpu *events;	/* they change under the CPU hotplug lock */
};

/* watch_rules.c. These two return why a probe cannot watch @addr, or NULL. */

#define KWATCHPROBE_TRAP_TOUCHES	"the debug trap itself touches "

const char *kwatchprobe_place_rule(const struct kwatchprobe_event *watch, unsigned long addr);
const char *kwatchprobe_move_rule(const struct kwatchprobe_event *watch, unsigned long addr);

/* watch_move.c */

void kwatchprobe_allow_moves(struct kwatchprobe_event *watch);
void kwatchprobe_forbid_moves(struct kwatchprobe_event *watch);
void kwatchprobe_follow_moves(void);

#endif /* _KERNEL_KPROBES_WATCH_H */
