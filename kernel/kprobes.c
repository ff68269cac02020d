// SPDX-License-Identifier: GPL-2.0
/*
 * The public calls of kprobes: register, unregister, enable and disable, for
 * each kind of probe. Those of sets are in kprobes/registry/sets.c. All of them
 * may sleep. Documentation/trace/kprobes-internals.rst explains the design.
 *
 * The rest of the core is in kernel/kprobes/, in layers. Each has a folder and a
 * header, and calls only those above it in this list:
 *
 *	symbols		names, places, the blacklist, suggestions
 *	text		reading and following code, slots, writing
 *	hit		all that runs in a handler's context
 *	sites		what each probed address should be, and how it gets there
 *	kinds		a table of operations for each kind of probe
 *	registry	who is registered, batches, sets, modules, switches, refusals
 *	files		debugfs and sysctl
 *
 * Only the hit layer and the writing of text are closed to probes and tracers.
 *
 * The locks, outermost first:
 *
 *	the module notifier chain
 *	kprobe_event_mutex, and under it the locks of perf and uprobes
 *	kprobe_mutex
 *	kretprobe_pool_mutex
 *	kprobe_wait_mutex
 *	either ftrace's locks,
 *	or cpus_read_lock(), jump_label_lock(), text_mutex in that order
 *
 * kprobe_links_mutex and kprobe_refusals_mutex nest inside any of the first three.
 * kprobe_mutex guards every site, slot, set and switch, and the links on sites. It is never
 * held across a grace period.
 *
 * Hits, faults and unwinders take no mutex. They search tables with interrupts off, so a
 * table is freed after kprobe_sync_cpus(). They use links and pools until their handlers
 * have ended, so those are freed after kprobe_wait_for_handlers(). A slot also runs
 * preemptibly, so it is freed, with its site, only after a Tasks RCU grace period.
 */
#include <linux/export.h>

#include "kprobes/registry/registry.h"

/* This makes an array of pointers to any kind an array of pointers to their kprobes. */
static_assert(offsetof(struct kretprobe, kp) == 0);
static_assert(offsetof(struct jprobe, kp) == 0);
static_assert(offsetof(struct kwatchprobe, kp) == 0);
static_assert(offsetof(struct kuserprobe, kp) == 0);

/**
 * kprobe_registered() - check whether a probe is registered
 * @p: a kprobe, or the one inside a probe of another kind
 *
 * Context: Process context.
 * Return: true from registering to unregistering, even if the probe is gone.
 */
bool kprobe_registered(const struct kprobe *p)
{
	return kprobe_is_registered(p);
}
EXPORT_SYMBOL_GPL(kprobe_registered);

/**
 * kprobe_can_fire() - check whether a probe can fire now
 * @p: a kprobe, or the one inside a probe of another kind
 *
 * The tracepoint kprobe_switch tells a monitor when to ask again.
 *
 * Return: false if it is not registered or is gone; if its owner or an admin has switched it
 * off; if all probes are off, or ftrace is and the probe needs it; or if it is a watchpoint
 * that has stalled on some CPU.
 */
bool kprobe_can_fire(const struct kprobe *p)
{
	return kprobe_is_live(p);
}
EXPORT_SYMBOL_GPL(kprobe_can_fire);

/**
 * register_kprobes() - register all of several probes, or none
 * @ps: the probes
 * @n: how many
 *
 * Return: 0, -EINVAL if @n is not positive, or the first error of register_kprobe().
 */
int register_kprobes(struct kprobe **ps, int n)
{
	return kprobe_register_batch(ps, n, KPROBE_TYPE_KPROBE);
}
EXPORT_SYMBOL_GPL(register_kprobes);

/**
 * register_kprobe() - register a probe
 * @p: the probe
 *
 * Unless it is disabled, it catches every execution that starts after this call.
 *
 * Return: 0; -ENOENT for an unknown name; -EILSEQ (x86) inside an instruction;
 * -EBUSY for a post handler on a live-patched function; -ENODEV at an ftrace
 * site after ftrace has shut down; -ENOMEM; or -EINVAL for a place that cannot be
 * probed and for a probe that is already registered. A refusal changes nothing,
 * and kprobe_refusal() gives its reason.
 */
int register_kprobe(struct kprobe *p)
{
	return register_kprobes(&p, 1);
}
EXPORT_SYMBOL_GPL(register_kprobe);

/**
 * unregister_kprobes() - unregister several probes, faster than one by one
 * @ps: the probes
 * @n: how many
 */
void unregister_kprobes(struct kprobe **ps, int n)
{
	kprobe_unregister_batch(ps, n);
}
EXPORT_SYMBOL_GPL(unregister_kprobes);

/**
 * unregister_kprobe() - unregister a probe
 * @p: the probe
 *
 * On return none of its handlers runs or will run, and it may be freed or
 * registered again. The text is restored soon after. If it was not registered,
 * its @p->addr is cleared.
 */
void unregister_kprobe(struct kprobe *p)
{
	unregister_kprobes(&p, 1);
}
EXPORT_SYMBOL_GPL(unregister_kprobe);

/**
 * enable_kprobe() - switch a probe on
 * @p: the probe
 *
 * Return: 0, -EINVAL if it is not registered or is gone, or ftrace's error.
 */
int enable_kprobe(struct kprobe *p)
{
	return kprobe_set_enabled(p, true);
}
EXPORT_SYMBOL_GPL(enable_kprobe);

/**
 * disable_kprobe() - switch a probe off
 * @p: the probe
 *
 * Return: 0, or -EINVAL if it is not registered.
 */
int disable_kprobe(struct kprobe *p)
{
	return kprobe_set_enabled(p, false);
}
EXPORT_SYMBOL_GPL(disable_kprobe);

/**
 * register_jprobes() - register all of several jprobes, or none
 * @jps: the jprobes
 * @n: how many
 *
 * Return: 0, -EINVAL if @n is not positive, or the first error of register_jprobe().
 */
int register_jprobes(struct jprobe **jps, int n)
{
	return kprobe_register_batch((struct kprobe **)jps, n, KPROBE_TYPE_JPROBE);
}
EXPORT_SYMBOL_GPL(register_jprobes);

/**
 * register_jprobe() - register a jprobe
 * @jp: the jprobe
 *
 * Return: as register_kprobe(), and -EINVAL if the place is not a function's entry.
 */
int register_jprobe(struct jprobe *jp)
{
	return register_jprobes(&jp, 1);
}
EXPORT_SYMBOL_GPL(register_jprobe);

/**
 * unregister_jprobes() - unregister several jprobes, faster than one by one
 * @jps: the jprobes
 * @n: how many
 */
void unregister_jprobes(struct jprobe **jps, int n)
{
	kprobe_unregister_batch((struct kprobe **)jps, n);
}
EXPORT_SYMBOL_GPL(unregister_jprobes);

/**
 * unregister_jprobe() - unregister a jprobe
 * @jp: the jprobe
 *
 * This works as unregister_kprobe() does.
 */
void unregister_jprobe(struct jprobe *jp)
{
	unregister_jprobes(&jp, 1);
}
EXPORT_SYMBOL_GPL(unregister_jprobe);

/**
 * enable_jprobe() - switch a jprobe on
 * @jp: the jprobe
 *
 * Return: 0, -EINVAL if it is not registered or is gone, or ftrace's error.
 */
int enable_jprobe(struct jprobe *jp)
{
	return kprobe_set_enabled((struct kprobe *)jp, true);
}
EXPORT_SYMBOL_GPL(enable_jprobe);

/**
 * disable_jprobe() - switch a jprobe off
 * @jp: the jprobe
 *
 * Return: 0, or -EINVAL if it is not registered.
 */
int disable_jprobe(struct jprobe *jp)
{
	return kprobe_set_enabled((struct kprobe *)jp, false);
}
EXPORT_SYMBOL_GPL(disable_jprobe);

/**
 * register_kretprobes() - register all of several return probes, or none
 * @rps: the return probes
 * @n: how many
 *
 * Return: 0, -EINVAL if @n is not positive, or the first error of register_kretprobe().
 */
int register_kretprobes(struct kretprobe **rps, int n)
{
	return kprobe_register_batch((struct kprobe **)rps, n, KPROBE_TYPE_RETURN);
}
EXPORT_SYMBOL_GPL(register_kretprobes);

/**
 * register_kretprobe() - register a return probe
 * @rp: the return probe
 *
 * Return: as register_jprobe(); -E2BIG if @rp->data_size or @rp->maxactive is too
 * large; or, for the first return probe, the error of starting a kernel thread.
 */
int register_kretprobe(struct kretprobe *rp)
{
	return register_kretprobes(&rp, 1);
}
EXPORT_SYMBOL_GPL(register_kretprobe);

/**
 * unregister_kretprobes() - unregister several return probes, faster than one by one
 * @rps: the return probes
 * @n: how many
 */
void unregister_kretprobes(struct kretprobe **rps, int n)
{
	kprobe_unregister_batch((struct kprobe **)rps, n);
}
EXPORT_SYMBOL_GPL(unregister_kretprobes);

/**
 * unregister_kretprobe() - unregister a return probe
 * @rp: the return probe
 *
 * This works as unregister_kprobe() does. Calls that are pending return with no handler.
 */
void unregister_kretprobe(struct kretprobe *rp)
{
	unregister_kretprobes(&rp, 1);
}
EXPORT_SYMBOL_GPL(unregister_kretprobe);

/**
 * enable_kretprobe() - switch a return probe on
 * @rp: the return probe
 *
 * Return: 0, -EINVAL if it is not registered or is gone, or ftrace's error.
 */
int enable_kretprobe(struct kretprobe *rp)
{
	return kprobe_set_enabled((struct kprobe *)rp, true);
}
EXPORT_SYMBOL_GPL(enable_kretprobe);

/**
 * disable_kretprobe() - switch a return probe off
 * @rp: the return probe
 *
 * Calls that are pending still get their return handler.
 *
 * Return: 0, or -EINVAL if it is not registered.
 */
int disable_kretprobe(struct kretprobe *rp)
{
	return kprobe_set_enabled((struct kprobe *)rp, false);
}
EXPORT_SYMBOL_GPL(disable_kretprobe);

/**
 * register_kwatchprobes() - register all of several watchpoint probes, or none
 * @wps: the probes
 * @n: how many
 *
 * Return: 0, -EINVAL if @n is not positive, or an error of register_kwatchprobe().
 */
int register_kwatchprobes(struct kwatchprobe **wps, int n)
{
	return kprobe_register_batch((struct kprobe **)wps, n, KPROBE_TYPE_WATCH);
}
EXPORT_SYMBOL_GPL(register_kwatchprobes);

/**
 * register_kwatchprobe() - register a watchpoint probe
 * @wp: the probe
 *
 * Return: 0; -ENOENT for an unknown name; -ENOSPC if no debug register is free;
 * -EOPNOTSUPP without hardware watchpoints; -ENOMEM; or -EINVAL for a length or a
 * place that cannot be watched and for a probe that is already registered.
 * kprobe_refusal() gives the reason.
 */
int register_kwatchprobe(struct kwatchprobe *wp)
{
	return register_kwatchprobes(&wp, 1);
}
EXPORT_SYMBOL_GPL(register_kwatchprobe);

/**
 * unregister_kwatchprobes() - unregister several watchpoint probes
 * @wps: the probes
 * @n: how many
 */
void unregister_kwatchprobes(struct kwatchprobe **wps, int n)
{
	kprobe_unregister_batch((struct kprobe **)wps, n);
}
EXPORT_SYMBOL_GPL(unregister_kwatchprobes);

/**
 * unregister_kwatchprobe() - unregister a watchpoint probe
 * @wp: the probe
 *
 * This works as unregister_kprobe() does.
 */
void unregister_kwatchprobe(struct kwatchprobe *wp)
{
	unregister_kwatchprobes(&wp, 1);
}
EXPORT_SYMBOL_GPL(unregister_kwatchprobe);

/**
 * enable_kwatchprobe() - switch a watchpoint probe on
 * @wp: the probe
 *
 * Return: 0, or -EINVAL if it is not registered or is gone.
 */
int enable_kwatchprobe(struct kwatchprobe *wp)
{
	return kprobe_set_enabled((struct kprobe *)wp, true);
}
EXPORT_SYMBOL_GPL(enable_kwatchprobe);

/**
 * disable_kwatchprobe() - switch a watchpoint probe off
 * @wp: the probe
 *
 * It keeps its debug register.
 *
 * Return: 0, or -EINVAL if it is not registered.
 */
int disable_kwatchprobe(struct kwatchprobe *wp)
{
	return kprobe_set_enabled((struct kprobe *)wp, false);
}
EXPORT_SYMBOL_GPL(disable_kwatchprobe);

/**
 * register_kuserprobes() - register all of several user-space probes, or none
 * @ups: the probes
 * @n: how many
 *
 * Return: 0, -EINVAL if @n is not positive, or an error of register_kuserprobe().
 */
int register_kuserprobes(struct kuserprobe **ups, int n)
{
	return kprobe_register_batch((struct kprobe **)ups, n, KPROBE_TYPE_USER);
}
EXPORT_SYMBOL_GPL(register_kuserprobes);

/**
 * register_kuserprobe() - register a user-space probe
 * @up: the probe
 *
 * It covers the processes that have the file mapped, and those that map it later.
 *
 * Return: 0; the error of opening or reading the file; -ENOEXEC if that is not a
 * sound ELF file for this machine; -ENOENT for an unknown name; -ESRCH for an
 * unknown process; -E2BIG if @up->data_size is too large; -EOPNOTSUPP without
 * CONFIG_KUSERPROBES; -ENOMEM; or -EINVAL for a place that cannot be probed and for a
 * probe that is already registered. kprobe_refusal() gives the reason.
 */
int register_kuserprobe(struct kuserprobe *up)
{
	return register_kuserprobes(&up, 1);
}
EXPORT_SYMBOL_GPL(register_kuserprobe);

/**
 * unregister_kuserprobes() - unregister several user-space probes
 * @ups: the probes
 * @n: how many
 */
void unregister_kuserprobes(struct kuserprobe **ups, int n)
{
	kprobe_unregister_batch((struct kprobe **)ups, n);
}
EXPORT_SYMBOL_GPL(unregister_kuserprobes);

/**
 * unregister_kuserprobe() - unregister a user-space probe
 * @up: the probe
 *
 * This works as unregister_kprobe() does. It waits for the handlers of all user-space probes
 * that are running, once for a batch. Calls that are pending return with no handler.
 */
void unregister_kuserprobe(struct kuserprobe *up)
{
	unregister_kuserprobes(&up, 1);
}
EXPORT_SYMBOL_GPL(unregister_kuserprobe);

/**
 * enable_kuserprobe() - switch a user-space probe on
 * @up: the probe
 *
 * Return: 0, -EINVAL if it is not registered, or the error of setting the breakpoints.
 */
int enable_kuserprobe(struct kuserprobe *up)
{
	return kprobe_set_enabled((struct kprobe *)up, true);
}
EXPORT_SYMBOL_GPL(enable_kuserprobe);

/**
 * disable_kuserprobe() - switch a user-space probe off
 * @up: the probe
 *
 * Calls that are pending still get their return handler.
 *
 * Return: 0, or -EINVAL if it is not registered.
 */
int disable_kuserprobe(struct kuserprobe *up)
{
	return kprobe_set_enabled((struct kprobe *)up, false);
}
EXPORT_SYMBOL_GPL(disable_kuserprobe);
