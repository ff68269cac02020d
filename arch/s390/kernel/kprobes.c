// SPDX-License-Identifier: GPL-2.0
/* This file sets up an s390 site and writes its text. */
#include <linux/cpufeature.h>
#include <linux/uaccess.h>
#include <asm/sections.h>

#include "ftrace.h"
#include "kprobes.h"
#include "kprobes-relocate.h"

void __init arch_kprobe_fill_blacklist(void)
{
	kprobe_blacklist_range("this is entry code", __irqentry_text_start, __irqentry_text_end);
	kprobe_blacklist_names("this function runs where the CPU cannot take a hit",
			       "startup_continue", "store_status", "relocate_kernel", NULL);
	kprobe_blacklist_names("ftrace's call leads through this trampoline",
			       "ftrace_shared_hotpatch_trampoline_br",
			       "ftrace_shared_hotpatch_trampoline_exrl", NULL);
#ifdef CONFIG_FUNCTION_TRACER
	kprobe_blacklist_range("ftrace's call leads through this trampoline",
			       __ftrace_hotpatch_trampolines_start,
			       __ftrace_hotpatch_trampolines_end);
#endif
}

unsigned int kprobe_s390_thunk_at(unsigned long addr)
{
	/* exrl 0,.+10; j .; and the first half of a br */
	static const u8 kprobe_thunk_start[] = { 0xc6, 0, 0, 0, 0, 5, 0xa7, 0xf4, 0, 0, 0x07 };
	u8 code[sizeof(kprobe_thunk_start) + 1];

	if (!IS_ENABLED(CONFIG_EXPOLINE) ||
	    copy_from_kernel_nofault(code, (void *)addr, sizeof(code)) ||
	    memcmp(code, kprobe_thunk_start, sizeof(kprobe_thunk_start)))
		return 0;
	return code[sizeof(kprobe_thunk_start)] & 15;
}

int arch_kprobe_decode(struct kprobe_site *site, const struct kprobe_text *text,
		       struct kprobe_flow *flow, const char **why)
{
	struct s390_insn insn;

	kprobe_s390_map_trace(flow);
	site->addr = kprobe_s390_map_find_start(flow, site->addr);
	*why = kprobe_s390_map_insn(flow, site->addr, &insn);
	site->len = insn.op.len;
	if (site->on_ftrace)
		return 0;
	if (*why)
		return -EINVAL;
	site->span = kprobe_s390_jump_span(flow, site->addr);
	site->arch.op = insn.op;
	site->arch.before = kprobe_s390_map_shape(flow, &insn, false);
	site->arch.after = kprobe_s390_map_shape(flow, &insn, true);
	return 0;
}

int arch_kprobe_find_landing(const struct kprobe_site *site,
			     const struct kprobe_function *function)
{
	enum s390_landing worst = S390_NO_LANDING;

	for (int i = 0; i < ARRAY_SIZE(function->part); i++) {
		const struct kprobe_text *part = &function->part[i];
		struct kprobe_code code = kprobe_code_at(part, part->start);

		worst = max(worst,
			    kprobe_s390_find_landing(&code, site->addr, site->addr + site->span));
	}
	return worst == S390_LANDS ? KPROBE_BRANCH_TARGET :
	       worst == S390_MAY_LAND ? KPROBE_UNKNOWN_FLOW : KPROBE_NO_OBSTACLE;
}

int arch_kprobe_build_slot(struct kprobe_site *site, const struct kprobe_text *text,
			   u8 *out, const char **why)
{
	const struct s390_env env = {
		.slot = (unsigned long)site->slot,
		.site = (unsigned long)site,
		.detour_entry = (unsigned long)kprobe_detour_entry,
		.step_entry = (unsigned long)kprobe_step_entry,
		.frame_size = STACK_FRAME_OVERHEAD + sizeof(struct pt_regs),
		.psw = STACK_FRAME_OVERHEAD + offsetof(struct pt_regs, psw),
		.gprs = STACK_FRAME_OVERHEAD + offsetof(struct pt_regs, gprs),
	};
	struct kprobe_code code = kprobe_code_at(text, text->start);

	if (kprobe_s390_build_slot(&env, &code, site->addr, site->span, out, &site->arch.layout))
		return 0;
	*why = "the slot is out of range";
	return -ERANGE;
}

bool arch_kprobe_encode_jump(const struct kprobe_site *site, u8 *bytes)
{
	return kprobe_s390_encode_jump(site->addr, kprobe_slot_addr(site, S390_SLOT_DETOUR), bytes);
}

/* Only with this facility does a CPU fetch an instruction's first halfword before the others. */
bool arch_kprobe_may_write_live(const void *addr, const void *bytes)
{
	return cpu_has_seq_insn();
}

void __kprobes arch_kprobe_write(void *addr, const void *bytes, size_t len)
{
	s390_kernel_write(addr, bytes, len);
}

void __kprobes arch_kprobe_write_slots(void *slot, void *code, size_t len)
{
	s390_kernel_write(slot, code, len);
}
