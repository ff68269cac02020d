// SPDX-License-Identifier: GPL-2.0
/* This file sees <linux/kprobes.h> as it is in a kernel without kprobes. */
#include <linux/ftrace.h>
#include <linux/kthread.h>
#include <linux/module.h>

#undef CONFIG_KPROBES
#undef CONFIG_KPROBES_BACKEND
#undef CONFIG_OPTPROBES
#undef CONFIG_KWATCHPROBES
#undef CONFIG_KUSERPROBES
#undef CONFIG_KPROBES_ON_FTRACE

#include "suite.h"

static void without_kprobes_the_calls_compile_and_are_not_supported(void)
{
	struct kprobe probe = { .addr = (kprobe_opcode_t *)fixture_count }, *p = &probe;
	struct jprobe jprobe = { .kp = probe, .entry = JPROBE_ENTRY(fixture_count) }, *jp = &jprobe;
	struct kretprobe kretprobe = { .kp = probe }, *rp = &kretprobe;
	struct kwatchprobe kwatchprobe = {}, *wp = &kwatchprobe;
	struct kuserprobe kuserprobe = {}, *up = &kuserprobe;
	struct kprobe_set set = {};
	const int results[] = {
		register_kprobe(p), register_kprobes(&p, 1), enable_kprobe(p), disable_kprobe(p),
		register_jprobe(jp), register_jprobes(&jp, 1), enable_jprobe(jp),
		disable_jprobe(jp),
		register_kretprobe(rp), register_kretprobes(&rp, 1), enable_kretprobe(rp),
		disable_kretprobe(rp), kprobe_refusal(p, NULL, 0),
		register_kwatchprobe(wp), register_kwatchprobes(&wp, 1), enable_kwatchprobe(wp),
		disable_kwatchprobe(wp), register_kuserprobe(up), register_kuserprobes(&up, 1),
		enable_kuserprobe(up), disable_kuserprobe(up), kwatchprobe_move(wp, p, NULL),
		register_kprobe_set(&set), enable_kprobe_set(&set), disable_kprobe_set(&set),
		kprobe_set_refusal(&set, 0, NULL, 0),
	};

	for (int i = 0; i < ARRAY_SIZE(results); i++)
		EXPECT_EQ(results[i], -EOPNOTSUPP);
	unregister_kprobe(p);
	unregister_kprobes(&p, 1);
	unregister_jprobe(jp);
	unregister_jprobes(&jp, 1);
	unregister_kretprobe(rp);
	unregister_kretprobes(&rp, 1);
	unregister_kwatchprobe(wp);
	unregister_kwatchprobes(&wp, 1);
	unregister_kuserprobe(up);
	unregister_kuserprobes(&up, 1);
	unregister_kprobe_set(&set);
	EXPECT(!kprobe_set_of(p) && !kprobe_set_can_fire(&set) && !kprobe_set_nmissed(&set));
	EXPECT(!kprobe_can_fire(p) && !kprobe_return_early(NULL, 0));
	EXPECT(!kuserprobe_data() && !kuserprobe_argument(NULL, 0));
	jprobe_return();
	wait_for_kprobe_optimizer();
	EXPECT_EQ(kprobe_running(), NULL);
}

const struct test configured_out_tests[] = {
	ONCE(without_kprobes_the_calls_compile_and_are_not_supported),
	{}
};
