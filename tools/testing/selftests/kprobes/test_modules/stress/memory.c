// SPDX-License-Identifier: GPL-2.0
/* Registering without memory, and registering again and again. */
#include <linux/delay.h>
#include <linux/rcupdate.h>
#include <linux/sched/signal.h>

#include "stress.h"

#define TEXT_BYTES	32

static struct counter counters[NR_TARGETS];

void settle(void)
{
	wait_for_kprobe_optimizer();
	IS_ENABLED(CONFIG_TASKS_RCU) ? rcu_barrier_tasks() : rcu_barrier();
	/* The callbacks leave the freeing to workers. */
	msleep(50);
	rcu_barrier();
}

#ifdef CONFIG_FAULT_INJECTION
static struct counter *batch[NR_TARGETS] = { counters, counters + 1, counters + 2 };
static unsigned long nr_failed, nr_survived;

struct attempt {
	char kind;
	enum target first;
	int n;
	bool disabled;		/* at first, so that it is enabling that has to fail */
	bool cold;		/* nothing is left of earlier probes that could be used again */
	size_t data_size;
};

static void expect_hits(const struct attempt *attempt, unsigned long hits)
{
	for (enum target target = attempt->first; target < attempt->first + attempt->n; target++) {
		call_target(target, 1);
		CHECK(calls_seen(&counters[target]) == hits);
	}
}

/* Returns false if it took fewer allocations than @nth. */
static bool fail_allocation(const struct attempt *attempt, unsigned int nth)
{
	struct counter **probes = batch + attempt->first, before[NR_TARGETS];
	u8 text[NR_TARGETS][TEXT_BYTES];
	bool reached;
	int err;

	if (attempt->cold)
		settle();
	for (enum target target = 0; target < NR_TARGETS; target++) {
		memcpy(text[target], target_code(target), TEXT_BYTES);
		set_up_counter(&counters[target], attempt->kind, NULL, target_names[target]);
		counters[target].rp.data_size = attempt->data_size;
		counters[target].kp.flags = attempt->disabled ? KPROBE_FLAG_DISABLED : 0;
	}
	if (attempt->disabled)
		CHECK(!register_counters(probes, 1));
	memcpy(before, counters, sizeof(before));

	current->fail_nth = nth;
	if (attempt->disabled)
		err = enable_kprobe(&probes[0]->kp);
	else
		err = register_counters(probes, attempt->n);
	reached = !current->fail_nth;
	current->fail_nth = 0;

	if (err) {
		int blamed = 0;

		CHECK(reached && err == -ENOMEM);
		CHECK(!memcmp(before, counters, sizeof(before)));
		for (int i = 0; i < attempt->n; i++) {
			CHECK(kprobe_registered(&probes[i]->kp) == attempt->disabled);
			blamed += kprobe_refusal(&probes[i]->kp, NULL, 0) == -ENOMEM;
		}
		CHECK(blamed == 1);
	}
	nr_failed += !!err;
	nr_survived += reached && !err;
	expect_hits(attempt, !err);

	if (!err || attempt->disabled) {
		/* This has no way to fail. */
		current->fail_nth = nth % 4 + 1;
		unregister_counters(probes, attempt->n);
		current->fail_nth = 0;
		expect_hits(attempt, !err);
		wait_for_kprobe_optimizer();
	}
	for (enum target target = 0; target < NR_TARGETS; target++)
		CHECK(!memcmp(text[target], target_code(target), TEXT_BYTES));
	return reached;
}

/* Past the first few, the allocations fill a reserve, and are all alike. */
static void fail_each(struct attempt attempt, int stride)
{
	for (unsigned int nth = 1; fail_allocation(&attempt, nth); nth += nth < 64 ? 1 : stride)
		attempt.cold &= nth < 64;
}

int starve(int stride)
{
	struct counter anchor, *anchors = &anchor;

	if (stride < 1)
		return -EINVAL;
	fail_each((struct attempt){ 'k', .n = 1, .cold = true }, stride);
	fail_each((struct attempt){ 'r', .n = 1, .data_size = KRETPROBE_MAX_DATA_SIZE }, stride);

	/* It keeps the small reserve filled from here on. */
	set_up_counter(&anchor, 'r', call_target, NULL);
	anchor.kp.flags = KPROBE_FLAG_DISABLED;
	CHECK(!register_counters(&anchors, 1));
	for (const char *kind = ENTRY_KINDS; *kind && !fatal_signal_pending(current); kind++) {
		fail_each((struct attempt){ *kind, UNSTEADY, 1 }, stride);
		fail_each((struct attempt){ *kind, TRACED, 1 }, stride);
		fail_each((struct attempt){ *kind, TRACED, 1, .disabled = true }, stride);
		fail_each((struct attempt){ *kind, 0, NR_TARGETS }, stride);
	}
	unregister_counters(&anchors, 1);

	answer("failed", nr_failed);
	answer("survived", nr_survived);
	return 0;
}
#else
int starve(int stride)
{
	return -EOPNOTSUPP;
}
#endif

/* Each kind in turn, on sites that come and go. An ftrace site is slow, so it comes up rarely. */
int cycle(int count)
{
	struct counter *probe = counters;

	for (int i = 0; i < count && !fatal_signal_pending(current); i++) {
		enum target target = i % 101 ? i % 2 : TRACED;

		set_up_counter(probe, ENTRY_KINDS[i % strlen(ENTRY_KINDS)], targets[target], NULL);
		CHECK(!register_counters(&probe, 1));
		call_target(target, 1);
		unregister_counters(&probe, 1);
		CHECK(calls_seen(probe) == 1);
	}
	return 0;
}
