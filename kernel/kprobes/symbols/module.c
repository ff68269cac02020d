// SPDX-License-Identifier: GPL-2.0
/*
 * Which text may be probed right now, as modules and init sections come and go.
 *
 * A probe does not pin its module. Instead a module is on a list from before it
 * first runs until just before it is freed, and cannot leave while kprobe_mutex
 * is held. &module.state would not do: it stays COMING while a load that a
 * notifier has refused is undone.
 */
#include <linux/cleanup.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "symbols.h"

/* Guards the text that may be probed, and every site and slot in it. See kernel/kprobes.c. */
DEFINE_MUTEX(kprobe_mutex);

static bool kprobe_init_text_freed;

/* The kernel's own init text is about to be freed. */
void kprobe_close_init_text(void)
{
	lockdep_assert_held(&kprobe_mutex);
	WRITE_ONCE(kprobe_init_text_freed, true);
}

/* Whether @addr is in text of the kernel proper that has not been freed. */
bool kprobe_is_core_text(unsigned long addr)
{
	return __is_kernel_text(addr) ||
	       (!READ_ONCE(kprobe_init_text_freed) && is_kernel_inittext(addr));
}

/* Whether all such text is below @addr. */
bool kprobe_is_past_core_text(unsigned long addr)
{
	return addr > (unsigned long)_etext &&
	       (kprobe_init_text_freed || addr > (unsigned long)_einittext);
}

#ifdef CONFIG_MODULES

struct kprobe_module {
	struct list_head list;
	struct module *mod;
	bool init_freed;
};

static LIST_HEAD(kprobe_modules);

/* Lets probes into a module that is coming. */
int kprobe_open_module(struct module *mod)
{
	struct kprobe_module *open = kzalloc(sizeof(*open), GFP_KERNEL);

	lockdep_assert_held(&kprobe_mutex);

	if (!open)
		return -ENOMEM;
	open->mod = mod;
	list_add_tail(&open->list, &kprobe_modules);
	return 0;
}

static struct kprobe_module *kprobe_find_module(const struct module *mod)
{
	struct kprobe_module *open;

	lockdep_assert_held(&kprobe_mutex);

	list_for_each_entry(open, &kprobe_modules, list)
		if (open->mod == mod)
			return open;
	return NULL;
}

/* Keeps new probes out of the module's init text. Returns false if they were out already. */
bool kprobe_close_module_init(struct module *mod)
{
	struct kprobe_module *open = kprobe_find_module(mod);

	if (!open || open->init_freed)
		return false;
	open->init_freed = true;
	return true;
}

/* Does the same for all of the module. */
bool kprobe_close_module(struct module *mod)
{
	struct kprobe_module *open = kprobe_find_module(mod);

	if (!open)
		return false;
	list_del(&open->list);
	kfree(open);
	return true;
}

/* The module whose text holds @addr, if it may be probed. */
struct module *kprobe_module_at(unsigned long addr)
{
	struct kprobe_module *open;

	lockdep_assert_held(&kprobe_mutex);

	list_for_each_entry(open, &kprobe_modules, list)
		if (within_module_mem_type(addr, open->mod, MOD_TEXT) ||
		    (!open->init_freed && within_module_mem_type(addr, open->mod, MOD_INIT_TEXT)))
			return open->mod;
	return NULL;
}

/* The module that may be probed after @mod, or the first for NULL. NULL follows the last. */
struct module *kprobe_next_module(const struct module *mod)
{
	struct list_head *next = mod ? kprobe_find_module(mod)->list.next : kprobe_modules.next;

	return next == &kprobe_modules ? NULL : list_entry(next, struct kprobe_module, list)->mod;
}

static bool kprobe_module_exists(const char *name)
{
	guard(rcu)();
	guard(preempt)();
	return find_module(name);
}

/* Whether @addr is in a module's memory whose users have been told that it is freed. */
bool kprobe_module_is_going(unsigned long addr)
{
	struct kprobe_module *open;

	guard(mutex)(&kprobe_mutex);
	list_for_each_entry(open, &kprobe_modules, list)
		if (within_module(addr, open->mod))
			return open->init_freed && within_module_init(addr, open->mod);
	return is_module_address(addr);
}

/* Calls @fn for each module that may be probed, with kprobe_mutex held. */
void kprobe_walk_modules(void (*fn)(struct module *mod, void *data), void *data)
{
	struct kprobe_module *open;

	guard(mutex)(&kprobe_mutex);
	list_for_each_entry(open, &kprobe_modules, list)
		fn(open->mod, data);
}

/*
 * A module's full table of symbols is freed with its init sections, which cannot happen
 * before kprobe_close_module_init(). So @fn may sleep.
 */
static void kprobe_walk_symbols(const struct kprobe_module *open, kprobe_symbol_fn *fn, void *data)
{
	const struct mod_kallsyms *symbols = &open->mod->core_kallsyms;

	if (!open->init_freed)
		symbols = rcu_dereference_protected(open->mod->kallsyms,
						    lockdep_is_held(&kprobe_mutex));
	for (unsigned int i = 0; i < symbols->num_symtab; i++) {
		const typeof(*symbols->symtab) *symbol = &symbols->symtab[i];

		if (symbol->st_shndx != SHN_UNDEF)
			fn(data, symbols->strtab + symbol->st_name, kallsyms_symbol_value(symbol));
		if (i % 256 == 255)
			cond_resched();
	}
}

/* The symbols of @mod or, for NULL, of all modules, in the order of kallsyms: newest first. */
void kprobe_walk_module_symbols(struct module *mod, kprobe_symbol_fn *fn, void *data)
{
	struct kprobe_module *open;

	lockdep_assert_held(&kprobe_mutex);

	list_for_each_entry_reverse(open, &kprobe_modules, list)
		if (!mod || open->mod == mod)
			kprobe_walk_symbols(open, fn, data);
}

#else /* !CONFIG_MODULES */

struct module *kprobe_module_at(unsigned long addr) { return NULL; }
struct module *kprobe_next_module(const struct module *mod) { return NULL; }
static bool kprobe_module_exists(const char *name) { return false; }
bool kprobe_module_is_going(unsigned long addr) { return false; }
void kprobe_walk_modules(void (*fn)(struct module *mod, void *data), void *data) { }
void kprobe_walk_module_symbols(struct module *mod, kprobe_symbol_fn *fn, void *data) { }

#endif /* CONFIG_MODULES */

/* Whether @name is "module:symbol", and that module is not loaded. */
bool kprobe_module_is_missing(const char *name)
{
	const char *colon = strchr(name, ':');
	char module[MODULE_NAME_LEN];

	if (!colon || str_has_prefix(name, KPROBE_VMLINUX ":"))
		return false;
	if (colon - name >= sizeof(module))
		return true;
	strscpy(module, name, colon - name + 1);
	return !kprobe_module_exists(module);
}
