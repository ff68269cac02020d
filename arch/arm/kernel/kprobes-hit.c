// SPDX-License-Identifier: GPL-2.0
/*
 * Handles hits on ARM. They arrive from a breakpoint, from a detour, after a step, or from the
 * return trampoline. All of this runs with interrupts off.
 */
#include <linux/kprobes_hit.h>
#include <asm/opcodes.h>

#include "kprobes.h"

#define OWN_PSR		(PSR_I_BIT | PSR_IT_MASK)

static __always_inline bool displaces_two(const struct kprobe_site *site)
{
	return KPROBE_THUMB && site->span > site->len;
}

static __always_inline bool is_second(const struct kprobe_site *site, const struct arm_op *op)
{
	return KPROBE_THUMB && op != site->arch.op;
}

static __always_inline unsigned long address_after(const struct kprobe_site *site,
						   const struct arm_op *op)
{
	return site->addr + (is_second(site, op) ? site->span : site->len);
}

static __always_inline bool in_it_block(unsigned long psr)
{
	return KPROBE_THUMB && psr & PSR_IT_MASK;
}

static __always_inline unsigned long it_bits(u8 state)
{
	return (state & 3) << 25 | (state & 0xfc) << 8;
}

static __always_inline __flatten void advance_it(struct pt_regs *regs)
{
	if (in_it_block(regs->ARM_cpsr))
		regs->ARM_cpsr = it_advance(regs->ARM_cpsr);
}

/*
 * Checks whether the instruction's condition holds. This does not call arm_check_condition(),
 * because that can be probed.
 */
static __always_inline bool condition_holds(const struct arm_op *op, unsigned long psr)
{
	unsigned int cond = in_it_block(psr) ? psr >> 12 & 15 : op->cond;
	bool n = psr & PSR_N_BIT, z = psr & PSR_Z_BIT, c = psr & PSR_C_BIT, v = psr & PSR_V_BIT;

	if (likely(cond >= ARM_COND_AL))
		return true;
	return ((z | c << 1 | n << 2 | v << 3 | (c && !z) << 4 | (n == v) << 5 |
		 (n == v && !z) << 6) >> cond / 2 ^ cond) & 1;
}

/* Branches to @target as bx does: bit 0 selects Thumb. */
static __always_inline void branch(struct pt_regs *regs, unsigned long target)
{
	regs->ARM_cpsr = (regs->ARM_cpsr & ~PSR_T_BIT) | (target & 1 ? PSR_T_BIT : 0);
	regs->ARM_pc = target & ~1;
}

/*
 * Fixes the IT state after a handler has changed the PC. The IT block continues only if the new
 * PC is the next instruction.
 */
static __always_inline void redirected(const struct kprobe_site *site, struct pt_regs *regs)
{
	if (regs->ARM_pc == site->addr + site->len)
		advance_it(regs);
	else if (KPROBE_THUMB)
		regs->ARM_cpsr &= ~PSR_IT_MASK;
}

/*
 * Ends a hit once the instruction has been executed in @regs. Runs the post handlers if @post
 * is set, and keeps execution from resuming in the middle of a jump.
 */
static __always_inline void finish(const struct kprobe_site *site, struct pt_regs *regs, bool post)
{
	unsigned long next = regs->ARM_pc;

	if (post) {
		kprobe_stepped(regs);
		if (unlikely(regs->ARM_pc != next)) {
			if (KPROBE_THUMB)
				regs->ARM_cpsr &= ~PSR_IT_MASK;
			return kprobe_avoid_jump(regs);
		}
	}
	if (displaces_two(site) && next == site->addr + site->len && READ_ONCE(site->optimized))
		regs->ARM_pc = kprobe_slot_addr(site, ARM_SLOT_SECOND);
}

static __always_inline void begin_step(const struct kprobe_site *site, const struct arm_op *op,
				       struct pt_regs *regs, bool post)
{
	struct arch_kprobe_cpu *cpu = raw_cpu_ptr(&kprobe_cpu);
	unsigned long *reg = &regs->uregs[op->reg], psr = regs->ARM_cpsr;
	u8 form = op->form;
	struct arm_step *step = &cpu->steps[cpu->nr_steps++];

	barrier();
	step->site = site;
	step->op = op;
	step->psr = psr & OWN_PSR;
	step->post = post;
	if (form == ARM_STORE_MULTIPLE) {
		step->kept = *reg + op->value;
	} else if (form != ARM_PLAIN) {
		step->kept = *reg;
		*reg = op->value;
	}

	/*
	 * Many 16-bit instructions set the flags only outside an IT block, so step one that was
	 * inside a block in a one-instruction block whose condition is "always".
	 */
	if (in_it_block(psr))
		psr = (psr & ~PSR_IT_MASK) | it_bits(ARM_COND_AL << 4 | 8);
	regs->ARM_cpsr = psr | PSR_I_BIT;
	regs->ARM_pc = kprobe_slot_addr(site, ARM_SLOT_STEP) +
		       (is_second(site, op) ? ARM_SLOT_SECOND : 0);
}

/* Pops and returns this CPU's innermost step, and restores the I bit and the IT state. */
static __always_inline struct arm_step end_step(struct pt_regs *regs)
{
	struct arch_kprobe_cpu *cpu = raw_cpu_ptr(&kprobe_cpu);
	unsigned int top = cpu->nr_steps - 1;
	struct arm_step step = cpu->steps[top];

	barrier();
	cpu->nr_steps = top;
	regs->ARM_cpsr = (regs->ARM_cpsr & ~OWN_PSR) | step.psr;
	return step;
}

/* Restores the borrowed register. Returns the new PC, for an instruction that writes the PC. */
static __always_inline unsigned long give_back(const struct arm_step *step, struct pt_regs *regs)
{
	const struct arm_op *op = step->op;
	unsigned long value = regs->uregs[op->reg];

	regs->uregs[op->reg] = step->kept;
	if (op->form == ARM_TABLE)
		return op->value + 2 * value + 1;
	/*
	 * ldm loads in register order, so the borrowed register took the first of the words
	 * meant for these, and each of them took the next one's. Shift the words into place.
	 */
	if (op->form == ARM_LOAD_MULTIPLE)
		for (int reg = op->reg + 1; op->value >> reg; reg++)
			if (op->value & BIT(reg))
				swap(value, regs->uregs[reg]);
	return op->flags & ARM_STAYS_THUMB ? value | 1 : value;
}

asmlinkage void __kprobes kprobe_step_handler(struct pt_regs *regs)
{
	struct arm_step step = end_step(regs);
	const struct kprobe_site *site = step.site;
	const struct arm_op *op = step.op;

	advance_it(regs);
	regs->ARM_pc = address_after(site, op);
	if (op->form == ARM_STORE_MULTIPLE) {
		*(unsigned long *)step.kept += site->addr - kprobe_slot_addr(site, ARM_SLOT_STEP);
	} else if (op->form != ARM_PLAIN) {
		unsigned long target = give_back(&step, regs);

		if (op->flags & ARM_WRITES_PC)
			branch(regs, target);
	}
	finish(site, regs, step.post);
}

bool __kprobes arch_kprobe_cancel_step(const struct kprobe_site *site, struct pt_regs *regs)
{
	struct arm_step step;

	if (regs->ARM_pc != kprobe_slot_addr(site, ARM_SLOT_STEP) &&
	    !(displaces_two(site) &&
	      regs->ARM_pc == kprobe_slot_addr(site, ARM_SLOT_SECOND + ARM_SLOT_STEP)))
		return false;
	step = end_step(regs);
	if (step.op->form != ARM_PLAIN && step.op->form != ARM_STORE_MULTIPLE)
		regs->uregs[step.op->reg] = step.kept;
	return step.post;
}

/* Emulates @op. The caller has already advanced the PC and the IT state past it. */
static __always_inline void emulate(const struct arm_op *op, struct pt_regs *regs)
{
	unsigned long *reg = &regs->uregs[op->reg];
	unsigned long target = op->form == ARM_BRANCH_REG ? *reg : op->value;

	if (op->flags & ARM_LINKS)
		regs->ARM_lr = regs->ARM_pc | KPROBE_POINTER_BITS;

	if (op->flags & ARM_WRITES_PC) {
		if (op->form == ARM_BRANCH_ZERO ? !*reg : op->form != ARM_BRANCH_NONZERO || *reg)
			branch(regs, target);
	} else if (op->form == ARM_CONSTANT) {
		*reg = op->value;
	} else if (op->form == ARM_IT) {
		regs->ARM_cpsr |= it_bits(op->value);
	} else if (op->form == ARM_MRS) {
		*reg = regs->ARM_cpsr & op->value;
	} else if (op->form == ARM_MSR) {
		regs->ARM_cpsr = (regs->ARM_cpsr & ~op->value) | (*reg & op->value);
	} else if (op->form == ARM_MASK) {
		regs->ARM_cpsr |= op->value;
	} else if (op->form == ARM_UNMASK) {
		regs->ARM_cpsr &= ~op->value;
	}
}

/* Steps or emulates an instruction, or skips it if its condition fails. */
static void __kprobes kprobe_execute(const struct kprobe_site *site, const struct arm_op *op,
				     struct pt_regs *regs, bool post)
{
	bool holds = condition_holds(op, regs->ARM_cpsr);

	if (holds && arm_is_stepped(op))
		return begin_step(site, op, regs, post);

	advance_it(regs);
	regs->ARM_pc = address_after(site, op);
	if (holds)
		emulate(op, regs);
	finish(site, regs, post);
}

static __always_inline bool can_move(const struct kprobe_site *site)
{
	return site->arch.body;
}

/* Continues a hit as @next says, in the cases where the plain copy cannot simply be run. */
static __always_inline void go_on(const struct kprobe_site *site, struct pt_regs *regs,
				  enum kprobe_next next)
{
	const struct arm_op *op = site->arch.op;

	if (next == KPROBE_REDIRECT)
		redirected(site, regs);
	else if (op->form == ARM_PLAIN && op->cond >= ARM_COND_AL && !in_it_block(regs->ARM_cpsr))
		begin_step(site, op, regs, next == KPROBE_STEP);
	else
		kprobe_execute(site, op, regs, next == KPROBE_STEP);
}

static __always_inline bool is_breakpoint(const struct pt_regs *regs)
{
	const u16 *half = (u16 *)regs->ARM_pc;

	if (!thumb_mode(regs))
		return __mem_to_opcode_arm(*(u32 *)half) == A32_BREAKPOINT;
	return __mem_to_opcode_thumb16(half[0]) == T16_BREAKPOINT ||
	       (__mem_to_opcode_thumb16(half[0]) == T32_BREAKPOINT >> 16 &&
		__mem_to_opcode_thumb16(half[1]) == (T32_BREAKPOINT & 0xffff));
}

/* Handles an undefined instruction in SVC mode. Returns false if it is not our breakpoint. */
asmlinkage bool __kprobes kprobe_trap_handler(struct pt_regs *regs)
{
	unsigned long sp = regs->ARM_sp, reported = regs->ARM_pc;
	enum kprobe_next next = KPROBE_RUN;
	struct kprobe_site *site;

	regs->ARM_pc -= thumb_mode(regs) ? 2 : 4;
	site = kprobe_site_at(regs->ARM_pc);
	if (!site) {
		if (is_breakpoint(regs) && kprobe_foreign_breakpoint(regs))
			return true;
		regs->ARM_pc = reported;
		return false;
	}

	if (condition_holds(site->arch.op, regs->ARM_cpsr))
		next = kprobe_hit(site, regs);
	regs->ARM_sp = sp;
	if (next == KPROBE_RUN && can_move(site) && !in_it_block(regs->ARM_cpsr)) {
		regs->ARM_pc = READ_ONCE(site->optimized) ? site->arch.body :
							  kprobe_slot_addr(site, ARM_SLOT_SINGLE);
		return true;
	}
	go_on(site, regs, next);
	regs->ARM_sp = sp;
	return true;
}

static __always_inline unsigned long stub_sp(struct pt_regs *regs)
{
	return (unsigned long)regs + ARM_STUB_FRAME;
}

/*
 * Executes the second of the two instructions that a Thumb jump displaces. If it cannot run as
 * a plain copy, it enters kprobe_detour_handler() too, but it has no handlers to run.
 */
static noinline void __kprobes kprobe_run_second(struct pt_regs *regs, struct kprobe_site *site)
{
	kprobe_execute(site, &site->arch.op[KPROBE_THUMB], regs, false);
}

asmlinkage void __kprobes kprobe_detour_handler(struct pt_regs *regs, struct kprobe_site *site)
{
	enum kprobe_next next = KPROBE_RUN;

	if (KPROBE_THUMB && unlikely((unsigned long)site & 1))
		return kprobe_run_second(regs, (void *)site - 1);

	regs->ARM_pc = site->addr;
	/*
	 * The jump is conditional in ARM code and in an IT block. The jump that replaces a
	 * Thumb b<cond> is always taken, so that condition has to be checked here.
	 */
	if (!KPROBE_THUMB || condition_holds(site->arch.op, regs->ARM_cpsr & ~PSR_IT_MASK))
		next = kprobe_hit(site, regs);
	if (likely(next == KPROBE_RUN && can_move(site))) {
		regs->ARM_pc = site->arch.body;
		return;
	}
	regs->ARM_sp = stub_sp(regs);
	go_on(site, regs, next);
}

asmlinkage void __kprobes kretprobe_trampoline_handler(struct pt_regs *regs)
{
	unsigned long next;

	regs->ARM_pc = (unsigned long)arch_kretprobe_trampoline;
	next = kretprobe_returned(regs, regs->ARM_sp);
	if (KPROBE_THUMB || unlikely(next & 1))
		branch(regs, next);
	else
		regs->ARM_pc = next;
}

unsigned long __kprobes arch_kprobe_copy_of(const struct kprobe_site *site, unsigned long addr)
{
	if (displaces_two(site) && addr == site->addr + site->len)
		return kprobe_slot_addr(site, ARM_SLOT_SECOND);
	return addr;
}

void __kprobes arch_kprobe_origin_of(const struct kprobe_site *site, unsigned long *ip,
				     unsigned long *sp)
{
	unsigned int at = *ip - kprobe_slot_addr(site, 0), copy = ARM_SLOT_STEP;
	bool second = KPROBE_THUMB && at >= ARM_SLOT_SECOND;
	const struct arm_op *op = &site->arch.op[second];

	if (second && op->flags & ARM_PINNED)
		at -= ARM_SLOT_SECOND;
	else if (at >= ARM_SLOT_SINGLE)
		copy = second ? ARM_SLOT_SECOND :
		       at >= ARM_SLOT_BOTH ? ARM_SLOT_BOTH : ARM_SLOT_SINGLE;

	*ip = address_after(site, op) - (at <= copy ? op->len : 0);
	if (at == ARM_SLOT_ENTER + 4 || at == ARM_SLOT_ENTER + 8 || at == ARM_SLOT_STEP + 8)
		*sp += ARM_STUB_LR;
}
