// SPDX-License-Identifier: GPL-2.0
/* Times calls of a small function, with and without probes whose handlers count. */
#include <linux/fprobe.h>
#include <linux/ftrace.h>
#include <linux/sched.h>
#include <linux/sort.h>

#include "benchmark.h"

#define MAX_ROUNDS	101

#ifdef JPROBE_ENTRY
#define HAVE_JPROBES	1
#else
#define HAVE_JPROBES	0
#endif

enum part {
	RETURN = BIT(0),
	PRE = BIT(1),
	POST = BIT(2),
	JPROBE = BIT(3),
	/* What one might use instead, at an ftrace site. */
	CALLBACK = BIT(4),
	FPROBE_ENTRY = BIT(5),
	FPROBE_EXIT = BIT(6),
};

/* Each part has one handler. */
static const struct kind {
	const char *name;
	unsigned int parts;
} kinds[] = {
	{ "kprobe", PRE },
	{ "post_handler", PRE | POST },
	{ "jprobe", JPROBE },
	{ "kretprobe", RETURN },
	{ "kprobe+kretprobe", PRE | RETURN },
	{ "jprobe+kretprobe", JPROBE | RETURN },
	{ "ftrace_callback", CALLBACK },
	{ "fprobe_entry", FPROBE_ENTRY },
	{ "fprobe_exit", FPROBE_EXIT },
};

static unsigned long hits;

noinline __noclone notrace long benchmark_target(long a)
{
	asm volatile(".rept 8\n\tnop\n\t.endr" : "+r" (a));
	return a;
}

noinline __noclone long benchmark_traced_target(long a)
{
	asm volatile(".rept 9\n\tnop\n\t.endr" : "+r" (a));
	return a;
}

static notrace int on_hit(struct kprobe *p, struct pt_regs *regs)
{
	hits++;
	return 0;
}

static notrace void on_step(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	hits++;
}

static notrace int on_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	hits++;
	return 0;
}

static struct kprobe kprobe;
static struct kretprobe kretprobe;

#if HAVE_JPROBES
static struct jprobe jprobe;

static notrace long on_entry(long a)
{
	hits++;
	jprobe_return();
	return 0;
}
#endif

#ifdef CONFIG_KPROBES_ON_FTRACE
static notrace void on_callback(unsigned long ip, unsigned long parent_ip, struct ftrace_ops *ops,
				struct ftrace_regs *fregs)
{
	hits++;
}

static struct ftrace_ops callback = { .func = on_callback, .flags = FTRACE_OPS_FL_SAVE_REGS };

static int attach_callback(void)
{
	return ftrace_set_filter(&callback, "benchmark_traced_target",
				 strlen("benchmark_traced_target"), 1) ?:
	       register_ftrace_function(&callback);
}

static void detach_callback(void)
{
	unregister_ftrace_function(&callback);
	ftrace_free_filter(&callback);
}
#else
static int attach_callback(void) { return -EOPNOTSUPP; }
static void detach_callback(void) { }
#endif

static struct fprobe fprobe;

static notrace int on_fprobe_entry(struct fprobe *fp, unsigned long ip, unsigned long ret_ip,
				   struct ftrace_regs *regs, void *data)
{
	hits++;
	return 0;
}

static notrace void on_fprobe_exit(struct fprobe *fp, unsigned long ip, unsigned long ret_ip,
				   struct ftrace_regs *regs, void *data)
{
	hits++;
}

/* Leaves in @last the probe that it registered last, if any. A return probe is the first. */
static int attach(unsigned int parts, const char *name, struct kprobe **last)
{
	int err = 0;

	if (parts & CALLBACK)
		return attach_callback();
	if (parts & (FPROBE_ENTRY | FPROBE_EXIT)) {
		fprobe = (struct fprobe){
			.entry_handler = parts & FPROBE_ENTRY ? on_fprobe_entry : NULL,
			.exit_handler = parts & FPROBE_EXIT ? on_fprobe_exit : NULL,
		};
		return register_fprobe(&fprobe, name, NULL);
	}

	if (parts & RETURN) {
		kretprobe = (struct kretprobe){ .kp.symbol_name = name, .handler = on_return };
		*last = &kretprobe.kp;
		err = register_kretprobe(&kretprobe);
	}
	if (!err && parts & PRE) {
		kprobe = (struct kprobe){
			.symbol_name = name, .pre_handler = on_hit,
			.post_handler = parts & POST ? on_step : NULL,
		};
		*last = &kprobe;
		err = register_kprobe(&kprobe);
	}
#if HAVE_JPROBES
	if (!err && parts & JPROBE) {
		jprobe = (struct jprobe){ .kp.symbol_name = name, .entry = on_entry };
		*last = &jprobe.kp;
		err = register_jprobe(&jprobe);
	}
#endif
	if (err && parts & RETURN)
		unregister_kretprobe(&kretprobe);
	return err;
}

static void detach(unsigned int parts)
{
	if (parts & CALLBACK)
		detach_callback();
	if (parts & (FPROBE_ENTRY | FPROBE_EXIT))
		unregister_fprobe(&fprobe);
	if (parts & RETURN)
		unregister_kretprobe(&kretprobe);
	if (parts & PRE)
		unregister_kprobe(&kprobe);
#if HAVE_JPROBES
	if (parts & JPROBE)
		unregister_jprobe(&jprobe);
#endif
}

/* A jump is whatever differs from the breakpoint that an earlier command has seen. */
static const char *way_of(struct kprobe *p, bool expect_breakpoint)
{
	static u32 breakpoint;

	if (!p || kprobe_ftrace(p))
		return "ftrace";
	if (expect_breakpoint)
		memcpy(&breakpoint, p->addr, sizeof(breakpoint));
	return memcmp(&breakpoint, p->addr, sizeof(breakpoint)) ? "jump" : "breakpoint";
}

static int compare_times(const void *a, const void *b)
{
	const s64 *x = a, *y = b;

	return *x < *y ? -1 : *x > *y;
}

/* Returns the median. The spread is between the quartiles. */
static s64 time_rounds(long (*target)(long), int calls, int rounds, s64 *spread)
{
	static s64 times[MAX_ROUNDS];

	for (int round = 0; round < rounds; round++) {
		u64 start = ktime_get_ns();

		for (int i = 0; i < calls; i++)
			target(i);
		times[round] = ktime_get_ns() - start;
		cond_resched();
	}
	sort(times, rounds, sizeof(*times), compare_times, NULL);
	*spread = times[3 * rounds / 4] - times[rounds / 4];
	return times[rounds / 2];
}

static int time_kind(const struct kind *kind, const char *way, int calls, int rounds)
{
	bool traced = !strcmp(way, "ftrace");
	long (*target)(long) = traced ? benchmark_traced_target : benchmark_target;
	unsigned long expected = (unsigned long)hweight32(kind->parts) * calls * rounds;
	struct kprobe *p = NULL;
	s64 bare, time, spread;
	int err;

	if ((traced ? !IS_ENABLED(CONFIG_KPROBES_ON_FTRACE) : kind->parts >= CALLBACK) ||
	    (kind->parts & JPROBE && !HAVE_JPROBES))
		return -EOPNOTSUPP;

	bare = time_rounds(target, calls, rounds, &spread);
	err = attach(kind->parts, traced ? "benchmark_traced_target" : "benchmark_target", &p);
	if (err)
		return err;
	if (!strcmp(way, "jump"))
		wait_for_text(&p, 1);

	hits = 0;
	time = time_rounds(target, calls, rounds, &spread);
	reply("%s %lld %lld\n", way_of(p, !strcmp(way, "breakpoint")), time - bare, spread);
	if (hits != expected) {
		pr_err("%s as %s: %lu hits, not %lu\n", kind->name, way, hits, expected);
		err = -EIO;
	}

	/* The next command times the bare function. */
	detach(kind->parts);
	if (p && strcmp(way, "breakpoint"))
		wait_for_text(&p, 1);
	return err;
}

int reply_target(const char *way)
{
	bool traced = !strcmp(way, "ftrace");

	if (traced ? !IS_ENABLED(CONFIG_KPROBES_ON_FTRACE) :
		     !strcmp(way, "jump") && !IS_ENABLED(CONFIG_OPTPROBES))
		return -EOPNOTSUPP;
	reply("%lx\n", (unsigned long)(traced ? benchmark_traced_target : benchmark_target));
	return 0;
}

int time_hits(const char *name, const char *way, int calls, int rounds)
{
	if (calls <= 0 || rounds <= 0 || rounds > MAX_ROUNDS)
		return -EINVAL;
	for (const struct kind *kind = kinds; kind < kinds + ARRAY_SIZE(kinds); kind++)
		if (!strcmp(kind->name, name))
			return time_kind(kind, way, calls, rounds);
	return -EINVAL;
}
