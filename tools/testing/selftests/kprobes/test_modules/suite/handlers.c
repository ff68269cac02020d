// SPDX-License-Identifier: GPL-2.0
/* What pre and post handlers see, and what they can change. */
#include <linux/kallsyms.h>
#include <linux/slab.h>

#include "suite.h"

static void a_probe_needs_no_handlers(void)
{
	struct probe *probe = new_kprobe(target->add, NULL, NULL);

	probe->kp.pre_handler = NULL;
	arm(probe);
	EXPECT_EQ(target->add(2, 3), 5);
	EXPECT_EQ(probe->kp.nmissed, 0);
}

static void a_place_is_an_address_or_a_name(void)
{
	static char name[MODULE_NAME_LEN + KSYM_SYMBOL_LEN];
	char *function = name + sprintf(name, "%s:", KBUILD_MODNAME);
	struct probe *probes[3];

	sprint_symbol_no_offset(function, (unsigned long)arch_entry_of(target->add));
	*strchrnul(function, ' ') = '\0';

	for (int i = 0; i < 3; i++) {
		probes[i] = new_kprobe(i ? NULL : target->add, NULL, NULL);
		probes[i]->kp.symbol_name = i == 1 ? function : i == 2 ? name : NULL;
		arm(probes[i]);
		EXPECT_EQ(probes[i]->kp.addr, arch_entry_of(target->add));
	}
	target->add(1, 1);
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(COUNT(probes[i], pres), 1);
}

static void a_batch_finds_names_in_the_kernel_and_in_modules(void)
{
	static const char *const names[] = {
		"fixture_tail", "memparse", "fixture_count", KBUILD_MODNAME ":fixture_load",
		"fixture_count", "fixture_coun",
	};
	const int known = ARRAY_SIZE(names) - 1;
	struct kprobe *batch[ARRAY_SIZE(names)];

	for (int i = 0; i < ARRAY_SIZE(names); i++) {
		batch[i] = &new_kprobe(NULL, NULL, NULL)->kp;
		batch[i]->symbol_name = names[i];
	}
	EXPECT_EQ(register_kprobes(batch, ARRAY_SIZE(names)), -ENOENT);
	EXPECT_EQ(register_kprobes(batch, known), 0);
	for (int i = 0; i < known; i++) {
		struct probe *alone = new_kprobe(NULL, NULL, NULL);

		alone->kp.symbol_name = names[i];
		EXPECT_EQ(register_probe(alone), 0);
		EXPECT_EQ(batch[i]->addr, alone->kp.addr);
	}
	EXPECT_EQ(batch[2]->addr, arch_entry_of(fixture_count));
}

static void the_offset_is_added_to_either(void)
{
	struct probe *by_addr = new_kprobe(fixture_count, NULL, NULL);
	struct probe *by_name = new_kprobe(NULL, NULL, NULL);

	by_name->kp.symbol_name = "fixture_count";
	by_name->kp.offset = fixture_count_steps[1] - code_of(fixture_count);
	by_addr->kp.offset = by_name->kp.offset;
	EXPECT_EQ(arm(by_addr)->kp.addr, fixture_count_steps[1]);
	EXPECT_EQ(arm(by_name)->kp.addr, fixture_count_steps[1]);
	EXPECT_EQ(fixture_count(), 3);
	EXPECT_EQ(COUNT(by_addr, pres) + COUNT(by_name, pres), 2);
}

static int pre_before_step(struct kprobe *p, struct pt_regs *regs)
{
	log_event('<');
	EXPECT_EQ(instruction_pointer(regs), fixture_count_steps[1] + arch_ip_offset);
	EXPECT_EQ(regs_return_value(regs), 1);
	return 0;
}

static void post_after_step(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	log_event('>');
	EXPECT_EQ(instruction_pointer(regs), fixture_count_steps[2]);
	EXPECT_EQ(regs_return_value(regs), 2);
	EXPECT_EQ(flags, 0);
}

static void the_instruction_runs_between_pre_and_post(void)
{
	arm(new_kprobe(fixture_count_steps[1], pre_before_step, post_after_step));
	EXPECT_EQ(fixture_count(), 3);
	EXPECT_EVENTS("<>");
}

static bool caller_has_irqs_on;

static int check_context(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT(!preemptible());
	EXPECT(preempt_count());
	EXPECT_EQ(kprobe_running(), p);
	EXPECT_EQ(arch_irqs_on(regs), caller_has_irqs_on);
	return count_pre(p, regs);
}

static void check_context_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	check_context(p, regs);
}

static void handlers_are_atomic_but_see_the_real_flags(void)
{
	struct probe *probe = arm(new_kprobe(target->add, check_context, NULL));
	struct probe *stepping = new_kprobe(target->add, check_context, check_context_after);

	for (int round = 0; round < 2; round++) {
		caller_has_irqs_on = true;
		target->add(1, 2);
		EXPECT(!irqs_disabled());

		caller_has_irqs_on = false;
		local_irq_disable();
		target->add(1, 2);
		EXPECT(irqs_disabled());
		local_irq_enable();

		if (!round)
			arm(stepping);
	}
	EXPECT_EQ(COUNT(probe, pres), 4);
	EXPECT_EQ(COUNT(stepping, pres), 4);
	EXPECT_EQ(kprobe_running(), NULL);
}

static void the_instruction_sees_its_own_preempt_count(void)
{
	long unprobed = target->preempt_count();
	struct probe *first;

	if (!EXPECT(probe_all_of(target->preempt_count, NULL, count_post, &first) > 8))
		return;
	EXPECT_EQ(target->preempt_count(), unprobed);
	EXPECT_EQ(COUNT(first, posts), 1);
}

static void exercise_library(char *out, size_t size)
{
	static const char *const words[] = { "0x1f", "-12", "junk", "077", "" };
	static const u8 mac[] = { 1, 2, 3, 0xfd, 0xfe, 0xff };
	int len = 0;

	for (int i = 0; i < ARRAY_SIZE(words); i++) {
		char *copy = kstrdup(words[i], GFP_KERNEL);
		int number = 0, more, fields = sscanf(words[i], "%i %i", &number, &more);
		long long wide = 0;

		len += snprintf(out + len, size - len, "%d %-5d|%#08x %.3s %c%% %pM %llu %d %d;",
				fields, number, number, copy, 'a' + i, mac,
				memparse(words[i], NULL), kstrtoll(words[i], 0, &wide),
				strncasecmp(words[i], "JUNK", 4));
		kfree(copy);
	}
}

static void check_real_functions(kprobe_post_handler_t post)
{
	const void *const functions[] = {
		vsnprintf, vsscanf, memparse, kstrtoll, strncasecmp, kstrdup, kfree,
	};
	struct probe *first[ARRAY_SIZE(functions)];
	static char want[400], got[400];

	exercise_library(want, sizeof(want));
	for (int i = 0; i < ARRAY_SIZE(functions); i++)
		if (!EXPECT(prepare_all_of(functions[i], NULL, post, &first[i]) > 10))
			return;
	enable_prepared();

	for (int i = 0; i < ARRAY_SIZE(functions); i++)
		atomic_set(post ? &first[i]->nr_posts : &first[i]->nr_pres, 0);
	exercise_library(got, sizeof(got));
	EXPECT_EQ(strcmp(got, want), 0);
	for (int i = 0; i < ARRAY_SIZE(functions); i++)
		EXPECT(atomic_read(post ? &first[i]->nr_posts : &first[i]->nr_pres) >= 5);
}

static void real_functions_compute_the_same_with_a_probe_on_every_instruction(void)
{
	check_real_functions(NULL);
}

static void real_functions_compute_the_same_with_post_handlers_everywhere(void)
{
	check_real_functions(count_post);
}

static int pass_forty(struct kprobe *p, struct pt_regs *regs)
{
	arch_set_first_argument(regs, 40);
	return 0;
}

static void pass_fifty(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	arch_set_first_argument(regs, 50);
}

static void written_registers_take_effect(void)
{
	arm(new_kprobe(target->add, pass_forty, NULL));
	EXPECT_EQ(target->add(1, 2), 42);
	arm(new_kprobe(target->add, NULL, pass_fifty));
	EXPECT_EQ(target->add(1, 2), 52);
}

static int go_to_negate(struct kprobe *p, struct pt_regs *regs)
{
	log_event('!');
	instruction_pointer_set(regs, (unsigned long)arch_entry_of(target->negate));
	return 1;
}

static int log_pre(struct kprobe *p, struct pt_regs *regs)
{
	log_event(probe_of(p)->letter);
	return 0;
}

static void log_post(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	log_event(probe_of(p)->letter - 'a' + 'A');
}

static struct probe *arm_logger(const void *place, char letter)
{
	struct probe *probe = new_kprobe(place, log_pre, log_post);

	probe->letter = letter;
	return arm(probe);
}

static void a_pre_handler_redirects(void)
{
	arm(new_kprobe(target->add, go_to_negate, NULL));
	EXPECT_EQ(target->add(7, 1), -7);
	EXPECT_EVENTS("!");
}

static void a_redirect_skips_later_pre_handlers_and_all_post_handlers(void)
{
	arm_logger(target->add, 'a');
	arm(new_kprobe(target->add, go_to_negate, NULL));
	arm_logger(target->add, 'b');
	EXPECT_EQ(target->add(7, 1), -7);
	EXPECT_EVENTS("b!");
}

static void *destination;

static int go_to_destination(struct kprobe *p, struct pt_regs *regs)
{
	instruction_pointer_set(regs, (unsigned long)destination);
	return 1;
}

static void go_to_destination_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	go_to_destination(p, regs);
}

static void a_redirect_may_lead_just_past_the_instruction(void)
{
	arm(new_kprobe(fixture_count_steps[0], go_to_destination, NULL));
	for (int skipped = 1; skipped <= 3; skipped++) {
		destination = fixture_count_steps[skipped];
		EXPECT_EQ(fixture_count(), 3 - skipped);
	}
}

static void a_redirect_may_lead_inside_another_probes_jump(void)
{
	struct probe *other = arm(new_kprobe(fixture_count_steps[1], NULL, NULL));
	struct probe *probe = new_kprobe(fixture_count_steps[0], go_to_destination, NULL);

	EXPECT_EQ(register_probe(probe), 0);
	destination = fixture_count_steps[2];
	EXPECT_EQ(fixture_count(), 1);
	EXPECT_EQ(COUNT(other, pres), 0);
}

static void a_post_handler_redirects(void)
{
	arm(new_kprobe(fixture_count_steps[0], NULL, go_to_destination_after));
	for (int next = 1; next <= 3; next++) {
		destination = fixture_count_steps[next];
		EXPECT_EQ(fixture_count(), 4 - next);
	}
}

static int just_return_one(struct kprobe *p, struct pt_regs *regs)
{
	log_event('1');
	return 1;
}

static void returning_one_without_a_redirect_counts_as_zero(void)
{
	struct probe *alone = arm(new_kprobe(target->add, just_return_one, NULL));

	EXPECT_EQ(target->add(2, 2), 4);
	EXPECT_EVENTS("1");

	unregister_kprobe(&alone->kp);
	arm_logger(target->add, 'a');
	arm(alone);
	EXPECT_EQ(target->add(2, 2), 4);
	EXPECT_EVENTS("1aA");
}

static void shared_handlers_run_newest_first(void)
{
	struct probe *middle;

	arm_logger(target->add, 'a');
	middle = arm_logger(target->add, 'b');
	arm_logger(target->add, 'c');
	target->add(0, 0);
	EXPECT_EVENTS("cbaCBA");

	disable_kprobe(&middle->kp);
	target->add(0, 0);
	EXPECT_EVENTS("caCA");

	enable_kprobe(&middle->kp);
	target->add(0, 0);
	EXPECT_EVENTS("cbaCBA");
}

static void hundreds_of_probes_share_an_address(void)
{
	static struct probe *probes[300];

	for (int i = 0; i < ARRAY_SIZE(probes); i++)
		probes[i] = arm(new_kprobe(target->add, NULL, count_post));
	EXPECT_EQ(target->add(4, 5), 9);
	for (int i = 0; i < ARRAY_SIZE(probes); i++)
		EXPECT(COUNT(probes[i], pres) == 1 && COUNT(probes[i], posts) == 1);
}

const struct test handler_tests[] = {
	EVERY_WAY(a_probe_needs_no_handlers),
	EVERY_WAY(a_place_is_an_address_or_a_name),
	ONCE(a_batch_finds_names_in_the_kernel_and_in_modules),
	IN_TEXT(the_offset_is_added_to_either),
	IN_TEXT(the_instruction_runs_between_pre_and_post),
	EVERY_WAY(handlers_are_atomic_but_see_the_real_flags),
	IN_TEXT(the_instruction_sees_its_own_preempt_count),
	RACING(TEXT_WAYS, real_functions_compute_the_same_with_a_probe_on_every_instruction),
	RACING(TEXT_WAYS, real_functions_compute_the_same_with_post_handlers_everywhere),
	EVERY_WAY(written_registers_take_effect),
	EVERY_WAY(a_pre_handler_redirects),
	EVERY_WAY(a_redirect_skips_later_pre_handlers_and_all_post_handlers),
	IN_TEXT(a_redirect_may_lead_just_past_the_instruction),
	IN_TEXT(a_redirect_may_lead_inside_another_probes_jump),
	IN_TEXT(a_post_handler_redirects),
	EVERY_WAY(returning_one_without_a_redirect_counts_as_zero),
	EVERY_WAY(shared_handlers_run_newest_first),
	EVERY_WAY(hundreds_of_probes_share_an_address),
	{}
};
