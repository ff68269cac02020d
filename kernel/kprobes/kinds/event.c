// SPDX-License-Identifier: GPL-2.0
/* The engine of the probes whose hits come from hw_breakpoint or from uprobes. */
#include <linux/seq_buf.h>
#include <linux/slab.h>

#include "kinds.h"

/*
 * Guards the list and the probes on it. Those subsystems take the locks of perf and of other
 * processes, under some of which kprobes are registered. So kprobe_mutex would not do.
 */
static DEFINE_MUTEX(kprobe_event_mutex);

/* The oldest comes first. */
static LIST_HEAD(kprobe_events);

void kprobe_event_add(struct kprobe_event *event)
{
	lockdep_assert_held(&kprobe_event_mutex);
	list_add_tail(&event->link.sibling, &kprobe_events);
}

/* It is harmless if the event was never added. */
void kprobe_event_remove(struct kprobe_event *event)
{
	lockdep_assert_held(&kprobe_event_mutex);
	WRITE_ONCE(event->armed, false);
	list_del_init(&event->link.sibling);
}

/* Sets @event->armed from the facts. Returns false if it was off, and stays so. */
bool kprobe_event_rearm(struct kprobe_event *event)
{
	bool was_armed = event->armed;

	lockdep_assert_held(&kprobe_event_mutex);
	WRITE_ONCE(event->armed,
		   READ_ONCE(kprobes_armed) && kprobe_link_is_on(&event->link) && !event->gone);
	return was_armed || event->armed;
}

/* Lets a refusal show what the probe has found out about its place. */
void kprobe_event_place(const struct kprobe_event *event, struct kprobe_place *place)
{
	place->addr = event->addr;
	if (event->symbol) {
		place->file = event->file;
		place->name = event->symbol;
		place->offset = event->offset;
	}
}

void kprobe_event_destroy(struct kprobe_link *link)
{
	kfree(kprobe_event_of(link)->file);
	kfree(kprobe_event_of(link)->symbol);
}

static void kprobe_event_walk(kprobe_link_fn *fn, void *data)
{
	struct kprobe_link *link, *next;

	lockdep_assert_held(&kprobe_event_mutex);

	list_for_each_entry_safe(link, next, &kprobe_events, sibling)
		if (!fn(link, data))
			return;
}

static unsigned long kprobe_event_address(const struct kprobe_link *link)
{
	/* Without the mutex it is only shown in a refusal, so any value will do. */
	return data_race(kprobe_event_of(link)->addr);
}

static u32 kprobe_event_flags(const struct kprobe_link *link)
{
	return (kprobe_event_of(link)->gone ? KPROBE_FLAG_GONE : 0) |
	       (link->enabled ? 0 : KPROBE_FLAG_DISABLED);
}

static void kprobe_event_put_name(struct seq_buf *out, const struct kprobe_link *link)
{
	const struct kprobe_event *event = kprobe_event_of(link);

	if (event->symbol && !READ_ONCE(event->moved)) {
		kprobe_put_name(out, event->file, event->symbol);
		seq_buf_printf(out, "+0x%lx", event->offset);
	} else if (event->gone) {
		seq_buf_putc(out, '?');
	} else {
		kprobe_put_address(out, READ_ONCE(event->addr));
	}
}

static char *kprobe_event_describe(const struct kprobe_link *link)
{
	const struct kprobe_event *event = kprobe_event_of(link);

	if (READ_ONCE(event->moved))
		return event->gone ? NULL : kprobe_describe(READ_ONCE(event->addr));
	if (!event->symbol)
		return NULL;
	return kprobe_describe_name(event->file, event->symbol, event->offset);
}

const struct kprobe_engine kprobe_event_engine = {
	.mutex = &kprobe_event_mutex,
	.walk = kprobe_event_walk,
	.address = kprobe_event_address,
	.flags = kprobe_event_flags,
	.put_name = kprobe_event_put_name,
	.describe = kprobe_event_describe,
};
