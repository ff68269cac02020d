/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Probes that come, go, are switched and are refused. The records hold no address.
 *
 * The system is not "kprobes", which is where kprobe_events puts its own events.
 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM kprobe

#if !defined(_TRACE_KPROBE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TRACE_KPROBE_H

#include <linux/tracepoint.h>

struct kprobe;

DECLARE_EVENT_CLASS(kprobe_change,
		    TP_PROTO(const struct kprobe *p, char kind, const char *place,
			     const char *handler),
		    TP_ARGS(p, kind, place, handler),

		    TP_STRUCT__entry(__field(char, kind)
				     __string(place, place)
				     __string(handler, handler)),

		    TP_fast_assign(__entry->kind = kind;
				   __assign_str(place);
				   __assign_str(handler);),

		    TP_printk("kind=%c place=%s handler=%s", __entry->kind, __get_str(place),
			      __get_str(handler))
);

/* Before the probe's first hit. */
DEFINE_EVENT(kprobe_change, kprobe_register,
	     TP_PROTO(const struct kprobe *p, char kind, const char *place, const char *handler),
	     TP_ARGS(p, kind, place, handler)
);

DEFINE_EVENT(kprobe_change, kprobe_unregister,
	     TP_PROTO(const struct kprobe *p, char kind, const char *place, const char *handler),
	     TP_ARGS(p, kind, place, handler)
);

TRACE_EVENT(kprobe_refuse,
	    TP_PROTO(char kind, const char *place, int error, const char *reason),
	    TP_ARGS(kind, place, error, reason),

	    TP_STRUCT__entry(__field(char, kind)
			     __field(int, error)
			     __string(place, place)
			     __string(reason, reason)),

	    TP_fast_assign(__entry->kind = kind;
			   __entry->error = error;
			   __assign_str(place);
			   __assign_str(reason);),

	    TP_printk("kind=%c place=%s error=%d reason=%s", __entry->kind, __get_str(place),
		      __entry->error, __get_str(reason))
);

/* @id is that of a probe or a set in the file "profile", or 0 for a switch of all. */
TRACE_EVENT(kprobe_switch,
	    TP_PROTO(const char *name, unsigned long id, bool on),
	    TP_ARGS(name, id, on),

	    TP_STRUCT__entry(__string(name, name)
			     __field(unsigned long, id)
			     __field(bool, on)),

	    TP_fast_assign(__assign_str(name);
			   __entry->id = id;
			   __entry->on = on;),

	    TP_printk("name=%s id=%lu on=%d", __get_str(name), __entry->id, __entry->on)
);

#endif /* _TRACE_KPROBE_H */

#include <trace/define_trace.h>
