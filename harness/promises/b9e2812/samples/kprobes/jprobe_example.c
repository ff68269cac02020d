// SPDX-License-Identifier: GPL-2.0
/*
 * Reports the arguments of kernel_clone(), which starts every process and
 * thread. The handler has that function's prototype, so the symbol is fixed.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/sched/task.h>

static pid_t on_kernel_clone(struct kernel_clone_args *args)
{
	pr_info("%s[%d] clones with flags %#llx and exit signal %d\n",
		current->comm, current->pid, args->flags, args->exit_signal);
	jprobe_return();
	return 0;
}

static struct jprobe probe = {
	.kp.symbol_name = "kernel_clone",
	.entry = JPROBE_ENTRY(on_kernel_clone),
};

static int __init example_init(void)
{
	return register_jprobe(&probe);
}
module_init(example_init);

static void __exit example_exit(void)
{
	unregister_jprobe(&probe);
	pr_info("missed %lu calls\n", probe.kp.nmissed);
}
module_exit(example_exit);

MODULE_DESCRIPTION("A probe on a function's arguments");
MODULE_LICENSE("GPL");
