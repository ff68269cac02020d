// SPDX-License-Identifier: GPL-2.0
/* What the kernel's tables add to the flow of a function. */
#include <linux/extable.h>
#include <linux/kprobes_flow.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "text.h"

static void kprobe_flow_add_fixup(struct kprobe_flow *flow,
				  const struct exception_table_entry *entry)
{
#ifdef ARCH_HAS_RELATIVE_EXTABLE
	kprobe_flow_add_edge(flow, (unsigned long)&entry->insn + entry->insn,
			     (unsigned long)&entry->fixup + entry->fixup);
#else
	kprobe_flow_add_edge(flow, entry->insn & ~KPROBE_POINTER_BITS,
			     entry->fixup & ~KPROBE_POINTER_BITS);
#endif
}

struct kprobe_cell *kprobe_flow_begin(struct kprobe_flow *flow,
				      const struct kprobe_text *text)
{
	struct kprobe_range range = { text->start, text->start + text->size };
	const struct exception_table_entry *entry;
	unsigned int count;

	*flow = (struct kprobe_flow){
		.words = text->bytes, .start = text->start, .count = text->size / KPROBE_INSN_ALIGN,
		.short_words = KPROBE_INSN_ALIGN == 2,
	};
	flow->cells = kvcalloc(flow->count, sizeof(*flow->cells), GFP_KERNEL);
	if (!flow->cells)
		return NULL;

	kprobe_walk_jump_labels(text->mod, range, kprobe_flow_add_edge, flow);
	for (entry = kprobe_exception_table(text->mod, &count); count--; entry++)
		kprobe_flow_add_fixup(flow, entry);
	return flow->cells;
}
