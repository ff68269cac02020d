// SPDX-License-Identifier: GPL-2.0
/* Switching probes on and off: one at a time, and all together. */
#include <linux/cleanup.h>
#include <trace/events/kprobe.h>

#include "registry.h"

/* Makes a link follow the facts. If it cannot be armed, the log says why. */
int kprobe_update(struct kprobe_link *link)
{
	struct kprobe_place place = {};
	int err = kprobe_kind_of(link)->update(link, &place);

	return err ? kprobe_log_failure(link, err, place.why) : 0;
}

static int kprobe_enable_link(struct kprobe_link *link, bool enabled)
{
	const struct kprobe_engine *engine = kprobe_engine_of(link);
	bool was_enabled = link->enabled;
	int err;

	if (enabled && engine->flags(link) & KPROBE_FLAG_GONE)
		return kprobe_log_failure(link, -EINVAL, link->site ?
					  "the code that the probe was on has been freed" :
					  "the data that the probe was on has been freed");
	kprobe_forget_refusals(link->kp);

	link->enabled = enabled;
	err = kprobe_update(link);
	if (!err && enabled && engine->acquire) {
		err = engine->acquire();
		if (err)
			kprobe_log_failure(link, err, engine->why_not_acquired(err));
	}
	if (err)
		link->enabled = false;
	if (engine->apply)
		engine->apply();
	WRITE_ONCE(link->kp->flags, engine->flags(link));
	if (link->enabled != was_enabled)
		trace_kprobe_switch("owner", link->account.id, link->enabled);
	return err;
}

int kprobe_set_enabled(struct kprobe *p, bool enabled)
{
	const struct kprobe_engine *engine = kprobe_find_engine(p);

	if (engine) {
		struct kprobe_link *link;

		guard(mutex)(engine->mutex);
		link = kprobe_find_link(p, engine);
		if (link)
			return kprobe_enable_link(link, enabled);
	}
	return kprobe_refuse_call(p, NULL,
				  "a probe that is not registered cannot be enabled or disabled");
}

/* Whether @p is registered, and can fire now. */
bool kprobe_is_live(const struct kprobe *p)
{
	const struct kprobe_engine *engine = kprobe_find_engine(p);
	struct kprobe_link *link;

	if (!engine)
		return false;
	guard(mutex)(engine->mutex);
	link = kprobe_find_link(p, engine);
	return link && kprobe_link_can_fire(link);
}

/* One refusal must not keep the other probes off. */
static bool kprobe_log_and_go_on(struct kprobe_link *link, int err, void *unused)
{
	kprobe_log_failure(link, err, kprobe_engine_of(link)->why_not_acquired(err));
	return true;
}

static int kprobe_switch_sites(bool *which, const char *name, bool on)
{
	int err;

	guard(mutex)(&kprobe_mutex);
	if (*which != on)
		trace_kprobe_switch(name, 0, on);
	kprobe_set_switch(which, on);
	err = kprobe_acquire();
	if (err)
		kprobe_acquire_each(kprobe_log_and_go_on, NULL);
	kprobe_apply();
	return err;
}

static bool kprobe_follow_switch(struct kprobe_link *link, void *err)
{
	*(int *)err = kprobe_update(link) ?: *(int *)err;
	return true;
}

/* Sets kprobes_armed. An error means that some probe stays off. */
int kprobe_set_armed(bool on)
{
	int err = kprobe_switch_sites(&kprobes_armed, "enabled", on);

	guard(mutex)(kprobe_event_engine.mutex);
	kprobe_event_engine.walk(kprobe_follow_switch, &err);
	return err;
}

/* Sets kprobes_optimizing. */
int kprobe_set_optimizing(bool on)
{
	return kprobe_switch_sites(&kprobes_optimizing, "optimization", on);
}
