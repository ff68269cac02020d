// SPDX-License-Identifier: GPL-2.0
/* What a watchpoint probe may watch. */
#include <linux/cleanup.h>
#include <linux/kallsyms.h>
#include <linux/log2.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/sched/task_stack.h>
#include <linux/stdarg.h>
#include <linux/vmalloc.h>
#include <asm/sections.h>

#include "watch.h"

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

	/* Only the search may sleep, and a move never gets to it. */
	if (!__is_kernel(addr))
		return false;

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

/* Why @watch would have its trap recurse at @addr, or NULL. */
static const char *kwatchprobe_trap_rule(const struct kwatchprobe_event *watch, unsigned long addr)
{
	if (addr - (unsigned long)watch->probe.link.kp < sizeof(struct kwatchprobe))
		return KWATCHPROBE_TRAP_TOUCHES "the probe's own structure";
	if (is_kernel_percpu_address(addr))
		return KWATCHPROBE_TRAP_TOUCHES "the kernel's per-CPU variables";
	if (!IS_ENABLED(CONFIG_ARCH_HAS_KWATCHPROBES_IN_TRAP))
		return NULL;
	if (kwatchprobe_is_in_a_task(addr))
		return KWATCHPROBE_TRAP_TOUCHES "tasks and their stacks";
	if (is_kernel_rodata(addr))
		return KWATCHPROBE_TRAP_TOUCHES "the kernel's constants";
	return arch_kwatchprobe_trap_touches(addr) ? KWATCHPROBE_TRAP_TOUCHES "this data" : NULL;
}

/* Whether @addr is mapped, and not to a device. */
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

/* The same, as far as it can be told without a lock. */
static bool kwatchprobe_seems_memory(unsigned long addr)
{
	struct page *page;

	if (!is_vmalloc_addr((void *)addr))
		return kwatchprobe_is_memory(addr);
	page = vmalloc_to_page((void *)addr);
	return page && pfn_valid(page_to_pfn(page));
}

/* Without a mutex, all that is known is whether a module's memory will soon be freed. */
static bool kwatchprobe_may_be_going(unsigned long addr)
{
#ifdef CONFIG_MODULES
	struct module *mod;

	guard(rcu)();
	mod = __module_address(addr);
	if (mod)
		return !module_is_live(mod) || within_module_init(addr, mod);
#endif
	return false;
}

static const char *kwatchprobe_common_rule(const struct kwatchprobe_event *watch,
					   unsigned long addr, bool is_memory, bool is_going)
{
	struct kwatchprobe_variable variable = { .addr = addr, .len = watch->variable.len };

	if (!is_power_of_2(variable.len) || variable.len > sizeof(long))
		return sizeof(long) == 8 ? "the length must be 1, 2, 4 or 8" :
					   "the length must be 1, 2 or 4";
	if (!IS_ALIGNED(addr, variable.len))
		return "the address must be a multiple of the length";
	if (!is_memory || kwatchprobe_read(&variable, &variable.last))
		return "this is not kernel memory; for a per-CPU variable, give one CPU's address";
	if (is_going ||
	    (system_state > SYSTEM_SCHEDULING && init_section_contains((void *)addr, 1)))
		return "this data has been freed, or is the pattern of a per-CPU variable";
	if (kernel_text_address(addr))
		return "this is code, and not data";
	return kwatchprobe_trap_rule(watch, addr);
}

/* This one is for registering, and may sleep. */
const char *kwatchprobe_place_rule(const struct kwatchprobe_event *watch, unsigned long addr)
{
	return kwatchprobe_common_rule(watch, addr, kwatchprobe_is_memory(addr),
				       kprobe_module_is_going(addr));
}

/* This one works in any context. */
const char *kwatchprobe_move_rule(const struct kwatchprobe_event *watch, unsigned long addr)
{
	if (IS_ENABLED(CONFIG_ARCH_HAS_KWATCHPROBES_IN_TRAP) && __is_kernel(addr))
		return "a handler cannot find out whether the debug trap touches this variable";
	return kwatchprobe_common_rule(watch, addr, kwatchprobe_seems_memory(addr),
				       kwatchprobe_may_be_going(addr));
}
