/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Shared by the files of the kprobes core.
 *
 * Locks, outermost first:
 *
 *	the module notifier chain
 *	kprobe_engine_mutex, and under it either the locks of perf and uprobes, or:
 *	kprobe_mutex
 *	pool_mutex
 *	either ftrace's locks,
 *	or cpus_read_lock(), jump_label_lock(), text_mutex in that order
 *
 * kprobe_mutex guards every site, link, slot and switch. It is never held
 * across a grace period.
 *
 * Hits, faults and unwinders read without it, with interrupts off. So once
 * kprobe_sync_cpus() has had an answer from every CPU, none of them still sees
 * what was unpublished before. A slot also runs with interrupts on, so it is
 * freed, with its site, only after a Tasks RCU grace period.
 *
 * Every function of the core is __kprobes, as none of it may be probed.
 */
#ifndef _KERNEL_KPROBES_INTERNAL_H
#define _KERNEL_KPROBES_INTERNAL_H

#include <linux/hash.h>
#include <linux/kprobes_hit.h>
#include <linux/mutex.h>
#include <linux/rbtree.h>

extern struct mutex kprobe_mutex;

struct seq_buf;

/* The values are the letters in the debugfs list. */
enum kprobe_kind {
	KPROBE_PLAIN = 'k',
	KPROBE_JPROBE = 'j',
	KPROBE_RETURN = 'r',
	KPROBE_WATCH = 'w',
	KPROBE_USER = 'u',
};

/* The others are engine.c's. */
static inline bool kprobe_kind_has_site(enum kprobe_kind kind)
{
	return kind != KPROBE_WATCH && kind != KPROBE_USER;
}

/* How a probe stands to the return probe that is alone with it on a site. */
enum kprobe_pairing {
	KPROBE_PRE_THEN_HOOK,
	KPROBE_HOOK_THEN_PRE,
	KPROBE_JPROBE_THEN_HOOK,
	KPROBE_HOOK_THEN_JPROBE,
};

/*
 * Attaches a user's probe to a site. All that the core must be able to trust
 * is here, and not in the user's structure.
 *
 * The enabled links of a site form a chain, which a hit follows for the pre
 * handlers and again for the post handlers, so it must not change in between.
 * Hence there are two: the one that is not current is rebuilt and takes over.
 */
struct kprobe_link {
	struct kprobe *kp;
	struct kprobe_link *next[2];
	struct kretprobe_pool *pool;
	u8 kind;
	bool enabled;
	bool steps;			/* it was registered with a post handler */
	u8 pairing;			/* enum kprobe_pairing */
	struct kprobe_site *site;	/* NULL in a &struct engine_probe */
	struct list_head sibling;	/* in site->links */
	struct rb_node node;		/* by the address of @kp */
};

#define kprobe_for_each_link(link, site) list_for_each_entry(link, &(site)->links, sibling)

/* registry.c */

struct kprobe_place;

/* Memory that is about to be freed. */
struct kprobe_memory {
	const char *owner;
	bool (*holds)(unsigned long addr, void *data);
	void *data;
};

struct kprobe_link *kprobe_link_of(const struct kprobe *p);
int kprobe_check_new(const struct kprobe *p, struct kprobe_place *place);
void kprobe_enroll(struct kprobe_link *link);
void kprobe_withdraw(struct kprobe_link *link);
bool kprobe_is_left_behind(const struct kprobe_link *link, const struct kprobe_memory *memory);

/* These take the locks themselves. */
int kprobe_register_batch(struct kprobe **ps, int n, enum kprobe_kind kind);
void kprobe_unregister_batch(struct kprobe **ps, int n);
int kprobe_set_enabled(struct kprobe *p, bool enabled);
void kprobe_memory_going(const struct kprobe_memory *memory);

/* table.c: finds an object by the address that is its first member */

/* Open addressing. Half the buckets at least are vacant, so every search ends. */
struct kprobe_buckets {
	unsigned long count;
	unsigned long *keys[];		/* never NULL */
};

struct kprobe_table {
	struct kprobe_buckets *buckets;
	unsigned int live;
	unsigned int used;		/* the live buckets, and those once used */
};

static __always_inline unsigned long kprobe_table_hash(const struct kprobe_buckets *buckets,
						       unsigned long key)
{
	return (u64)((u32)key * GOLDEN_RATIO_32) * buckets->count >> 32;
}

/* In a table that has had an entry: what is most likely the object. Only its key may be read. */
static __always_inline void *kprobe_table_guess(const struct kprobe_table *table, unsigned long key)
{
	const struct kprobe_buckets *buckets = READ_ONCE(table->buckets);

	return READ_ONCE(buckets->keys[kprobe_table_hash(buckets, key)]);
}

void *kprobe_table_find(const struct kprobe_table *table, unsigned long key);
int kprobe_table_add(struct kprobe_table *table, unsigned long *key);
void kprobe_table_remove(struct kprobe_table *table, unsigned long *key);

extern struct kprobe_table kprobe_sites;

/* place.c */

struct kprobe_place {
	unsigned long named;		/* the address of @name, if a batch has found it */
	const char *name;		/* as the probe has it, if that is safe to read */
	const char *file;		/* that @name is in, for a user-space probe */
	unsigned long offset;		/* from @name, or else from @start */
	unsigned long addr;
	unsigned long start, size;	/* of the symbol that holds it */
	struct module *mod;
	bool on_entry;
	bool in_fragment;		/* the symbol is the cold part of a function */
	const char *why;		/* it was refused */
	struct kprobe_range insn;	/* the instruction that it is inside, if that is why */
};

#define KPROBE_NO_SUCH_NAME	"no symbol has this name"

static __always_inline int kprobe_refuse(struct kprobe_place *place, int err, const char *why)
{
	place->why = why;
	return err;
}

/* The first instruction of the function that @pointer would call. */
unsigned long kprobe_code_of(const void *pointer);
bool kprobe_is_core_text(unsigned long addr);
bool kprobe_is_padding(const char *name);
const void *kprobe_requested_base(const struct kprobe *p, unsigned int *offset);
int kprobe_check_request(const void *base, const char *name, struct kprobe_place *place);
int kprobe_find_place(const struct kprobe *p, struct kprobe_place *place);
void kprobe_note_place(struct kprobe *p, unsigned long addr);

/* handlers.c */

#define KPROBE_MAX_HANDLERS	4

unsigned int kprobe_list_handlers(const struct kprobe *p, enum kprobe_kind kind,
				  unsigned long *handlers);
int kprobe_check_handlers(const struct kprobe *p, enum kprobe_kind kind,
			  struct kprobe_place *place);

/* describe.c */

/* Room for all but freakish names of places, which are cut. */
#define KPROBE_PLACE_LEN	192

void kprobe_put_name(struct seq_buf *out, const char *module, const char *name);
void kprobe_put_address(struct seq_buf *out, unsigned long addr);
void kprobe_put_link_name(struct seq_buf *out, const struct kprobe_link *link);
char *kprobe_describe_name(const char *module, const char *name, unsigned long offset);
char *kprobe_describe(unsigned long addr);

/* errors.c */

struct kprobe_refusal {
	const struct kprobe *probe;	/* only compared; NULL once it has been tried again */
	u64 time;
	unsigned long addr;
	int err;
	char kind;
	char place[KPROBE_PLACE_LEN];
	char reason[KPROBE_REASON_LEN];
};

/* They return the errno. A @kind of 0 is unknown. The last takes kprobe_mutex itself. */
int kprobe_log_refusal(const struct kprobe *p, enum kprobe_kind kind,
		       const struct kprobe_place *place, int err);
int kprobe_log_failure(const struct kprobe_link *link, int err);
int kprobe_refuse_call(const struct kprobe *p, enum kprobe_kind kind, const char *why);
void kprobe_forget_refusals(const struct kprobe *p);
const struct kprobe_refusal *kprobe_nth_refusal(unsigned int n);

/* suggest.c */

void kprobe_suggest_names(struct seq_buf *out, const char *wanted);

/* trace.c */

void kprobe_trace_change(const struct kprobe_link *link, bool registered);

/* names.c */

const char *kprobe_name_fault(const char *name, int *err);
unsigned long kprobe_symbol_in(struct module *mod, const char *name, bool may_sleep);
void kprobe_walk_symbols_named(struct module *mod, const char *name,
			       int (*fn)(void *data, unsigned long addr), void *data);
unsigned long *kprobe_find_names(struct kprobe **ps, int n);

/* blacklist.c */

typedef void kprobe_rule_fn(void *data, struct kprobe_range range, const char *why);
const char *kprobe_blacklist_rule(struct module *mod, unsigned long addr, bool may_sleep);
void kprobe_walk_blacklist(struct module *mod, kprobe_rule_fn *fn, void *data);

/* text.c */

int kprobe_prepare_site(struct kprobe_site *site, struct kprobe_place *place);

/* site.c */

struct kprobe_site *kprobe_get_site(struct kprobe_place *place);
void kprobe_put_site(struct kprobe_site *site);
void kprobe_text_going(unsigned long start, unsigned long end);

/* They visit the sites in address order, those that are gone too. */
struct kprobe_site *kprobe_first_site(unsigned long addr);
struct kprobe_site *kprobe_next_site(struct kprobe_site *site);

/* slots.c */

int kprobe_alloc_slot(struct kprobe_site *site);
void kprobe_write_slot(struct kprobe_site *site, const u8 *code);
bool kprobe_flush_slots(void);
void kprobe_free_slot(struct kprobe_site *site);
struct kprobe_site *kprobe_slot_owner(unsigned long addr);

/* write.c */

void kprobe_write(void *addr, const void *bytes, size_t len);
void kprobe_sync_cpus_locked(void);
void kprobe_sync_cpus(void);

/* chain.c */

bool kprobe_publish(struct kprobe_site *site, bool armed);

/* patch.c */

extern bool kprobes_armed;
extern bool kprobes_optimizing;

bool kprobe_wants_hits(const struct kprobe_site *site);
void kprobe_touch(struct kprobe_site *site);
int kprobe_acquire(void);
struct kprobe_link *kprobe_find_culprit(void);
void kprobe_apply(void);
void kprobe_apply_soon(void);
enum kprobe_obstacle kprobe_obstacle_of(struct kprobe_site *site);
int kprobe_set_switch(bool *which, bool on);
void kprobe_write_jumps(struct list_head *sites);
unsigned int kprobe_patched_bytes(const struct kprobe_site *site);
u32 kprobe_link_flags(const struct kprobe_link *link);

/* optimizer.c */

#ifdef CONFIG_OPTPROBES
void kprobe_queue_jump(struct kprobe_site *site);
void kprobe_queue_apply(void);
#else
static inline void kprobe_queue_apply(void) { }
static inline void kprobe_queue_jump(struct kprobe_site *site) { }
#endif

/* ftrace.c, ftrace_hit.c */

#ifdef CONFIG_KPROBES_ON_FTRACE
extern bool kprobe_ftrace_dead;

void kprobe_ftrace_hit(unsigned long ip, unsigned long parent_ip, struct ftrace_ops *ops,
		       struct ftrace_regs *fregs);
bool kprobe_ftrace_ready(const struct kprobe_site *site);
int kprobe_ftrace_acquire(struct list_head *sites);
void kprobe_ftrace_release_claims(struct list_head *sites);
void kprobe_ftrace_release(struct list_head *sites);
#else
static inline bool kprobe_ftrace_ready(const struct kprobe_site *site) { return false; }
static inline int kprobe_ftrace_acquire(struct list_head *sites) { return 0; }
static inline void kprobe_ftrace_release_claims(struct list_head *sites) { }
static inline void kprobe_ftrace_release(struct list_head *sites) { }
#endif

/* module.c */

typedef void kprobe_symbol_fn(void *data, const char *name, unsigned long addr);

#ifdef CONFIG_MODULES
struct module *kprobe_module_at(unsigned long addr);
bool kprobe_module_is_going(unsigned long addr);
void kprobe_walk_module_blacklists(kprobe_rule_fn *fn, void *data);
void kprobe_walk_module_symbols(struct module *mod, kprobe_symbol_fn *fn, void *data);
#else
static inline void kprobe_walk_module_symbols(struct module *mod, kprobe_symbol_fn *fn,
					      void *data) { }
static inline struct module *kprobe_module_at(unsigned long addr) { return NULL; }
static inline bool kprobe_module_is_going(unsigned long addr) { return false; }
static inline void kprobe_walk_module_blacklists(kprobe_rule_fn *fn, void *data) { }
#endif

/* hit.c */

/*
 * A probe without handlers. It fills an unused shortcut, and is what kprobe_running()
 * is while the CPU is busy, but not in a probe's handler.
 */
extern struct kretprobe kretprobe_placeholder;
#define kprobe_placeholder	(kretprobe_placeholder.kp)

/* A shortcut is not ready for an exception in a handler. */
static __always_inline bool kprobe_suits_shortcut(const struct kprobe *p)
{
	return !READ_ONCE(p->fault_handler) && !READ_ONCE(p->break_handler);
}

/* What a run of handlers has to undo. */
struct kprobe_context {
	bool lockdep_irqs;
	bool woke_rcu;
};

static __always_inline struct kprobe_context kprobe_begin_handlers(void)
{
	struct kprobe_context context = { .lockdep_irqs = kprobe_enter(&kprobe_placeholder) };

	raw_cpu_write(kprobe_cpu.nmi_depth, in_nmi());
	context.woke_rcu = !kprobe_rcu_watching();
	if (unlikely(context.woke_rcu))
		ct_nmi_enter();
	return context;
}

static __always_inline void kprobe_end_handlers(struct kprobe_context context, struct kprobe *next)
{
	if (unlikely(context.woke_rcu))
		ct_nmi_exit();
	kprobe_leave(context.lockdep_irqs, next);
}

/* The user's counters are plain integers, yet every CPU adds to them. */
static __always_inline void kprobe_count_miss(struct kprobe *p)
{
	raw_atomic_long_inc((atomic_long_t *)&p->nmissed);
}

/* return.c, jprobe.c */

void kretprobe_entered(struct kretprobe_pool *pool, struct kretprobe *rp, struct pt_regs *regs);
void jprobe_entered(struct jprobe *jp, struct pt_regs *regs);
void jprobe_hit(struct kprobe *p, struct pt_regs *regs);

#endif /* _KERNEL_KPROBES_INTERNAL_H */
