// SPDX-License-Identifier: GPL-2.0
/* The tests that are about PowerPC itself. */
#include <linux/delay.h>
#include <linux/kstrtox.h>
#include <linux/slab.h>
#include <linux/sort.h>
#include <linux/text-patching.h>
#include <asm/kup.h>

#include "suite.h"
#include "forms.h"

static void the_interrupt_and_real_mode_code_is_refused(void)
{
	static const char *const names[] = {
		"program_check_exception", "do_page_fault", "_switch", "kprobe_trap_handler",
		"kprobe_detour_entry", "interrupt_exit_kernel_prepare",
#ifdef CONFIG_PPC_BOOK3S_64
		"system_call_common", "program_check_common", "interrupt_return_srr",
		"arch_local_irq_restore", "machine_check_early", "save_mce_event",
#else
		"transfer_to_syscall", "fast_exception_return", "interrupt_return",
#endif
	};

	expect_refused(names, ARRAY_SIZE(names));
}

static const char *const number = "42";
static int calls_seen;

/* It reaches the module's data through the TOC. */
static int on_kstrtoll(const char *text, unsigned int base, long long *result)
{
	calls_seen += text == number;
	jprobe_return();
	return 0;
}

static void a_probe_by_name_sees_local_and_cross_module_calls(void)
{
	struct probe *probe = new_jprobe(NULL, on_kstrtoll);
	long long wide;
	int narrow;

	probe->kp.symbol_name = "kstrtoll";
	arm(probe);
	calls_seen = 0;
	EXPECT(!kstrtoll(number, 10, &wide) && wide == 42);
	EXPECT_EQ(calls_seen, 1);
	/* This calls it from within the kernel. */
	EXPECT(!kstrtoint(number, 10, &narrow) && narrow == 42);
	EXPECT_EQ(calls_seen, 2);
}

static void the_entry_before_an_ftrace_site_takes_a_return_probe(void)
{
	void *entry = (void *)ppc_function_entry(traced_targets.recurse);
	struct probe *probe = new_kretprobe(entry, NULL, NULL);

	EXPECT_EQ(register_probe(probe), 0);
	EXPECT_EQ(traced_targets.recurse(5), 5);
	EXPECT_EQ(COUNT(probe, returns), 5);
}

static int check_user_access(struct kprobe *p, struct pt_regs *regs)
{
#ifdef CONFIG_PPC_BOOK3S_64
	EXPECT_EQ(get_kuap(), AMR_KUAP_BLOCKED);
#elif defined(CONFIG_BOOKE)
	EXPECT_EQ(mfspr(SPRN_PID), 0);
#endif
	return 0;
}

static void check_user_access_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	check_user_access(p, regs);
}

static void a_handler_does_not_inherit_access_to_user_memory(void)
{
	long word = 1;

	if (kuap_is_disabled())
		return skip("the kernel does not keep out of user memory");
	arm(new_kprobe(fixture_load_insn, check_user_access, check_user_access_after));
	EXPECT_EQ(fixture_load(&word), 1);
}

static int compare_ints(const void *a, const void *b)
{
	return *(int *)a - *(int *)b;
}

/* Slots come back after a grace period, and then from a work item. */
static void wait_for_slots(void)
{
	IS_ENABLED(CONFIG_TASKS_RCU) ? rcu_barrier_tasks() : rcu_barrier();
	msleep(500);
}

#ifdef CONFIG_OPTPROBES
#define ROOM	CONFIG_PPC_KPROBE_SLOTS
#else
#define ROOM	0
#endif

static void the_kernels_text_has_room_for_its_jumps_and_then_takes_breakpoints(void)
{
	int numbers[] = { 3, 1, 2 }, wanted = ROOM + 1000, count = 0, jumps = 0;
	struct kprobe *probes = kvcalloc(wanted, sizeof(*probes), GFP_KERNEL | __GFP_NOFAIL);
	struct kprobe **batch = kvcalloc(wanted, sizeof(*batch), GFP_KERNEL | __GFP_NOFAIL);
	u32 *at = code_of(sort);
	struct probe *last;

	wait_for_slots();
	for (int tries = 0; count < wanted && tries < 2 * wanted; tries++) {
		batch[count] = &probes[count];
		probes[count] = (struct kprobe){ .addr = --at };
		count += !register_kprobe(&probes[count]);
	}
	if (EXPECT(probe_all_of(sort, NULL, NULL, &last) > 5)) {
		for (int i = 0; i < count; i++)
			jumps += kprobe_optimized(&probes[i]);
		EXPECT(jumps >= ROOM - ROOM / 40);

		expect_armed(last, AS_BREAKPOINT);
		sort(numbers, ARRAY_SIZE(numbers), sizeof(*numbers), compare_ints, NULL);
		EXPECT(numbers[0] == 1 && numbers[1] == 2 && numbers[2] == 3);
		EXPECT(COUNT(last, pres));
	}

	unregister_kprobes(batch, count);
	kvfree(batch);
	kvfree(probes);
	wait_for_slots();
}

const struct test arch_tests[] = {
	ONCE(the_interrupt_and_real_mode_code_is_refused),
	IN_TEXT(a_probe_by_name_sees_local_and_cross_module_calls),
	ONCE(the_entry_before_an_ftrace_site_takes_a_return_probe),
	IN_TEXT(a_handler_does_not_inherit_access_to_user_memory),
	ONLY(AS_JUMP, the_kernels_text_has_room_for_its_jumps_and_then_takes_breakpoints),
	{}
};
