// SPDX-License-Identifier: GPL-2.0
/* The switch for jump optimization in /proc/sys/debug, under both of its names. */
#include <linux/init.h>
#include <linux/string.h>
#include <linux/sysctl.h>

#include "internal.h"

static int __kprobes optimization_handler(const struct ctl_table *table, int write,
					  void *buffer, size_t *len, loff_t *pos)
{
	int value = READ_ONCE(kprobes_optimizing);
	struct ctl_table number = { .data = &value, .maxlen = sizeof(value) };
	const char *word;

	if (!write)
		return proc_dointvec(&number, write, buffer, len, pos);

	/* proc_sys_call_handler() has ended the buffer with a NUL. */
	word = strim(buffer);
	if (strlen(word) != 1 || !strchr("01ny", *word))
		return -EINVAL;
	return kprobe_set_switch(&kprobes_optimizing, *word == '1' || *word == 'y');
}

#define SWITCH(name) {							\
	.procname = name,						\
	.maxlen = sizeof(int),						\
	.mode = 0644,							\
	.proc_handler = optimization_handler,				\
}

static struct ctl_table switches[] = {
	SWITCH("kprobes-optimization"),
	SWITCH("kprobes_optimization"),
};

static int __init create_switches(void)
{
	register_sysctl_init("debug", switches);
	return 0;
}
early_initcall(create_switches);
