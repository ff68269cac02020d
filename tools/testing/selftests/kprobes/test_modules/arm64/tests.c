// SPDX-License-Identifier: GPL-2.0
/* The tests that are about arm64 itself. */
#include <linux/kstrtox.h>
#include <linux/uaccess.h>

#include "suite.h"
#include "forms.h"

#define ASID_SHIFT	48

static void the_entry_code_is_refused(void)
{
	static const char *const names[] = {
		"vectors", "el1h_64_sync", "el1h_64_sync_handler", "ret_to_kernel", "ret_from_fork",
		"do_mem_abort", "cpu_switch_to", "__switch_to", "call_on_irq_stack", "cpu_do_idle",
		"kprobe_breakpoint", "kprobe_detour_entry", "kprobe_resume", "__secondary_switched",
		"__hyp_stub_vectors",
	};

	expect_refused(names, ARRAY_SIZE(names));
}

/* With KASLR, this module is most likely out of a branch's range of the kernel. */
static void probes_in_the_kernel_and_in_a_module_are_both_jumps(void)
{
	struct probe *ours = arm(new_kprobe(target->add, NULL, count_post));
	struct probe *kernels = new_kprobe(NULL, NULL, count_post);
	long long value;

	kernels->kp.symbol_name = "kstrtoll";
	arm(kernels);
	EXPECT(!kstrtoll("42", 10, &value) && target->add(value, 1) == 43);
	EXPECT(COUNT(ours, posts) == 1 && COUNT(kernels, posts) >= 1);
}

static int check_user_access(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT(!(regs->pstate & PSR_PAN_BIT));
	if (system_uses_ttbr0_pan())
		EXPECT(!(read_sysreg(ttbr0_el1) >> ASID_SHIFT));
	else
		EXPECT(read_sysreg_s(SYS_PSTATE_PAN));
	return 0;
}

static void check_user_access_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	check_user_access(p, regs);
}

static void a_handler_does_not_inherit_access_to_user_memory(void)
{
	long word = 1;

	if (!system_uses_hw_pan() && !system_uses_ttbr0_pan())
		return skip("the kernel does not keep out of user memory");
	arm(new_kprobe(fixture_load_insn, check_user_access, check_user_access_after));
	EXPECT_EQ(fixture_load(&word), 1);
}

static unsigned long shadow_stack(void)
{
	unsigned long pointer;

	asm volatile("mov %0, x18" : "=r" (pointer));
	return pointer;
}

static long leave_now(void *unused)
{
	jprobe_return();
	return 0;
}

static long leave_from_deep_inside(long a, long b)
{
	return plain_targets.call_deeper(leave_now, NULL);
}

static void jprobe_return_unwinds_the_shadow_call_stack(void)
{
	unsigned long before = shadow_stack();

	if (!IS_ENABLED(CONFIG_SHADOW_CALL_STACK))
		return skip("the kernel has no SHADOW_CALL_STACK");
	arm(new_jprobe(target->add, leave_from_deep_inside));
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EQ(shadow_stack(), before);
}

static int check_return_address(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	EXPECT(is_in(get_kretprobe_retaddr(ri), target->call_deeper));
	return count_return(ri, regs);
}

static long nothing(void *unused)
{
	return 0;
}

static void a_function_that_signs_its_return_address_takes_return_probes(void)
{
	struct probe *first, *second;

	if (!IS_ENABLED(CONFIG_ARM64_PTR_AUTH_KERNEL) || !system_supports_address_auth())
		return skip("the kernel does not sign return addresses");
	first = arm(new_kretprobe(target->call, NULL, check_return_address));
	second = arm(new_kretprobe(target->call, NULL, check_return_address));
	EXPECT_EQ(target->call_deeper(nothing, NULL), 2);
	EXPECT(COUNT(first, returns) == 1 && COUNT(second, returns) == 1);
}

/* Ftrace's call is a traced function's second instruction, so the first is free. */
static void a_traced_function_takes_a_return_probe(void)
{
	struct probe *probe = arm(new_kretprobe(traced_targets.recurse, NULL, NULL));

	EXPECT_EQ(traced_targets.recurse(5), 5);
	EXPECT_EQ(COUNT(probe, returns), 5);
}

const struct test arch_tests[] = {
	ONCE(the_entry_code_is_refused),
	ONLY(AS_JUMP, probes_in_the_kernel_and_in_a_module_are_both_jumps),
	IN_TEXT(a_handler_does_not_inherit_access_to_user_memory),
	IN_TEXT(jprobe_return_unwinds_the_shadow_call_stack),
	IN_TEXT(a_function_that_signs_its_return_address_takes_return_probes),
	IN_TEXT(a_traced_function_takes_a_return_probe),
	{}
};
