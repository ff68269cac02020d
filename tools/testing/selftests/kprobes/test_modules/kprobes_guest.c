// SPDX-License-Identifier: GPL-2.0
/* A module to be probed while it is loaded and unloaded. Writing to "call" runs its function. */
#include <linux/kprobes.h>
#include <linux/module.h>

#include "traits.h"

static bool fail;
module_param(fail, bool, 0444);
MODULE_PARM_DESC(fail, "Refuse to load");

static int calls;

static noinline __noclone notrace void guest_function(void)
{
	asm volatile(".rept 8\n\tnop\n\t.endr" : : : "memory");
	calls++;
}

static noinline __noclone void guest_traced_function(void)
{
	guest_function();
	barrier();
}

static noinline __used void guest_marked_function(void)
{
	calls--;
}

NOKPROBE_SYMBOL(guest_marked_function);

static noinline __used void __kprobes guest_section_function(void)
{
	calls -= 2;
}

/* A module chooses its symbols' names. */
#define ODD_NAME	"\"guest odd\""
#define ODD_FUNCTION	".balign 4\n" ODD_NAME ":\n\t.rept 8\n\tnop\n\t.endr\n"

asm(ARCH_CODE_MODE ".pushsection .text\n" ODD_FUNCTION ".popsection\n" ARCH_KEEP_SYMBOL(ODD_NAME));

static int call(const char *value, const struct kernel_param *param)
{
	guest_traced_function();
	return 0;
}
module_param_call(call, call, param_get_int, &calls, 0600);

static noinline __noclone void __init guest_init_function(void)
{
	guest_traced_function();
	barrier();
}

static int __init guest_init(void)
{
	guest_init_function();
	return fail ? -ENODEV : 0;
}
module_init(guest_init);

static void __exit guest_exit(void)
{
	guest_traced_function();
}
module_exit(guest_exit);

MODULE_DESCRIPTION("Code for the kprobes tests to probe");
MODULE_LICENSE("GPL");
