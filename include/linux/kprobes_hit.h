/* SPDX-License-Identifier: GPL-2.0 */
/*
 * kprobe_hit(), which a backend calls to have the handlers run, and the context
 * that they run in. It is inline so that the usual hit makes one call: the handler's.
 *
 * A hit takes one of three paths: that of a lone kprobe, which is here; that of a
 * lone return probe, kretprobe_hit(); or kprobe_hit_chain(), for everything else.
 *
 * Every handler runs between kprobe_begin_handlers() and kprobe_end_handlers(), and
 * kprobe_after_handler() follows it. So interrupts are off in all of our own code,
 * whatever a handler does to them.
 */
#ifndef _LINUX_KPROBES_HIT_H
#define _LINUX_KPROBES_HIT_H

#include <linux/context_tracking.h>
#include <linux/irqflags.h>
#include <linux/kprobes_arch.h>
#include <linux/preempt.h>

enum kprobe_next kprobe_hit_chain(struct kprobe_site *site, struct pt_regs *regs);
enum kprobe_next kretprobe_hit(struct kprobe_site *site, struct pt_regs *regs,
			       struct kretprobe_pool *pool);
bool kprobe_accept_redirect(void);
void kprobe_request_preemption(void);

/* Runs the post handlers after KPROBE_STEP. @regs are as the instruction left them. */
void kprobe_stepped(struct pt_regs *regs);

/* Where objtool proves that all code outside RCU is noinstr, none of it has a probe. */
static __always_inline bool kprobe_rcu_watching(void)
{
#if defined(CONFIG_CONTEXT_TRACKING_IDLE) && !defined(CONFIG_HAVE_NOINSTR_VALIDATION)
	return raw_cpu_read(context_tracking.state.counter) & CT_RCU_WATCHING;
#else
	return true;
#endif
}

/*
 * A hit masks interrupts without telling lockdep, because the functions that would tell
 * it can be the code that was hit. So this sets its flag directly, and returns the old one.
 */
static __always_inline bool kprobe_set_lockdep_irqs(bool on)
{
	bool was_on = lockdep_hardirqs_enabled();

#ifdef CONFIG_PROVE_LOCKING
	raw_cpu_write(hardirqs_enabled, on);
#endif
	return was_on;
}

/* What kprobe_end_handlers() has to undo. */
struct kprobe_saved {
	bool lockdep_irqs;
	bool woke_rcu;
};

/**
 * kprobe_begin_handlers() - make the context that handlers run in
 * @p: what kprobe_running() is to return
 * @site: the site that was hit, or NULL
 * @regs: the registers of the probed code, or NULL
 * @lone: the caller knows that RCU is watching, and that @p has no handler for a
 *	fault or a breakpoint
 *
 * Context: interrupts are off.
 * Return: what kprobe_end_handlers() needs.
 */
static __always_inline struct kprobe_saved kprobe_begin_handlers(struct kprobe *p,
								 struct kprobe_site *site,
								 struct pt_regs *regs, bool lone)
{
	struct kprobe_saved saved;

	/* This comes first, so that an NMI leaves the rest alone. */
	raw_cpu_write(kprobe_current.probe, p);
	barrier();
	raw_cpu_write(kprobe_current.site, site);
	/* An unwinder in an NMI trusts the site once it sees the registers. */
	barrier();
	raw_cpu_write(kprobe_current.regs, regs);
	if (!lone)
		raw_cpu_write(kprobe_current.preempt_count, preempt_count());

	/* The count rises in every preemption model, so that a fault does not sleep. */
	__preempt_count_inc();
	saved.lockdep_irqs = kprobe_set_lockdep_irqs(false);
	saved.woke_rcu = !lone && unlikely(!kprobe_rcu_watching());
	if (saved.woke_rcu)
		ct_nmi_enter();
	return saved;
}

/* A handler may have turned interrupts on, as the _irq and _bh unlocks do. */
static __always_inline void kprobe_after_handler(void)
{
	arch_kprobe_mask_irqs();
	kprobe_set_lockdep_irqs(false);
}

/**
 * kprobe_end_handlers() - undo kprobe_begin_handlers()
 * @saved: what that returned
 * @steps: the hit goes on with a step, so kprobe_running() has to stay set
 */
static __always_inline void kprobe_end_handlers(struct kprobe_saved saved, bool steps)
{
	if (saved.woke_rcu)
		ct_nmi_exit();
	if (steps || !IS_ENABLED(CONFIG_PREEMPTION))
		__preempt_count_dec();
	else if (unlikely(__preempt_count_dec_and_test()))
		kprobe_request_preemption();
	kprobe_set_lockdep_irqs(saved.lockdep_irqs);

	raw_cpu_write(kprobe_current.regs, NULL);
	if (!steps) {
		barrier();
		raw_cpu_write(kprobe_current.awaited, false);
		raw_cpu_write(kprobe_current.probe, NULL);
	}
}

/* Returns true if the handler has sent execution elsewhere. */
static __always_inline bool kprobe_call_pre(kprobe_pre_handler_t pre, struct kprobe *p,
					    struct pt_regs *regs)
{
	int result = pre(p, regs);

	kprobe_after_handler();
	return unlikely(result) && kprobe_accept_redirect();
}

/**
 * kprobe_hit() - run a site's pre handlers
 * @site: the site
 * @regs: the registers, with the instruction pointer at @site->addr + KPROBE_IP_OFFSET
 *
 * Context: interrupts are off, and are so again on return.
 * Return: what the backend is to do next. It ignores a changed stack pointer,
 * and a changed instruction pointer but for KPROBE_REDIRECT.
 */
static __always_inline enum kprobe_next kprobe_hit(struct kprobe_site *site, struct pt_regs *regs)
{
	struct kretprobe_pool *pool;
	kprobe_pre_handler_t pre;
	struct kprobe *p;

	if (unlikely(kprobe_running()) || unlikely(!kprobe_rcu_watching()))
		return kprobe_hit_chain(site, regs);

	p = READ_ONCE(site->lone_kprobe);
	pre = READ_ONCE(p->pre_handler);
	if (likely(pre)) {
		struct kprobe_saved saved = kprobe_begin_handlers(p, site, regs, true);

		if (kprobe_call_pre(pre, p, regs)) {
			kprobe_end_handlers(saved, false);
			return KPROBE_REDIRECT;
		}
		kprobe_end_handlers(saved, false);
		return KPROBE_RUN;
	}

	pool = READ_ONCE(site->lone_pool);
	return pool ? kretprobe_hit(site, regs, pool) : kprobe_hit_chain(site, regs);
}

/* The registers that this CPU's handlers have, for an unwinder; or NULL. */
static __always_inline struct pt_regs *kprobe_handler_regs(void)
{
	/* A task that can migrate is in no handler, and must not look at another's. */
	return preempt_count() ? raw_cpu_read(kprobe_current.regs) : NULL;
}

/* If there are such registers and they are before a probed instruction, its site; or NULL. */
static __always_inline struct kprobe_site *kprobe_pre_site(void)
{
	return raw_cpu_read(kprobe_cpu.in_post_handlers) ? NULL : raw_cpu_read(kprobe_current.site);
}

/* This is the same for registers that are after the instruction. */
static __always_inline struct kprobe_site *kprobe_post_site(void)
{
	return raw_cpu_read(kprobe_cpu.in_post_handlers) ? raw_cpu_read(kprobe_current.site) : NULL;
}

#endif /* _LINUX_KPROBES_HIT_H */
