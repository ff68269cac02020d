// SPDX-License-Identifier: GPL-2.0
/*
 * Handles hits on sparc64. They arrive from a breakpoint, after a step, or from the return
 * trampoline. Each of these is a trap, whose entry code has raised the interrupt level.
 */
#include <linux/cacheflush.h>
#include <linux/kdebug.h>
#include <linux/kprobes_hit.h>
#include <asm/asi.h>
#include <asm/pil.h>
#include <asm/pstate.h>

#define BREAKPOINT_TRAP_TYPE	0x170
#define PIL_SHIFT		20
#define ICC_SHIFT		32
#define XCC_SHIFT		36

static __always_inline unsigned long end_of_step(const struct kprobe_site *site)
{
	return (unsigned long)site->slot + sizeof(u32);
}

/*
 * Returns a pointer to the probed code's register @reg. The locals and ins are not in @regs, so
 * this flushes them to the stack, from where they are reloaded after the trap.
 */
static __always_inline unsigned long *register_at(struct pt_regs *regs, unsigned int reg)
{
	if (reg < ARRAY_SIZE(regs->u_regs))
		return &regs->u_regs[reg];
	flushw_all();
	return (unsigned long *)(regs->u_regs[UREG_I6] + STACK_BIAS) +
	       reg - ARRAY_SIZE(regs->u_regs);
}

static __always_inline unsigned long get(struct pt_regs *regs, unsigned int reg)
{
	return reg ? *register_at(regs, reg) : 0;
}

static __always_inline unsigned long second_operand(const struct sparc_op *op, struct pt_regs *regs)
{
	return get(regs, op->rs2) + op->immediate;
}

static __always_inline bool is_taken(const struct sparc_op *op, struct pt_regs *regs)
{
	unsigned int flags = regs->tstate >> (op->form == SPARC_BRANCH_XCC ? XCC_SHIFT : ICC_SHIFT);
	bool n = flags & 8, z = flags & 4, v = flags & 2, c = flags & 1;

	/*
	 * Compute one bit for each condition in the lower half of the encodings, and select
	 * that of op->cond. The conditions in the upper half are their negations.
	 */
	if (op->form == SPARC_BRANCH_REG) {
		long value = get(regs, op->rs1);

		return ((!value << 1 | (value <= 0) << 2 | (value < 0) << 3) >> op->cond % 4 & 1) !=
		       op->cond / 4;
	}
	return ((z << 1 | (z || n != v) << 2 | (n != v) << 3 | (c || z) << 4 | c << 5 | n << 6 |
		 v << 7) >> op->cond % 8 & 1) != op->cond / 8;
}

static __always_inline void advance(struct pt_regs *regs, unsigned long tnpc)
{
	regs->tpc = regs->tnpc;
	regs->tnpc = tnpc;
}

static __always_inline void emulate(const struct sparc_op *op, struct pt_regs *regs)
{
	unsigned long next = regs->tnpc + sizeof(u32), result = regs->tpc;

	if (op->form >= SPARC_BRANCH_ICC) {
		bool taken = is_taken(op, regs);

		advance(regs, taken ? op->target : next);
		if (op->annuls && (!taken || op->cond == SPARC_COND_ALWAYS))
			advance(regs, regs->tnpc + sizeof(u32));
		return;
	}

	if (op->form == SPARC_CALL) {
		next = op->target;
	} else if (op->form == SPARC_JUMP_AND_LINK) {
		next = get(regs, op->rs1) + second_operand(op, regs);
	} else if (op->form == SPARC_READ_PIL) {
		result = (regs->tstate & TSTATE_PIL) >> PIL_SHIFT;
	} else if (op->form == SPARC_WRITE_PIL) {
		result = get(regs, op->rs1) ^ second_operand(op, regs);
		regs->tstate = (regs->tstate & ~TSTATE_PIL) | (result << PIL_SHIFT & TSTATE_PIL);
	}
	if (op->rd && op->form != SPARC_WRITE_PIL)
		*register_at(regs, op->rd) = result;
	advance(regs, next);
}

static __always_inline void run_post_handlers(struct pt_regs *regs)
{
	unsigned long sp = regs->u_regs[UREG_I6];

	kprobe_stepped(regs);
	regs->u_regs[UREG_I6] = sp;
}

static __always_inline void begin_step(const struct kprobe_site *site, struct pt_regs *regs)
{
	*raw_cpu_ptr(&kprobe_cpu.step) =
		(struct sparc_step){ regs->tnpc, regs->tstate & TSTATE_PIL };
	regs->tstate |= PIL_NORMAL_MAX << PIL_SHIFT;
	regs->tpc = (unsigned long)site->slot;
	regs->tnpc = end_of_step(site);
}

static __always_inline struct sparc_step *end_step(struct pt_regs *regs)
{
	struct sparc_step *step = raw_cpu_ptr(&kprobe_cpu.step);

	regs->tstate = (regs->tstate & ~TSTATE_PIL) | step->pil;
	return step;
}

bool __kprobes arch_kprobe_cancel_step(const struct kprobe_site *site, struct pt_regs *regs)
{
	if (regs->tnpc != end_of_step(site))
		return false;
	regs->tnpc = end_step(regs)->tnpc;
	return true;
}

static __always_inline bool stepped(struct pt_regs *regs)
{
	const struct kprobe_site *site = kprobe_stepping_site();

	if (!kprobe_running() || !site || regs->tpc != end_of_step(site))
		return false;
	regs->tpc = end_step(regs)->tnpc;
	/* After a jump, the trap was in its delay slot, so tnpc already holds the target. */
	if (site->arch.op.form != SPARC_JUMP)
		regs->tnpc = regs->tpc + sizeof(u32);
	run_post_handlers(regs);
	return true;
}

static __always_inline bool returned(struct pt_regs *regs)
{
	unsigned long sp = regs->u_regs[UREG_I6], next;

	if (!is_kretprobe_trampoline(regs->tpc))
		return false;
	next = kretprobe_returned(regs, arch_kretprobe_frame(regs));
	instruction_pointer_set(regs, next);
	regs->u_regs[UREG_I6] = sp;
	regs->u_regs[UREG_I7] = next - KPROBE_RETURN_OFFSET;
	return true;
}

static __always_inline bool hit(struct pt_regs *regs)
{
	unsigned long sp = regs->u_regs[UREG_I6], tnpc = regs->tnpc;
	struct kprobe_site *site = kprobe_site_at(regs->tpc);
	enum kprobe_next next;

	if (!site)
		return kprobe_foreign_breakpoint(regs);
	next = kprobe_hit(site, regs);
	regs->u_regs[UREG_I6] = sp;
	if (next == KPROBE_REDIRECT)
		return true;

	regs->tpc = site->addr;
	regs->tnpc = tnpc;
	if (next == KPROBE_RUN && site->arch.op.form <= SPARC_WRITE_PIL) {
		regs->tpc = (unsigned long)site->slot;
	} else if (site->arch.op.form <= SPARC_JUMP) {
		begin_step(site, regs);
	} else {
		emulate(&site->arch.op, regs);
		if (next == KPROBE_STEP)
			run_post_handlers(regs);
	}
	return true;
}

asmlinkage void __kprobes __flatten kprobe_trap(struct pt_regs *regs)
{
	int type = pt_regs_trap_type(regs);

	/*
	 * After a trap from the kernel, the accessors of user memory would address the kernel's.
	 * The return from the trap restores the probed code's %asi.
	 */
	asm volatile("wr %%g0, %0, %%asi" : : "i" (ASI_AIUS) : "memory");

	if (user_mode(regs))
		raw_local_irq_enable();
	else if (type == BREAKPOINT_TRAP_TYPE ? hit(regs) : returned(regs) || stepped(regs))
		return;
	bad_trap(regs, type);
}

void __kprobes arch_kprobe_origin_of(const struct kprobe_site *site, unsigned long *ip,
				     unsigned long *sp)
{
	*ip += site->addr - (unsigned long)site->slot;
}
