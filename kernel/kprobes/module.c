// SPDX-License-Identifier: GPL-2.0
/*
 * Modules as they come and go: which of their text may be probed right now, and
 * the probes that they leave behind.
 *
 * A probe does not pin its module. Instead a module is on a list from before it
 * first runs until just before it is freed, and cannot leave while kprobe_mutex
 * is held. &module.state would not do: it stays COMING while a load that a
 * notifier has refused is undone.
 */
#include <linux/cleanup.h>
#include <linux/init.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "internal.h"

struct open_module {
	struct list_head list;
	struct module *mod;
	bool init_freed;
};

static LIST_HEAD(open_modules);

/* The module whose text holds @addr, if it may be probed. */
struct module *__kprobes kprobe_module_at(unsigned long addr)
{
	struct open_module *open;

	lockdep_assert_held(&kprobe_mutex);

	list_for_each_entry(open, &open_modules, list)
		if (within_module_mem_type(addr, open->mod, MOD_TEXT) ||
		    (!open->init_freed && within_module_mem_type(addr, open->mod, MOD_INIT_TEXT)))
			return open->mod;
	return NULL;
}

/* Whether @addr is in a module's memory whose users have been told that it is freed. */
bool __kprobes kprobe_module_is_going(unsigned long addr)
{
	struct open_module *open;

	guard(mutex)(&kprobe_mutex);
	list_for_each_entry(open, &open_modules, list)
		if (within_module(addr, open->mod))
			return open->init_freed && within_module_init(addr, open->mod);
	return is_module_address(addr);
}

void __kprobes kprobe_walk_module_blacklists(kprobe_rule_fn *fn, void *data)
{
	struct open_module *open;

	guard(mutex)(&kprobe_mutex);
	list_for_each_entry(open, &open_modules, list)
		kprobe_walk_blacklist(open->mod, fn, data);
}

static void __kprobes walk_symbols(struct module *mod, kprobe_symbol_fn *fn, void *data)
{
	const struct mod_kallsyms *symbols;

	guard(preempt)();
	symbols = rcu_dereference_sched(mod->kallsyms);
	for (unsigned int i = 0; i < symbols->num_symtab; i++) {
		const Elf_Sym *symbol = &symbols->symtab[i];

		if (symbol->st_shndx != SHN_UNDEF)
			fn(data, symbols->strtab + symbol->st_name, kallsyms_symbol_value(symbol));
	}
}

/* The symbols of @mod or, for NULL, of all modules, in the order of kallsyms: newest first. */
void __kprobes kprobe_walk_module_symbols(struct module *mod, kprobe_symbol_fn *fn, void *data)
{
	struct open_module *open;

	lockdep_assert_held(&kprobe_mutex);

	if (mod)
		return walk_symbols(mod, fn, data);
	list_for_each_entry_reverse(open, &open_modules, list) {
		walk_symbols(open->mod, fn, data);
		cond_resched();
	}
}

static void __kprobes section_going(struct module *mod, enum mod_mem_type type)
{
	unsigned long start = (unsigned long)mod->mem[type].base;

	kprobe_text_going(start, start + mod->mem[type].size);
}

static int __kprobes module_changed(struct notifier_block *block, unsigned long state, void *data)
{
	struct module *mod = data;
	struct open_module *open;

	guard(mutex)(&kprobe_mutex);

	if (state == MODULE_STATE_COMING) {
		open = kzalloc(sizeof(*open), GFP_KERNEL);
		if (!open)
			return notifier_from_errno(-ENOMEM);
		open->mod = mod;
		list_add_tail(&open->list, &open_modules);
		return NOTIFY_OK;
	}

	list_for_each_entry(open, &open_modules, list) {
		if (open->mod != mod)
			continue;
		if (!open->init_freed)
			section_going(mod, MOD_INIT_TEXT);
		open->init_freed = true;
		if (state == MODULE_STATE_GOING) {
			section_going(mod, MOD_TEXT);
			list_del(&open->list);
			kfree(open);
		}
		break;
	}
	return NOTIFY_OK;
}

static struct notifier_block module_notifier = {
	.notifier_call = module_changed,
	/* First, as other notifiers register probes in a module that is coming. */
	.priority = INT_MAX,
};

static bool __kprobes is_in_init(unsigned long addr, void *mod)
{
	return within_module_init(addr, mod);
}

static bool __kprobes is_in_module(unsigned long addr, void *data)
{
	struct module *mod = data;
#ifdef CONFIG_SMP
	int cpu;

	for_each_possible_cpu(cpu)
		if (addr - (unsigned long)per_cpu_ptr(mod->percpu, cpu) < mod->percpu_size)
			return true;
#endif
	return within_module(addr, mod);
}

static int __kprobes remove_leftovers(struct notifier_block *block, unsigned long state, void *data)
{
	struct module *mod = data;

	if (state == MODULE_STATE_COMING)
		return NOTIFY_DONE;

	kprobe_memory_going(&(struct kprobe_memory){
		mod->name, state == MODULE_STATE_LIVE ? is_in_init : is_in_module, mod });
	return NOTIFY_OK;
}

static struct notifier_block leftover_notifier = {
	.notifier_call = remove_leftovers,
	/* Last, as other notifiers may yet unregister the module's probes. */
	.priority = INT_MIN,
};

static int __init watch_modules(void)
{
	return register_module_notifier(&module_notifier) ?:
	       register_module_notifier(&leftover_notifier);
}
early_initcall(watch_modules);
