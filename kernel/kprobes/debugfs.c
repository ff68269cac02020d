// SPDX-License-Identifier: GPL-2.0
/* The files in /sys/kernel/debug/kprobes. Tools parse them: the formats are fixed. */
#include <linux/cleanup.h>
#include <linux/debugfs.h>
#include <linux/kallsyms.h>
#include <linux/kstrtox.h>
#include <linux/math64.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

#include "engine.h"
#include "pool.h"

static unsigned long __kprobes shown(struct seq_file *m, unsigned long addr)
{
	return kallsyms_show_value(m->file->f_cred) ? addr : 0;
}

#define ADDRESS_DIGITS	((int)(2 * sizeof(long)))

static void __kprobes show_link(struct seq_file *m, const struct kprobe_link *link,
				const char *name)
{
	u32 flags = link->site ? kprobe_link_flags(link) :
				 engine_probe_flags(engine_probe_of(link));

	seq_printf(m, "%0*lx  %c  %s ", ADDRESS_DIGITS, shown(m, kprobe_link_address(link)),
		   link->kind, name ?: "?");
	if (flags & KPROBE_FLAG_GONE)
		seq_puts(m, "[GONE]");
	else if (flags & KPROBE_FLAG_DISABLED)
		seq_puts(m, "[DISABLED]");
	if (flags & KPROBE_FLAG_OPTIMIZED)
		seq_puts(m, "[OPTIMIZED]");
	if (flags & KPROBE_FLAG_FTRACE)
		seq_puts(m, "[FTRACE]");
	seq_putc(m, '\n');
}

static const char *const ways[] = {
	[KPROBE_ORIGINAL] = "off",
	[KPROBE_BREAKPOINT] = "breakpoint",
	[KPROBE_JUMP] = "jump",
	[KPROBE_FTRACE] = "ftrace",
};

static const char *const obstacles[] = {
	[KPROBE_NO_OBSTACLE] = "queued",
	[KPROBE_UNSUPPORTED] = "unsupported",
	[KPROBE_IMMOVABLE] = "immovable",
	[KPROBE_OUT_OF_RANGE] = "out_of_range",
	[KPROBE_RESERVED] = "reserved",
	[KPROBE_BRANCH_TARGET] = "branch_target",
	[KPROBE_EXCEPTION] = "exception_table",
	[KPROBE_UNKNOWN_FLOW] = "unknown_flow",
	[KPROBE_SWITCHED_OFF] = "switched_off",
	[KPROBE_BREAK_HANDLER] = "break_handler",
	[KPROBE_NEIGHBOUR] = "neighbour",
};

static void __kprobes show_stats(struct seq_file *m, const struct kprobe_link *link,
				 const char *name)
{
	const char *way = ways[KPROBE_ORIGINAL], *obstacle = "-";

	if (link->site && link->enabled) {
		way = ways[link->site->state];
		if (link->site->state == KPROBE_BREAKPOINT)
			obstacle = obstacles[kprobe_obstacle_of(link->site)];
	} else if (!link->site && engine_probe_of(link)->armed) {
		way = engine_probe_of(link)->engine->way(engine_probe_of(link));
	}

	seq_printf(m, "%c  %-10s  %-15s  %10lu  ", link->kind, way, obstacle,
		   READ_ONCE(link->kp->nmissed));
	if (link->pool) {
		unsigned int in_use;

		kprobe_busy_begin();
		in_use = kretprobe_count_usage(link->pool);
		kprobe_busy_end();
		seq_printf(m, "%10u  %6u  %6u", READ_ONCE(link->pool->rp->nmissed), in_use,
			   READ_ONCE(link->pool->peak));
	} else {
		seq_printf(m, "%10s  %6s  %6s", "-", "-", "-");
	}
	seq_printf(m, "  %s\n", name ?: "?");
}

typedef void show_link_fn(struct seq_file *m, const struct kprobe_link *link, const char *name);

static void __kprobes show_sites(struct seq_file *m, show_link_fn *show)
{
	struct kprobe_link *link;
	struct kprobe_site *site;

	guard(mutex)(&kprobe_mutex);
	for (site = kprobe_first_site(0); site; site = kprobe_next_site(site)) {
		char *name __free(kfree) = site->gone ? NULL : kprobe_describe(site->addr);

		kprobe_for_each_link(link, site)
			show(m, link, name ?: site->name);
		if (seq_has_overflowed(m))
			break;
		cond_resched();
	}
}

static int __kprobes show_links(struct seq_file *m, show_link_fn *show)
{
	struct engine_probe *probe;

	show_sites(m, show);

	guard(mutex)(&kprobe_engine_mutex);
	list_for_each_entry(probe, &kprobe_engine_probes, link.sibling) {
		char *name __free(kfree) = NULL;

		if (probe->symbol)
			name = kprobe_describe_name(probe->file, probe->symbol, probe->offset);
		show(m, &probe->link, name);
	}
	return 0;
}

static int __kprobes list_show(struct seq_file *m, void *unused)
{
	return show_links(m, show_link);
}

static int __kprobes stats_show(struct seq_file *m, void *unused)
{
	seq_puts(m, "#  armed       why_no_jump          nested  pool_limit  in_use    peak  place\n");
	return show_links(m, show_stats);
}

static int __kprobes errors_show(struct seq_file *m, void *unused)
{
	const struct kprobe_refusal *entry;

	guard(mutex)(&kprobe_mutex);
	for (unsigned int n = 0; (entry = kprobe_nth_refusal(n)); n++) {
		u32 nanoseconds;
		u64 seconds = div_u64_rem(entry->time, NSEC_PER_SEC, &nanoseconds);

		seq_printf(m, "%llu.%06lu  %0*lx  %c  %s  %pe  %s\n", seconds,
			   nanoseconds / NSEC_PER_USEC, ADDRESS_DIGITS, shown(m, entry->addr),
			   entry->kind, entry->place, ERR_PTR(entry->err), entry->reason);
	}
	return 0;
}

/* As %ps, which would escape nothing, and show an address that has no symbol. */
static void __kprobes show_symbol(struct seq_file *m, unsigned long addr)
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

/* A line for each symbol in the range. */
static void __kprobes show_range(void *data, struct kprobe_range range, const char *why)
{
	unsigned long start, end, size, offset;
	struct seq_file *m = data;

	for (start = range.start; start < range.end; start = end) {
		end = range.end;
		if (kallsyms_lookup_size_offset(start, &size, &offset) && size > offset)
			end = min(end, start - offset + size);
		seq_printf(m, "0x%0*lx-0x%0*lx\t", ADDRESS_DIGITS, shown(m, start),
			   ADDRESS_DIGITS, shown(m, end));
		show_symbol(m, start);
		seq_putc(m, '\n');
	}
}

static int __kprobes blacklist_show(struct seq_file *m, void *unused)
{
	kprobe_walk_blacklist(NULL, show_range, m);
	kprobe_walk_module_blacklists(show_range, m);
	return 0;
}

/* The files' private data is the function that shows them. */
static int __kprobes show_open(struct inode *inode, struct file *file)
{
	return single_open(file, inode->i_private, NULL);
}

static const struct file_operations show_fops = {
	.open = show_open,
	.read = seq_read,
	.llseek = seq_lseek,
	.release = single_release,
};

static ssize_t __kprobes enabled_read(struct file *file, char __user *buf, size_t count,
				      loff_t *pos)
{
	const char *text = READ_ONCE(kprobes_armed) ? "1\n" : "0\n";

	return simple_read_from_buffer(buf, count, pos, text, 2);
}

static ssize_t __kprobes enabled_write(struct file *file, const char __user *buf, size_t count,
				       loff_t *pos)
{
	bool on;
	int err;

	err = kstrtobool_from_user(buf, count, &on);
	if (err)
		return err;
	err = kprobe_set_switch(&kprobes_armed, on);
	return kprobe_engine_follow_switch() ?: err ?: count;
}

static const struct file_operations enabled_fops = {
	.read = enabled_read,
	.write = enabled_write,
	.llseek = default_llseek,
};

static int __init create_files(void)
{
	struct dentry *dir = debugfs_create_dir("kprobes", NULL);

	debugfs_create_file("list", 0400, dir, list_show, &show_fops);
	debugfs_create_file("stats", 0400, dir, stats_show, &show_fops);
	debugfs_create_file("errors", 0400, dir, errors_show, &show_fops);
	debugfs_create_file("blacklist", 0400, dir, blacklist_show, &show_fops);
	debugfs_create_file("enabled", 0600, dir, NULL, &enabled_fops);
	return 0;
}
late_initcall(create_files);
