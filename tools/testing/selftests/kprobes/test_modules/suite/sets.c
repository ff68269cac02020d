// SPDX-License-Identifier: GPL-2.0
/* Sets of probes. sets_test.c has those that need other modules, or the files. */
#include <linux/slab.h>

#include "suite.h"

#define OURS	KBUILD_MODNAME ":"

static struct kprobe_set set;
static char pattern[100], reason[KPROBE_REASON_LEN];

static char letter_of(const struct kprobe *p)
{
	EXPECT_EQ(kprobe_set_of(p), &set);
	EXPECT_EQ(kprobe_running(), p);
	if (is_in((unsigned long)p->addr, target->add))
		return 'a';
	return is_in((unsigned long)p->addr, target->negate) ? 'n' : 'o';
}

static int log_pre(struct kprobe *p, struct pt_regs *regs)
{
	log_event(letter_of(p));
	return 0;
}

static int keep_argument(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	*(long *)ri->data = arch_first_argument(regs);
	return *(long *)ri->data == 13;
}

static int log_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	log_event(letter_of(&get_kretprobe(ri)->kp) - 'a' + 'A');
	return 0;
}

/* Each @ in @terms stands for the start of the names of the running test's targets. */
static const char *on_targets(const char *terms)
{
	*pattern = '\0';
	for (; *terms; terms++)
		strlcat(pattern, *terms != '@' ? (char []){ *terms, '\0' } :
				 arming == AS_FTRACE ? "traced_" : "plain_", sizeof(pattern));
	return pattern;
}

static int register_pattern(const char *text)
{
	unregister_kprobe_set(&set);
	set = (struct kprobe_set){ .pattern = text, .pre_handler = log_pre };
	return register_kprobe_set(&set);
}

static void call_targets(void)
{
	wait_for_kprobe_optimizer();
	EXPECT(target->add(1, 2) == 3 && target->negate(1) == -1 && target->recurse(1) == 1);
}

static void a_set_probes_each_function_that_matches(void)
{
	EXPECT_EQ(register_pattern(on_targets("@add, " OURS "@neg?te  @[a-c]dd")), 0);
	EXPECT(set.nr_probed == 2 && !set.nr_refused);
	call_targets();
	EXPECT_EVENTS("an");
	EXPECT(arch_is_armed_as(arch_entry_of(target->add), arming));

	EXPECT_EQ(register_pattern(on_targets("!*_negate,kprobes_s*:@*")), 0);
	call_targets();
	EXPECT_EVENTS("ao");

	EXPECT_EQ(register_pattern(on_targets("@add vmlinux:@negate other:@recurse")), 0);
	EXPECT_EQ(set.nr_probed, 1);
	unregister_kprobe_set(&set);
	call_targets();
	EXPECT_EVENTS("");
	EXPECT_EQ(set.nr_probed, 1);
	EXPECT_EQ(kprobe_set_of(&arm(new_kprobe(target->add, NULL, NULL))->kp), NULL);
}

static int check_depth(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	EXPECT_EQ(regs_return_value(regs), *(long *)ri->data);
	events[0]++;
	return 0;
}

static void a_set_has_the_handlers_of_kprobes_and_return_probes(void)
{
	set = (struct kprobe_set){
		on_targets("@add @negate"), log_pre, keep_argument, log_return, sizeof(long),
	};
	EXPECT_EQ(register_kprobe_set(&set), 0);
	EXPECT_EQ(set.nr_probed, 2);
	call_targets();
	/* The entry handler leaves this call alone. */
	EXPECT_EQ(target->negate(13), -13);
	EXPECT_EVENTS("aAnNn");
	unregister_kprobe_set(&set);

	set = (struct kprobe_set){
		on_targets("@recurse"), NULL, keep_argument, check_depth, sizeof(long),
	};
	EXPECT_EQ(register_kprobe_set(&set), 0);
	EXPECT_EQ(target->recurse(DEEP(100)), DEEP(100));
	EXPECT_EQ(events[0], DEEP(100) - 1);
	EXPECT_EQ(kprobe_set_nmissed(&set), 0);
	unregister_kprobe_set(&set);
}

static int fail_call(struct kprobe *p, struct pt_regs *regs)
{
	/* This call is missed, by both of the function's probes. */
	EXPECT_EQ(target->negate(1), -1);
	return kprobe_return_early(regs, -EIO);
}

static void a_set_can_make_functions_return_early(void)
{
	set = (struct kprobe_set){ on_targets("@add @negate"), fail_call, NULL, log_return };
	EXPECT_EQ(register_kprobe_set(&set), 0);
	EXPECT_EQ(target->add(1, 2), -EIO);
	EXPECT_EVENTS("A");
	EXPECT_EQ(kprobe_set_nmissed(&set), 2);
	unregister_kprobe_set(&set);
}

static void a_set_is_enabled_and_disabled(void)
{
	set = (struct kprobe_set){ on_targets("@add"), log_pre, .flags = ~0U };
	EXPECT(enable_kprobe_set(&set) == -EINVAL && disable_kprobe_set(&set) == -EINVAL);
	EXPECT_EQ(register_kprobe_set(&set), 0);
	EXPECT(set.flags == KPROBE_FLAG_DISABLED && !kprobe_set_can_fire(&set));
	call_targets();
	EXPECT_EVENTS("");

	EXPECT_EQ(enable_kprobe_set(&set), 0);
	EXPECT(!set.flags && kprobe_set_can_fire(&set));
	EXPECT_EQ(register_kprobe_set(&set), -EINVAL);
	call_targets();
	EXPECT_EVENTS("a");

	EXPECT_EQ(disable_kprobe_set(&set), 0);
	call_targets();
	EXPECT_EVENTS("");
	unregister_kprobe_set(&set);
	unregister_kprobe_set(&set);
	unregister_kprobe_set(NULL);
}

static long unregister_set(void *unused)
{
	unregister_kprobe_set(&set);
	memset(&set, 0x5a, sizeof(set));
	return 0;
}

static void a_set_can_go_while_one_of_its_calls_is_pending(void)
{
	set = (struct kprobe_set){ on_targets("@call"), .handler = log_return };
	EXPECT_EQ(register_kprobe_set(&set), 0);
	EXPECT_EQ(target->call(unregister_set, NULL), 1);
	EXPECT_EVENTS("");
}

static noinline __used long sets_allowed(long a)
{
	return a + 1;
}

/* It has two names. */
static long sets_alias(long a) __used __alias(sets_allowed);

static noinline __used long sets_marked(long a)
{
	return a + 2;
}

NOKPROBE_SYMBOL(sets_marked);

static void a_set_counts_a_function_once_and_says_why_it_leaves_one_out(void)
{
	struct probe *other = new_kprobe(NULL, NULL, NULL);

	EXPECT_EQ(register_probe(other), -EINVAL);
	EXPECT_EQ(register_pattern("*sets_al* *sets_marked"), 0);
	EXPECT(set.nr_probed == 1 && set.nr_refused == 1);
	EXPECT_EQ(kprobe_set_refusal(&set, 0, reason, sizeof(reason)), -EINVAL);
	EXPECT(strstr(reason, "sets_marked: ") && strstr(reason, "NOKPROBE_SYMBOL"));
	EXPECT_EQ(kprobe_set_refusal(&set, 1, reason, sizeof(reason)), 0);
	EXPECT_EQ(*reason, '\0');
	EXPECT_EQ(register_pattern("sets_allowed !sets_alias"), -ENOENT);

	/* That is many more than the log of refusals holds. */
	set = (struct kprobe_set){ "vmlinux:*k*probe_*", .flags = KPROBE_FLAG_DISABLED };
	EXPECT_EQ(register_kprobe_set(&set), 0);
	EXPECT(set.nr_refused > 32 && set.nr_probed > 32);
	EXPECT_EQ(kprobe_refusal(&other->kp, NULL, 0), -EINVAL);
	unregister_kprobe_set(&set);
}

#define EXPECT_REFUSED(text, err, why)	expect_refused(__LINE__, text, err, why)

static void expect_refused(int line, const char *text, int err, const char *why)
{
	expect_equal(__FILE__, line, "the result", register_pattern(text), err);
	expect_equal(__FILE__, line, "the errno",
		     kprobe_set_refusal(&set, 0, reason, sizeof(reason)), err);
	if (!strstr(reason, why))
		fail_at(__FILE__, line, "\"%s\" lacks \"%s\"", reason, why);
}

static void a_bad_request_for_a_set_changes_nothing(void)
{
	char *longest __free(kfree) = kzalloc(KPROBE_PATTERN_MAX + 2, GFP_KERNEL | __GFP_NOFAIL);

	EXPECT_REFUSED(NULL, -EINVAL, "string");
	EXPECT_REFUSED(ARCH_UNREADABLE, -EINVAL, "string");
	EXPECT_REFUSED("", -EINVAL, "empty");
	EXPECT_REFUSED(" ,, ", -EINVAL, "empty");
	EXPECT_REFUSED("plain_add !", -EINVAL, "lacks");
	EXPECT_REFUSED("plain_add ext4:", -EINVAL, "lacks");
	EXPECT_REFUSED(":plain_add", -EINVAL, "lacks");
	EXPECT_REFUSED("a:b:c", -EINVAL, "form");
	EXPECT_REFUSED("ext4:!a", -EINVAL, "form");
	EXPECT_REFUSED("plain_[a-c", -EINVAL, "bracket");
	EXPECT_REFUSED("plain_[!]", -EINVAL, "bracket");
	EXPECT_REFUSED("plain_\\", -EINVAL, "backslash");
	EXPECT_REFUSED("plain_\033", -EINVAL, "printable");
	EXPECT_REFUSED("nothing_is_like_this*", -ENOENT, "no function");
	EXPECT_REFUSED("vmlinux:plain_add", -ENOENT, "no function");
	EXPECT_REFUSED("plain_add !plain_* !ext4:*", -ENOENT, "no function");
	EXPECT_REFUSED("*plain_targets jiffies* __pfx_* __cfi_* *.cold !jiffies?*", -ENOENT,
		       "no function");

	memset(longest, ' ', KPROBE_PATTERN_MAX);
	memcpy(longest, "plain_add", strlen("plain_add"));
	EXPECT_EQ(register_pattern(longest), 0);
	longest[KPROBE_PATTERN_MAX] = ' ';
	EXPECT_REFUSED(longest, -E2BIG, "4096");

	EXPECT_EQ(register_kprobe_set(NULL), -EINVAL);
	set = (struct kprobe_set){ "plain_add", .data_size = KRETPROBE_MAX_DATA_SIZE + 1 };
	EXPECT_EQ(register_kprobe_set(&set), -E2BIG);
	set = (struct kprobe_set){ "plain_add", log_pre, .handler = (void *)&set };
	EXPECT_EQ(register_kprobe_set(&set), -EINVAL);
	call_targets();
	EXPECT_EVENTS("");

	EXPECT_EQ(register_pattern("not_loaded:*"), 0);
	EXPECT(!set.nr_probed && !kprobe_set_can_fire(&set));
	unregister_kprobe_set(&set);
}

const struct test set_tests[] = {
	EVERY_WAY(a_set_probes_each_function_that_matches),
	EVERY_WAY(a_set_has_the_handlers_of_kprobes_and_return_probes),
	EVERY_WAY(a_set_can_make_functions_return_early),
	EVERY_WAY(a_set_is_enabled_and_disabled),
	EVERY_WAY(a_set_can_go_while_one_of_its_calls_is_pending),
	ONCE(a_set_counts_a_function_once_and_says_why_it_leaves_one_out),
	ONCE(a_bad_request_for_a_set_changes_nothing),
	{}
};
