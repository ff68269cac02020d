// SPDX-License-Identifier: GPL-2.0
/*
 * Threads that call the targets, threads that move probes about on them, and NMIs.
 * Meanwhile a few steady probes must account for every call.
 */
#include <linux/cleanup.h>
#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/interrupt.h>
#include <linux/kprobes_arch.h>
#include <linux/kthread.h>
#include <linux/prandom.h>
#include <linux/slab.h>
#include <asm/irq_regs.h>

#include "../nmi.h"
#include "stress.h"

#define NR_MOVERS	3
#define MAX_CALLERS	8
#define HELD		BIT(24)

static struct racer {
	struct task_struct *task;
	void (*step)(struct racer *racer);
	struct rnd_state random;
	struct hrtimer timer;
	struct counter *probes[12];
} racers[NR_MOVERS + MAX_CALLERS + 1];
static int nr_racers;

/* Each kind at the entry of each of two targets, and one inside the first. */
#define NR_KINDS	(sizeof(ENTRY_KINDS) - 1)
static struct counter steady[2 * NR_KINDS + 1];

static unsigned long places[256];
static unsigned int nr_places, sizes[NR_TARGETS];
static bool has_nmis;

/* HELD, and how many calls are under way that the steady probes must see. */
static atomic_t gate;
static atomic_long_t calls[NR_TARGETS], changes, nmis, preemptions, unlocks;

static u32 below(struct racer *racer, u32 limit)
{
	return prandom_u32_state(&racer->random) % limit;
}

static bool pass_gate(void)
{
	if (!(atomic_inc_return(&gate) & HELD))
		return true;
	atomic_dec(&gate);
	return false;
}

void hold_steady_calls(bool hold)
{
	if (!hold)
		return atomic_andnot(HELD, &gate);
	atomic_or(HELD, &gate);
	while (atomic_read_acquire(&gate) != HELD)
		msleep(20);
}

static void call(enum target target, long n)
{
	if (target != UNSTEADY && !pass_gate())
		return;
	atomic_long_inc(&calls[target]);
	call_target(target, n);
	if (target != UNSTEADY)
		atomic_dec_return(&gate);
}

/* From a handler or an NMI. */
static void call_nested(void)
{
	call(STEADY, 1);
	call(UNSTEADY, 2);
}

static void call_in_softirq(struct tasklet_struct *tasklet)
{
	call_nested();
}

static DECLARE_TASKLET(softirq, call_in_softirq);

/* For a handler on a target. Both unlocks turn interrupts on, as the calling tasks have them. */
static void take_locks(void)
{
	static DEFINE_RAW_SPINLOCK(irq_lock);
	static DEFINE_SPINLOCK(bh_lock);

	if (!in_task())
		return;
	if (!IS_ENABLED(CONFIG_PREEMPT_RT)) {
		spin_lock_bh(&bh_lock);
		tasklet_schedule(&softirq);
		spin_unlock_bh(&bh_lock);
	}
	raw_spin_lock_irq(&irq_lock);
	atomic_long_inc(&unlocks);
	raw_spin_unlock_irq(&irq_lock);
	/* This leaves time for the interrupt of a task that unregisters the probe. */
	for (int i = 0; i < 4; i++)
		udelay(5);
}

static void call_targets(struct racer *racer)
{
	for (int i = 0; i < 50; i++)
		call(below(racer, NR_TARGETS), below(racer, 1000));
	/* A task that never sleeps would keep every jump from being written. */
	if (!below(racer, 4))
		usleep_range(50, 500);
}

/* Takes the CPU from a task that is neither in the kernel's text nor in this module's. */
static enum hrtimer_restart preempt_in_slot(struct hrtimer *timer)
{
	struct pt_regs *regs = get_irq_regs();
	unsigned long ip = regs && !user_mode(regs) ? instruction_pointer(regs) : 0;

	if (ip && !is_saved_text(ip) && !within_module(ip, THIS_MODULE)) {
		atomic_long_inc(&preemptions);
		set_tsk_need_resched(current);
		set_preempt_need_resched();
	}
	hrtimer_forward_now(timer, 3 * NSEC_PER_MSEC);
	return HRTIMER_RESTART;
}

static void send_nmi(struct racer *racer)
{
	int cpu = below(racer, nr_cpu_ids);

	cpus_read_lock();
	preempt_disable();
	if (cpu_online(cpu) && nmi_send(cpu))
		atomic_long_inc(&nmis);
	preempt_enable();
	cpus_read_unlock();
	usleep_range(500, 3000);
}

static void choose_place(struct racer *racer, struct counter *probe)
{
	char kind = ENTRY_KINDS[below(racer, NR_KINDS)];
	enum target target = below(racer, NR_TARGETS);
	u32 dice = below(racer, 100);

	if (dice < 2) {
		set_up_counter(probe, kind, NULL, "kprobes_guest:guest_function");
	} else if (dice < 12 && nr_places) {
		set_up_counter(probe, kind, (void *)places[below(racer, nr_places)], NULL);
	} else if (dice < 35) {
		set_up_counter(probe, kind, targets[target], NULL);
		probe->also = below(racer, 2) ? take_locks : below(racer, 2) ? call_nested : NULL;
	} else {
		/* Half of them crowd around the entry, where the steady ones are. */
		set_up_counter(probe, kind == 'p' ? 'p' : 'k', targets[target], NULL);
		probe->kp.offset = below(racer, dice % 2 ? 32 : sizes[target]);
		probe->kp.offset &= -KPROBE_INSN_ALIGN;
	}
	if (!below(racer, 8))
		probe->kp.flags = KPROBE_FLAG_DISABLED;
}

/* Once it is registered or enabled, a probe at a target's entry must see the very next call. */
static void check_it_fires(struct counter *probe)
{
	for (enum target target = 0; target < NR_TARGETS; target++) {
		unsigned long start = (unsigned long)target_code(target);
		unsigned long before = calls_seen(probe);

		if ((unsigned long)probe->kp.addr - start >= sizes[target] ||
		    probe->kp.offset || kprobe_disabled(&probe->kp) || !pass_gate())
			continue;
		atomic_long_inc(&calls[target]);
		call_target(target, 1);
		CHECK(calls_seen(probe) != before);
		atomic_dec_return(&gate);
	}
}

static void drop(struct counter **probe)
{
	if (*probe)
		unregister_counters(probe, 1);
	kfree(*probe);
	*probe = NULL;
}

static void move_probe(struct racer *racer)
{
	struct counter **probe = &racer->probes[below(racer, ARRAY_SIZE(racer->probes))];
	u32 dice = below(racer, 100);

	if (dice < 3) {
		/* The kernel warns if two tasks switch a key at once. */
		static DEFINE_MUTEX(switching);

		guard(mutex)(&switching);
		if (dice % 2)
			static_branch_enable(&target_key);
		else
			static_branch_disable(&target_key);
	} else if (dice < 5) {
		wait_for_kprobe_optimizer();
	} else if (!*probe) {
		*probe = kmalloc(sizeof(**probe), GFP_KERNEL | __GFP_NOFAIL);
		choose_place(racer, *probe);
		if (register_counters(probe, 1))
			return drop(probe);
		check_it_fires(*probe);
	} else if (dice < 25) {
		CHECK(!disable_kprobe(&(*probe)->kp));
	} else if (dice < 45) {
		CHECK(!enable_kprobe(&(*probe)->kp) || kprobe_gone(&(*probe)->kp));
		check_it_fires(*probe);
	} else {
		drop(probe);
	}
	atomic_long_inc(&changes);
	usleep_range(50, 2000);
}

static int race(void *data)
{
	struct racer *racer = data;

	hrtimer_setup(&racer->timer, preempt_in_slot, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	if (racer->step == call_targets)
		hrtimer_start(&racer->timer, NSEC_PER_MSEC, HRTIMER_MODE_REL_HARD);

	while (!kthread_should_stop())
		racer->step(racer);

	hrtimer_cancel(&racer->timer);
	for (int i = 0; i < ARRAY_SIZE(racer->probes); i++)
		drop(&racer->probes[i]);
	return 0;
}

static void add_racer(void (*step)(struct racer *racer), u64 seed)
{
	struct racer *racer = &racers[nr_racers];

	racer->step = step;
	prandom_seed_state(&racer->random, seed * 100 + nr_racers);
	racer->task = kthread_run(race, racer, "kprobes_race");
	nr_racers += CHECK(!IS_ERR(racer->task));
}

int add_race_place(unsigned long addr)
{
	if (nr_racers || nr_places == ARRAY_SIZE(places))
		return -ENOSPC;
	/* Kallsyms may list a label in a target, which check_it_fires() takes for its entry. */
	for (enum target target = 0; target < NR_TARGETS; target++)
		if (addr - (unsigned long)target_code(target) < target_size(target))
			return 0;
	places[nr_places++] = addr;
	return 0;
}

static enum target steady_target(int i)
{
	return i / NR_KINDS == 1 ? TRACED : STEADY;
}

int start_race(u64 seed)
{
	struct counter *probe = steady;

	if (nr_racers)
		return -EBUSY;
	for (enum target target = 0; target < NR_TARGETS; target++)
		sizes[target] = target_size(target);

	for (int i = 0; i < 2 * NR_KINDS; i++, probe++) {
		set_up_counter(probe, ENTRY_KINDS[i % NR_KINDS], targets[steady_target(i)], NULL);
		CHECK(!register_counters(&probe, 1));
	}
	/* Among the first instructions, which every call runs once. */
	set_up_counter(probe, 'p', steady->kp.addr, NULL);
	for (probe->kp.offset = 8; register_counters(&probe, 1) && CHECK(probe->kp.offset < 16); )
		probe->kp.offset++;

	for (int i = 0; i < min(num_online_cpus() + 2, MAX_CALLERS); i++)
		add_racer(call_targets, seed);
	for (int i = 0; i < NR_MOVERS; i++)
		add_racer(move_probe, seed);
	has_nmis = !ARCH_NMI_IS_RESET && !nmi_prepare(call_nested);
	if (has_nmis)
		add_racer(send_nmi, seed);
	return 0;
}

void stop_race(void)
{
	unsigned long missed = 0;

	if (!nr_racers)
		return;
	while (nr_racers)
		kthread_stop(racers[--nr_racers].task);
	tasklet_kill(&softirq);
	if (has_nmis)
		nmi_finish();

	for (int i = 0; i < ARRAY_SIZE(steady); i++) {
		unsigned long made = atomic_long_read(&calls[steady_target(i)]);
		struct counter *probe = &steady[i];

		unregister_counters(&probe, 1);
		if (!CHECK(calls_seen(probe) == made)) {
			answer("probe", i);
			answer("short_by", made - calls_seen(probe));
		}
		if (probe->kind == 'p')
			CHECK(atomic_long_read(&probe->posts) == atomic_long_read(&probe->hits));
		missed += probe->kp.nmissed;
	}
	CHECK(atomic_long_read(&unlocks));
	CHECK(!has_nmis || atomic_long_read(&nmis));
	answer("calls", atomic_long_read(&calls[STEADY]) + atomic_long_read(&calls[TRACED]));
	answer("missed", missed);
	answer("changes", atomic_long_read(&changes));
	answer("unlocks", atomic_long_read(&unlocks));
	answer("nmis", atomic_long_read(&nmis));
	answer("preemptions", atomic_long_read(&preemptions));
}
