// SPDX-License-Identifier: GPL-2.0
/*
 * Reports what each call of a function returns, and how long it took.
 *
 *	insmod kretprobe_example.ko [symbol=kernel_clone]
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/timekeeping.h>

static char *symbol = "kernel_clone";
module_param(symbol, charp, 0444);
MODULE_PARM_DESC(symbol, "The function to time");

/* Each pending call has its own. */
struct call {
	u64 start_ns;
};

static int on_entry(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	struct call *call = (struct call *)ri->data;

	call->start_ns = ktime_get_mono_fast_ns();
	return 0;
}

static int on_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	struct call *call = (struct call *)ri->data;

	pr_info("%s returns %ld to %ps after %llu ns\n", symbol, (long)regs_return_value(regs),
		ri->ret_addr, ktime_get_mono_fast_ns() - call->start_ns);
	return 0;
}

static struct kretprobe probe = {
	.entry_handler = on_entry,
	.handler = on_return,
	.data_size = sizeof(struct call),
};

static int __init example_init(void)
{
	probe.kp.symbol_name = symbol;
	return register_kretprobe(&probe);
}
module_init(example_init);

static void __exit example_exit(void)
{
	unregister_kretprobe(&probe);
	pr_info("missed %lu calls\n", probe.kp.nmissed + probe.nmissed);
}
module_exit(example_exit);

MODULE_DESCRIPTION("A probe that times a function");
MODULE_LICENSE("GPL");
