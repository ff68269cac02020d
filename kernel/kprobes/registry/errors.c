// SPDX-License-Identifier: GPL-2.0
/*
 * The latest refusals, each with its reason. Recording one cannot fail.
 *
 * Looking for the names that are near to an unknown one takes long, and a tool that tries names
 * never reads them. So they are added when a reason is first read, with no mutex held.
 */
#include <linux/cleanup.h>
#include <linux/export.h>
#include <linux/sched/clock.h>
#include <linux/seq_buf.h>
#include <trace/events/kprobe.h>

#include "registry.h"

#define KPROBE_NR_REFUSALS	32

/* Guards the ring below. No other mutex is taken under it. */
static DEFINE_MUTEX(kprobe_refusals_mutex);

/* An entry without an error is unused. */
static struct kprobe_refusal kprobe_refusals[KPROBE_NR_REFUSALS];

/* The serial number of the next refusal. It also gives its place in the ring. */
static unsigned long kprobe_next_refusal;

static struct kprobe_refusal *kprobe_refusal_at(unsigned long serial)
{
	lockdep_assert_held(&kprobe_refusals_mutex);
	return &kprobe_refusals[serial % KPROBE_NR_REFUSALS];
}

static void kprobe_add_near_names(struct kprobe_refusal *entry)
{
	size_t len = strlen(entry->reason);
	struct seq_buf out;

	if (!entry->unknown)
		return;
	seq_buf_init(&out, entry->reason + len, sizeof(entry->reason) - len);
	kprobe_suggest_names(&out, entry->name, entry->unknown);
	seq_buf_str(&out);
	entry->unknown = KPROBE_NO_SYMBOL;
}

/* Completes the reason in a copy of an entry, and in the ring too if the entry is still there. */
static void kprobe_complete_refusal(struct kprobe_refusal *copy)
{
	struct kprobe_refusal *entry;

	if (!copy->unknown)
		return;
	kprobe_add_near_names(copy);

	guard(mutex)(&kprobe_refusals_mutex);
	entry = kprobe_refusal_at(copy->serial);
	if (entry->serial == copy->serial) {
		strscpy(entry->reason, copy->reason);
		entry->unknown = KPROBE_NO_SYMBOL;
	}
}

/* Calls @fn for each entry, the oldest first. */
void kprobe_walk_refusals(void (*fn)(const struct kprobe_refusal *entry, void *data), void *data)
{
	unsigned long end = READ_ONCE(kprobe_next_refusal);
	struct kprobe_refusal copy;

	for (unsigned long serial = end - KPROBE_NR_REFUSALS; serial != end; serial++) {
		scoped_guard(mutex, &kprobe_refusals_mutex)
			copy = *kprobe_refusal_at(serial);
		if (copy.err && copy.serial == serial) {
			kprobe_complete_refusal(&copy);
			fn(&copy, data);
		}
	}
}

static void kprobe_disown_refusals(const void *probe)
{
	lockdep_assert_held(&kprobe_refusals_mutex);

	for (unsigned int i = 0; i < KPROBE_NR_REFUSALS; i++)
		if (kprobe_refusals[i].probe == probe)
			kprobe_refusals[i].probe = NULL;
}

/* The entries about a probe or a set stay in the log, but kprobe_refusal() no longer finds them. */
void kprobe_forget_refusals(const void *probe)
{
	guard(mutex)(&kprobe_refusals_mutex);
	kprobe_disown_refusals(probe);
}

/* Every error gets a sentence here, even if its source has given none. */
const char *kprobe_sentence(int err, const char *why)
{
	/* With this errno, @why may be left over from a reason against a jump. */
	if (err == -ENOMEM)
		return "there is not enough memory";
	return why ?: "the kernel has refused what the probe needs";
}

/* An entry that is being written. */
struct kprobe_draft {
	struct kprobe_refusal entry;
	struct seq_buf place, reason;
};

static void kprobe_begin_refusal(struct kprobe_draft *draft, const void *probe, char kind, int err,
				 const char *why)
{
	struct kprobe_refusal *entry = &draft->entry;

	memset(entry, 0, sizeof(*entry));
	entry->probe = probe;
	entry->kind = kind;
	entry->err = err;
	seq_buf_init(&draft->place, entry->place, sizeof(entry->place));
	seq_buf_init(&draft->reason, entry->reason, sizeof(entry->reason));
	seq_buf_puts(&draft->reason, kprobe_sentence(err, why));
}

static int kprobe_end_refusal(struct kprobe_draft *draft)
{
	struct kprobe_refusal *entry = &draft->entry;

	seq_buf_str(&draft->place);
	seq_buf_str(&draft->reason);
	if (trace_kprobe_refuse_enabled()) {
		kprobe_add_near_names(entry);
		trace_kprobe_refuse(entry->kind, entry->place, entry->err, entry->reason);
	}

	guard(mutex)(&kprobe_refusals_mutex);
	kprobe_disown_refusals(entry->probe);
	entry->time = local_clock();
	entry->serial = kprobe_next_refusal;
	*kprobe_refusal_at(entry->serial) = *entry;
	WRITE_ONCE(kprobe_next_refusal, entry->serial + 1);
	return entry->err;
}

/* Whether the place is one that @p had in memory that has been freed, and may have a new owner. */
static bool kprobe_is_stale(const struct kprobe *p, const struct kprobe_place *place)
{
	return p && place->addr && kprobe_gone(p) && place->addr == p->registered.addr;
}

static void kprobe_draft_refusal(struct kprobe_draft *draft, const struct kprobe *p,
				 const struct kprobe_kind *kind, const struct kprobe_place *place,
				 int err)
{
	struct kprobe_refusal *entry = &draft->entry;

	kprobe_begin_refusal(draft, p, kind ? kind->letter : '?', err, place->why);
	entry->addr = place->addr;
	if (place->name && *place->name) {
		kprobe_put_name(&draft->place, place->file, place->name);
		seq_buf_printf(&draft->place, "+0x%lx", place->offset);
	} else if (kprobe_is_stale(p, place)) {
		seq_buf_putc(&draft->place, '?');
	} else {
		kprobe_put_address(&draft->place, place->addr);
	}

	if (place->unknown && strscpy(entry->name, place->name) > 0)
		entry->unknown = place->unknown;
	if (place->insn.end)
		seq_buf_printf(&draft->reason, "; the nearest boundaries are +0x%lx and +0x%lx",
			       place->insn.start - (place->addr - place->offset),
			       place->insn.end - (place->addr - place->offset));
	if (err != -ENOMEM && kprobe_is_past_function(place))
		seq_buf_puts(&draft->reason, "; the offset is past the function's end");
}

/* Records why a probe was not registered. */
int kprobe_log_refusal(const struct kprobe *p, const struct kprobe_kind *kind,
		       const struct kprobe_place *place, int err)
{
	struct kprobe_draft draft;

	kprobe_draft_refusal(&draft, p, kind, place, err);
	return kprobe_end_refusal(&draft);
}

/* Records a call that makes no sense, whatever the place. */
int kprobe_refuse_call(const struct kprobe *p, const struct kprobe_kind *kind, const char *why)
{
	return kprobe_log_refusal(p, kind, &(struct kprobe_place){ .why = why }, -EINVAL);
}

/* Records why a probe that has its place cannot be armed. */
int kprobe_log_failure(const struct kprobe_link *link, int err, const char *why)
{
	const struct kprobe_kind *kind = kprobe_kind_of(link);
	struct kprobe_draft draft;

	kprobe_begin_refusal(&draft, link->kp, kind->letter, err, why);
	kind->engine->put_name(&draft.place, link);
	draft.entry.addr = kind->engine->address(link);
	return kprobe_end_refusal(&draft);
}

/* Records why a call about a set has failed. @pattern is NULL if it is not known to be sound. */
int kprobe_log_set_failure(const struct kprobe_set *set, const char *pattern, int err,
			   const char *why)
{
	struct kprobe_draft draft;

	kprobe_begin_refusal(&draft, set, KPROBE_SET_LETTER, err, why);
	kprobe_put_name(&draft.place, NULL, pattern ?: "?");
	return kprobe_end_refusal(&draft);
}

/**
 * kprobe_refusal() - find out why a probe was refused
 * @p: the probe, or the one inside a probe of another kind. It is not read.
 * @reason: gets a sentence without a line end, or an empty string. It may be NULL.
 * @size: the size of @reason. KPROBE_REASON_LEN is enough.
 *
 * It knows the system's last 32 refusals, so ask at once. Of a batch, only the
 * probe at fault has one.
 *
 * Context: process context.
 * Return: the errno with which @p was refused; or 0 if it was not at fault the last
 * time that it was registered, enabled or disabled, or if that is no longer known.
 */
int kprobe_refusal(const struct kprobe *p, char *reason, size_t size)
{
	struct kprobe_refusal found = {};

	scoped_guard(mutex, &kprobe_refusals_mutex)
		for (unsigned int i = 0; p && i < KPROBE_NR_REFUSALS; i++)
			if (kprobe_refusals[i].probe == p)
				found = kprobe_refusals[i];
	if (reason) {
		kprobe_complete_refusal(&found);
		strscpy(reason, found.reason, size);
	}
	return found.err;
}
EXPORT_SYMBOL_GPL(kprobe_refusal);

/**
 * kprobe_refuse_name() - record a refusal that a caller makes on our behalf
 * @name: a name that it has found no symbol for
 * @reason: gets the sentence that registering would have given
 * @size: of @reason
 */
void kprobe_refuse_name(const char *name, char *reason, size_t size)
{
	struct kprobe_place place = { .name = name };
	struct kprobe_draft draft;

	kprobe_refuse_unknown(&place, KPROBE_FUNCTION);
	kprobe_draft_refusal(&draft, NULL, NULL, &place, -ENOENT);
	kprobe_end_refusal(&draft);
	kprobe_complete_refusal(&draft.entry);
	strscpy(reason, draft.entry.reason, size);
}
