// SPDX-License-Identifier: GPL-2.0
/*
 * Takes these commands in /sys/kernel/debug/kprobes_benchmark. Reading the file
 * gives the last reply. Times are nanoseconds.
 *
 *	hit KIND WAY CALLS ROUNDS	replies how the probe was armed, and the
 *					median and spread of what it adds to a round
 *	target WAY			replies the address of the function that "hit" calls
 *	switchable nop|other		registers a probe on such an instruction
 *	switch				disables and enables that, and replies how
 *					often the machine was stopped
 *	name NAME, address HEX		registers a probe, and adds it to the set
 *	crowd COUNT			adds probes that are not registered yet
 *	[un]register one|batch		does that to the set, and replies when the
 *					calls returned and when the text had settled
 *	forget				empties the set
 */
#include <linux/debugfs.h>
#include <linux/jhash.h>
#include <linux/module.h>
#include <linux/sched.h>
#include <linux/uaccess.h>

#include "benchmark.h"

/* Longer than the optimizers' delays, with a grace period. */
#define STILL_NS	(1500 * NSEC_PER_MSEC)
#define WATCHED_BYTES	5

static DEFINE_MUTEX(lock);
static char last_reply[80];
static struct dentry *control;

void reply(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(last_reply, sizeof(last_reply), fmt, args);
	va_end(args);
}

static u32 hash_text(struct kprobe **probes, int count)
{
	u32 hash = 0;

	while (count--)
		hash = jhash(probes[count]->addr, WATCHED_BYTES, hash);
	return hash;
}

/* The earlier kprobes let a module neither wait for the optimizer nor ask about it. */
u64 wait_for_text(struct kprobe **probes, int count)
{
	u64 changed = ktime_get_ns();
	u32 hash = hash_text(probes, count);

	while (ktime_get_ns() - changed < STILL_NS) {
		u32 before = hash;

		schedule_timeout_idle(1 + count / 1000);
		hash = hash_text(probes, count);
		if (hash != before)
			changed = ktime_get_ns();
	}
	return changed;
}

static int run(const char *line)
{
	char first[128], second[16];
	int count, rounds;
	unsigned long addr;

	if (sscanf(line, "hit %127s %15s %d %d", first, second, &count, &rounds) == 4)
		return time_hits(first, second, count, rounds);
	if (sscanf(line, "target %15s", second) == 1)
		return reply_target(second);
	if (sscanf(line, "switchable %15s", second) == 1)
		return add_switchable(second);
	if (sysfs_streq(line, "switch"))
		return count_switch();
	if (sscanf(line, "name %127s", first) == 1)
		return add_probe(first, 0);
	if (sscanf(line, "address %lx", &addr) == 1)
		return add_probe(NULL, addr);
	if (sscanf(line, "set %127s", first) == 1)
		return time_set(first);
	if (sscanf(line, "crowd %d", &count) == 1)
		return add_crowd(count);
	if (sscanf(line, "%127s %15s", first, second) == 2 &&
	    (!strcmp(first, "register") || !strcmp(first, "unregister")) &&
	    (!strcmp(second, "one") || !strcmp(second, "batch")))
		return time_step(*first == 'r', *second == 'b');
	if (!sysfs_streq(line, "forget"))
		return -EINVAL;
	forget_probes();
	return 0;
}

static ssize_t control_write(struct file *file, const char __user *buf, size_t count, loff_t *pos)
{
	char line[200] = "";

	if (count >= sizeof(line))
		return -EINVAL;
	if (copy_from_user(line, buf, count))
		return -EFAULT;
	guard(mutex)(&lock);
	return run(line) ?: count;
}

static ssize_t control_read(struct file *file, char __user *buf, size_t count, loff_t *pos)
{
	guard(mutex)(&lock);
	return simple_read_from_buffer(buf, count, pos, last_reply, strlen(last_reply));
}

static const struct file_operations control_fops = {
	.owner = THIS_MODULE,
	.read = control_read,
	.write = control_write,
};

static int __init benchmark_init(void)
{
	control = debugfs_create_file(KBUILD_MODNAME, 0600, NULL, NULL, &control_fops);
	return PTR_ERR_OR_ZERO(control);
}
module_init(benchmark_init);

static void __exit benchmark_exit(void)
{
	debugfs_remove(control);
	forget_probes();
}
module_exit(benchmark_exit);

MODULE_DESCRIPTION("Measures what probes cost");
MODULE_LICENSE("GPL");
