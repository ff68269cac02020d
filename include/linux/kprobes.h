/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Probes on a running kernel: at an instruction (kprobe), at a function's
 * entry with its arguments (jprobe), at its return (kretprobe), on a variable
 * (kwatchprobe), and in a user program (kuserprobe). A set probes every
 * function that a pattern matches.
 *
 * The manual is Documentation/kprobes.txt.
 */
#ifdef CONFIG_KPROBES_LEGACY

/* An architecture without a backend has the old core, with kprobes and kretprobes only. */
#include <linux/kprobes_legacy.h>
#include <linux/kprobes_hooks.h>

#ifndef KPROBE_REASON_LEN
/* That core keeps no reasons. This lets a module that asks for one build all the same. */
#define KPROBE_REASON_LEN	1

static inline int kprobe_refusal(const struct kprobe *p, char *reason, size_t size)
{
	if (reason && size)
		*reason = '\0';
	return 0;
}
#endif

#elif !defined(_LINUX_KPROBES_H)
#define _LINUX_KPROBES_H

#include <linux/bits.h>
#include <linux/errno.h>
#include <linux/llist.h>
#include <linux/percpu.h>
#include <linux/ptrace.h>
#include <linux/string.h>
#include <linux/types.h>
#include <asm/kprobes.h>

/* Existing users count on getting these from here. */
#include <linux/bug.h>
#include <linux/ftrace.h>
#include <linux/linkage.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/notifier.h>
#include <linux/objpool.h>
#include <linux/rcupdate.h>
#include <linux/rethook.h>
#include <linux/smp.h>
#include <linux/spinlock.h>

#ifndef CONFIG_KPROBES
#define kprobe_opcode_t int
#endif

struct kprobe;
struct kprobe_site;
struct kretprobe_instance;
struct kretprobe_pool;
struct kuserprobe;
struct kwatchprobe;

typedef int (*kprobe_pre_handler_t)(struct kprobe *p, struct pt_regs *regs);
typedef void (*kprobe_post_handler_t)(struct kprobe *p, struct pt_regs *regs,
				      unsigned long flags);
typedef int (*kprobe_fault_handler_t)(struct kprobe *p, struct pt_regs *regs, int trapnr);
typedef int (*kprobe_break_handler_t)(struct kprobe *p, struct pt_regs *regs);
typedef int (*kretprobe_handler_t)(struct kretprobe_instance *ri, struct pt_regs *regs);
typedef void (*kwatchprobe_handler_t)(struct kwatchprobe *wp, struct pt_regs *regs,
				      unsigned long value, unsigned long last);
typedef void (*kuserprobe_handler_t)(struct kuserprobe *up, struct pt_regs *regs);

#define KPROBE_FLAG_GONE		1	/* the probed code or data has been freed */
#define KPROBE_FLAG_DISABLED		2	/* the only flag that a caller may pass in */
#define KPROBE_FLAG_OPTIMIZED		4	/* a jump is in place, or queued */
#define KPROBE_FLAG_FTRACE		8	/* ftrace delivers the hits */
#define KPROBE_FLAG_ON_FUNC_ENTRY	16	/* the place is a function's entry */

/**
 * struct kprobe - a probe on one instruction
 * @addr: the place, unless @symbol_name is set. Registering stores the final
 *	address here.
 * @symbol_name: the place, as "function" or "module:function"
 * @offset: bytes to add to the place
 * @flags: KPROBE_FLAG_DISABLED to register the probe switched off, or 0. The core keeps
 *	the probe's state here.
 * @pre_handler: runs before the instruction. To skip the instruction, it sets
 *	the instruction pointer and returns 1.
 * @post_handler: runs after the instruction
 * @fault_handler: runs when a handler or the instruction faults; 1 means handled
 * @break_handler: runs when a handler executes a breakpoint that belongs to no
 *	probe; 1 means handled
 * @nmissed: hits that ran no handler, because one was running on that CPU
 *
 * Any handler may be NULL. Handlers run with preemption off, and start with interrupts off.
 */
struct kprobe {
	kprobe_opcode_t *addr;
	const char *symbol_name;
	unsigned int offset;
	u32 flags;
	kprobe_pre_handler_t pre_handler;
	kprobe_post_handler_t post_handler;
	kprobe_fault_handler_t fault_handler;
	kprobe_break_handler_t break_handler;
	unsigned long nmissed;

	/* private: tells the last registration's @addr from one that the caller set */
	struct {
		unsigned long addr;
		unsigned int offset;
		u8 by_name;
	} registered;
	/* private: with KPROBE_FLAG_ON_FUNC_ENTRY, how far @addr is past the function's symbol */
	u8 entry_offset;
	/* private: what the helpers for handlers need to know */
	u8 type;
	u8 in_set;
	int warned;
};

/* A jprobe handler sees this many bytes of the function's stack arguments. */
#define JPROBE_STACK_BYTES	128

/**
 * struct jprobe - a probe that sees a function's arguments
 * @kp: the place, which must be a function's entry
 * @entry: the handler. It has the function's prototype and ends with
 *	jprobe_return().
 */
struct jprobe {
	struct kprobe kp;
	void *entry;

	/* private: the log has said that the handler returns */
	int warned;
};

/**
 * JPROBE_ENTRY() - convert a handler to the type of &jprobe.entry
 * @handler: a function with the prototype of the probed one
 */
#define JPROBE_ENTRY(handler)	((void *)(handler))

#define KRETPROBE_MAX_DATA_SIZE	4096

/**
 * struct kretprobe - a probe on a function's return
 * @kp: the place, which must be a function's entry
 * @handler: runs when the function returns
 * @entry_handler: runs at entry; anything but 0 leaves this call alone
 * @maxactive: how many calls may be pending at once, or 0 for as many as it takes
 * @nmissed: calls that found no instance
 * @data_size: the size of each instance's data, KRETPROBE_MAX_DATA_SIZE at most
 */
struct kretprobe {
	struct kprobe kp;
	kretprobe_handler_t handler;
	kretprobe_handler_t entry_handler;
	int maxactive;
	int nmissed;
	size_t data_size;

	/* private: the @maxactive that the last registration chose, if it did */
	int auto_maxactive;
};

/**
 * struct kretprobe_instance - one pending call of a function with a return probe
 * @ret_addr: where the function will return to
 * @rp: the probe
 * @task: the task that made the call
 * @data: &kretprobe.data_size bytes, for the entry handler to pass on to the
 *	return handler. They are not cleared.
 */
struct kretprobe_instance {
	/* private: */
	struct llist_node node;		/* in the task's chain, or in a free list */
	struct kretprobe_pool *pool;
	unsigned long frame;		/* tells this call from the task's others */
	unsigned long displaced;	/* what the trampoline's address replaced */
	u32 index;			/* among the pool's own instances */
	u16 cpu;			/* that took it */
	u16 source:2;			/* where it goes back to */
	u16 depth:14;			/* how many come after it in its frame, or in its list */

	/* public: */
	kprobe_opcode_t *ret_addr;
	struct kretprobe *rp;
	struct task_struct *task;
	char data[] __aligned(8);
};

/**
 * get_kretprobe() - find the return probe that a handler runs for
 * @ri: the instance that the handler was given
 *
 * Return: the return probe.
 */
static __always_inline struct kretprobe *get_kretprobe(struct kretprobe_instance *ri)
{
	return ri->rp;
}

/**
 * get_kretprobe_retaddr() - find where the probed call returns to
 * @ri: the instance that the handler was given
 *
 * Return: the real return address, and never that of the trampoline.
 */
static __always_inline unsigned long get_kretprobe_retaddr(struct kretprobe_instance *ri)
{
	return (unsigned long)ri->ret_addr;
}

/* The most characters in the pattern of a set. */
#define KPROBE_PATTERN_MAX	4096

/**
 * struct kprobe_set - probes on the entries of all the functions that a pattern matches
 * @pattern: globs for the names of functions, parted by commas or spaces. "module:" before one
 *	narrows it to that module, and "!" takes the functions out.
 * @pre_handler: runs at each function's entry, as &kprobe.pre_handler does
 * @entry_handler: runs at each function's entry, as &kretprobe.entry_handler does
 * @handler: runs when one of the functions returns, as &kretprobe.handler does
 * @data_size: the size of each call's data, as in &kretprobe.data_size
 * @flags: KPROBE_FLAG_DISABLED, or 0
 * @nr_probed: how many functions it probes
 * @nr_refused: how many more the pattern matches, which cannot be probed
 *
 * Any handler may be NULL. Registering copies the pattern and the handlers.
 */
struct kprobe_set {
	const char *pattern;
	kprobe_pre_handler_t pre_handler;
	kretprobe_handler_t entry_handler;
	kretprobe_handler_t handler;
	size_t data_size;
	u32 flags;
	unsigned int nr_probed;
	unsigned int nr_refused;

	/* private: the log has said that a handler misuses kprobe_return_early() */
	int warned;
};

/**
 * enum kwatchprobe_type - the accesses that fire a watchpoint probe
 * @KWATCHPROBE_WRITE: writes only
 * @KWATCHPROBE_READ_WRITE: reads and writes
 */
enum kwatchprobe_type {
	KWATCHPROBE_WRITE,
	KWATCHPROBE_READ_WRITE,
};

/**
 * struct kwatchprobe - a probe on the accesses to a variable, by any CPU
 * @kp: the place, which is the variable's first byte
 * @len: its size: a power of two up to that of a long. The place must be a
 *	multiple of it.
 * @type: which accesses are hits
 * @handler: runs after the access, with preemption and interrupts off. It gets
 *	the variable's value, and the last that this probe saw.
 */
struct kwatchprobe {
	struct kprobe kp;
	unsigned int len;
	enum kwatchprobe_type type;
	kwatchprobe_handler_t handler;
};

/**
 * struct kuserprobe - a probe in a program or a shared library
 * @kp: the place: an ELF symbol in &kprobe.symbol_name plus &kprobe.offset or,
 *	without a name, an offset in the file. &kprobe.addr stays NULL.
 * @path: the file
 * @pid: the only process to probe, or 0 for all
 * @entry_handler: runs before the instruction
 * @return_handler: runs when the function returns. With one, the place must be
 *	a function's entry.
 * @data_size: how many bytes kuserprobe_data() gives the two handlers for each call,
 *	KRETPROBE_MAX_DATA_SIZE at most
 *
 * The handlers run in the task that hit the probe, and may sleep.
 */
struct kuserprobe {
	struct kprobe kp;
	const char *path;
	pid_t pid;
	kuserprobe_handler_t entry_handler;
	kuserprobe_handler_t return_handler;
	size_t data_size;
};

/**
 * kprobe_gone() - check whether a probe has lost what it was on
 * @p: a kprobe, or the one inside a probe of another kind
 *
 * Return: true if the probed code or data has been freed, as that of an unloaded module is.
 */
static inline bool kprobe_gone(const struct kprobe *p)
{
	return READ_ONCE(p->flags) & KPROBE_FLAG_GONE;
}

/**
 * kprobe_disabled() - check whether a probe is switched off
 * @p: a kprobe, or the one inside a probe of another kind
 *
 * Return: true if its owner has disabled it, or if it is gone.
 */
static inline bool kprobe_disabled(const struct kprobe *p)
{
	return READ_ONCE(p->flags) & (KPROBE_FLAG_DISABLED | KPROBE_FLAG_GONE);
}

/**
 * kprobe_optimized() - check whether a probe is armed as a jump
 * @p: a kprobe, or the one inside a probe of another kind
 *
 * Return: true if its address has a jump, or is queued for one.
 */
static inline bool kprobe_optimized(const struct kprobe *p)
{
	return READ_ONCE(p->flags) & KPROBE_FLAG_OPTIMIZED;
}

/**
 * kprobe_ftrace() - check whether a probe is at an ftrace site
 * @p: a kprobe, or the one inside a probe of another kind
 *
 * Return: true if ftrace delivers its hits.
 */
static inline bool kprobe_ftrace(const struct kprobe *p)
{
	return READ_ONCE(p->flags) & KPROBE_FLAG_FTRACE;
}

/* Room for any sentence of kprobe_refusal(). */
#define KPROBE_REASON_LEN	256

#ifdef CONFIG_KPROBES

/* The hit that a CPU is in, while @probe is set. It is private to kprobes. */
struct kprobe_context {
	struct kprobe *probe;
	unsigned long awaited;		/* by kprobe_wait_for_handlers() */
	struct pt_regs *regs;		/* see kprobe_handler_regs() */
	struct pt_regs *post_regs;	/* while post handlers run */
	struct kprobe_site *site;	/* from KPROBE_STEP to the end of kprobe_stepped() */
	int preempt_count;		/* tells the handlers from an interrupt among them */
	u8 side;			/* which of the site's chains the hit follows */
	bool in_fault_handler;
	bool in_jprobe_handler;
	unsigned long jprobe_sp;
};

DECLARE_PER_CPU(struct kprobe_context, kprobe_current);

/**
 * kprobe_running() - find the probe whose handler is running on this CPU
 *
 * Return: in a handler, the probe that it belongs to. It is NULL outside a hit, and in the
 * handlers of user-space probes.
 */
static __always_inline struct kprobe *kprobe_running(void)
{
	return raw_cpu_read(kprobe_current.probe);
}

int register_kprobe(struct kprobe *p);
int register_kprobes(struct kprobe **ps, int n);
void unregister_kprobe(struct kprobe *p);
void unregister_kprobes(struct kprobe **ps, int n);
int enable_kprobe(struct kprobe *p);
int disable_kprobe(struct kprobe *p);

int register_jprobe(struct jprobe *jp);
int register_jprobes(struct jprobe **jps, int n);
void unregister_jprobe(struct jprobe *jp);
void unregister_jprobes(struct jprobe **jps, int n);
int enable_jprobe(struct jprobe *jp);
int disable_jprobe(struct jprobe *jp);

int register_kretprobe(struct kretprobe *rp);
int register_kretprobes(struct kretprobe **rps, int n);
void unregister_kretprobe(struct kretprobe *rp);
void unregister_kretprobes(struct kretprobe **rps, int n);
int enable_kretprobe(struct kretprobe *rp);
int disable_kretprobe(struct kretprobe *rp);

int register_kwatchprobe(struct kwatchprobe *wp);
int register_kwatchprobes(struct kwatchprobe **wps, int n);
void unregister_kwatchprobe(struct kwatchprobe *wp);
void unregister_kwatchprobes(struct kwatchprobe **wps, int n);
int enable_kwatchprobe(struct kwatchprobe *wp);
int disable_kwatchprobe(struct kwatchprobe *wp);

int register_kuserprobe(struct kuserprobe *up);
int register_kuserprobes(struct kuserprobe **ups, int n);
void unregister_kuserprobe(struct kuserprobe *up);
void unregister_kuserprobes(struct kuserprobe **ups, int n);
int enable_kuserprobe(struct kuserprobe *up);
int disable_kuserprobe(struct kuserprobe *up);

/**
 * kprobe_return_early() - make the probed function return without running
 * @regs: the registers that the pre handler was given
 * @value: the function's result
 *
 * The handler must return what this does. Older pre handlers and jprobes, and all post
 * handlers, are then skipped. Every return probe on the function sees the call and @value.
 *
 * Context: A pre handler at a function's entry. Anywhere else it changes nothing, and logs once.
 * Return: 1, or 0 anywhere else.
 */
int kprobe_return_early(struct pt_regs *regs, unsigned long value);

bool kprobe_registered(const struct kprobe *p);
bool kprobe_can_fire(const struct kprobe *p);
int kprobe_refusal(const struct kprobe *p, char *reason, size_t size);

#else /* !CONFIG_KPROBES */

static inline struct kprobe *kprobe_running(void) { return NULL; }

static inline int register_kprobe(struct kprobe *p) { return -EOPNOTSUPP; }
static inline int register_kprobes(struct kprobe **ps, int n) { return -EOPNOTSUPP; }
static inline void unregister_kprobe(struct kprobe *p) { }
static inline void unregister_kprobes(struct kprobe **ps, int n) { }
static inline int enable_kprobe(struct kprobe *p) { return -EOPNOTSUPP; }
static inline int disable_kprobe(struct kprobe *p) { return -EOPNOTSUPP; }

static inline int register_jprobe(struct jprobe *jp) { return -EOPNOTSUPP; }
static inline int register_jprobes(struct jprobe **jps, int n) { return -EOPNOTSUPP; }
static inline void unregister_jprobe(struct jprobe *jp) { }
static inline void unregister_jprobes(struct jprobe **jps, int n) { }
static inline int enable_jprobe(struct jprobe *jp) { return -EOPNOTSUPP; }
static inline int disable_jprobe(struct jprobe *jp) { return -EOPNOTSUPP; }

static inline int register_kretprobe(struct kretprobe *rp) { return -EOPNOTSUPP; }
static inline int register_kretprobes(struct kretprobe **rps, int n) { return -EOPNOTSUPP; }
static inline void unregister_kretprobe(struct kretprobe *rp) { }
static inline void unregister_kretprobes(struct kretprobe **rps, int n) { }
static inline int enable_kretprobe(struct kretprobe *rp) { return -EOPNOTSUPP; }
static inline int disable_kretprobe(struct kretprobe *rp) { return -EOPNOTSUPP; }

static inline int register_kwatchprobe(struct kwatchprobe *wp) { return -EOPNOTSUPP; }
static inline int register_kwatchprobes(struct kwatchprobe **wps, int n) { return -EOPNOTSUPP; }
static inline void unregister_kwatchprobe(struct kwatchprobe *wp) { }
static inline void unregister_kwatchprobes(struct kwatchprobe **wps, int n) { }
static inline int enable_kwatchprobe(struct kwatchprobe *wp) { return -EOPNOTSUPP; }
static inline int disable_kwatchprobe(struct kwatchprobe *wp) { return -EOPNOTSUPP; }

static inline int register_kuserprobe(struct kuserprobe *up) { return -EOPNOTSUPP; }
static inline int register_kuserprobes(struct kuserprobe **ups, int n) { return -EOPNOTSUPP; }
static inline void unregister_kuserprobe(struct kuserprobe *up) { }
static inline void unregister_kuserprobes(struct kuserprobe **ups, int n) { }
static inline int enable_kuserprobe(struct kuserprobe *up) { return -EOPNOTSUPP; }
static inline int disable_kuserprobe(struct kuserprobe *up) { return -EOPNOTSUPP; }

static inline int kprobe_return_early(struct pt_regs *regs, unsigned long value) { return 0; }
static inline bool kprobe_registered(const struct kprobe *p) { return false; }
static inline bool kprobe_can_fire(const struct kprobe *p) { return false; }

static inline int kprobe_refusal(const struct kprobe *p, char *reason, size_t size)
{
	if (reason)
		strscpy(reason, "this kernel has no kprobes", size);
	return -EOPNOTSUPP;
}

#endif /* CONFIG_KPROBES */

#ifdef CONFIG_JPROBES
/**
 * jprobe_return() - end a jprobe's handler
 *
 * This call does not return. The probed function runs next, with its original arguments.
 *
 * Context: The handler of a jprobe.
 */
void jprobe_return(void);
#else
static inline void jprobe_return(void) { }
#endif

#ifdef CONFIG_KPROBE_SETS
int register_kprobe_set(struct kprobe_set *set);
void unregister_kprobe_set(struct kprobe_set *set);
int enable_kprobe_set(struct kprobe_set *set);
int disable_kprobe_set(struct kprobe_set *set);
bool kprobe_set_can_fire(const struct kprobe_set *set);
unsigned long kprobe_set_nmissed(const struct kprobe_set *set);
int kprobe_set_refusal(const struct kprobe_set *set, unsigned int n, char *reason, size_t size);

/**
 * kprobe_set_of() - find the set that a handler's probe belongs to
 * @p: the probe. For an entry or a return handler, it is the kp of get_kretprobe().
 *
 * Context: Any context.
 * Return: the set, or NULL if the probe belongs to none.
 */
struct kprobe_set *kprobe_set_of(const struct kprobe *p);
#else
static inline int register_kprobe_set(struct kprobe_set *set) { return -EOPNOTSUPP; }
static inline void unregister_kprobe_set(struct kprobe_set *set) { }
static inline int enable_kprobe_set(struct kprobe_set *set) { return -EOPNOTSUPP; }
static inline int disable_kprobe_set(struct kprobe_set *set) { return -EOPNOTSUPP; }
static inline struct kprobe_set *kprobe_set_of(const struct kprobe *p) { return NULL; }
static inline bool kprobe_set_can_fire(const struct kprobe_set *set) { return false; }
static inline unsigned long kprobe_set_nmissed(const struct kprobe_set *set) { return 0; }

static inline int kprobe_set_refusal(const struct kprobe_set *set, unsigned int n, char *reason,
				     size_t size)
{
	if (reason)
		strscpy(reason, n ? "" : "this kernel is built without CONFIG_KPROBE_SETS", size);
	return n ? 0 : -EOPNOTSUPP;
}
#endif

#ifdef CONFIG_KWATCHPROBES
int kwatchprobe_move(struct kwatchprobe *wp, const void *addr, struct pt_regs *regs);
#else
static inline int kwatchprobe_move(struct kwatchprobe *wp, const void *addr, struct pt_regs *regs)
{
	return -EOPNOTSUPP;
}
#endif

#ifdef CONFIG_KUSERPROBES
void *kuserprobe_data(void);
unsigned long kuserprobe_argument(struct pt_regs *regs, unsigned int n);
#else
static inline void *kuserprobe_data(void) { return NULL; }
static inline unsigned long kuserprobe_argument(struct pt_regs *regs, unsigned int n) { return 0; }
#endif

#ifdef CONFIG_OPTPROBES
void wait_for_kprobe_optimizer(void);
#else
static inline void wait_for_kprobe_optimizer(void) { }
#endif

#include <linux/kprobes_hooks.h>

#endif /* _LINUX_KPROBES_H */
