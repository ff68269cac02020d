// SPDX-License-Identifier: GPL-2.0
/* These are the MIPS handlers for a breakpoint, a slot's call and the return trampoline. */
#include <linux/kprobes_hit.h>
#include <asm/branch.h>

#include "kprobes.h"

static __always_inline void mark(struct pt_regs *regs, unsigned long pc, u32 shape)
{
	regs->cp0_epc = pc;
	regs->cp0_cause = HIT_CAUSE;
	regs->cp0_badvaddr = shape;
}

static __always_inline unsigned long read_register(struct pt_regs *regs, unsigned int number)
{
	return number ? regs->regs[number] : 0;
}

static __always_inline bool is_taken(const struct mips_op *op, struct pt_regs *regs)
{
	unsigned long a = read_register(regs, op->rs), b;
	bool holds;

	if (IS_ENABLED(CONFIG_CPU_CAVIUM_OCTEON) && op->condition & MIPS_BIT_SET)
		return (a >> op->rt & 1) != (op->condition & MIPS_NEGATED);
	b = read_register(regs, op->rt);
	holds = a == b;
	if (op->condition & MIPS_LESS)
		holds = op->condition & MIPS_UNSIGNED ? a < b : (long)a < (long)b;
	return holds != (op->condition & MIPS_NEGATED);
}

/* Where execution goes after a site's copy. */
struct way {
	unsigned long next;
	bool went;			/* a branch is taken */
};

/* Emulates a branch, but for its delay slot. @after is the address past both. */
static __always_inline struct way branch(const struct mips_op *op, struct pt_regs *regs,
					 unsigned long after)
{
	struct way way = { op->value, true };

	if (op->form == MIPS_INDIRECT)
		way.next += read_register(regs, op->rs);
	else if (!is_taken(op, regs))
		way = (struct way){ after, false };
	if (op->link)
		regs->regs[op->link] = after;
	return way;
}

/* Of the probed code's Status, @regs have IE. The register itself has the rest. */
static __always_inline void access_status(const struct arch_kprobe_site *arch, struct pt_regs *regs)
{
	unsigned int old = read_c0_status() | (regs->cp0_status & ST0_IE), new = old;

	if (arch->copy_form == MIPS_WRITE_STATUS) {
		new = read_register(regs, arch->copy_rt);
		write_c0_status(new & ~ST0_IE);
	} else if (arch->copy_rt) {
		regs->regs[arch->copy_rt] = (int)old;
	}
	if (arch->copy_form >= MIPS_DISABLE)
		new = (old & ~ST0_IE) | (arch->copy_form == MIPS_ENABLE ? ST0_IE : 0);
	regs->cp0_status = (int)new | ST0_EXL;
}

static __always_inline void restore_sp(struct pt_regs *regs)
{
	regs->regs[29] = (unsigned long)regs + FRAME_SIZE;
}

/* Runs the post handlers, with the PC at @next. Returns false if they have changed that. */
static __always_inline bool run_posts(struct pt_regs *regs, unsigned long next, u32 shape)
{
	mark(regs, next, shape);
	kprobe_stepped(regs);
	restore_sp(regs);
	return regs->cp0_epc == next;
}

static noinline void __kprobes __flatten kprobe_finish(const struct kprobe_site *site,
						       struct pt_regs *regs, unsigned long next,
						       bool went)
{
	const struct mips_op *op = &site->arch.branch;
	u32 shape = site->arch.after;

	if (went && op->link)
		shape = 0;
	else if (went && op->form == MIPS_INDIRECT && op->rs == 31)
		shape = MIPS_NO_SHAPE;
	/* No outside instruction branches into the middle of a jump, but a handler may go there. */
	if (!run_posts(regs, next, shape) || READ_ONCE(site->optimized))
		kprobe_avoid_jump(regs);
}

static __always_inline void run_copy(const struct kprobe_site *site, struct pt_regs *regs,
				     bool post, struct way way)
{
	struct arch_kprobe_cpu *cpu;

	if (likely(!post)) {
		regs->cp0_epc = kprobe_slot_addr(site, way.went ? MIPS_SLOT_WENT :
						 READ_ONCE(site->optimized) ? site->arch.body :
									      MIPS_SLOT_RUN);
	} else if (site->arch.copy_form != MIPS_PLAIN) {
		access_status(&site->arch, regs);
		kprobe_finish(site, regs, way.next, way.went);
	} else {
		cpu = raw_cpu_ptr(&kprobe_cpu);
		*cpu = (struct arch_kprobe_cpu){ way.next, regs->cp0_status & ST0_IE, way.went };
		regs->cp0_status &= ~ST0_IE;
		regs->cp0_epc = kprobe_slot_addr(site, MIPS_SLOT_STEP);
	}
}

static __always_inline enum kprobe_next run_pres(struct kprobe_site *site, struct pt_regs *regs)
{
	enum kprobe_next next;

	mark(regs, site->addr, site->arch.before);
	next = kprobe_hit(site, regs);
	restore_sp(regs);
	return next;
}

/* This is a hit in a delay slot, whose branch has gone @way. */
static noinline void __kprobes __flatten kprobe_hit_delay_slot(struct kprobe_site *site,
							       struct pt_regs *regs,
							       unsigned long next, bool went)
{
	enum kprobe_next verdict = run_pres(site, regs);

	if (verdict != KPROBE_REDIRECT)
		run_copy(site, regs, verdict == KPROBE_STEP, (struct way){ next, went });
}

/*
 * Goes on with a hit at a branch. Its post handlers run after the delay slot, unless that has
 * probes of its own. No CPU can resume in a delay slot, so those are hit from here.
 */
static noinline void __kprobes __flatten kprobe_branch(const struct kprobe_site *site,
						       struct pt_regs *regs, bool post)
{
	const struct mips_op *op = &site->arch.branch;
	struct way way = branch(op, regs, site->addr + (op->delay ? 8 : 4));
	struct kprobe_site *delayed;

	if (op->delay == MIPS_NEVER || (op->delay == MIPS_IF_TAKEN && !way.went)) {
		regs->cp0_epc = way.next;
		if (post)
			kprobe_finish(site, regs, way.next, way.went);
		return;
	}

	delayed = kprobe_site_at(site->addr + 4);
	if (likely(!delayed))
		run_copy(site, regs, post, way);
	else if (!post || run_posts(regs, delayed->addr, delayed->arch.before))
		kprobe_hit_delay_slot(delayed, regs, way.next, way.went);
	else
		kprobe_avoid_jump(regs);
}

static noinline void __kprobes __flatten kprobe_dispatch(struct kprobe_site *site,
							 struct pt_regs *regs)
{
	enum kprobe_next next = run_pres(site, regs);

	if (unlikely(next == KPROBE_REDIRECT))
		return;
	if (site->arch.is_branch)
		kprobe_branch(site, regs, next == KPROBE_STEP);
	else
		run_copy(site, regs, next == KPROBE_STEP, (struct way){ site->addr + 4 });
}

asmlinkage void __kprobes kprobe_slot_handler(struct kprobe_site *site, enum mips_event event,
					      struct pt_regs *regs)
{
	const struct arch_kprobe_cpu *cpu;

	if (likely(event == MIPS_HIT)) {
		kprobe_dispatch(site, regs);
	} else if (event == MIPS_STEPPED) {
		cpu = raw_cpu_ptr(&kprobe_cpu);
		regs->cp0_status |= cpu->step_enabled;
		kprobe_finish(site, regs, cpu->step_next, cpu->step_went);
	} else {
		regs->cp0_epc = event == MIPS_WENT ? site->arch.branch.value :
						     site->addr + (site->arch.is_branch ? 8 : 4);
	}
}

/* This is called for every break, with interrupts off. Returns true if it has handled that. */
asmlinkage bool __kprobes __flatten kprobe_breakpoint(struct pt_regs *regs)
{
	unsigned long addr = regs->cp0_epc + (delay_slot(regs) ? 4 : 0);
	struct kprobe_site *site;
	struct way way;

	if (user_mode(regs))
		return false;
	site = kprobe_site_at(addr);
	if (!site)
		return *(u32 *)addr == KPROBE_BREAK_INSN && kprobe_foreign_breakpoint(regs);

	/* The CPU also reports a forbidden slot as a delay slot, though its branch is over. */
	if (delay_slot(regs) && !site->arch.is_branch && site->arch.branch.delay) {
		way = branch(&site->arch.branch, regs, addr + 4);
		kprobe_hit_delay_slot(site, regs, way.next, way.went);
	} else {
		kprobe_dispatch(site, regs);
	}
	return true;
}

asmlinkage void __kprobes kretprobe_trampoline_handler(struct pt_regs *regs)
{
	mark(regs, (unsigned long)arch_kretprobe_trampoline, MIPS_NO_SHAPE);
	regs->cp0_epc = kretprobe_returned(regs, regs->regs[29]);
	regs->regs[31] = regs->cp0_epc;
}

/*
 * A MIPS CPU cannot interrupt itself for irq_work, so a task that a handler has woken would wait
 * for the next tick. Instead a hit ends as an interrupt does.
 */
asmlinkage void __kprobes kprobe_preempt(struct pt_regs *regs)
{
	if (!IS_ENABLED(CONFIG_PREEMPTION) || preempt_count() || regs_irqs_disabled(regs))
		return;
	trace_hardirqs_off();
	preempt_schedule_irq();
	trace_hardirqs_on();
}
