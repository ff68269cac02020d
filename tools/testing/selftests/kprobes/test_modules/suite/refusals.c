// SPDX-License-Identifier: GPL-2.0
/* Places that cannot be probed, on any architecture. */
#include <linux/slab.h>

#include "suite.h"

static void expect_refusal(const void *addr, const char *name, unsigned int offset, int err)
{
	struct probe *probe = new_kprobe(addr, NULL, NULL);
	struct kprobe before;

	probe->kp.symbol_name = name;
	probe->kp.offset = offset;
	probe->kp.flags = KPROBE_FLAG_GONE;
	probe->kp.nmissed = 3;
	memcpy(&before, &probe->kp, sizeof(before));
	if (!EXPECT_EQ(register_probe(probe), err))
		FAIL("that is for %s %pS + %#x", name ?: "", addr, offset);
	EXPECT_EQ(memcmp(&before, &probe->kp, sizeof(before)), 0);
}

static void a_place_is_given_exactly_once(void)
{
	expect_refusal(NULL, NULL, 0, -EINVAL);
	expect_refusal(NULL, NULL, 4, -EINVAL);
	expect_refusal(fixture_count, "fixture_count", 0, -EINVAL);
	EXPECT_EQ(register_kprobe(NULL), -EINVAL);
	EXPECT_EQ(enable_kprobe(NULL), -EINVAL);
	unregister_kprobe(NULL);
}

static void only_kernel_text_is_probed(void)
{
	void *heap = kzalloc(64, GFP_KERNEL);

	expect_refusal(heap, NULL, 0, -EINVAL);
	expect_refusal(&arming, NULL, 0, -EINVAL);
	expect_refusal(&plain_targets, NULL, 0, -EINVAL);
	expect_refusal(&init_task, NULL, 0, -EINVAL);
	expect_refusal((void *)PAGE_SIZE, NULL, 0, -EINVAL);
	expect_refusal((void *)-1L, NULL, 2, -EINVAL);
	expect_refusal(NULL, "fixture_count", UINT_MAX / 2, -EINVAL);
	/* The kernel's init text has been freed. */
	expect_refusal(NULL, "start_kernel", 0, -EINVAL);
	kfree(heap);
}

static noinline void cloned(void)
	__asm__("kprobes_cloned.isra.0");
static noinline __used void cloned(void)
{
	barrier();
}

static void an_unknown_name_gets_no_substitute(void)
{
	struct probe *clone = new_kprobe(NULL, NULL, NULL);

	expect_refusal(NULL, "kprobes_no_such_function", 0, -ENOENT);
	expect_refusal(NULL, "", 0, -ENOENT);
	expect_refusal(NULL, "kprobes_no_such_module:fixture_count", 0, -ENOENT);
	expect_refusal(NULL, KBUILD_MODNAME ":kernel_clone", 0, -ENOENT);
	expect_refusal(NULL, "kprobes_cloned", 0, -ENOENT);

	clone->kp.symbol_name = "kprobes_cloned.isra.0";
	EXPECT_EQ(register_probe(clone), 0);
}

static noinline void renamed(void)
	__asm__("kprobes_renamed.llvm.12345678901234567890");
static noinline __used void renamed(void)
{
	barrier();
}

static void a_function_that_lto_has_renamed_goes_by_either_name(void)
{
	static const char *const names[] = {
		"kprobes_renamed.llvm.12345678901234567890", "kprobes_renamed",
		KBUILD_MODNAME ":kprobes_renamed",
	};
	struct probe *typo = new_kprobe(NULL, NULL, NULL);
	char reason[KPROBE_REASON_LEN];

	if (!IS_ENABLED(CONFIG_LTO_CLANG))
		return skip("the kernel is not built with LTO");
	for (int i = 0; i < ARRAY_SIZE(names); i++) {
		struct probe *probe = new_kretprobe(NULL, NULL, NULL);

		probe->kp.symbol_name = names[i];
		EXPECT_EQ(register_probe(probe), 0);
		EXPECT(is_in((unsigned long)probe->kp.addr, renamed));
	}
	expect_refusal(NULL, "kprobes_no_such_module:kprobes_renamed", 0, -ENOENT);
	expect_refusal(NULL, "kprobes_renamed.llvm", 0, -ENOENT);

	typo->kp.symbol_name = "kprobes_rename";
	EXPECT_EQ(register_probe(typo), -ENOENT);
	kprobe_refusal(&typo->kp, reason, sizeof(reason));
	EXPECT(strstr(reason, names[0]));
}

static void the_code_that_a_hit_needs_is_refused(void)
{
	static const char *const names[] = {
		"kprobe_hit_chain", "kprobe_site_at", "kretprobe_returned",
		"kretprobe_take_slow", "kprobe_handle_fault", "arch_kretprobe_trampoline",
		"kprobe_write", "notifier_call_chain", "notify_die",
	};

	for (int i = 0; i < ARRAY_SIZE(names); i++)
		expect_refusal(NULL, names[i], 0, -EINVAL);
	if (IS_ENABLED(CONFIG_JPROBES))
		expect_refusal(NULL, "jprobe_return", 0, -EINVAL);
}

static void the_public_calls_can_be_probed(void)
{
	struct probe *entry = new_kprobe(register_kprobe, NULL, NULL);
	struct probe *leave = new_kretprobe(unregister_kprobe, NULL, NULL);
	struct probe *inner = new_kprobe(NULL, NULL, NULL);
	struct probe *other = new_kprobe(target->add, NULL, NULL);

	inner->kp.symbol_name = "kprobe_apply";
	EXPECT(!register_probe(inner) && !register_probe(leave) && !register_probe(entry));
	EXPECT_EQ(register_kprobe(&other->kp), 0);
	unregister_kprobe(&other->kp);
	EXPECT_EQ(COUNT(entry, pres), 1);
	EXPECT_EQ(COUNT(leave, returns), 1);
	EXPECT(COUNT(inner, pres));
}

static noinline __used long marked(long a)
{
	return target->negate(a) + 1;
}

NOKPROBE_SYMBOL(marked);

static noinline void marked_part(void)
	__asm__("marked.part.0");
static noinline __used void marked_part(void)
{
	barrier();
}

/* LTO has given a suffix to a namesake of that function, and to another marked one. */
static noinline void innocent(void)
	__asm__("marked.llvm.1");
static noinline void innocent_part(void)
	__asm__("marked.llvm.1.part.0");
static noinline void marked_too(void)
	__asm__("kprobes_marked.llvm.2");
static noinline void marked_too_part(void)
	__asm__("kprobes_marked.llvm.2.part.0");

static noinline __used void innocent(void) { barrier(); }
static noinline __used void innocent_part(void) { barrier(); }
static noinline __used void marked_too(void) { barrier(); }
static noinline __used void marked_too_part(void) { barrier(); }
NOKPROBE_SYMBOL(marked_too);

static void the_blacklist_tells_renamed_functions_from_clones(void)
{
	EXPECT_EQ(register_probe(new_kprobe(innocent, NULL, NULL)), 0);
	EXPECT_EQ(register_probe(new_kprobe(innocent_part, NULL, NULL)), 0);
	expect_refusal(marked_too, NULL, 0, -EINVAL);
	expect_refusal(marked_too_part, NULL, 0, -EINVAL);
}

static noinline __used long __kprobes in_section(long a)
{
	return a + 2;
}

static noinstr __used long uninstrumented(long a)
{
	return a + 3;
}

static void a_modules_own_marks_are_refused(void)
{
	for (unsigned int offset = 0; offset < size_of(marked); offset++)
		expect_refusal(marked, NULL, offset, -EINVAL);
	expect_refusal(marked_part, NULL, 0, -EINVAL);
	expect_refusal(in_section, NULL, 0, -EINVAL);
	expect_refusal(uninstrumented, NULL, 0, -EINVAL);
}

static void an_offset_may_reach_past_the_symbol(void)
{
	void *low = min(code_of(fixture_count), code_of(fixture_tail));
	void *later = low == code_of(fixture_count) ? fixture_tail : fixture_count;
	struct probe *probe = new_kretprobe(NULL, NULL, NULL);

	probe->kp.symbol_name = low == code_of(fixture_count) ? "fixture_count" : "fixture_tail";
	probe->kp.offset = code_of(later) - low;
	EXPECT_EQ(arm(probe)->kp.addr, arch_entry_of(later));
	fixture_tail();
	EXPECT_EQ(COUNT(probe, returns), 1);
}

static void a_label_takes_a_probe_but_no_return_probe(void)
{
	struct probe *plain = new_kprobe(NULL, NULL, NULL);
	struct probe *returning = new_kretprobe(NULL, NULL, NULL);

	if (!*arch_label)
		return skip("all of this architecture's labels are on the blacklist");
	plain->kp.symbol_name = arch_label;
	returning->kp.symbol_name = arch_label;
	EXPECT_EQ(register_probe(returning), -EINVAL);
	if (EXPECT_EQ(register_probe(plain), 0))
		EXPECT_EQ(plain->kp.flags & KPROBE_FLAG_ON_FUNC_ENTRY, 0);
}

static void ftraces_bytes_are_refused_without_ftrace_sites(void)
{
	int refused = 0;

	if (!IS_ENABLED(CONFIG_DYNAMIC_FTRACE) || IS_ENABLED(CONFIG_KPROBES_ON_FTRACE))
		return skip("no bytes belong to ftrace, or they can be probed through it");
	for (unsigned int offset = 0; offset < 16; offset++) {
		struct probe *probe = new_kprobe(traced_targets.add, NULL, NULL);
		char reason[KPROBE_REASON_LEN];

		probe->kp.offset = offset;
		if (register_probe(probe) &&
		    kprobe_refusal(&probe->kp, reason, sizeof(reason)) == -EINVAL)
			refused += !!strstr(reason, "rewrites");
	}
	EXPECT(refused);
}

const struct test refusal_tests[] = {
	ONCE(a_place_is_given_exactly_once),
	ONCE(only_kernel_text_is_probed),
	ONCE(an_unknown_name_gets_no_substitute),
	ONCE(a_function_that_lto_has_renamed_goes_by_either_name),
	ONCE(the_code_that_a_hit_needs_is_refused),
	ONCE(the_public_calls_can_be_probed),
	ONCE(a_modules_own_marks_are_refused),
	ONCE(the_blacklist_tells_renamed_functions_from_clones),
	ONCE(an_offset_may_reach_past_the_symbol),
	ONCE(a_label_takes_a_probe_but_no_return_probe),
	ONCE(ftraces_bytes_are_refused_without_ftrace_sites),
	{}
};
