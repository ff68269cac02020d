// SPDX-License-Identifier: GPL-2.0
/* The path of a hit that suits every site: it follows the chain of the site's probes. */
#include "hit.h"

/*
 * A pre handler has returned 1. That sends execution to the instruction pointer if the
 * handler has changed it, and otherwise counts as 0.
 */
bool __kprobes kprobe_accept_redirect(void)
{
	struct kprobe_site *site = raw_cpu_read(kprobe_current.site);
	struct pt_regs *regs = raw_cpu_read(kprobe_current.regs);

	if (instruction_pointer(regs) == site->addr + KPROBE_IP_OFFSET)
		return false;
	kprobe_avoid_jump(regs);
	return true;
}

/* Counts a hit that can run no handler. */
noinline void __kprobes kprobe_miss_chain(const struct kprobe_site *site)
{
	unsigned int side = kprobe_current_side(site);
	struct kprobe_link *link;

	for (link = READ_ONCE(site->chain[side]); link; link = link->next[side])
		kprobe_count_miss(link->kp);
}

enum kprobe_next __kprobes kprobe_hit_chain(struct kprobe_site *site, struct pt_regs *regs)
{
	unsigned long sp = kernel_stack_pointer(regs), side;
	enum kprobe_next next = KPROBE_RUN;
	struct kprobe_saved saved;
	struct kprobe_link *link;

	if (unlikely(kprobe_running())) {
		kprobe_miss_chain(site);
		return KPROBE_RUN;
	}

	saved = kprobe_begin_handlers(&kprobe_placeholder, site, regs, false);
	side = kprobe_current_side(site);
	raw_cpu_write(kprobe_cpu.side, side);
	for (link = READ_ONCE(site->chain[side]); link; link = link->next[side]) {
		struct kprobe *p = link->kp;

		raw_cpu_write(kprobe_current.probe, p);
		if (link->type == KPROBE_TYPE_KPROBE) {
			kprobe_pre_handler_t pre = READ_ONCE(p->pre_handler);

			if (READ_ONCE(p->post_handler))
				next = KPROBE_STEP;
			if (pre && kprobe_call_pre(pre, p, regs)) {
				arch_kprobe_set_sp(regs, sp);
				next = KPROBE_REDIRECT;
				break;
			}
		} else if (link->type == KPROBE_TYPE_RETURN) {
			kretprobe_enter(link->pool, container_of(p, struct kretprobe, kp), regs);
		} else {
			jprobe_enter(container_of(p, struct jprobe, kp), regs);
		}

		/* The next probe may be one that finds a return address through these. */
		arch_kprobe_set_ip(regs, site->addr + KPROBE_IP_OFFSET);
		arch_kprobe_set_sp(regs, sp);
	}

	if (next == KPROBE_STEP)
		raw_cpu_write(kprobe_current.probe, &kprobe_placeholder);
	kprobe_end_handlers(saved, next == KPROBE_STEP);
	return next;
}

void __kprobes kprobe_stepped(struct pt_regs *regs)
{
	struct kprobe_site *site = kprobe_stepping_site();
	unsigned long side = raw_cpu_read(kprobe_cpu.side);
	struct kprobe_saved saved;
	struct kprobe_link *link;

	raw_cpu_write(kprobe_cpu.in_post_handlers, true);
	saved = kprobe_begin_handlers(&kprobe_placeholder, site, regs, false);
	for (link = READ_ONCE(site->chain[side]); link; link = link->next[side]) {
		struct kprobe *p = link->kp;
		kprobe_post_handler_t post = READ_ONCE(p->post_handler);

		if (post && link->type == KPROBE_TYPE_KPROBE) {
			raw_cpu_write(kprobe_current.probe, p);
			post(p, regs, 0);
			kprobe_after_handler();
		}
	}
	raw_cpu_write(kprobe_cpu.in_post_handlers, false);
	kprobe_end_handlers(saved, false);
}
