// SPDX-License-Identifier: GPL-2.0
/*
 * Hits that ftrace delivers. They need no guard against recursion from ftrace, as a hit
 * inside a hit runs nothing.
 */
#include <linux/ftrace.h>

#include "hit.h"

bool kprobe_ftrace_dead __read_mostly;

/* Ftrace has found its text corrupt, and will not patch again. */
void __kprobes kprobe_ftrace_kill(void)
{
	WRITE_ONCE(kprobe_ftrace_dead, true);
}

/*
 * The instruction is ftrace's call, so there is nothing to run between the pre and the
 * post handlers. Returns true if one of the latter has sent execution elsewhere.
 */
static __always_inline bool __kprobe_ftrace_step(struct pt_regs *regs, unsigned long sp)
{
	unsigned long next = kprobe_stepping_site()->addr + MCOUNT_INSN_SIZE;

	arch_kprobe_ftrace_set_ip(regs, next);
	arch_kprobe_set_sp(regs, sp);
	kprobe_stepped(regs);
	if (likely(instruction_pointer(regs) == next))
		return false;
	kprobe_avoid_jump(regs);
	return true;
}

static noinline bool __kprobes kprobe_ftrace_step(struct pt_regs *regs, unsigned long sp)
{
	return __kprobe_ftrace_step(regs, sp);
}

/* This suits every hit, even if the site is not in its first place in the table, or has gone. */
static noinline enum kprobe_next __kprobes kprobe_ftrace_search(unsigned long ip,
								struct pt_regs *regs)
{
	struct kprobe_site *site = kprobe_table_find(&kprobe_sites, ip);

	return site ? kprobe_hit(site, regs) : KPROBE_RUN;
}

/**
 * kprobe_ftrace_returns_early() - check whether a probe has made the traced function return
 * @fregs: the registers that ftrace has passed to a callback
 *
 * Return: true if so. The callback must then not send execution anywhere else.
 */
bool __kprobes kprobe_ftrace_returns_early(struct ftrace_regs *fregs)
{
	return instruction_pointer(&arch_ftrace_regs(fregs)->regs) == kprobe_early_address();
}

/* Ends a hit whose pre handler has sent execution elsewhere. */
static __always_inline void kprobe_ftrace_redirected(struct ftrace_regs *fregs,
						     struct arch_kprobe_ftrace entered)
{
	struct pt_regs *regs = &arch_ftrace_regs(fregs)->regs;

	kprobe_follow_pop(regs, entered.sp);
	arch_kprobe_ftrace_exit(regs, entered);
	/* A BPF trampoline would overwrite the result of an early return, or call the function. */
	if (kprobe_ftrace_returns_early(fregs))
		arch_ftrace_set_direct_caller(fregs, 0);
}

/* As kprobe_hit(), for a site that most likely has a lone kprobe with a post handler. */
static __always_inline enum kprobe_next kprobe_ftrace_hit_stepping(struct kprobe_site *site,
								   struct pt_regs *regs)
{
	struct kprobe_context *context = kprobe_this_context();
	enum kprobe_next next;

	if (likely(!kprobe_read(context, probe)) && likely(kprobe_rcu_watching()) &&
	    likely(kprobe_hit_lone(context, site, regs, true, &next)))
		return next;
	return kprobe_ftrace_search(site->addr, regs);
}

/*
 * Other users of ftrace may have the same registers before and after this. @steps is a constant
 * that only says what is likely: either callback runs all of the site's probes.
 */
static __always_inline void kprobe_ftrace_deliver(unsigned long ip, struct ftrace_regs *fregs,
						  bool steps)
{
	struct pt_regs *regs = &arch_ftrace_regs(fregs)->regs;
	struct arch_kprobe_ftrace entered;
	struct kprobe_site *site;
	enum kprobe_next next;
	unsigned long resume;

	/* A hit that races with ftrace's death may go either way. */
	if (unlikely(!arch_kprobe_ftrace_has_regs(regs)) || unlikely(data_race(kprobe_ftrace_dead)))
		return;

	entered = arch_kprobe_ftrace_enter(regs);
	/* A live patch may have set the instruction pointer. */
	resume = instruction_pointer(regs);
	arch_kprobe_ftrace_set_ip(regs, ip + KPROBE_IP_OFFSET);

	site = kprobe_table_guess(&kprobe_sites, ip);
	if (unlikely(site->addr != ip))
		next = kprobe_ftrace_search(ip, regs);
	else
		next = steps ? kprobe_ftrace_hit_stepping(site, regs) : kprobe_hit(site, regs);
	if (unlikely(next == KPROBE_REDIRECT))
		return kprobe_ftrace_redirected(fregs, entered);

	if (next == KPROBE_RUN || !(steps ? __kprobe_ftrace_step(regs, entered.sp) :
					    kprobe_ftrace_step(regs, entered.sp)))
		arch_kprobe_ftrace_set_ip(regs, resume);
	arch_kprobe_ftrace_exit(regs, entered);
}

void __kprobes kprobe_ftrace_hit(unsigned long ip, unsigned long parent_ip, struct ftrace_ops *ops,
				 struct ftrace_regs *fregs)
{
	kprobe_ftrace_deliver(ip, fregs, false);
}

void __kprobes kprobe_ftrace_hit_and_step(unsigned long ip, unsigned long parent_ip,
					  struct ftrace_ops *ops, struct ftrace_regs *fregs)
{
	kprobe_ftrace_deliver(ip, fregs, true);
}

/**
 * kprobe_ftrace_miss() - count a hit that ftrace does not deliver
 * @ip: a site with several users, at which ftrace's own guard against recursion calls none
 */
void __kprobes kprobe_ftrace_miss(unsigned long ip)
{
	struct kprobe_site *site;
	unsigned long flags;

	raw_local_irq_save(flags);
	site = kprobe_site_at(ip);
	if (site)
		kprobe_miss_chain(site);
	raw_local_irq_restore(flags);
}
