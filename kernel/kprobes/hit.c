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

struct kretprobe kretprobe_placeholder __read_mostly;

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
	/* Pairs with the release in kprobe_publish(). */
	unsigned int side = smp_load_acquire(&site->side);
	struct kprobe_link *link = READ_ONCE(site->chain[side]);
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
	}
	/* The CPU stays busy through a step, so that an NMI leaves its state alone. */
	kprobe_end_handlers(context, next == KPROBE_STEP ? &kprobe_placeholder : NULL);
	return next;
}

/* For a CPU that is ready, at a site that has none of the inline shortcuts. */
enum kprobe_next __kprobes kprobe_hit_other(struct kprobe_site *site, struct pt_regs *regs)
{
	/* Pairs with the release in kprobe_publish(). */
	unsigned int side = smp_load_acquire(&site->side);
	struct kprobe_link *link = READ_ONCE(site->chain[side]);

	if (!link || link->kind != KPROBE_JPROBE || link->next[side] ||
	    !kprobe_suits_shortcut(link->kp))
		return kprobe_hit_chain(site, regs);
	jprobe_hit(link->kp, regs);
	return KPROBE_RUN;
}

/* A pre handler has returned 1. If the CPU is still busy, that is for the sake of a step. */
enum kprobe_next __kprobes kprobe_redirect(struct kprobe_site *site, struct pt_regs *regs)
{
	if (instruction_pointer(regs) == site->addr + KPROBE_IP_OFFSET)
		return kprobe_running() ? KPROBE_STEP : KPROBE_RUN;
	raw_cpu_write(kprobe_current, NULL);
	kprobe_steer(regs);
	return KPROBE_REDIRECT;
}

void __kprobes kprobe_stepped_chain(struct pt_regs *regs)
{
	unsigned int side = raw_cpu_read(kprobe_cpu.side);
	struct kprobe_context context;
	struct kprobe_link *link = NULL;

	/* Otherwise it is a lone probe, whose owner has just taken the post handler away. */
	if (kprobe_running() == &kprobe_placeholder)
		link = raw_cpu_read(kprobe_cpu.site)->chain[side];

	context = kprobe_begin_handlers();
	kprobe_note_step(regs);
	for (; link; link = link->next[side]) {
		struct kprobe *p = link->kp;
		kprobe_post_handler_t post = READ_ONCE(p->post_handler);

		if (post && link->kind == KPROBE_PLAIN) {
			raw_cpu_write(kprobe_current, p);
			post(p, regs, 0);
		}
	}
	kprobe_note_step(NULL);
	kprobe_end_handlers(context, NULL);
}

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
