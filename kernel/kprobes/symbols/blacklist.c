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
#include <linux/stdarg.h>
#include <linux/string.h>
#include <asm/sections.h>

#include "symbols.h"

extern unsigned long __start_kprobe_blacklist[], __stop_kprobe_blacklist[];

struct rule {
	struct kprobe_range range;
	const char *why;
};

static struct rule kprobe_boot_rules[128] __ro_after_init;
static unsigned int kprobe_nr_boot_rules __ro_after_init;

void __init kprobe_blacklist_range(const char *why, const void *start, const void *end)
{
	if (!WARN_ON(kprobe_nr_boot_rules == ARRAY_SIZE(kprobe_boot_rules)))
		kprobe_boot_rules[kprobe_nr_boot_rules++] =
			(struct rule){ { (unsigned long)start, (unsigned long)end }, why };
}

/* Refuses from @first to the end of the symbol at @last. */
static void __init kprobe_blacklist_symbols(const char *why, const void *first, const void *last)
{
	unsigned long start = kprobe_code_of(first), end = kprobe_code_of(last), size, offset;

	if (start && end >= start && kallsyms_lookup_size_offset(end, &size, &offset))
		kprobe_blacklist_range(why, (void *)start, (void *)(end - offset + size));
}

void __init kprobe_blacklist_functions(const char *why, ...)
{
	const void *function;
	va_list functions;

	va_start(functions, why);
	while ((function = va_arg(functions, const void *)))
		kprobe_blacklist_symbols(why, function, function);
	va_end(functions);
}

void __init kprobe_blacklist_span(const char *why, const char *first, const char *last)
{
	kprobe_blacklist_symbols(why, kprobe_lookup_name(first, 0), kprobe_lookup_name(last, 0));
}

void __init kprobe_blacklist_names(const char *why, ...)
{
	const char *name;
	va_list names;

	va_start(names, why);
	while ((name = va_arg(names, const char *)))
		kprobe_blacklist_span(why, name, name);
	va_end(names);
}

/*
 * The code of the trap is instrumented, so it calls the sanitizers before a hit begins.
 * Their hooks share a rule if they follow one another.
 */
static int __init kprobe_refuse_hook(void *last_was_hook, const char *name, unsigned long addr)
{
	bool *continues = last_was_hook;
	unsigned long size, offset;

	if (kprobe_is_padding(name))
		return 0;
	name += *name == '.';
	if (!(strstarts(name, "__asan_") || strstarts(name, "__kasan_check_") ||
	      strstarts(name, "kasan_check_range") || strstarts(name, "__sanitizer_cov_")) ||
	    !__is_kernel_text(addr) || !kallsyms_lookup_size_offset(addr, &size, &offset)) {
		*continues = false;
	} else if (*continues) {
		kprobe_boot_rules[kprobe_nr_boot_rules - 1].range.end = addr + size;
	} else {
		kprobe_blacklist_range("the compiler has a hit call this hook of a sanitizer",
				       (void *)addr, (void *)(addr + size));
		*continues = kprobe_nr_boot_rules < ARRAY_SIZE(kprobe_boot_rules);
	}
	return 0;
}

static int __init kprobe_fill_blacklist(void)
{
	bool last_was_hook = false;

	arch_kprobe_fill_blacklist();
	if (IS_ENABLED(CONFIG_KASAN) || IS_ENABLED(CONFIG_KCOV))
		kallsyms_on_each_symbol(kprobe_refuse_hook, &last_was_hook);
	return 0;
}
early_initcall(kprobe_fill_blacklist);

/* The functions that NOKPROBE_SYMBOL() names in @mod, or in the kernel proper. */
static const unsigned long *kprobe_marked_functions(struct module *mod, unsigned int *count)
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

#define MARKED		"this function is marked NOKPROBE_SYMBOL()"
#define IN_KPROBES	"this code is marked __kprobes"
#define IN_NOINSTR	"this code is marked noinstr"

static void kprobe_report_range(const char *why, const void *start, size_t size, kprobe_rule_fn *fn,
				void *data)
{
	fn(data, (struct kprobe_range){ (unsigned long)start, (unsigned long)start + size }, why);
}

static void kprobe_walk_sections(struct module *mod, kprobe_rule_fn *fn, void *data)
{
#ifdef CONFIG_MODULES
	if (mod) {
		kprobe_report_range(IN_KPROBES, mod->kprobes_text_start, mod->kprobes_text_size, fn,
				    data);
		kprobe_report_range(IN_NOINSTR, mod->noinstr_text_start, mod->noinstr_text_size, fn,
				    data);
		return;
	}
#endif
	kprobe_report_range(IN_KPROBES, __kprobes_text_start,
			    __kprobes_text_end - __kprobes_text_start, fn, data);
	kprobe_report_range(IN_NOINSTR, __noinstr_text_start,
			    __noinstr_text_end - __noinstr_text_start, fn, data);
	for (unsigned int i = 0; i < kprobe_nr_boot_rules; i++)
		fn(data, kprobe_boot_rules[i].range, kprobe_boot_rules[i].why);
}

/* Calls @fn for each refused range of @mod or, for NULL, of the kernel proper. */
void kprobe_walk_blacklist(struct module *mod, kprobe_rule_fn *fn, void *data)
{
	unsigned int count, i;
	const unsigned long *marked = kprobe_marked_functions(mod, &count);

	for (i = 0; i < count; i++) {
		unsigned long start = kprobe_code_of((void *)marked[i]), size, offset;

		if (kallsyms_lookup_size_offset(start, &size, &offset))
			kprobe_report_range(MARKED, (void *)start, size - offset, fn, data);
	}
	kprobe_walk_sections(mod, fn, data);
}

struct query {
	unsigned long addr;
	const char *why;
};

static void kprobe_check_range(void *data, struct kprobe_range range, const char *why)
{
	struct query *query = data;

	if (!query->why && query->addr >= range.start && query->addr < range.end)
		query->why = why;
}

/* Why @addr is refused, whose symbol is at @start; or NULL. */
static const char *kprobe_rule_for(struct module *mod, unsigned long start, unsigned long addr)
{
	struct query query = { .addr = addr };
	unsigned int count, i;
	const unsigned long *marked = kprobe_marked_functions(mod, &count);

	for (i = 0; i < count; i++) {
		unsigned long function = kprobe_code_of((void *)marked[i]);

		if (function == start || (function > start && function <= addr))
			return MARKED;
	}
	kprobe_walk_sections(mod, kprobe_check_range, &query);
	return query.why;
}

/* Why @addr is refused, or NULL. @mod holds it, and stays meanwhile. */
const char *kprobe_blacklist_rule(struct module *mod, unsigned long addr, bool may_sleep)
{
	unsigned long size, offset = 0, parent;
	char name[KSYM_NAME_LEN] = "";
	const char *why;
	char *suffix;

	kallsyms_lookup(addr, &size, &offset, NULL, name);
	why = kprobe_rule_for(mod, addr - offset, addr);

	/* The compiler adds suffixes such as .cold and .isra.0. A name may start with a dot. */
	suffix = kprobe_skip_lto_suffix(strchrnul(name + 1, '.'));
	if (why || !*suffix)
		return why;
	*suffix = '\0';
	parent = kprobe_symbol_in(mod, name, may_sleep);
	if (parent && kprobe_rule_for(mod, parent, parent))
		return "this is a clone or a fragment of a function on the blacklist";
	return NULL;
}

/**
 * within_kprobe_blacklist() - check whether an address must not be probed
 * @addr: the address
 *
 * Context: any.
 * Return: true if it is in refused code, or in a clone or fragment of that.
 */
bool within_kprobe_blacklist(unsigned long addr)
{
	guard(preempt)();
	return kprobe_blacklist_rule(__module_address(addr), addr, false);
}
