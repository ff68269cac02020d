/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The sites layer of kprobes: what each probed address should be, and how it gets there.
 * All of its calls need kprobe_mutex.
 */
#ifndef _KERNEL_KPROBES_SITES_H
#define _KERNEL_KPROBES_SITES_H

#include "../hit/hit.h"

/* site.c */

struct kprobe_site *kprobe_get_site(struct kprobe_place *place);
void kprobe_put_site(struct kprobe_site *site);

/* state.c */

extern bool kprobes_armed;
extern bool kprobes_optimizing;
extern bool kprobes_profiling;

bool kprobe_wants_hits(const struct kprobe_site *site);
enum kprobe_obstacle kprobe_obstacle_of(struct kprobe_site *site);
enum kprobe_state kprobe_goal(struct kprobe_site *site);
u32 kprobe_link_flags(const struct kprobe_link *link);

/* The filters of our ftrace_ops, which ftrace.c describes. */
enum kprobe_filter { KPROBE_HITS, KPROBE_STEPS, KPROBE_IPMODIFY, KPROBE_NR_FILTERS };

unsigned int kprobe_wanted_filters(const struct kprobe_site *site);

/* publish.c */

bool kprobe_publish(struct kprobe_site *site, bool armed);

/* patch.c */

void kprobe_patch_slots(void);
void kprobe_pair_returns(struct kprobe_site *site);
void kprobe_patch_sites(struct list_head *sites);
void kprobe_write_jumps(struct list_head *sites);

/* ftrace.c */

#ifdef CONFIG_KPROBES_ON_FTRACE
int kprobe_ftrace_acquire(struct list_head *sites);
void kprobe_ftrace_release_ipmodify(struct list_head *sites);
void kprobe_ftrace_release(struct list_head *sites);
bool kprobe_ftrace_delivers(void);
#else
static inline int kprobe_ftrace_acquire(struct list_head *sites) { return 0; }
static inline void kprobe_ftrace_release_ipmodify(struct list_head *sites) { }
static inline void kprobe_ftrace_release(struct list_head *sites) { }
static inline bool kprobe_ftrace_delivers(void) { return false; }
#endif

/* update.c */

/* Learns that a probe cannot be armed. Returns true if the other sites are to be tried too. */
typedef bool kprobe_refused_fn(struct kprobe_link *link, int err, void *data);

void kprobe_touch(struct kprobe_site *site);
void kprobe_set_switch(bool *which, bool on);
int kprobe_acquire(void);
void kprobe_acquire_each(kprobe_refused_fn *refused, void *data);
void kprobe_apply(void);
void kprobe_apply_soon(void);
void kprobe_text_going(unsigned long start, unsigned long end);

#endif /* _KERNEL_KPROBES_SITES_H */
