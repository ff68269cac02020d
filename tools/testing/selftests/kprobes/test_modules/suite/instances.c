// SPDX-License-Identifier: GPL-2.0
/* How many return instances there are, and how they come back. */
#include <linux/completion.h>
#include <linux/cpu.h>
#include <linux/irq_work.h>
#include <linux/mm.h>
#include <linux/slab.h>

#include "suite.h"

static DECLARE_COMPLETION(wake_up_call);
static atomic_t asleep, returned;

static long nothing(void *unused)
{
	return 0;
}

static long sleep_there(void *unused)
{
	atomic_inc(&asleep);
	wait_for_completion(&wake_up_call);
	return 0;
}

static bool sleep_in_call(void *gate)
{
	if (gate)
		wait_for_completion(gate);
	EXPECT_EQ(target->call(sleep_there, NULL), 1);
	atomic_inc(&returned);
	return false;
}

/* Has @count tasks enter target->call() all at once, and sleep there. */
static void put_to_sleep(int count)
{
	static DECLARE_COMPLETION(gate);

	reinit_completion(&gate);
	reinit_completion(&wake_up_call);
	atomic_set(&asleep, 0);
	atomic_set(&returned, 0);
	for (int i = 0; i < count; i++)
		spawn_thread(sleep_in_call, &gate, -1);
	complete_all(&gate);
	EVENTUALLY(atomic_read(&asleep) == count);
}

static void wake_them(void)
{
	complete_all(&wake_up_call);
	stop_threads();
	EXPECT_EQ(atomic_read(&returned), atomic_read(&asleep));
}

static struct probe *arm_limited(const void *function, int maxactive)
{
	struct probe *probe = new_kretprobe(function, NULL, NULL);

	probe->rp.maxactive = maxactive;
	return arm(probe);
}

static void maxactive_is_a_hard_limit(void)
{
	struct probe *probe = new_kretprobe(target->recurse, NULL, NULL);

	probe->rp.maxactive = 3;
	probe->rp.nmissed = 99;
	arm(probe);
	for (int round = 1; round <= 2; round++) {
		EXPECT_EQ(target->recurse(10), 10);
		EXPECT_EQ(COUNT(probe, entries), 3 * round);
		EXPECT_EQ(COUNT(probe, returns), 3 * round);
		EXPECT_EQ(probe->rp.nmissed, 7 * round);
	}
	EXPECT_EQ(probe->kp.nmissed, 0);
	EXPECT_EQ(probe->rp.maxactive, 3);
}

static long recurse_four_deep(void *unused)
{
	return target->recurse(4);
}

static void every_cpu_can_use_all_of_maxactive(void)
{
	struct probe *probe;

	if (!have_two_cpus())
		return;
	probe = arm_limited(target->recurse, 4);
	for (int round = 0; round < 4; round++)
		run_on_cpu(round % 2, recurse_four_deep, NULL);
	EXPECT_EQ(COUNT(probe, returns), 16);
	EXPECT_EQ(probe->rp.nmissed, 0);
}

static void sleeping_calls_count_against_maxactive(void)
{
	struct probe *probe = arm_limited(target->call, 5);

	put_to_sleep(8);
	wake_them();
	EXPECT_EQ(COUNT(probe, returns), 5);
	EXPECT_EQ(probe->rp.nmissed, 3);
}

static void an_absurd_maxactive_is_refused(void)
{
	struct probe *probe = new_kretprobe(target->add, NULL, NULL);

	probe->rp.maxactive = INT_MAX;
	EXPECT_EQ(register_probe(probe), -E2BIG);
}

static void automatic_maxactive_follows_deep_recursion(void)
{
	struct probe *probes[] = {
		arm_limited(target->recurse, 0), arm_limited(target->recurse, -1),
	};

	/* With interrupts off, the worker cannot help. */
	local_irq_disable();
	EXPECT_EQ(target->recurse(DEEP(128)), DEEP(128));
	local_irq_enable();

	for (int i = 0; i < ARRAY_SIZE(probes); i++) {
		EXPECT_EQ(probes[i]->rp.maxactive, max(10U, 2 * num_possible_cpus()));
		EXPECT_EQ(COUNT(probes[i], returns), DEEP(128));
		EXPECT_EQ(probes[i]->rp.nmissed, 0);
	}
}

static void a_thousand_sleepers_lose_no_return(void)
{
	struct probe *probe = arm_limited(target->call, 0);

	put_to_sleep(1000);
	wake_them();
	EXPECT_EQ(COUNT(probe, returns), 1000);
	EXPECT_EQ(probe->rp.nmissed, 0);
}

static long slab_megabytes(void)
{
	return global_node_page_state_pages(NR_SLAB_UNRECLAIMABLE_B) >> (20 - PAGE_SHIFT);
}

static void the_reserve_grows_to_32_megabytes_and_shrinks_back(void)
{
	const int cap = SZ_32M / (sizeof(struct kretprobe_instance) + 4096), tasks = 90;
	static struct probe *probes[100];
	int returns = 0, missed = 0;
	long before;

	if (IS_ENABLED(CONFIG_KASAN))
		return skip("KASAN keeps freed memory in quarantine");
	for (int i = 0; i < ARRAY_SIZE(probes); i++) {
		probes[i] = new_kretprobe(target->call, NULL, NULL);
		probes[i]->rp.data_size = 4096;
		arm(probes[i]);
	}
	before = slab_megabytes();

	/* One at a time, as each takes a hundred instances. */
	reinit_completion(&wake_up_call);
	atomic_set(&asleep, 0);
	atomic_set(&returned, 0);
	for (int i = 1; i <= tasks + probes[0]->rp.maxactive; i++) {
		spawn_thread(sleep_in_call, NULL, -1);
		EVENTUALLY(atomic_read(&asleep) == i);
		schedule_timeout_uninterruptible(2);
	}
	EXPECT(slab_megabytes() > before + 20);
	wake_them();

	for (int i = 0; i < ARRAY_SIZE(probes); i++) {
		returns += COUNT(probes[i], returns);
		missed += probes[i]->rp.nmissed;
	}
	EXPECT_EQ(returns + missed, atomic_read(&asleep) * ARRAY_SIZE(probes));
	EXPECT(missed > 0);
	EXPECT(returns <= cap + probes[0]->rp.maxactive * ARRAY_SIZE(probes));
	EVENTUALLY(slab_megabytes() < before + 5);
}

static long exit_thread_here(void *unused)
{
	atomic_inc(&asleep);
	kthread_complete_and_exit(NULL, 0);
}

static bool exit_in_call(void *unused)
{
	return target->call(exit_thread_here, NULL);
}

static void a_task_gives_its_instances_back_as_it_exits(void)
{
	struct probe *probe = arm_limited(target->call, 1);

	atomic_set(&asleep, 0);
	for (int round = 1; round <= 5; round++) {
		spawn_thread(exit_in_call, NULL, -1);
		EVENTUALLY(atomic_read(&asleep) == round);
		stop_threads();
		target->call(nothing, NULL);
	}
	EXPECT_EQ(COUNT(probe, entries), 10);
	EXPECT_EQ(COUNT(probe, returns), 5);
	EXPECT_EQ(probe->rp.nmissed, 0);
	EXPECT_EQ(count_log_lines("never returned", ""), 0);
}

/* Assembly has no CFI hash, so C cannot call it through a pointer. */
static long throw(void *unused)
{
	return fixture_throw(NULL);
}

static long throw_out_of_call(void *unused)
{
	return target->call(throw, NULL) + 1;
}

static long catch_a_throw(void *unused)
{
	fixture_catch(throw_out_of_call, NULL);
	return 0;
}

static void an_abandoned_call_is_dropped_when_an_outer_one_returns(void)
{
	struct probe *inner = arm_limited(target->call, 1);
	struct probe *outer = new_kretprobe(catch_a_throw, NULL, NULL);
	long (*catcher)(void *) = catch_a_throw;

	OPTIMIZER_HIDE_VAR(catcher);
	EXPECT_EQ(register_probe(outer), 0);
	for (int round = 0; round < 3; round++)
		EXPECT_EQ(catcher(NULL), 0);
	EXPECT_EQ(COUNT(outer, returns), 3);
	EXPECT_EQ(COUNT(inner, entries), 3);
	EXPECT_EQ(COUNT(inner, returns), 0);
	EXPECT_EQ(count_log_lines("never returned", "_call"), 1);
}

static void an_abandoned_call_is_dropped_when_its_frame_is_used_again(void)
{
	struct probe *probe = arm_limited(target->call, 1);

	for (int round = 0; round < 3; round++)
		catch_a_throw(NULL);
	target->call(nothing, NULL);
	EXPECT_EQ(COUNT(probe, entries), 4);
	EXPECT_EQ(COUNT(probe, returns), 1);
	EXPECT_EQ(probe->rp.nmissed, 0);
	EXPECT_EQ(count_log_lines("never returned", "_call"), 1);
}

static void unregistering_leaves_pending_calls_to_return_alone(void)
{
	for (int maxactive = 0; maxactive <= 30; maxactive += 30) {
		struct probe *probe = arm_limited(target->call, maxactive);
		struct probe *steady = arm_limited(target->call, 0);

		put_to_sleep(20);
		EXPECT_EQ(COUNT(probe, entries), 20);
		unregister_kretprobe(&probe->rp);
		/* As good as freeing it. */
		memset(&probe->rp, 0x6b, sizeof(probe->rp));
		wake_them();
		EXPECT_EQ(memchr_inv(&probe->rp, 0x6b, sizeof(probe->rp)), NULL);
		EXPECT_EQ(COUNT(probe, returns), 0);
		EXPECT_EQ(COUNT(steady, returns), 20);
	}
}

#define LAPS		2000
#define MAX_SHARING	256

static int laps_left;
static unsigned long first_caller;

static int go_to_negate(struct kprobe *p, struct pt_regs *regs)
{
	if (!--laps_left)
		return 0;
	instruction_pointer_set(regs, (unsigned long)arch_entry_of(target->negate));
	return 1;
}

static int go_to_add(struct kprobe *p, struct pt_regs *regs)
{
	instruction_pointer_set(regs, (unsigned long)arch_entry_of(target->add));
	return 1;
}

static int compare_caller(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	first_caller = first_caller ?: get_kretprobe_retaddr(ri);
	EXPECT_EQ(get_kretprobe_retaddr(ri), first_caller);
	return count_entry(ri, regs);
}

/* The two kprobes make the loop, so each lap enters the function with the same frame. */
static void a_loop_through_the_entry_does_not_drain_the_reserve(void)
{
	struct probe *probe;

	arm(new_kprobe(target->negate, go_to_add, NULL));
	arm(new_kprobe(target->add, go_to_negate, NULL));
	probe = arm(new_kretprobe(target->add, compare_caller, NULL));

	laps_left = LAPS;
	first_caller = 0;
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT(within_module(first_caller, THIS_MODULE));
	EXPECT_EQ(COUNT(probe, returns), COUNT(probe, entries));
	EXPECT_EQ(COUNT(probe, returns) + probe->rp.nmissed, LAPS);
	EXPECT(COUNT(probe, returns) >= MAX_SHARING);
	EXPECT(COUNT(probe, returns) <= MAX_SHARING + probe->rp.maxactive);
}

static void *withheld[256];
static atomic_t nr_withheld;

static int only_for_the_worker(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	return !in_task() || strcmp(current->comm, "kretprobe_pool");
}

static int withhold(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	if (atomic_read(&nr_withheld) < ARRAY_SIZE(withheld)) {
		withheld[atomic_fetch_inc(&nr_withheld)] = (void *)regs_return_value(regs);
		regs_set_return_value(regs, 0);
	}
	return 0;
}

static long call_nothing(void *unused)
{
	return target->call(nothing, NULL);
}

/* Each CPU keeps some instances to itself, so this test makes all its calls on one. */
static bool a_call_is_missed(struct probe *probe)
{
	int before = READ_ONCE(probe->rp.nmissed);

	run_on_cpu(0, call_nothing, NULL);
	return READ_ONCE(probe->rp.nmissed) != before;
}

/* The reserve may still be larger than its target, so the number of sleepers is not known. */
static void use_up_instances(struct probe *probe)
{
	reinit_completion(&wake_up_call);
	atomic_set(&asleep, 0);
	atomic_set(&returned, 0);
	for (int count = 100; count <= 3000 && !READ_ONCE(probe->rp.nmissed); count += 100) {
		for (int i = 0; i < 100; i++)
			spawn_thread(sleep_in_call, NULL, 0);
		EVENTUALLY(atomic_read(&asleep) == count);
	}
}

static void without_memory_the_worker_backs_off_and_calls_are_missed(void)
{
	struct probe *drought = new_kretprobe(NULL, only_for_the_worker, withhold);
	struct probe *probe = new_kretprobe(target->call, NULL, NULL);
	unsigned long start = jiffies;
	int missed = 0;

	atomic_set(&nr_withheld, 0);
	drought->kp.symbol_name = "kmem_cache_alloc_noprof";
	drought->rp.maxactive = 64;
	probe->rp.data_size = KRETPROBE_MAX_DATA_SIZE;
	arm(probe);
	EXPECT_EQ(register_probe(drought), 0);

	use_up_instances(probe);
	for (int i = 0; i < 100; i++) {
		missed += a_call_is_missed(probe);
		schedule_timeout_uninterruptible(1);
	}
	unregister_kretprobe(&drought->rp);
	EXPECT_EQ(missed, 100);
	/* It tries four times a second, and not once for each call. */
	EXPECT(atomic_read(&nr_withheld) >= 1);
	EXPECT(atomic_read(&nr_withheld) <= 2 + 4 * (jiffies - start) / HZ);

	EVENTUALLY(!a_call_is_missed(probe));
	wake_them();
	for (int i = 0; i < atomic_read(&nr_withheld); i++)
		kfree(withheld[i]);
}

static atomic_t interrupted;

static void count_interrupt(struct irq_work *work)
{
	atomic_inc(&interrupted);
}

static void interrupt_self(void *unused)
{
	static struct irq_work work = IRQ_WORK_INIT_HARD(count_interrupt);

	irq_work_queue(&work);
}

/* A CPU's first call wakes the worker, but a CPU that is offline cannot interrupt itself. */
static void a_call_on_a_cpu_that_is_offline_leaves_its_irq_work_running(void)
{
	struct probe *probe = new_kretprobe(NULL, NULL, NULL);
	unsigned int cpu = cpumask_last(cpu_online_mask);
	int err;

	if (!IS_ENABLED(CONFIG_HOTPLUG_CPU) || !cpu)
		return skip("no CPU can go offline");
	if (IS_ENABLED(CONFIG_KPROBES_ON_FTRACE) && !ARCH_FTRACE_WORKS_OFFLINE)
		return skip("the kernel turns ftrace off on a CPU that goes offline");
	probe->kp.symbol_name = "cpuhp_report_idle_dead";
	if (!EXPECT_EQ(register_probe(probe), 0) || !EXPECT_EQ(remove_cpu(cpu), 0))
		return;
	EVENTUALLY(COUNT(probe, returns) == 1);
	/* On RISC-V this gives -EINVAL until the firmware has stopped the CPU. */
	EVENTUALLY((err = add_cpu(cpu)) != -EINVAL);
	EXPECT_EQ(err, 0);

	atomic_set(&interrupted, 0);
	EXPECT_EQ(smp_call_function_single(cpu, interrupt_self, NULL, true), 0);
	EVENTUALLY(atomic_read(&interrupted));
}

const struct test instance_tests[] = {
	EVERY_WAY(maxactive_is_a_hard_limit),
	EVERY_WAY(every_cpu_can_use_all_of_maxactive),
	EVERY_WAY(sleeping_calls_count_against_maxactive),
	ONCE(an_absurd_maxactive_is_refused),
	EVERY_WAY(automatic_maxactive_follows_deep_recursion),
	EVERY_WAY(a_thousand_sleepers_lose_no_return),
	ONCE(the_reserve_grows_to_32_megabytes_and_shrinks_back),
	EVERY_WAY(a_loop_through_the_entry_does_not_drain_the_reserve),
	ONCE(without_memory_the_worker_backs_off_and_calls_are_missed),
	ONCE(a_call_on_a_cpu_that_is_offline_leaves_its_irq_work_running),
	EVERY_WAY(a_task_gives_its_instances_back_as_it_exits),
	EVERY_WAY(an_abandoned_call_is_dropped_when_an_outer_one_returns),
	EVERY_WAY(an_abandoned_call_is_dropped_when_its_frame_is_used_again),
	EVERY_WAY(unregistering_leaves_pending_calls_to_return_alone),
	{}
};
