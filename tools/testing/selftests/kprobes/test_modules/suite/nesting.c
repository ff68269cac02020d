// SPDX-License-Identifier: GPL-2.0
/* Hits in handlers, interrupts and NMIs, and on several CPUs at once. */
#include <linux/irq_work.h>
#include <linux/uaccess.h>

#include "../nmi.h"
#include "suite.h"

static int call_negate(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT_EQ(target->negate(5), -5);
	return count_pre(p, regs);
}

static void call_negate_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	call_negate(p, regs);
}

static int call_negate_on_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	return call_negate(&ri->rp->kp, regs);
}

static long on_add(long a, long b)
{
	call_negate(kprobe_running(), NULL);
	jprobe_return();
	return 0;
}

static long on_negate(long a)
{
	count_pre(kprobe_running(), NULL);
	jprobe_return();
	return 0;
}

static void a_hit_inside_any_handler_is_one_miss_per_probe(void)
{
	struct probe *inner[] = {
		arm(new_kprobe(target->negate, NULL, count_post)),
		arm(new_kretprobe(target->negate, NULL, NULL)),
		arm(new_jprobe(target->negate, on_negate)),
	};
	struct probe *disabled = arm(new_kprobe(target->negate, NULL, NULL));

	disable_kprobe(&disabled->kp);
	arm(new_kprobe(target->add, call_negate, call_negate_after));
	arm(new_kretprobe(target->add, call_negate_on_return, call_negate_on_return));
	arm(new_jprobe(target->add, on_add));
	EXPECT_EQ(target->add(1, 2), 3);

	for (int i = 0; i < ARRAY_SIZE(inner); i++) {
		EXPECT_EQ(inner[i]->kp.nmissed, 5);
		EXPECT_EQ(COUNT(inner[i], pres) + COUNT(inner[i], posts), 0);
	}
	EXPECT_EQ(COUNT(inner[1], entries) + COUNT(inner[1], returns) + inner[1]->rp.nmissed, 0);
	EXPECT_EQ(disabled->kp.nmissed, 0);
}

static void a_handler_may_call_the_function_that_it_probes(void)
{
	struct probe *probe = arm(new_kprobe(target->negate, call_negate, NULL));

	EXPECT_EQ(target->negate(1), -1);
	EXPECT_EQ(COUNT(probe, pres), 1);
	EXPECT_EQ(probe->kp.nmissed, 1);
}

static void negate_one(void)
{
	EXPECT_EQ(target->negate(1), -1);
}

static void negate_in_interrupt(struct irq_work *work)
{
	EXPECT(in_hardirq());
	negate_one();
}

static struct irq_work interrupt = IRQ_WORK_INIT_HARD(negate_in_interrupt);

static int raise_interrupt(struct kprobe *p, struct pt_regs *regs)
{
	irq_work_queue(&interrupt);
	/* Gives it every chance to arrive. */
	for (int i = 0; i < 1000; i++)
		cpu_relax();
	return 0;
}

static void an_interrupt_during_a_handler_loses_no_hit(void)
{
	struct probe *inner = arm(new_kprobe(target->negate, NULL, count_post));
	struct probe *returning = arm(new_kretprobe(target->negate, NULL, NULL));

	arm(new_kprobe(target->add, raise_interrupt, count_post));
	target->add(1, 2);
	irq_work_sync(&interrupt);
	EXPECT_EQ(COUNT(inner, posts), 1);
	EXPECT_EQ(COUNT(returning, returns), 1);
	EXPECT_EQ(inner->kp.nmissed, 0);
}

/* Skips the test if it cannot be done. */
static bool prepare_nmi(void (*fn)(void))
{
	const char *why = ARCH_NMI_IS_RESET && arming == AS_FTRACE ?
			  "a system reset turns ftrace off" : nmi_prepare(fn);

	if (why)
		skip(why);
	return !why;
}

static int raise_nmi(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT(nmi_send(get_cpu()));
	put_cpu();
	return 0;
}

static int count_pre_in_nmi(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT(in_nmi());
	return count_pre(p, regs);
}

static void an_nmi_hits_unless_it_interrupts_a_handler(void)
{
	struct probe *inner, *returning;

	if (!prepare_nmi(negate_one))
		return;
	inner = arm(new_kprobe(target->negate, count_pre_in_nmi, count_post));
	returning = arm(new_kretprobe(target->negate, NULL, NULL));
	arm(new_kprobe(target->add, raise_nmi, NULL));

	raise_nmi(NULL, NULL);
	EXPECT_EQ(COUNT(inner, posts), 1);
	EXPECT_EQ(COUNT(returning, returns), 1);
	EXPECT_EQ(inner->kp.nmissed, 0);

	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EQ(COUNT(inner, pres), 1);
	EXPECT_EQ(inner->kp.nmissed, 1);
	EXPECT_EQ(returning->kp.nmissed, 1);
	nmi_finish();
}

static void fault_once(void)
{
	EXPECT_EQ(fixture_load(NULL), -EFAULT);
}

static int count_fault(struct kprobe *p, struct pt_regs *regs, int trapnr)
{
	atomic_inc(&probe_of(p)->nr_faults);
	return 0;
}

static void an_nmis_fault_is_not_the_handlers(void)
{
	struct probe *probe = new_kprobe(target->add, raise_nmi, NULL);

	if (!prepare_nmi(fault_once))
		return;
	probe->kp.fault_handler = count_fault;
	arm(probe);
	target->add(1, 2);
	EXPECT_EQ(COUNT(probe, faults), 0);
	nmi_finish();
}

static atomic_t inside, met;

static int meet(struct kprobe *p, struct pt_regs *regs)
{
	u64 deadline = ktime_get_mono_fast_ns() + 5ULL * NSEC_PER_SEC;

	atomic_inc(&inside);
	while (atomic_read(&inside) < 2 && ktime_get_mono_fast_ns() < deadline)
		cpu_relax();
	if (atomic_read(&inside) == 2)
		atomic_inc(&met);
	else
		atomic_dec(&inside);
	return count_pre(p, regs);
}

static bool add_together(void *ready)
{
	/* Neither may turn interrupts off while the other could be waiting for one. */
	preempt_disable();
	atomic_inc(ready);
	while (atomic_read(ready) < 2)
		cpu_relax();
	target->add(1, 2);
	preempt_enable();
	return false;
}

static bool add_together_soon(void *ready)
{
	schedule_timeout_uninterruptible(HZ / 20);
	return add_together(ready);
}

static void handlers_run_on_two_cpus_at_once(void)
{
	atomic_t ready = ATOMIC_INIT(0);
	struct probe *probe;

	if (!have_two_cpus())
		return;
	atomic_set(&inside, 0);
	atomic_set(&met, 0);
	probe = arm(new_kprobe(target->add, meet, NULL));
	spawn_thread(add_together_soon, &ready, 0);
	spawn_thread(add_together_soon, &ready, 1);
	EVENTUALLY(COUNT(probe, pres) == 2);
	stop_threads();
	EXPECT_EQ(atomic_read(&met), 2);
}

static long on_recurse(long depth)
{
	jprobe_return();
	return 0;
}

/* If a hit called one of these, that would be a hit inside a hit, and count as missed. */
static void a_hit_calls_no_allocator_and_takes_no_sleeping_lock(void)
{
	static const char *const forbidden[] = {
		"kmem_cache_alloc_noprof", "__kmalloc_noprof", "__kmalloc_cache_noprof",
		"kmem_cache_free", "kfree", "__alloc_pages_noprof",
		IS_ENABLED(CONFIG_DEBUG_LOCK_ALLOC) ? "mutex_lock_nested" : "mutex_lock",
		"down_read", "down_write",
	};
	struct probe *watchers[ARRAY_SIZE(forbidden)], *returning;

	arm(new_kprobe(target->recurse, NULL, count_post));
	arm(new_jprobe(target->recurse, on_recurse));
	returning = arm(new_kretprobe(target->recurse, NULL, NULL));
	for (int i = 0; i < ARRAY_SIZE(forbidden); i++) {
		watchers[i] = new_kprobe(NULL, NULL, NULL);
		watchers[i]->kp.symbol_name = forbidden[i];
		/* A lock's function may begin with an exclusive sequence. */
		while (register_probe(watchers[i]) && EXPECT(watchers[i]->kp.offset < 32))
			watchers[i]->kp.offset++;
	}

	EXPECT_EQ(target->recurse(DEEP(200)), DEEP(200));
	EXPECT_EQ(COUNT(returning, returns), DEEP(200));
	for (int i = 0; i < ARRAY_SIZE(forbidden); i++)
		EXPECT_EQ(watchers[i]->kp.nmissed, 0);
}

const struct test nesting_tests[] = {
	EVERY_WAY(a_hit_inside_any_handler_is_one_miss_per_probe),
	EVERY_WAY(a_handler_may_call_the_function_that_it_probes),
	EVERY_WAY(an_interrupt_during_a_handler_loses_no_hit),
	EVERY_WAY(an_nmi_hits_unless_it_interrupts_a_handler),
	EVERY_WAY(an_nmis_fault_is_not_the_handlers),
	EVERY_WAY(handlers_run_on_two_cpus_at_once),
	RACING(ALL_WAYS, a_hit_calls_no_allocator_and_takes_no_sleeping_lock),
	{}
};
