// SPDX-License-Identifier: GPL-2.0
/*
 * These are the LoongArch handlers for a breakpoint, a slot's call, a fault and the return
 * trampoline.
 */
#include <linux/bitfield.h>
#include <linux/kprobes_hit.h>
#include <linux/uaccess.h>

#include "kprobes.h"

#define SAVED_MODE	(CSR_CRMD_IE | CSR_CRMD_WE)

static __always_inline unsigned long read_register(struct pt_regs *regs, unsigned int number)
{
	return number ? regs->regs[number] : 0;
}

static __always_inline bool is_taken(const struct la_op *op, struct pt_regs *regs)
{
	unsigned long a = read_register(regs, op->rj), b = read_register(regs, op->rk);
	bool holds = a == b;

	if (op->condition & LA_LESS)
		holds = op->condition & LA_UNSIGNED ? a < b : (long)a < (long)b;
	return holds != (op->condition & LA_NEGATED);
}

/* Emulates a csrrd or a csrxchg of CRMD, and returns its old value. @regs have two of its bits. */
static __always_inline unsigned long access_mode(const struct la_op *op, struct pt_regs *regs)
{
	u32 mask = read_register(regs, op->rj), value = read_register(regs, op->rd), old, new;
	/* With r0 or r1 for its mask, the instruction would be a csrrd or a csrwr. */
	register u32 live asm("t0") = mask & ~SAVED_MODE;

	asm volatile("csrxchg %0, %2, %3"
		     : "=r" (old) : "0" (value), "r" (live), "i" (LOONGARCH_CSR_CRMD) : "memory");
	old &= ~SAVED_MODE;
	old |= (regs->csr_prmd & CSR_PRMD_PIE ? CSR_CRMD_IE : 0) |
	       (regs->csr_prmd & CSR_PRMD_PWE ? CSR_CRMD_WE : 0);
	new = (old & ~mask) | (value & mask);
	regs->csr_prmd = (new & CSR_CRMD_IE ? CSR_PRMD_PIE : 0) |
			 (new & CSR_CRMD_WE ? CSR_PRMD_PWE : 0);
	return old;
}

static __always_inline void emulate(const struct kprobe_site *site, struct pt_regs *regs)
{
	unsigned long next = site->addr + LOONGARCH_INSN_SIZE, result = next;
	const struct la_op *op = &site->arch.op;

	if (op->form == LA_MODE)
		result = access_mode(op, regs);
	else if (op->form == LA_ADDRESS)
		result = op->value;
	else if (op->form == LA_JUMP)
		next = read_register(regs, op->rj) + op->value;
	else if (is_taken(op, regs))
		next = op->value;

	if (op->rd)
		regs->regs[op->rd] = result;
	regs->csr_era = next;
}

/* Restores sp and tp, which handlers are not allowed to change. */
static __always_inline void restore_fixed(struct pt_regs *regs)
{
	regs->regs[3] = (unsigned long)regs + FRAME_SIZE;
	regs->regs[2] = (unsigned long)current_thread_info();
}

static noinline void __kprobes __flatten kprobe_finish(struct pt_regs *regs)
{
	kprobe_stepped(regs);
	restore_fixed(regs);
}

/* Runs the pre handlers, and then emulates the instruction or points @regs to a copy of it. */
static noinline void __kprobes __flatten kprobe_dispatch(struct kprobe_site *site,
							 struct pt_regs *regs)
{
	enum kprobe_next next;

	regs->csr_era = site->addr;
	next = kprobe_hit(site, regs);
	restore_fixed(regs);
	if (likely(next == KPROBE_RUN)) {
		if (site->arch.op.form > LA_MODE)
			return emulate(site, regs);
		regs->csr_era = kprobe_slot_addr(site, LA_SLOT_RUN);
	} else if (next == KPROBE_STEP && site->arch.op.form > LA_PLAIN) {
		emulate(site, regs);
		kprobe_finish(regs);
	} else if (next == KPROBE_STEP) {
		raw_cpu_write(kprobe_cpu.step_enabled, regs->csr_prmd & CSR_PRMD_PIE);
		regs->csr_prmd &= ~CSR_PRMD_PIE;
		regs->csr_era = kprobe_slot_addr(site, LA_SLOT_STEP);
	}
}

static __always_inline void end_step(struct pt_regs *regs)
{
	regs->csr_prmd |= raw_cpu_read(kprobe_cpu.step_enabled);
}

asmlinkage void __kprobes kprobe_slot_handler(struct kprobe_site *site, enum la_event event,
					      struct pt_regs *regs)
{
	if (likely(event == LA_HIT))
		return kprobe_dispatch(site, regs);
	regs->csr_era = site->addr + LOONGARCH_INSN_SIZE;
	if (event == LA_STEPPED) {
		end_step(regs);
		kprobe_finish(regs);
	}
}

asmlinkage void __kprobes kretprobe_trampoline_handler(struct pt_regs *regs)
{
	regs->csr_era = (unsigned long)arch_kretprobe_trampoline;
	regs->csr_era = kretprobe_returned(regs, regs->regs[3]);
	regs->regs[1] = regs->csr_era;
}

/*
 * The exception handler calls this for every break, before it does anything else in C. Returns
 * true if it has handled the break.
 */
bool __kprobes __flatten kprobe_breakpoint(struct pt_regs *regs)
{
	struct kprobe_site *site;

	if (user_mode(regs))
		return false;
	site = kprobe_site_at(regs->csr_era);
	if (!site)
		return *(u32 *)regs->csr_era == KPROBE_BREAK_INSN &&
		       kprobe_foreign_breakpoint(regs);
	kprobe_dispatch(site, regs);
	return true;
}

/* Returns true if a fault handler has dealt with the fault. */
bool __kprobes __flatten kprobe_fault(struct pt_regs *regs)
{
	return kprobe_page_fault(regs, FIELD_GET(CSR_ESTAT_EXC, regs->csr_estat));
}

/*
 * The kernel emulates an unaligned access where it is, in the slot. For a user's memory that may
 * sleep, which a step must not. So the step ends as if it had faulted, and RUN takes over.
 */
void __kprobes __flatten kprobe_unaligned(struct pt_regs *regs)
{
	const struct kprobe_site *site = kprobe_running() ? kprobe_stepping_site() : NULL;

	if (regs->csr_badvaddr >= TASK_SIZE64 || !is_kprobe_insn_slot(regs->csr_era) ||
	    offset_in_page(regs->csr_era) % KPROBE_SLOT_SIZE != LA_SLOT_STEP || !site)
		return;
	end_step(regs);
	regs->csr_era = kprobe_slot_addr(site, LA_SLOT_RUN);
	kprobe_abandon_hit();
}

bool __kprobes arch_kprobe_cancel_step(const struct kprobe_site *site, struct pt_regs *regs)
{
	if (regs->csr_era != kprobe_slot_addr(site, LA_SLOT_STEP))
		return false;
	end_step(regs);
	return true;
}

void __kprobes arch_kprobe_origin_of(const struct kprobe_site *site, unsigned long *ip,
				     unsigned long *sp)
{
	unsigned int at = *ip - kprobe_slot_addr(site, 0);
	/* This is how far it has come since the first instruction that may allocate a frame. */
	int past = at < LA_SLOT_RUN ? at : (at - LA_SLOT_RUN) % (LA_SLOT_STEP - LA_SLOT_RUN) - 4;

	*ip = site->addr + (at >= LA_SLOT_RUN && past >= 0 ? LOONGARCH_INSN_SIZE : 0);
	if (past > 0)
		*sp += FRAME_SIZE;
}
