// SPDX-License-Identifier: GPL-2.0
/* Nonsense in a probe or a batch gets an errno, and changes nothing. */
#include <linux/poison.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "suite.h"

static void *const wild[] = {
	(void *)1, ZERO_SIZE_PTR, (void *)PAGE_SIZE, LIST_POISON2,
	(void *)(0xdeadbeefdeadbeefULL & ULONG_MAX), (void *)(ULONG_MAX / 2),
	(void *)-ENOMEM, (void *)ULONG_MAX,
};

/* Alone, and in a batch, which has its own way to look names up. */
static void expect_refused(struct probe *probe, int err)
{
	struct probe *good = new_kprobe(target->add, NULL, NULL);
	struct kprobe *batch[] = { &good->kp, &probe->kp };

	EXPECT_EQ(register_kprobe(&probe->kp), err);
	EXPECT_EQ(register_kprobes(batch, 2), err);
	EXPECT(!kprobe_registered(&good->kp) && !kprobe_registered(&probe->kp));
}

static struct probe *named(const char *name, unsigned int offset)
{
	struct probe *probe = new_kprobe(NULL, NULL, NULL);

	probe->kp.symbol_name = name;
	probe->kp.offset = offset;
	return probe;
}

static void wild_addresses_and_huge_offsets_are_refused(void)
{
	static const unsigned int offsets[] = {
		1U << 30, INT_MAX, 1U << 31 | 1 << 29, UINT_MAX - 0x1000000,
	};

	for (int i = 0; i < ARRAY_SIZE(wild); i++)
		expect_refused(new_kprobe(wild[i], NULL, NULL), -EINVAL);
	for (int i = 0; i < ARRAY_SIZE(offsets); i++)
		expect_refused(named("fixture_count", offsets[i]), -EINVAL);
}

static void a_handler_that_is_not_code_is_refused(void)
{
	void *data = &arming;

	for (int i = 0; i < ARRAY_SIZE(wild); i++)
		expect_refused(new_kprobe(target->add, wild[i], NULL), -EINVAL);
	expect_refused(new_kprobe(target->add, NULL, data), -EINVAL);
	EXPECT_EQ(register_probe(new_jprobe(target->add, data)), -EINVAL);
	EXPECT_EQ(register_probe(new_kretprobe(target->add, data, NULL)), -EINVAL);
	EXPECT_EQ(register_probe(new_kretprobe(target->add, NULL, data)), -EINVAL);
}

static void a_fault_handler_that_is_not_code_is_refused(void)
{
	struct probe *probe = new_kprobe(target->add, NULL, NULL);

	probe->kp.fault_handler = (void *)&arming;
	expect_refused(probe, -EINVAL);
}

static void overlong_and_wild_names_are_refused(void)
{
	char *name = vmalloc(PAGE_SIZE);

	if (!EXPECT(name))
		return;
	for (int len = 50; len < 700; len += 128) {
		memset(name, 'a', PAGE_SIZE);
		name[len] = '\0';
		expect_refused(named(name, 0), -ENOENT);
		name[len - 2] = ':';
		expect_refused(named(name, 0), -ENOENT);
	}

	/* Without an end, before a page that is not mapped. */
	memset(name, 'a', PAGE_SIZE);
	expect_refused(named(name, 0), -ENOENT);
	expect_refused(named(name + PAGE_SIZE - 8, 0), -EINVAL);
	expect_refused(named(ARCH_UNREADABLE, 0), -EINVAL);
	expect_refused(named(ERR_PTR(-ENOMEM), 0), -EINVAL);
	vfree(name);
}

static void a_batch_with_a_null_or_a_probe_twice_is_refused_whole(void)
{
	struct probe *a = new_kprobe(target->add, NULL, NULL);
	struct probe *b = new_kprobe(target->add, NULL, NULL);
	struct kprobe *with_null[] = { &a->kp, NULL, &b->kp };
	struct kprobe *twice[] = { &a->kp, &b->kp, &a->kp };

	EXPECT_EQ(register_kprobes(with_null, 3), -EINVAL);
	EXPECT_EQ(register_kprobes(twice, 3), -EINVAL);
	EXPECT_EQ(register_kprobes(NULL, 3), -EINVAL);
	target->add(1, 1);
	EXPECT_EQ(COUNT(a, pres) + COUNT(b, pres), 0);

	/* Unregistering takes both. */
	for (int round = 0; round < 2; round++) {
		EXPECT_EQ(register_kprobes(twice, 2), 0);
		target->add(1, 1);
		unregister_kprobes(round ? twice : with_null, 3);
		target->add(1, 1);
		EXPECT(COUNT(a, pres) == round + 1 && COUNT(b, pres) == round + 1);
		EXPECT_EQ(a->kp.addr, arch_entry_of(target->add));
	}
}

static void a_copy_of_a_registered_probe_is_a_probe_of_its_own(void)
{
	struct probe *original = arm(new_kretprobe(target->add, NULL, NULL));
	struct probe *copy = new_kretprobe(NULL, NULL, NULL);

	copy->rp = original->rp;
	EXPECT(!kprobe_registered(&copy->kp));
	arm(copy);
	target->add(1, 1);
	unregister_kretprobe(&original->rp);
	target->add(1, 1);
	EXPECT_EQ(COUNT(original, returns), 1);
	EXPECT_EQ(COUNT(copy, returns), 2);
}

const struct test bad_caller_tests[] = {
	ONCE(wild_addresses_and_huge_offsets_are_refused),
	ONCE(a_handler_that_is_not_code_is_refused),
	ONCE(a_fault_handler_that_is_not_code_is_refused),
	ONCE(overlong_and_wild_names_are_refused),
	EVERY_WAY(a_batch_with_a_null_or_a_probe_twice_is_refused_whole),
	EVERY_WAY(a_copy_of_a_registered_probe_is_a_probe_of_its_own),
	{}
};
