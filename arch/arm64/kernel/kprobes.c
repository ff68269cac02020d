// SPDX-License-Identifier: GPL-2.0
/* This file sets up an arm64 site and writes its text. */
#include <linux/string.h>
#include <linux/text-patching.h>
#include <linux/unaligned.h>
#include <asm/brk-imm.h>
#include <asm/sections.h>
#include <asm/switch_to.h>

#include "kprobes.h"
#include "kprobes-relocate.h"

#define NO_HITS	"this function runs where the CPU cannot take a hit"
#define PACIASP	0xd503233f

void __init arch_kprobe_fill_blacklist(void)
{
	kprobe_blacklist_range("this is entry code", __entry_text_start, __entry_text_end);
	kprobe_blacklist_range("this is hypervisor code", __hyp_idmap_text_start, __hyp_text_end);
#ifdef CONFIG_KVM
	kprobe_blacklist_names("this is hypervisor code",
			       "__guest_enter", "__guest_exit", "__guest_exit_panic",
			       "__guest_exit_restore_elr_and_panic", "__kvm_hyp_vector",
			       "__bp_harden_hyp_vecs", "el1_sync", "el1_trap", "el1_irq",
			       "el1_error", "el2_sync", "el2_error", "__kvm_adjust_pc",
			       "__debug_switch_to_guest", "__debug_switch_to_host",
			       "__vgic_v3_perform_cpuif_access",
			       "__vgic_v2_perform_cpuif_access", "kvm_unexpected_el2_exception",
			       NULL);
#endif
	kprobe_blacklist_functions(NO_HITS, __switch_to, NULL);
	kprobe_blacklist_names(NO_HITS, "__secondary_switched", "__secondary_too_slow",
			       "set_cpu_boot_mode_flag", "finalise_el2", "_cpu_resume",
			       "cpu_do_resume", "__efi_rt_asm_wrapper", "__efi_rt_asm_recover",
			       NULL);
	kprobe_blacklist_names("this part of ftrace does not return as a function does",
			       "ftrace_caller", "ftrace_call", "ftrace_graph_call",
			       "ftrace_graph_caller", "ftrace_caller_direct",
			       "ftrace_caller_direct_late", "ftrace_stub_direct_tramp",
			       "return_to_handler", NULL);
}

/* Checks whether @insn is a landing pad that BTI needs. A branch cannot replace one. */
static bool kprobe_must_stay(const struct a64_insn *insn)
{
	return IS_ENABLED(CONFIG_ARM64_BTI_KERNEL) && insn->role == A64_LANDING_PAD;
}

unsigned long arch_kprobe_function_entry(unsigned long start)
{
	struct a64_insn insn;
	u32 word;

	if (aarch64_insn_read((void *)start, &word))
		return start;
	kprobe_a64_decode(start, word, &insn);
	return kprobe_must_stay(&insn) ? start + AARCH64_INSN_SIZE : start;
}

int arch_kprobe_decode(struct kprobe_site *site, const struct kprobe_text *text,
		       struct kprobe_flow *flow, const char **why)
{
	enum a64_caller before;
	struct a64_insn insn;

	kprobe_a64_map_trace(flow);
	site->len = AARCH64_INSN_SIZE;
	*why = kprobe_a64_map_insn(flow, site->addr, &insn);
	if (*why)
		return -EINVAL;

	/*
	 * A brk can replace a landing pad, but a jump cannot. A paciasp can still become a jump,
	 * as it serves as a landing pad only at a function's start.
	 */
	if (!kprobe_must_stay(&insn) || insn.op.word == PACIASP)
		site->span = KPROBE_JUMP_SIZE;
	before = kprobe_flow_cell(flow, site->addr)->state;
	site->arch.op = insn.op;
	site->arch.after = kprobe_a64_caller_after(before, &insn);
	if (site->on_entry && site->addr != text->start &&
	    get_unaligned_le32(text->bytes) == PACIASP)
		before = A64_CALLER_IN_SIGNED_LR;
	site->arch.pc = site->addr;
	site->arch.mark = A64_HIT_MARK(before);
	return 0;
}

/* One branch may take the place of another while a CPU runs it. */
void arch_kprobe_pair_returns(struct kprobe_site *site)
{
	u32 jump = kprobe_a64_encode_branch(site->addr, kprobe_slot_addr(site, A64_SLOT_PAIR));

	if (site->state == KPROBE_JUMP &&
	    (!jump || aarch64_insn_patch_text_nosync((void *)site->addr, jump)))
		return;
	if (jump || !site->span)
		WRITE_ONCE(site->arch.layout.entry, A64_SLOT_PAIR);
}

int arch_kprobe_build_slot(struct kprobe_site *site, const struct kprobe_text *text,
			   u8 *code, const char **why)
{
	const struct a64_env env = {
		.slot = (unsigned long)site->slot,
		.site = (unsigned long)site,
		.detour_entry = (unsigned long)kprobe_detour_entry,
		.paired_entry = (unsigned long)kprobe_paired_entry,
		.step_entry = (unsigned long)kprobe_step_entry,
		.way_out = A64_BRK(KPROBES_BRK_SS_IMM),
		.guarded = system_supports_bti_kernel(),
	};
	const struct a64_insn insn = { .addr = site->addr, .op = site->arch.op };

	kprobe_a64_build_slot(&env, &insn, code, &site->arch.layout);
	if (site->paired)
		site->arch.layout.entry = A64_SLOT_PAIR;
	return 0;
}

bool arch_kprobe_encode_jump(const struct kprobe_site *site, u8 *bytes)
{
	unsigned long detour = kprobe_slot_addr(site, site->arch.layout.entry);
	u32 jump = kprobe_a64_encode_branch(site->addr, detour);

	put_unaligned_le32(jump, bytes);
	return jump;
}

/* The architecture lets these take each other's place while a CPU runs them. */
static bool kprobe_is_exchangeable(u32 word)
{
	return aarch64_insn_is_b(word) || aarch64_insn_is_bl(word) || aarch64_insn_is_brk(word) ||
	       word == aarch64_insn_gen_nop();
}

bool arch_kprobe_may_write_live(const void *addr, const void *bytes)
{
	return kprobe_is_exchangeable(get_unaligned_le32(addr)) &&
	       kprobe_is_exchangeable(get_unaligned_le32(bytes));
}

void __kprobes arch_kprobe_write(void *addr, const void *bytes, size_t len)
{
	WARN_ON_ONCE(aarch64_insn_patch_text_nosync(addr, get_unaligned_le32(bytes)));
}

void __kprobes arch_kprobe_write_slots(void *slot, void *code, size_t len)
{
	aarch64_insn_copy(slot, code, len);
}
