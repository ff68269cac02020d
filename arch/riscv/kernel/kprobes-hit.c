// SPDX-License-Identifier: GPL-2.0
/*
 * These are the RISC-V handlers for a breakpoint, a detour, the end of an instruction's copy and
 * the return trampoline.
 */
#include <linux/bug.h>
#include <linux/kprobes_hit.h>

#include "kprobes.h"

static __always_inline void mark(struct pt_regs *regs, unsigned long pc, enum rv_caller caller)
{
	regs->epc = pc;
	regs->badaddr = HIT_MARK(caller);
}

/* Restores sp and tp, which handlers are not allowed to change. */
static __always_inline void restore_fixed(struct pt_regs *regs, unsigned long sp)
{
	regs->sp = sp;
	regs->tp = (unsigned long)current;
}

static __always_inline unsigned long read_register(struct pt_regs *regs, unsigned int number)
{
	return number ? rv_registers(regs)[number] : 0;
}

static __always_inline bool is_taken(const struct rv_op *op, struct pt_regs *regs)
{
	unsigned long a = read_register(regs, op->rs1), b = read_register(regs, op->rs2);
	bool holds = a == b;

	if (op->funct & RV_LESS)
		holds = op->funct & RV_UNSIGNED ? a < b : (long)a < (long)b;
	return holds != (op->funct & RV_NEGATED);
}

/*
 * Emulates an access to sstatus, and returns its old value. As after an exception, SR_PIE in
 * @regs holds the probed code's SR_IE.
 */
static __always_inline unsigned long access_status(const struct rv_op *op, struct pt_regs *regs)
{
	unsigned long old = (regs->status & ~SR_PP) | SR_PIE | (regs->status & SR_PIE ? SR_IE : 0);
	unsigned int action = op->funct & ~RV_CSR_IMMEDIATE;
	unsigned long operand, new;

	operand = op->funct & RV_CSR_IMMEDIATE ? op->rs1 : read_register(regs, op->rs1);
	if (action == RV_CSR_WRITE)
		new = operand;
	else
		new = action == RV_CSR_SET ? old | operand : old & ~operand;
	regs->status = (new & ~(SR_IE | SR_PIE)) | SR_PP | (new & SR_IE ? SR_PIE : 0);
	return old;
}

static __always_inline void emulate(const struct kprobe_site *site, struct pt_regs *regs)
{
	const struct rv_op *op = &site->arch.op;
	unsigned long next = site->addr + site->len, result = next;

	if (op->form == RV_STATUS)
		result = access_status(op, regs);
	else if (op->form == RV_ADDRESS)
		result = op->value;
	else if (op->form == RV_JUMP_TO_REGISTER)
		next = (read_register(regs, op->rs1) + op->value) & ~1UL;
	else if (op->form == RV_JUMP || is_taken(op, regs))
		next = op->value;

	if (op->rd)
		rv_registers(regs)[op->rd] = result;
	regs->epc = next;
}

/* Ends a hit, and runs the post handlers if @post. @regs are as the instruction left them. */
static __always_inline void finish(const struct kprobe_site *site, struct pt_regs *regs, bool post)
{
	unsigned long sp = regs->sp, next = regs->epc;

	if (post) {
		mark(regs, next, site->arch.after);
		kprobe_stepped(regs);
		restore_fixed(regs, sp);
	}
	/* No outside instruction branches into the middle of a jump, but a handler may go there. */
	if (READ_ONCE(site->optimized) || regs->epc != next)
		kprobe_avoid_jump(regs);
}

/*
 * Acts on the result of kprobe_hit(). Unless a handler has redirected execution, this points
 * @regs to a copy of the instruction in the slot, or emulates the instruction.
 */
static noinline void __kprobes __flatten kprobe_dispatch(struct kprobe_site *site,
							 struct pt_regs *regs,
							 enum kprobe_next next)
{
	bool post = next == KPROBE_STEP;

	restore_fixed(regs, (unsigned long)regs + FRAME_SIZE);
	if (next == KPROBE_REDIRECT)
		return;

	if (!post && READ_ONCE(site->optimized)) {
		regs->epc = kprobe_slot_addr(site, RV_SLOT_BODY);
	} else if (site->arch.op.form > (post ? RV_PLAIN : RV_STATUS)) {
		emulate(site, regs);
		finish(site, regs, post);
	} else if (post) {
		raw_cpu_write(kprobe_cpu.step_enabled, regs->status & SR_PIE);
		regs->status &= ~SR_PIE;
		regs->epc = kprobe_slot_addr(site, RV_SLOT_STEP);
	} else {
		regs->epc = kprobe_slot_addr(site, RV_SLOT_RUN);
	}
}

/* Runs the pre handlers. Returns true if BODY is to run, or false to resume with @regs. */
asmlinkage bool __kprobes __flatten kprobe_detour_handler(struct kprobe_site *site,
							  struct pt_regs *regs)
{
	enum kprobe_next next;

	mark(regs, site->addr, site->arch.before);
	next = kprobe_hit(site, regs);
	if (likely(next == KPROBE_RUN))
		return true;
	kprobe_dispatch(site, regs, next);
	return false;
}

/*
 * The exception handler calls this for every ebreak in the kernel, before it does anything else
 * in C. Returns true if it has handled the ebreak.
 */
bool __kprobes __flatten kprobe_breakpoint(struct pt_regs *regs)
{
	struct kprobe_site *site = kprobe_site_at(regs->epc);

	/* BUG() and WARN() use the same instruction, so leave those to the kernel. */
	if (!site)
		return kprobe_running() && !find_bug(regs->epc) && kprobe_foreign_breakpoint(regs);
	mark(regs, site->addr, site->arch.before);
	kprobe_dispatch(site, regs, kprobe_hit(site, regs));
	return true;
}

/* This is for every page fault. Returns true if a fault handler has dealt with it. */
bool __kprobes __flatten kprobe_fault(struct pt_regs *regs)
{
	return (IS_ENABLED(CONFIG_64BIT) || !kprobe_is_mapped_lazily(regs->badaddr)) &&
	       kprobe_page_fault(regs, regs->cause);
}

/*
 * A jump is two instructions, and a task that is preempted between them could resume after the
 * original bytes are back. So if an interrupt arrives there, this completes the jump.
 */
void __kprobes kprobe_interrupt(struct pt_regs *regs)
{
	struct kprobe_site *site;

	if (!IS_ENABLED(CONFIG_OPTPROBES) || !static_branch_unlikely(&kprobes_in_use) ||
	    user_mode(regs))
		return;
	site = kprobe_site_at(regs->epc - KPROBE_JUMP_SIZE / 2);
	if (site && READ_ONCE(site->state) == KPROBE_JUMP)
		regs->epc = kprobe_slot_addr(site, RV_SLOT_DETOUR);
}

static __always_inline void end_step(struct pt_regs *regs)
{
	regs->status |= raw_cpu_read(kprobe_cpu.step_enabled);
}

/* Ends a hit after the instruction has run in its slot. @from is the end of RUN or of STEP. */
asmlinkage void __kprobes __flatten kprobe_step_handler(unsigned long from, struct pt_regs *regs)
{
	unsigned int at = offset_in_page(from) % KPROBE_SLOT_SIZE;
	const struct kprobe_site *site = *(struct kprobe_site **)(from - at + RV_SLOT_SITE);
	bool post = at > RV_SLOT_STEP;

	if (post)
		end_step(regs);
	regs->epc = site->addr + site->len;
	finish(site, regs, post);
}

bool __kprobes arch_kprobe_cancel_step(const struct kprobe_site *site, struct pt_regs *regs)
{
	if (regs->epc != kprobe_slot_addr(site, RV_SLOT_STEP))
		return false;
	end_step(regs);
	return true;
}

unsigned long __kprobes arch_kprobe_copy_of(const struct kprobe_site *site, unsigned long addr)
{
	unsigned int at = site->arch.layout.copies[(addr - site->addr) / 2];

	return at ? kprobe_slot_addr(site, at) : addr;
}

void __kprobes arch_kprobe_origin_of(const struct kprobe_site *site, unsigned long *ip,
				     unsigned long *sp)
{
	const struct rv_layout *layout = &site->arch.layout;
	unsigned int at = *ip - kprobe_slot_addr(site, 0);

	*ip = site->addr;
	if (at < RV_SLOT_DETOUR)
		*ip += at % RV_SLOT_STEP ? site->len : 0;
	else if (at >= layout->end)
		*ip += site->span;
	else
		for (int i = 0; i < ARRAY_SIZE(layout->copies); i++)
			if (layout->copies[i] && at >= layout->copies[i])
				*ip = site->addr + 2 * i;
}

asmlinkage void __kprobes kretprobe_trampoline_handler(struct pt_regs *regs)
{
	mark(regs, (unsigned long)arch_kretprobe_trampoline, RV_CALLER_IN_FRAME);
	regs->ra = kretprobe_returned(regs, regs->sp);
}
