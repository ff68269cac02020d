/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the rest of the kernel calls in kprobes: tracers, fault handlers,
 * unwinders, kallsyms, exit. None of it is for modules. It comes with
 * <linux/kprobes.h>, which is where those callers have always found it.
 */
#ifndef _LINUX_KPROBES_HOOKS_H
#define _LINUX_KPROBES_HOOKS_H

#include <linux/compiler.h>
#include <linux/errno.h>
#include <linux/jump_label.h>
#include <linux/sched.h>
#include <linux/types.h>
#include <asm/ptrace.h>

#ifdef CONFIG_KPROBES

kprobe_opcode_t *kprobe_lookup_name(const char *name, unsigned int offset);
int kprobe_on_func_entry(kprobe_opcode_t *addr, const char *name, unsigned long offset);
void kprobe_refuse_name(const char *name, char *reason, size_t size);
bool within_kprobe_blacklist(unsigned long addr);

void kprobe_busy_begin(void);
void kprobe_busy_end(void);

void kprobe_free_init_mem(void);
void kretprobe_flush_task(struct task_struct *task);

/* For the current task as it starts to exit, and for one that is dead. */
static __always_inline void kprobe_flush_task(struct task_struct *task)
{
	if (unlikely(task->kretprobe_instances.first))
		kretprobe_flush_task(task);
}

bool is_kprobe_insn_slot(unsigned long addr);
int kprobe_get_kallsym(unsigned int index, unsigned long *value, char *type, char *name);

/* Counts the sites whose memory has not been freed. Without any, no CPU is in a slot. */
DECLARE_STATIC_KEY_FALSE(kprobes_in_use);

bool kprobe_handle_fault(struct pt_regs *regs, int trapnr);
void kprobe_steer_retry(struct pt_regs *regs);

/*
 * Call for any fault, before the exception table is searched. It moves @regs
 * from a slot to the original instruction, and returns true if a fault handler
 * has dealt with the fault.
 */
static __always_inline bool kprobe_page_fault(struct pt_regs *regs, int trapnr)
{
	return static_branch_unlikely(&kprobes_in_use) && !user_mode(regs) &&
	       kprobe_handle_fault(regs, trapnr);
}

/*
 * Call after the last sleep before a faulting instruction is retried: its
 * original address may lie inside a jump.
 */
static __always_inline void kprobe_fault_done(struct pt_regs *regs)
{
	if (static_branch_unlikely(&kprobes_in_use) && !user_mode(regs))
		kprobe_steer_retry(regs);
}

bool kprobe_unwind(unsigned long *ip, unsigned long *sp);
unsigned long kretprobe_find_ret_addr(struct task_struct *task, void *frame,
				      struct llist_node **cursor);

static __always_inline bool is_kretprobe_trampoline(unsigned long addr)
{
	return addr - (unsigned long)arch_kretprobe_trampoline < KRETPROBE_TRAMPOLINE_SIZE;
}

#else /* !CONFIG_KPROBES */

/* Without a blacklist nothing is known to be safe. */
static inline bool within_kprobe_blacklist(unsigned long addr) { return true; }

static inline void kprobe_busy_begin(void) { }
static inline void kprobe_busy_end(void) { }
static inline void kprobe_free_init_mem(void) { }
static inline void kprobe_flush_task(struct task_struct *task) { }
static inline bool is_kprobe_insn_slot(unsigned long addr) { return false; }
static inline bool kprobe_page_fault(struct pt_regs *regs, int trapnr) { return false; }
static inline void kprobe_fault_done(struct pt_regs *regs) { }
static inline bool kprobe_unwind(unsigned long *ip, unsigned long *sp) { return false; }
static inline bool is_kretprobe_trampoline(unsigned long addr) { return false; }

static inline int kprobe_get_kallsym(unsigned int index, unsigned long *value,
				     char *type, char *name)
{
	return -ERANGE;
}

static inline unsigned long kretprobe_find_ret_addr(struct task_struct *task, void *frame,
						    struct llist_node **cursor)
{
	return 0;
}

#endif /* CONFIG_KPROBES */

#ifdef CONFIG_KPROBES_ON_FTRACE
void kprobe_ftrace_kill(void);
#else
static inline void kprobe_ftrace_kill(void) { }
#endif

#endif /* _LINUX_KPROBES_HOOKS_H */
