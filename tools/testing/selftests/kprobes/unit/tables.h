/* SPDX-License-Identifier: GPL-2.0 */
/* What the tables of a kernel say, if they are relative, about a function's flow. */
#ifndef UNIT_TABLES_H
#define UNIT_TABLES_H

#include <linux/kprobes_flow.h>

#include "listing.h"

#ifdef CONFIG_32BIT
#define JUMP_LABEL_WORDS	3
#else
#define JUMP_LABEL_WORDS	4
#endif

#ifndef JUMP_LABEL_BYTES
#define JUMP_LABEL_BYTES	4
#endif

#define FIXUP_WORDS		3

static struct table jump_labels, fixups;
static bool has_cfi;

static void find_tables(const void *image)
{
	jump_labels = find_table(image, "__jump_table");
	fixups = find_table(image, "__ex_table");
	has_cfi = has_symbol(image, "report_cfi_failure");
}

/* The caller frees the cells. */
static void begin_flow(struct kprobe_flow *flow, const struct function *function)
{
	*flow = (struct kprobe_flow){
		.words = function->bytes, .start = function->addr,
		.count = function->size / KPROBE_INSN_ALIGN, .short_words = KPROBE_INSN_ALIGN == 2,
		.has_cfi = has_cfi,
	};
	flow->cells = calloc(flow->count + 1, sizeof(*flow->cells));

	for (const u32 *entry = jump_labels.start; entry < jump_labels.end;
	     entry += JUMP_LABEL_WORDS) {
		unsigned long code = address_in(&jump_labels, entry);

		kprobe_flow_add_edge(flow, code, code + JUMP_LABEL_BYTES);
		kprobe_flow_add_edge(flow, code, address_in(&jump_labels, entry + 1));
	}
	for (const u32 *entry = fixups.start; entry < fixups.end; entry += FIXUP_WORDS)
		kprobe_flow_add_edge(flow, address_in(&fixups, entry),
				     address_in(&fixups, entry + 1));
}

#endif /* UNIT_TABLES_H */
