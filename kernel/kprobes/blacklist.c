// SPDX-License-Identifier: GPL-2.0
/*
 * The code that a hit or a fault runs through, where a probe would recurse.
 *
 * The marks are read where the linker or the module loader left them, and the
 * backend's ranges never change. So the answer needs no lock, which debuggers
 * depend on.
 */
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/string.h>
#include <asm/sections.h>

#include "internal.h"

extern unsigned long __start_kprobe_blacklist[], __stop_kprobe_blacklist[];

static struct kprobe_range backend_ranges[96] __ro_after_init;
static unsigned int nr_backend_ranges __ro_after_init;

void __init kprobe_blacklist_range(const void *start, const void *end)
{
	if (!WARN_ON(nr_backend_ranges == ARRAY_SIZE(backend_ranges)))
		backend_ranges[nr_backend_ranges++] =
			(struct kprobe_range){ (unsigned long)start, (unsigned long)end };
}

void __init kprobe_blacklist_functions(const char *const *names, unsigned int count)
{
	while (count--) {
		unsigned long start = kprobe_code_of(kprobe_lookup_name(*names++, 0)), size, offset;

		if (start && kallsyms_lookup_size_offset(start, &size, &offset))
			kprobe_blacklist_range((void *)start, (void *)(start - offset + size));
	}
}

static int __init fill_blacklist(void)
{
	arch_kprobe_fill_blacklist();
	return 0;
}
early_initcall(fill_blacklist);

/* The functions that NOKPROBE_SYMBOL() names in @mod, or in the kernel proper. */
static const unsigned long *__kprobes marked_functions(struct module *mod, unsigned int *count)
{
#ifdef CONFIG_MODULES
	if (mod) {
		*count = mod->num_kprobe_blacklist;
		return mod->kprobe_blacklist;
	}
#endif
	*count = __stop_kprobe_blacklist - __start_kprobe_blacklist;
	return __start_kprobe_blacklist;
}

static void __kprobes report(const void *start, const void *end, kprobe_range_fn *fn, void *data)
{
	struct kprobe_range range = { (unsigned long)start, (unsigned long)end };

	fn(&range, data);
}

static void __kprobes walk_sections(struct module *mod, kprobe_range_fn *fn, void *data)
{
	unsigned int i;

#ifdef CONFIG_MODULES
	if (mod) {
		report(mod->kprobes_text_start, mod->kprobes_text_start + mod->kprobes_text_size,
		       fn, data);
		report(mod->noinstr_text_start, mod->noinstr_text_start + mod->noinstr_text_size,
		       fn, data);
		return;
	}
#endif
	report(__kprobes_text_start, __kprobes_text_end, fn, data);
	report(__noinstr_text_start, __noinstr_text_end, fn, data);
	for (i = 0; i < nr_backend_ranges; i++)
		fn(&backend_ranges[i], data);
}

/* Calls @fn for each refused range of @mod or, for NULL, of the kernel proper. */
void __kprobes kprobe_walk_blacklist(struct module *mod, kprobe_range_fn *fn, void *data)
{
	unsigned int count, i;
	const unsigned long *marked = marked_functions(mod, &count);

	for (i = 0; i < count; i++) {
		unsigned long start = kprobe_code_of((void *)marked[i]), size, offset;

		if (kallsyms_lookup_size_offset(start, &size, &offset))
			report((void *)start, (void *)(start - offset + size), fn, data);
	}
	walk_sections(mod, fn, data);
}

struct query {
	unsigned long addr;
	bool found;
};

static void __kprobes check_range(const struct kprobe_range *range, void *data)
{
	struct query *query = data;

	query->found |= query->addr >= range->start && query->addr < range->end;
}

/* Whether @addr is refused. Its symbol starts at @start. */
static bool __kprobes is_refused(struct module *mod, unsigned long start, unsigned long addr)
{
	struct query query = { .addr = addr };
	unsigned int count, i;
	const unsigned long *marked = marked_functions(mod, &count);

	for (i = 0; i < count; i++) {
		unsigned long function = kprobe_code_of((void *)marked[i]);

		if (function == start || (function > start && function <= addr))
			return true;
	}
	walk_sections(mod, check_range, &query);
	return query.found;
}

/* @mod holds @addr, and stays meanwhile. */
bool __kprobes kprobe_is_blacklisted(struct module *mod, unsigned long addr, bool may_sleep)
{
	unsigned long size, offset = 0, parent;
	char name[KSYM_NAME_LEN] = "";
	char *suffix;

	kallsyms_lookup(addr, &size, &offset, NULL, name);
	if (is_refused(mod, addr - offset, addr))
		return true;

	/* name.cold, name.part.0, name.isra.0 and so on. A name may itself start with a dot. */
	suffix = strchr(name + 1, '.');
	if (!suffix)
		return false;
	*suffix = '\0';
	parent = kprobe_symbol_in(mod, name, may_sleep);
	return parent && is_refused(mod, parent, parent);
}

/**
 * within_kprobe_blacklist() - check whether an address must not be probed
 * @addr: the address
 *
 * Context: any.
 * Return: true if it is in refused code, or in a clone or fragment of that.
 */
bool __kprobes within_kprobe_blacklist(unsigned long addr)
{
	guard(preempt)();
	return kprobe_is_blacklisted(__module_address(addr), addr, false);
}
