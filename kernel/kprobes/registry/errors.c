// SPDX-License-Identifier: GPL-2.0
/* The latest refusals, each with its reason. Recording one cannot fail. */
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
static unsigned int kprobe_oldest_refusal;

/* Calls @fn for each entry, the oldest first. */
void kprobe_walk_refusals(void (*fn)(const struct kprobe_refusal *entry, void *data), void *data)
{
	guard(mutex)(&kprobe_refusals_mutex);
	for (unsigned int i = 0; i < KPROBE_NR_REFUSALS; i++) {
		unsigned int at = (kprobe_oldest_refusal + i) % KPROBE_NR_REFUSALS;

		if (kprobe_refusals[at].err)
			fn(&kprobe_refusals[at], data);
	}
}

static void kprobe_disown_refusals(const struct kprobe *p)
{
	lockdep_assert_held(&kprobe_refusals_mutex);

	for (unsigned int i = 0; i < KPROBE_NR_REFUSALS; i++)
		if (kprobe_refusals[i].probe == p)
			kprobe_refusals[i].probe = NULL;
}

/* The entries about @p stay in the log, but kprobe_refusal() no longer finds them. */
void kprobe_forget_refusals(const struct kprobe *p)
{
	guard(mutex)(&kprobe_refusals_mutex);
	kprobe_disown_refusals(p);
}

/* An entry that is being written. */
struct kprobe_draft {
	struct kprobe_refusal *entry;
	struct seq_buf place, reason;
};

/* Every error gets a sentence here, even if its source has given none. */
static void kprobe_begin_refusal(struct kprobe_draft *draft, const struct kprobe *p,
				 const struct kprobe_kind *kind, int err, const char *why)
{
	struct kprobe_refusal *entry = &kprobe_refusals[kprobe_oldest_refusal];

	kprobe_disown_refusals(p);
	kprobe_oldest_refusal = (kprobe_oldest_refusal + 1) % KPROBE_NR_REFUSALS;
	entry->probe = p;
	entry->time = local_clock();
	entry->kind = kind ? kind->letter : '?';
	entry->err = err;

	draft->entry = entry;
	seq_buf_init(&draft->place, entry->place, sizeof(entry->place));
	seq_buf_init(&draft->reason, entry->reason, sizeof(entry->reason));

	/* With this errno, @why may be left over from a reason against a jump. */
	if (err == -ENOMEM)
		seq_buf_puts(&draft->reason, "there is not enough memory");
	else
		seq_buf_puts(&draft->reason, why ?: "the kernel has refused what the probe needs");
}

static int kprobe_end_refusal(struct kprobe_draft *draft, unsigned long addr)
{
	const char *place = seq_buf_str(&draft->place), *reason = seq_buf_str(&draft->reason);

	draft->entry->addr = addr;
	trace_kprobe_refuse(draft->entry->kind, place, draft->entry->err, reason);
	return draft->entry->err;
}

static const struct kprobe_refusal *kprobe_record_refusal(const struct kprobe *p,
							  const struct kprobe_kind *kind,
							  const struct kprobe_place *place, int err)
{
	struct kprobe_draft draft;

	kprobe_begin_refusal(&draft, p, kind, err, place->why);
	if (place->name && *place->name) {
		kprobe_put_name(&draft.place, place->file, place->name);
		seq_buf_printf(&draft.place, "+0x%lx", place->offset);
	} else {
		kprobe_put_address(&draft.place, place->addr);
	}

	if (place->unknown_function)
		kprobe_suggest_names(&draft.reason, place->name);
	if (place->insn.end)
		seq_buf_printf(&draft.reason, "; the nearest boundaries are +0x%lx and +0x%lx",
			       place->insn.start - (place->addr - place->offset),
			       place->insn.end - (place->addr - place->offset));
	kprobe_end_refusal(&draft, place->addr);
	return draft.entry;
}

/* Records why a probe was not registered. Suggesting names needs kprobe_mutex. */
int kprobe_log_refusal(const struct kprobe *p, const struct kprobe_kind *kind,
		       const struct kprobe_place *place, int err)
{
	guard(mutex)(&kprobe_refusals_mutex);
	return kprobe_record_refusal(p, kind, place, err)->err;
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

	guard(mutex)(&kprobe_refusals_mutex);
	kprobe_begin_refusal(&draft, link->kp, kind, err, why);
	kind->engine->put_name(&draft.place, link);
	return kprobe_end_refusal(&draft, kind->engine->address(link));
}

/**
 * kprobe_refusal() - find out why a probe was refused
 * @p: the probe, or the one inside a probe of another kind. It is not read.
 * @reason: gets a sentence without a line end, or an empty string. It may be NULL.
 * @size: of @reason. KPROBE_REASON_LEN is enough.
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
	const struct kprobe_refusal *found = NULL;

	guard(mutex)(&kprobe_refusals_mutex);
	for (unsigned int i = 0; p && i < KPROBE_NR_REFUSALS; i++)
		if (kprobe_refusals[i].probe == p)
			found = &kprobe_refusals[i];
	if (reason)
		strscpy(reason, found ? found->reason : "", size);
	return found ? found->err : 0;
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
	struct kprobe_place place = {
		.name = name, .why = KPROBE_NO_SUCH_NAME, .unknown_function = true,
	};

	guard(mutex)(&kprobe_mutex);
	guard(mutex)(&kprobe_refusals_mutex);
	strscpy(reason, kprobe_record_refusal(NULL, NULL, &place, -ENOENT)->reason, size);
}
