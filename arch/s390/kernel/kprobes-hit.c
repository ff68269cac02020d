// SPDX-License-Identifier: GPL-2.0
/*
 * These are the s390 handlers for a detour, the end of a step, a fault and the return trampoline.
 * A breakpoint only sends execution to the detour.
 */
#include <linux/kprobes_hit.h>
#include <asm/lowcore.h>

#include "kprobes.h"

#define IRQ_BITS		(PSW_MASK_IO | PSW_MASK_EXT)

/* These are codes of program checks. */
#define OPERATION		0x01
#define PROTECTION		0x04
#define MONITOR_EVENT		0x40

/* Fault handlers have always been given this number for a page fault. */
#define PAGE_FAULT_TRAP		14

static __always_inline void mark(struct pt_regs *regs, unsigned long addr, u32 shape)
{
	regs->psw.addr = addr;
	regs->flags = (unsigned long)shape << 32 | S390_KPROBE_HIT;
}

static __always_inline unsigned long operand_of(const struct s390_op *op, struct pt_regs *regs)
{
	return op->value + (op->base ? regs->gprs[op->base] : 0) +
	       (op->index ? regs->gprs[op->index] : 0);
}

static __always_inline void set_lower_half(unsigned long *reg, u32 value)
{
	*reg = (*reg & ~0xffffffffUL) | value;
}

static __always_inline void access_mask(const struct s390_op *op, struct pt_regs *regs)
{
	u8 *operand = (u8 *)operand_of(op, regs), *mask = (u8 *)&regs->psw.mask;
	u8 immediate = op->r1 << 4 | op->r2;

	if (op->form == S390_SET_MASK) {
		*mask = *operand;
	} else if (op->form == S390_READ_MASK) {
		set_lower_half(&regs->gprs[op->r1], regs->psw.mask >> 32);
		if (op->r2)
			set_lower_half(&regs->gprs[op->r2], regs->psw.mask);
	} else {
		*operand = *mask;
		*mask = op->form == S390_AND_MASK ? *mask & immediate : *mask | immediate;
	}
}

/* Runs the post handlers of an instruction that has led to @next. */
static __always_inline void finish(const struct kprobe_site *site, struct pt_regs *regs,
				   unsigned long next)
{
	mark(regs, next, site->arch.after);
	kprobe_stepped(regs);
	/* No outside instruction branches into the middle of a jump, but a handler may go there. */
	if (READ_ONCE(site->optimized) || regs->psw.addr != next)
		kprobe_avoid_jump(regs);
}

static noinline void __kprobes __flatten kprobe_begin_step(const struct kprobe_site *site,
							   struct pt_regs *regs)
{
	const struct s390_op *op = &site->arch.op;

	if (op->form >= S390_AND_MASK && op->form <= S390_READ_MASK) {
		regs->gprs[15] = (unsigned long)(regs + 1);
		access_mask(op, regs);
		return finish(site, regs, site->addr + site->len);
	}
	raw_cpu_write(kprobe_cpu.step_enabled, regs->psw.mask & IRQ_BITS);
	regs->psw.mask &= ~IRQ_BITS;
	regs->psw.addr = kprobe_slot_addr(site, S390_SLOT_STEP);
}

/*
 * The probe may be in a per-CPU sequence, whose mark in the lowcore a handler's own sequences
 * would clear. So this and the next function restore it.
 */
asmlinkage void __kprobes __flatten kprobe_detour_handler(struct kprobe_site *site,
							  struct pt_regs *regs)
{
	u8 percpu_register = get_lowcore()->percpu_register;
	enum kprobe_next next;

	mark(regs, site->addr, site->arch.before);
	next = kprobe_hit(site, regs);
	if (likely(next == KPROBE_RUN))
		regs->psw.addr = kprobe_slot_addr(site, READ_ONCE(site->optimized) ?
							S390_SLOT_BODY : S390_SLOT_RUN);
	else if (next == KPROBE_STEP)
		kprobe_begin_step(site, regs);
	get_lowcore()->percpu_register = percpu_register;
}

static __always_inline void end_step(struct pt_regs *regs)
{
	regs->psw.mask |= raw_cpu_read(kprobe_cpu.step_enabled);
}

/* @from is the end of FELL or of TOOK. */
asmlinkage void __kprobes __flatten kprobe_step_handler(unsigned long from, struct pt_regs *regs)
{
	const struct kprobe_site *site = kprobe_stepping_site();
	u8 percpu_register = get_lowcore()->percpu_register;
	bool fell = from == kprobe_slot_addr(site, S390_SLOT_TOOK);

	end_step(regs);
	finish(site, regs, fell ? site->addr + site->len : operand_of(&site->arch.op, regs));
	get_lowcore()->percpu_register = percpu_register;
}

asmlinkage void __kprobes kretprobe_trampoline_handler(struct pt_regs *regs)
{
	mark(regs, (unsigned long)arch_kretprobe_trampoline, S390_CHAINED | S390_LINK_SAVED);
	regs->psw.addr = kretprobe_returned(regs, regs->gprs[15]);
	regs->gprs[14] = regs->psw.addr;
}

static __always_inline unsigned int length_of_cause(const struct pt_regs *regs)
{
	return regs->int_code >> 16;
}

/*
 * This is called for every program check, before the kernel is entered. Returns true if it was a
 * probe's breakpoint.
 */
bool __kprobes __flatten kprobe_breakpoint(struct pt_regs *regs)
{
	const struct kprobe_site *site;

	if (user_mode(regs) || (regs->int_code & PGM_INT_CODE_MASK) != OPERATION)
		return false;
	site = kprobe_site_at(regs->psw.addr - length_of_cause(regs));
	if (site)
		regs->psw.addr = kprobe_slot_addr(site, S390_SLOT_DETOUR);
	return site;
}

/* These faults of address translation leave the PSW at the instruction. The others go past it. */
static __always_inline bool nullifies(unsigned int code)
{
	return code == 0x10 || code == 0x11 || (code >= 0x38 && code <= 0x3d);
}

/* This is called for all other program checks. Returns true if a handler has dealt with it. */
bool __kprobes __flatten kprobe_fault(struct pt_regs *regs)
{
	unsigned int code = regs->int_code & PGM_INT_CODE_MASK;
	unsigned int past = nullifies(code) ? 0 : length_of_cause(regs);
	bool handled;

	if (user_mode(regs) || !code || code == MONITOR_EVENT)
		return false;

	regs->psw.addr -= past;
	if (code == OPERATION && *(u16 *)regs->psw.addr == BREAKPOINT_INSTRUCTION)
		handled = kprobe_foreign_breakpoint(regs);
	else
		handled = kprobe_page_fault(regs, !past || code == PROTECTION ? PAGE_FAULT_TRAP :
										code);
	if (!handled)
		regs->psw.addr += past;
	return handled;
}

bool __kprobes arch_kprobe_cancel_step(const struct kprobe_site *site, struct pt_regs *regs)
{
	if (regs->psw.addr != kprobe_slot_addr(site, S390_SLOT_STEP))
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
	const struct s390_layout *layout = &site->arch.layout;
	unsigned int at = *ip - kprobe_slot_addr(site, 0);

	*ip = site->addr;
	if (at < S390_SLOT_RUN)
		*ip += at > S390_SLOT_STEP ? site->len : 0;
	else if (at < S390_SLOT_BODY)
		*ip += at >= layout->run_end ? site->len : 0;
	else if (at >= layout->body_end)
		*ip += site->span;
	else
		for (int i = 0; i < ARRAY_SIZE(layout->copies); i++)
			if (layout->copies[i] && at >= layout->copies[i])
				*ip = site->addr + 2 * i;
}
