// SPDX-License-Identifier: GPL-2.0
/* The tests that are about LoongArch itself. */
#include "suite.h"
#include "forms.h"

static void the_entry_code_is_refused(void)
{
	static const char *const names[] = {
		"handle_bp", "handle_vint", "handle_syscall", "handle_tlb_load", "do_bp",
		"do_page_fault", "__arch_cpu_idle", "__switch_to", "kprobe_breakpoint",
		"kprobe_slot_entry",
	};

	expect_refused(names, ARRAY_SIZE(names));
}

static void ftraces_call_is_refused(void)
{
	void *call = code_of(target->add) + LOONGARCH_INSN_SIZE;

	EXPECT_EQ(register_probe(new_kprobe(call, NULL, NULL)), -EINVAL);
	EXPECT_EQ(register_probe(new_kprobe(call + LOONGARCH_INSN_SIZE, NULL, NULL)), 0);
}

const struct test arch_tests[] = {
	ONCE(the_entry_code_is_refused),
	ONLY(AS_FTRACE, ftraces_call_is_refused),
	{}
};
