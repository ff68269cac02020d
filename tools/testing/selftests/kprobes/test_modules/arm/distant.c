// SPDX-License-Identifier: GPL-2.0
/* Too big for ARM's module area, so that no branch in it reaches a slot. */
#include <linux/module.h>

asm(".pushsection .text.room, \"ax\", %nobits\n\t.space 16 << 20\n\t.popsection");

static int calls;

static noinline __noclone notrace void distant_function(void)
{
	asm volatile(".rept 8\n\tnop\n\t.endr" : : : "memory");
	calls++;
}

static int call(const char *value, const struct kernel_param *param)
{
	distant_function();
	return 0;
}
module_param_call(call, call, param_get_int, &calls, 0600);

MODULE_DESCRIPTION("Code for the kprobes tests to probe from far away");
MODULE_LICENSE("GPL");
