// SPDX-License-Identifier: GPL-2.0
/* This file sets up a MIPS site and writes its text. */
#include <linux/ftrace.h>
#include <linux/jump_label.h>
#include <linux/uaccess.h>
#include <linux/unaligned.h>

#include "kprobes.h"
#include "kprobes-relocate.h"

#define ENTRY_CODE	"this is entry code"
#define NO_HITS		"this function runs where the CPU cannot take a hit"

/* Unmapped memory is executable, so these slots need no room in the kernel's image. */
u8 kprobe_text_pages[KPROBE_TEXT_PAGES * PAGE_SIZE] __page_aligned_bss;

void __init arch_kprobe_fill_blacklist(void)
{
	kprobe_blacklist_span(ENTRY_CODE, "ret_from_irq", "syscall_exit_work");
	kprobe_blacklist_span(ENTRY_CODE, "handle_int", "isrdhwr");
	kprobe_blacklist_names(ENTRY_CODE, "ret_from_exception", "r4k_wait", "r4k_wait_insn",
			       "r4k_wait_exit", NULL);
	kprobe_blacklist_names("this is a table", "sys_call_table", "sys32_call_table",
			       "sysn32_call_table", NULL);
	kprobe_blacklist_names(NO_HITS, "resume", "relocate_new_kernel", "kexec_smp_wait",
			       "cache_parity_error", "nmi_exception_handler",
			       "ejtag_exception_handler", NULL);
	/* A CPU that is starting runs these before it has its vectors and its TLB. */
	kprobe_blacklist_span(NO_HITS, "mips_cps_core_boot", "dcache_done");
	kprobe_blacklist_names(NO_HITS, "smp_bootstrap", "start_secondary",
			       "per_cpu_trap_restore", "configure_status",
			       "configure_exception_vector", "tlbmiss_handler_setup_pgd",
			       "tlb_init", "r4k_tlb_configure", NULL);
	kprobe_blacklist_names("this part of ftrace does not return as a function does",
			       "_mcount", "ftrace_caller", "ftrace_call", "ftrace_graph_call",
			       "fgraph_trace", "ftrace_stub", "ftrace_graph_caller",
			       "return_to_handler", NULL);
}

/*
 * A leaf in a module starts with ftrace's call, whose first word ftrace rewrites. Its entry is
 * then past that call, which preserves the arguments.
 */
unsigned long arch_kprobe_function_entry(unsigned long start)
{
	bool is_longer = IS_ENABLED(CONFIG_32BIT) && __is_defined(KBUILD_MCOUNT_RA_ADDRESS);

	return ftrace_text_reserved((void *)start, (void *)start) ? start + (is_longer ? 24 : 20) :
								    start;
}

/* Ftrace's call, and a jump label before release 6, may have the next word as a delay slot. */
bool arch_kprobe_text_reserved(unsigned long start, unsigned long end)
{
	void *before = (void *)start - 4;
	union mips_instruction insn;

	if (ftrace_text_reserved(before, before + 3))
		return true;
	/* The search is slow, and a jump label is a nop or a j. */
	return !IS_ENABLED(CONFIG_CPU_MIPSR6) &&
	       !copy_from_kernel_nofault(&insn, before, sizeof(insn)) &&
	       (!insn.word || insn.j_format.opcode == j_op) &&
	       jump_label_text_reserved(before, before + 3);
}

int arch_kprobe_decode(struct kprobe_site *site, const struct kprobe_text *text,
		       struct kprobe_flow *flow, const char **why)
{
	struct mips_place place;

	site->len = sizeof(u32);
	kprobe_mips_map_trace(flow);
	*why = kprobe_mips_map_place(flow, site->addr, &place);
	if (*why)
		return -EINVAL;
	site->span = kprobe_mips_jump_span(flow, site->addr);
	site->arch = (struct arch_kprobe_site){
		.branch = place.branch.op, .is_branch = place.is_branch,
		.before = kprobe_mips_map_shape(flow, &place, false),
		.after = kprobe_mips_map_shape(flow, &place, true),
		.copy_form = place.copy.op.form, .copy_rt = place.copy.op.rt,
		.body = site->span > site->len && !place.is_branch ? MIPS_SLOT_BODY : MIPS_SLOT_RUN,
	};
	return 0;
}

int arch_kprobe_find_landing(const struct kprobe_site *site,
			     const struct kprobe_function *function)
{
	enum mips_landing worst = MIPS_NO_LANDING;

	for (int i = 0; i < ARRAY_SIZE(function->part); i++) {
		const struct kprobe_text *part = &function->part[i];
		struct kprobe_code code = kprobe_code_at(part, part->start);

		worst = max(worst, kprobe_mips_find_landing(&code, site->addr));
	}
	return worst == MIPS_LANDS ? KPROBE_BRANCH_TARGET :
	       worst == MIPS_MAY_LAND ? KPROBE_UNKNOWN_FLOW : KPROBE_NO_OBSTACLE;
}

int arch_kprobe_build_slot(struct kprobe_site *site, const struct kprobe_text *text,
			   u8 *out, const char **why)
{
	const struct mips_env env = {
		.slot = (unsigned long)site->slot,
		.site = (unsigned long)site,
		.stub = (unsigned long)kprobe_slot_entry,
		.frame_size = FRAME_SIZE,
		.regs = offsetof(struct pt_regs, regs),
	};
	struct kprobe_code code = kprobe_code_at(text, text->start);

	return kprobe_mips_build_slot(&env, &code, site->addr, site->span, out) ? 0 : -ERANGE;
}

bool arch_kprobe_encode_jump(const struct kprobe_site *site, u8 *bytes)
{
	return kprobe_mips_encode_jump(site->addr, kprobe_slot_addr(site, MIPS_SLOT_DETOUR), bytes);
}

/* No CPU is stopped: it fetches an instruction as a whole. Jump labels depend on the same. */
void __kprobes arch_kprobe_write(void *addr, const void *bytes, size_t len)
{
	WRITE_ONCE(*(u32 *)addr, get_unaligned((const u32 *)bytes));
	flush_icache_range((unsigned long)addr, (unsigned long)addr + len);
}

void __kprobes arch_kprobe_write_slots(void *slot, void *code, size_t len)
{
	memcpy(slot, code, len);
	flush_icache_range((unsigned long)slot, (unsigned long)slot + len);
}
