// SPDX-License-Identifier: GPL-2.0
/* A module that never unregisters its probes. They are on the function that it is told. */
#include <linux/delay.h>
#include <linux/kprobes.h>
#include <linux/module.h>

#include "remote.h"

static char *symbol = "";
module_param(symbol, charp, 0444);
MODULE_PARM_DESC(symbol, "The function to probe");

static bool fail;
module_param(fail, bool, 0444);
MODULE_PARM_DESC(fail, "Refuse to load, once the probes are registered");

static bool linger;
module_param(linger, bool, 0444);
MODULE_PARM_DESC(linger, "Have a handler take long, with interrupts on");

static bool lingering;
module_param(lingering, bool, 0444);
MODULE_PARM_DESC(lingering, "Whether that handler is running");

static int on_hit(struct kprobe *p, struct pt_regs *regs)
{
	if (linger) {
		WRITE_ONCE(lingering, true);
		local_irq_enable();
		mdelay(500);
		WRITE_ONCE(lingering, false);
		WRITE_ONCE(kprobes_remote_lingered, true);
	}
	return 0;
}

static int __init on_early_hit(struct kprobe *p, struct pt_regs *regs)
{
	return 1;
}

static int on_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	return 0;
}

static void on_entry(void)
{
	jprobe_return();
}

static struct kprobe without_handler;
static struct kprobe early __refdata = { .pre_handler = on_early_hit };
static struct jprobe jprobe = { .entry = JPROBE_ENTRY(on_entry) };
static struct kretprobe kretprobe = { .handler = on_return };

static int __init careless_init(void)
{
	int err;

	without_handler.symbol_name = symbol;
	early.symbol_name = symbol;
	jprobe.kp.symbol_name = symbol;
	kretprobe.kp.symbol_name = symbol;
	kprobes_remote_spare = (struct kprobe){ .symbol_name = symbol, .pre_handler = on_hit };

	err = register_kprobe(&without_handler) ?: register_kprobe(&early) ?:
	      register_kretprobe(&kretprobe) ?: register_kprobe(&kprobes_remote_spare);
	if (IS_ENABLED(CONFIG_JPROBES))
		err = err ?: register_jprobe(&jprobe);
	return fail ? -ENODEV : err;
}
module_init(careless_init);

static void __exit careless_exit(void)
{
}
module_exit(careless_exit);

MODULE_DESCRIPTION("Leaves its probes registered");
MODULE_LICENSE("GPL");
