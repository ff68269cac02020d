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

/* An architecture that can raise one supplies these three. */
#if __has_include("arch_nmi.h")
#include "arch_nmi.h"
#endif

#ifndef ARCH_RAISES_NMIS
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
