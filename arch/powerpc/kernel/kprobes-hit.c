// SPDX-License-Identifier: GPL-2.0
/*
 * The C entry points of a hit on PowerPC. They are reached from a breakpoint, from a detour, after
 * a step, and from the return trampoline.
 */
#include <linux/kprobes_hit.h>
#include <asm/sstep.h>

#include "kprobes.h"
#include "kprobes-mask.h"

#define CR0_SO	0x10000000

static __always_inline unsigned long *frame_of(struct pt_regs *regs)
{
	return (void *)regs - STACK_INT_FRAME_REGS;
}

/* Marks the frame of @regs as a hit's, and records @shape so that a stack walk can get past it. */
static __always_inline void mark(struct pt_regs *regs, u8 shape)
{
	barrier();
	frame_of(regs)[STACK_INT_FRAME_MARKER_LONGS] = HIT_MARKER(frame_of(regs)) | shape;
}

static __always_inline void unmark(struct pt_regs *regs)
{
	frame_of(regs)[STACK_INT_FRAME_MARKER_LONGS] = 0;
}

/*
 * Checks whether the probed code ran in real mode. A 64-bit kernel runs some C that way, at its
 * usual addresses. Handlers are skipped there, as modules are out of reach.
 */
static __always_inline bool in_real_mode(const struct pt_regs *regs)
{
	return IS_ENABLED(CONFIG_PPC_BOOK3S_64) && unlikely(!(regs->msr & MSR_DR));
}

static __always_inline void __noreturn resume(struct pt_regs *regs)
{
	regs->gpr[1] = *frame_of(regs);
	unmark(regs);
	reopen_user_access(regs);
	prepare_to_resume(regs);
	kprobe_resume(regs);
}

static noinline void __noreturn __kprobes __flatten kprobe_end_hit(struct pt_regs *regs)
{
	release_soft_mask(regs);
	resume(regs);
}

/* Runs the post handlers if @post is set, and ends the hit. The instruction has already run. */
static __always_inline void __noreturn finish(struct pt_regs *regs, u8 shape, bool post)
{
	mark(regs, shape);
	if (post)
		kprobe_stepped(regs);
	kprobe_end_hit(regs);
}

/* Runs the slot's STEP copy with interrupts masked. The hit goes on in kprobe_step_handler(). */
static __always_inline void __noreturn step(const struct kprobe_site *site, struct pt_regs *regs,
					    bool post)
{
	struct arch_kprobe_cpu *cpu = raw_cpu_ptr(&kprobe_cpu);
	struct ppc_step *step = &cpu->steps[cpu->nr_steps++];

	barrier();
	step->site = site;
	step->post = post;
	mask_for_step(step, regs);
	regs->nip = kprobe_slot_addr(site, PPC_SLOT_STEP);
	resume(regs);
}

static __always_inline struct ppc_step end_step(struct pt_regs *regs)
{
	struct arch_kprobe_cpu *cpu = raw_cpu_ptr(&kprobe_cpu);
	struct ppc_step step = cpu->steps[cpu->nr_steps - 1];

	barrier();
	cpu->nr_steps--;
	unmask_after_step(&step, regs);
	return step;
}

asmlinkage void __noreturn __kprobes __flatten kprobe_step_handler(struct pt_regs *regs)
{
	struct ppc_step step = end_step(regs);

	close_user_access(regs, false);
	regs->nip = step.site->addr + step.site->len;
	finish(regs, step.site->arch.after, step.post);
}

bool __kprobes arch_kprobe_cancel_step(const struct kprobe_site *site, struct pt_regs *regs)
{
	return regs->nip == kprobe_slot_addr(site, PPC_SLOT_STEP) && end_step(regs).post;
}

static __always_inline bool is_taken(const struct ppc_op *op, struct pt_regs *regs)
{
	bool is_set = regs->ccr >> (31 - op->ra) & 1;

	if (!(op->rt & PPC_BO_KEEP_CTR) && !--regs->ctr != !!(op->rt & PPC_BO_IF_CTR_ZERO))
		return false;
	return op->rt & PPC_BO_ANY_CONDITION || is_set == !!(op->rt & PPC_BO_IF_SET);
}

/*
 * Emulates a branch, and returns the shape of the function at the address where execution goes on.
 * @regs->nip must already point to the next instruction.
 */
static __always_inline u8 branch(const struct kprobe_site *site, struct pt_regs *regs)
{
	const struct ppc_op *op = &site->arch.op;
	unsigned long target = op->form == PPC_BRANCH ? op->value :
			       op->form == PPC_BRANCH_LR ? regs->link & ~3 : regs->ctr & ~3;

	if (op->links)
		regs->link = regs->nip;
	if (!is_taken(op, regs) || target == regs->nip)
		return site->arch.after;
	regs->nip = target;
	if (op->links)
		return PPC_CALLER_IN_LR;
	return op->form == PPC_BRANCH_LR ? PPC_HAS_FRAME : site->arch.after;
}

/*
 * Emulates an instruction that only computes, which is much cheaper than a step, and runs the post
 * handlers. The emulator can itself be probed, so kprobe_running() must be set.
 */
static __always_inline void __noreturn compute(const struct kprobe_site *site, struct pt_regs *regs)
{
	struct instruction_op op __uninitialized;

	regs->nip = site->addr;
	analyse_instr(&op, regs, ppc_inst(site->arch.computation));
	emulate_update_regs(regs, &op);
	finish(regs, site->arch.after, true);
}

/* Emulates or steps the probed instruction instead of running the slot's BODY, and ends the hit. */
static noinline void __noreturn __kprobes __flatten kprobe_execute(const struct kprobe_site *site,
								   struct pt_regs *regs, bool post)
{
	const struct ppc_op *op = &site->arch.op;
	unsigned long *reg = &regs->gpr[op->rt];
	u8 shape = site->arch.after;

	regs->gpr[1] = *frame_of(regs);
	if (post && site->arch.computation)
		compute(site, regs);
	if (op->form < PPC_BRANCH && (op->form < PPC_LOAD_BYTE || !access_soft_mask(op, regs)))
		step(site, regs, post);

	regs->nip = site->addr + site->len;
	if (op->form >= PPC_BRANCH && op->form <= PPC_BRANCH_CTR)
		shape = branch(site, regs);
	else if (op->form == PPC_CONSTANT)
		*reg = op->value;
	else if (op->form == PPC_MFMSR)
		*reg = regs->msr;
	else if (op->form == PPC_WRTEE)
		regs->msr = (regs->msr & ~MSR_EE) | (*reg & MSR_EE);
	else if (op->form == PPC_WRTEEI)
		regs->msr = (regs->msr & ~MSR_EE) | op->value;
	finish(regs, shape, post);
}

/* Runs the pre handlers. Returns only if the caller is to continue at the slot's BODY. */
static __always_inline void hit(struct kprobe_site *site, struct pt_regs *regs)
{
	enum kprobe_next next = KPROBE_RUN;

	regs->nip = site->addr;
	mark(regs, site->arch.before);
	if (!in_real_mode(regs))
		next = kprobe_hit(site, regs);
	if (unlikely(next == KPROBE_REDIRECT))
		kprobe_end_hit(regs);
	if (next == KPROBE_STEP || !site->arch.layout.has_body)
		kprobe_execute(site, regs, next == KPROBE_STEP);
}

asmlinkage void __kprobes __flatten kprobe_detour_handler(struct pt_regs *regs,
							  struct kprobe_site *site)
{
	hold_interrupts(regs, !(regs->msr & MSR_EE));
	close_user_access(regs, false);
	hit(site, regs);
	unmark(regs);
	release_interrupts(regs);
	reopen_user_access(regs);
}

/*
 * Handles a probe's breakpoint. This is called for every trap instruction in the kernel, before the
 * C part of the interrupt entry. It returns only if the trap is not for kprobes.
 */
void __kprobes __flatten kprobe_trap_handler(struct pt_regs *regs)
{
	struct kprobe_site *site;

	hold_interrupts(regs, true);
	__hard_RI_enable();
	site = kprobe_site_at(in_real_mode(regs) ? regs->nip | PAGE_OFFSET : regs->nip);
	if (site && !site->on_ftrace) {
		/* This bit of SRR1 says why the CPU trapped, and is not part of the MSR. */
		if (!IS_ENABLED(CONFIG_BOOKE))
			regs->msr &= ~SRR1_PROGTRAP;
		close_user_access(regs, true);
		hit(site, regs);
		regs->nip = kprobe_slot_addr(site, PPC_SLOT_BODY);
		kprobe_end_hit(regs);
	}

	if (kprobe_running() && !in_real_mode(regs) &&
	    *(u32 *)regs->nip == BREAKPOINT_INSTRUCTION && kprobe_foreign_breakpoint(regs)) {
		close_user_access(regs, true);
		kprobe_end_hit(regs);
	}
	release_soft_mask(regs);
}

asmlinkage void __kprobes __flatten kretprobe_trampoline_handler(struct pt_regs *regs)
{
	hold_interrupts(regs, !(regs->msr & MSR_EE));
	close_user_access(regs, false);
	/* No caller reads CR0[SO], and regs_return_value() would take it for a syscall error. */
	regs->ccr &= ~CR0_SO;
	regs->nip = (unsigned long)arch_kretprobe_trampoline;
	mark(regs, PPC_HAS_FRAME);
	regs->link = kretprobe_returned(regs, regs->gpr[1]);
	unmark(regs);
	release_interrupts(regs);
	reopen_user_access(regs);
}

void __kprobes arch_kprobe_origin_of(const struct kprobe_site *site, unsigned long *ip,
				     unsigned long *sp)
{
	unsigned int at = *ip - kprobe_slot_addr(site, 0);

	*ip = site->addr;
	if (at > PPC_SLOT_BODY && at != PPC_SLOT_STEP)
		*ip += site->len;
	if ((at > site->arch.layout.entry && at < PPC_SLOT_BODY) || at > PPC_SLOT_STEP + site->len)
		*sp += STACK_INT_FRAME_SIZE;
}
