// SPDX-License-Identifier: GPL-2.0
/* The sentence that goes with a refusal. */
#include "suite.h"

static char reason[KPROBE_REASON_LEN];

#define EXPECT_REASON(probe, err, text)	expect_reason(__LINE__, probe, err, text)

static void expect_reason(int line, struct probe *probe, int err, const char *text)
{
	expect_equal(__FILE__, line, "the errno",
		     kprobe_refusal(&probe->kp, reason, sizeof(reason)), err);
	if (!strstr(reason, text))
		fail_at(__FILE__, line, "\"%s\" lacks \"%s\"", reason, text);
}

static struct probe *refused(struct probe *probe)
{
	EXPECT(register_probe(probe) < 0);
	return probe;
}

static struct probe *refused_name(const char *name)
{
	struct probe *probe = new_kprobe(NULL, NULL, NULL);

	probe->kp.symbol_name = name;
	return refused(probe);
}

static noinline void marked_part(void)
	__asm__("reasons_marked.part.0");
static noinline __used void marked_part(void)
{
	barrier();
}

static noinline __used long reasons_marked(long a)
{
	return a + 1;
}

NOKPROBE_SYMBOL(reasons_marked);

static noinstr __used long reasons_noinstr(long a)
{
	return a + 2;
}

static void the_blacklist_says_which_rule(void)
{
	EXPECT_REASON(refused_name("reasons_marked"), -EINVAL, "NOKPROBE_SYMBOL");
	EXPECT_REASON(refused_name("kprobe_hit_chain"), -EINVAL, "__kprobes");
	EXPECT_REASON(refused_name("reasons_noinstr"), -EINVAL, "noinstr");
	EXPECT_REASON(refused_name("reasons_marked.part.0"), -EINVAL, "clone");
	EXPECT_REASON(refused_name("start_kernel"), -EINVAL, "freed");
}

/* Between two offsets that are taken, all that is said to be inside must name those two. */
static void inside_an_instruction_the_boundaries_are_given(void)
{
	unsigned int start = arch_entry_of(target->weigh) - code_of(target->weigh);
	unsigned int end = 0, inside = 0;

	for (unsigned int offset = start + 1; offset < 96; offset++) {
		struct probe *probe = new_kprobe(target->weigh, NULL, NULL);
		unsigned int before, after;

		probe->kp.offset = offset;
		probe->kp.flags = KPROBE_FLAG_DISABLED;
		if (!register_probe(probe)) {
			EXPECT(end <= start || end == offset);
			start = offset;
			continue;
		}
		EXPECT_REASON(probe, ARCH_INSIDE_INSN_ERROR, "inside an instruction");
		if (!EXPECT(sscanf(strchrnul(reason, '+'), "+0x%x and +0x%x",
				   &before, &after) == 2))
			return;
		EXPECT(before == start && after > offset && (end <= start || after == end));
		end = after;
		inside++;
	}
	EXPECT(inside);
}

#define CLONE(n, suffix)							\
	static noinline long clone_##n(void)					\
		__asm__("reasons_cloned" suffix);				\
	static noinline __used long clone_##n(void) { return n; }

CLONE(1, ".isra.0")
CLONE(2, ".constprop.1")
CLONE(3, "_too.isra.0")
CLONE(4, "_too.isra.1")
CLONE(5, "_too.isra.2")
CLONE(6, "_too.isra.3")

static void an_unknown_name_gets_its_nearest(void)
{
	struct probe *probe = refused_name("reasons_cloned");

	EXPECT_REASON(probe, -ENOENT, KBUILD_MODNAME ":reasons_cloned.isra.0");
	EXPECT_REASON(probe, -ENOENT, KBUILD_MODNAME ":reasons_cloned.constprop.1");
	EXPECT(!strstr(reason, "_too"));

	EXPECT_REASON(refused_name("reasons_cloned_too"), -ENOENT, "_too.isra.");
	EXPECT(strchr(reason, ',') && strchr(strchr(reason, ',') + 1, ',') == strrchr(reason, ','));

	EXPECT_REASON(refused_name("elsewhere:fixture_count"), -ENOENT,
		      "nearest: " KBUILD_MODNAME ":fixture_count");
	EXPECT_REASON(refused_name(KBUILD_MODNAME ":kernel_clone"), -ENOENT,
		      "nearest: kernel_clone");
	EXPECT_REASON(refused_name("kernel_clone.isra.0"), -ENOENT, "nearest: kernel_clone");
	EXPECT_REASON(refused_name("kernel_colne"), -ENOENT, "nearest: kernel_clone");
	EXPECT_REASON(refused_name("kernel_clon"), -ENOENT, "nearest: kernel_clone");
	EXPECT_REASON(refused_name("put_task_struct_rcu_cb"), -ENOENT,
		      "nearest: __put_task_struct_rcu_cb");
	EXPECT_REASON(refused_name("nothing_is_like_this"), -ENOENT, "no symbol");
	EXPECT(!strstr(reason, "nearest"));
}

static struct probe *new_named(const char *name, unsigned int offset)
{
	struct probe *probe = new_kprobe(NULL, NULL, NULL);

	probe->kp.symbol_name = name;
	probe->kp.offset = offset;
	probe->kp.flags = KPROBE_FLAG_DISABLED;
	return probe;
}

static void vmlinux_is_the_kernel_proper(void)
{
	struct probe *plain = new_named("kernel_clone", 0);
	struct probe *in = new_named("vmlinux:kernel_clone", 0);

	EXPECT_EQ(register_probe(plain) ?: register_probe(in), 0);
	EXPECT_EQ(in->kp.addr, plain->kp.addr);
	EXPECT_REASON(refused_name("vmlinux:fixture_count"), -ENOENT, "no symbol has this name");
	EXPECT_REASON(refused_name("vmlinux:" KBUILD_MODNAME ":fixture_count"), -ENOENT,
		      "no symbol");
}

static void a_reason_says_that_a_module_is_missing_or_an_offset_too_large(void)
{
	EXPECT_REASON(refused_name("elsewhere:kernel_clone"), -ENOENT, "that module is not loaded");
	EXPECT_REASON(refused_name(KBUILD_MODNAME ":no_such"), -ENOENT, "no symbol has this name");
	EXPECT_REASON(refused(new_named("fixture_count", 0x30000000)), -EINVAL,
		      "the offset is past the function's end");
	EXPECT_REASON(refused(new_named("reasons_noinstr", 1)), -EINVAL, "noinstr");
	EXPECT(!strstr(reason, "past"));
}

static noinline __used long reasons_split(void)
{
	return 7;
}

static noinline long split_part(void)
	__asm__("reasons_split.part.0");
static noinline __used long split_part(void)
{
	return 8;
}

static void leave_jprobe(void)
{
	jprobe_return();
}

static void the_log_names_the_namesakes_and_clones_that_a_probe_does_not_cover(void)
{
	struct kprobe *batch[] = {
		&new_named("reasons_split", 0)->kp, &new_named("fixture_count", 0)->kp,
		&new_named("m_start", 0)->kp, &new_kprobe(reasons_split, NULL, NULL)->kp,
	};

	/* The log takes only so many of these lines in five seconds. */
	schedule_timeout_uninterruptible(DEFAULT_RATELIMIT_INTERVAL + 1);
	EXPECT_EQ(register_kprobes(batch, ARRAY_SIZE(batch)), 0);
	EXPECT_EQ(count_log_lines("does not cover", "(namesakes or clones)"), 2);
	if (IS_ENABLED(CONFIG_KPROBE_SETS))
		EXPECT_EQ(count_log_lines("does not cover", "register_kprobe_set()"), 2);
	EXPECT_EQ(count_log_lines("on reasons_split does", "reasons_split.part.0 ("), 1);
	EXPECT_EQ(count_log_lines("on m_start does not cover", "cover " ARCH_CODE_PREFIX "m_start"),
		  1);
}

static void the_log_says_that_a_jprobe_is_on_a_clone(void)
{
	schedule_timeout_uninterruptible(DEFAULT_RATELIMIT_INTERVAL + 1);
	EXPECT_EQ(register_probe(new_jprobe(reasons_split, leave_jprobe)), 0);
	EXPECT_EQ(register_probe(new_jprobe(split_part, leave_jprobe)), 0);
	EXPECT_EQ(count_log_lines("is on a clone", ""), 1);
	EXPECT_EQ(count_log_lines("is on a clone", "reasons_split.part.0"), 1);
}

static void other_refusals_have_their_reasons(void)
{
	struct probe *probe = new_kretprobe(target->add, NULL, NULL);

	probe->rp.maxactive = INT_MAX;
	EXPECT_REASON(refused(probe), -E2BIG, "maxactive");
	probe->rp.data_size = SIZE_MAX;
	EXPECT_REASON(refused(probe), -E2BIG, "data_size");
	EXPECT_EQ(enable_kretprobe(&probe->rp), -EINVAL);
	EXPECT_REASON(probe, -EINVAL, "not registered");

	EXPECT_REASON(refused(new_kretprobe(fixture_count_steps[2], NULL, NULL)), -EINVAL, "entry");
	EXPECT_REASON(refused(new_kprobe(NULL, NULL, NULL)), -EINVAL, "neither");
	EXPECT_REASON(refused(arm(new_kprobe(target->add, NULL, NULL))), -EINVAL, "already");
}

static void only_the_probe_at_fault_has_a_reason_and_only_until_it_is_accepted(void)
{
	struct probe *good = new_kprobe(target->add, NULL, NULL);
	struct probe *bad = new_kprobe(NULL, NULL, NULL);
	struct kprobe *batch[] = { &good->kp, &bad->kp };
	char small[4];

	EXPECT_EQ(register_kprobes(batch, 2), -EINVAL);
	EXPECT_REASON(good, 0, "");
	EXPECT_EQ(*reason, '\0');
	EXPECT_EQ(kprobe_refusal(&bad->kp, NULL, 0), -EINVAL);
	EXPECT_EQ(kprobe_refusal(&bad->kp, small, sizeof(small)), -EINVAL);
	EXPECT(!strcmp(small, "nei"));

	bad->kp.addr = (kprobe_opcode_t *)target->negate;
	EXPECT_EQ(register_kprobes(batch, 2), 0);
	EXPECT_REASON(bad, 0, "");
	EXPECT_EQ(kprobe_refusal(NULL, NULL, 0), 0);
}

static void a_batch_leaves_no_old_reason_on_a_probe_that_is_not_at_fault(void)
{
	struct probe *mended = refused(new_kprobe(NULL, NULL, NULL));
	struct kprobe *batch[] = { NULL, &mended->kp };

	mended->kp.addr = (kprobe_opcode_t *)target->add;
	EXPECT_EQ(register_kprobes(batch, 2), -EINVAL);
	EXPECT_REASON(mended, 0, "");
}

const struct test reason_tests[] = {
	ONCE(the_blacklist_says_which_rule),
	ONCE(inside_an_instruction_the_boundaries_are_given),
	ONCE(an_unknown_name_gets_its_nearest),
	ONCE(vmlinux_is_the_kernel_proper),
	ONCE(a_reason_says_that_a_module_is_missing_or_an_offset_too_large),
	ONCE(the_log_names_the_namesakes_and_clones_that_a_probe_does_not_cover),
	ONCE(the_log_says_that_a_jprobe_is_on_a_clone),
	ONCE(other_refusals_have_their_reasons),
	ONCE(only_the_probe_at_fault_has_a_reason_and_only_until_it_is_accepted),
	ONCE(a_batch_leaves_no_old_reason_on_a_probe_that_is_not_at_fault),
	{}
};
