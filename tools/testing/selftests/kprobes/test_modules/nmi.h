/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Runs a function in an NMI. For one file of each module.
 *
 * nmi_prepare() returns why there are no NMIs, or NULL. Then nmi_send() has a CPU
 * call the function, and waits for it; one caller at a time, with preemption off.
 */
#ifndef KPROBES_NMI_H
#define KPROBES_NMI_H

#include <linux/smp.h>

static void (*nmi_function)(void);
static int nmi_cpu = -1;

/* False for an NMI that is not ours. */
static inline bool nmi_arrived(void)
{
	if (READ_ONCE(nmi_cpu) != raw_smp_processor_id())
		return false;
	nmi_function();
	/* Pairs with the acquire in nmi_send(). */
	smp_store_release(&nmi_cpu, -1);
	return true;
}

#if defined(CONFIG_X86_LOCAL_APIC)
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

#elif defined(CONFIG_PPC_PSERIES)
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

#elif defined(CONFIG_SPARC64)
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

#else

/* ARM's FIQ and arm64's pseudo-NMI each need a driver that owns the interrupt. RISC-V has none. */
static bool nmi_hook(void) { return false; }
static bool nmi_raise(int cpu) { return false; }
static void nmi_finish(void) { }

#endif

static const char *nmi_prepare(void (*fn)(void))
{
	nmi_function = fn;
	return nmi_hook() ? NULL : "the machine has no NMIs";
}

/* False if that CPU cannot be reached. */
static bool nmi_send(int cpu)
{
	/* Before the NMI, for nmi_arrived(). */
	smp_store_mb(nmi_cpu, cpu);
	if (!nmi_raise(cpu)) {
		WRITE_ONCE(nmi_cpu, -1);
		return false;
	}
	/* Pairs with the release in nmi_arrived(). */
	while (smp_load_acquire(&nmi_cpu) >= 0)
		cpu_relax();
	return true;
}

#endif /* KPROBES_NMI_H */
