// SPDX-License-Identifier: GPL-2.0
/*
 * Times calls of a small function with and without probes whose handlers count.
 * Reading /sys/kernel/debug/kprobes_benchmark gives a line for each kind of
 * probe: how it was armed, and the nanoseconds that it adds to a call.
 */
#include <linux/debugfs.h>
#include <linux/delay.h>
#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/seq_file.h>

#define CALLS	1000
#define ROUNDS	20

static unsigned long hits;
static struct dentry *file;

static noinline __noclone notrace long benchmark_target(long a)
{
	asm volatile(".rept 8\n\tnop\n\t.endr" : "+r" (a));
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

/* The best round is one that no interrupt disturbed. */
static u64 time_calls(void)
{
	u64 best = U64_MAX;

	for (int round = 0; round < ROUNDS; round++) {
		u64 start = ktime_get_ns();

		for (int i = 0; i < CALLS; i++)
			benchmark_target(i);
		best = min(best, ktime_get_ns() - start);
		cond_resched();
	}
	return best;
}

/* Measures a probe that is registered, and runs @handlers handlers for each call. */
static int report(struct seq_file *m, const char *kind, struct kprobe *p, int handlers, u64 bare)
{
	u8 armed[16];
	u64 time;

	/* The earlier kprobes let a module neither wait for the jump nor ask about it. */
	memcpy(armed, p->addr, sizeof(armed));
	msleep(2000);

	hits = 0;
	time = time_calls();
	if (hits != handlers * CALLS * ROUNDS) {
		pr_err("%s: %lu hits, not %d\n", kind, hits, handlers * CALLS * ROUNDS);
		return -EIO;
	}
	time = div_u64(10 * (time - min(time, bare)) + CALLS / 2, CALLS);
	seq_printf(m, "%-14s %-10s %6lu.%lu ns\n", kind,
		   memcmp(armed, p->addr, sizeof(armed)) ? "jump" : "breakpoint",
		   (unsigned long)time / 10, (unsigned long)time % 10);
	return 0;
}

static int time_kprobe(struct seq_file *m, const char *kind, kprobe_post_handler_t post, u64 bare)
{
	struct kprobe p = {
		.symbol_name = "benchmark_target", .pre_handler = on_hit, .post_handler = post,
	};
	int err = register_kprobe(&p) ?: report(m, kind, &p, post ? 2 : 1, bare);

	unregister_kprobe(&p);
	return err;
}

static int time_kretprobe(struct seq_file *m, u64 bare)
{
	struct kretprobe rp = { .kp.symbol_name = "benchmark_target", .handler = on_return };
	int err = register_kretprobe(&rp) ?: report(m, "kretprobe", &rp.kp, 1, bare);

	unregister_kretprobe(&rp);
	return err;
}

#ifdef JPROBE_ENTRY
static notrace long on_entry(long a)
{
	hits++;
	jprobe_return();
	return 0;
}

static int time_jprobe(struct seq_file *m, u64 bare)
{
	struct jprobe jp = { .kp.symbol_name = "benchmark_target", .entry = on_entry };
	int err = register_jprobe(&jp) ?: report(m, "jprobe", &jp.kp, 1, bare);

	unregister_jprobe(&jp);
	return err;
}
#else
static int time_jprobe(struct seq_file *m, u64 bare)
{
	return 0;
}
#endif

static int benchmark_show(struct seq_file *m, void *unused)
{
	u64 bare = time_calls();

	return time_kprobe(m, "kprobe", NULL, bare) ?:
	       time_kprobe(m, "post_handler", on_step, bare) ?:
	       time_kretprobe(m, bare) ?: time_jprobe(m, bare);
}
DEFINE_SHOW_ATTRIBUTE(benchmark);

static int __init benchmark_init(void)
{
	file = debugfs_create_file(KBUILD_MODNAME, 0400, NULL, NULL, &benchmark_fops);
	return 0;
}
module_init(benchmark_init);

static void __exit benchmark_exit(void)
{
	debugfs_remove(file);
}
module_exit(benchmark_exit);

MODULE_DESCRIPTION("Measures the cost of a hit");
MODULE_LICENSE("GPL");
