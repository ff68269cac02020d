// SPDX-License-Identifier: GPL-2.0
/* What the kernel's tables add to the flow of a function. */
#include <linux/extable.h>
#include <linux/kprobes_flow.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "internal.h"

#ifdef ARCH_HAS_RELATIVE_EXTABLE
#define ADDRESS_IN(member)	((unsigned long)&(member) + (member))
#else
#define ADDRESS_IN(member)	(member)
#endif

struct kprobe_cell *__kprobes kprobe_flow_begin(struct kprobe_flow *flow,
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
		kprobe_flow_add_edge(flow, ADDRESS_IN(entry->insn), ADDRESS_IN(entry->fixup));
	return flow->cells;
}
