/* SPDX-License-Identifier: GPL-2.0 */
/* Probes without a site: another engine of the kernel, hw_breakpoint or uprobes, has their hits. */
#ifndef _KERNEL_KPROBES_ENGINE_H
#define _KERNEL_KPROBES_ENGINE_H

#include "internal.h"

/* The first member of an engine's own structure. */
struct engine_probe {
	struct kprobe_link link;	/* its sibling is in kprobe_engine_probes */
	const struct kprobe_engine *engine;
	unsigned long addr;		/* in the kernel, or in the file */

	/* The name of the place, in copies. Either may be NULL. */
	const char *file;		/* or module */
	const char *symbol;
	unsigned long offset;

	bool armed;			/* what the engine has been told */
	bool accepted;			/* its whole batch is registered, so handlers may run */
	bool gone;
};

/**
 * struct kprobe_engine - what differs between the kinds
 * @size: of the structure that a &struct engine_probe begins
 * @find: optional. Does what may wait for a file system, with no lock held.
 * @acquire: optional. Gets what else the probe needs, but leaves it off.
 * @apply: makes the engine follow &engine_probe.armed
 * @release: gives back whatever the probe has so far. It may be called again.
 * @wait: optional. Returns when no handler of a released probe is running. No
 *	lock is held.
 * @destroy: optional. Frees what hits have used until then.
 * @way: how an armed probe shows in the file "stats"
 *
 * Unless they say otherwise, kprobe_engine_mutex is held.
 */
struct kprobe_engine {
	size_t size;
	int (*find)(struct engine_probe *probe, struct kprobe_place *place);
	int (*acquire)(struct engine_probe *probe, struct kprobe_place *place);
	int (*apply)(struct engine_probe *probe, struct kprobe_place *place);
	void (*release)(struct engine_probe *probe);
	void (*wait)(void);
	void (*destroy)(struct engine_probe *probe);
	const char *(*way)(const struct engine_probe *probe);
};

extern const struct kprobe_engine kwatchprobe_engine, kuserprobe_engine;

/* The mutex guards the list, which is oldest first, and the probes on it. */
extern struct mutex kprobe_engine_mutex;
extern struct list_head kprobe_engine_probes;

#define engine_probe_of(l)	container_of_const(l, struct engine_probe, link)

static inline unsigned long kprobe_link_address(const struct kprobe_link *link)
{
	return link->site ? link->site->addr : engine_probe_of(link)->addr;
}

static inline u32 engine_probe_flags(const struct engine_probe *probe)
{
	return (probe->gone ? KPROBE_FLAG_GONE : 0) |
	       (probe->link.enabled ? 0 : KPROBE_FLAG_DISABLED);
}

static __always_inline bool engine_probe_is_accepted(const struct engine_probe *probe)
{
	/* Pairs with the release in accept(). */
	return smp_load_acquire(&probe->accepted);
}

int kprobe_engine_register(struct kprobe **ps, int n, enum kprobe_kind kind);
void kprobe_engine_unregister(struct kprobe **ps, int n);
int kprobe_engine_set_enabled(struct kprobe *p, bool enabled);
int kprobe_engine_follow_switch(void);
void kprobe_engine_memory_going(const struct kprobe_memory *memory);

#endif /* _KERNEL_KPROBES_ENGINE_H */
