/* SPDX-License-Identifier: GPL-2.0 */
/* The tests that run inside the kernel. suite_test.c runs them one at a time. */
#ifndef KPROBES_SUITE_H
#define KPROBES_SUITE_H

#include <linux/atomic.h>
#include <linux/kprobes.h>
#include <linux/kthread.h>
#include <linux/module.h>

#include "../traits.h"
#include "targets.h"

/* @depth, or less where the kernel's stack cannot hold so many of the smallest frames. */
#define DEEP(depth)	min(depth, ARCH_MAX_DEPTH)

/* main.c */

enum arming { AS_BREAKPOINT, AS_JUMP, AS_FTRACE, NR_ARMINGS };

/* How the running test's probes should be armed, and the functions on which they will be. */
extern enum arming arming;
extern const struct targets *target;

struct test {
	const char *name;
	void (*run)(void);
	unsigned int armings;
};

#define ALL_WAYS	(BIT(NR_ARMINGS) - 1)
#define TEXT_WAYS	(BIT(AS_BREAKPOINT) | BIT(AS_JUMP))

#define EVERY_WAY(fn)	{ #fn, fn, ALL_WAYS }
/* For a probe that is not at the entry of a C function. */
#define IN_TEXT(fn)	{ #fn, fn, TEXT_WAYS }
#define ONLY(way, fn)	{ #fn, fn, BIT(way) }
/*
 * For one that rewrites code while another CPU runs it, as all those in races.c do. That includes
 * kfree(), which RCU callbacks call on any CPU as probes go away.
 */
#define RACING(ways, fn) { "race/" #fn, fn, ways }
/* For a test that holds however a probe is armed. */
#define ONCE(fn)	{ #fn, fn, 0 }

extern const struct test handler_tests[], fault_tests[], nesting_tests[], return_tests[],
	instance_tests[], trace_tests[], registering_tests[], refusal_tests[],
	optimizer_tests[], race_tests[], legacy_tests[], ftrace_tests[], configured_out_tests[],
	path_tests[], reason_tests[], bad_caller_tests[], early_tests[], reading_tests[],
	context_tests[], form_tests[], arch_tests[];
extern const struct test jprobe_tests[];
extern const struct test watch_tests[];
extern const struct test set_tests[];

/* These work in handlers too. */
__printf(3, 4) void fail_at(const char *file, int line, const char *fmt, ...);
bool expect_equal(const char *file, int line, const char *what, long got, long want);
void skip(const char *why);

#define FAIL(...)		fail_at(__FILE__, __LINE__, __VA_ARGS__)
#define EXPECT_EQ(got, want)	expect_equal(__FILE__, __LINE__, #got, (long)(got), (long)(want))
#define EXPECT(condition)	expect_equal(__FILE__, __LINE__, #condition, !!(condition), true)

/* helpers.c. The probes and threads that these make go away when the test ends. */

struct probe {
	union {
		struct kprobe kp;
		struct jprobe jp;
		struct kretprobe rp;
		struct kwatchprobe wp;
	};
	atomic_t nr_pres, nr_posts, nr_faults, nr_entries, nr_returns;
	char letter;			/* for log_event() */
	bool is_prepared;
	struct list_head list;
};

#define probe_of(p)		((struct probe *)(p))
#define COUNT(probe, counter)	atomic_read(&(probe)->nr_##counter)

int count_pre(struct kprobe *p, struct pt_regs *regs);
void count_post(struct kprobe *p, struct pt_regs *regs, unsigned long flags);
int count_entry(struct kretprobe_instance *ri, struct pt_regs *regs);
int count_return(struct kretprobe_instance *ri, struct pt_regs *regs);

/* Not registered yet. They count, unless a handler is given. */
struct probe *new_kprobe(const void *place, kprobe_pre_handler_t pre, kprobe_post_handler_t post);
struct probe *new_kretprobe(const void *place, kretprobe_handler_t entry, kretprobe_handler_t ret);
struct probe *new_jprobe(const void *place, void *handler);

/* Registers a probe of the kind that made it. */
int register_probe(struct probe *probe);

/* Registers it, and fails unless it is armed the way that the test is about. That is no check. */
struct probe *arm(struct probe *probe);

/* Waits for the optimizer, and checks both the flags and the text. */
bool expect_armed(struct probe *probe, enum arming way);

/* Where the code of a function starts. */
void *code_of(const void *function);

/* Tries a probe at every byte of a function. Returns how many took, and the first in @first. */
int probe_all_of(const void *function, kprobe_pre_handler_t pre, kprobe_post_handler_t post,
		 struct probe **first);

/* These are its two halves, for probes that registering and refusing would hit all the time. */
int prepare_all_of(const void *function, kprobe_pre_handler_t pre, kprobe_post_handler_t post,
		   struct probe **first);
void enable_prepared(void);

/* The distance from a function's start to the next symbol, and whether @addr is in there. */
unsigned int size_of(const void *function);
bool is_in(unsigned long addr, const void *function);

int set_optimization(bool on);

/* Runs @step until the test ends, or it returns false. @cpu may be -1. */
struct task_struct *spawn_thread(bool (*step)(void *), void *arg, int cpu);
void stop_threads(void);

/* Skips the test if there is only one. */
bool have_two_cpus(void);
void run_on_cpu(int cpu, long (*fn)(void *), void *arg);

/* A letter for each thing that happened, in order. */
extern char events[32];
void log_event(char letter);
#define EXPECT_EVENTS(want)	expect_events(__FILE__, __LINE__, want)
void expect_events(const char *file, int line, const char *want);

/* Counts the lines that the kernel has logged during the test with both of the texts in them. */
int count_log_lines(const char *text, const char *also);

/* Sleeps until a condition holds, which only a fault can keep from happening. */
#define EVENTUALLY(condition) ({					\
	unsigned long deadline = jiffies + 60 * HZ;			\
	bool held;							\
									\
	while (!(held = (condition)) && time_before(jiffies, deadline))	\
		schedule_timeout_uninterruptible(1);			\
	expect_equal(__FILE__, __LINE__, #condition, held, true);	\
})

void begin_test(void);
void end_test(void);

/* context.c. The last two check that their call waits for a handler that is in the first. */

void linger_with_interrupts_on(void);
long unregister_while_lingering(void *p);
long disable_while_lingering(void *p);

/* What each architecture supplies. */

/* How far past the probe a pre handler finds the instruction pointer. */
extern const unsigned int arch_ip_offset;

/* Whether a jump on a step of fixture_count() covers the next. */
extern const bool arch_jump_covers_steps;

/* A symbol in the kernel's assembly that is not a function. */
extern const char *const arch_label;

bool arch_is_page_fault(int trapnr);

/* The address that a probe on a function ends up at. */
void *arch_entry_of(const void *function);
bool arch_is_armed_as(const void *addr, enum arming way);
bool arch_irqs_on(struct pt_regs *regs);
long arch_first_argument(struct pt_regs *regs);
void arch_set_first_argument(struct pt_regs *regs, long value);
void arch_run_breakpoint(void);
void arch_skip_breakpoint(struct pt_regs *regs);

/*
 * Fixtures in assembly. fixture_count() returns 3: each of its first three
 * steps adds 1 in one short instruction, and the fourth entry is past them.
 */
long fixture_count(void);
extern void *const fixture_count_steps[4];

/* Where a jump may cover a later step. */
#define FIRST_STEP	(ARCH_JUMPS_ANYWHERE ? fixture_count_steps[0] : code_of(fixture_count))

/* Calls fixture_count() with a tail call. */
long fixture_tail(void);

/* Loads a word of kernel or user memory, or returns -EFAULT through the exception table. */
long fixture_load(const void *addr);
extern void *const fixture_load_insn, *const fixture_load_next;

/* Calls @fn, which may come back through fixture_throw() instead of returning. */
void fixture_catch(long (*fn)(void *), void *arg);
long fixture_throw(void *unused);

/* The start of a symbol whose name ends in ".cold". */
extern void *const fixture_cold_fragment;

#endif /* KPROBES_SUITE_H */
