// SPDX-License-Identifier: GPL-2.0
/* The ways through code that no instruction shows: exception fixups and jump labels. */
#include <linux/extable.h>
#include <linux/jump_label.h>
#include <linux/module.h>
#include <linux/uaccess.h>

#include "text.h"

extern struct exception_table_entry __start___ex_table[], __stop___ex_table[];

/* Calls @fn for each entry in the exception table of @mod or, for NULL, of the kernel proper. */
void kprobe_walk_fixups(struct module *mod, kprobe_edge_fn *fn, void *data)
{
	const struct exception_table_entry *entry = __start___ex_table, *end = __stop___ex_table;

#ifdef CONFIG_MODULES
	if (mod) {
		entry = mod->extable;
		end = entry + mod->num_exentries;
	}
#endif
	for (; entry < end; entry++) {
#ifdef ARCH_HAS_RELATIVE_EXTABLE
		fn(data, (unsigned long)&entry->insn + entry->insn,
		   (unsigned long)&entry->fixup + entry->fixup);
#else
		fn(data, entry->insn & ~KPROBE_POINTER_BITS,
		   arch_kprobe_fixup_of(entry) & ~KPROBE_POINTER_BITS);
#endif
	}
}

/* Calls @fn for both ways out of the jump labels of @range, as the code shows only one. */
void kprobe_walk_jump_labels(struct module *mod, struct kprobe_range range, kprobe_edge_fn *fn,
			     void *data)
{
#ifdef CONFIG_JUMP_LABEL
	struct jump_entry *entry = __start___jump_table, *end = __stop___jump_table;

#ifdef CONFIG_MODULES
	if (mod) {
		entry = mod->jump_entries;
		end = entry + mod->num_jump_entries;
	}
#endif
	for (; entry < end; entry++) {
		unsigned long target = jump_entry_target(entry) & ~KPROBE_POINTER_BITS;
		unsigned long code = jump_entry_code(entry);

		if (target >= range.start && target < range.end)
			fn(data, code, target);
		if (code >= range.start && code < range.end)
			fn(data, code, code + jump_entry_size(entry));
	}
#endif
}
