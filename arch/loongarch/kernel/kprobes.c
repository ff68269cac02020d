// SPDX-License-Identifier: GPL-2.0
/* This file sets up a LoongArch site and writes its text. */
#include <linux/ftrace.h>
#include <linux/mm.h>
#include <linux/unaligned.h>

#include "kprobes.h"
#include "kprobes-relocate.h"

#define NO_HITS		"this function runs where the CPU cannot take a hit"

/* The direct map is executable, so these slots need no room in the kernel's image. */
u8 kprobe_text_pages[KPROBE_TEXT_PAGES * PAGE_SIZE] __page_aligned_bss;

void __init arch_kprobe_fill_blacklist(void)
{
	kprobe_blacklist_span("this is entry code", "handle_vint", "handle_sys");
	kprobe_blacklist_span("this is entry code", "handle_tlb_protect", "handle_tlb_refill");
	kprobe_blacklist_names(NO_HITS, "__switch_to", "relocate_new_kernel", "kexec_smp_wait",
			       "swsusp_asm_resume", "loongarch_suspend_enter",
			       "loongarch_wakeup_start", NULL);
	/* A CPU that is starting runs these before it has its vectors and its TLB. */
	kprobe_blacklist_names(NO_HITS, "smpboot_entry", "start_secondary", "sync_counter",
			       "cpu_probe", "cpu_probe_common", "per_cpu_trap_init", "tlb_init",
			       "setup_tlb_handler", "setup_ptwalker", NULL);
	kprobe_blacklist_names("this part of ftrace does not return as a function does",
			       "_mcount", "ftrace_common", "ftrace_call", "ftrace_graph_call",
			       "ftrace_caller", "ftrace_regs_caller", "ftrace_graph_caller",
			       "ftrace_stub_direct_tramp", "return_to_handler", NULL);
}

/* Ftrace knows a function by its first instruction, but rewrites the second. */
bool arch_kprobe_text_reserved(unsigned long start, unsigned long end)
{
	return ftrace_text_reserved((void *)start - LOONGARCH_INSN_SIZE,
				    (void *)end - LOONGARCH_INSN_SIZE - 1);
}

int arch_kprobe_decode(struct kprobe_site *site, const struct kprobe_text *text,
		       struct kprobe_flow *flow, const char **why)
{
	struct la_insn insn;

	site->len = LOONGARCH_INSN_SIZE;
	if (site->on_ftrace)
		return 0;
	kprobe_la_map_trace(flow);
	*why = kprobe_la_map_insn(flow, site->addr, &insn);
	if (*why)
		return -EINVAL;
	site->span = LOONGARCH_INSN_SIZE;
	site->arch.op = insn.op;
	return 0;
}

int arch_kprobe_build_slot(struct kprobe_site *site, const struct kprobe_text *text,
			   u8 *out, const char **why)
{
	const struct la_env env = {
		.slot = (unsigned long)site->slot,
		.site = (unsigned long)site,
		.stub = (unsigned long)kprobe_slot_entry,
		.frame_size = FRAME_SIZE,
	};

	kprobe_la_build_slot(&env, get_unaligned((u32 *)site->original), site->addr, out);
	return 0;
}

bool arch_kprobe_encode_jump(const struct kprobe_site *site, u8 *bytes)
{
	u32 jump = kprobe_la_encode_jump(site->addr, kprobe_slot_addr(site, LA_SLOT_DETOUR));

	put_unaligned(jump, (u32 *)bytes);
	return jump;
}

/* Returns where the direct map, which is always writable, has @addr. */
static void *kprobe_writable(void *addr)
{
	if ((unsigned long)addr < vm_map_base)
		return addr;
	return page_address(vmalloc_to_page(addr)) + offset_in_page(addr);
}

/* No CPU is stopped: it fetches an instruction as a whole. Jump labels depend on the same. */
void __kprobes arch_kprobe_write(void *addr, const void *bytes, size_t len)
{
	WRITE_ONCE(*(u32 *)kprobe_writable(addr), get_unaligned((const u32 *)bytes));
	arch_kprobe_sync_cpu();
}

void __kprobes arch_kprobe_write_slots(void *slot, void *code, size_t len)
{
	memcpy(kprobe_writable(slot), code, len);
}
