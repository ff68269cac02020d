// SPDX-License-Identifier: GPL-2.0
/*
 * Hits that ftrace delivers. The rules of hit.c hold here. They need no guard
 * against recursion from ftrace, as a hit inside a hit runs nothing.
 */
#include <linux/ftrace.h>

#include "internal.h"

/*
 * The instruction is ftrace's call, so there is nothing to run between pre and post.
 * @after is past it. Unless a handler redirects, the instruction pointer becomes @resume.
 */
static __always_inline void hit(struct kprobe_site *site, struct pt_regs *regs, unsigned long after,
				unsigned long resume)
{
	unsigned long sp = kernel_stack_pointer(regs);
	enum kprobe_next next;

	instruction_pointer_set(regs, after - MCOUNT_INSN_SIZE + KPROBE_IP_OFFSET);
	next = kprobe_hit(site, regs);
	if (next == KPROBE_STEP) {
		instruction_pointer_set(regs, after);
		arch_kprobe_set_sp(regs, sp);
		kprobe_stepped(regs);
		if (unlikely(instruction_pointer(regs) != after))
			return kprobe_steer(regs);
	}
	if (likely(next != KPROBE_REDIRECT))
		instruction_pointer_set(regs, resume);
}

/* Other users of ftrace may have these registers before and after us. */
static noinline void __kprobes hit_among_others(unsigned long ip, struct ftrace_regs *fregs)
{
	struct pt_regs *regs = ftrace_get_regs(fregs);
	struct arch_kprobe_fixed fixed;
	struct kprobe_site *site;
	unsigned long flags;

	if (unlikely(!regs || READ_ONCE(kprobe_ftrace_dead)))
		return;
#if KPROBE_FTRACE_SHORTCUTS
	/* A site may be in two of our filters. The first to call runs all of its probes. */
	if (arch_kprobe_regs_marked(regs))
		return;
#endif

	raw_local_irq_save(flags);
	arch_kprobe_complete_regs(regs, flags);
	fixed = arch_kprobe_save_fixed(regs);
	site = kprobe_table_find(&kprobe_sites, ip);
	/* A live patch may have set the instruction pointer. */
	if (likely(site && site->on_ftrace))
		hit(site, regs, ip + MCOUNT_INSN_SIZE, instruction_pointer(regs));
	arch_kprobe_restore_fixed(regs, fixed);
#if KPROBE_FTRACE_SHORTCUTS
	arch_kprobe_mark_regs(regs);
#endif
	raw_local_irq_restore(flags);
}

#if KPROBE_FTRACE_SHORTCUTS
static noinline void __kprobes hit_alone(struct kprobe_site *site, struct pt_regs *regs)
{
	unsigned long after = instruction_pointer(regs);

	hit(site, regs, after, after);
	arch_kprobe_leave_to_trampoline(regs);
}

static noinline void __kprobes find_and_hit_alone(unsigned long ip, struct pt_regs *regs)
{
	struct kprobe_site *site = kprobe_table_find(&kprobe_sites, ip);

	if (site)
		hit_alone(site, regs);
}

static noinline void __kprobes redirect_alone(unsigned long ip, struct pt_regs *regs)
{
	if (instruction_pointer(regs) == ip + KPROBE_IP_OFFSET)
		instruction_pointer_set(regs, ip + MCOUNT_INSN_SIZE);
	else
		kprobe_steer(regs);
	arch_kprobe_leave_to_trampoline(regs);
}

/* Most sites have no other user, and then only the trampoline sees what handlers leave. */
noinline void __kprobes kprobe_ftrace_hit(unsigned long ip, unsigned long parent_ip,
					  struct ftrace_ops *ops, struct ftrace_regs *fregs)
{
	struct pt_regs *regs = arch_kprobe_trampoline_regs();
	struct kprobe_site *site;
	kprobe_pre_handler_t pre;
	struct kprobe *p;

	if (unlikely(regs != arch_ftrace_get_regs(fregs)) ||
	    /* A hit that races with ftrace's death may go either way. */
	    unlikely(data_race(kprobe_ftrace_dead)))
		return hit_among_others(ip, fregs);

	raw_local_irq_disable();
	site = kprobe_table_guess(&kprobe_sites, ip);
	if (unlikely(site->addr != ip))
		return find_and_hit_alone(ip, regs);

	p = READ_ONCE(site->solo);
	pre = READ_ONCE(p->pre_handler);
	if (unlikely(!pre) || unlikely(!kprobe_cpu_is_ready()))
		return hit_alone(site, regs);

	instruction_pointer_set(regs, ip + KPROBE_IP_OFFSET);
	if (unlikely(kprobe_call_solo(pre, p, regs)))
		return redirect_alone(ip, arch_kprobe_trampoline_regs());
	regs = arch_kprobe_trampoline_regs();
	instruction_pointer_set(regs, ip + MCOUNT_INSN_SIZE);
	arch_kprobe_leave_to_trampoline(regs);
}
#else
void __kprobes kprobe_ftrace_hit(unsigned long ip, unsigned long parent_ip, struct ftrace_ops *ops,
				 struct ftrace_regs *fregs)
{
	hit_among_others(ip, fregs);
}
#endif
