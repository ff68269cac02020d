// SPDX-License-Identifier: GPL-2.0
/* Sets up probe sites on ARM, and patches the text at them. */
#include <linux/cacheflush.h>
#include <linux/highmem.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/text-patching.h>
#include <linux/unaligned.h>
#include <linux/vmalloc.h>
#include <asm/insn.h>
#include <asm/opcodes.h>
#include <asm/sections.h>
#include <asm/smp_plat.h>
#include <asm/switch_to.h>
#include <asm/system_misc.h>
#include <asm/traps.h>

#include "kprobes.h"
#include "kprobes-relocate.h"

/* Assembly code may branch into another symbol. This is how far to search for such branches. */
#define NEIGHBOURHOOD	SZ_4K

#define NO_MMU		"this code runs without the MMU"
#define HIT_PATH	"a hit or a fault runs through this function"
#define NO_STACKS	"a starting CPU runs this before it has stacks for exceptions"

/*
 * Blacklists the MMU setup functions by the pattern of their names. Each processor type has its
 * own, and with -Os each file may have its own copy of local_flush_tlb_all().
 */
static int __init kprobe_refuse_mmu_setup(void *unused, const char *name, unsigned long addr)
{
	unsigned long start = addr & ~KPROBE_POINTER_BITS, size, offset;

	if (!strstarts(name, "local_flush_tlb_all") &&
	    !(strstarts(name, "cpu_") &&
	      (strstr(name, "_switch_mm") || strstr(name, "_proc_init"))))
		return 0;
	if (kallsyms_lookup_size_offset(start, &size, &offset))
		kprobe_blacklist_range(NO_STACKS, (void *)start, (void *)(start + size));
	return 0;
}

/*
 * Blacklists all that secondary_start_kernel() and cpu_resume() run until cpu_init() has set up
 * the exception stacks.
 */
static void __init kprobe_refuse_start_of_cpu(void)
{
	kprobe_blacklist_names(NO_STACKS, "__secondary_switched", "secondary_start_kernel",
			       "cpu_resume_after_mmu", NULL);
	kprobe_blacklist_functions(NO_STACKS, cpu_init, NULL);
	kallsyms_on_each_symbol(kprobe_refuse_mmu_setup, NULL);
	if (IS_ENABLED(CONFIG_SMP))
		kprobe_blacklist_functions(NO_STACKS, _set_bit, NULL);
	if (IS_ENABLED(CONFIG_BIG_LITTLE) && IS_ENABLED(CONFIG_HARDEN_BRANCH_PREDICTOR))
		kprobe_blacklist_names(NO_STACKS, "lookup_processor", "lookup_processor_type",
				       "__lookup_processor_type", NULL);
}

void __init arch_kprobe_fill_blacklist(void)
{
	kprobe_refuse_start_of_cpu();
	kprobe_blacklist_range(NO_MMU, __idmap_text_start, __idmap_text_end);
	kprobe_blacklist_span(NO_MMU, "secondary_startup_arm", "__error");
	kprobe_blacklist_span(NO_MMU, "__hyp_stub_install", "__hyp_stub_fiq");
	kprobe_blacklist_span(NO_MMU, "__v7_ca5mp_setup", "__errata_finish");
	kprobe_blacklist_names(NO_MMU, "v7_invalidate_l1", "cpu_resume", "cpu_resume_arm",
			       "no_hyp", "cpu_v7_do_resume", "cpu_ca9mp_do_resume",
			       "l2c310_early_resume", "secure_cntvoff_init", NULL);
	kprobe_blacklist_span("this code may run with the data cache off", "v7_flush_dcache_louis",
			      "finished");
	kprobe_blacklist_names("this code runs when the stack has overflowed",
			       "__bad_stack", NULL);
	kprobe_blacklist_names("this is data", "cpu_v7_name", "v7_crval", NULL);
	kprobe_blacklist_range("this is entry code", __entry_text_start, __entry_text_end);
	kprobe_blacklist_range("this is a veneer or a table of the linker's",
			       __kprobes_text_end, _etext);

	/* The first access to a slot's page may raise an abort, whose handler maps the page. */
	kprobe_blacklist_names(HIT_PATH, "do_DataAbort", "do_PrefetchAbort",
			       "v4_early_abort", "v4t_early_abort", "v4t_late_abort",
			       "v5t_early_abort", "v5tj_early_abort", "v6_early_abort",
			       "v7_early_abort", "nommu_early_abort", "legacy_pabort",
			       "v6_pabort", "v7_pabort", NULL);
	kprobe_blacklist_functions("this function runs where the CPU cannot take a hit",
				   __switch_to, NULL);
	kprobe_blacklist_names("this part of ftrace does not return as a function does",
			       "__gnu_mcount_nc", "ftrace_caller", "ftrace_regs_caller",
			       "ftrace_graph_caller", "ftrace_graph_regs_caller",
			       "return_to_handler", NULL);
}

#ifdef CONFIG_KWATCHPROBES
bool arch_kwatchprobe_trap_touches(unsigned long addr)
{
	return kwatchprobe_in_variables(addr, "fsr_info", "ifsr_info", "stacks", "cr_alignment",
					"__per_cpu_offset", "__stack_chk_guard", "kprobes_in_use",
					"kprobe_sites", "debug_locks", "rcu_scheduler_active",
					NULL);
}
#endif

int arch_kprobe_decode(struct kprobe_site *site, const struct kprobe_text *text,
		       struct kprobe_flow *flow, const char **why)
{
	struct arm_insn insn;

	kprobe_arm_map_trace(flow);
	site->len = kprobe_arm_map_find_start(flow, &site->addr);
	*why = kprobe_arm_map_insn(flow, site->addr, &insn);
	if (*why)
		return -EINVAL;
	site->span = kprobe_arm_jump_span(flow, &insn);
	site->arch.op[0] = insn.op;
	site->arch.before = kprobe_arm_map_frame(flow, site->addr);
	if (insn.flow == ARM_GOES_ON || insn.flow == ARM_JUMPS)
		site->arch.after = kprobe_arm_frame_after(site->arch.before, &insn);
	return 0;
}

/* Returns the bounds of the kernel or module text section that contains @text. */
static struct kprobe_range kprobe_section_of(const struct kprobe_text *text)
{
#ifdef CONFIG_MODULES
	if (text->mod) {
		bool init = within_module_init(text->start, text->mod);
		struct module_memory *mem = &text->mod->mem[init ? MOD_INIT_TEXT : MOD_TEXT];

		return (struct kprobe_range){ (unsigned long)mem->base,
					      (unsigned long)mem->base + mem->size };
	}
#endif
	if (is_kernel_inittext(text->start))
		return (struct kprobe_range){ (unsigned long)_sinittext,
					      (unsigned long)_einittext };
	return (struct kprobe_range){ (unsigned long)_stext, (unsigned long)_etext };
}

/*
 * Follows the function that holds @addr. Returns 0 if @addr is in one of its literals, or in the
 * second half of an instruction. Otherwise it returns 1, or a negative errno.
 */
static int kprobe_confirm_insn(unsigned long addr, struct module *mod)
{
	struct kprobe_text text = { .mod = mod };
	unsigned long offset, start = addr;
	struct kprobe_flow flow = {};
	int ret;

	if (!kallsyms_lookup_size_offset(addr, &text.size, &offset) || offset >= text.size)
		return 1;
	text.start = ALIGN_DOWN(addr - offset, KPROBE_INSN_ALIGN);
	ret = kprobe_read_text(&text) ?: kprobe_flow_begin(&flow, &text);
	if (!ret) {
		const struct kprobe_cell *cell = kprobe_flow_cell(&flow, addr);

		kprobe_arm_map_trace(&flow);
		kprobe_arm_map_find_start(&flow, &start);
		ret = flow.why || !cell || (!cell->is_data && start == addr);
	}
	kvfree(flow.cells);
	kvfree(text.bytes);
	return ret;
}

/*
 * Searches the code around the function for a branch into the site's jump. Anything that decodes
 * as such a branch counts, unless its own function shows that it is no instruction.
 */
static int kprobe_search_neighbours(const struct kprobe_site *site,
				    const struct kprobe_text *text)
{
	struct kprobe_range section = kprobe_section_of(text);
	struct kprobe_text around = { .start = max(section.start, site->addr - NEIGHBOURHOOD) };
	struct arm_insn insn;
	struct kprobe_code code;
	int ret;

	around.size = min(section.end, site->addr + NEIGHBOURHOOD) - around.start;
	ret = kprobe_read_text(&around);
	code = kprobe_code_at(&around, around.start);
	for (u32 at = code.addr; !ret && at < code.addr + code.size; at += KPROBE_INSN_ALIGN) {
		if (at - text->start < text->size || !kprobe_arm_decode(&code, at, &insn) ||
		    !(insn.op.flags & ARM_WRITES_PC) || arm_is_stepped(&insn.op))
			continue;
		if (kprobe_inside_jump(site, insn.op.value & ~1))
			ret = kprobe_confirm_insn(at, text->mod);
		/*
		 * Skip the second half of a plausible b.w or bl, which often decodes as a
		 * branch too.
		 */
		if (insn.op.value >= section.start && insn.op.value < section.end)
			at += insn.op.len - KPROBE_INSN_ALIGN;
	}
	kvfree(around.bytes);
	if (ret < 0)
		return ret == -ENOMEM ? ret : KPROBE_UNKNOWN_FLOW;
	return ret ? KPROBE_BRANCH_TARGET : KPROBE_NO_OBSTACLE;
}

/* kprobe_arm_jump_span() has already checked the function's own branches. */
int arch_kprobe_find_landing(const struct kprobe_site *site,
			     const struct kprobe_function *function)
{
	if (function->part[1].size)
		return KPROBE_UNKNOWN_FLOW;
	/* A fixup's code lies outside the function, and may branch back to anywhere in it. */
	if (function->part[0].has_fixups)
		return KPROBE_EXCEPTION;
	return kprobe_search_neighbours(site, &function->part[0]);
}

int arch_kprobe_build_slot(struct kprobe_site *site, const struct kprobe_text *text,
			   u8 *out, const char **why)
{
	struct arm_env env = {
		.site = (unsigned long)site,
		.detour_entry = (unsigned long)kprobe_detour_entry,
		.step_entry = (unsigned long)kprobe_step_entry,
	};
	struct kprobe_code code = kprobe_code_at(text, text->start);
	bool two = KPROBE_THUMB && site->span > site->len;
	struct arm_insn first, second;

	kprobe_arm_decode(&code, site->addr, &first);
	first.op = site->arch.op[0];
	if (two) {
		kprobe_arm_decode(&code, site->addr + site->len, &second);
		site->arch.op[KPROBE_THUMB] = second.op;
	}
	if (!(first.op.flags & ARM_PINNED))
		site->arch.body = (unsigned long)site->slot +
				  (two ? ARM_SLOT_BOTH : ARM_SLOT_SINGLE);
	kprobe_arm_build_slot(&env, &first, two ? &second : NULL, out);
	return 0;
}

static void kprobe_put_wide(u32 insn, u8 *bytes)
{
	put_unaligned(KPROBE_THUMB ? __opcode_to_mem_thumb32(insn) : __opcode_to_mem_arm(insn),
		      (u32 *)bytes);
}

/*
 * Encodes a breakpoint of the same length as the probed instruction, so that an IT block skips
 * the right number of bytes. Returns that length.
 */
unsigned int arch_kprobe_encode_breakpoint(const struct kprobe_site *site, u8 *bytes)
{
	if (site->len == 2)
		put_unaligned_le16(T16_BREAKPOINT, bytes);
	else
		kprobe_put_wide(KPROBE_THUMB ? T32_BREAKPOINT : A32_BREAKPOINT, bytes);
	return site->len;
}

bool arch_kprobe_encode_jump(const struct kprobe_site *site, u8 *bytes)
{
	u32 jump = __arm_gen_branch(site->addr, (unsigned long)site->slot, false, false);
	u32 cond = site->arch.op[0].cond;

	/* In ARM code the branch has the condition of the probed instruction. */
	kprobe_put_wide(KPROBE_THUMB ? jump : (jump & 0x0fffffff) | cond << 28, bytes);
	return jump;
}

void __kprobes arch_kprobe_write(void *addr, const void *bytes, size_t len)
{
	u32 insn = KPROBE_THUMB ? get_unaligned_le16(bytes) : get_unaligned_le32(bytes);
	const void *second = (len > 2 ? bytes : addr) + 2;

	/*
	 * __patch_text() takes the length from the first halfword. If we are given only the
	 * first half of a 32-bit instruction, complete it with the half already in the text.
	 */
	if (KPROBE_THUMB && !__opcode_is_thumb16(insn))
		insn = __opcode_thumb32_compose(insn, get_unaligned_le16(second));
	__patch_text(addr, insn);
}

void __kprobes arch_kprobe_write_slots(void *slot, void *code, size_t len)
{
	void *alias = kmap_local_page(vmalloc_to_page(slot)) + offset_in_page(slot);

	/* Flush both mappings: the data cache may alias, and the literals are read as data. */
	__cpuc_flush_dcache_area(slot, len);
	memcpy(alias, code, len);
	__cpuc_flush_dcache_area(alias, len);
	kunmap_local(alias);
	/* A hit in a neighbouring slot may have loaded one of these lines meanwhile. */
	__cpuc_flush_dcache_area(slot, len);
	flush_icache_range((unsigned long)slot, (unsigned long)slot + len);
}

void __kprobes arch_kprobe_sync_cpu(void)
{
	if (cache_ops_need_broadcast())
		__flush_icache_all();
	isb();
}
