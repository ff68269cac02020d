// SPDX-License-Identifier: GPL-2.0
/*
 * Watchpoint and user-space probes that count, for tests in user space. Each line
 * written to /sys/kernel/debug/kprobes_engines is a command for the probe numbered N:
 *
 *	u N PID OFFSET FLAGS NAME PATH	make it a user-space probe; the NAME - is none
 *	w N TYPE LEN NAME		make it a watchpoint probe; a NAME may be @ADDRESS
 *	r|x N COUNT			register or unregister a batch
 *	f N NTH				register, with the NTH allocation failing
 *	e|d N				enable, disable
 *	s N				have its entry handler sleep
 *	a N WHICH			give each call data, to keep that argument in. What the
 *					probe sees is then the sum of argument times result.
 *	t N				read the variable that it watches
 *	i N				add 1 to engines_variable
 *	l N				leave all probes registered at unloading
 *
 * Reading gives a line per probe: its entries, finished entries, returns, misses and
 * flags, and the last result or value that it saw.
 */
#include <linux/debugfs.h>
#include <linux/delay.h>
#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/uaccess.h>

#define NR_PROBES	4

static struct remote {
	union {
		struct kprobe kp;
		struct kuserprobe up;
		struct kwatchprobe wp;
	};
	bool is_user, sleeps;
	atomic_t entries, finished, returns;
	unsigned int argument;
	long seen;
	char name[KSYM_NAME_LEN];
	char path[PATH_MAX];
} remotes[NR_PROBES];

static struct dentry *file;
static long engines_variable;
static bool careless;
static DEFINE_SPINLOCK(seen_lock);

static void on_entry(struct kuserprobe *up, struct pt_regs *regs)
{
	struct remote *remote = container_of(up, struct remote, up);

	atomic_inc(&remote->entries);
	if (up->data_size)
		*(long *)kuserprobe_data() += kuserprobe_argument(regs, remote->argument);
	if (remote->sleeps)
		msleep(500);
	atomic_inc(&remote->finished);
}

static void on_return(struct kuserprobe *up, struct pt_regs *regs)
{
	struct remote *remote = container_of(up, struct remote, up);

	guard(spinlock)(&seen_lock);
	if (kuserprobe_data())
		remote->seen += *(long *)kuserprobe_data() * regs_return_value(regs);
	else
		remote->seen = regs_return_value(regs);
	atomic_inc(&remote->returns);
}

static void on_access(struct kwatchprobe *wp, struct pt_regs *regs, unsigned long value,
		      unsigned long last)
{
	struct remote *remote = container_of(wp, struct remote, wp);

	remote->seen = value;
	atomic_inc(&remote->entries);
}

static int make_user(struct remote *remote, const char *line)
{
	remote->is_user = true;
	if (sscanf(line, "u %*u %d %u %u %511s %4095[^\n]", &remote->up.pid, &remote->kp.offset,
		   &remote->kp.flags, remote->name, remote->path) != 5)
		return -EINVAL;
	remote->kp.symbol_name = strcmp(remote->name, "-") ? remote->name : NULL;
	remote->up.path = remote->path;
	remote->up.entry_handler = on_entry;
	remote->up.return_handler = on_return;
	return 0;
}

static int make_watch(struct remote *remote, const char *line)
{
	unsigned long addr;

	remote->wp.handler = on_access;
	if (sscanf(line, "w %*u %u %u %511s", &remote->wp.type, &remote->wp.len, remote->name) != 3)
		return -EINVAL;
	if (*remote->name == '@' && !kstrtoul(remote->name + 1, 16, &addr))
		remote->kp.addr = (void *)addr;
	else
		remote->kp.symbol_name = remote->name;
	return 0;
}

static int run_batch(bool add, unsigned int first, unsigned int count)
{
	struct kwatchprobe *wps[NR_PROBES];
	struct kuserprobe *ups[NR_PROBES];

	if (count > NR_PROBES - first)
		return -EINVAL;
	for (unsigned int i = 0; i < count; i++)
		wps[i] = &remotes[first + i].wp;
	if (remotes[first].is_user) {
		for (unsigned int i = 0; i < count; i++)
			ups[i] = &remotes[first + i].up;
		if (add)
			return register_kuserprobes(ups, count);
		unregister_kuserprobes(ups, count);
		return 0;
	}
	if (add)
		return register_kwatchprobes(wps, count);
	unregister_kwatchprobes(wps, count);
	return 0;
}

/* Returns -ERANGE if it takes fewer allocations than @nth. */
static int register_starved(unsigned int n, unsigned int nth)
{
	int err = -ERANGE;

#ifdef CONFIG_FAULT_INJECTION
	current->fail_nth = nth;
	err = run_batch(true, n, 1);
	if (current->fail_nth)
		err = err ?: -ERANGE;
	current->fail_nth = 0;
#endif
	return err;
}

static struct remote *cleared(struct remote *remote)
{
	unregister_kprobe(&remote->kp);
	return memset(remote, 0, sizeof(*remote));
}

static int run(const char *line)
{
	unsigned int n, count = 1;
	struct remote *remote;
	char verb, byte;

	if (sscanf(line, "%c %u %u", &verb, &n, &count) < 2 || n >= NR_PROBES)
		return -EINVAL;
	remote = &remotes[n];

	switch (verb) {
	case 'u':
		return make_user(cleared(remote), line);
	case 'w':
		return make_watch(cleared(remote), line);
	case 'r':
	case 'x':
		return run_batch(verb == 'r', n, count);
	case 'f':
		return register_starved(n, count);
	case 'e':
		if (remote->is_user)
			return enable_kuserprobe(&remote->up);
		return enable_kwatchprobe(&remote->wp);
	case 'd':
		if (remote->is_user)
			return disable_kuserprobe(&remote->up);
		return disable_kwatchprobe(&remote->wp);
	case 's':
		remote->sleeps = true;
		return 0;
	case 'a':
		remote->argument = count;
		remote->up.data_size = sizeof(long);
		return 0;
	case 't':
		return get_kernel_nofault(byte, (char *)remote->kp.addr);
	case 'i':
		WRITE_ONCE(engines_variable, engines_variable + 1);
		return 0;
	case 'l':
		careless = true;
		return 0;
	}
	return -EINVAL;
}

static ssize_t engines_write(struct file *file, const char __user *buf, size_t count, loff_t *pos)
{
	char *line __free(kfree) = memdup_user_nul(buf, count);

	return IS_ERR(line) ? PTR_ERR(line) : run(line) ?: count;
}

static int engines_show(struct seq_file *m, void *unused)
{
	for (struct remote *remote = remotes; remote < remotes + NR_PROBES; remote++)
		seq_printf(m, "%d %d %d %lu %u %ld\n", atomic_read(&remote->entries),
			   atomic_read(&remote->finished), atomic_read(&remote->returns),
			   remote->kp.nmissed, remote->kp.flags, remote->seen);
	return 0;
}
DEFINE_SHOW_STORE_ATTRIBUTE(engines);

static int __init engines_init(void)
{
	file = debugfs_create_file(KBUILD_MODNAME, 0600, NULL, NULL, &engines_fops);
	return 0;
}
module_init(engines_init);

static void __exit engines_exit(void)
{
	debugfs_remove(file);
	for (int i = 0; i < NR_PROBES && !careless; i++)
		unregister_kprobe(&remotes[i].kp);
}
module_exit(engines_exit);

MODULE_DESCRIPTION("Watchpoint and user-space probes that the tests control from user space");
MODULE_LICENSE("GPL");
