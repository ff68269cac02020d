/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the shared tests, in the kernel and in user space, need to know about the
 * architecture. These are the defaults. Its own folder's arch_traits.h overrides them.
 */
#ifndef KPROBES_TRAITS_H
#define KPROBES_TRAITS_H

#if __has_include("arch_traits.h")
#include "arch_traits.h"
#endif

/* What stands before "sys_" in the name of a system call's function. */
#ifndef ARCH_SYSCALL_PREFIX
#define ARCH_SYSCALL_PREFIX		""
#endif

/* What stands before a function's name in the name of its code. */
#ifndef ARCH_CODE_PREFIX
#define ARCH_CODE_PREFIX		""
#endif

/* Whether irq_work arrives by a timer, which an emulator may deliver as late as a tick. */
#ifndef ARCH_IRQ_WORK_IS_TIMER
#define ARCH_IRQ_WORK_IS_TIMER		false
#endif

/* Whether uprobes can tell which of its hooked calls a longjmp() has left. */
#ifndef ARCH_UPROBES_FOLLOW_LONGJMP
#define ARCH_UPROBES_FOLLOW_LONGJMP	true
#endif

/* A bad pointer to a string, which the kernel cannot read. */
#ifndef ARCH_UNREADABLE
#define ARCH_UNREADABLE			((char *)16)
#endif

/* The symbol at which the kernel's code begins. */
#ifndef ARCH_FIRST_CODE
#define ARCH_FIRST_CODE			"_stext"
#endif

/* The symbol at which it ends. On s390, the rest of the text is a table that ftrace writes to. */
#ifndef ARCH_END_OF_CODE
#define ARCH_END_OF_CODE		"_etext"
#endif

/* A function that can be probed, and that writes the breakpoints, its own too. */
#ifndef ARCH_TEXT_WRITER
#define ARCH_TEXT_WRITER		""
#endif

/* The alignment of an instruction, in any configuration. */
#ifndef ARCH_INSN_ALIGN
#define ARCH_INSN_ALIGN			4
#endif

/* What a pointer to code has set, and its address has not. */
#ifndef ARCH_POINTER_BITS
#define ARCH_POINTER_BITS		0
#endif

/* Whether a module's init text goes when the module has loaded. */
#ifndef ARCH_FREES_INIT_TEXT
#define ARCH_FREES_INIT_TEXT		true
#endif

/* Whether every jump is written at once, with no breakpoint before it. */
#ifndef ARCH_JUMPS_AT_ONCE
#define ARCH_JUMPS_AT_ONCE		false
#endif

/* Whether a probe that is not at a function's entry can be a jump. */
#ifndef ARCH_JUMPS_ANYWHERE
#define ARCH_JUMPS_ANYWHERE		true
#endif

/* How many of the smallest frames the kernel's stack holds. */
#ifndef ARCH_MAX_DEPTH
#define ARCH_MAX_DEPTH			INT_MAX
#endif

/* Whether a large structure is passed in a copy, and not through a pointer. */
#ifndef ARCH_COPIES_STRUCTS
#define ARCH_COPIES_STRUCTS		false
#endif

/* Whether stack_trace_save_tsk() works for another task. */
#ifndef ARCH_TRACES_SLEEPERS
#define ARCH_TRACES_SLEEPERS		true
#endif

/* Whether ftrace sites are hit on a CPU that is going offline. */
#ifndef ARCH_FTRACE_WORKS_OFFLINE
#define ARCH_FTRACE_WORKS_OFFLINE	true
#endif

/* Whether __per_cpu_offset can be watched. */
#ifndef ARCH_WATCHES_CPU_OFFSETS
#define ARCH_WATCHES_CPU_OFFSETS	false
#endif

/* Whether an NMI turns ftrace off, and cannot be survived in another interrupt's entry. */
#ifndef ARCH_NMI_IS_RESET
#define ARCH_NMI_IS_RESET		false
#endif

/* An instruction that does nothing, and is as long as a jump's first. */
#ifndef ARCH_NOP
#define ARCH_NOP			"nop"
#endif

#ifndef ARCH_NOP_SIZE
#define ARCH_NOP_SIZE			4
#endif

/* Whether that instruction starts at an address, among others of its kind. */
#ifndef ARCH_IS_NOP
#define ARCH_IS_NOP(...)		true
#endif

/* Assembly that makes what follows the kernel's kind of code. */
#ifndef ARCH_CODE_MODE
#define ARCH_CODE_MODE			""
#endif

/* Assembly that keeps a symbol with an odd name. */
#ifndef ARCH_KEEP_SYMBOL
#define ARCH_KEEP_SYMBOL(...)		""
#endif

/* Prepares a handler's registers for going from a module to a function of the kernel. */
#ifndef ARCH_ENTER_KERNEL
#define ARCH_ENTER_KERNEL(...)		((void)0)
#endif

#define ARCH_INSIDE_INSN_ERROR		(ARCH_INSN_ALIGN == 1 ? -EILSEQ : -EINVAL)

#endif /* KPROBES_TRAITS_H */
