/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The optional part of the kprobes backend interface, with its defaults.
 * <linux/kprobes_arch.h> has the rest, and includes this file.
 *
 * To replace a function, <asm/kprobes_arch.h> defines a macro of the same name. What a
 * backend is able to do, it selects in Kconfig.
 */
#ifndef _ASM_GENERIC_KPROBES_ARCH_H
#define _ASM_GENERIC_KPROBES_ARCH_H

#include <linux/irqflags.h>
#include <linux/thread_info.h>

/* Instructions and slots */

/* The most bytes of whole instructions that a jump displaces. */
#ifndef KPROBE_MAX_SPAN
#define KPROBE_MAX_SPAN		KPROBE_JUMP_SIZE
#endif

/* How far a jump reaches, if slots must be placed with that in mind. */
#ifndef KPROBE_JUMP_RANGE
#define KPROBE_JUMP_RANGE	0
#endif

/* How many pages of slots the backend has set aside in kprobe_text_pages[]. */
#ifndef KPROBE_TEXT_PAGES
#define KPROBE_TEXT_PAGES	0
#endif

/* The bits that a pointer to code has set, and its address has not. */
#ifndef KPROBE_POINTER_BITS
#define KPROBE_POINTER_BITS	0UL
#endif

/* How far past a function's entry its ftrace site may be. */
#ifndef KPROBE_FTRACE_OFFSET
#define KPROBE_FTRACE_OFFSET	0
#endif

/* How many bytes of data ftrace keeps just before a function that it can trace. */
#ifndef KPROBE_FTRACE_PREFIX
#define KPROBE_FTRACE_PREFIX	(IS_ENABLED(CONFIG_DYNAMIC_FTRACE_WITH_CALL_OPS) * sizeof(long))
#endif

/*
 * Whether ftrace can make its site a jump to the detour, where it has no other user. The slot
 * is then built for an instruction that does nothing. arch_kprobe_ftrace_detour() gives the
 * detour in the form that ftrace wants of a trampoline.
 */
#ifndef KPROBE_FTRACE_DETOUR
#define KPROBE_FTRACE_DETOUR	0
#define arch_kprobe_ftrace_detour(site)	((void)(site), 0)
#endif

/*
 * The symbols in the kernel's assembly that can be probed but are not called, so that they
 * have no return address. A name that ends in '*' stands for all that start with the rest.
 */
#ifndef KPROBE_LABELS
#define KPROBE_LABELS		NULL
#endif

/* Making a site. These may sleep. */

/* Where an entry of the exception table leads, unless its addresses are relative. */
#ifndef arch_kprobe_fixup_of
#define arch_kprobe_fixup_of(entry)	((entry)->fixup)
#endif

/* The address that stands for the entry of the function whose symbol is at @start. */
#ifdef arch_kprobe_function_entry
unsigned long arch_kprobe_function_entry(unsigned long start);
#else
static inline unsigned long arch_kprobe_function_entry(unsigned long start)
{
	return start;
}
#endif

/* Whether a patcher that only this architecture has may rewrite a byte of [@start, @end). */
#ifdef arch_kprobe_text_reserved
bool arch_kprobe_text_reserved(unsigned long start, unsigned long end);
#else
static inline bool arch_kprobe_text_reserved(unsigned long start, unsigned long end)
{
	return false;
}
#endif

/*
 * Encodes the site's breakpoint, and returns its length. For this version the backend
 * defines KPROBE_BREAK_INSN, a number of the breakpoint's size in the order of memory.
 */
#ifdef arch_kprobe_encode_breakpoint
unsigned int arch_kprobe_encode_breakpoint(const struct kprobe_site *site, u8 *bytes);
#else
static inline unsigned int arch_kprobe_encode_breakpoint(const struct kprobe_site *site, u8 *bytes)
{
	typeof(KPROBE_BREAK_INSN) breakpoint = KPROBE_BREAK_INSN;

	memcpy(bytes, &breakpoint, sizeof(breakpoint));
	return sizeof(breakpoint);
}
#endif

/* Writing text, under text_mutex */

/* Fills read-only slots, within one page, which no CPU is running. @code is aligned. */
#ifdef arch_kprobe_write_slots
void arch_kprobe_write_slots(void *slot, void *code, size_t len);
#else
static inline void arch_kprobe_write_slots(void *slot, void *code, size_t len)
{
	for (size_t at = 0; at < len; at += KPROBE_INSN_ALIGN)
		arch_kprobe_write(slot + at, code + at, KPROBE_INSN_ALIGN);
}
#endif

/*
 * With ARCH_WANTS_KPROBES_STOP_MACHINE, whether the instruction at @addr may become @bytes
 * while other CPUs run it.
 */
#ifdef arch_kprobe_may_write_live
bool arch_kprobe_may_write_live(const void *addr, const void *bytes);
#else
static inline bool arch_kprobe_may_write_live(const void *addr, const void *bytes)
{
	return false;
}
#endif

/*
 * A CPU predicts that a return goes back to the latest call, and a hooked return does not. A
 * paired detour makes up for that: when a hit has hooked the return, it executes a call that
 * stands just before the trampoline, and goes on by an indirect jump.
 *
 * That costs a few instructions, so only a site with a return probe has such a detour. If
 * @site->paired is set from the start, arch_kprobe_build_slot() sees to it. Otherwise this
 * changes a slot that may be in use.
 */
#ifdef arch_kprobe_pair_returns
void arch_kprobe_pair_returns(struct kprobe_site *site);
#else
static inline void arch_kprobe_pair_returns(struct kprobe_site *site) { }
#endif

/* Runs on every CPU after a round of writes, and makes that CPU fetch the new text. */
#ifndef arch_kprobe_sync_cpu
#define arch_kprobe_sync_cpu()		do { } while (0)
#endif

/* Whether a CPU that meets a breakpoint sees all data and code that was written before it. */
#ifndef arch_kprobe_trap_syncs
#define arch_kprobe_trap_syncs()	false
#endif

/* A hit */

/* How far past the probe a pre handler's instruction pointer is. */
#ifndef KPROBE_IP_OFFSET
#define KPROBE_IP_OFFSET	0
#endif

/* Whether per-CPU variables and the preempt count take one instruction, without a pointer. */
#ifndef KPROBE_DIRECT_PERCPU
#define KPROBE_DIRECT_PERCPU	0
#endif

/* Whether the unwinder calls kprobe_handler_regs(). */
#ifndef KPROBE_UNWINDS_FROM_REGS
#define KPROBE_UNWINDS_FROM_REGS	0
#endif

/* Sets what kernel_stack_pointer() reads. */
#ifndef arch_kprobe_set_sp
static __always_inline void arch_kprobe_set_sp(struct pt_regs *regs, unsigned long sp)
{
	regs->sp = sp;
}
#endif

/* As instruction_pointer_set(), but it keeps the way on from a delay slot. */
#ifndef arch_kprobe_set_ip
#define arch_kprobe_set_ip	instruction_pointer_set
#endif

/* The same for the registers that ftrace has saved, which no return from an interrupt loads. */
#ifndef arch_kprobe_ftrace_set_ip
#define arch_kprobe_ftrace_set_ip	instruction_pointer_set
#endif

/* Turns interrupts off, without unmasking anything that an NMI's entry has masked. */
#ifndef arch_kprobe_mask_irqs
#define arch_kprobe_mask_irqs()	((void)arch_local_irq_save())
#endif

/* Whether the code that @regs belong to had interrupts on. */
#ifndef arch_kprobe_irqs_enabled
#define arch_kprobe_irqs_enabled(regs)	(!regs_irqs_disabled(regs))
#endif

/* Whether hw_breakpoint can report an access of the kernel's, after it has happened. */
#ifndef arch_kwatchprobe_usable
#define arch_kwatchprobe_usable()	true
#endif

/* Early return. In each of these, @regs are at a function's entry. */

/* Reads the register that regs_set_return_value() writes, as it is. */
#ifndef arch_kprobe_get_result
#define arch_kprobe_get_result	regs_return_value
#endif

/* Undoes what the instructions before the entry have done, so that another function can return. */
#ifndef arch_kprobe_prepare_tail_call
static __always_inline void arch_kprobe_prepare_tail_call(struct pt_regs *regs) { }
#endif

/* Whether a handler has done in @regs what a return does, from the stack pointer @sp. */
#ifndef arch_kprobe_has_popped
static __always_inline bool arch_kprobe_has_popped(struct pt_regs *regs, unsigned long sp)
{
	return false;
}
#endif

/* User-space probes */

#ifndef arch_kuserprobe_abi
static inline struct kuserprobe_abi arch_kuserprobe_abi(struct pt_regs *regs)
{
	return (struct kuserprobe_abi){ 8, sizeof(long), user_stack_pointer(regs) };
}
#endif

/* Return probes. In each of these, @regs are at a function's entry. */

/* How far a function returns past the address that arch_kretprobe_link() points to. */
#ifndef KPROBE_RETURN_OFFSET
#define KPROBE_RETURN_OFFSET	0
#endif

/* If calls link in a general register, how many words of struct pt_regs cover them all. */
#ifndef KPROBE_LINK_REGS
#define KPROBE_LINK_REGS	0
#endif

/* How many words above a call's frame its arguments on the stack begin. */
#ifndef JPROBE_ARGUMENTS_WORD
#define JPROBE_ARGUMENTS_WORD	0
#endif

/*
 * A call's frame tells it from the task's other pending calls. It is an address in the
 * stack, lower for a deeper call, and the same for a tail call.
 */
#ifndef arch_kretprobe_frame
#define arch_kretprobe_frame	kernel_stack_pointer
#endif

/* Where the function will return to. */
#ifndef arch_kretprobe_address
static __always_inline unsigned long arch_kretprobe_address(struct pt_regs *regs)
{
	return *arch_kretprobe_link(regs) + KPROBE_RETURN_OFFSET;
}
#endif

/* Makes it return to the trampoline instead. */
#ifndef arch_kretprobe_hijack
static __always_inline void arch_kretprobe_hijack(struct pt_regs *regs)
{
	unsigned long trampoline = (unsigned long)arch_kretprobe_trampoline;

	*arch_kretprobe_link(regs) = trampoline - KPROBE_RETURN_OFFSET;
}
#endif

/*
 * For the stack traces of a task that exits, puts @addr back in a call that will never
 * return. This version does so if KRETPROBE_SAVED_WORD says where a function keeps its
 * return address, in words from its frame.
 */
#ifdef arch_kretprobe_restore
void arch_kretprobe_restore(unsigned long frame, unsigned long addr);
#else
static __always_inline void arch_kretprobe_restore(unsigned long frame, unsigned long addr)
{
#ifdef KRETPROBE_SAVED_WORD
	unsigned long *saved = (unsigned long *)frame + KRETPROBE_SAVED_WORD;

	if (is_kretprobe_trampoline(*saved))
		*saved = addr;
#endif
}
#endif

/* The end of the stack that holds the arguments at @args. */
#ifdef arch_jprobe_stack_end
unsigned long *arch_jprobe_stack_end(unsigned long *args);
#else
#define arch_jprobe_stack_end(args)	PTR_ALIGN(args, THREAD_SIZE)
#endif

#endif /* _ASM_GENERIC_KPROBES_ARCH_H */
