/* SPDX-License-Identifier: GPL-2.0 */
/* Raising an NMI, for ../nmi.h. */

#define ARCH_RAISES_NMIS

#include <linux/irq.h>
#include <linux/kdebug.h>
#include <linux/notifier.h>
#include <asm/pil.h>

static int on_nmi(struct notifier_block *block, unsigned long what, void *args)
{
	return what == DIE_NMI && nmi_arrived() ? NOTIFY_STOP : NOTIFY_DONE;
}

static struct notifier_block nmi_notifier = { .notifier_call = on_nmi, .priority = INT_MAX };

static bool nmi_hook(void)
{
	return !register_die_notifier(&nmi_notifier);
}

static bool nmi_raise(int cpu)
{
	if (cpu != smp_processor_id())
		return false;
	set_softint(1 << PIL_NMI);
	return true;
}

static void nmi_finish(void)
{
	unregister_die_notifier(&nmi_notifier);
}
