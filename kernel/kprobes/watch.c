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

#include "engine.h"

struct watch {
	struct engine_probe probe;
	unsigned int len;
	unsigned int type;			/* HW_BREAKPOINT_* */
	unsigned long last;
	struct hlist_node hotplug;
	struct perf_event * __percpu *events;	/* they change under the CPU hotplug lock */
};

#define watch_of(p)	container_of_const(p, struct watch, probe)

static int hotplug_state __ro_after_init = -ENODEV;

static int __kprobes read_value(const struct watch *watch, unsigned long *value)
{
	unsigned int skipped = IS_ENABLED(CONFIG_CPU_BIG_ENDIAN) ? sizeof(*value) - watch->len : 0;
	unsigned long bytes = 0;
	int err = copy_from_kernel_nofault(&bytes, (void *)watch->probe.addr, watch->len);

	*value = bytes >> BITS_PER_BYTE * skipped;
	return err;
}

/* After the access, with interrupts and this CPU's watchpoints off. The rules of hit.c hold. */
static void __kprobes on_access(struct perf_event *event, struct perf_sample_data *sample,
				struct pt_regs *regs)
{
	unsigned long ip = instruction_pointer(regs), shown_ip = ip;
	unsigned long sp = kernel_stack_pointer(regs), shown_sp = sp;
	struct watch *watch = event->overflow_handler_context;
	struct kwatchprobe *wp = container_of(watch->probe.link.kp, struct kwatchprobe, kp);
	struct kprobe_context context;
	kwatchprobe_handler_t handler;
	unsigned long value, last;

	if (!engine_probe_is_accepted(&watch->probe))
		return;
	if (kprobe_running())
		return kprobe_count_miss(&wp->kp);

	context = kprobe_begin_handlers();
	read_value(watch, &value);
	last = xchg(&watch->last, value);

	/* An instruction that has a probe runs from a slot. */
	if (kprobe_unwind(&shown_ip, &shown_sp))
		arch_kprobe_set_ip(regs, shown_ip);
	raw_cpu_write(kprobe_current, &wp->kp);
	handler = READ_ONCE(wp->handler);
	if (handler)
		handler(wp, regs, value, last);
	arch_kprobe_set_ip(regs, ip);
	arch_kprobe_set_sp(regs, sp);
	kprobe_end_handlers(context, NULL);
}

static int __kprobes cpu_coming(unsigned int cpu, struct hlist_node *node)
{
	struct watch *watch = container_of(node, struct watch, hotplug);
	struct perf_event_attr attr;
	struct perf_event *event;

	hw_breakpoint_init(&attr);
	attr.bp_addr = watch->probe.addr;
	attr.bp_len = watch->len;
	attr.bp_type = watch->type;
	attr.disabled = !READ_ONCE(watch->probe.armed);
	event = perf_event_create_kernel_counter(&attr, cpu, NULL, on_access, watch);
	if (!IS_ERR(event)) {
		*per_cpu_ptr(watch->events, cpu) = event;
		return 0;
	}

	/* An error fails the registration, but must not keep a CPU offline. */
	if (hlist_unhashed(node))
		return PTR_ERR(event);
	pr_warn("a watchpoint probe does not cover CPU %u: %pe\n", cpu, event);
	return 0;
}

static int __kprobes cpu_going(unsigned int cpu, struct hlist_node *node)
{
	struct watch *watch = container_of(node, struct watch, hotplug);
	struct perf_event **event = per_cpu_ptr(watch->events, cpu);

	unregister_hw_breakpoint(*event);
	*event = NULL;
	return 0;
}

/* After the architectures have counted their debug registers. */
static int __init follow_cpus(void)
{
	hotplug_state = cpuhp_setup_state_multi(CPUHP_AP_ONLINE_DYN, "kprobes/watch:online",
						cpu_coming, cpu_going);
	return min(hotplug_state, 0);
}
arch_initcall_sync(follow_cpus);

/* Some debug registers match no less than a doubleword. */
#define GRAIN	8

static bool __kprobes overlaps(unsigned long addr, const void *start, size_t size)
{
	addr = ALIGN_DOWN(addr, GRAIN);
	return addr + GRAIN > (unsigned long)start && addr < (unsigned long)start + size;
}

static int __kprobes check_variable(void *addr, unsigned long start)
{
	unsigned long size, offset;

	return kallsyms_lookup_size_offset(start, &size, &offset) &&
	       overlaps(*(unsigned long *)addr, (void *)start, size);
}

bool __kprobes kwatchprobe_in_variables(unsigned long addr, ...)
{
	bool found = false;
	const char *name;
	va_list names;

	va_start(names, addr);
	while (!found && (name = va_arg(names, const char *)))
		found = kallsyms_on_each_match_symbol(check_variable, name, &addr);
	va_end(names);
	return found;
}

static bool __kprobes is_part_of(struct task_struct *task, unsigned long addr)
{
	return overlaps(addr, task, sizeof(*task)) ||
	       overlaps(addr, READ_ONCE(task->stack), THREAD_SIZE);
}

static bool __kprobes is_in_a_task(unsigned long addr)
{
	struct task_struct *process, *task;
	int cpu;

	for_each_possible_cpu(cpu)
		if (is_part_of(idle_task(cpu), addr))
			return true;

	guard(rcu)();
	for_each_process_thread(process, task)
		if (is_part_of(task, addr))
			return true;
	return false;
}

#define TRAP_TOUCHES	"the debug trap itself touches "

/* Why @watch would have its trap recurse, or NULL. */
static const char *__kprobes trap_rule(const struct watch *watch)
{
	unsigned long addr = watch->probe.addr;

	if (addr - (unsigned long)watch->probe.link.kp < sizeof(struct kwatchprobe))
		return TRAP_TOUCHES "the probe's own structure";
	if (is_kernel_percpu_address(addr))
		return TRAP_TOUCHES "the kernel's per-CPU variables";
	if (!KPROBE_WATCHES_OWN_TRAP)
		return NULL;
	if (is_in_a_task(addr))
		return TRAP_TOUCHES "tasks and their stacks";
	if (is_kernel_rodata(addr))
		return TRAP_TOUCHES "the kernel's constants";
	return arch_kwatchprobe_trap_touches(addr) ? TRAP_TOUCHES "this data" : NULL;
}

static bool __kprobes is_memory(unsigned long addr)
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
static const char *__kprobes place_rule(struct watch *watch)
{
	unsigned long addr = watch->probe.addr;

	if (!is_power_of_2(watch->len) || watch->len > sizeof(long))
		return sizeof(long) == 8 ? "the length must be 1, 2, 4 or 8" :
					   "the length must be 1, 2 or 4";
	if (!IS_ALIGNED(addr, watch->len))
		return "the address must be a multiple of the length";
	if (!is_memory(addr) || read_value(watch, &watch->last))
		return "this is not kernel memory; for a per-CPU variable, give one CPU's address";
	if (kprobe_module_is_going(addr) ||
	    (system_state > SYSTEM_SCHEDULING && init_section_contains((void *)addr, 1)))
		return "this data has been freed, or is the pattern of a per-CPU variable";
	if (kernel_text_address(addr))
		return "this is code, and not data";
	return trap_rule(watch);
}

/* The name is kept for when the symbol has gone. */
static int __kprobes name_place(struct engine_probe *probe)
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

static int __kprobes find_place(struct watch *watch, struct kprobe_place *place)
{
	const struct kprobe *p = watch->probe.link.kp;
	unsigned int offset;
	unsigned long base = (unsigned long)kprobe_requested_base(p, &offset);
	int err;

	place->offset = offset;
	err = kprobe_check_request((void *)base, p->symbol_name, place);
	if (err)
		return err;
	base = base ?: kallsyms_lookup_name(p->symbol_name);
	if (!base)
		return kprobe_refuse(place, -ENOENT,
				     IS_ENABLED(CONFIG_KALLSYMS_ALL) ? KPROBE_NO_SUCH_NAME :
				     "variables have no names without CONFIG_KALLSYMS_ALL");
	if (check_add_overflow(base, offset, &watch->probe.addr))
		return kprobe_refuse(place, -EINVAL, "this is not kernel memory");

	err = name_place(&watch->probe);
	if (err)
		return err;
	place->why = place_rule(watch);
	return place->why ? -EINVAL : 0;
}

static int __kprobes engine_refuses(struct kprobe_place *place, int err)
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

static int __kprobes watch_acquire(struct engine_probe *probe, struct kprobe_place *place)
{
	const struct kwatchprobe *wp = container_of(probe->link.kp, struct kwatchprobe, kp);
	struct watch *watch = watch_of(probe);
	int err;

	watch->len = wp->len;
	watch->type = wp->type == KWATCHPROBE_WRITE ? HW_BREAKPOINT_W : HW_BREAKPOINT_RW;
	err = find_place(watch, place);
	if (err)
		return err;
	if (wp->type != KWATCHPROBE_WRITE && wp->type != KWATCHPROBE_READ_WRITE)
		return kprobe_refuse(place, -EINVAL, "the type is neither write nor read-write");
	if (hotplug_state < 0 || !arch_kwatchprobe_usable())
		return engine_refuses(place, -ENODEV);

	watch->events = alloc_percpu(struct perf_event *);
	if (!watch->events)
		return -ENOMEM;
	err = cpuhp_state_add_instance(hotplug_state, &watch->hotplug);
	return err ? engine_refuses(place, err) : 0;
}

static int __kprobes watch_apply(struct engine_probe *probe, struct kprobe_place *place)
{
	struct watch *watch = watch_of(probe);
	bool running = false;
	int cpu;

	guard(cpus_read_lock)();
	for_each_online_cpu(cpu) {
		struct perf_event *event = *per_cpu_ptr(watch->events, cpu);

		running |= event && READ_ONCE(event->state) == PERF_EVENT_STATE_ACTIVE;
	}
	if (!running)
		read_value(watch, &watch->last);

	for_each_online_cpu(cpu) {
		struct perf_event *event = *per_cpu_ptr(watch->events, cpu);

		if (event)
			probe->armed ? perf_event_enable(event) : perf_event_disable(event);
	}
	return 0;
}

/* An event is removed by an interrupt on its CPU, so no handler is running after that. */
static void __kprobes watch_release(struct engine_probe *probe)
{
	struct watch *watch = watch_of(probe);

	if (!hlist_unhashed(&watch->hotplug)) {
		cpuhp_state_remove_instance(hotplug_state, &watch->hotplug);
		INIT_HLIST_NODE(&watch->hotplug);
	}
	free_percpu(watch->events);
	watch->events = NULL;
}

/* hw_breakpoint switches an event off when it meets an access that it cannot step. */
static const char *__kprobes watch_way(const struct engine_probe *probe)
{
	int cpu;

	guard(cpus_read_lock)();
	for_each_online_cpu(cpu) {
		struct perf_event *event = *per_cpu_ptr(watch_of(probe)->events, cpu);

		if (!event || READ_ONCE(event->state) != PERF_EVENT_STATE_ACTIVE)
			return "stalled";
	}
	return "watchpoint";
}

const struct kprobe_engine kwatchprobe_engine = {
	.size = sizeof(struct watch),
	.acquire = watch_acquire,
	.apply = watch_apply,
	.release = watch_release,
	.way = watch_way,
};
