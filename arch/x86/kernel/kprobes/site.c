// SPDX-License-Identifier: GPL-2.0
/* Checks and prepares a probe site on x86, and patches the text there. */
#include <linux/cfi.h>
#include <linux/cpufeature.h>
#include <linux/module.h>
#include <linux/sync_core.h>
#include <linux/uaccess.h>
#include <asm/alternative.h>
#include <asm/ibt.h>
#include <asm/nospec-branch.h>
#include <asm/sections.h>
#include <asm/switch_to.h>

#include "backend.h"

#define ENTRY_CODE	"this is entry code, a mitigation's thunk or a static call trampoline"

static_assert(FINEIBT_MODE == CFI_FINEIBT);

/* __switch_to() runs on one task's stack while "current" is another task. */
NOKPROBE_SYMBOL(__switch_to);

void __init arch_kprobe_fill_blacklist(void)
{
	kprobe_blacklist_range(ENTRY_CODE, _stext, __entry_text_end);
	kprobe_blacklist_names(ENTRY_CODE, "srso_alias_safe_ret", "srso_alias_return_thunk", NULL);
	kprobe_blacklist_range(ENTRY_CODE, __softirqentry_text_end, _etext);
#if defined(CONFIG_X86_64) && defined(CONFIG_DYNAMIC_FTRACE)
	kprobe_blacklist_range("ftrace would copy a probe here into its trampolines",
			       ftrace_caller, ftrace_regs_caller_end);
#else
	kprobe_blacklist_names("this part of ftrace does not return as a function does",
			       "ftrace_caller", "ftrace_call", "ftrace_graph_call",
			       "ftrace_regs_caller", "ftrace_regs_call", "ftrace_graph_caller",
			       NULL);
#endif
	kprobe_x86_prepare_bringup();
}

unsigned long arch_kprobe_function_entry(unsigned long start)
{
	return is_endbr((u32 *)start) ? start + ENDBR_INSN_SIZE : start;
}

#define THUNKS(array)	((struct x86_thunks){ (unsigned long)(array), sizeof((array)[0]) })

#ifdef CONFIG_MITIGATION_ITS
static bool kprobe_read_thunk(unsigned long addr, u8 *bytes)
{
	return addr >= MODULES_VADDR && addr < MODULES_END && !is_module_text_address(addr) &&
	       !copy_from_kernel_nofault(bytes, (void *)addr, X86_THUNK_BYTES);
}
#endif

void kprobe_x86_describe_kernel(struct x86_env *env)
{
	*env = (struct x86_env){
		.mode = IS_ENABLED(CONFIG_X86_64) ? INSN_MODE_64 : INSN_MODE_32,
		.detour_entry = (unsigned long)kprobe_detour_entry,
		.step_entry = (unsigned long)kprobe_step_entry,
		.step_plain_entry = (unsigned long)kprobe_step_plain_entry,
		.step_jump_entry = (unsigned long)kprobe_step_jump_entry,
	};

#ifdef CONFIG_MITIGATION_RETHUNK
	env->return_thunk = (unsigned long)x86_return_thunk;
#endif
#ifdef CONFIG_MITIGATION_RETPOLINE
	env->thunks[0] = THUNKS(__x86_indirect_thunk_array);
#endif
#ifdef CONFIG_MITIGATION_CALL_DEPTH_TRACKING
	env->thunks[1] = THUNKS(__x86_indirect_call_thunk_array);
	env->thunks[2] = THUNKS(__x86_indirect_jump_thunk_array);
#endif
#ifdef CONFIG_MITIGATION_ITS
	env->thunks[3] = THUNKS(__x86_indirect_its_thunk_array);
	/*
	 * Paranoid FineIBT enters the same thunks at a branch before them. Objtool must not see
	 * that address, or it would ask for an ENDBR there.
	 */
	env->thunks[4] = env->thunks[3];
	env->thunks[4].start = RELOC_HIDE(env->thunks[3].start, -JMP8_INSN_SIZE);
	if (cpu_feature_enabled(X86_FEATURE_INDIRECT_THUNK_ITS)) {
		env->moved_thunks = env->thunks[3];
		env->read_thunk = kprobe_read_thunk;
	}
	if (x86_return_thunk == its_return_thunk)
		env->moved_return_thunk = env->return_thunk;
#endif
}

static int kprobe_refuse(const char **why, int err, const char *reason)
{
	*why = reason;
	return err;
}

/* Recognizes a static call trampoline by its signature, as a module's lie among its other text. */
static bool kprobe_is_static_call_trampoline(const struct kprobe_text *text)
{
	static const u8 kprobe_signature[] = { 0x0f, 0xb9, 0xcc };	/* ud1 %esp, %ecx */

	return text->size >= JMP32_INSN_SIZE + sizeof(kprobe_signature) &&
	       !memcmp(text->bytes + JMP32_INSN_SIZE, kprobe_signature, sizeof(kprobe_signature));
}

/*
 * Checks whether the @len bytes at @addr overlap the trap of paranoid FineIBT. That is a jne to the
 * last byte of the instruction before it, which then is a LOCK prefix for the jne itself.
 */
static bool kprobe_overlaps_cfi_trap(const struct kprobe_text *text, unsigned long addr,
				     unsigned int len)
{
	static const u8 kprobe_trap[] = { 0xf0, 0x75, 0xfd };
	unsigned long offset = addr - text->start;

	for (unsigned long at = offset ? offset - 1 : 0;
	     at < offset + len && at + sizeof(kprobe_trap) <= text->size; at++)
		if (!memcmp(text->bytes + at, kprobe_trap, sizeof(kprobe_trap)))
			return true;
	return false;
}

int arch_kprobe_decode(struct kprobe_site *site, const struct kprobe_text *text,
		       struct kprobe_flow *flow, const char **why)
{
	struct kprobe_code code = kprobe_code_at(text, text->start);
	unsigned long addr = text->start;
	struct x86_env env;
	struct x86_op op;

	/* The stubs and the step rely on the real interrupt flag. */
	if (cpu_feature_enabled(X86_FEATURE_XENPV))
		return kprobe_refuse(why, -EOPNOTSUPP, "this is a Xen PV guest");
	if (kprobe_is_static_call_trampoline(text))
		return kprobe_refuse(why, -EINVAL, "this is a static call trampoline");

	kprobe_x86_describe_kernel(&env);
	do {
		if (!kprobe_x86_decode(&env, &code, addr - text->start, &op))
			return kprobe_refuse(why, -EILSEQ,
					     "the function cannot be decoded up to here");
		addr += op.insn.length;
	} while (addr <= site->addr);

	site->addr = op.addr;
	site->len = op.insn.length;
	if (op.why)
		return kprobe_refuse(why, -EINVAL, op.why);
	if (kprobe_overlaps_cfi_trap(text, site->addr, INT3_INSN_SIZE))
		return kprobe_refuse(why, -EINVAL, "this branch is also the trap of a CFI check");

	code = kprobe_code_at(text, site->addr);
	if (!site->on_ftrace && !kprobe_overlaps_cfi_trap(text, site->addr, KPROBE_JUMP_SIZE))
		site->span = kprobe_x86_jump_span(&env, &code);
	if (IS_ENABLED(CONFIG_UNWINDER_FRAME_POINTER))
		return kprobe_x86_find_caller_depths(site, text, &env);
	return 0;
}

/*
 * A paired detour ends in a bare indirect jump, to a landing pad that checks nothing. With a
 * return thunk, the CPU would not predict the return in any case.
 */
static bool kprobe_mitigations_allow_pairing(void)
{
	if (IS_ENABLED(CONFIG_FINEIBT) && cfi_mode == CFI_FINEIBT)
		return false;
	return !cpu_feature_enabled(X86_FEATURE_RETPOLINE) &&
	       !cpu_feature_enabled(X86_FEATURE_RETPOLINE_LFENCE) &&
	       !cpu_feature_enabled(X86_FEATURE_INDIRECT_THUNK_ITS) &&
	       !cpu_feature_enabled(X86_FEATURE_RETHUNK);
}

static void kprobe_encode_paired_detour(const struct kprobe_site *site, u8 *bytes)
{
	__text_gen_insn(bytes, JMP32_INSN_OPCODE, site->slot + X86_SLOT_DETOUR,
			site->slot + X86_SLOT_PAIR, JMP32_INSN_SIZE);
}

void arch_kprobe_pair_returns(struct kprobe_site *site)
{
	u8 jump[JMP32_INSN_SIZE];

	if (!site->arch.layout.has_pair)
		return;
	kprobe_encode_paired_detour(site, jump);
	smp_text_poke_single(site->slot + X86_SLOT_DETOUR, jump, sizeof(jump), NULL);
}

int arch_kprobe_build_slot(struct kprobe_site *site, const struct kprobe_text *text,
			   u8 *out, const char **why)
{
	/* Ftrace's instruction does nothing, as a jump to the next one does. */
	static const u8 kprobe_go_on[JMP32_INSN_SIZE] = { JMP32_INSN_OPCODE };
	struct kprobe_code code = kprobe_code_at(text, site->addr);
	struct x86_env env;

	kprobe_x86_describe_kernel(&env);
	if (IS_ENABLED(CONFIG_X86_64) && site->on_entry && boot_cpu_has(X86_FEATURE_LAHF_LM) &&
	    kprobe_mitigations_allow_pairing())
		env.paired_entry = (unsigned long)kprobe_paired_entry;
	if (site->on_ftrace)
		code = (struct kprobe_code){ kprobe_go_on, site->addr, sizeof(kprobe_go_on) };
	*why = kprobe_x86_build_slot(&env, &code, site->span, (unsigned long)site->slot, out,
				     &site->arch.layout);
	if (*why)
		return -EINVAL;
	memcpy(out, &site, sizeof(site));
	if (site->paired && site->arch.layout.has_pair)
		kprobe_encode_paired_detour(site, out + X86_SLOT_DETOUR);
	site->arch.pre_ip = site->addr + KPROBE_IP_OFFSET;
	site->arch.post_ip = site->addr + site->len;
	site->arch.step = (unsigned long)site->slot + site->arch.layout.step;
	return 0;
}

bool arch_kprobe_encode_jump(const struct kprobe_site *site, u8 *bytes)
{
	__text_gen_insn(bytes, JMP32_INSN_OPCODE, (void *)site->addr, site->slot + X86_SLOT_DETOUR,
			JMP32_INSN_SIZE);
	return true;
}

void __kprobes arch_kprobe_write_many(const struct kprobe_write *writes, unsigned int count)
{
	/* text_mutex guards this. */
	static struct text_poke_byte kprobe_bytes[KPROBE_WRITE_BATCH * KPROBE_JUMP_SIZE];
	struct text_poke_byte *byte = kprobe_bytes;

	for (; count--; writes++)
		for (int i = 0; i < writes->len; i++)
			*byte++ = (struct text_poke_byte){ writes->addr + i, writes->bytes[i] };
	text_poke_bytes(kprobe_bytes, byte - kprobe_bytes);
}

void __kprobes arch_kprobe_write_slots(void *slot, void *code, size_t len)
{
	text_poke(slot, code, len);
}

void __kprobes arch_kprobe_sync_cpu(void)
{
	sync_core();
}
