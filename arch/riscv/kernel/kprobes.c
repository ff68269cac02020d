// SPDX-License-Identifier: GPL-2.0
/* This file sets up a RISC-V site and writes its text. */
#include <linux/cacheflush.h>
#include <linux/cleanup.h>
#include <linux/entry-common.h>
#include <linux/ftrace.h>
#include <linux/module.h>
#include <linux/text-patching.h>
#include <linux/unaligned.h>
#include <asm/sections.h>
#include <asm/switch_to.h>

#include "kprobes.h"
#include "kprobes-relocate.h"

#define HIT_PATH	"a hit or a fault runs through this function"
#define NO_HITS		"this function runs where the CPU cannot take a hit"

void __init arch_kprobe_fill_blacklist(void)
{
	kprobe_blacklist_range("this is entry code", __entry_text_start, __entry_text_end);
	kprobe_blacklist_functions(HIT_PATH, handle_page_fault, NULL);
	kprobe_blacklist_names(HIT_PATH, "ret_from_exception_end",
			       "riscv_v_context_nesting_start", "riscv_v_context_nesting_end",
			       NULL);
	kprobe_blacklist_functions(NO_HITS, __switch_to, NULL);
	kprobe_blacklist_names(NO_HITS, "call_on_irq_stack", "__cpu_resume_enter",
			       "__hibernate_cpu_resume", "hibernate_restore_image",
			       "hibernate_core_restore_code", NULL);
	kprobe_blacklist_names("this part of ftrace does not return as a function does",
			       "_mcount", "ftrace_caller", "ftrace_call", "ftrace_caller_direct",
			       "ftrace_stub_direct_tramp", "return_to_handler", NULL);
}

/* Returns the address past ftrace's call, if any. That call preserves the arguments and ra. */
unsigned long arch_kprobe_function_entry(unsigned long start)
{
#ifdef CONFIG_DYNAMIC_FTRACE
	unsigned long jalr = start + MCOUNT_AUIPC_SIZE;

	if (ftrace_location_range(jalr, jalr))
		return jalr + MCOUNT_INSN_SIZE;
#endif
	return start;
}

/*
 * Checks whether @text is a function. In a module it may be a label in assembly code, where t0
 * and t1 may be in use.
 */
static bool kprobe_is_function(const struct kprobe_text *text)
{
#ifdef CONFIG_MODULES
	const struct mod_kallsyms *symbols;

	if (text->mod) {
		guard(preempt)();
		symbols = rcu_dereference_sched(text->mod->kallsyms);
		for (unsigned int i = 0; i < symbols->num_symtab; i++)
			if (symbols->symtab[i].st_value == text->start &&
			    ELF_ST_TYPE(symbols->symtab[i].st_info) == STT_FUNC)
				return true;
	}
#endif
	return !text->mod;
}

int arch_kprobe_decode(struct kprobe_site *site, const struct kprobe_text *text,
		       struct kprobe_flow *flow, const char **why)
{
	struct rv_insn insn;

	kprobe_rv_map_trace(flow);
	site->addr = kprobe_rv_map_find_start(flow, site->addr);
	*why = kprobe_rv_map_insn(flow, site->addr, &insn);
	site->len = insn.op.len;
	if (*why)
		return -EINVAL;
	if (site->on_entry && kprobe_is_function(text))
		site->span = kprobe_rv_jump_span(flow, site->addr);
	site->arch.op = insn.op;
	site->arch.before = kprobe_rv_map_caller(flow, &insn, false);
	site->arch.after = kprobe_rv_map_caller(flow, &insn, true);
	return 0;
}

int arch_kprobe_find_landing(const struct kprobe_site *site,
			     const struct kprobe_function *function)
{
	enum rv_landing worst = RV_NO_LANDING;

	for (int i = 0; i < ARRAY_SIZE(function->part); i++) {
		const struct kprobe_text *part = &function->part[i];
		struct kprobe_code code = kprobe_code_at(part, part->start);

		worst = max(worst,
			    kprobe_rv_find_landing(&code, site->addr, site->addr + site->span));
	}
	return worst == RV_LANDS ? KPROBE_BRANCH_TARGET :
	       worst == RV_MAY_LAND ? KPROBE_UNKNOWN_FLOW : KPROBE_NO_OBSTACLE;
}

int arch_kprobe_build_slot(struct kprobe_site *site, const struct kprobe_text *text,
			   u8 *out, const char **why)
{
	const struct rv_env env = {
		.slot = (unsigned long)site->slot,
		.site = (unsigned long)site,
		.detour_entry = (unsigned long)kprobe_detour_entry,
		.step_entry = (unsigned long)kprobe_step_entry,
		.frame_size = FRAME_SIZE,
		.saved_ra = offsetof(struct pt_regs, ra),
	};
	struct kprobe_code code = kprobe_code_at(text, text->start);

	if (kprobe_rv_build_slot(&env, &code, site->addr, site->span, out, &site->arch.layout))
		return 0;
	*why = "the slot is out of range";
	return -ERANGE;
}

bool arch_kprobe_encode_jump(const struct kprobe_site *site, u8 *bytes)
{
	return kprobe_rv_encode_jump(site->addr, kprobe_slot_addr(site, RV_SLOT_DETOUR), bytes);
}

/*
 * No CPU is stopped. All that changes where one may be running is a breakpoint's bytes, with one
 * aligned store, and a hart fetches those as a whole. Jump labels depend on the same.
 */
void __kprobes arch_kprobe_write(void *addr, const void *bytes, size_t len)
{
	u8 aligned[KPROBE_JUMP_SIZE] __aligned(sizeof(u64));

	/*
	 * From an unaligned source the kernel copies byte by byte. If the site were in the copy
	 * loop itself, that would run a half-written instruction.
	 */
	memcpy(aligned, bytes, len);
	WARN_ON_ONCE(patch_insn_write(addr, aligned, len));
}

void __kprobes arch_kprobe_write_slots(void *slot, void *code, size_t len)
{
	WARN_ON_ONCE(patch_insn_write(slot, code, len));
}

void __kprobes arch_kprobe_sync_cpu(void)
{
	local_flush_icache_all();
}
