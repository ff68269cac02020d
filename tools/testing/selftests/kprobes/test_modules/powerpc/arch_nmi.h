/* SPDX-License-Identifier: GPL-2.0 */
/* Raising an NMI, for ../nmi.h. */

#ifdef CONFIG_PPC_PSERIES
#define ARCH_RAISES_NMIS

#include <asm/firmware.h>
#include <asm/machdep.h>
#include <asm/plpar_wrappers.h>

static int (*usual_reset)(struct pt_regs *regs);

static int on_reset(struct pt_regs *regs)
{
	return nmi_arrived();
}

/* It takes a hypervisor to send a system reset. */
static bool nmi_hook(void)
{
	if (!firmware_has_feature(FW_FEATURE_LPAR))
		return false;
	usual_reset = xchg(&ppc_md.system_reset_exception, on_reset);
	return true;
}

static bool nmi_raise(int cpu)
{
	return plpar_signal_sys_reset(get_hard_smp_processor_id(cpu)) == H_SUCCESS;
}

static void nmi_finish(void)
{
	ppc_md.system_reset_exception = usual_reset;
}

#endif /* CONFIG_PPC_PSERIES */
