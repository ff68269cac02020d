// SPDX-License-Identifier: GPL-2.0
/*
 * Injects faults: makes a function fail, without running, when one program calls it.
 *
 *	insmod kprobe_inject_example.ko comm=cat [symbol=vfs_read] [error=5] [every=1]
 *
 * Choose a function whose callers expect an errno from it, and count on none of its effects.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/sched.h>

static char *symbol = "vfs_read";
module_param(symbol, charp, 0444);
MODULE_PARM_DESC(symbol, "The function that is to fail");

static char *comm = "cat";
module_param(comm, charp, 0444);
MODULE_PARM_DESC(comm, "The program whose calls fail");

static unsigned int error = EIO;
module_param(error, uint, 0444);
MODULE_PARM_DESC(error, "The errno to return");

static unsigned int every = 1;
module_param(every, uint, 0444);
MODULE_PARM_DESC(every, "Fail only one call in so many");

static atomic_t calls;

static int inject(struct kprobe *p, struct pt_regs *regs)
{
	if (!in_task() || strcmp(current->comm, comm) || atomic_inc_return(&calls) % every)
		return 0;
	pr_info("%s[%d] gets -%u from %s\n", current->comm, current->pid, error, symbol);
	return kprobe_return_early(regs, -(long)error);
}

static struct kprobe probe = {
	.pre_handler = inject,
};

static int __init example_init(void)
{
	char reason[KPROBE_REASON_LEN];
	int err;

	if (!every || !error || error > MAX_ERRNO) {
		pr_err("every must be positive, and error from 1 to %d\n", MAX_ERRNO);
		return -EINVAL;
	}
	probe.symbol_name = symbol;
	err = register_kprobe(&probe);
	if (err && kprobe_refusal(&probe, reason, sizeof(reason)))
		pr_err("%s\n", reason);
	return err;
}
module_init(example_init);

static void __exit example_exit(void)
{
	unregister_kprobe(&probe);
	pr_info("missed %lu calls\n", probe.nmissed);
}
module_exit(example_exit);

MODULE_DESCRIPTION("A probe that injects faults");
MODULE_LICENSE("GPL");
