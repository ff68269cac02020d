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
#include <linux/log2.h>
#include <linux/module.h>
#include <linux/perf_event.h>
#include <linux/sched/signal.h>
#include <linux/sched/task_stack.h>
#include <linux/stdarg.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>
#include <asm/sections.h>

#include "kinds.h"

struct kwatchprobe_event {
	struct kprobe_event probe;
	struct kwatchprobe_variable variable;
	unsigned int type;			/* HW_BREAKPOINT_* */
	struct hlist_node hotplug;
	struct perf_event * __percpu *events;	/* they change under the CPU hotplug lock */
};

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
	attr.bp_addr = watch->probe.addr;
	attr.bp_len = watch->variable.len;
	attr.bp_type = watch->type;
	attr.disabled = !READ_ONCE(watch->probe.armed);
	event = perf_event_create_kernel_counter(&attr, cpu, NULL, kwatchprobe_hit,
						 &watch->variable);
	if (IS_ERR(event))
		return PTR_ERR(event);
	*per_cpu_ptr(watch->events, cpu) = event;
	return 0;
}

static int kwatchprobe_cpu_coming(unsigned int cpu, struct hlist_node *node)
{
	int err = kwatchprobe_cover_cpu(container_of(node, struct kwatchprobe_event, hotplug), cpu);

	/* An error must not keep the CPU offline. */
	if (err)
		pr_warn("a watchpoint probe does not cover CPU %u: %pe\n", cpu, ERR_PTR(err));
	return 0;
}

static int kwatchprobe_cpu_going(unsigned int cpu, struct hlist_node *node)
{
	struct kwatchprobe_event *watch = container_of(node, struct kwatchprobe_event, hotplug);
	struct perf_event **event = per_cpu_ptr(watch->events, cpu);

	unregister_hw_breakpoint(*event);
	*event = NULL;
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

/* Some debug registers match no less than a doubleword. */
#define GRAIN	8

static bool kwatchprobe_overlaps(unsigned long addr, const void *start, size_t size)
{
	addr = ALIGN_DOWN(addr, GRAIN);
	return addr + GRAIN > (unsigned long)start && addr < (unsigned long)start + size;
}

static int kwatchprobe_check_variable(void *addr, unsigned long start)
{
	unsigned long size, offset;

	return kallsyms_lookup_size_offset(start, &size, &offset) &&
	       kwatchprobe_overlaps(*(unsigned long *)addr, (void *)start, size);
}

static bool kwatchprobe_in_renamed(unsigned long addr, const char *name)
{
	char symbol[KSYM_NAME_LEN];

	for (int i = 0; IS_ENABLED(CONFIG_LTO_CLANG) && i < GRAIN; i++)
		if (kallsyms_lookup(ALIGN_DOWN(addr, GRAIN) + i, NULL, NULL, NULL, symbol) &&
		    kprobe_is_renamed(symbol, name))
			return true;
	return false;
}

bool kwatchprobe_in_variables(unsigned long addr, ...)
{
	bool found = false;
	const char *name;
	va_list names;

	va_start(names, addr);
	while (!found && (name = va_arg(names, const char *)))
		found = kallsyms_on_each_match_symbol(kwatchprobe_check_variable, name, &addr) ||
			kwatchprobe_in_renamed(addr, name);
	va_end(names);
	return found;
}

static bool kwatchprobe_is_part_of(struct task_struct *task, unsigned long addr)
{
	return kwatchprobe_overlaps(addr, task, sizeof(*task)) ||
	       kwatchprobe_overlaps(addr, READ_ONCE(task->stack), THREAD_SIZE);
}

static bool kwatchprobe_is_in_a_task(unsigned long addr)
{
	struct task_struct *process, *task;
	int cpu;

	for_each_possible_cpu(cpu)
		if (kwatchprobe_is_part_of(idle_task(cpu), addr))
			return true;

	guard(rcu)();
	for_each_process_thread(process, task)
		if (kwatchprobe_is_part_of(task, addr))
			return true;
	return false;
}

#define TRAP_TOUCHES	"the debug trap itself touches "

/* Why @watch would have its trap recurse, or NULL. */
static const char *kwatchprobe_trap_rule(const struct kwatchprobe_event *watch)
{
	unsigned long addr = watch->probe.addr;

	if (addr - (unsigned long)watch->probe.link.kp < sizeof(struct kwatchprobe))
		return TRAP_TOUCHES "the probe's own structure";
	if (is_kernel_percpu_address(addr))
		return TRAP_TOUCHES "the kernel's per-CPU variables";
	if (!IS_ENABLED(CONFIG_ARCH_HAS_KWATCHPROBES_IN_TRAP))
		return NULL;
	if (kwatchprobe_is_in_a_task(addr))
		return TRAP_TOUCHES "tasks and their stacks";
	if (is_kernel_rodata(addr))
		return TRAP_TOUCHES "the kernel's constants";
	return arch_kwatchprobe_trap_touches(addr) ? TRAP_TOUCHES "this data" : NULL;
}

static bool kwatchprobe_is_memory(unsigned long addr)
{
	const struct vm_struct *area;

	if (__is_kernel(addr) || is_module_address(addr))
		return true;
	if (!is_vmalloc_addr((void *)addr))
		return virt_addr_valid((void *)addr);
	area = find_vm_area((void *)addr);
	return area && !(area->flags & VM_IOREMAP);
}

/* Why the place cannot be watched, or NULL. */
static const char *kwatchprobe_place_rule(struct kwatchprobe_event *watch)
{
	unsigned long addr = watch->probe.addr;

	if (!is_power_of_2(watch->variable.len) || watch->variable.len > sizeof(long))
		return sizeof(long) == 8 ? "the length must be 1, 2, 4 or 8" :
					   "the length must be 1, 2 or 4";
	if (!IS_ALIGNED(addr, watch->variable.len))
		return "the address must be a multiple of the length";
	if (!kwatchprobe_is_memory(addr) ||
	    kwatchprobe_read(&watch->variable, &watch->variable.last))
		return "this is not kernel memory; for a per-CPU variable, give one CPU's address";
	if (kprobe_module_is_going(addr) ||
	    (system_state > SYSTEM_SCHEDULING && init_section_contains((void *)addr, 1)))
		return "this data has been freed, or is the pattern of a per-CPU variable";
	if (kernel_text_address(addr))
		return "this is code, and not data";
	return kwatchprobe_trap_rule(watch);
}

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
	base = base ?: kallsyms_lookup_name(p->symbol_name) ?: kprobe_find_renamed(p->symbol_name);
	if (!base)
		return kprobe_refuse(place, -ENOENT,
				     IS_ENABLED(CONFIG_KALLSYMS_ALL) ? KPROBE_NO_SUCH_NAME :
				     "variables have no names without CONFIG_KALLSYMS_ALL");
	if (check_add_overflow(base, offset, &watch->probe.addr))
		return kprobe_refuse(place, -EINVAL, "this is not kernel memory");

	watch->variable.addr = watch->probe.addr;
	err = kwatchprobe_name_place(&watch->probe);
	kprobe_event_place(&watch->probe, place);
	if (err)
		return err;
	place->why = kwatchprobe_place_rule(watch);
	return place->why ? -EINVAL : 0;
}

static int kwatchprobe_perf_refuses(struct kprobe_place *place, int err)
{
	switch (err) {
	case -ENOSPC:
		return kprobe_refuse(place, err, "no debug register is free");
	case -EINVAL:
		return kprobe_refuse(place, err, TRAP_TOUCHES "this data");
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
}

/* Gives the debug registers back, and waits for the handlers. */
static void kwatchprobe_release_events(struct kwatchprobe_event *watch)
{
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

	if (memory->holds(watch->probe.addr, memory->data)) {
		watch->probe.gone = true;
		kprobe_event_rearm(&watch->probe);
		kwatchprobe_release_events(watch);
	}
}

static void kwatchprobe_detach(struct kprobe_link *link)
{
	kprobe_event_remove(kprobe_event_of(link));
	kwatchprobe_release_events(kwatchprobe_event_of(link));
}

static void kwatchprobe_stats(const struct kprobe_link *link, struct kprobe_stats *stats)
{
	const struct kwatchprobe_event *watch = kwatchprobe_event_of(link);
	int cpu;

	if (!watch->probe.armed)
		return;
	stats->armed = "watchpoint";

	/* hw_breakpoint switches an event off when it meets an access that it cannot step. */
	guard(cpus_read_lock)();
	for_each_online_cpu(cpu) {
		struct perf_event *event = *per_cpu_ptr(watch->events, cpu);

		if (!event || READ_ONCE(event->state) != PERF_EVENT_STATE_ACTIVE)
			stats->armed = "stalled";
	}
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
