// SPDX-License-Identifier: GPL-2.0
/*
 * These are the arm64 handlers for a detour, the end of a step and the return trampoline. A
 * breakpoint only sends execution to the detour.
 */
#include <linux/kprobes_hit.h>
#include <asm/brk-imm.h>
#include <asm/daifflags.h>
#include <asm/debug-monitors.h>
#include <asm/esr.h>
#include <asm/insn.h>

#include "kprobes.h"

#define IRQ_BITS	(PSR_I_BIT | PSR_F_BIT)

/* Sets the PC in @regs, and marks their frame record so that the unwinder looks in them. */
static __always_inline void mark(struct pt_regs *regs, unsigned long pc, unsigned long hit_mark)
{
	regs->pc = pc;
	barrier();
	regs->stackframe.record.lr = hit_mark;
}

/*
 * Resumes execution with @regs. The stubs do not save PSTATE.DIT and SSBS, so this gives them
 * the values that an exception's entry leaves.
 */
static __always_inline void __noreturn resume(struct pt_regs *regs)
{
	if (alternative_has_cap_unlikely(ARM64_HAS_DIT))
		regs->pstate |= PSR_DIT_BIT;
	if (read_sysreg(sctlr_el1) & SCTLR_ELx_DSSBS)
		regs->pstate |= PSR_SSBS_BIT;
	kprobe_resume(regs);
}

static __always_inline unsigned long read_register(const struct pt_regs *regs, unsigned int number)
{
	return number == AARCH64_INSN_REG_ZR ? 0 : regs->regs[number];
}

static __always_inline unsigned long register_target(u32 word, const struct pt_regs *regs)
{
	register unsigned long target asm("x17") = read_register(regs, A64_RN(word));
	register unsigned long modifier asm("x16") = 0;

	if (!(word & A64_AUTHENTICATES))
		return target;
	if (word & A64_RETURNS)
		target = regs->regs[30];
	if (word & (A64_RETURNS | A64_HAS_MODIFIER))
		modifier = A64_RT(word) == AARCH64_INSN_REG_SP ? regs->sp :
								 regs->regs[A64_RT(word)];
	if (word & A64_KEY_B)
		asm volatile("hint #14 // autib1716" : "+r" (target) : "r" (modifier));
	else
		asm volatile("hint #12 // autia1716" : "+r" (target) : "r" (modifier));
	return target;
}

/* Bit number NZCV of each of these says whether that flag is set. */
#define FLAG_N	0xff00
#define FLAG_Z	0xf0f0
#define FLAG_C	0xcccc
#define FLAG_V	0xaaaa

/* An odd condition is the opposite of the one before it, but both of the last pair always hold. */
static __always_inline bool condition_holds(unsigned int condition, unsigned long pstate)
{
	static const u16 kprobe_conditions[] = {
		FLAG_Z, FLAG_C, FLAG_N, FLAG_V, FLAG_C & ~FLAG_Z, U16_MAX & ~(FLAG_N ^ FLAG_V),
		U16_MAX & ~(FLAG_N ^ FLAG_V) & ~FLAG_Z,
	};

	return condition / 2 == ARRAY_SIZE(kprobe_conditions) ||
	       ((kprobe_conditions[condition / 2] >> (pstate >> 28 & 15)) ^ condition) & 1;
}

static __always_inline bool is_taken(const struct a64_op *op, const struct pt_regs *regs)
{
	unsigned long tested = read_register(regs, A64_RT(op->word));
	bool wide = op->word & A64_IS_WIDE;

	if (op->form == A64_BRANCH_ON_FLAGS)
		return condition_holds(op->word & 15, regs->pstate);
	if (op->form == A64_BRANCH_ON_ZERO)
		tested = wide ? tested : (u32)tested;
	else if (op->form == A64_BRANCH_ON_BIT)
		tested &= BIT(wide * 32 + (op->word >> 19 & 31));
	else
		return true;
	return !!tested == !!(op->word & A64_IF_NOT_ZERO);
}

/* Emulates the site's branch. Returns the &enum a64_caller that applies at its destination. */
static noinstr u8 kprobe_branch(const struct kprobe_site *site, struct pt_regs *regs)
{
	const struct a64_op *op = &site->arch.op;
	bool indirect = op->form == A64_BRANCH_TO_REGISTER;
	unsigned long next = site->addr + AARCH64_INSN_SIZE;

	if (indirect)
		regs->pc = register_target(op->word, regs);
	else
		regs->pc = is_taken(op, regs) ? op->value : next;
	if (op->links) {
		regs->regs[30] = next;
		return A64_CALLER_IN_LR;
	}
	return indirect && op->word & A64_RETURNS ? A64_CALLER_IN_RECORD : site->arch.after;
}

static __always_inline void access_mask(const struct a64_op *op, struct pt_regs *regs)
{
	unsigned long named = (op->word >> 8 & 15) * PSR_F_BIT;
	unsigned int rt = A64_RT(op->word);

	if (op->form == A64_SET_MASK)
		regs->pstate |= named;
	else if (op->form == A64_CLEAR_MASK)
		regs->pstate &= ~named;
	else if (op->form == A64_WRITE_MASK)
		regs->pstate = (regs->pstate & ~DAIF_MASK) | (read_register(regs, rt) & DAIF_MASK);
	else if (rt != AARCH64_INSN_REG_ZR)
		regs->regs[rt] = regs->pstate & DAIF_MASK;
}

static __always_inline void __noreturn emulate(const struct kprobe_site *site, struct pt_regs *regs)
{
	u8 caller = site->arch.after;

	regs->sp = (unsigned long)(regs + 1);
	regs->pc = site->addr + AARCH64_INSN_SIZE;
	if (site->arch.op.form >= A64_BRANCH)
		caller = kprobe_branch(site, regs);
	else
		access_mask(&site->arch.op, regs);
	mark(regs, regs->pc, A64_HIT_MARK(caller));
	kprobe_stepped(regs);
	resume(regs);
}

/* Runs the post handlers of an instruction that has taken no branch. */
static __always_inline void fell_through(const struct kprobe_site *site, struct pt_regs *regs)
{
	unsigned long next = site->addr + AARCH64_INSN_SIZE;

	mark(regs, next, A64_HIT_MARK(site->arch.after));
	kprobe_stepped(regs);
	if (unlikely(regs->pc != next))
		resume(regs);
}

asmlinkage enum kprobe_next __kprobes __flatten kprobe_detour_handler(struct kprobe_site *site,
								      struct pt_regs *regs)
{
	mark(regs, site->arch.pc, site->arch.mark);
	return kprobe_hit(site, regs);
}

/*
 * Handles any result of kprobe_hit() but KPROBE_RUN. Returns where in the slot to go on, unless
 * it resumes execution itself.
 */
asmlinkage unsigned long __kprobes __flatten kprobe_detour_next(struct kprobe_site *site,
								struct pt_regs *regs,
								enum kprobe_next next)
{
	if (next == KPROBE_REDIRECT)
		resume(regs);
	if (site->arch.op.form > A64_NOTHING)
		emulate(site, regs);
	if (site->arch.op.form == A64_NOTHING) {
		regs->sp = (unsigned long)(regs + 1);
		fell_through(site, regs);
		return kprobe_slot_addr(site, A64_SLOT_RETURN);
	}

	raw_cpu_write(kprobe_cpu.step_mask, regs->pstate & IRQ_BITS);
	regs->pstate |= IRQ_BITS;
	return kprobe_slot_addr(site, A64_SLOT_STEP);
}

static __always_inline void end_step(struct pt_regs *regs)
{
	regs->pstate = (regs->pstate & ~IRQ_BITS) | raw_cpu_read(kprobe_cpu.step_mask);
}

asmlinkage void __kprobes __flatten kprobe_step_handler(struct pt_regs *regs)
{
	end_step(regs);
	/* The step has set PSTATE.I, but a handler can undo only a mask by priority. */
	if (system_uses_irq_prio_masking() && !(regs->pstate & PSR_I_BIT)) {
		write_sysreg_s(GIC_PRIO_IRQOFF, SYS_ICC_PMR_EL1);
		write_sysreg(regs->pstate & DAIF_MASK, daif);
	}
	fell_through(kprobe_stepping_site(), regs);
}

bool __kprobes arch_kprobe_cancel_step(const struct kprobe_site *site, struct pt_regs *regs)
{
	if (regs->pc <= kprobe_slot_addr(site, A64_SLOT_STEP) ||
	    regs->pc >= kprobe_slot_addr(site, A64_SLOT_DONE))
		return false;
	end_step(regs);
	return true;
}

void __kprobes arch_kprobe_origin_of(const struct kprobe_site *site, unsigned long *ip,
				     unsigned long *sp)
{
	unsigned int at = *ip - kprobe_slot_addr(site, 0);

	*ip = site->addr;
	if (at >= (at < A64_SLOT_STEP ? site->arch.layout.body_end : A64_SLOT_DONE) &&
	    at < A64_SLOT_PAIR)
		*ip += AARCH64_INSN_SIZE;
}

/* Handles a brk in a slot by emulating the branch that the brk replaces. */
static __always_inline void leave_slot(struct pt_regs *regs)
{
	unsigned long slot = regs->pc - offset_in_page(regs->pc) % KPROBE_SLOT_SIZE;
	const struct kprobe_site *site = *(struct kprobe_site **)(slot + A64_SLOT_SITE);

	regs->pc = site->addr + AARCH64_INSN_SIZE;
	if (site->arch.op.form >= A64_BRANCH)
		kprobe_branch(site, regs);
}

/*
 * The exception handler calls this for every brk in the kernel, before it enters the kernel. It
 * runs no handler, and only changes where the exception returns to. Returns true if it has.
 */
noinstr bool __flatten kprobe_breakpoint(struct pt_regs *regs, unsigned long esr)
{
	const struct kprobe_site *site;

	if (esr_brk_comment(esr) == KPROBES_BRK_SS_IMM && is_kprobe_insn_slot(regs->pc)) {
		leave_slot(regs);
		return true;
	}
	if (esr_brk_comment(esr) != KPROBES_BRK_IMM)
		return false;

	site = kprobe_site_at(regs->pc);
	if (!site)
		return false;
	regs->pc = kprobe_slot_addr(site, READ_ONCE(site->arch.layout.entry));
	/* The probe may be on a landing pad, but the slot has none, so cancel the BTI check. */
	regs->pstate &= ~PSR_BTYPE_MASK;
	return true;
}

/* This gets a brk that belongs to no site, once the exception has entered the kernel. */
int __kprobes kprobe_brk_handler(struct pt_regs *regs, unsigned long esr)
{
	return kprobe_foreign_breakpoint(regs) ? DBG_HOOK_HANDLED : DBG_HOOK_ERROR;
}

asmlinkage unsigned long __kprobes kretprobe_trampoline_handler(struct pt_regs *regs)
{
	mark(regs, (unsigned long)arch_kretprobe_trampoline, A64_HIT_MARK(A64_CALLER_IN_RECORD));
	return kretprobe_returned(regs, regs->sp);
}
