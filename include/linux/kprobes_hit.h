/* SPDX-License-Identifier: GPL-2.0 */
/*
 * kprobe_hit() and kprobe_stepped(), which a backend calls to have the handlers
 * run. They are inline so that the usual hit makes one call: the handler's.
 */
#ifndef _LINUX_KPROBES_HIT_H
#define _LINUX_KPROBES_HIT_H

#include <linux/context_tracking.h>
#include <linux/irqflags.h>
#include <linux/kprobes_arch.h>
#include <linux/preempt.h>

enum kprobe_next kprobe_hit_chain(struct kprobe_site *site, struct pt_regs *regs);
enum kprobe_next kprobe_hit_other(struct kprobe_site *site, struct pt_regs *regs);
enum kprobe_next kretprobe_hit(struct kretprobe_pool *pool, struct pt_regs *regs);
enum kprobe_next kprobe_redirect(struct kprobe_site *site, struct pt_regs *regs);
void kprobe_stepped_chain(struct pt_regs *regs);

static __always_inline void kprobe_note_regs(struct pt_regs *regs)
{
	if (KPROBE_NOTES_REGS)
		raw_cpu_write(kprobe_cpu.regs, regs);
}

static __always_inline void kprobe_note_step(struct pt_regs *regs)
{
	if (KPROBE_NOTES_STEPS)
		raw_cpu_write(kprobe_cpu.stepped_regs, regs);
}

static __always_inline bool kprobe_rcu_watching(void)
{
#ifdef CONFIG_CONTEXT_TRACKING_IDLE
	return rcu_is_watching_curr_cpu();
#else
	return true;
#endif
}

/*
 * Interrupts went off behind lockdep's back. Its own calls for that can be the
 * code that was hit, so set its flag directly. Returns the old value.
 */
static __always_inline bool kprobe_lockdep_irqs(bool on)
{
	bool was_on = lockdep_hardirqs_enabled();

#ifdef CONFIG_PROVE_LOCKING
	raw_cpu_write(hardirqs_enabled, on);
#endif
	return was_on;
}

/* Whether a hit may take a shortcut. Where all code outside RCU is noinstr, none has a probe. */
static __always_inline bool kprobe_cpu_is_ready(void)
{
	return !kprobe_running() &&
	       (IS_ENABLED(CONFIG_ARCH_WANTS_NO_INSTR) || kprobe_rcu_watching());
}

/* Makes the context that handlers run in. Returns what kprobe_unhold() needs. */
static __always_inline bool kprobe_hold(void)
{
	/* In every preemption model, so that a fault in a handler does not sleep. */
	__preempt_count_inc();
	barrier();
	return kprobe_lockdep_irqs(false);
}

static __always_inline void kprobe_unhold(bool lockdep_irqs)
{
	kprobe_lockdep_irqs(lockdep_irqs);
	barrier();
	__preempt_count_dec();
}

/* The same, and makes this CPU busy with @p. */
static __always_inline bool kprobe_enter(struct kprobe *p)
{
	raw_cpu_write(kprobe_current, p);
	return kprobe_hold();
}

/* Makes @next the running probe: NULL ends the hit. */
static __always_inline void kprobe_leave(bool lockdep_irqs, struct kprobe *next)
{
	kprobe_unhold(lockdep_irqs);
	raw_cpu_write(kprobe_current, next);
}

static __always_inline int kprobe_call_pre(kprobe_pre_handler_t pre, struct kprobe *p,
					   struct pt_regs *regs)
{
	int result;

	kprobe_note_regs(regs);
	result = pre(p, regs);
	kprobe_note_regs(NULL);
	return result;
}

/* The whole hit of a probe without a post handler, on a CPU that is ready. */
static __always_inline int kprobe_call_solo(kprobe_pre_handler_t pre, struct kprobe *p,
					    struct pt_regs *regs)
{
	bool lockdep_irqs = kprobe_enter(p);
	int result = kprobe_call_pre(pre, p, regs);

	kprobe_leave(lockdep_irqs, NULL);
	return result;
}

/*
 * kprobe_hit(), but KPROBE_REDIRECT is only a wish that kprobe_redirect() has to
 * judge. A backend that can find @site and @regs again calls the two itself, so
 * that nothing has to be kept across a handler's call.
 */
static __always_inline enum kprobe_next kprobe_try_hit(struct kprobe_site *site,
						       struct pt_regs *regs)
{
	struct kretprobe_pool *pool;
	kprobe_pre_handler_t pre;
	struct kprobe *p;

	if (unlikely(!kprobe_cpu_is_ready()))
		return kprobe_hit_chain(site, regs);

	p = READ_ONCE(site->solo);
	pre = READ_ONCE(p->pre_handler);
	if (likely(pre))
		return unlikely(kprobe_call_solo(pre, p, regs)) ? KPROBE_REDIRECT : KPROBE_RUN;

	p = READ_ONCE(site->stepper);
	pre = READ_ONCE(p->pre_handler);
	if (pre) {
		bool lockdep_irqs = kprobe_enter(p);
		int redirect;

		/* The CPU stays busy through the step, so that an NMI leaves this alone. */
		raw_cpu_write(kprobe_cpu.site, site);
		redirect = kprobe_call_pre(pre, p, regs);
		kprobe_unhold(lockdep_irqs);
		return unlikely(redirect) ? KPROBE_REDIRECT : KPROBE_STEP;
	}

	pool = READ_ONCE(site->hooker);
	return pool ? kretprobe_hit(pool, regs) : kprobe_hit_other(site, regs);
}

/**
 * kprobe_hit() - run a site's pre handlers
 * @site: the site
 * @regs: the registers, with the instruction pointer at @site->addr + KPROBE_IP_OFFSET
 *
 * Return: what the backend is to do next. It ignores a changed stack pointer,
 * and a changed instruction pointer but for KPROBE_REDIRECT.
 */
static __always_inline enum kprobe_next kprobe_hit(struct kprobe_site *site, struct pt_regs *regs)
{
	enum kprobe_next next = kprobe_try_hit(site, regs);

	return unlikely(next == KPROBE_REDIRECT) ? kprobe_redirect(site, regs) : next;
}

/* Runs the post handlers. @regs are as the instruction left them. */
static __always_inline void kprobe_stepped(struct pt_regs *regs)
{
	struct kprobe *p = kprobe_running();
	kprobe_post_handler_t post = READ_ONCE(p->post_handler);
	bool lockdep_irqs;

	if (unlikely(!post))
		return kprobe_stepped_chain(regs);

	lockdep_irqs = kprobe_hold();
	kprobe_note_step(regs);
	post(p, regs, 0);
	kprobe_note_step(NULL);
	kprobe_leave(lockdep_irqs, NULL);
}

#endif /* _LINUX_KPROBES_HIT_H */
