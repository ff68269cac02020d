/* SPDX-License-Identifier: GPL-2.0 */
/* The registry layer of kprobes: who is registered, batches, modules, switches and refusals. */
#ifndef _KERNEL_KPROBES_REGISTRY_H
#define _KERNEL_KPROBES_REGISTRY_H

#include "../kinds/kinds.h"

/* links.c */

int kprobe_check_new(const struct kprobe *p, struct kprobe_place *place);
int kprobe_enroll(struct kprobe_link *link, struct kprobe_place *place);
void kprobe_withdraw(struct kprobe_link *link);
bool kprobe_is_registered(const struct kprobe *p);
const struct kprobe_engine *kprobe_find_engine(const struct kprobe *p);
struct kprobe_link *kprobe_find_link(const struct kprobe *p, const struct kprobe_engine *engine);

/* handlers.c */

#define KPROBE_MAX_HANDLERS	4
#define KPROBE_HANDLER_IS_NO_CODE	"a handler does not point to code"

unsigned int kprobe_list_handlers(const struct kprobe_link *link, unsigned long *handlers);
int kprobe_check_handlers(const struct kprobe_link *link, struct kprobe_place *place);

/* trace.c */

void kprobe_trace_change(const struct kprobe_link *link, bool registered);

/* errors.c */

/* Stands for a set where the letter of a kind does for a probe. */
#define KPROBE_SET_LETTER	's'

struct kprobe_refusal {
	const void *probe;		/* or set; only compared, and NULL after another try */
	unsigned long serial;
	u64 time;
	unsigned long addr;
	int err;
	char kind;
	char place[KPROBE_PLACE_LEN];
	char reason[KPROBE_REASON_LEN];

	/* If the reason still lacks its near names, what to look for. */
	enum kprobe_symbol_kind unknown;
	char name[128];
};

const char *kprobe_sentence(int err, const char *why);

/* These return the errno. A NULL @kind is unknown. */
int kprobe_log_refusal(const struct kprobe *p, const struct kprobe_kind *kind,
		       const struct kprobe_place *place, int err);
int kprobe_log_failure(const struct kprobe_link *link, int err, const char *why);
int kprobe_refuse_call(const struct kprobe *p, const struct kprobe_kind *kind, const char *why);
int kprobe_log_set_failure(const struct kprobe_set *set, const char *pattern, int err,
			   const char *why);

void kprobe_forget_refusals(const void *probe);
void kprobe_walk_refusals(void (*fn)(const struct kprobe_refusal *entry, void *data), void *data);

/* register.c */

/* Links in the order of a call, by their member "batch". */
struct kprobe_batch {
	struct kprobe_link *first, **tail;
};

int kprobe_register_batch(struct kprobe **ps, int n, enum kprobe_type type);
void kprobe_unregister_batch(struct kprobe **ps, int n);

/* These are steps of registering. */
struct kprobe_link *kprobe_new_link(struct kprobe *p, enum kprobe_type type);
int kprobe_open_account(struct kprobe_account *account);
void kprobe_accept(struct kprobe_link *link);
void kprobe_abandon(struct kprobe_link *link, struct kprobe_batch *batch);

/* To unregister links, call the first two under their engine's mutex, and the last after it. */
void kprobe_dismiss(struct kprobe_link *link, struct kprobe_batch *batch);
void kprobe_retire(const struct kprobe_engine *engine, struct kprobe_batch *batch);
void kprobe_destroy(struct kprobe_batch *batch);

/* enable.c */

int kprobe_update(struct kprobe_link *link);
bool kprobe_is_live(const struct kprobe *p);
int kprobe_set_enabled(struct kprobe *p, bool enabled);
int kprobe_set_armed(bool on);
int kprobe_set_optimizing(bool on);

/* control.c */

int kprobe_set_profiling(bool on);
int kprobe_set_blocked(unsigned long id, bool blocked);

#endif /* _KERNEL_KPROBES_REGISTRY_H */
