// SPDX-License-Identifier: GPL-2.0
/* Registering, enabling and their opposites, and what they leave in a probe's structure. */
#include "suite.h"

#define TEXT_BYTES	16

static long on_any(void)
{
	count_pre(kprobe_running(), NULL);
	jprobe_return();
	return 0;
}

enum kind {
	KPROBE,
	JPROBE,
	KRETPROBE,
	NR_KINDS
};

static struct probe *new_of_kind(enum kind kind, const void *place)
{
	if (kind == KPROBE)
		return new_kprobe(place, NULL, NULL);
	if (kind == JPROBE)
		return new_jprobe(place, on_any);
	return new_kretprobe(place, NULL, NULL);
}

static int hits(struct probe *probe)
{
	return COUNT(probe, pres) + COUNT(probe, returns);
}

static int register_batch(enum kind kind, struct probe **probes, int n)
{
	if (kind == KPROBE)
		return register_kprobes((struct kprobe **)probes, n);
	if (kind == JPROBE)
		return register_jprobes((struct jprobe **)probes, n);
	return register_kretprobes((struct kretprobe **)probes, n);
}

static void unregister_batch(enum kind kind, struct probe **probes, int n)
{
	if (kind == KPROBE)
		unregister_kprobes((struct kprobe **)probes, n);
	else if (kind == JPROBE)
		unregister_jprobes((struct jprobe **)probes, n);
	else
		unregister_kretprobes((struct kretprobe **)probes, n);
}

static void call_both(void)
{
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EQ(target->negate(1), -1);
}

static void a_batch_fires_at_once_and_leaves_the_text_as_it_was(void)
{
	u8 before[TEXT_BYTES];

	memcpy(before, arch_entry_of(target->add), TEXT_BYTES);
	for (enum kind kind = 0; kind < NR_KINDS; kind++) {
		struct probe *probes[] = {
			new_of_kind(kind, target->add), new_of_kind(kind, target->negate),
		};

		EXPECT_EQ(register_batch(kind, probes, 2), 0);
		call_both();
		expect_armed(probes[0], arming);
		expect_armed(probes[1], arming);
		call_both();
		unregister_batch(kind, probes, 2);
		call_both();
		EXPECT(hits(probes[0]) == 2 && hits(probes[1]) == 2);
		wait_for_kprobe_optimizer();
		EXPECT_EQ(memcmp(before, arch_entry_of(target->add), TEXT_BYTES), 0);
	}
}

static void a_failed_batch_changes_nothing(void)
{
	for (enum kind kind = 0; kind < NR_KINDS; kind++) {
		struct probe *probes[] = {
			new_of_kind(kind, target->add), new_of_kind(kind, target->negate),
			new_of_kind(kind, NULL),
		};
		struct kretprobe before;

		probes[0]->kp.nmissed = 5;
		probes[2]->kp.symbol_name = "kprobes_no_such_function";
		memcpy(&before, &probes[0]->rp, sizeof(before));
		EXPECT_EQ(register_batch(kind, probes, 3), -ENOENT);

		probes[2] = probes[0];
		EXPECT_EQ(register_batch(kind, probes, 3), -EINVAL);
		probes[2] = NULL;
		EXPECT_EQ(register_batch(kind, probes, 3), -EINVAL);

		call_both();
		EXPECT_EQ(hits(probes[0]) + hits(probes[1]), 0);
		EXPECT(!kprobe_registered(&probes[0]->kp) && !kprobe_registered(&probes[1]->kp));
		EXPECT_EQ(memcmp(&before, &probes[0]->rp, sizeof(before)), 0);
	}
}

static void an_empty_batch_is_refused_or_ignored(void)
{
	for (enum kind kind = 0; kind < NR_KINDS; kind++) {
		struct probe *probe = new_of_kind(kind, target->add);

		EXPECT_EQ(register_batch(kind, &probe, 0), -EINVAL);
		EXPECT_EQ(register_batch(kind, &probe, -1), -EINVAL);
		arm(probe);
		unregister_batch(kind, &probe, 0);
		unregister_batch(kind, &probe, -1);
		call_both();
		EXPECT_EQ(hits(probe), 1);
	}
}

static void a_probe_may_be_registered_disabled(void)
{
	u8 before[TEXT_BYTES];

	memcpy(before, arch_entry_of(target->add), TEXT_BYTES);
	for (enum kind kind = 0; kind < NR_KINDS; kind++) {
		struct probe *probe = new_of_kind(kind, target->add);

		probe->kp.flags = KPROBE_FLAG_DISABLED;
		EXPECT_EQ(register_probe(probe), 0);
		call_both();
		EXPECT(kprobe_disabled(&probe->kp) && !kprobe_optimized(&probe->kp));
		EXPECT_EQ(memcmp(before, arch_entry_of(target->add), TEXT_BYTES), 0);

		for (int again = 0; again < 2; again++)
			EXPECT_EQ(enable_kprobe(&probe->kp), 0);
		call_both();
		EXPECT(!kprobe_disabled(&probe->kp));
		expect_armed(probe, arming);

		for (int again = 0; again < 2; again++)
			EXPECT_EQ(disable_kprobe(&probe->kp), 0);
		call_both();
		EXPECT(kprobe_disabled(&probe->kp));
		EXPECT_EQ(hits(probe), 1);
	}
}

static void other_flags_are_dropped(void)
{
	struct probe *entry = new_kprobe(fixture_count, NULL, NULL);
	struct probe *inside = new_kprobe(fixture_count_steps[2], NULL, NULL);
	u32 optimized = arming == AS_JUMP ? KPROBE_FLAG_OPTIMIZED : 0;

	inside->kp.flags = ~KPROBE_FLAG_DISABLED;
	EXPECT_EQ(arm(inside)->kp.flags, ARCH_JUMPS_ANYWHERE ? optimized : 0);
	EXPECT(!kprobe_gone(&inside->kp));
	fixture_count();
	EXPECT_EQ(COUNT(inside, pres), 1);
	unregister_kprobe(&inside->kp);
	EXPECT_EQ(arm(entry)->kp.flags, optimized | KPROBE_FLAG_ON_FUNC_ENTRY);
}

static void a_probe_that_is_not_registered_is_left_harmless(void)
{
	for (enum kind kind = 0; kind < NR_KINDS; kind++) {
		struct probe *steady = arm(new_of_kind(kind, target->add));
		struct probe *probes[] = {
			new_of_kind(kind, NULL), arm(new_of_kind(kind, target->negate)),
		};

		/* Even a copy of one that is. */
		probes[0]->rp = steady->rp;
		EXPECT_EQ(enable_kprobe(&probes[0]->kp), -EINVAL);
		EXPECT_EQ(disable_kprobe(&probes[0]->kp), -EINVAL);
		EXPECT_EQ(enable_jprobe(&probes[0]->jp), -EINVAL);
		EXPECT_EQ(disable_kretprobe(&probes[0]->rp), -EINVAL);
		unregister_batch(kind, probes, 2);
		EXPECT_EQ(probes[0]->kp.addr, NULL);
		EXPECT_EQ(probes[1]->kp.addr, arch_entry_of(target->negate));

		call_both();
		EXPECT_EQ(hits(steady), 1);
		EXPECT_EQ(hits(probes[1]), 0);
	}
}

static int call_add(struct kprobe *p, struct pt_regs *regs)
{
	return !target->add(1, 1);
}

static void unregistering_keeps_the_address_the_misses_and_the_disabled_flag(void)
{
	for (int disabled = 0; disabled < 2; disabled++) {
		struct probe *probe = arm(new_kprobe(target->add, call_add, NULL));

		target->add(1, 2);
		if (disabled)
			disable_kprobe(&probe->kp);
		unregister_kprobe(&probe->kp);
		EXPECT_EQ(probe->kp.addr, arch_entry_of(target->add));
		EXPECT_EQ(probe->kp.nmissed, 1);
		EXPECT_EQ(kprobe_disabled(&probe->kp), disabled);
		EXPECT(!kprobe_optimized(&probe->kp));
	}
}

static void registering_again_means_the_same_place(void)
{
	struct probe *probes[] = {
		new_kprobe(fixture_count, NULL, NULL), new_kprobe(NULL, NULL, NULL),
	};

	probes[1]->kp.symbol_name = "fixture_count";
	for (int i = 0; i < ARRAY_SIZE(probes); i++) {
		struct kprobe *p = &probes[i]->kp;

		p->offset = fixture_count_steps[1] - code_of(fixture_count);
		for (int round = 1; round <= 3; round++) {
			EXPECT_EQ(register_kprobe(p), 0);
			EXPECT_EQ(p->addr, fixture_count_steps[1]);
			fixture_count();
			unregister_kprobe(p);
			EXPECT_EQ(COUNT(probes[i], pres), round);
		}
	}

	/* What the caller changes in between counts. */
	probes[0]->kp.addr = fixture_count_steps[2];
	probes[0]->kp.offset = 0;
	EXPECT_EQ(arm(probes[0])->kp.addr, fixture_count_steps[2]);
	probes[1]->kp.addr = fixture_count_steps[2];
	EXPECT_EQ(register_probe(probes[1]), -EINVAL);
}

static void registering_again_keeps_maxactive_automatic(void)
{
	struct probe *probe = arm(new_kretprobe(target->recurse, NULL, NULL));

	unregister_kretprobe(&probe->rp);
	arm(probe);
	target->recurse(DEEP(100));
	EXPECT_EQ(COUNT(probe, returns), DEEP(100));

	unregister_kretprobe(&probe->rp);
	probe->rp.maxactive = 2;
	arm(probe);
	target->recurse(DEEP(100));
	EXPECT_EQ(COUNT(probe, returns), DEEP(100) + 2);
}

static void registering_twice_is_refused_and_leaves_it_working(void)
{
	for (enum kind kind = 0; kind < NR_KINDS; kind++) {
		struct probe *probe = arm(new_of_kind(kind, target->add));

		EXPECT_EQ(register_probe(probe), -EINVAL);
		probe->kp.addr = (void *)target->negate;
		EXPECT_EQ(register_probe(probe), -EINVAL);
		call_both();
		EXPECT_EQ(hits(probe), 1);

		unregister_batch(kind, &probe, 1);
		call_both();
		EXPECT_EQ(hits(probe), 1);
	}
}

const struct test registering_tests[] = {
	EVERY_WAY(a_batch_fires_at_once_and_leaves_the_text_as_it_was),
	EVERY_WAY(a_failed_batch_changes_nothing),
	ONCE(an_empty_batch_is_refused_or_ignored),
	EVERY_WAY(a_probe_may_be_registered_disabled),
	IN_TEXT(other_flags_are_dropped),
	EVERY_WAY(a_probe_that_is_not_registered_is_left_harmless),
	EVERY_WAY(unregistering_keeps_the_address_the_misses_and_the_disabled_flag),
	IN_TEXT(registering_again_means_the_same_place),
	ONCE(registering_again_keeps_maxactive_automatic),
	EVERY_WAY(registering_twice_is_refused_and_leaves_it_working),
	{}
};
