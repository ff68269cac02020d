// SPDX-License-Identifier: GPL-2.0
/* Checks and prepares a probe site on PowerPC, and patches the text there. */
#include <linux/cacheflush.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/static_call.h>
#include <linux/text-patching.h>
#include <linux/uaccess.h>
#include <asm/feature-fixups.h>
#include <asm/interrupt.h>
#include <asm/sections.h>
#include <asm/sstep.h>
#include <asm/switch_to.h>

#include "kprobes.h"
#include "kprobes-relocate.h"

/* This starts the global entry point of a module's function that is far from its TOC. */
#define LD_R2_R12	PPC_RAW_LD(_R2, _R12, -8)

#define SWITCHES	"this function changes the task or the stack, or ends an interrupt"
#define HIT_PATH	"a hit or a fault runs through this function"
#define HASH_FAULT	"with a hash MMU, the first use of a slot runs through this function"
#define NO_NEAR_SLOT \
	"this function runs in real mode, and the slots that it can reach are all in use"

/* A starting CPU runs these in real mode, where it can reach only slots in the kernel's text. */
static const char *const kprobe_starting_names[] __initconst = {
	"cpu_ready_for_interrupts", "hash__early_init_mmu_secondary", "hash__tlbiel_all",
	"slb_initialize", "radix__early_init_mmu_secondary", "radix__switch_mmu_context",
	"radix__tlbiel_all", "setup_kup", "setup_kuap", "setup_kuep", "__restore_cpu_power7",
	"__restore_cpu_power8", "__restore_cpu_power9", "__restore_cpu_power10",
	"__restore_cpu_cpufeatures",
};

static unsigned long kprobe_starting_functions[ARRAY_SIZE(kprobe_starting_names)] __ro_after_init;

static bool kprobe_runs_while_starting(const struct kprobe_text *text)
{
	for (int i = 0; i < ARRAY_SIZE(kprobe_starting_functions); i++)
		if (kprobe_starting_functions[i] == text->start)
			return true;
	return false;
}

#ifdef CONFIG_KWATCHPROBES
bool arch_kwatchprobe_trap_touches(unsigned long addr)
{
	int cpu;

	for_each_possible_cpu(cpu) {
#ifdef CONFIG_PPC64
		if (addr - (unsigned long)paca_ptrs[cpu] < sizeof(struct paca_struct))
			return true;
#endif
		if (addr - (unsigned long)hardirq_ctx[cpu] < THREAD_SIZE ||
		    addr - (unsigned long)softirq_ctx[cpu] < THREAD_SIZE)
			return true;
	}
	return kwatchprobe_in_variables(addr, "die_chain", "hw_breakpoint_exceptions_nb", "ppc_md",
					"cur_cpu_spec", "the_cpu_spec", "dawr_force_enable",
					"__per_cpu_offset", "debug_locks", "rcu_scheduler_active",
					NULL);
}
#endif

void __init arch_kprobe_fill_blacklist(void)
{
	/* In head_64.S the vectors and boot code continue into .text, up to relative_toc(). */
	void *end = IS_ENABLED(CONFIG_PPC64) ? kprobe_lookup_name("relative_toc", 0) : NULL;

	for (int i = 0; IS_ENABLED(CONFIG_PPC_BOOK3S_64) && i < ARRAY_SIZE(kprobe_starting_names);
	     i++)
		kprobe_starting_functions[i] = (unsigned long)
			kprobe_lookup_name(kprobe_starting_names[i], 0);

	kprobe_blacklist_range("this is an interrupt vector or boot code",
			       _stext, end ?: __head_end);
	kprobe_blacklist_names("this code runs while a CPU starts, perhaps with no stack",
			       "relative_toc", "__boot_from_prom", "start_here_multiplatform",
			       "start_here_common", "relocate", "enter_prom",
			       "__cpu_preinit_ppc970", "__restore_cpu_ppc970",
			       "__restore_cpu_pa6t", "load_hids", "no_hv_mode", NULL);
	kprobe_blacklist_names("this is data",
			       "p_toc", "p_dyn", "p_rela", "p_sym", "p_st", "kexec_flag", NULL);
	kprobe_blacklist_functions(SWITCHES, _switch, system_call_exception, syscall_exit_prepare,
				   interrupt_exit_user_prepare, interrupt_exit_kernel_prepare,
				   NULL);
	kprobe_blacklist_names(SWITCHES, "pin_stack_slb", "flush_branch_caches",
			       "rtas_restore_regs", "load_up_vsx", "do_uaccess_flush",
			       "transfer_to_syscall", "ret_from_syscall", "syscall_exit_restart",
			       "interrupt_exit_user_restart",
			       "interrupt_exit_kernel_restart", "prep_irq_for_enabled_exit", NULL);
	kprobe_blacklist_functions(HIT_PATH, bad_page_fault, emulate_update_regs, NULL);
	kprobe_blacklist_names(HIT_PATH, "do_program_check", "arch_local_irq_restore", NULL);
	kprobe_blacklist_names(HASH_FAULT, "slb_allocate_kernel", "slb_insert_entry",
			       "hash_page_mm", "hash_page_do_lazy_icache", "__hash_page_4K",
			       "__hash_page_64K", "__find_linux_pte", "htab_convert_pte_flags",
			       "pte_get_hash_gslot", "native_hpte_insert", "native_hpte_remove",
			       "native_hpte_updatepp", "pSeries_lpar_hpte_insert",
			       "pSeries_lpar_hpte_remove", "pSeries_lpar_hpte_updatepp",
			       "plpar_hcall", "plpar_hcall_trace", NULL);
	kprobe_blacklist_names("this function runs in real mode",
			       "early_setup_secondary", "pseries_machine_check_realmode",
			       "mce_handle_err_realmode", "mce_handle_error", "save_mce_event",
			       "flush_and_reload_slb", "flush_erat", "slb_flush_all_realmode",
			       "slb_restore_bolted_realmode", "slb_save_contents",
			       "plpar_hcall_raw", "plpar_hcall9_raw", "kexec_copy_flush",
			       "copy_segments", "kexec_sequence", "kexec_smp_wait",
			       "kexec_wait", "real_mode", "relocate_new_kernel",
			       "power7_idle_insn", "power9_idle_stop", "power10_idle_stop",
			       "power7_offline", NULL);
	kprobe_blacklist_names("this part of ftrace does not return as a function does",
			       "_mcount", "ftrace_caller", "ftrace_call", "ftrace_regs_caller",
			       "ftrace_regs_call", "ftrace_graph_call", "ftrace_no_trace",
			       "ftrace_ool_stub_text", "livepatch_handler", "return_to_handler",
			       NULL);
}

#ifdef CONFIG_PPC64_ELF_ABI_V1
/*
 * Returns the address of a function's code. This tries the name with a leading dot first, as that
 * is the code's symbol and kallsyms may not know the function descriptor.
 */
kprobe_opcode_t *kprobe_lookup_name(const char *name, unsigned int offset)
{
	char dotted[MODULE_NAME_LEN + 1 + KSYM_NAME_LEN];
	const char *colon = strchr(name, ':');
	int prefix = colon ? colon + 1 - name : 0;
	unsigned long addr = 0;
	int len;

	len = snprintf(dotted, sizeof(dotted), "%.*s.%s", prefix, name, name + prefix);
	if (len < sizeof(dotted))
		addr = kallsyms_lookup_name(dotted);
	return dereference_symbol_descriptor((void *)(addr ?: kallsyms_lookup_name(name)));
}
#endif

/*
 * Returns the local entry point of the function at @start. Unlike ppc_function_entry(), this reads
 * only the first word of a global entry point, as a probe may have replaced the second.
 */
unsigned long arch_kprobe_function_entry(unsigned long start)
{
	u32 first;

	if (!IS_ENABLED(CONFIG_PPC64_ELF_ABI_V2) || get_kernel_nofault(first, (u32 *)start))
		return start;
	if ((first & OP_RT_RA_MASK) == ADDIS_R2_R12 || (first & OP_RT_RA_MASK) == LIS_R2 ||
	    first == LD_R2_R12)
		return start + 8;
	return start;
}

static bool kprobe_is_static_call(unsigned long addr)
{
	char name[KSYM_NAME_LEN];

	return IS_ENABLED(CONFIG_HAVE_STATIC_CALL) &&
	       kallsyms_lookup(addr, NULL, NULL, NULL, name) &&
	       str_has_prefix(name, STATIC_CALL_TRAMP_PREFIX_STR);
}

/*
 * Checks whether [@start, @end) overlaps a speculation barrier. The kernel patches those in or out
 * when the firmware reports a change in the CPU's vulnerabilities.
 */
static bool kprobe_is_speculation_barrier(unsigned long start, unsigned long end)
{
#ifdef CONFIG_PPC_BARRIER_NOSPEC
	unsigned int len = IS_ENABLED(CONFIG_PPC_E500) ? 8 : 4;

	for (long *entry = &__start___barrier_nospec_fixup; entry < &__stop___barrier_nospec_fixup;
	     entry++)
		if ((unsigned long)entry + *entry < end &&
		    (unsigned long)entry + *entry + len > start)
			return true;
#endif
	return false;
}

bool arch_kprobe_text_reserved(unsigned long start, unsigned long end)
{
	return kprobe_is_static_call(start) || kprobe_is_speculation_barrier(start, end);
}

/* Checks whether the instruction only computes, so that it can be emulated on a hit's pt_regs. */
static noinline bool kprobe_only_computes(const struct ppc_insn *insn)
{
	struct pt_regs regs = { .msr = MSR_KERNEL };
	struct instruction_op op;

	/* An "or" of a register with itself is excluded, as it sets the thread's priority. */
	if (insn->op.form != PPC_PLAIN || insn->op.len != sizeof(u32) ||
	    insn->words[0] == PPC_RAW_MR(insn->op.rt, insn->op.rt))
		return false;
	if (analyse_instr(&op, &regs, ppc_inst(insn->words[0])) != 1 || GETTYPE(op.type) != COMPUTE)
		return false;
	return !(op.type & SETREG) || (op.reg != 1 && op.reg != 2 && op.reg != 13);
}

int arch_kprobe_decode(struct kprobe_site *site, const struct kprobe_text *text,
		       struct kprobe_flow *flow, const char **why)
{
	struct ppc_insn insn;

	site->len = sizeof(u32);
	if (site->on_ftrace)
		return 0;
	kprobe_ppc_map_trace(flow);
	site->addr = kprobe_ppc_map_find_start(flow, site->addr);
	*why = kprobe_ppc_map_insn(flow, site->addr, &insn);
	site->len = insn.op.len;
	if (*why)
		return -EINVAL;
	site->span = KPROBE_JUMP_SIZE;
	site->arch.op = insn.op;
	site->arch.computation = kprobe_only_computes(&insn) ? insn.words[0] : 0;
	site->arch.before = kprobe_flow_cell(flow, site->addr)->state;
	site->arch.after = kprobe_ppc_shape_after(site->arch.before, &insn);
	return 0;
}

int arch_kprobe_build_slot(struct kprobe_site *site, const struct kprobe_text *text,
			   u8 *out, const char **why)
{
	const struct ppc_env env = {
		.slot = (unsigned long)site->slot,
		.site = (unsigned long)site,
		.detour_entry = (unsigned long)kprobe_detour_entry,
		.step_entry = (unsigned long)kprobe_step_entry,
#ifdef CONFIG_PPC64
		.kernel_base = local_paca->kernelbase,
		.paca_kernel_base = offsetof(struct paca_struct, kernelbase),
#endif
		.frame_size = STACK_INT_FRAME_SIZE,
		.saved_r12 = STACK_INT_FRAME_REGS + offsetof(struct pt_regs, gpr[12]),
		.saved_lr = STACK_INT_FRAME_REGS + offsetof(struct pt_regs, link),
	};
	const u32 *words = (const u32 *)(text->bytes + (site->addr - text->start));
	u32 code[KPROBE_SLOT_SIZE / sizeof(u32)];
	struct ppc_insn insn;

	if (!__is_kernel_text(env.slot) && kprobe_runs_while_starting(text)) {
		*why = NO_NEAR_SLOT;
		return -EINVAL;
	}
	kprobe_ppc_decode(site->addr, words[0], site->len > sizeof(u32) ? words[1] : 0, &insn);
	*why = kprobe_ppc_build_slot(&env, &insn, code, &site->arch.layout);
	if (*why)
		return -EINVAL;
	memcpy(out, code, sizeof(code));
	return 0;
}

bool arch_kprobe_encode_jump(const struct kprobe_site *site, u8 *bytes)
{
	unsigned long detour = kprobe_slot_addr(site, site->arch.layout.entry);
	u32 jump = kprobe_ppc_encode_branch(site->addr, detour);

	memcpy(bytes, &jump, sizeof(jump));
	return jump;
}

/* Writes one word. That is enough for a prefixed instruction too, as its suffix never changes. */
void __kprobes arch_kprobe_write(void *addr, const void *bytes, size_t len)
{
	u32 word;

	memcpy(&word, bytes, sizeof(word));
	WARN_ON_ONCE(patch_uint(addr, word));
}

void __kprobes arch_kprobe_write_slots(void *slot, void *code, size_t len)
{
	WARN_ON_ONCE(patch_instructions(slot, code, len, false));
	/* patch_instructions() flushes the alias that it writes through, so flush the slot too. */
	flush_icache_range((unsigned long)slot, (unsigned long)slot + len);
}
