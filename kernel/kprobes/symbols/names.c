// SPDX-License-Identifier: GPL-2.0
/*
 * From names to addresses. Kallsyms has an index of the kernel's names, but goes
 * through all symbols of all modules for any other.
 */
#include <linux/cleanup.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/module_symbol.h>
#include <linux/slab.h>
#include <linux/sort.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "symbols.h"

/* The first instruction of the function that @pointer would call. */
unsigned long kprobe_code_of(const void *pointer)
{
	return (unsigned long)dereference_symbol_descriptor((void *)pointer) & ~KPROBE_POINTER_BITS;
}

bool kprobe_is_code(unsigned long addr)
{
	guard(preempt)();
	return kernel_text_address(addr);
}

/* Whether a symbol only marks the bytes before a function. */
bool kprobe_is_padding(const char *name)
{
	return str_has_prefix(name, "__pfx_") || str_has_prefix(name, "__cfi_");
}

/* Whether a symbol in text stands for a function, and not for padding, a fragment or a mark. */
bool kprobe_is_function_name(const char *name)
{
	return *name && !kprobe_is_padding(name) && !is_mapping_symbol(name) &&
	       !strstr(name, ".cold");
}

/* The code address behind a name, or NULL. A backend overrides this to pick an entry point. */
kprobe_opcode_t *__weak kprobe_lookup_name(const char *name, unsigned int offset)
{
	return dereference_symbol_descriptor((void *)kallsyms_lookup_name(name));
}

/*
 * ThinLTO adds this and a hash to the name of a static symbol that another file comes to use.
 * Unlike a clone, that is still the same function or variable.
 */
#define KPROBE_LTO_SUFFIX	".llvm."

/* Returns what follows such a suffix at the start of @text, or @text if there is none. */
char *kprobe_skip_lto_suffix(char *text)
{
	size_t len = str_has_prefix(text, KPROBE_LTO_SUFFIX);

	return len ? strchrnul(text + len, '.') : text;
}

/* Whether @symbol is what LTO has made of @name. */
bool kprobe_is_renamed(const char *symbol, const char *name)
{
	size_t len = str_has_prefix(symbol, name);

	return len && symbol[len] && !*kprobe_skip_lto_suffix((char *)symbol + len);
}

struct renamed {
	const char *name;
	unsigned long addr;
};

static int kprobe_stop_at_renamed(void *data, const char *symbol, unsigned long addr)
{
	struct renamed *renamed = data;

	if (kprobe_is_renamed(symbol, renamed->name))
		renamed->addr = addr;
	return !!renamed->addr;
}

/* The address of "name" or "module:name" if LTO has renamed it, or 0. It may sleep. */
static unsigned long kprobe_find_renamed(const char *name)
{
	const char *colon = strchr(name, ':');
	struct renamed renamed = { colon ? colon + 1 : name };
	char module[MODULE_NAME_LEN];

	if (!IS_ENABLED(CONFIG_LTO_CLANG) || (colon && colon - name >= sizeof(module)))
		return 0;
	if (colon)
		strscpy(module, name, colon - name + 1);
	if (colon || !kallsyms_on_each_symbol(kprobe_stop_at_renamed, &renamed))
		module_kallsyms_on_each_symbol(colon ? module : NULL, kprobe_stop_at_renamed,
					       &renamed);
	return renamed.addr;
}

/*
 * The address of "name", "module:name" or "vmlinux:name", or 0. For a function, @offset is what
 * will be added to it. It may sleep.
 */
unsigned long kprobe_find_symbol(const char *name, unsigned int offset,
				 enum kprobe_symbol_kind kind)
{
	size_t in_vmlinux = str_has_prefix(name, KPROBE_VMLINUX ":");
	unsigned long addr;

	/* Kallsyms tries the kernel proper first. */
	name += in_vmlinux;
	addr = kind == KPROBE_FUNCTION ? (unsigned long)kprobe_lookup_name(name, offset) :
					 kallsyms_lookup_name(name);
	addr = addr ?: kprobe_find_renamed(name);
	return in_vmlinux && is_module_address(addr) ? 0 : addr;
}

/* What is wrong with a name that a user points to, with its errno in @err; or NULL. */
const char *kprobe_check_name(const char *name, int *err)
{
	char byte;

	*err = -EINVAL;
	for (int i = 0; i < MODULE_NAME_LEN + KSYM_NAME_LEN; i++) {
		if (get_kernel_nofault(byte, name + i))
			return "symbol_name does not point to a string";
		if (!byte)
			return NULL;
	}
	*err = -ENOENT;
	return "the name is longer than any symbol's";
}

struct filter {
	const char *name;
	int (*fn)(void *data, unsigned long addr);
	void *data;
};

static void kprobe_pass_if_named(void *data, const char *name, unsigned long addr)
{
	struct filter *filter = data;

	if (*name == *filter->name && !strcmp(name, filter->name))
		filter->fn(filter->data, addr);
}

/* Calls @fn for each symbol @name in @mod or, for NULL, in the kernel proper. It may sleep. */
void kprobe_walk_symbols_named(struct module *mod, const char *name,
			       int (*fn)(void *data, unsigned long addr), void *data)
{
	struct filter filter = { name, fn, data };

	if (mod)
		kprobe_walk_module_symbols(mod, kprobe_pass_if_named, &filter);
	else
		kallsyms_on_each_match_symbol(fn, name, data);
}

static int kprobe_keep_first(void *first, unsigned long addr)
{
	*(unsigned long *)first = *(unsigned long *)first ?: addr;
	return 1;
}

/* The address of the first symbol @name in @mod, or 0. It is quicker if it @may_sleep. */
unsigned long kprobe_symbol_in(struct module *mod, const char *name, bool may_sleep)
{
	unsigned long addr = 0;

	if (mod)
		return find_kallsyms_symbol_value(mod, name);
	if (may_sleep)
		kallsyms_on_each_match_symbol(kprobe_keep_first, name, &addr);
	else
		addr = kallsyms_lookup_name(name);
	return core_kernel_text(addr) ? addr : 0;
}

/* A name that the kernel proper does not have. */
struct wanted {
	const char *name;
	unsigned long *addr;
};

struct search {
	struct wanted *wanted;		/* sorted by name */
	int count;
};

static int kprobe_compare_wanted(const void *a, const void *b)
{
	return strcmp(((const struct wanted *)a)->name, ((const struct wanted *)b)->name);
}

static void kprobe_offer_symbol(void *data, const char *name, unsigned long addr)
{
	struct search *search = data;
	int low = 0, high = search->count;

	while (low < high) {
		int middle = low + (high - low) / 2;

		if (strcmp(search->wanted[middle].name, name) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	for (; low < search->count && !strcmp(search->wanted[low].name, name); low++)
		kprobe_keep_first(search->wanted[low].addr, addr);
}

/*
 * Finds the names of a batch with one pass over the modules. Returns an address for
 * each probe, to be freed with kvfree(); or NULL. Where there is none, the caller
 * asks kprobe_lookup_name(). That also takes "module:name", in that module alone.
 */
unsigned long *kprobe_find_names(struct kprobe **ps, int n)
{
	struct wanted *wanted __free(kvfree) = NULL;
	struct search search = {};
	unsigned long *addrs;

	/* With descriptors, the backend knows code by other names. */
	if (n == 1 || !IS_ENABLED(CONFIG_MODULES) || IS_ENABLED(CONFIG_HAVE_FUNCTION_DESCRIPTORS))
		return NULL;
	wanted = kvmalloc_array(n, sizeof(*wanted), GFP_KERNEL | __GFP_NOWARN);
	addrs = wanted ? kvcalloc(n, sizeof(*addrs), GFP_KERNEL | __GFP_NOWARN) : NULL;
	if (!addrs)
		return NULL;

	for (int i = 0; i < n; i++) {
		const char *name = ps[i] ? ps[i]->symbol_name : NULL;
		int err;

		if (name && !kprobe_check_name(name, &err) && *name &&
		    !kallsyms_on_each_match_symbol(kprobe_keep_first, name, &addrs[i]))
			wanted[search.count++] = (struct wanted){ name, &addrs[i] };
		cond_resched();
	}
	if (search.count) {
		sort(wanted, search.count, sizeof(*wanted), kprobe_compare_wanted, NULL);
		search.wanted = wanted;
		kprobe_walk_module_symbols(NULL, kprobe_offer_symbol, &search);
	}
	return addrs;
}
