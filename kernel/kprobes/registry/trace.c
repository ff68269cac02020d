// SPDX-License-Identifier: GPL-2.0
/*
 * The tracepoints for probes that come, go, are switched and are refused. They are in this
 * layer, and not with the files, because it is the registry that calls them.
 */
#include <linux/export.h>
#include <linux/seq_buf.h>

#include "registry.h"

#define CREATE_TRACE_POINTS
#include <trace/events/kprobe.h>

EXPORT_TRACEPOINT_SYMBOL_GPL(kprobe_register);
EXPORT_TRACEPOINT_SYMBOL_GPL(kprobe_unregister);
EXPORT_TRACEPOINT_SYMBOL_GPL(kprobe_refuse);
EXPORT_TRACEPOINT_SYMBOL_GPL(kprobe_switch);

#ifdef CONFIG_KPROBES_ON_FTRACE
/**
 * kprobe_ftrace_switched() - report that ftrace has stopped delivering hits, or does so again
 * @on: which of the two
 */
void kprobe_ftrace_switched(bool on)
{
	trace_kprobe_switch("ftrace", 0, on);
}
#endif

static noinline void kprobe_trace_link(const struct kprobe_link *link, bool registered)
{
	const struct kprobe_kind *kind = kprobe_kind_of(link);
	unsigned long handlers[KPROBE_MAX_HANDLERS];
	DECLARE_SEQ_BUF(handler, KPROBE_PLACE_LEN);
	DECLARE_SEQ_BUF(place, KPROBE_PLACE_LEN);

	kind->engine->put_name(&place, link);
	if (kprobe_list_handlers(link, handlers))
		kprobe_put_address(&handler, handlers[0]);
	else
		seq_buf_putc(&handler, '-');

	if (registered)
		trace_kprobe_register(link->kp, kind->letter, seq_buf_str(&place),
				      seq_buf_str(&handler));
	else
		trace_kprobe_unregister(link->kp, kind->letter, seq_buf_str(&place),
					seq_buf_str(&handler));
}

void kprobe_trace_change(const struct kprobe_link *link, bool registered)
{
	if (registered ? trace_kprobe_register_enabled() : trace_kprobe_unregister_enabled())
		kprobe_trace_link(link, registered);
}
