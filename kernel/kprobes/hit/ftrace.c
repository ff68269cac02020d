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
static noinline bool __kprobes kprobe_ftrace_step(struct pt_regs *regs, unsigned long sp)
{
	unsigned long next = kprobe_stepping_site()->addr + MCOUNT_INSN_SIZE;

	instruction_pointer_set(regs, next);
	arch_kprobe_set_sp(regs, sp);
	kprobe_stepped(regs);
	if (likely(instruction_pointer(regs) == next))
		return false;
	kprobe_avoid_jump(regs);
	return true;
}

/* The site is not in the first place that the table has for it, or has gone. */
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

/* Other users of ftrace may have the same registers before and after this callback. */
void __kprobes kprobe_ftrace_hit(unsigned long ip, unsigned long parent_ip, struct ftrace_ops *ops,
				 struct ftrace_regs *fregs)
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
	instruction_pointer_set(regs, ip + KPROBE_IP_OFFSET);

	site = kprobe_table_guess(&kprobe_sites, ip);
	next = likely(site->addr == ip) ? kprobe_hit(site, regs) : kprobe_ftrace_search(ip, regs);
	if (likely(next == KPROBE_RUN) ||
	    (next == KPROBE_STEP && !kprobe_ftrace_step(regs, entered.sp)))
		instruction_pointer_set(regs, resume);
	else if (next == KPROBE_REDIRECT)
		return kprobe_ftrace_redirected(fregs, entered);
	arch_kprobe_ftrace_exit(regs, entered);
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
