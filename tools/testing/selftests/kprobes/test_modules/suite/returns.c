// SPDX-License-Identifier: GPL-2.0
/* What the handlers of a return probe see and do. */
#include "suite.h"

static long nothing(void *unused)
{
	return 0;
}

static int check_instance(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	EXPECT_EQ(ri->task, current);
	EXPECT_EQ(ri->rp, kprobe_running());
	EXPECT_EQ(get_kretprobe(ri), ri->rp);
	EXPECT_EQ(get_kretprobe_retaddr(ri), ri->ret_addr);
	EXPECT(ri->rp->kp.flags & KPROBE_FLAG_ON_FUNC_ENTRY);
	EXPECT(is_in(get_kretprobe_retaddr(ri), target->call_deeper));
	EXPECT(!preemptible());
	return count_entry(ri, regs);
}

static int check_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	check_instance(ri, regs);
	EXPECT_EQ(instruction_pointer(regs), ri->ret_addr);
	EXPECT_EQ(regs_return_value(regs), 1);
	return 0;
}

static void an_instance_describes_its_call(void)
{
	struct probe *probes[2];

	for (int i = 0; i < 2; i++)
		probes[i] = arm(new_kretprobe(target->call, check_instance, check_return));
	EXPECT_EQ(target->call_deeper(nothing, NULL), 2);
	EXPECT_EQ(COUNT(probes[0], entries) + COUNT(probes[1], entries), 4);
}

static int double_result(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	regs_set_return_value(regs, 2 * regs_return_value(regs));
	/* This must not matter. */
	return 1;
}

static void a_return_handler_changes_the_result(void)
{
	struct probe *probe = new_kretprobe(target->add, NULL, double_result);

	probe->rp.entry_handler = NULL;
	arm(probe);
	EXPECT_EQ(target->add(20, 1), 42);
	EXPECT_EQ(target->add(-3, 0), -6);
}

static void a_return_probe_needs_no_return_handler(void)
{
	struct probe *probe = new_kretprobe(target->recurse, NULL, NULL);

	probe->rp.handler = NULL;
	arm(probe);
	EXPECT_EQ(target->recurse(5), 5);
	EXPECT_EQ(COUNT(probe, entries), 5);
}

static int fill_data(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	EXPECT(IS_ALIGNED((unsigned long)ri->data, sizeof(u64)));
	memset(ri->data, arch_first_argument(regs), ri->rp->data_size);
	return 0;
}

static int check_data(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	EXPECT_EQ(memchr_inv(ri->data, regs_return_value(regs), ri->rp->data_size), NULL);
	return count_return(ri, regs);
}

static void each_call_has_its_own_data_of_up_to_4096_bytes(void)
{
	static const size_t sizes[] = { 1, 64, 65, 256, 1000, 1025, 4096 };
	struct probe *probes[ARRAY_SIZE(sizes)];
	struct probe *too_big = new_kretprobe(target->recurse, NULL, NULL);

	for (int i = 0; i < ARRAY_SIZE(sizes); i++) {
		probes[i] = new_kretprobe(target->recurse, fill_data, check_data);
		probes[i]->rp.data_size = sizes[i];
		arm(probes[i]);
	}
	EXPECT_EQ(target->recurse(20), 20);
	for (int i = 0; i < ARRAY_SIZE(sizes); i++)
		EXPECT_EQ(COUNT(probes[i], returns), 20);

	too_big->rp.data_size = 4097;
	EXPECT_EQ(register_probe(too_big), -E2BIG);
}

static int accept_only_the_deepest(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	count_entry(ri, regs);
	return arch_first_argument(regs) == 1 ? 0 : -1;
}

static void a_declined_call_gives_its_instance_back_and_is_not_counted(void)
{
	struct probe *probe = new_kretprobe(target->recurse, accept_only_the_deepest, NULL);

	probe->rp.maxactive = 1;
	arm(probe);
	EXPECT_EQ(target->recurse(10), 10);
	EXPECT_EQ(COUNT(probe, entries), 10);
	EXPECT_EQ(COUNT(probe, returns), 1);
	EXPECT_EQ(probe->rp.nmissed + probe->kp.nmissed, 0);
}

static int log_entry(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	log_event(probe_of(ri->rp)->letter);
	return 0;
}

static int log_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	log_event(probe_of(ri->rp)->letter - 'a' + 'A');
	EXPECT(within_module(get_kretprobe_retaddr(ri), THIS_MODULE));
	return 0;
}

static struct probe *arm_logger(const void *place, char letter)
{
	struct probe *probe = new_kretprobe(place, log_entry, log_return);

	probe->letter = letter;
	return arm(probe);
}

static void shared_return_handlers_run_oldest_first(void)
{
	arm_logger(target->add, 'a');
	arm_logger(target->add, 'b');
	arm_logger(target->add, 'c');
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EVENTS("cbaABC");
}

static void return_probes_nest(void)
{
	arm_logger(target->call_deeper, 'a');
	arm_logger(target->call, 'b');
	EXPECT_EQ(target->call_deeper(nothing, NULL), 2);
	EXPECT_EVENTS("abBA");
}

static void a_tail_call_returns_for_both_functions(void)
{
	arm_logger(fixture_tail, 'a');
	arm_logger(fixture_count, 'b');
	arm_logger(fixture_count, 'c');
	EXPECT_EQ(fixture_tail(), 3);
	EXPECT_EVENTS("acbBCA");
}

static long disable_it(void *probe)
{
	return disable_kretprobe(probe);
}

static void disabling_stops_entries_but_not_pending_returns(void)
{
	struct probe *probe = arm_logger(target->call, 'a');

	EXPECT_EQ(target->call(disable_it, &probe->rp), 1);
	EXPECT_EVENTS("aA");
	target->call(nothing, NULL);
	EXPECT_EVENTS("");

	EXPECT_EQ(enable_kretprobe(&probe->rp), 0);
	target->call(nothing, NULL);
	EXPECT_EVENTS("aA");
}

static void the_place_must_be_a_functions_entry(void)
{
	EXPECT_EQ(register_probe(new_kretprobe(fixture_count_steps[1], NULL, NULL)), -EINVAL);
	EXPECT_EQ(register_probe(new_kretprobe(fixture_cold_fragment, NULL, NULL)), -EINVAL);
	EXPECT_EQ(register_probe(new_jprobe(fixture_count_steps[1], nothing)), -EINVAL);
	EXPECT_EQ(register_probe(new_jprobe(fixture_cold_fragment, nothing)), -EINVAL);
	EXPECT_EQ(register_probe(new_kprobe(fixture_cold_fragment, NULL, NULL)), 0);
}

const struct test return_tests[] = {
	EVERY_WAY(an_instance_describes_its_call),
	EVERY_WAY(a_return_handler_changes_the_result),
	EVERY_WAY(a_return_probe_needs_no_return_handler),
	EVERY_WAY(each_call_has_its_own_data_of_up_to_4096_bytes),
	EVERY_WAY(a_declined_call_gives_its_instance_back_and_is_not_counted),
	EVERY_WAY(shared_return_handlers_run_oldest_first),
	EVERY_WAY(return_probes_nest),
	IN_TEXT(a_tail_call_returns_for_both_functions),
	EVERY_WAY(disabling_stops_entries_but_not_pending_returns),
	ONCE(the_place_must_be_a_functions_entry),
	{}
};
