// SPDX-License-Identifier: GPL-2.0
/* The switch for jump optimization in /proc/sys/debug, under both of its names. */
#include <linux/init.h>
#include <linux/string.h>
#include <linux/sysctl.h>

#include "../registry/registry.h"

static int kprobe_sysctl_handler(const struct ctl_table *table, int write,
				 void *buffer, size_t *len, loff_t *pos)
{
	int value = READ_ONCE(kprobes_optimizing);
	const struct ctl_table number = { .data = &value, .maxlen = sizeof(value) };
	const char *word;

	if (!write)
		return proc_dointvec(&number, write, buffer, len, pos);

	/* proc_sys_call_handler() has ended the buffer with a NUL. */
	word = strim(buffer);
	if (strlen(word) != 1 || !strchr("01ny", *word))
		return -EINVAL;
	return kprobe_set_optimizing(*word == '1' || *word == 'y');
}

#define SWITCH(name) {							\
	.procname = name,						\
	.maxlen = sizeof(int),						\
	.mode = 0644,							\
	.proc_handler = kprobe_sysctl_handler,				\
}

static const struct ctl_table kprobe_sysctl_switches[] = {
	SWITCH("kprobes-optimization"),
	SWITCH("kprobes_optimization"),
};

static int __init kprobe_sysctl_init(void)
{
	register_sysctl_init("debug", kprobe_sysctl_switches);
	return 0;
}
early_initcall(kprobe_sysctl_init);
