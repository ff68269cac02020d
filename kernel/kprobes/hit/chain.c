// SPDX-License-Identifier: GPL-2.0
/* The path of a hit that suits every site: it follows the chain of the site's probes. */
#include "hit.h"

/*
 * A pre handler has returned 1. That sends execution to the instruction pointer if the
 * handler has changed it, and otherwise counts as 0.
 */
noinline bool __kprobes kprobe_accept_redirect(struct pt_regs *regs)
{
	if (instruction_pointer(regs) == kprobe_running()->registered.addr + KPROBE_IP_OFFSET)
		return false;
	kprobe_avoid_jump(regs);
	return true;
}

/* Counts a hit that can run no handler. */
noinline enum kprobe_next __kprobes kprobe_miss_chain(const struct kprobe_site *site)
{
	unsigned int side = kprobe_current_side(site);
	struct kprobe_link *link;

	for (link = READ_ONCE(site->chain[side]); link; link = link->next[side])
		kprobe_count_miss(link->kp);
	return KPROBE_RUN;
}

/* Runs one probe's part. Returns what is to follow, which until now was @next. */
static __always_inline enum kprobe_next kprobe_hit_link(const struct kprobe_link *link,
							struct kprobe *p, struct pt_regs *regs,
							enum kprobe_next next)
{
	kprobe_pre_handler_t pre;

	if (link->type == KPROBE_TYPE_KPROBE) {
		pre = READ_ONCE(p->pre_handler);
		if (READ_ONCE(p->post_handler))
			next = KPROBE_STEP;
		if (pre && kprobe_call_pre(pre, p, regs))
			next = KPROBE_REDIRECT;
	} else if (link->type == KPROBE_TYPE_RETURN) {
		kretprobe_enter(link->pool, regs, container_of(p, struct kretprobe, kp));
	} else if (IS_ENABLED(CONFIG_JPROBES)) {
		jprobe_enter(container_of(p, struct jprobe, kp), regs);
	}
	return next;
}

static noinline enum kprobe_next __kprobes kprobe_hit_counted(const struct kprobe_link *link,
							      struct pt_regs *regs,
							      enum kprobe_next next)
{
	u64 start = kprobe_profile_begin();

	next = kprobe_hit_link(link, link->kp, regs, next);
	kprobe_profile_end(link, start, 1);
	return next;
}

enum kprobe_next __kprobes kprobe_hit_chain(struct kprobe_site *site, struct pt_regs *regs)
{
	struct kprobe_context *context = kprobe_this_context();
	unsigned long sp = kernel_stack_pointer(regs), side;
	enum kprobe_next next = KPROBE_RUN;
	struct kprobe_link *link;
	unsigned int begun;
	struct kprobe *p;

	side = kprobe_current_side(site);
	link = READ_ONCE(site->chain[side]);
	if (unlikely(!link))
		return KPROBE_RUN;

	p = link->kp;
	begun = kprobe_begin_handlers(context, p, regs, KPROBE_PRE);
	for (;;) {
		if (static_branch_unlikely(&kprobes_counting))
			next = kprobe_hit_counted(link, regs, next);
		else
			next = kprobe_hit_link(link, p, regs, next);
		link = link->next[side];
		if (!link)
			break;
		if (unlikely(next == KPROBE_REDIRECT)) {
			kprobe_enter_remaining_returns(link, side, regs, sp);
			break;
		}

		/* The next probe may be one that finds a return address through these. */
		arch_kprobe_set_ip(regs, site->addr + KPROBE_IP_OFFSET);
		arch_kprobe_set_sp(regs, sp);
		p = link->kp;
		kprobe_set(context, probe, p);
	}

	if (unlikely(next == KPROBE_STEP)) {
		kprobe_set(context, probe, &kprobe_placeholder);
		kprobe_set(context, site, site);
		kprobe_set(context, side, side);
		kprobe_end_handlers(context, begun, true);
	} else {
		kprobe_end_handlers(context, begun, false);
	}
	return next;
}

void __kprobes kprobe_stepped_chain(struct pt_regs *regs)
{
	struct kprobe_context *context = kprobe_this_context();
	unsigned long side = kprobe_read(context, side);
	struct kprobe_link *link = NULL;
	unsigned int begun;

	/* Otherwise it is a lone kprobe, whose owner has just taken the post handler away. */
	if (kprobe_read(context, probe) == &kprobe_placeholder)
		link = READ_ONCE(kprobe_read(context, site)->chain[side]);

	begun = kprobe_begin_handlers(context, &kprobe_placeholder, regs, KPROBE_POST);
	for (; link; link = link->next[side]) {
		struct kprobe *p = link->kp;
		kprobe_post_handler_t post = READ_ONCE(p->post_handler);

		if (post && link->type == KPROBE_TYPE_KPROBE) {
			u64 start = kprobe_profile_begin();

			kprobe_set(context, probe, p);
			kprobe_call_post(post, p, regs);
			kprobe_profile_end(link, start, 0);
		}
	}
	kprobe_end_handlers(context, begun, false);
}
