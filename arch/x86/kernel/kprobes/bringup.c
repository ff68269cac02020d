// SPDX-License-Identifier: GPL-2.0
/*
 * Makes probes safe on a CPU that is starting or stopping.
 *
 * Before it loads the kernel's IDT, a CPU runs many ordinary C functions, and which ones depends on
 * the configuration. So it gets a gate for breakpoints first, and only the code that runs before
 * that is refused.
 */
#include <linux/pgtable.h>
#include <asm/desc.h>
#include <asm/traps.h>

#include "backend.h"

#define OFFLINE	"a CPU that is offline runs this, and would not learn of a change"

static gate_desc kprobe_breakpoint_gate __ro_after_init;

void __init kprobe_x86_prepare_bringup(void)
{
	struct idt_data data;

	init_idt_data(&data, X86_TRAP_BP, asm_exc_int3);
	idt_init_desc(&kprobe_breakpoint_gate, &data);

	kprobe_blacklist_names("a starting CPU runs this before it can take a breakpoint",
			       "startup_32_smp", "secondary_startup_64",
			       "secondary_startup_64_no_verify", "common_startup_64",
			       "verify_cpu", "soft_restart_cpu", "early_setup_idt",
			       "__pi_startup_64_load_idt", "setup_ghcb", "vc_boot_ghcb",
			       "start_secondary", NULL);
	kprobe_blacklist_names(OFFLINE, "native_play_dead", "play_dead_common",
			       "mwait_play_dead", "hlt_play_dead", "cpuidle_play_dead",
			       "acpi_idle_play_dead", "cpuhp_ap_report_dead", NULL);
	kprobe_blacklist_names("this code runs from a copy, or without the kernel's IDT",
			       "relocate_kernel", "identity_mapped", "virtual_mapped",
			       "swap_pages", "machine_kexec", "machine_real_restart",
			       "restore_image", "core_restore_code", "restore_registers",
			       "wakeup_long64", "wakeup_pmode_return", "do_suspend_lowlevel",
			       "restore_processor_state", NULL);
}

/* Installs the breakpoint gate. This is the first thing that a secondary CPU does in C. */
void __kprobes kprobe_starting_cpu(void)
{
	static gate_desc kprobe_idt[X86_TRAP_BP + 1];
	struct desc_ptr table = { sizeof(kprobe_idt) - 1, (unsigned long)kprobe_idt };

	if (IS_ENABLED(CONFIG_X86_64)) {
		/*
		 * The CPU already has a small IDT, which an encrypted guest needs. Add to that.
		 * One that comes through soft_restart_cpu() has kept the kernel's, which is
		 * complete and read-only.
		 */
		asm volatile("sidt %0" : "=m" (table));
		if (((gate_desc *)table.address)[X86_TRAP_BP].bits.p)
			return;
	} else {
		/* The initial page table does not map the slots or the modules. */
		asm volatile("mov %0, %%cr3" : : "r" (__pa_nodebug(swapper_pg_dir)) : "memory");
	}
	((gate_desc *)table.address)[X86_TRAP_BP] = kprobe_breakpoint_gate;
	asm volatile("lidt %0" : : "m" (table) : "memory");
}
