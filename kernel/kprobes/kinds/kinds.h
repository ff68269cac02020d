/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kinds layer of kprobes: a table of operations for each kind of probe.
 *
 * A kind also names its engine, which is what delivers its hits. Kprobes, jprobes and return
 * probes are on sites. Watchpoint and user-space probes are events of another subsystem.
 */
#ifndef _KERNEL_KPROBES_KINDS_H
#define _KERNEL_KPROBES_KINDS_H

#include "../sites/sites.h"

/* Returns true to go on to the next link. It may detach the link. */
typedef bool kprobe_link_fn(struct kprobe_link *link, void *data);

/* Memory that is about to be freed. */
struct kprobe_memory {
	const char *owner;
	bool (*holds)(unsigned long addr, void *data);
	void *data;
};

/* A probe's line in the file "stats". What does not apply stays zero. */
struct kprobe_stats {
	const char *armed;		/* how its hits arrive */
	const char *why_no_jump;
	bool stalled;			/* it is armed, but not on every CPU */
	bool has_pool;
	unsigned int pool_misses, in_use, peak;
};

/**
 * struct kprobe_engine - what the kinds of one engine do alike, or for a whole batch
 * @mutex: guards the engine's links. It is held for each call but @address.
 * @acquire: optional. Gets what the links that were attached or updated need, or
 *	returns an errno. No new handler runs yet.
 * @acquire_each: after that has failed, reports the links at fault
 * @why_not_acquired: gives the sentence for such an errno
 * @apply: optional. Lets hits see the changes. It waits for the handlers of disabled links.
 * @retire: optional. Stops the hits of a batch of detached links, and waits for their
 *	handlers. Without it, each kind does so itself.
 * @walk: calls a function for each link, in the order of the file "list"
 * @address: of the link's place, or 0 if it has none yet
 * @flags: the KPROBE_FLAG_* that the user should see
 * @put_name: prints the place, as "module:symbol+0xOFFSET"
 * @describe: as kprobe_describe()
 */
struct kprobe_engine {
	struct mutex *mutex;	/* see the order of locks in kernel/kprobes.c */
	int (*acquire)(void);
	void (*acquire_each)(kprobe_refused_fn *refused, void *data);
	const char *(*why_not_acquired)(int err);
	void (*apply)(void);
	void (*retire)(struct kprobe_link *batch);
	void (*walk)(kprobe_link_fn *fn, void *data);
	unsigned long (*address)(const struct kprobe_link *link);
	u32 (*flags)(const struct kprobe_link *link);
	void (*put_name)(struct seq_buf *out, const struct kprobe_link *link);
	char *(*describe)(const struct kprobe_link *link);
};

/**
 * struct kprobe_kind - what differs between the kinds of probe
 * @letter: stands for the kind in debugfs and in the tracepoints
 * @missing: if this kernel lacks the kind, a sentence that says so. It has no operations then.
 * @engine: the engine
 * @size: of the structure that begins with the kind's &struct kprobe_link
 * @handlers: gives the two handlers that are the kind's own, the main one first
 * @find_names: optional. As kprobe_find_names().
 * @find: optional. Does what may wait for a file system, with no lock held.
 * @attach: finds the place and gets what the probe needs. It leaves the user's structure
 *	alone, and no handler runs yet.
 * @update: follows a change of kprobe_link_is_on() or of kprobes_armed. On an error
 *	the probe stays off.
 * @accept: optional. Writes to the user's structure, once nothing can fail.
 * @report: optional. Logs what may mislead about a batch that has been accepted.
 * @memory_going: optional. Learns that some memory is about to be freed.
 * @detach: undoes as much of @find and @attach as has been done
 * @wait: optional. Waits for sleeping handlers of detached probes, with no lock held.
 * @destroy: optional. Frees what hits have used until then, with no lock held.
 * @stats: fills in its line of the file "stats"
 *
 * Unless they say otherwise, the engine's mutex is held.
 */
struct kprobe_kind {
	char letter;
	const char *missing;
	const struct kprobe_engine *engine;
	size_t size;
	void (*handlers)(const struct kprobe *p, const void **handlers);
	unsigned long *(*find_names)(struct kprobe **ps, int n);
	int (*find)(struct kprobe_link *link, struct kprobe_place *place);
	int (*attach)(struct kprobe_link *link, struct kprobe_place *place);
	int (*update)(struct kprobe_link *link, struct kprobe_place *place);
	void (*accept)(struct kprobe_link *link);
	void (*report)(struct kprobe **ps, int n);
	void (*memory_going)(struct kprobe_link *link, const struct kprobe_memory *memory);
	void (*detach)(struct kprobe_link *link);
	void (*wait)(void);
	void (*destroy)(struct kprobe_link *link);
	void (*stats)(const struct kprobe_link *link, struct kprobe_stats *stats);
};

/* kinds.c */

/* By &enum kprobe_type. */
extern const struct kprobe_kind *const kprobe_kinds[];

/* In the order of the file "list". It ends with NULL. */
extern const struct kprobe_engine *const kprobe_engines[];

static inline const struct kprobe_kind *kprobe_kind_of(const struct kprobe_link *link)
{
	return kprobe_kinds[link->type];
}

static inline const struct kprobe_engine *kprobe_engine_of(const struct kprobe_link *link)
{
	return kprobe_kind_of(link)->engine;
}

bool kprobe_link_can_fire(const struct kprobe_link *link);

/* instruction.c */

extern const struct kprobe_engine kprobe_site_engine;
extern const struct kprobe_kind kprobe_kind, kretprobe_kind;
extern const struct kprobe_kind jprobe_kind;

/* pool.c */

#define KPROBE_TOO_MUCH_DATA	"data_size is over 4096"

struct kretprobe_pool *kretprobe_create_pool(struct kprobe_link *link, struct kprobe_place *place);
void kretprobe_release_pool(struct kretprobe_pool *pool);
void kretprobe_pool_stats(struct kretprobe_pool *pool, struct kprobe_stats *stats);

/* event.c */

/* A probe without a site. It is the first member of its kind's own structure. */
struct kprobe_event {
	struct kprobe_link link;
	unsigned long addr;		/* in the kernel, or in the file */

	/* The name of the place, in copies. Either may be NULL. */
	const char *file;		/* or module */
	const char *symbol;
	unsigned long offset;

	bool armed;			/* the other subsystem has been told to deliver hits */
	bool gone;
	bool moved;			/* since it was given that name */
};

#define kprobe_event_of(l)	container_of_const(l, struct kprobe_event, link)

extern const struct kprobe_engine kprobe_event_engine;

void kprobe_event_add(struct kprobe_event *event);
void kprobe_event_remove(struct kprobe_event *event);
bool kprobe_event_rearm(struct kprobe_event *event);
void kprobe_event_place(const struct kprobe_event *event, struct kprobe_place *place);
void kprobe_event_destroy(struct kprobe_link *link);

/* watch.c */

extern const struct kprobe_kind kwatchprobe_kind;

/* user.c */

extern const struct kprobe_kind kuserprobe_kind;

/* user_calls.c */

bool kuserprobe_begin_call(unsigned long id, size_t size, struct pt_regs *regs);
bool kuserprobe_resume_call(unsigned long id, struct pt_regs *regs);
void kuserprobe_leave_call(bool returned);

#endif /* _KERNEL_KPROBES_KINDS_H */
