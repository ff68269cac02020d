// SPDX-License-Identifier: GPL-2.0
/*
 * Running the handlers of a hit, whatever brought it.
 *
 * All of this runs with interrupts off, perhaps in an NMI, and perhaps under
 * any lock. It calls nothing that can be probed until kprobe_running() is set.
 */
#include <linux/export.h>

#include "internal.h"

DEFINE_PER_CPU(struct kprobe *, kprobe_current);
EXPORT_PER_CPU_SYMBOL_GPL(kprobe_current);

DEFINE_PER_CPU(struct kprobe_cpu, kprobe_cpu);

struct kprobe kprobe_placeholder;

struct kprobe_site *__kprobes kprobe_site_at(unsigned long addr)
{
	struct kprobe_site *site = kprobe_table_find(&kprobe_sites, addr);

	if (!site || READ_ONCE(site->state) == KPROBE_ORIGINAL)
		return NULL;
	return site;
}

unsigned long __kprobes kprobe_resume_address(unsigned long addr)
{
	unsigned int back;

	addr &= ~KPROBE_POINTER_BITS;
	if (!IS_ENABLED(CONFIG_OPTPROBES))
		return addr;

	for (back = KPROBE_INSN_ALIGN; back < KPROBE_JUMP_SIZE; back += KPROBE_INSN_ALIGN) {
		struct kprobe_site *site = kprobe_table_find(&kprobe_sites, addr - back);

		if (site && READ_ONCE(site->steered))
			return arch_kprobe_copy_of(site, addr);
	}
	return addr;
}

void __kprobes kprobe_steer(struct pt_regs *regs)
{
	instruction_pointer_set(regs, kprobe_resume_address(instruction_pointer(regs)));
}

/* Returns true if the handler has sent execution elsewhere. */
static __always_inline bool run_pre(struct kprobe *p, struct pt_regs *regs)
{
	kprobe_pre_handler_t pre = READ_ONCE(p->pre_handler);
	unsigned long ip = instruction_pointer(regs);
	unsigned long sp = kernel_stack_pointer(regs);

	if (pre && pre(p, regs) && instruction_pointer(regs) != ip) {
		arch_kprobe_set_sp(regs, sp);
		return true;
	}

	/* The next probe may be one that finds a return address through these. */
	arch_kprobe_set_ip(regs, ip);
	arch_kprobe_set_sp(regs, sp);
	return false;
}

enum kprobe_next __kprobes kprobe_hit_chain(struct kprobe_site *site, struct pt_regs *regs)
{
	/* Pairs with the release in publish(). */
	unsigned int side = smp_load_acquire(&site->side);
	struct kprobe_link *link = site->chain[side];
	enum kprobe_next next = KPROBE_RUN;
	struct kprobe_context context;

	if (unlikely(kprobe_running())) {
		for (; link; link = link->next[side])
			kprobe_count_miss(link->kp);
		return KPROBE_RUN;
	}

	context = kprobe_begin_handlers();
	kprobe_note_regs(regs);

	for (; link; link = link->next[side]) {
		struct kprobe *p = link->kp;

		raw_cpu_write(kprobe_current, p);
		if (link->kind == KPROBE_RETURN) {
			kretprobe_entered(link->pool, container_of(p, struct kretprobe, kp), regs);
		} else if (link->kind == KPROBE_JPROBE) {
			jprobe_entered(container_of(p, struct jprobe, kp), regs);
		} else if (unlikely(run_pre(p, regs))) {
			kprobe_steer(regs);
			next = KPROBE_REDIRECT;
			break;
		} else if (READ_ONCE(p->post_handler)) {
			next = KPROBE_STEP;
		}
	}

	kprobe_note_regs(NULL);
	if (next == KPROBE_STEP) {
		raw_cpu_write(kprobe_cpu.site, site);
		raw_cpu_write(kprobe_cpu.side, side);
		raw_cpu_write(kprobe_cpu.lone, NULL);
	}
	/* The CPU stays busy through a step, so that an NMI leaves its state alone. */
	kprobe_end_handlers(context, next == KPROBE_STEP ? &kprobe_placeholder : NULL);
	return next;
}

static noinline enum kprobe_next __kprobes hit_lone_kprobe(struct kprobe_link *link,
							   struct pt_regs *regs)
{
	struct kprobe *p = link->kp;
	bool lockdep_irqs = kprobe_enter(p), redirected;

	raw_cpu_write(kprobe_cpu.site, link->site);
	raw_cpu_write(kprobe_cpu.lone, p);
	kprobe_note_regs(regs);
	redirected = run_pre(p, regs);
	kprobe_note_regs(NULL);
	if (unlikely(redirected)) {
		kprobe_leave(lockdep_irqs, NULL);
		kprobe_steer(regs);
		return KPROBE_REDIRECT;
	}
	kprobe_leave(lockdep_irqs, p);
	return KPROBE_STEP;
}

/* The same as kprobe_hit_chain() for one probe, while RCU is watching and the CPU is not busy. */
enum kprobe_next __kprobes kprobe_hit_lone(struct kprobe_link *link, struct pt_regs *regs)
{
	return link->pool ? kretprobe_hit_lone(link, regs) : hit_lone_kprobe(link, regs);
}

static noinline void __kprobes run_posts(struct pt_regs *regs)
{
	struct kprobe_context context = kprobe_begin_handlers();
	unsigned int side = raw_cpu_read(kprobe_cpu.side);
	struct kprobe_link *link = raw_cpu_read(kprobe_cpu.site)->chain[side];

	raw_cpu_write(kprobe_cpu.stepped_regs, regs);
	for (; link; link = link->next[side]) {
		struct kprobe *p = link->kp;
		kprobe_post_handler_t post = READ_ONCE(p->post_handler);

		if (post && link->kind == KPROBE_PLAIN) {
			raw_cpu_write(kprobe_current, p);
			post(p, regs, 0);
		}
	}
	raw_cpu_write(kprobe_cpu.stepped_regs, NULL);
	kprobe_end_handlers(context, NULL);
}

void __kprobes kprobe_stepped(struct pt_regs *regs)
{
	struct kprobe *p = raw_cpu_read(kprobe_cpu.lone);
	kprobe_post_handler_t post = p ? READ_ONCE(p->post_handler) : NULL;
	bool lockdep_irqs;

	if (!p)
		return run_posts(regs);

	lockdep_irqs = kprobe_enter(p);
	raw_cpu_write(kprobe_cpu.stepped_regs, regs);
	if (likely(post))
		post(p, regs, 0);
	raw_cpu_write(kprobe_cpu.stepped_regs, NULL);
	kprobe_leave(lockdep_irqs, NULL);
}

#ifdef CONFIG_KPROBES_ON_FTRACE
/* The instruction is ftrace's call, so there is nothing to run between pre and post. */
static __always_inline void hit_from_ftrace(struct kprobe_site *site, struct pt_regs *regs)
{
	/* A live patch may have set it, and it stands unless a handler redirects. */
	unsigned long found = instruction_pointer(regs);
	struct arch_kprobe_fixed fixed = arch_kprobe_save_fixed(regs);
	enum kprobe_next next;

	instruction_pointer_set(regs, site->addr + KPROBE_IP_OFFSET);
	next = kprobe_hit(site, regs);
	if (next == KPROBE_STEP) {
		instruction_pointer_set(regs, site->addr + site->len);
		kprobe_stepped(regs);
		if (instruction_pointer(regs) != site->addr + site->len) {
			kprobe_steer(regs);
			next = KPROBE_REDIRECT;
		}
	}
	if (next != KPROBE_REDIRECT)
		instruction_pointer_set(regs, found);
	arch_kprobe_restore_fixed(regs, fixed);
}

/* It needs no guard against recursion from ftrace: a hit inside a hit runs nothing. */
void __kprobes kprobe_ftrace_hit(unsigned long ip, unsigned long parent_ip,
				 struct ftrace_ops *ops, struct ftrace_regs *fregs)
{
	struct pt_regs *regs = ftrace_get_regs(fregs);
	struct kprobe_site *site;
	unsigned long flags;

	if (unlikely(!regs || READ_ONCE(kprobe_ftrace_dead)))
		return;

	raw_local_irq_save(flags);
	arch_kprobe_complete_regs(regs, flags);
	site = kprobe_table_find(&kprobe_sites, ip);
	if (likely(site && site->on_ftrace))
		hit_from_ftrace(site, regs);
	raw_local_irq_restore(flags);
}
#endif

/**
 * kprobe_busy_begin() - keep handlers from running on this CPU
 *
 * For code that shares state with handlers. Until kprobe_busy_end(), interrupts
 * are off and a hit counts as missed. kprobe_running() must be NULL.
 */
void __kprobes kprobe_busy_begin(void)
{
	unsigned long flags;

	local_irq_save(flags);
	raw_cpu_write(kprobe_current, &kprobe_placeholder);
	preempt_disable_notrace();
	raw_cpu_write(kprobe_cpu.busy_flags, flags);
}

void __kprobes kprobe_busy_end(void)
{
	unsigned long flags = raw_cpu_read(kprobe_cpu.busy_flags);

	barrier();
	raw_cpu_write(kprobe_current, NULL);
	local_irq_restore(flags);
	preempt_enable_notrace();
}
