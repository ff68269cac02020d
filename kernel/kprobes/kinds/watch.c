// SPDX-License-Identifier: GPL-2.0
/*
 * Watchpoint probes, on hw_breakpoint. A probe has an event on each online CPU from
 * registering on, so that enabling it cannot fail.
 */
#define pr_fmt(fmt) "kprobes: " fmt

#include <linux/cleanup.h>
#include <linux/cpu.h>
#include <linux/hw_breakpoint.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/perf_event.h>

#include "watch.h"

#define kwatchprobe_event_of(l)	container_of_const(l, struct kwatchprobe_event, probe.link)

static int kwatchprobe_hotplug_state __ro_after_init = -ENODEV;

static int kwatchprobe_cover_cpu(struct kwatchprobe_event *watch, unsigned int cpu)
{
	struct perf_event_attr attr;
	struct perf_event *event;

	/* The CPU may have been online, but stopped short of our hotplug state. */
	if (*per_cpu_ptr(watch->events, cpu))
		return 0;

	hw_breakpoint_init(&attr);
	attr.bp_addr = READ_ONCE(watch->variable.addr);
	attr.bp_len = watch->variable.len;
	attr.bp_type = watch->type;
	attr.disabled = !READ_ONCE(watch->probe.armed);
	event = perf_event_create_kernel_counter(&attr, cpu, NULL, kwatchprobe_hit,
						 &watch->variable);
	if (IS_ERR(event))
		return PTR_ERR(event);
	WRITE_ONCE(*per_cpu_ptr(watch->events, cpu), event);
	return 0;
}

static int kwatchprobe_cpu_coming(unsigned int cpu, struct hlist_node *node)
{
	int err = kwatchprobe_cover_cpu(container_of(node, struct kwatchprobe_event, hotplug), cpu);

	/* An error must not keep the CPU offline. */
	if (err)
		pr_warn("a watchpoint probe does not cover CPU %u: %pe\n", cpu, ERR_PTR(err));
	/* A move may have come while the event was being made. */
	kwatchprobe_follow_moves();
	return 0;
}

static int kwatchprobe_cpu_going(unsigned int cpu, struct hlist_node *node)
{
	struct kwatchprobe_event *watch = container_of(node, struct kwatchprobe_event, hotplug);

	unregister_hw_breakpoint(xchg(per_cpu_ptr(watch->events, cpu), NULL));
	return 0;
}

/*
 * This and kwatchprobe_uncover_cpus() do the callbacks' work themselves, which takes only
 * interrupts on the other CPUs. The hotplug core would wait for a thread on each, and a busy CPU
 * may never run that.
 */
static int kwatchprobe_cover_cpus(struct kwatchprobe_event *watch)
{
	int cpu, err;

	guard(cpus_read_lock)();
	err = cpuhp_state_add_instance_nocalls_cpuslocked(kwatchprobe_hotplug_state,
							  &watch->hotplug);
	for_each_online_cpu(cpu)
		err = err ?: kwatchprobe_cover_cpu(watch, cpu);
	return err;
}

static void kwatchprobe_uncover_cpus(struct kwatchprobe_event *watch)
{
	int cpu;

	/* Perf itself copes with the events of a CPU that goes offline from here on. */
	cpuhp_state_remove_instance_nocalls(kwatchprobe_hotplug_state, &watch->hotplug);
	guard(cpus_read_lock)();
	for_each_possible_cpu(cpu)
		kwatchprobe_cpu_going(cpu, &watch->hotplug);
	INIT_HLIST_NODE(&watch->hotplug);
}

/* After the architectures have counted their debug registers. */
static int __init kwatchprobe_follow_cpus(void)
{
	kwatchprobe_hotplug_state = cpuhp_setup_state_multi(CPUHP_AP_ONLINE_DYN,
							    "kprobes/watch:online",
							    kwatchprobe_cpu_coming,
							    kwatchprobe_cpu_going);
	return min(kwatchprobe_hotplug_state, 0);
}
arch_initcall_sync(kwatchprobe_follow_cpus);

/* Copies the name of the place, for when its symbol has gone. */
static int kwatchprobe_name_place(struct kprobe_event *probe)
{
	char name[KSYM_NAME_LEN], module[MODULE_NAME_LEN] = "", *in_module;

	scoped_guard(preempt) {
		if (!kallsyms_lookup(probe->addr, NULL, &probe->offset, &in_module, name))
			return 0;
		if (in_module)
			strscpy(module, in_module);
	}
	if (*module) {
		probe->file = kstrdup(module, GFP_KERNEL);
		if (!probe->file)
			return -ENOMEM;
	}
	probe->symbol = kstrdup(name, GFP_KERNEL);
	return probe->symbol ? 0 : -ENOMEM;
}

static int kwatchprobe_find_place(struct kwatchprobe_event *watch, struct kprobe_place *place)
{
	const struct kprobe *p = watch->probe.link.kp;
	unsigned int offset;
	unsigned long base = (unsigned long)kprobe_requested_base(p, &offset);
	int err;

	place->offset = offset;
	err = kprobe_check_request((void *)base, p->symbol_name, place);
	if (err)
		return err;
	base = base ?: kprobe_find_symbol(p->symbol_name, offset, KPROBE_VARIABLE);
	if (!base && !IS_ENABLED(CONFIG_KALLSYMS_ALL))
		return kprobe_refuse(place, -ENOENT,
				     "variables have no names without CONFIG_KALLSYMS_ALL");
	if (!base)
		return kprobe_refuse_unknown(place, KPROBE_VARIABLE);
	if (check_add_overflow(base, offset, &watch->probe.addr))
		return kprobe_refuse(place, -EINVAL, "this is not kernel memory");

	watch->first = watch->probe.addr;
	watch->variable.addr = watch->probe.addr;
	err = kwatchprobe_name_place(&watch->probe);
	kprobe_event_place(&watch->probe, place);
	if (err)
		return err;
	place->why = kwatchprobe_place_rule(watch, watch->probe.addr);
	return place->why ? -EINVAL : kwatchprobe_read(&watch->variable, &watch->variable.last);
}

static int kwatchprobe_perf_refuses(struct kprobe_place *place, int err)
{
	switch (err) {
	case -ENOSPC:
		return kprobe_refuse(place, err, "no debug register is free");
	case -EINVAL:
		return kprobe_refuse(place, err, KWATCHPROBE_TRAP_TOUCHES "this data");
	case -ENODEV:
	case -ENOENT:
	case -EOPNOTSUPP:
		return kprobe_refuse(place, -EOPNOTSUPP,
				     "this CPU has no watchpoints that the kernel can use");
	}
	return kprobe_refuse(place, err, "perf refuses the watchpoint");
}

static void kwatchprobe_handlers(const struct kprobe *p, const void **handlers)
{
	handlers[0] = container_of(p, struct kwatchprobe, kp)->handler;
}

static int kwatchprobe_attach(struct kprobe_link *link, struct kprobe_place *place)
{
	const struct kwatchprobe *wp = container_of(link->kp, struct kwatchprobe, kp);
	struct kwatchprobe_event *watch = kwatchprobe_event_of(link);
	int err;

	kprobe_event_add(&watch->probe);
	watch->variable.link = link;
	watch->variable.len = wp->len;
	watch->type = wp->type == KWATCHPROBE_WRITE ? HW_BREAKPOINT_W : HW_BREAKPOINT_RW;
	err = kwatchprobe_find_place(watch, place);
	if (err)
		return err;
	if (wp->type != KWATCHPROBE_WRITE && wp->type != KWATCHPROBE_READ_WRITE)
		return kprobe_refuse(place, -EINVAL, "the type is neither write nor read-write");
	if (kwatchprobe_hotplug_state < 0 || !arch_kwatchprobe_usable())
		return kwatchprobe_perf_refuses(place, -ENODEV);

	watch->events = alloc_percpu(struct perf_event *);
	if (!watch->events)
		return -ENOMEM;
	err = kwatchprobe_cover_cpus(watch);
	return err ? kwatchprobe_perf_refuses(place, err) : 0;
}

static void kwatchprobe_switch_events(struct kwatchprobe_event *watch)
{
	bool running = false;
	int cpu;

	guard(cpus_read_lock)();
	for_each_online_cpu(cpu) {
		struct perf_event *event = *per_cpu_ptr(watch->events, cpu);

		running |= event && READ_ONCE(event->state) == PERF_EVENT_STATE_ACTIVE;
	}
	if (!running)
		kwatchprobe_read(&watch->variable, &watch->variable.last);

	for_each_online_cpu(cpu) {
		struct perf_event *event = *per_cpu_ptr(watch->events, cpu);

		if (event)
			watch->probe.armed ? perf_event_enable(event) : perf_event_disable(event);
	}
}

static int kwatchprobe_update(struct kprobe_link *link, struct kprobe_place *place)
{
	struct kwatchprobe_event *watch = kwatchprobe_event_of(link);

	if (kprobe_event_rearm(&watch->probe)) {
		kwatchprobe_switch_events(watch);
		if (!watch->probe.armed)
			kprobe_wait_for_handlers();
	}
	return 0;
}

static void kwatchprobe_accept(struct kprobe_link *link)
{
	kprobe_store_place(link->kp, kprobe_event_of(link)->addr);
	kwatchprobe_allow_moves(kwatchprobe_event_of(link));
}

/* Gives the debug registers back, and waits for the handlers. */
static void kwatchprobe_release_events(struct kwatchprobe_event *watch)
{
	kwatchprobe_forbid_moves(watch);
	if (!hlist_unhashed(&watch->hotplug)) {
		kwatchprobe_uncover_cpus(watch);
		kprobe_wait_for_handlers();
	}
	free_percpu(watch->events);
	watch->events = NULL;
}

static void kwatchprobe_memory_going(struct kprobe_link *link, const struct kprobe_memory *memory)
{
	struct kwatchprobe_event *watch = kwatchprobe_event_of(link);

	if (memory->holds(READ_ONCE(watch->probe.addr), memory->data)) {
		watch->probe.gone = true;
		kprobe_event_rearm(&watch->probe);
		kwatchprobe_release_events(watch);
	}
}

static void kwatchprobe_detach(struct kprobe_link *link)
{
	kprobe_event_remove(kprobe_event_of(link));
	kwatchprobe_release_events(kwatchprobe_event_of(link));
	/* Registered again, the structure has to mean what it first did. */
	if (kprobe_event_of(link)->moved)
		kprobe_store_place(link->kp, kwatchprobe_event_of(link)->first);
}

static void kwatchprobe_stats(const struct kprobe_link *link, struct kprobe_stats *stats)
{
	const struct kwatchprobe_event *watch = kwatchprobe_event_of(link);
	int cpu;

	if (!watch->probe.armed)
		return;

	/* hw_breakpoint switches an event off when it meets an access that it cannot step. */
	guard(cpus_read_lock)();
	for_each_online_cpu(cpu) {
		struct perf_event *event = *per_cpu_ptr(watch->events, cpu);

		if (!event || READ_ONCE(event->state) != PERF_EVENT_STATE_ACTIVE)
			stats->stalled = true;
	}
	stats->armed = stats->stalled ? "stalled" : "watchpoint";
}

const struct kprobe_kind kwatchprobe_kind = {
	.letter = 'w',
	.engine = &kprobe_event_engine,
	.size = sizeof(struct kwatchprobe_event),
	.handlers = kwatchprobe_handlers,
	.attach = kwatchprobe_attach,
	.update = kwatchprobe_update,
	.accept = kwatchprobe_accept,
	.memory_going = kwatchprobe_memory_going,
	.detach = kwatchprobe_detach,
	.destroy = kprobe_event_destroy,
	.stats = kwatchprobe_stats,
};
