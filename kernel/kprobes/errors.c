// SPDX-License-Identifier: GPL-2.0
/* The latest refusals, each with its reason. Recording one cannot fail. */
#include <linux/cleanup.h>
#include <linux/export.h>
#include <linux/sched/clock.h>
#include <linux/seq_buf.h>
#include <trace/events/kprobe.h>

#include "internal.h"

#define NR_REFUSALS	32

/* A ring, under kprobe_mutex. An entry without an error is unused. */
static struct kprobe_refusal refusals[NR_REFUSALS];
static unsigned int oldest;

/* Counts from the oldest. NULL past the newest. */
const struct kprobe_refusal *__kprobes kprobe_nth_refusal(unsigned int n)
{
	lockdep_assert_held(&kprobe_mutex);

	if (refusals[oldest].err)
		return n < NR_REFUSALS ? &refusals[(oldest + n) % NR_REFUSALS] : NULL;
	return n < oldest ? &refusals[n] : NULL;
}

/* The entries stay, but are no longer about @p. */
void __kprobes kprobe_forget_refusals(const struct kprobe *p)
{
	lockdep_assert_held(&kprobe_mutex);

	for (unsigned int i = 0; i < NR_REFUSALS; i++)
		if (refusals[i].probe == p)
			refusals[i].probe = NULL;
}

struct draft {
	struct kprobe_refusal *entry;
	struct seq_buf place, reason;
};

static void __kprobes begin(struct draft *draft, const struct kprobe *p, enum kprobe_kind kind,
			    unsigned long addr)
{
	struct kprobe_refusal *entry = &refusals[oldest];

	kprobe_forget_refusals(p);
	oldest = (oldest + 1) % NR_REFUSALS;
	entry->probe = p;
	entry->time = local_clock();
	entry->addr = addr;
	entry->kind = kind ?: '?';

	draft->entry = entry;
	seq_buf_init(&draft->place, entry->place, sizeof(entry->place));
	seq_buf_init(&draft->reason, entry->reason, sizeof(entry->reason));
}

static int __kprobes finish(struct draft *draft, int err)
{
	const char *place = seq_buf_str(&draft->place), *reason = seq_buf_str(&draft->reason);

	draft->entry->err = err;
	trace_kprobe_refuse(draft->entry->kind, place, err, reason);
	return err;
}

#define NO_MEMORY	"there is not enough memory"

/* For a probe that is not registered, or not by this call. */
int __kprobes kprobe_log_refusal(const struct kprobe *p, enum kprobe_kind kind,
				 const struct kprobe_place *place, int err)
{
	struct draft draft;

	begin(&draft, p, kind, place->addr);
	if (place->name && *place->name) {
		kprobe_put_name(&draft.place, place->file, place->name);
		seq_buf_printf(&draft.place, "+0x%lx", place->offset);
	} else {
		kprobe_put_address(&draft.place, place->addr);
	}

	/* A reason against a jump may be left over. */
	seq_buf_puts(&draft.reason, err == -ENOMEM ? NO_MEMORY : place->why);
	if (err == -ENOENT && place->name && kprobe_kind_has_site(kind))
		kprobe_suggest_names(&draft.reason, place->name);
	if (place->insn.end)
		seq_buf_printf(&draft.reason, "; the nearest boundaries are +0x%lx and +0x%lx",
			       place->insn.start - (place->addr - place->offset),
			       place->insn.end - (place->addr - place->offset));
	return finish(&draft, err);
}

/* For a call that makes no sense, whatever the place. */
int __kprobes kprobe_refuse_call(const struct kprobe *p, enum kprobe_kind kind, const char *why)
{
	guard(mutex)(&kprobe_mutex);
	return kprobe_log_refusal(p, kind, &(struct kprobe_place){ .why = why }, -EINVAL);
}

#define IP_IS_OWNED \
	"a post handler needs the function's instruction pointer, which a live patch or a tracer owns"

static const char *__kprobes why_not_armed(const struct kprobe_site *site, int err)
{
	if (site->gone)
		return "the code that the probe was on has been freed";
	if (err == -ENOMEM)
		return NO_MEMORY;
	if (err == -EBUSY)
		return IP_IS_OWNED;
	return err == -ENODEV ? "ftrace has shut itself down" : "ftrace refuses this site";
}

/* For a probe that has its site, but cannot be armed. */
int __kprobes kprobe_log_failure(const struct kprobe_link *link, int err)
{
	struct draft draft;

	begin(&draft, link->kp, link->kind, link->site->addr);
	kprobe_put_link_name(&draft.place, link);
	seq_buf_puts(&draft.reason, why_not_armed(link->site, err));
	return finish(&draft, err);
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
int __kprobes kprobe_refusal(const struct kprobe *p, char *reason, size_t size)
{
	const struct kprobe_refusal *found = NULL;

	guard(mutex)(&kprobe_mutex);
	for (unsigned int i = 0; p && i < NR_REFUSALS; i++)
		if (refusals[i].probe == p)
			found = &refusals[i];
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
void __kprobes kprobe_refuse_name(const char *name, char *reason, size_t size)
{
	struct kprobe_place place = { .name = name, .why = KPROBE_NO_SUCH_NAME };
	const struct kprobe_refusal *entry;

	guard(mutex)(&kprobe_mutex);
	entry = &refusals[oldest];
	kprobe_log_refusal(NULL, 0, &place, -ENOENT);
	strscpy(reason, entry->reason, size);
}
