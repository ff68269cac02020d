// SPDX-License-Identifier: GPL-2.0
/*
 * Names that mislead. A probe by name goes to the first function of that name. It sees no
 * call of the others, nor of the clones that the compiler has made, such as name.isra.0.
 */
#define pr_fmt(fmt) "kprobes: " fmt

#include <linux/bsearch.h>
#include <linux/cleanup.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/ratelimit.h>
#include <linux/seq_buf.h>
#include <linux/slab.h>
#include <linux/sort.h>

#include "../../kallsyms_internal.h"
#include "symbols.h"

#define KPROBE_MAX_NAMESAKES	4

/* A tool may attach to thousands of functions, one at a time. */
static DEFINE_RATELIMIT_STATE(kprobe_namesake_limit, DEFAULT_RATELIMIT_INTERVAL, 50);

/* The name of a registered probe, and the other functions that have it. */
struct kprobe_namesakes {
	const struct kprobe *p;
	const char *name;		/* without the module */
	unsigned int count;
	unsigned long found[KPROBE_MAX_NAMESAKES];
};

struct kprobe_namesake_batch {
	struct kprobe_namesakes *names;	/* sorted by kprobe_compare_stems() */
	unsigned int count;
};

/* Whether @symbol is @name, with or without a suffix. */
static bool kprobe_has_stem(const char *symbol, const char *name)
{
	size_t len = str_has_prefix(symbol, name);

	return len && (!symbol[len] || symbol[len] == '.');
}

/* Whether @addr is in the function that starts at @start. */
static bool kprobe_is_in_function(unsigned long addr, unsigned long start)
{
	unsigned long size, offset;

	return addr == start ||
	       (kallsyms_lookup_size_offset(start, &size, &offset) && addr - start < size);
}

static void kprobe_note_namesake(struct kprobe_namesakes *names, const char *symbol,
				 unsigned long addr)
{
	const char *full = names->p->symbol_name;
	struct module *mod = kprobe_module_at(addr);
	const char *module = mod ? module_name(mod) : KPROBE_VMLINUX;
	size_t len = names->name - full;

	if (!kprobe_has_stem(symbol, names->name) || !kprobe_is_function_name(symbol) ||
	    (!mod && !kprobe_is_core_text(addr)))
		return;
	if (len && str_has_prefix(full, module) != len - 1)
		return;
	if (kprobe_is_in_function(names->p->registered.addr - names->p->offset, addr))
		return;
	if (names->count++ < KPROBE_MAX_NAMESAKES)
		names->found[names->count - 1] = addr;
}

/* In the order of names, those with a suffix follow the plain one at once. */
static int kprobe_offer_core_namesake(void *data, const char *symbol, unsigned long addr)
{
	struct kprobe_namesakes *names = data;

	symbol = kprobe_undotted(symbol);
	kprobe_note_namesake(names, symbol, addr);
	return !kprobe_has_stem(symbol, names->name);
}

static noinline void kprobe_find_core_namesakes(struct kprobe_namesakes *names)
{
	char first[KSYM_NAME_LEN] = ".";

	strscpy(first + IS_ENABLED(CONFIG_HAVE_FUNCTION_DESCRIPTORS), names->name,
		sizeof(first) - 1);
	kallsyms_on_each_symbol_from(kprobe_offer_core_namesake, first, names);
}

/* Compares two names up to their suffixes. */
static int kprobe_compare_stems(const void *key, const void *element)
{
	const char *a = ((const struct kprobe_namesakes *)key)->name;
	const char *b = ((const struct kprobe_namesakes *)element)->name;

	for (; *a == *b && *a && *a != '.'; a++)
		b++;
	return (*a == '.' ? 0 : *a) - (*b == '.' ? 0 : *b);
}

static void kprobe_offer_module_namesake(void *data, const char *symbol, unsigned long addr)
{
	const struct kprobe_namesake_batch *batch = data;
	struct kprobe_namesakes key, *names;

	key.name = kprobe_undotted(symbol);
	names = bsearch(&key, batch->names, batch->count, sizeof(key), kprobe_compare_stems);
	if (!names)
		return;
	while (names > batch->names && !kprobe_compare_stems(&key, names - 1))
		names--;
	for (; names < batch->names + batch->count && !kprobe_compare_stems(&key, names); names++)
		kprobe_note_namesake(names, key.name, addr);
}

static noinline void kprobe_log_namesakes(const struct kprobe_namesakes *names)
{
	DECLARE_SEQ_BUF(text, 2 * KPROBE_PLACE_LEN);
	const char *advice = "";

	if (IS_ENABLED(CONFIG_KPROBE_SETS))
		advice = "; a set from register_kprobe_set() can";
	kprobe_put_name(&text, NULL, names->p->symbol_name);
	seq_buf_puts(&text, " does not cover ");
	for (unsigned int i = 0; i < min(names->count, KPROBE_MAX_NAMESAKES); i++) {
		if (i)
			seq_buf_puts(&text, ", ");
		kprobe_put_function(&text, names->found[i]);
	}
	if (names->count > KPROBE_MAX_NAMESAKES)
		seq_buf_printf(&text, " and %u more", names->count - KPROBE_MAX_NAMESAKES);
	pr_info("the probe on %s (namesakes or clones)%s\n", seq_buf_str(&text), advice);
}

/* Logs a line for each of these registered probes whose name also belongs to other code. */
void kprobe_report_namesakes(struct kprobe **ps, int n)
{
	struct kprobe_namesakes only, *many __free(kvfree) = NULL;
	struct kprobe_namesake_batch batch = { &only };
	bool in_modules = false;

	lockdep_assert_held(&kprobe_mutex);

	if (n > 1) {
		many = kvmalloc_array(n, sizeof(*many), GFP_KERNEL | __GFP_NOWARN);
		batch.names = many;
	}
	for (int i = 0; batch.names && i < n; i++) {
		const char *name = ps[i]->symbol_name;

		if (!name)
			continue;
		in_modules |= !str_has_prefix(name, KPROBE_VMLINUX ":");
		name = strchr(name, ':') ? strchr(name, ':') + 1 : name;
		batch.names[batch.count] = (struct kprobe_namesakes){ ps[i], name };
		kprobe_find_core_namesakes(&batch.names[batch.count++]);
	}
	if (in_modules) {
		sort(batch.names, batch.count, sizeof(only), kprobe_compare_stems, NULL);
		kprobe_walk_module_symbols(NULL, kprobe_offer_module_namesake, &batch);
	}
	for (unsigned int i = 0; i < batch.count; i++)
		if (batch.names[i].count && __ratelimit(&kprobe_namesake_limit))
			kprobe_log_namesakes(&batch.names[i]);
}

#ifdef CONFIG_JPROBES
/* Logs a line if the function at @addr is a clone, for which the compiler chose the arguments. */
void jprobe_report_clone(unsigned long addr)
{
	DECLARE_SEQ_BUF(text, KPROBE_PLACE_LEN);
	const char *name;

	kprobe_put_function(&text, addr);
	name = seq_buf_str(&text);
	name = kprobe_undotted(strchr(name, ':') ? strchr(name, ':') + 1 : name);
	if (*kprobe_skip_lto_suffix(strchrnul(name, '.')) && __ratelimit(&kprobe_namesake_limit))
		pr_warn("the jprobe on %s is on a clone, whose arguments may differ from the source's\n",
			seq_buf_str(&text));
}
#endif /* CONFIG_JPROBES */
