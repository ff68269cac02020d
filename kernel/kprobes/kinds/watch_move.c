// SPDX-License-Identifier: GPL-2.0
/*
 * Moving a watchpoint probe from a handler, which can neither sleep nor wait for another CPU.
 *
 * A move only stores the new address. Each CPU then makes its own event follow, from an
 * irq_work. Perf too changes a CPU's events only on that CPU with interrupts off, so the two never
 * meet. Until a CPU has followed, kwatchprobe_hit() drops its hits on the old address.
 */
#include <linux/cleanup.h>
#include <linux/export.h>
#include <linux/hw_breakpoint.h>
#include <linux/irq_work.h>
#include <linux/perf_event.h>
#include <linux/rculist.h>

#include "watch.h"

/*
 * The registered probes that are not gone. It changes under the engine's mutex, and is read
 * with interrupts off. So a probe that leaves it is safe after kprobe_wait_for_handlers().
 */
static HLIST_HEAD(kwatchprobe_movable);

#define kwatchprobe_for_each_movable(watch) \
	hlist_for_each_entry_rcu(watch, &kwatchprobe_movable, movable, irqs_disabled())

void kwatchprobe_allow_moves(struct kwatchprobe_event *watch)
{
	hlist_add_head_rcu(&watch->movable, &kwatchprobe_movable);
}

/* On return no CPU is moving the probe or following it. */
void kwatchprobe_forbid_moves(struct kwatchprobe_event *watch)
{
	if (!hlist_unhashed(&watch->movable)) {
		hlist_del_init_rcu(&watch->movable);
		kprobe_wait_for_handlers();
	}
}

/* Works out in @info what the debug registers need for @event to watch @addr. */
static int kwatchprobe_parse(struct perf_event *event, unsigned long addr,
			     struct arch_hw_breakpoint *info)
{
	struct perf_event_attr attr = event->attr;

	attr.bp_addr = addr;
	*info = *counter_arch_bp(event);
	return hw_breakpoint_arch_parse(event, &attr, info);
}

static void kwatchprobe_move_event(struct perf_event *event, unsigned long addr)
{
	bool installed = READ_ONCE(event->state) == PERF_EVENT_STATE_ACTIVE;
	struct arch_hw_breakpoint info;

	if (event->attr.bp_addr == addr || kwatchprobe_parse(event, addr, &info))
		return;
	if (installed)
		event->pmu->del(event, 0);
	event->attr.bp_addr = addr;
	*counter_arch_bp(event) = info;
	/* It finds the debug register that it has just given up. */
	if (installed)
		event->pmu->add(event, PERF_EF_START);
}

/* Makes this CPU's events watch the addresses that their probes have now. */
void kwatchprobe_follow_moves(void)
{
	struct kwatchprobe_event *watch;

	guard(irqsave)();
	kwatchprobe_for_each_movable(watch) {
		struct perf_event *event = READ_ONCE(*this_cpu_ptr(watch->events));

		if (event)
			kwatchprobe_move_event(event, READ_ONCE(watch->variable.addr));
	}
}

static void kwatchprobe_follow_here(struct irq_work *work)
{
	kwatchprobe_follow_moves();
}

static DEFINE_PER_CPU(struct irq_work, kwatchprobe_follow_work) =
	IRQ_WORK_INIT_HARD(kwatchprobe_follow_here);

/* This is a step of its own, as an NMI cannot interrupt other CPUs. */
static void kwatchprobe_tell_all_cpus(struct irq_work *work)
{
	int cpu;

	kwatchprobe_follow_moves();
	for_each_online_cpu(cpu)
		if (cpu != smp_processor_id())
			irq_work_queue_on(per_cpu_ptr(&kwatchprobe_follow_work, cpu), cpu);
}

static DEFINE_PER_CPU(struct irq_work, kwatchprobe_tell_work) =
	IRQ_WORK_INIT_HARD(kwatchprobe_tell_all_cpus);

/* Whether an interrupt could have come here: then nothing is at work on the debug registers. */
static bool kwatchprobe_may_follow_now(struct pt_regs *regs, unsigned long flags)
{
	struct kprobe *p = kprobe_running();

	if (in_nmi())
		return false;
	if (!p)
		return !irqs_disabled_flags(flags);
	return regs && p->type != KPROBE_TYPE_WATCH && arch_kprobe_irqs_enabled(regs);
}

static int kwatchprobe_store_move(struct kwatchprobe_event *watch, unsigned long addr)
{
	struct perf_event *event = READ_ONCE(*this_cpu_ptr(watch->events));
	struct kwatchprobe_variable variable = { .addr = addr, .len = watch->variable.len };
	struct arch_hw_breakpoint info;

	if (kwatchprobe_move_rule(watch, addr) || (event && kwatchprobe_parse(event, addr, &info)))
		return -EINVAL;

	/* No CPU watches the new address yet, so this read is no hit. */
	kwatchprobe_read(&variable, &variable.last);
	WRITE_ONCE(watch->variable.last, variable.last);
	WRITE_ONCE(watch->variable.addr, addr);
	WRITE_ONCE(watch->probe.addr, addr);
	WRITE_ONCE(watch->probe.moved, true);
	kprobe_store_place(watch->probe.link.kp, addr);
	return 0;
}

/**
 * kwatchprobe_move() - make a watchpoint probe watch another variable
 * @wp: the probe, which keeps its length and its type
 * @addr: the variable
 * @regs: the caller's registers if it is a handler, and otherwise NULL
 *
 * The old variable gives no more hits. This CPU follows at once if the probed code had interrupts
 * on and the caller is not a watchpoint's handler, and otherwise as soon as they are on. It then
 * interrupts the other CPUs, and each follows as it takes that interrupt.
 *
 * Context: any. The caller keeps two moves of one probe apart.
 * Return: 0; -EINVAL if the probe is not registered or is gone, or if @addr cannot be watched;
 * or -EAGAIN on a CPU that is offline.
 */
int kwatchprobe_move(struct kwatchprobe *wp, const void *addr, struct pt_regs *regs)
{
	struct kwatchprobe_event *watch;
	unsigned long flags;
	int err = -EINVAL;

	local_irq_save(flags);
	kwatchprobe_for_each_movable(watch) {
		if (watch->probe.link.kp != &wp->kp)
			continue;
		/* A CPU that is offline would lose its irq_work. */
		err = cpu_online(smp_processor_id()) ?
		      kwatchprobe_store_move(watch, (unsigned long)addr) : -EAGAIN;
	}
	if (!err) {
		if (kwatchprobe_may_follow_now(regs, flags))
			kwatchprobe_follow_moves();
		irq_work_queue(this_cpu_ptr(&kwatchprobe_tell_work));
	}
	local_irq_restore(flags);
	return err;
}
EXPORT_SYMBOL_GPL(kwatchprobe_move);
