/* SPDX-License-Identifier: GPL-2.0 */
/* Raising an NMI, for ../nmi.h. */

#ifdef CONFIG_X86_LOCAL_APIC
#define ARCH_RAISES_NMIS

#include <asm/apic.h>
/* <linux/nmi.h> brings it only with the lockup detector. */
#include "asm/nmi.h"

static int on_nmi(unsigned int type, struct pt_regs *regs)
{
	return nmi_arrived() ? NMI_HANDLED : NMI_DONE;
}

static bool nmi_hook(void)
{
	return boot_cpu_has(X86_FEATURE_APIC) &&
	       !register_nmi_handler(NMI_LOCAL, on_nmi, 0, KBUILD_MODNAME);
}

static bool nmi_raise(int cpu)
{
	__apic_send_IPI_mask(cpumask_of(cpu), NMI_VECTOR);
	return true;
}

static void nmi_finish(void)
{
	unregister_nmi_handler(NMI_LOCAL, KBUILD_MODNAME);
}

#endif /* CONFIG_X86_LOCAL_APIC */
