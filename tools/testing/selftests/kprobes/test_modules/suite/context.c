// SPDX-License-Identifier: GPL-2.0
/* The context that handlers run in, and what becomes of it if they turn interrupts on. */
#include <linux/context_tracking.h>
#include <linux/interrupt.h>
#include <linux/irq_work.h>
#include <linux/rcupdate.h>

#include "suite.h"

/* What the handlers below do. */
static void (*action)(void);

static int act_before(struct kprobe *p, struct pt_regs *regs)
{
	action();
	return 0;
}

static void act_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	action();
}

static long act_on_arguments(long a, long b)
{
	action();
	jprobe_return();
	return 0;
}

static int act_on_instance(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	action();
	return 0;
}

static int act_on_fault(struct kprobe *p, struct pt_regs *regs, int trapnr)
{
	action();
	return 0;
}

static int raise_fault(struct kprobe *p, struct pt_regs *regs)
{
	/* Some faults give their handler the interrupt mask of this code. */
	local_irq_enable();
	EXPECT_EQ(fixture_load(NULL), -EFAULT);
	return 0;
}

enum handler {
	PRE,
	POST,
	JPROBE,
	ENTRY,
	RETURN,
	FAULT,
	NR_HANDLERS
};

#define NR_PLAIN_HANDLERS	(RETURN + 1)

/* A probe on target->add() that does the action once for each call, in that handler. */
static struct probe *arm_acting(enum handler handler)
{
	struct probe *probe;

	if (handler == PRE)
		probe = new_kprobe(target->add, act_before, NULL);
	else if (handler == POST)
		probe = new_kprobe(target->add, NULL, act_after);
	else if (handler == JPROBE)
		probe = new_jprobe(target->add, act_on_arguments);
	else if (handler == ENTRY)
		probe = new_kretprobe(target->add, act_on_instance, NULL);
	else if (handler == FAULT)
		probe = new_kprobe(target->add, raise_fault, NULL);
	else
		probe = new_kretprobe(target->add, NULL, act_on_instance);
	probe->kp.fault_handler = handler == FAULT ? act_on_fault : NULL;
	return arm(probe);
}

/* Runs @check with a probe of each sort alone, and then with all of them. */
static void with_each_handler(void (*check)(int nr_actions))
{
	for (enum handler handler = 0; handler < NR_PLAIN_HANDLERS; handler++) {
		struct probe *probe = arm_acting(handler);

		check(1);
		unregister_kprobe(&probe->kp);
	}
	for (enum handler handler = 0; handler < NR_PLAIN_HANDLERS; handler++)
		arm_acting(handler);
	check(NR_PLAIN_HANDLERS);
}

static int nr_done;
static unsigned int probed_level;

static void compare_context(void)
{
	EXPECT_EQ(interrupt_context_level(), probed_level);
	EXPECT(irqs_disabled() && preempt_count() & PREEMPT_MASK && rcu_is_watching());
	nr_done++;
}

static void add_here(void)
{
	probed_level = interrupt_context_level();
	EXPECT_EQ(target->add(1, 2), 3);
}

static void add_in_interrupt(struct irq_work *work)
{
	EXPECT(in_hardirq());
	add_here();
}

static void add_in_softirq(struct tasklet_struct *tasklet)
{
	add_here();
}

static void add_in_each_context(int nr_actions)
{
	static struct irq_work interrupt = IRQ_WORK_INIT_HARD(add_in_interrupt);
	static DECLARE_TASKLET(softirq, add_in_softirq);

	nr_done = 0;
	add_here();
	irq_work_queue(&interrupt);
	irq_work_sync(&interrupt);
	tasklet_schedule(&softirq);
	tasklet_kill(&softirq);
	EXPECT_EQ(nr_done, 3 * nr_actions);
}

static void handlers_have_the_context_of_the_probed_code(void)
{
	action = compare_context;
	with_each_handler(add_in_each_context);
}

static bool rcu_watched;

static void note_rcu(void)
{
	rcu_watched &= rcu_is_watching();
	nr_done++;
}

static void add_as_if_idle(int nr_actions)
{
	long (*add)(long a, long b) = target->add;
	bool watched_outside;

	nr_done = 0;
	rcu_watched = true;
	local_irq_disable();
	ct_idle_enter();
	add(1, 2);
	watched_outside = rcu_is_watching();
	ct_idle_exit();
	local_irq_enable();
	EXPECT(rcu_watched && !watched_outside);
	EXPECT_EQ(nr_done, nr_actions);
}

static void rcu_watches_a_handler_even_if_the_cpu_is_idle(void)
{
	if (!IS_ENABLED(CONFIG_CONTEXT_TRACKING_IDLE) || IS_ENABLED(CONFIG_RCU_EQS_DEBUG))
		return skip("RCU always watches, or lets only the idle task turn it away");
	if (IS_ENABLED(CONFIG_HAVE_NOINSTR_VALIDATION))
		return skip("all code that runs outside RCU is noinstr, and takes no probe");
	action = note_rcu;
	with_each_handler(add_as_if_idle);
}

static struct task_struct *woken;
static struct probe *requests;
static bool woken_has_run;

static bool sleep_and_note(void *unused)
{
	set_current_state(TASK_INTERRUPTIBLE);
	if (!kthread_should_stop())
		schedule();
	__set_current_state(TASK_RUNNING);
	WRITE_ONCE(woken_has_run, true);
	return true;
}

static void wake(void)
{
	wake_up_process(woken);
}

/* Without a request of the hit's, the switch would come only from the next tick. */
static void add_and_be_preempted(int nr_actions)
{
	unsigned long before = READ_ONCE(requests->kp.nmissed);
	int prompt = 0, rounds = 20;

	for (int round = 0; round < rounds; round++) {
		schedule_timeout_uninterruptible(1);
		WRITE_ONCE(woken_has_run, false);
		target->add(1, 2);
		/* Real hardware takes a moment to deliver an interrupt. */
		for (int i = 0; i < 200 && !READ_ONCE(woken_has_run); i++)
			cpu_relax();
		prompt += READ_ONCE(woken_has_run);
	}
	/* A hit asks for the interrupt before it ends, so the probe on that counts a miss. */
	if (ARCH_IRQ_WORK_IS_TIMER)
		prompt = max_t(int, prompt, READ_ONCE(requests->kp.nmissed) - before);
	if (!EXPECT(prompt >= rounds - 2))
		FAIL("it ran at once %d times of %d", prompt, rounds);
}

static long wake_on_this_cpu(void *unused)
{
	with_each_handler(add_and_be_preempted);
	return 0;
}

static void a_task_that_a_handler_wakes_preempts(void)
{
	if (!preempt_model_preemptible())
		return skip("the kernel is not preemptible");
	woken = spawn_thread(sleep_and_note, NULL, 0);
	if (!woken)
		return;
	sched_set_fifo(woken);
	requests = new_kprobe(irq_work_queue, NULL, NULL);
	if (ARCH_IRQ_WORK_IS_TIMER)
		EXPECT_EQ(register_probe(requests), 0);
	action = wake;
	run_on_cpu(0, wake_on_this_cpu, NULL);
}

static DEFINE_SPINLOCK(bh_lock);
static DEFINE_RAW_SPINLOCK(irq_lock);

static void negate_in_interrupt(struct irq_work *work)
{
	EXPECT_EQ(target->negate(1), -1);
	EXPECT_EQ(fixture_load(NULL), -EFAULT);
	WRITE_ONCE(nr_done, nr_done + 1);
}

static struct irq_work intruder = IRQ_WORK_INIT_HARD(negate_in_interrupt);

/* Leaves interrupts on, after one has arrived and has hit a probe. */
static void let_an_interrupt_in(void)
{
	int before = nr_done;

	EXPECT(irqs_disabled());
	if (!IS_ENABLED(CONFIG_PREEMPT_RT)) {
		spin_lock_bh(&bh_lock);
		spin_unlock_bh(&bh_lock);
	}
	raw_spin_lock_irq(&irq_lock);
	irq_work_queue(&intruder);
	raw_spin_unlock_irq(&irq_lock);
	while (READ_ONCE(nr_done) == before)
		cpu_relax();
}

static struct probe *inner;

static void add_and_count_misses(int nr_actions)
{
	inner->kp.nmissed = 0;
	for (int i = 0; i < 3; i++) {
		EXPECT_EQ(target->add(i, 2), i + 2);
		EXPECT(!irqs_disabled() && !kprobe_running());
	}
	EXPECT_EQ(inner->kp.nmissed, 3 * nr_actions);
	EXPECT_EQ(COUNT(inner, pres), 0);
}

static void a_handler_may_turn_interrupts_on(void)
{
	inner = arm(new_kprobe(target->negate, NULL, count_post));
	action = let_an_interrupt_in;
	with_each_handler(add_and_count_misses);
}

static int count_fault(struct kprobe *p, struct pt_regs *regs, int trapnr)
{
	atomic_inc(&probe_of(p)->nr_faults);
	return 0;
}

static void an_interrupts_fault_is_not_the_handlers(void)
{
	struct probe *probe = new_kprobe(target->add, act_before, NULL);

	action = let_an_interrupt_in;
	probe->kp.fault_handler = count_fault;
	arm(probe);
	nr_done = 0;
	target->add(1, 2);
	EXPECT_EQ(nr_done, 1);
	EXPECT_EQ(COUNT(probe, faults), 0);
}

static bool in_handler;

void linger_with_interrupts_on(void)
{
	u64 until = ktime_get_mono_fast_ns() + 30 * NSEC_PER_MSEC;

	WRITE_ONCE(in_handler, true);
	local_irq_enable();
	while (ktime_get_mono_fast_ns() < until)
		cpu_relax();
	WRITE_ONCE(in_handler, false);
}

static void await_next_handler(void)
{
	while (READ_ONCE(in_handler))
		cond_resched();
	while (!READ_ONCE(in_handler))
		cond_resched();
}

long unregister_while_lingering(void *p)
{
	await_next_handler();
	unregister_kprobe(p);
	return EXPECT(!READ_ONCE(in_handler));
}

long disable_while_lingering(void *p)
{
	await_next_handler();
	EXPECT_EQ(disable_kprobe(p), 0);
	EXPECT(!READ_ONCE(in_handler));
	return EXPECT_EQ(enable_kprobe(p), 0);
}

static bool add_now_and_then(void *unused)
{
	target->add(1, 2);
	schedule_timeout_uninterruptible(2);
	return true;
}

static void unregistering_and_disabling_wait_for_a_handler_with_interrupts_on(void)
{
	if (!have_two_cpus())
		return;
	action = linger_with_interrupts_on;
	/* In the second round the site has another probe, so no text changes. */
	for (int round = 0; round < 2; round++) {
		for (enum handler handler = 0; handler < NR_HANDLERS; handler++) {
			struct probe *probe = arm_acting(handler);

			spawn_thread(add_now_and_then, NULL, 1);
			/* A call that is pending still gets its return handler. */
			if (handler != RETURN)
				run_on_cpu(0, disable_while_lingering, probe);
			run_on_cpu(0, unregister_while_lingering, probe);
			stop_threads();
		}
		arm(new_kprobe(target->add, NULL, NULL));
	}
}

const struct test context_tests[] = {
	EVERY_WAY(handlers_have_the_context_of_the_probed_code),
	EVERY_WAY(rcu_watches_a_handler_even_if_the_cpu_is_idle),
	EVERY_WAY(a_task_that_a_handler_wakes_preempts),
	EVERY_WAY(a_handler_may_turn_interrupts_on),
	EVERY_WAY(an_interrupts_fault_is_not_the_handlers),
	EVERY_WAY(unregistering_and_disabling_wait_for_a_handler_with_interrupts_on),
	{}
};
