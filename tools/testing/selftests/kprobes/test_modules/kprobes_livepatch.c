// SPDX-License-Identifier: GPL-2.0
/* A live patch that makes a function return 4242, to share that function with probes. */
#include <linux/livepatch.h>
#include <linux/module.h>

static char *symbol;
module_param(symbol, charp, 0444);
MODULE_PARM_DESC(symbol, "The function of vmlinux to replace");

static long replacement(void)
{
	return 4242;
}

static struct klp_func functions[] = { { .new_func = replacement }, {} };
static struct klp_object objects[] = { { .funcs = functions }, {} };
static struct klp_patch patch = { .mod = THIS_MODULE, .objs = objects };

static int __init patch_init(void)
{
	functions[0].old_name = symbol;
	return klp_enable_patch(&patch);
}
module_init(patch_init);

static void __exit patch_exit(void)
{
}
module_exit(patch_exit);

MODULE_DESCRIPTION("A live patch for the kprobes tests");
MODULE_LICENSE("GPL");
MODULE_INFO(livepatch, "Y");
