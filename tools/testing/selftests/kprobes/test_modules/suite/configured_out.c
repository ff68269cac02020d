// SPDX-License-Identifier: GPL-2.0
/* This file sees <linux/kprobes.h> as it is in a kernel without kprobes. */
#include <linux/ftrace.h>
#include <linux/kthread.h>
#include <linux/module.h>

#undef CONFIG_KPROBES
#undef CONFIG_KPROBES_BACKEND
#undef CONFIG_OPTPROBES
#undef CONFIG_JPROBES
#undef CONFIG_KPROBE_SETS
#undef CONFIG_KWATCHPROBES
#undef CONFIG_KUSERPROBES
#undef CONFIG_KPROBES_ON_FTRACE

#include "suite.h"

static void without_kprobes_no_call_is_supported_for_a_kprobe(void)
{
	struct kprobe probe = { .addr = (kprobe_opcode_t *)fixture_count }, *p = &probe;

	EXPECT_EQ(register_kprobe(p), -EOPNOTSUPP);
	EXPECT_EQ(register_kprobes(&p, 1), -EOPNOTSUPP);
	EXPECT_EQ(enable_kprobe(p), -EOPNOTSUPP);
	EXPECT_EQ(disable_kprobe(p), -EOPNOTSUPP);
	unregister_kprobe(p);
	unregister_kprobes(&p, 1);
	EXPECT_EQ(kprobe_refusal(p, NULL, 0), -EOPNOTSUPP);
	EXPECT(!kprobe_can_fire(p) && !kprobe_return_early(NULL, 0));
	wait_for_kprobe_optimizer();
	EXPECT_EQ(kprobe_running(), NULL);
}

static void without_kprobes_no_call_is_supported_for_a_kretprobe(void)
{
	struct kretprobe probe = {}, *rp = &probe;

	EXPECT_EQ(register_kretprobe(rp), -EOPNOTSUPP);
	EXPECT_EQ(register_kretprobes(&rp, 1), -EOPNOTSUPP);
	EXPECT_EQ(enable_kretprobe(rp), -EOPNOTSUPP);
	EXPECT_EQ(disable_kretprobe(rp), -EOPNOTSUPP);
	unregister_kretprobe(rp);
	unregister_kretprobes(&rp, 1);
}

static void without_kprobes_no_call_is_supported_for_a_jprobe(void)
{
	struct jprobe probe = { .entry = JPROBE_ENTRY(fixture_count) }, *jp = &probe;

	EXPECT_EQ(register_jprobe(jp), -EOPNOTSUPP);
	EXPECT_EQ(register_jprobes(&jp, 1), -EOPNOTSUPP);
	EXPECT_EQ(enable_jprobe(jp), -EOPNOTSUPP);
	EXPECT_EQ(disable_jprobe(jp), -EOPNOTSUPP);
	unregister_jprobe(jp);
	unregister_jprobes(&jp, 1);
	jprobe_return();
}

static void without_kprobes_no_call_is_supported_for_a_kwatchprobe(void)
{
	struct kwatchprobe probe = {}, *wp = &probe;

	EXPECT_EQ(register_kwatchprobe(wp), -EOPNOTSUPP);
	EXPECT_EQ(register_kwatchprobes(&wp, 1), -EOPNOTSUPP);
	EXPECT_EQ(enable_kwatchprobe(wp), -EOPNOTSUPP);
	EXPECT_EQ(disable_kwatchprobe(wp), -EOPNOTSUPP);
	unregister_kwatchprobe(wp);
	unregister_kwatchprobes(&wp, 1);
	EXPECT_EQ(kwatchprobe_move(wp, &probe, NULL), -EOPNOTSUPP);
}

static void without_kprobes_no_call_is_supported_for_a_kuserprobe(void)
{
	struct kuserprobe probe = {}, *up = &probe;

	EXPECT_EQ(register_kuserprobe(up), -EOPNOTSUPP);
	EXPECT_EQ(register_kuserprobes(&up, 1), -EOPNOTSUPP);
	EXPECT_EQ(enable_kuserprobe(up), -EOPNOTSUPP);
	EXPECT_EQ(disable_kuserprobe(up), -EOPNOTSUPP);
	unregister_kuserprobe(up);
	unregister_kuserprobes(&up, 1);
	EXPECT(!kuserprobe_data() && !kuserprobe_argument(NULL, 0));
}

static void without_kprobes_no_call_is_supported_for_a_kprobe_set(void)
{
	char reason[KPROBE_REASON_LEN];
	struct kprobe_set set = {};

	EXPECT_EQ(register_kprobe_set(&set), -EOPNOTSUPP);
	EXPECT_EQ(enable_kprobe_set(&set), -EOPNOTSUPP);
	EXPECT_EQ(disable_kprobe_set(&set), -EOPNOTSUPP);
	EXPECT_EQ(kprobe_set_refusal(&set, 0, reason, sizeof(reason)), -EOPNOTSUPP);
	EXPECT(strstr(reason, "CONFIG_KPROBE_SETS"));
	unregister_kprobe_set(&set);
	EXPECT(!kprobe_set_of(NULL) && !kprobe_set_can_fire(&set) && !kprobe_set_nmissed(&set));
}

const struct test configured_out_tests[] = {
	ONCE(without_kprobes_no_call_is_supported_for_a_kprobe),
	ONCE(without_kprobes_no_call_is_supported_for_a_kretprobe),
	ONCE(without_kprobes_no_call_is_supported_for_a_jprobe),
	ONCE(without_kprobes_no_call_is_supported_for_a_kwatchprobe),
	ONCE(without_kprobes_no_call_is_supported_for_a_kuserprobe),
	ONCE(without_kprobes_no_call_is_supported_for_a_kprobe_set),
	{}
};
