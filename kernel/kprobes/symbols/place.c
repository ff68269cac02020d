// SPDX-License-Identifier: GPL-2.0
/* From the name or address in a user's probe to an address in text that may be probed. */
#include <linux/cleanup.h>
#include <linux/ftrace.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/overflow.h>
#include <linux/string.h>

#include "symbols.h"

static bool kprobe_is_label(const char *name)
{
	static const char *const kprobe_labels[] = { KPROBE_LABELS, NULL };

	for (const char *const *label = kprobe_labels; *label; label++) {
		size_t len = strcspn(*label, "*");

		if (!strncmp(name, *label, len) && ((*label)[len] || !name[len]))
			return true;
	}
	return false;
}

/* A function's ftrace site stands for its entry, even if a few instructions come first. */
static unsigned long kprobe_ftrace_site_or(unsigned long entry, unsigned long end)
{
#ifdef CONFIG_KPROBES_ON_FTRACE
	if (KPROBE_FTRACE_OFFSET) {
		unsigned long last = min(entry + KPROBE_FTRACE_OFFSET, end - 1);

		return ftrace_location_range(entry, last) ?: entry;
	}
#endif
	return entry;
}

/* Checks that a place is given in exactly one way, and sets @place->name if that can be read. */
int kprobe_check_request(const void *base, const char *name, struct kprobe_place *place)
{
	int err;

	if (name) {
		place->why = kprobe_check_name(name, &err);
		if (place->why)
			return err;
		place->name = name;
	}
	if (base && name)
		return kprobe_refuse(place, -EINVAL, "both addr and symbol_name are set");
	if (!base && !name)
		return kprobe_refuse(place, -EINVAL, "neither addr nor symbol_name is set");
	return 0;
}

/* Refuses @place->name, which no symbol of that kind has. */
int kprobe_refuse_unknown(struct kprobe_place *place, enum kprobe_symbol_kind kind)
{
	place->unknown = kind;
	return kprobe_refuse(place, -ENOENT, kprobe_module_is_missing(place->name) ?
			     "that module is not loaded" : "no symbol has this name");
}

/* Whether the probe's offset has led it out of the function that it named or pointed to. */
bool kprobe_is_past_function(const struct kprobe_place *place)
{
	unsigned long size, offset;

	return place->base && kprobe_is_code(place->base) &&
	       kallsyms_lookup_size_offset(place->base, &size, &offset) &&
	       place->addr - place->base >= size - offset;
}

static int kprobe_resolve_place(const void *base, const char *name, unsigned long offset,
				struct kprobe_place *place)
{
	char symbol[KSYM_NAME_LEN];
	unsigned long entry, usual;
	int err;

	place->addr = base ? kprobe_code_of(base) + offset : 0;
	place->offset = offset;
	err = kprobe_check_request(base, name, place);
	if (err)
		return err;
	if (name)
		base = (void *)(place->named ?: kprobe_find_symbol(name, offset, KPROBE_FUNCTION));
	if (!base)
		return kprobe_refuse_unknown(place, KPROBE_FUNCTION);

	place->base = offset ? kprobe_code_of(base) : 0;
	if (check_add_overflow(kprobe_code_of(base), offset, &place->addr) ||
	    !kallsyms_lookup(place->addr, &place->size, &offset, NULL, symbol))
		return kprobe_refuse(place, -EINVAL, "this is not kernel text");
	if (kprobe_is_padding(symbol))
		return kprobe_refuse(place, -EINVAL, "this is padding before a function");

	place->start = place->addr - offset;
	if (!name)
		place->offset = offset;
	entry = arch_kprobe_function_entry(place->start);
	usual = kprobe_ftrace_site_or(entry, place->start + place->size);
	if (!offset)
		place->addr = usual;
	place->in_fragment = strstr(symbol + 1, ".cold");
	place->on_entry = (place->addr == entry || place->addr == usual) && !place->in_fragment &&
			  !(__is_kernel_text(place->addr) && kprobe_is_label(symbol));
	return 0;
}

/**
 * kprobe_on_func_entry() - check that a place is a function's entry
 * @addr: the place, unless @name is given
 * @name: the place as a symbol
 * @offset: bytes to add to it
 *
 * Context: process context.
 * Return: 0 if it is, -ENOENT for an unknown name, otherwise -EINVAL.
 */
int kprobe_on_func_entry(kprobe_opcode_t *addr, const char *name, unsigned long offset)
{
	struct kprobe_place place = {};

	return kprobe_resolve_place(addr, name, offset, &place) ?: place.on_entry ? 0 : -EINVAL;
}

/* Returns the @p->addr that the caller set, if any. @offset gets what is to be added to it. */
const void *kprobe_requested_base(const struct kprobe *p, unsigned int *offset)
{
	*offset = p->offset;

	/* An address that the last registration stored is its result, and not a request. */
	if (p->addr && (unsigned long)p->addr == p->registered.addr) {
		if (p->symbol_name && p->registered.by_name)
			return NULL;
		if (p->offset == p->registered.offset)
			*offset = 0;
	}
	return p->addr;
}

/* Finds where @p is to go. The text there stays for as long as kprobe_mutex is held. */
int kprobe_find_place(const struct kprobe *p, struct kprobe_place *place)
{
	unsigned int offset;
	const void *base = kprobe_requested_base(p, &offset);
	int err;

	lockdep_assert_held(&kprobe_mutex);

	err = kprobe_resolve_place(base, p->symbol_name, offset, place);
	if (err)
		return err;

	place->mod = kprobe_module_at(place->addr);
	if (!place->mod && !kprobe_is_core_text(place->addr))
		return kprobe_refuse(place, -EINVAL, "this is data, or code that has been freed");
	place->why = kprobe_blacklist_rule(place->mod, place->addr, true);
	return place->why ? -EINVAL : 0;
}

/* Stores the final address, and what tells it from a request if @p is registered again. */
void kprobe_store_place(struct kprobe *p, unsigned long addr)
{
	p->addr = (kprobe_opcode_t *)addr;
	p->registered.addr = addr;
	p->registered.offset = p->offset;
	p->registered.by_name = !!p->symbol_name;
}
