// SPDX-License-Identifier: GPL-2.0
/*
 * Each line written to /sys/kernel/debug/kprobes_stress is a command, with numbers in
 * hex. Reading gives its answer, and the first check that has failed since loading.
 *
 *	save START END	copy the kernel's text
 *	labels FROM TO	note the keys of the jump table between those addresses
 *	compare		count the bytes that differ from the copy
 *	probe ADDR KIND	register one more probe; KIND is the code of a letter
 *	remove		count those that have fired, and unregister all
 *	place ADDR	add a function of the kernel to those that the race probes
 *	start SEED	start the race
 *	hold 1|0	stop or resume the calls that the steady probes must see
 *	stop		end the race
 *	starve STRIDE	fail each allocation of each way to register
 *	cycle COUNT	register and unregister
 *	settle		wait until all that was unregistered is freed
 */
#include <linux/cleanup.h>
#include <linux/debugfs.h>
#include <linux/seq_buf.h>
#include <linux/seq_file.h>
#include <linux/vmalloc.h>

#include "stress.h"

static DEFINE_MUTEX(command_mutex);
static struct dentry *file;
static void *guarded;

static char answer_text[512];
static struct seq_buf answers = { .buffer = answer_text, .size = sizeof(answer_text) };

static struct {
	const char *text, *file;
	int line;
} failure;

void answer(const char *name, unsigned long value)
{
	seq_buf_printf(&answers, " %s=%lu", name, value);
}

bool check(bool holds, const char *file, int line, const char *text)
{
	if (!holds && !cmpxchg(&failure.text, NULL, text)) {
		failure.file = file;
		failure.line = line;
	}
	return holds;
}

static int run(const char *verb, unsigned long first, unsigned long second)
{
	if (!strcmp(verb, "save"))
		return save_text(first, second);
	if (!strcmp(verb, "labels"))
		return save_labels(first, second);
	if (!strcmp(verb, "probe"))
		return add_probe(second, first);
	if (!strcmp(verb, "place"))
		return add_race_place(first);
	if (!strcmp(verb, "start"))
		return start_race(first);
	if (!strcmp(verb, "starve"))
		return starve(first);
	if (!strcmp(verb, "cycle"))
		return cycle(first);

	if (!strcmp(verb, "compare"))
		compare_text();
	else if (!strcmp(verb, "remove"))
		remove_probes();
	else if (!strcmp(verb, "hold"))
		hold_steady_calls(first);
	else if (!strcmp(verb, "stop"))
		stop_race();
	else if (!strcmp(verb, "settle"))
		settle();
	else
		return -EINVAL;
	return 0;
}

static ssize_t stress_write(struct file *file, const char __user *buf, size_t count, loff_t *pos)
{
	unsigned long first = 0, second = 0;
	char line[64] = "", verb[16];

	if (count >= sizeof(line) || copy_from_user(line, buf, count) ||
	    sscanf(line, "%15s %lx %lx", verb, &first, &second) < 1)
		return -EINVAL;
	guard(mutex)(&command_mutex);
	seq_buf_clear(&answers);
	return run(verb, first, second) ?: count;
}

static int stress_show(struct seq_file *m, void *unused)
{
	guard(mutex)(&command_mutex);
	seq_puts(m, seq_buf_str(&answers));
	if (failure.file)
		seq_printf(m, " FAILED %s:%d: %s",
			   kbasename(failure.file), failure.line, failure.text);
	return 0;
}
DEFINE_SHOW_STORE_ATTRIBUTE(stress);

static int __init stress_init(void)
{
	guarded = vmalloc(PAGE_SIZE);
	if (!guarded)
		return -ENOMEM;
	unmapped = guarded + PAGE_SIZE;
	file = debugfs_create_file(KBUILD_MODNAME, 0600, NULL, NULL, &stress_fops);
	return 0;
}
module_init(stress_init);

static void __exit stress_exit(void)
{
	debugfs_remove(file);
	stop_race();
	remove_probes();
	forget_text();
	vfree(guarded);
}
module_exit(stress_exit);

MODULE_DESCRIPTION("Tries to break kprobes");
MODULE_LICENSE("GPL");
