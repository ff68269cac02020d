// SPDX-License-Identifier: GPL-2.0
/* Making an x86 site, and changing its text. */
#include <linux/cpufeature.h>
#include <linux/sync_core.h>
#include <linux/uaccess.h>
#include <asm/alternative.h>
#include <asm/cpuid.h>
#include <asm/ibt.h>
#include <asm/nospec-branch.h>
#include <asm/sections.h>
#include <asm/switch_to.h>

#include "backend.h"

#define ENTRY_CODE	"this is entry code, a mitigation's thunk or a static call trampoline"

/* It runs on one task's stack while "current" is another. */
NOKPROBE_SYMBOL(__switch_to);

const char *const arch_kprobe_labels[] = {
	"ret_from_fork_asm", "rewind_stack_and_make_dead", "return_to_handler",
	"ftrace_regs_caller_end", NULL
};

void __init arch_kprobe_fill_blacklist(void)
{
	kprobe_blacklist_range(ENTRY_CODE, __softirqentry_text_end, _etext);
#if defined(CONFIG_X86_64) && defined(CONFIG_DYNAMIC_FTRACE)
	kprobe_blacklist_range("ftrace would copy a probe here into its trampolines",
			       ftrace_caller, ftrace_regs_caller_end);
#else
	kprobe_blacklist_functions("this part of ftrace does not return as a function does",
				   "ftrace_caller", "ftrace_call", "ftrace_graph_call",
				   "ftrace_regs_caller", "ftrace_regs_call", "ftrace_graph_caller",
				   NULL);
#endif
	x86_prepare_bringup();
}

unsigned long __kprobes arch_kprobe_function_entry(unsigned long start)
{
	u32 first;

	if (!get_kernel_nofault(first, (u32 *)start) && is_endbr(first))
		return start + ENDBR_INSN_SIZE;
	return start;
}

#define THUNKS(array)	((struct x86_thunks){ (unsigned long)(array), sizeof((array)[0]) })

void __kprobes x86_describe_kernel(struct x86_env *env)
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
	if (cpu_feature_enabled(X86_FEATURE_INDIRECT_THUNK_ITS))
		env->moved_thunks = env->thunks[3];
	if (x86_return_thunk == its_return_thunk)
		env->moved_return_thunk = env->return_thunk;
#endif
}

static int __kprobes refuse(const char **why, int err, const char *reason)
{
	*why = reason;
	return err;
}

/* A module's static call trampolines lie among its other text, but are signed. */
static bool __kprobes is_static_call_trampoline(const struct kprobe_text *text)
{
	static const u8 signature[] = { 0x0f, 0xb9, 0xcc };	/* ud1 %esp, %ecx */

	return text->size >= JMP32_INSN_SIZE + sizeof(signature) &&
	       !memcmp(text->bytes + JMP32_INSN_SIZE, signature, sizeof(signature));
}

int __kprobes arch_kprobe_decode(struct kprobe_site *site, const struct kprobe_text *text,
				 const char **why)
{
	struct x86_code code = x86_code_at(text, text->start);
	unsigned long addr = text->start;
	struct x86_env env;
	struct x86_op op;

	/* The stubs and the step rely on the real interrupt flag. */
	if (cpu_feature_enabled(X86_FEATURE_XENPV))
		return refuse(why, -EOPNOTSUPP, "this is a Xen PV guest");
	if (is_static_call_trampoline(text))
		return refuse(why, -EINVAL, "this is a static call trampoline");

	x86_describe_kernel(&env);
	do {
		if (!x86_decode(&env, &code, addr - text->start, &op))
			return refuse(why, -EILSEQ, "the function cannot be decoded up to here");
		addr += op.insn.length;
	} while (addr <= site->addr);

	site->addr = op.addr;
	site->len = op.insn.length;
	if (op.why)
		return refuse(why, -EINVAL, op.why);

	code = x86_code_at(text, site->addr);
	if (!site->on_ftrace)
		site->span = x86_jump_span(&env, &code);
	if (IS_ENABLED(CONFIG_UNWINDER_FRAME_POINTER))
		return x86_find_caller_depths(site, text, &env);
	return 0;
}

/* The lock prefixes, on a kernel that took them out to run on one CPU and may put them back. */
bool __kprobes arch_kprobe_text_reserved(unsigned long start, unsigned long end)
{
	return alternatives_text_reserved((void *)start, (void *)end);
}

int __kprobes arch_kprobe_build_slot(struct kprobe_site *site, const struct kprobe_text *text,
				     u8 *out, const char **why)
{
	struct x86_code code = x86_code_at(text, site->addr);
	struct x86_env env;

	x86_describe_kernel(&env);
	*why = x86_build_slot(&env, &code, site->span, (unsigned long)site->slot, out,
			      &site->arch.layout);
	if (*why)
		return -EINVAL;
	memcpy(out, &site, sizeof(site));
	site->arch.pre_ip = site->addr + KPROBE_IP_OFFSET;
	site->arch.post_ip = site->addr + site->len;
	site->arch.step = (unsigned long)site->slot + site->arch.layout.step;
	return 0;
}

unsigned int __kprobes arch_kprobe_encode_breakpoint(const struct kprobe_site *site, u8 *bytes)
{
	bytes[0] = INT3_INSN_OPCODE;
	return INT3_INSN_SIZE;
}

void __kprobes arch_kprobe_encode_jump(const struct kprobe_site *site, u8 *bytes)
{
	__text_gen_insn(bytes, JMP32_INSN_OPCODE, (void *)site->addr, site->slot + X86_SLOT_DETOUR,
			JMP32_INSN_SIZE);
}

/*
 * QEMU's emulator drops its translation of some code just before a store to it,
 * not after. Another CPU that is running the code can translate the old bytes
 * again in between, and then runs them for good, whatever it is told to
 * serialize. A second store drops that translation too. No CPU runs a jump's
 * tail while it is written.
 */
static bool write_twice __ro_after_init;

static int __init detect_emulator(void)
{
	write_twice = boot_cpu_has(X86_FEATURE_HYPERVISOR) &&
		      hypervisor_cpuid_base("TCGTCGTCGTCG", 0);
	return 0;
}
early_initcall(detect_emulator);

void __kprobes arch_kprobe_write_many(const struct kprobe_write *writes, unsigned int count)
{
	/* Under text_mutex. */
	static struct text_poke_byte bytes[KPROBE_WRITES_AT_ONCE * KPROBE_JUMP_SIZE];
	struct text_poke_byte *byte = bytes;

	for (; count--; writes++) {
		for (int i = 0; i < writes->len; i++)
			*byte++ = (struct text_poke_byte){ writes->addr + i, writes->bytes[i] };
		if (write_twice && writes->len == INT3_INSN_SIZE)
			*byte++ = (struct text_poke_byte){ writes->addr, writes->bytes[0] };
	}
	text_poke_bytes(bytes, byte - bytes);
}

void __kprobes arch_kprobe_write_slots(void *slot, void *code, size_t len)
{
	text_poke(slot, code, len);
}

void __kprobes arch_kprobe_sync_cpu(void *unused)
{
	sync_core();
}
