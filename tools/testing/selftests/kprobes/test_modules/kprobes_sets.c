// SPDX-License-Identifier: GPL-2.0
/*
 * A set that counts, for tests in user space. Each line written to
 * /sys/kernel/debug/kprobes_sets is a command:
 *
 *	k PATTERN		register it with a pre handler
 *	r PATTERN		register it with a return handler too
 *	f NTH PATTERN		do that with the NTH allocation failing; -ERANGE if there are fewer
 *	u|e|d			unregister, enable, disable
 *	l			leave it registered at unloading
 *
 * Reading gives its hits, returns, nr_probed and nr_refused, and whether it can fire.
 */
#include <linux/debugfs.h>
#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

static struct kprobe_set set;
static atomic_long_t hits, returns;
static struct dentry *file;
static bool careless;

static int on_hit(struct kprobe *p, struct pt_regs *regs)
{
	atomic_long_add(kprobe_set_of(p) == &set, &hits);
	return 0;
}

static int on_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	atomic_long_inc(&returns);
	return 0;
}

static int register_pattern(const char *pattern, kretprobe_handler_t handler)
{
	unregister_kprobe_set(&set);
	set = (struct kprobe_set){ .pattern = pattern, .pre_handler = on_hit, .handler = handler };
	return register_kprobe_set(&set);
}

static int register_starved(const char *line)
{
	int err = -ERANGE;

#ifdef CONFIG_FAULT_INJECTION
	unsigned int nth, len;

	if (sscanf(line, "f %u %n", &nth, &len) != 1)
		return -EINVAL;
	unregister_kprobe_set(&set);
	current->fail_nth = nth;
	err = register_pattern(line + len, on_return);
	if (current->fail_nth)
		err = err ?: -ERANGE;
	current->fail_nth = 0;
#endif
	return err;
}

static int run(const char *line)
{
	switch (*line) {
	case 'k':
	case 'r':
		return register_pattern(line + 1, *line == 'r' ? on_return : NULL);
	case 'f':
		return register_starved(line);
	case 'u':
		unregister_kprobe_set(&set);
		return 0;
	case 'e':
		return enable_kprobe_set(&set);
	case 'd':
		return disable_kprobe_set(&set);
	case 'l':
		careless = true;
		return 0;
	}
	return -EINVAL;
}

static ssize_t sets_write(struct file *file, const char __user *buf, size_t count, loff_t *pos)
{
	char *line __free(kfree) = memdup_user_nul(buf, count);

	return IS_ERR(line) ? PTR_ERR(line) : run(line) ?: count;
}

static int sets_show(struct seq_file *m, void *unused)
{
	seq_printf(m, "%ld %ld %u %u %d\n", atomic_long_read(&hits), atomic_long_read(&returns),
		   set.nr_probed, set.nr_refused, kprobe_set_can_fire(&set));
	return 0;
}
DEFINE_SHOW_STORE_ATTRIBUTE(sets);

static int __init sets_init(void)
{
	file = debugfs_create_file(KBUILD_MODNAME, 0600, NULL, NULL, &sets_fops);
	return 0;
}
module_init(sets_init);

static void __exit sets_exit(void)
{
	debugfs_remove(file);
	if (!careless)
		unregister_kprobe_set(&set);
}
module_exit(sets_exit);

MODULE_DESCRIPTION("A set of probes that the tests control from user space");
MODULE_LICENSE("GPL");
