// SPDX-License-Identifier: GPL-2.0
/* The patterns of sets: parsing one, and finding the functions that it matches. */
#include <linux/cleanup.h>
#include <linux/ctype.h>
#include <linux/glob.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/sort.h>
#include <linux/uaccess.h>

#include "symbols.h"

#define KPROBE_SEPARATORS	", \t\n"

/* Returns what is wrong with a glob, or NULL. glob_match() would take such a one literally. */
static const char *kprobe_check_glob(const char *glob)
{
	if (!*glob)
		return "a term of the pattern lacks the function's or the module's name";
	for (; *glob; glob++) {
		if (*glob == ':' || *glob == '!')
			return "a term of the pattern is not of the form [!][module:]function";
		if (*glob == '\\') {
			if (!*++glob)
				return "a term of the pattern ends with a backslash";
		} else if (*glob == '[') {
			/* The first character of a class may be a closing bracket. */
			glob += 1 + (glob[1] == '!');
			glob = *glob ? strchr(glob + 1, ']') : NULL;
			if (!glob)
				return "a bracket in the pattern is not closed";
		}
	}
	return NULL;
}

/* Splits @text in place. Returns what is wrong with it, or NULL. */
static const char *kprobe_parse_term(struct kprobe_term *term, char *text)
{
	char *colon = strchr(text, ':');

	for (const char *at = text; *at; at++)
		if (!isascii(*at) || !isgraph(*at))
			return "the pattern has a character that is not printable";

	term->excludes = *text == '!';
	term->function = colon ? colon + 1 : text + term->excludes;
	if (colon) {
		*colon = '\0';
		term->module = text + term->excludes;
	}
	return (colon ? kprobe_check_glob(term->module) : NULL) ?:
	       kprobe_check_glob(term->function);
}

/* Splits @text, which is the pattern's own copy, in place. */
static int kprobe_parse_terms(struct kprobe_pattern *pattern, char *text,
			      struct kprobe_place *place)
{
	char *word, *shown = pattern->text;

	while ((word = strsep(&text, KPROBE_SEPARATORS))) {
		struct kprobe_term *term = &pattern->terms[pattern->nr_terms];

		if (!*word)
			continue;
		shown += sprintf(shown, "%s%s", pattern->nr_terms++ ? "," : "", word);
		place->why = kprobe_parse_term(term, word);
		if (place->why)
			return -EINVAL;
		pattern->names_module |= term->module && !term->excludes &&
					 strcmp(term->module, KPROBE_VMLINUX);
	}
	return pattern->nr_terms ? 0 : kprobe_refuse(place, -EINVAL, "the pattern is empty");
}

/* Returns a parsed copy of a user's pattern, to be freed with kvfree(); or an error. */
struct kprobe_pattern *kprobe_parse_pattern(const char *text, struct kprobe_place *place)
{
	char *bytes __free(kfree) = kmalloc(KPROBE_PATTERN_MAX + 2, GFP_KERNEL);
	struct kprobe_pattern *pattern __free(kvfree) = NULL;
	size_t terms_end;
	long size;
	int err;

	if (!bytes)
		return ERR_PTR(-ENOMEM);
	size = text ? strncpy_from_kernel_nofault(bytes, text, KPROBE_PATTERN_MAX + 2) : -EFAULT;
	if (size < 0)
		return ERR_PTR(kprobe_refuse(place, -EINVAL, "pattern does not point to a string"));
	if (size > KPROBE_PATTERN_MAX + 1)
		return ERR_PTR(kprobe_refuse(place, -E2BIG,
					     "the pattern is longer than 4096 characters"));

	/* A term takes two bytes at least. The two copies of the text follow the terms. */
	terms_end = struct_size(pattern, terms, size / 2 + 1);
	pattern = kvzalloc(terms_end + 2 * size, GFP_KERNEL);
	if (!pattern)
		return ERR_PTR(-ENOMEM);
	pattern->text = (char *)pattern + terms_end;
	err = kprobe_parse_terms(pattern, memcpy(pattern->text + size, bytes, size), place);
	if (err)
		return ERR_PTR(err);
	return_ptr(pattern);
}

struct kprobe_search {
	const struct kprobe_pattern *pattern;
	struct module *mod;
	const char *module;		/* its name */
	struct kprobe_matches *matches;
	int err;
};

static bool kprobe_term_matches(const struct kprobe_term *term, const char *module,
				const char *name)
{
	return glob_match(term->function, name) &&
	       (!term->module || glob_match(term->module, module));
}

/* Returns false if no term matches. Otherwise @excluded tells whether one takes the name out. */
static bool kprobe_pattern_matches(const struct kprobe_search *search, const char *name,
				   bool *excluded)
{
	const struct kprobe_pattern *pattern = search->pattern;
	bool matches = false;

	for (unsigned int i = 0; i < pattern->nr_terms; i++) {
		if (kprobe_term_matches(&pattern->terms[i], search->module, name)) {
			*excluded |= pattern->terms[i].excludes;
			matches = true;
		}
	}
	return matches;
}

/* A function that LTO has renamed also goes by the name that it has in the source. */
static noinline bool kprobe_source_name_matches(const struct kprobe_search *search,
						const char *name, bool *excluded)
{
	char source[KSYM_NAME_LEN];

	strscpy(source, name);
	*strchrnul(source, '.') = '\0';
	return kprobe_is_renamed(name, source) && kprobe_pattern_matches(search, source, excluded);
}

static int kprobe_add_match(struct kprobe_matches *matches, struct kprobe_match match)
{
	if (matches->count == matches->room) {
		unsigned int room = max(2 * matches->room, 256);
		struct kprobe_match *more;

		more = kvrealloc(matches->found, array_size(room, sizeof(*more)), GFP_KERNEL);
		if (!more)
			return -ENOMEM;
		matches->found = more;
		matches->room = room;
	}
	matches->found[matches->count++] = match;
	return 0;
}

static void kprobe_match_symbol(void *data, const char *name, unsigned long addr)
{
	struct kprobe_search *search = data;
	bool excluded = false, matches;

	name = kprobe_undotted(name);
	matches = kprobe_pattern_matches(search, name, &excluded);
	if (IS_ENABLED(CONFIG_LTO_CLANG) && strchr(name, '.'))
		matches |= kprobe_source_name_matches(search, name, &excluded);
	if (!matches || search->err || !kprobe_is_function_name(name))
		return;
	if (search->mod ? kprobe_module_at(addr) == search->mod : kprobe_is_core_text(addr))
		search->err = kprobe_add_match(search->matches,
					       (struct kprobe_match){ addr, excluded });
}

static int kprobe_match_core_symbol(void *data, const char *name, unsigned long addr)
{
	struct kprobe_search *search = data;

	/* The symbols come by address, and those of data may be half of them. */
	if (kprobe_is_core_text(addr))
		kprobe_match_symbol(search, name, addr);
	return search->err || kprobe_is_past_core_text(addr);
}

static int kprobe_compare_matches(const void *a, const void *b)
{
	const struct kprobe_match *first = a, *second = b;

	return first->addr < second->addr ? -1 : first->addr > second->addr;
}

/* A function may have several names. It is kept once, and not at all if one is taken out. */
static void kprobe_merge_aliases(struct kprobe_matches *matches, unsigned int first)
{
	struct kprobe_match *found = matches->found;
	unsigned int kept = first;

	for (unsigned int i = first; i < matches->count; i++) {
		if (i + 1 < matches->count && found[i + 1].addr == found[i].addr)
			found[i + 1].excluded |= found[i].excluded;
		else if (!found[i].excluded)
			found[kept++] = found[i];
	}
	matches->count = kept;
}

/*
 * Adds to @matches the functions of @mod or, for NULL, of the kernel proper. Returns 0 or
 * -ENOMEM. In any case the caller frees @matches->found with kvfree().
 */
int kprobe_match_pattern(const struct kprobe_pattern *pattern, struct module *mod,
			 struct kprobe_matches *matches)
{
	struct kprobe_search search = {
		pattern, mod, mod ? module_name(mod) : KPROBE_VMLINUX, matches,
	};
	unsigned int first = matches->count;
	bool concerned = false;

	lockdep_assert_held(&kprobe_mutex);

	for (const struct kprobe_term *term = pattern->terms;
	     term < pattern->terms + pattern->nr_terms; term++)
		concerned |= !term->excludes &&
			     (!term->module || glob_match(term->module, search.module));
	if (!concerned)
		return 0;

	if (mod) {
		kprobe_walk_module_symbols(mod, kprobe_match_symbol, &search);
		sort(matches->found + first, matches->count - first, sizeof(*matches->found),
		     kprobe_compare_matches, NULL);
	} else {
		kallsyms_on_each_symbol(kprobe_match_core_symbol, &search);
	}
	kprobe_merge_aliases(matches, first);
	return search.err;
}
