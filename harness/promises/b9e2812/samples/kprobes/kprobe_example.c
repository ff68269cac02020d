// SPDX-License-Identifier: GPL-2.0
/*
 * Reports who runs an instruction, and where execution goes from there.
 *
 *	insmod kprobe_example.ko [symbol=kernel_clone] [offset=0]
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/sched.h>

static char *symbol = "kernel_clone";
module_param(symbol, charp, 0444);
MODULE_PARM_DESC(symbol, "The function to probe");

static unsigned int offset;
module_param(offset, uint, 0444);
MODULE_PARM_DESC(offset, "The instruction's offset in it");

static int before(struct kprobe *p, struct pt_regs *regs)
{
	pr_info("%s[%d] is at %pS\n", current->comm, current->pid, p->addr);
	return 0;
}

static void after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	pr_info("and goes on at %pS\n", (void *)instruction_pointer(regs));
}

static struct kprobe probe = {
	.pre_handler = before,
	.post_handler = after,
};

static int __init example_init(void)
{
	probe.symbol_name = symbol;
	probe.offset = offset;
	return register_kprobe(&probe);
}
module_init(example_init);

static void __exit example_exit(void)
{
	unregister_kprobe(&probe);
	pr_info("missed %lu hits\n", probe.nmissed);
}
module_exit(example_exit);

MODULE_DESCRIPTION("A probe on an instruction");
MODULE_LICENSE("GPL");
