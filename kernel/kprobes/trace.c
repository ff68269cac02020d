// SPDX-License-Identifier: GPL-2.0
/* The tracepoints, for monitors that may not probe kprobes itself. */
#include <linux/export.h>
#include <linux/seq_buf.h>

#include "internal.h"

#define CREATE_TRACE_POINTS
#include <trace/events/kprobe.h>

EXPORT_TRACEPOINT_SYMBOL_GPL(kprobe_register);
EXPORT_TRACEPOINT_SYMBOL_GPL(kprobe_unregister);
EXPORT_TRACEPOINT_SYMBOL_GPL(kprobe_refuse);

static noinline void __kprobes report(const struct kprobe_link *link, bool registered)
{
	unsigned long handlers[KPROBE_MAX_HANDLERS];
	DECLARE_SEQ_BUF(handler, KPROBE_PLACE_LEN);
	DECLARE_SEQ_BUF(place, KPROBE_PLACE_LEN);

	kprobe_put_link_name(&place, link);
	if (kprobe_list_handlers(link->kp, link->kind, handlers))
		kprobe_put_address(&handler, handlers[0]);
	else
		seq_buf_putc(&handler, '-');

	if (registered)
		trace_kprobe_register(link->kp, link->kind, seq_buf_str(&place),
				      seq_buf_str(&handler));
	else
		trace_kprobe_unregister(link->kp, link->kind, seq_buf_str(&place),
					seq_buf_str(&handler));
}

void __kprobes kprobe_trace_change(const struct kprobe_link *link, bool registered)
{
	if (registered ? trace_kprobe_register_enabled() : trace_kprobe_unregister_enabled())
		report(link, registered);
}
