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
#include <asm/sections.h>

enum kprobe_next kprobe_hit_chain(struct kprobe_site *site, struct pt_regs *regs);
enum kprobe_next kprobe_miss_chain(const struct kprobe_site *site);
void kprobe_stepped_chain(struct pt_regs *regs);
void kretprobe_hit(struct kretprobe_pool *pool, struct pt_regs *regs);
bool kprobe_accept_redirect(struct pt_regs *regs);
void kprobe_request_preemption(void);
void kprobe_just_return(void);

/* These take this CPU's &struct kprobe_context, and use it only where that is cheaper. */
#if KPROBE_DIRECT_PERCPU
#define kprobe_read(context, member)	((void)(context), raw_cpu_read(kprobe_current.member))
#define kprobe_set(context, member, value) \
	do { (void)(context); raw_cpu_write(kprobe_current.member, value); } while (0)
#else
#define kprobe_read(context, member)		((*(context)).member)
#define kprobe_set(context, member, value)	((*(context)).member = (value))
#endif

static __always_inline struct kprobe_context *kprobe_this_context(void)
{
	struct kprobe_context *context = NULL;

	if (!KPROBE_DIRECT_PERCPU) {
		context = raw_cpu_ptr(&kprobe_current);
		/* Otherwise the compiler keeps the base and the offset as well as their sum. */
		OPTIMIZER_HIDE_VAR(context);
	}
	return context;
}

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

/* Flags for kprobe_begin_handlers(). */
#define KPROBE_PRE	BIT(0)	/* the handlers come before a probed instruction */
#define KPROBE_POST	BIT(1)	/* they come after one */
#define KPROBE_IN_RCU	BIT(2)	/* the caller knows that RCU is watching */
#define KPROBE_NO_TRAPS	BIT(3)	/* the probe has no handler for a fault or a breakpoint */
#define KPROBE_LONE	(KPROBE_IN_RCU | KPROBE_NO_TRAPS)

/* It adds these, for kprobe_end_handlers(). */
#define KPROBE_LOCKDEP_IRQS	BIT(4)
#define KPROBE_WOKE_RCU		BIT(5)

static __always_inline void kprobe_show_regs(struct kprobe_context *context, unsigned int flags,
					     struct pt_regs *regs)
{
	if (IS_ENABLED(CONFIG_PROVE_LOCKING) ||
	    (KPROBE_UNWINDS_FROM_REGS && flags & KPROBE_PRE))
		kprobe_set(context, regs, regs);
	if (flags & KPROBE_POST)
		kprobe_set(context, post_regs, regs);
}

/**
 * kprobe_begin_handlers() - make the context that handlers run in
 * @context: from kprobe_this_context()
 * @p: what kprobe_running() is to return
 * @regs: the registers of the probed code, or NULL
 * @flags: a constant, of the flags above
 *
 * Context: interrupts are off.
 * Return: the flags for kprobe_end_handlers().
 */
static __always_inline unsigned int kprobe_begin_handlers(struct kprobe_context *context,
							  struct kprobe *p, struct pt_regs *regs,
							  unsigned int flags)
{
	bool wakes_rcu = !(flags & KPROBE_IN_RCU) && !kprobe_rcu_watching();

	/* This comes first, so that an NMI leaves the rest alone. */
	kprobe_set(context, probe, p);
	barrier();
	kprobe_show_regs(context, flags, regs);
	if (!(flags & KPROBE_NO_TRAPS))
		kprobe_set(context, preempt_count, preempt_count());

	/* The count rises in every preemption model, so that a fault does not sleep. */
	__preempt_count_inc();
	if (kprobe_set_lockdep_irqs(false))
		flags |= KPROBE_LOCKDEP_IRQS;
	if (unlikely(wakes_rcu)) {
		ct_nmi_enter();
		flags |= KPROBE_WOKE_RCU;
	}
	return flags;
}

/* A handler may have turned interrupts on, as the _irq and _bh unlocks do. */
static __always_inline void kprobe_after_handler(void)
{
	arch_kprobe_mask_irqs();
	kprobe_set_lockdep_irqs(false);
}

/**
 * kprobe_inherit_irqs() - give a handler the interrupt mask of the probed code
 * @regs: the handler's registers
 *
 * Interrupts go off again when the handler returns.
 */
static __always_inline void kprobe_inherit_irqs(struct pt_regs *regs)
{
	if (arch_kprobe_irqs_enabled(regs)) {
		kprobe_set_lockdep_irqs(true);
		raw_local_irq_enable();
	}
}

/* Lowers the preempt count. Returns true if a preemption may be due. */
static __always_inline bool kprobe_preempt_dec_and_test(void)
{
	if (KPROBE_DIRECT_PERCPU && IS_ENABLED(CONFIG_PREEMPTION))
		return __preempt_count_dec_and_test();
	__preempt_count_dec();
	return IS_ENABLED(CONFIG_PREEMPTION) && tif_need_resched();
}

/**
 * kprobe_end_handlers() - undo kprobe_begin_handlers()
 * @context: as for that
 * @flags: what it returned
 * @steps: the hit goes on with a step. Through that kprobe_running() stays set, so
 *	that an NMI leaves the context alone.
 */
static __always_inline void kprobe_end_handlers(struct kprobe_context *context, unsigned int flags,
						bool steps)
{
	if (unlikely(flags & KPROBE_WOKE_RCU))
		ct_nmi_exit();
	if (steps)
		__preempt_count_dec();
	else if (unlikely(kprobe_preempt_dec_and_test()))
		kprobe_request_preemption();
	kprobe_set_lockdep_irqs(flags & KPROBE_LOCKDEP_IRQS);
	kprobe_show_regs(context, flags, NULL);

	barrier();
	if (!steps) {
		kprobe_set(context, awaited, false);
		kprobe_set(context, probe, NULL);
	}
	barrier();
}

/* Returns true if the handler has sent execution elsewhere. */
static __always_inline bool kprobe_call_pre(kprobe_pre_handler_t pre, struct kprobe *p,
					    struct pt_regs *regs)
{
	int result = pre(p, regs);

	kprobe_after_handler();
	if (likely(!result))
		return false;
	/* Where the context has the registers, they need not be kept across the call. */
	return kprobe_accept_redirect(KPROBE_UNWINDS_FROM_REGS ?
				      raw_cpu_read(kprobe_current.regs) : regs);
}

/* Where a function that is to return early is sent. */
static __always_inline unsigned long kprobe_early_address(void)
{
	return (unsigned long)dereference_function_descriptor(kprobe_just_return) &
	       ~KPROBE_POINTER_BITS;
}

/*
 * Call after KPROBE_REDIRECT, with the stack pointer that the hit began with. If the handler has
 * popped a return address and gone there, this makes a real return of that, and returns true.
 */
static __always_inline bool kprobe_follow_pop(struct pt_regs *regs, unsigned long sp)
{
	if (!arch_kprobe_has_popped(regs, sp))
		return false;
	arch_kprobe_set_sp(regs, sp);
	instruction_pointer_set(regs, kprobe_early_address());
	return true;
}

static __always_inline void kprobe_call_post(kprobe_post_handler_t post, struct kprobe *p,
					     struct pt_regs *regs)
{
	post(p, regs, 0);
	kprobe_after_handler();
}

/* The path of a lone kprobe. Returns false if the site has none that @steps, or does not. */
static __always_inline bool kprobe_hit_lone(struct kprobe_context *context,
					    struct kprobe_site *site, struct pt_regs *regs,
					    bool steps, enum kprobe_next *next)
{
	struct kprobe *p = READ_ONCE(site->lone_kprobe[steps]);
	kprobe_pre_handler_t pre = READ_ONCE(p->pre_handler);
	unsigned int begun;

	if (unlikely(!pre))
		return false;
	begun = kprobe_begin_handlers(context, p, regs, KPROBE_PRE | KPROBE_LONE);
	if (steps)
		kprobe_set(context, site, site);
	if (kprobe_call_pre(pre, p, regs)) {
		kprobe_end_handlers(context, begun, false);
		*next = KPROBE_REDIRECT;
	} else {
		kprobe_end_handlers(context, begun, steps);
		*next = steps ? KPROBE_STEP : KPROBE_RUN;
	}
	return true;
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
	struct kprobe_context *context = kprobe_this_context();
	struct kretprobe_pool *pool;
	enum kprobe_next next;

	if (unlikely(kprobe_read(context, probe)))
		return kprobe_miss_chain(site);
	if (unlikely(!kprobe_rcu_watching()))
		return kprobe_hit_chain(site, regs);
	if (kprobe_hit_lone(context, site, regs, false, &next))
		return next;
	pool = READ_ONCE(site->lone_pool);
	if (pool) {
		kretprobe_hit(pool, regs);
		return KPROBE_RUN;
	}
	if (kprobe_hit_lone(context, site, regs, true, &next))
		return next;
	return kprobe_hit_chain(site, regs);
}

/* Runs the post handlers after KPROBE_STEP. @regs are as the instruction left them. */
static __always_inline void kprobe_stepped(struct pt_regs *regs)
{
	struct kprobe_context *context = kprobe_this_context();
	struct kprobe *p = kprobe_read(context, probe);
	kprobe_post_handler_t post = READ_ONCE(p->post_handler);
	unsigned int begun;

	/* A chain steps in the name of a probe without handlers. */
	if (unlikely(!post))
		return kprobe_stepped_chain(regs);
	begun = kprobe_begin_handlers(context, p, regs, KPROBE_POST | KPROBE_LONE);
	kprobe_call_post(post, p, regs);
	kprobe_end_handlers(context, begun, false);
}

/*
 * These two give an unwinder the registers that this CPU's handlers have, or NULL. A task
 * that can migrate is in no handler, and must not look at another's.
 */

/* With KPROBE_UNWINDS_FROM_REGS, those of the handlers before a probed instruction. */
static __always_inline struct pt_regs *kprobe_handler_regs(void)
{
	return preempt_count() && !raw_cpu_read(kprobe_current.post_regs) ?
	       raw_cpu_read(kprobe_current.regs) : NULL;
}

/* Those of the post handlers of kprobe_stepping_site(). */
static __always_inline struct pt_regs *kprobe_post_regs(void)
{
	return preempt_count() ? raw_cpu_read(kprobe_current.post_regs) : NULL;
}

#endif /* _LINUX_KPROBES_HIT_H */
