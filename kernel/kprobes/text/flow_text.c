// SPDX-License-Identifier: GPL-2.0
/* What the kernel's tables add to the flow of a function. */
#include <linux/ftrace.h>
#include <linux/slab.h>

#include "text.h"

int kprobe_flow_begin(struct kprobe_flow *flow, const struct kprobe_text *text)
{
	struct kprobe_range range = { text->start, text->start + text->size };

	*flow = (struct kprobe_flow){
		.words = text->bytes, .start = text->start, .count = text->size / KPROBE_INSN_ALIGN,
		.short_words = KPROBE_INSN_ALIGN == 2, .ftrace_site = ftrace_location(text->start),
		.has_cfi = IS_ENABLED(CONFIG_CFI),
	};
	flow->cells = kvcalloc(flow->count, sizeof(*flow->cells), GFP_KERNEL);
	if (!flow->cells)
		return -ENOMEM;

	if (KPROBE_FTRACE_PREFIX != 0 && ftrace_location(range.end))
		kprobe_flow_mark_data(flow, range.end - KPROBE_FTRACE_PREFIX, KPROBE_FTRACE_PREFIX);
	kprobe_walk_jump_labels(text->mod, range, kprobe_flow_add_edge, flow);
	kprobe_walk_fixups(text->mod, kprobe_flow_add_edge, flow);
	return 0;
}
