// SPDX-License-Identifier: GPL-2.0
/*
 * The C entry points of a hit on x86. They are reached from int3, from a detour and after a step.
 * They all run with interrupts off, perhaps in an NMI.
 */
#include <linux/kprobes_hit.h>
#include <linux/uaccess.h>
#include <asm/stacktrace.h>

#include "backend.h"

#ifdef __CHECKER__
void *__builtin_dwarf_cfa(void);
#endif

/*
 * Returns the struct pt_regs that a stub has built. Use only in the function that the stub calls.
 */
static __always_inline struct pt_regs *x86_regs_on_stack(void)
{
	struct pt_regs *regs = __builtin_dwarf_cfa();

	/* Recomputing the pointer after a handler's call is cheaper than keeping it. */
	asm volatile("" : "+r" (regs));
	return regs;
}

/* Returns the stack word that holds the address to which the stub will return. */
static __always_inline unsigned long *stub_exit(struct pt_regs *regs)
{
	return (unsigned long *)(regs + 1);
}

static __always_inline unsigned long begin_step(const struct kprobe_site *site,
						struct pt_regs *regs)
{
	raw_cpu_write(kprobe_cpu.step_if, regs->flags & X86_EFLAGS_IF);
	regs->flags &= ~X86_EFLAGS_IF;
	return site->arch.step;
}

/*
 * Returns true if kprobes has handled the int3. This is called for every int3 in the kernel, before
 * the exception's entry code has entered NMI context.
 */
bool __kprobes kprobe_int3_handler(struct pt_regs *regs)
{
	struct kprobe_site *site = kprobe_site_at(regs->ip - INT3_INSN_SIZE);
	unsigned long sp = regs->sp, cs = regs->cs, ss = regs->ss;
	enum kprobe_next next;
#ifdef CONFIG_X86_32
	unsigned short ds = regs->ds, es = regs->es, fs = regs->fs;
#endif

	if (!site || site->on_ftrace)
		return kprobe_foreign_breakpoint(regs);

	next = kprobe_hit(site, regs);
	if (likely(next == KPROBE_RUN))
		regs->ip = kprobe_slot_addr(site, READ_ONCE(site->optimized) ? X86_SLOT_BODY :
								    site->arch.layout.single);
	else if (next == KPROBE_STEP)
		regs->ip = begin_step(site, regs);
	else
		kprobe_follow_pop(regs, sp);

	/* A handler may not change these. */
	regs->sp = sp;
	regs->cs = cs;
	regs->ss = ss;
#ifdef CONFIG_X86_32
	regs->ds = ds;
	regs->es = es;
	regs->fs = fs;
#endif
#ifdef CONFIG_X86_FRED
	/* The int3 may stand in for an ENDBR, which FRED would go on waiting for. */
	regs->fred_cs.wfe = 0;
#endif
	return true;
}

/* Returns the site that owns a slot. @body is the return address of the detour's call. */
static __always_inline struct kprobe_site *site_of_detour(unsigned long body)
{
	return *(struct kprobe_site **)(body - X86_SLOT_BODY);
}

__visible __noendbr noinline void __kprobes kprobe_detour_handler(void)
{
	struct pt_regs *regs = x86_regs_on_stack();
	struct kprobe_site *site = site_of_detour(regs->ip);
	enum kprobe_next next;

	regs->ip = site->arch.pre_ip;
	next = kprobe_hit(site, regs);
	if (likely(next == KPROBE_RUN))
		return;

	regs = x86_regs_on_stack();
	if (next == KPROBE_STEP) {
		*stub_exit(regs) = begin_step(kprobe_stepping_site(), regs);
	} else {
		kprobe_follow_pop(regs, (unsigned long)(stub_exit(regs) + 1));
		*stub_exit(regs) = regs->ip;
	}
}

/* Gives @regs the interrupt flag that the instruction would have left. */
static __always_inline void end_step(const struct kprobe_site *site, struct pt_regs *regs)
{
	unsigned long own = raw_cpu_read(kprobe_cpu.step_if);
	enum x86_step_fixup fixup = site->arch.layout.fixup;

	if (likely(fixup == X86_STEP_RESTORE_IF)) {
		regs->flags |= own;
	} else if (fixup == X86_STEP_PUSHF) {
		*(unsigned long *)regs->sp |= own;
		regs->flags |= own;
	} else if (fixup == X86_STEP_POPF) {
		regs->flags = *stub_exit(regs) | X86_EFLAGS_FIXED;
		regs->ip = site->addr + site->len;
		*stub_exit(regs) = kprobe_resume_address(regs->ip);
	} else if (fixup == X86_STEP_STI) {
		regs->flags |= X86_EFLAGS_IF;
	}
}

/* Returns the target of the 32-bit jmp at @addr. */
static __always_inline unsigned long jump_target(unsigned long addr)
{
	return addr + JMP32_INSN_SIZE + ((union text_poke_insn *)addr)->disp;
}

static __always_inline void fell_through(const struct kprobe_site *site, struct pt_regs *regs,
					 unsigned long next)
{
	regs->ip = next;
	/* Without a jump, go back to the original code, as the next instruction may be probed. */
	if (unlikely(!data_race(site->optimized)))
		*stub_exit(regs) = next;
}

static noinline void __kprobes kprobe_redirect_step(struct pt_regs *regs)
{
	*stub_exit(regs) = kprobe_resume_address(regs->ip);
}

static __always_inline void run_post_handlers(struct pt_regs *regs, unsigned long next)
{
	kprobe_stepped(regs);
	regs = x86_regs_on_stack();
	if (unlikely(regs->ip != next))
		kprobe_redirect_step(regs);
}

__visible noinline void __kprobes kprobe_step_handler(void)
{
	struct kprobe_site *site = kprobe_stepping_site();
	struct pt_regs *regs = x86_regs_on_stack();
	unsigned long offset;

	end_step(site, regs);
	offset = regs->ip - kprobe_slot_addr(site, 0);
	if (offset == site->arch.layout.step_fell)
		fell_through(site, regs, site->arch.post_ip);
	else if (offset < KPROBE_SLOT_SIZE)
		regs->ip = jump_target(regs->ip);
	run_post_handlers(regs, regs->ip);
}

/* A faster kprobe_step_handler(), for a step that takes no branch and does not involve IF. */
__visible noinline void __kprobes kprobe_step_plain_handler(void)
{
	struct kprobe_site *site = kprobe_stepping_site();
	unsigned long next = site->arch.post_ip;
	struct pt_regs *regs = x86_regs_on_stack();

	regs->flags |= raw_cpu_read(kprobe_cpu.step_if);
	fell_through(site, regs, next);
	run_post_handlers(regs, next);
}

bool __kprobes arch_kprobe_cancel_step(const struct kprobe_site *site, struct pt_regs *regs)
{
	if (regs->ip < site->arch.step)
		return false;
	regs->flags |= raw_cpu_read(kprobe_cpu.step_if);
	return true;
}

/*
 * As copy_from_kernel_nofault(), but gives the bytes that probes have replaced. This is for the
 * code that decodes a faulting instruction after kprobe_page_fault() has moved regs->ip to it.
 */
long __kprobes kprobe_copy_text(void *to, const void *text, size_t len)
{
	unsigned long start = (unsigned long)text, flags;
	long err;

	/* A site whose bytes are in the copy stays until interrupts are back on. */
	raw_local_irq_save(flags);
	err = copy_from_kernel_nofault(to, text, len);
	for (unsigned long at = start - (KPROBE_JUMP_SIZE - 1); !err && at < start + len; at++) {
		const struct kprobe_site *site = kprobe_site_at(at);

		if (!site || site->on_ftrace)
			continue;
		for (int i = 0; i < (site->span ? KPROBE_JUMP_SIZE : INT3_INSN_SIZE); i++)
			if (at + i - start < len)
				((u8 *)to)[at + i - start] = site->original[i];
	}
	raw_local_irq_restore(flags);
	return err;
}

unsigned long __kprobes arch_kprobe_copy_of(const struct kprobe_site *site, unsigned long addr)
{
	unsigned int at = x86_slot_copy_at(&site->arch.layout, addr - site->addr);

	return at ? kprobe_slot_addr(site, at) : addr;
}

void __kprobes arch_kprobe_origin_of(const struct kprobe_site *site, unsigned long *ip,
				     unsigned long *sp)
{
	struct x86_slot_mark mark = x86_slot_mark_at(&site->arch.layout,
						     *ip - kprobe_slot_addr(site, 0));

	*ip = site->addr + mark.insn;
	*sp += mark.pushed * sizeof(long);
}

#ifdef CONFIG_JPROBES
unsigned long *__kprobes arch_jprobe_stack_end(unsigned long *args)
{
	struct stack_info stack;

	if (get_stack_info(args - 1, current, &stack, NULL))
		return PTR_ALIGN(args, PAGE_SIZE);
	return stack.end;
}
#endif /* CONFIG_JPROBES */
