// SPDX-License-Identifier: GPL-2.0
/* The files in /sys/kernel/debug/kprobes. Tools parse them: the formats are fixed. */
#include <linux/cleanup.h>
#include <linux/debugfs.h>
#include <linux/kallsyms.h>
#include <linux/kstrtox.h>
#include <linux/math64.h>
#include <linux/seq_buf.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

#include "../registry/sets.h"
#include "files.h"

static unsigned long kprobe_shown_address(struct seq_file *m, unsigned long addr)
{
	return kallsyms_show_value(m->file->f_cred) ? addr : 0;
}

#define ADDRESS_DIGITS	((int)(2 * sizeof(long)))

static bool kprobe_show_link(struct kprobe_link *link, void *data)
{
	const struct kprobe_kind *kind = kprobe_kind_of(link);
	u32 flags = kind->engine->flags(link);
	struct seq_file *m = data;

	char *name __free(kfree) = kind->engine->describe(link);

	seq_printf(m, "%0*lx  %c  %s ", ADDRESS_DIGITS,
		   kprobe_shown_address(m, kind->engine->address(link)), kind->letter, name ?: "?");
	if (flags & KPROBE_FLAG_GONE)
		seq_puts(m, "[GONE]");
	else if (flags & KPROBE_FLAG_DISABLED)
		seq_puts(m, "[DISABLED]");
	if (flags & KPROBE_FLAG_OPTIMIZED)
		seq_puts(m, "[OPTIMIZED]");
	if (flags & KPROBE_FLAG_FTRACE)
		seq_puts(m, "[FTRACE]");
	seq_putc(m, '\n');
	return !seq_has_overflowed(m);
}

static bool kprobe_show_stats(struct kprobe_link *link, void *data)
{
	const struct kprobe_kind *kind = kprobe_kind_of(link);
	struct kprobe_stats stats = {};
	struct seq_file *m = data;

	char *name __free(kfree) = kind->engine->describe(link);

	kind->stats(link, &stats);
	seq_printf(m, "%c  %-10s  %-15s  %10lu  ", kind->letter, stats.armed ?: "off",
		   stats.why_no_jump ?: "-", READ_ONCE(link->kp->nmissed));
	if (stats.has_pool)
		seq_printf(m, "%10u  %6u  %6u", stats.pool_misses, stats.in_use, stats.peak);
	else
		seq_printf(m, "%10s  %6s  %6s", "-", "-", "-");
	seq_printf(m, "  %s\n", name ?: "?");
	return !seq_has_overflowed(m);
}

static int kprobe_list_show(struct seq_file *m, void *unused)
{
	return kprobe_show_links(m, kprobe_show_link);
}

static int kprobe_stats_show(struct seq_file *m, void *unused)
{
	seq_puts(m,
		 "#  armed       why_no_jump          nested  pool_limit  in_use    peak  place\n");
	return kprobe_show_links(m, kprobe_show_stats);
}

static void kprobe_show_refusal(const struct kprobe_refusal *entry, void *data)
{
	struct seq_file *m = data;
	u32 nanoseconds;
	u64 seconds = div_u64_rem(entry->time, NSEC_PER_SEC, &nanoseconds);

	seq_printf(m, "%llu.%06lu  %0*lx  %c  %s  %pe  %s\n", seconds, nanoseconds / NSEC_PER_USEC,
		   ADDRESS_DIGITS, kprobe_shown_address(m, entry->addr), entry->kind, entry->place,
		   ERR_PTR(entry->err), entry->reason);
}

static int kprobe_errors_show(struct seq_file *m, void *unused)
{
	kprobe_walk_refusals(kprobe_show_refusal, m);
	return 0;
}

static void kprobe_show_refused(struct seq_file *m, const struct kprobe_set_state *state,
				const struct kprobe_set_function *function)
{
	DECLARE_SEQ_BUF(name, KPROBE_PLACE_LEN);

	kprobe_put_function(&name, function->addr);
	seq_printf(m, "%lu  %0*lx  %s  %pe  %s\n", state->account.id, ADDRESS_DIGITS,
		   kprobe_shown_address(m, function->addr), seq_buf_str(&name),
		   ERR_PTR(function->err), function->why);
}

static int kprobe_refused_show(struct seq_file *m, void *unused)
{
	const struct kprobe_set_function *function;
	const struct kprobe_set_state *state;

	guard(mutex)(&kprobe_mutex);
	kprobe_for_each_set(state)
		list_for_each_entry(function, &state->functions, list)
			if (function->err && !seq_has_overflowed(m))
				kprobe_show_refused(m, state, function);
	return 0;
}

/* This is not %ps, which would escape nothing, and would show an address without a symbol. */
static void kprobe_show_symbol(struct seq_file *m, unsigned long addr)
{
	char name[KSYM_NAME_LEN], *module = NULL;

	seq_escape_str(m, kallsyms_lookup(addr, NULL, NULL, &module, name) ?: "?",
		       ESCAPE_OCTAL | ESCAPE_NP, NULL);
	if (module) {
		seq_puts(m, " [");
		seq_escape_str(m, module, ESCAPE_OCTAL | ESCAPE_NP, NULL);
		seq_putc(m, ']');
	}
}

/* Prints a line for each symbol in the range. */
static void kprobe_show_range(void *data, struct kprobe_range range, const char *why)
{
	unsigned long start, end, size, offset;
	struct seq_file *m = data;

	for (start = range.start; start < range.end; start = end) {
		end = range.end;
		if (kallsyms_lookup_size_offset(start, &size, &offset) && size > offset)
			end = min(end, start - offset + size);
		seq_printf(m, "0x%0*lx-0x%0*lx\t", ADDRESS_DIGITS, kprobe_shown_address(m, start),
			   ADDRESS_DIGITS, kprobe_shown_address(m, end));
		kprobe_show_symbol(m, start);
		seq_putc(m, '\n');
	}
}

static void kprobe_show_module_blacklist(struct module *mod, void *m)
{
	kprobe_walk_blacklist(mod, kprobe_show_range, m);
}

static int kprobe_blacklist_show(struct seq_file *m, void *unused)
{
	kprobe_walk_blacklist(NULL, kprobe_show_range, m);
	kprobe_walk_modules(kprobe_show_module_blacklist, m);
	return 0;
}

/* The files' private data is the function that shows them. */
static int kprobe_show_open(struct inode *inode, struct file *file)
{
	return single_open(file, inode->i_private, NULL);
}

static const struct file_operations kprobe_show_fops = {
	.open = kprobe_show_open,
	.read = seq_read,
	.llseek = seq_lseek,
	.release = single_release,
};

static ssize_t kprobe_enabled_read(struct file *file, char __user *buf, size_t count,
				   loff_t *pos)
{
	const char *text = READ_ONCE(kprobes_armed) ? "1\n" : "0\n";

	return simple_read_from_buffer(buf, count, pos, text, 2);
}

static ssize_t kprobe_enabled_write(struct file *file, const char __user *buf, size_t count,
				    loff_t *pos)
{
	bool on;
	int err;

	err = kstrtobool_from_user(buf, count, &on);
	if (err)
		return err;
	return kprobe_set_armed(on) ?: count;
}

static const struct file_operations kprobe_enabled_fops = {
	.read = kprobe_enabled_read,
	.write = kprobe_enabled_write,
	.llseek = default_llseek,
};

static int __init kprobe_debugfs_init(void)
{
	struct dentry *dir = debugfs_create_dir("kprobes", NULL);

	debugfs_create_file("list", 0400, dir, kprobe_list_show, &kprobe_show_fops);
	debugfs_create_file("stats", 0400, dir, kprobe_stats_show, &kprobe_show_fops);
	debugfs_create_file("errors", 0400, dir, kprobe_errors_show, &kprobe_show_fops);
	debugfs_create_file("refused", 0400, dir, kprobe_refused_show, &kprobe_show_fops);
	debugfs_create_file("blacklist", 0400, dir, kprobe_blacklist_show, &kprobe_show_fops);
	debugfs_create_file("enabled", 0600, dir, NULL, &kprobe_enabled_fops);
	kprobe_create_profile_files(dir);
	return 0;
}
late_initcall(kprobe_debugfs_init);
