// SPDX-License-Identifier: GPL-2.0
/*
 * Finds where an error comes from: the function under a pattern that returns it first.
 *
 *	insmod kprobe_set_example.ko pattern='vfs_*,ext4:*' [error=2] [comm=cat]
 *
 * It takes each function to return an int or an error pointer, so one that returns nothing
 * can seem to fail. Asking for one errno makes that rare.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/sched.h>

static char *pattern = "vfs_*";
module_param(pattern, charp, 0444);
MODULE_PARM_DESC(pattern, "The functions to watch");

static int error;
module_param(error, int, 0444);
MODULE_PARM_DESC(error, "The only errno to look for, such as 2 for ENOENT");

static char *comm;
module_param(comm, charp, 0444);
MODULE_PARM_DESC(comm, "The only program to watch");

/* The task and the error that were reported last. The callers only pass that error on. */
static pid_t last_pid;
static int last_error;

static int on_entry(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	return !in_task() || (comm && strcmp(current->comm, comm));
}

static int on_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	int result = regs_return_value(regs);

	if (result >= 0 || result < -MAX_ERRNO || (error && result != -error))
		return 0;
	if (READ_ONCE(last_pid) == current->pid && READ_ONCE(last_error) == result)
		return 0;
	WRITE_ONCE(last_pid, current->pid);
	WRITE_ONCE(last_error, result);
	pr_info("%s[%d] first got %pe from %ps\n", current->comm, current->pid, ERR_PTR(result),
		get_kretprobe(ri)->kp.addr);
	return 0;
}

static struct kprobe_set set = {
	.entry_handler = on_entry,
	.handler = on_return,
};

static int __init example_init(void)
{
	char reason[KPROBE_REASON_LEN];
	int err;

	set.pattern = pattern;
	err = register_kprobe_set(&set);
	if (!err)
		pr_info("watching %u functions; %u are refused\n", set.nr_probed, set.nr_refused);
	else if (kprobe_set_refusal(&set, 0, reason, sizeof(reason)))
		pr_err("%s\n", reason);
	return err;
}
module_init(example_init);

static void __exit example_exit(void)
{
	pr_info("missed %lu calls\n", kprobe_set_nmissed(&set));
	unregister_kprobe_set(&set);
}
module_exit(example_exit);

MODULE_DESCRIPTION("A set of probes that finds where an error comes from");
MODULE_LICENSE("GPL");
