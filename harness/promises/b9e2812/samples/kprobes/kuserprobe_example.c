// SPDX-License-Identifier: GPL-2.0
/*
 * Reports who calls a function of a program or a library, and what it returns.
 *
 *	insmod kuserprobe_example.ko path=/lib/x86_64-linux-gnu/libc.so.6 [symbol=getenv] [pid=N]
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/sched.h>

static char *path;
module_param(path, charp, 0444);
MODULE_PARM_DESC(path, "The program or library");

static char *symbol = "getenv";
module_param(symbol, charp, 0444);
MODULE_PARM_DESC(symbol, "The function to probe");

static int pid;
module_param(pid, int, 0444);
MODULE_PARM_DESC(pid, "The only process to probe");

static void on_entry(struct kuserprobe *up, struct pt_regs *regs)
{
	pr_info("%s[%d] calls %s\n", current->comm, current->pid, symbol);
}

static void on_return(struct kuserprobe *up, struct pt_regs *regs)
{
	pr_info("%s returns %ld\n", symbol, (long)regs_return_value(regs));
}

static struct kuserprobe probe = {
	.entry_handler = on_entry,
	.return_handler = on_return,
};

static int __init example_init(void)
{
	char reason[KPROBE_REASON_LEN];
	int err;

	probe.path = path;
	probe.kp.symbol_name = symbol;
	probe.pid = pid;
	err = register_kuserprobe(&probe);
	if (err && kprobe_refusal(&probe.kp, reason, sizeof(reason)))
		pr_err("%s\n", reason);
	return err;
}
module_init(example_init);

static void __exit example_exit(void)
{
	unregister_kuserprobe(&probe);
	pr_info("missed %lu calls\n", probe.kp.nmissed);
}
module_exit(example_exit);

MODULE_DESCRIPTION("A probe in a user program");
MODULE_LICENSE("GPL");
