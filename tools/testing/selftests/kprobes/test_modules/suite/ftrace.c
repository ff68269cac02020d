// SPDX-License-Identifier: GPL-2.0
/* What is special about probes whose hits come from ftrace. */
#include <linux/fprobe.h>
#include <linux/ftrace.h>

#include "suite.h"

static void a_batch_makes_one_ftrace_update(void)
{
	const void *const functions[] = {
		target->negate, target->recurse, target->call, target->weigh, target->variadic,
	};
	struct probe *updates = new_kprobe(NULL, NULL, NULL);
	struct kprobe *batch[ARRAY_SIZE(functions)];

	updates->kp.symbol_name = "ftrace_modify_all_code";
	EXPECT_EQ(register_probe(updates), 0);

	/* As the only probes on ftrace, and then beside another. */
	for (int round = 0; round < 2; round++) {
		for (int i = 0; i < ARRAY_SIZE(batch); i++)
			batch[i] = &new_kprobe(functions[i], NULL, NULL)->kp;
		atomic_set(&updates->nr_pres, 0);
		EXPECT_EQ(register_kprobes(batch, ARRAY_SIZE(batch)), 0);
		EXPECT_EQ(COUNT(updates, pres), 1);
		unregister_kprobes(batch, ARRAY_SIZE(batch));
		wait_for_kprobe_optimizer();
		EXPECT_EQ(COUNT(updates, pres), 2);
		arm(new_kprobe(target->add, NULL, NULL));
	}
}

static void removing_the_last_probe_does_not_trace_every_function(void)
{
	u8 before[8];

	memcpy(before, arch_entry_of(target->negate), sizeof(before));
	unregister_kprobe(&arm(new_kprobe(target->add, NULL, count_post))->kp);
	wait_for_kprobe_optimizer();
	EXPECT_EQ(memcmp(before, arch_entry_of(target->negate), sizeof(before)), 0);
}

static unsigned long calls_made;

static bool keep_calling(void *unused)
{
	target->add(1, 2);
	WRITE_ONCE(calls_made, calls_made + 1);
	return true;
}

/* Probes with a post handler and those without come through different ftrace_ops. */
static void a_steady_probe_is_hit_once_while_the_other_sort_comes_and_goes(void)
{
	for (int steps = 0; steps < 2 && have_two_cpus(); steps++) {
		struct probe *steady = arm(new_kprobe(target->add, NULL,
						      steps ? count_post : NULL));
		struct probe *other = new_kprobe(target->add, NULL, steps ? NULL : count_post);

		calls_made = 0;
		spawn_thread(keep_calling, NULL, 1);
		EVENTUALLY(READ_ONCE(calls_made));
		for (int round = 0; round < 30; round++) {
			EXPECT_EQ(register_probe(other), 0);
			unregister_kprobe(&other->kp);
			wait_for_kprobe_optimizer();
		}
		stop_threads();
		EXPECT_EQ(COUNT(steady, pres), calls_made);
		unregister_kprobe(&steady->kp);
	}
}

static void only_the_first_byte_of_ftraces_call_is_a_place(void)
{
	struct probe *probe = new_kprobe(arch_entry_of(target->add) + 1, NULL, NULL);

	EXPECT_EQ(register_probe(probe), ARCH_INSIDE_INSN_ERROR);
}

static void send_to_negate(unsigned long ip, unsigned long parent_ip, struct ftrace_ops *ops,
			   struct ftrace_regs *fregs)
{
	instruction_pointer_set(ftrace_get_regs(fregs), (unsigned long)target->negate);
}

static int become_owner(struct ftrace_ops *ops)
{
	int err;

	*ops = (struct ftrace_ops){
		.func = send_to_negate,
		.flags = FTRACE_OPS_FL_SAVE_REGS | FTRACE_OPS_FL_IPMODIFY,
	};
	err = ftrace_set_filter_ip(ops, (unsigned long)arch_entry_of(target->add), 0, 1) ?:
	      register_ftrace_function(ops);
	if (err)
		ftrace_free_filter(ops);
	return err;
}

static void stop_owning(struct ftrace_ops *ops)
{
	unregister_ftrace_function(ops);
	ftrace_free_filter(ops);
}

static void only_an_enabled_post_handler_contends_for_the_instruction_pointer(void)
{
	struct probe *plain = arm(new_kprobe(target->add, NULL, NULL));
	struct probe *stepping = arm(new_kprobe(target->add, NULL, count_post));
	struct probe *other = new_kprobe(target->recurse, NULL, count_post);
	struct kprobe *batch[] = { &other->kp, &stepping->kp };
	static struct ftrace_ops owner;

	EXPECT_EQ(become_owner(&owner), -EBUSY);
	disable_kprobe(&stepping->kp);
	if (!EXPECT_EQ(become_owner(&owner), 0))
		return;
	EXPECT_EQ(enable_kprobe(&stepping->kp), -EBUSY);
	EXPECT(kprobe_disabled(&stepping->kp));

	unregister_kprobe(&stepping->kp);
	stepping->kp.flags = 0;
	EXPECT_EQ(register_kprobes(batch, 2), -EBUSY);
	EXPECT(!kprobe_registered(&other->kp));
	EXPECT(!arch_is_armed_as(arch_entry_of(target->recurse), AS_FTRACE));

	EXPECT_EQ(target->add(5, 1), -5);
	EXPECT(COUNT(plain, pres) == 1 && COUNT(stepping, pres) == 0);
	stop_owning(&owner);
	EXPECT_EQ(register_kprobes(batch, 2), 0);
}

#ifdef CONFIG_FPROBE
static void count_exit(struct fprobe *fp, unsigned long ip, unsigned long ret_ip,
		       struct ftrace_regs *regs, void *data)
{
	log_event('x');
}

static long leave_now(void *unused)
{
	jprobe_return();
	return 0;
}

static long on_add(long a, long b)
{
	return target->call(leave_now, NULL) + 1;
}

static long nothing(void *unused)
{
	return 0;
}

static void jprobe_return_drops_what_fprobe_has_hooked(void)
{
	unsigned long addr = (unsigned long)arch_entry_of(target->call);
	struct fprobe fp = { .exit_handler = count_exit };

	arm(new_jprobe(target->add, on_add));
	if (!EXPECT_EQ(register_fprobe_ips(&fp, &addr, 1), 0))
		return;
	for (int i = 0; i < 100; i++)
		EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EQ(target->call(nothing, NULL), 1);
	unregister_fprobe(&fp);
	EXPECT_EVENTS("x");
	EXPECT_EQ(fp.nmissed, 0);
}

static long call_and_leave(long a, long b)
{
	target->call(nothing, NULL);
	jprobe_return();
	return 0;
}

static void fprobe_sees_what_a_jprobe_handler_calls(void)
{
	unsigned long addr = (unsigned long)arch_entry_of(target->call);
	struct fprobe fp = { .exit_handler = count_exit };

	arm(new_jprobe(target->add, call_and_leave));
	if (!EXPECT_EQ(register_fprobe_ips(&fp, &addr, 1), 0))
		return;
	EXPECT_EQ(target->add(1, 2), 3);
	unregister_fprobe(&fp);
	EXPECT_EVENTS("x");
}
#endif

static int negate_again(struct kprobe *p, struct pt_regs *regs)
{
	calls_made++;
	target->negate(1);
	return count_pre(p, regs);
}

static void negate_from_tracer(unsigned long ip, unsigned long parent_ip, struct ftrace_ops *ops,
			       struct ftrace_regs *fregs)
{
	if (is_in(ip, target->add)) {
		calls_made++;
		target->negate(1);
	}
}

/* At a site with two users, ftrace's own guard against recursion drops the innermost call. */
static void a_nested_hit_at_a_shared_site_counts_as_missed(void)
{
	static struct ftrace_ops ops = { .func = negate_from_tracer };
	struct probe *probe = arm(new_kprobe(target->negate, negate_again, NULL));

	/* With a probe there too, both sites have two users. */
	arm(new_kprobe(target->add, NULL, NULL));
	calls_made = 0;
	EXPECT_EQ(ftrace_set_filter_ip(&ops, (unsigned long)arch_entry_of(target->add), 0, 1), 0);
	EXPECT_EQ(ftrace_set_filter_ip(&ops, (unsigned long)probe->kp.addr, 0, 0), 0);
	if (EXPECT_EQ(register_ftrace_function(&ops), 0)) {
		for (int i = 0; i < 10; i++)
			target->add(1, 2);
		unregister_ftrace_function(&ops);
	}
	ftrace_free_filter(&ops);
	EXPECT_EQ(calls_made, 20);
	EXPECT_EQ(COUNT(probe, pres) + probe->kp.nmissed, calls_made);
}

const struct test ftrace_tests[] = {
	ONLY(AS_FTRACE, a_batch_makes_one_ftrace_update),
	ONLY(AS_FTRACE, removing_the_last_probe_does_not_trace_every_function),
	RACING(BIT(AS_FTRACE), a_steady_probe_is_hit_once_while_the_other_sort_comes_and_goes),
	ONLY(AS_FTRACE, only_the_first_byte_of_ftraces_call_is_a_place),
	ONLY(AS_FTRACE, only_an_enabled_post_handler_contends_for_the_instruction_pointer),
	ONLY(AS_FTRACE, a_nested_hit_at_a_shared_site_counts_as_missed),
#ifdef CONFIG_FPROBE
	ONLY(AS_FTRACE, jprobe_return_drops_what_fprobe_has_hooked),
	ONLY(AS_FTRACE, fprobe_sees_what_a_jprobe_handler_calls),
#endif
	{}
};
