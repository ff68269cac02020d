// SPDX-License-Identifier: GPL-2.0
/*
 * Reports who writes a variable, and what.
 *
 *	insmod kwatchprobe_example.ko [symbol=total_forks] [len=8]
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/sched.h>

static char *symbol = "total_forks";
module_param(symbol, charp, 0444);
MODULE_PARM_DESC(symbol, "The variable to watch");

static unsigned int len = sizeof(long);
module_param(len, uint, 0444);
MODULE_PARM_DESC(len, "Its size");

static void on_write(struct kwatchprobe *wp, struct pt_regs *regs, unsigned long value,
		     unsigned long last)
{
	pr_info("%s[%d] takes %s from %lu to %lu in %ps\n", current->comm, current->pid, symbol,
		last, value, (void *)instruction_pointer(regs));
}

static struct kwatchprobe probe = {
	.type = KWATCHPROBE_WRITE,
	.handler = on_write,
};

static int __init example_init(void)
{
	probe.kp.symbol_name = symbol;
	probe.len = len;
	return register_kwatchprobe(&probe);
}
module_init(example_init);

static void __exit example_exit(void)
{
	unregister_kwatchprobe(&probe);
	pr_info("missed %lu writes\n", probe.kp.nmissed);
}
module_exit(example_exit);

MODULE_DESCRIPTION("A probe on a variable");
MODULE_LICENSE("GPL");
