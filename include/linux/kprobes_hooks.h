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
#include <linux/string.h>
#include <linux/types.h>
#include <asm/ptrace.h>

struct ftrace_ops;
struct ftrace_regs;

/**
 * struct kprobe_walk - what a stack walk has learnt about the probes on its way
 * @graph_index: the cursor of ftrace_graph_ret_addr()
 * @kretprobes: that of kretprobe_find_ret_addr()
 * @fp: the current frame pointer, from an unwinder that does not know the frames of calls
 * @regs: the backend's: the registers in which the latest address was found
 * @next: the backend's: addresses that come next, though the stack does not have them
 *
 * It starts as zeros.
 */
struct kprobe_walk {
	int graph_index;
	struct llist_node *kretprobes;
	unsigned long fp;
	struct pt_regs *regs;
	unsigned long next[2];
};

#ifdef CONFIG_KPROBES_BACKEND

kprobe_opcode_t *kprobe_lookup_name(const char *name, unsigned int offset);
int kprobe_on_func_entry(kprobe_opcode_t *addr, const char *name, unsigned long offset);
void kprobe_refuse_name(const char *name, char *reason, size_t size);
bool within_kprobe_blacklist(unsigned long addr);

/* The address of the function whose entry @p is on. The probe may be a few instructions later. */
static __always_inline unsigned long kprobe_function_start(const struct kprobe *p)
{
	return (unsigned long)p->addr - p->entry_offset;
}

void kprobe_busy_begin(void);
void kprobe_busy_end(void);

bool kprobe_may_enable_irqs(void);
void kprobe_abandon_hit(void);

void kprobe_free_init_mem(void);
void kretprobe_flush_task(struct task_struct *task);

/* Takes back the return instances of a dead task. */
static __always_inline void kprobe_flush_task(struct task_struct *task)
{
	if (unlikely(task->kretprobe_instances.first))
		kretprobe_flush_task(task);
}

void kuserprobe_exit_task(void);

/* Does so for the current task as it starts to exit, so that they are free at once. */
static __always_inline void kprobe_exit_task(struct task_struct *task)
{
	kprobe_flush_task(task);
	if (IS_ENABLED(CONFIG_KUSERPROBES))
		kuserprobe_exit_task();
}

bool is_kprobe_insn_slot(unsigned long addr);
int kprobe_get_kallsym(unsigned int index, unsigned long *value, char *type, char *name);

/* Counts the sites whose memory has not been freed. Without any, no CPU is in a slot. */
DECLARE_STATIC_KEY_FALSE(kprobes_in_use);

bool kprobe_handle_fault(struct pt_regs *regs, int trapnr);
void kprobe_prepare_retry(struct pt_regs *regs);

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
		kprobe_prepare_retry(regs);
}

void kprobe_read_original(void *buffer, const void *insn, size_t len);
bool kprobe_unwind(unsigned long *ip, unsigned long *sp);
unsigned long kretprobe_find_ret_addr(struct task_struct *task, void *frame,
				      struct llist_node **cursor);
unsigned long kprobe_unhook(struct kprobe_walk *walk, struct task_struct *task, unsigned long pc,
			    void *where);

/*
 * From a backend whose unwinder needs more than kprobe_unhook(): the address to report in
 * place of @pc, which the walk has found at @where.
 */
unsigned long kprobe_recover_pc(struct kprobe_walk *walk, struct task_struct *task,
				unsigned long pc, void *where);

void arch_kretprobe_trampoline(void);

/* How many addresses from the trampoline's on stand for it in an unwinder's eyes. */
#ifndef KRETPROBE_TRAMPOLINE_SIZE
#define KRETPROBE_TRAMPOLINE_SIZE	1
#endif

static __always_inline bool is_kretprobe_trampoline(unsigned long addr)
{
	return addr - (unsigned long)arch_kretprobe_trampoline < KRETPROBE_TRAMPOLINE_SIZE;
}

#ifdef CONFIG_KPROBES_ON_FTRACE
void kprobe_ftrace_kill(void);
void kprobe_ftrace_miss(unsigned long ip);
void kprobe_ftrace_switched(bool on);
bool kprobe_ftrace_returns_early(struct ftrace_regs *fregs);
#else
static inline void kprobe_ftrace_kill(void) { }
static inline void kprobe_ftrace_miss(unsigned long ip) { }
static inline void kprobe_ftrace_switched(bool on) { }
static inline bool kprobe_ftrace_returns_early(struct ftrace_regs *fregs) { return false; }
#endif

/*
 * This one goes the other way. If @p, whose main handler is @handler, belongs to a kprobe event,
 * the tracer stores in @name who owns that, and returns true.
 */
#ifdef CONFIG_KPROBE_EVENTS
bool trace_kprobe_owner(struct kprobe *p, const void *handler, char *name, size_t size);
#else
static inline bool trace_kprobe_owner(struct kprobe *p, const void *handler, char *name,
				      size_t size)
{
	return false;
}
#endif

#else /* !CONFIG_KPROBES_BACKEND */

static inline unsigned long kprobe_function_start(const struct kprobe *p) { return 0; }
static inline bool kprobe_may_enable_irqs(void) { return false; }
static inline void kprobe_inherit_irqs(struct pt_regs *regs) { }
static inline void kprobe_abandon_hit(void) { }
static inline void kprobe_exit_task(struct task_struct *task) { }
static inline void kprobe_fault_done(struct pt_regs *regs) { }
static inline void kprobe_ftrace_miss(unsigned long ip) { }
static inline void kprobe_ftrace_switched(bool on) { }
static inline bool kprobe_ftrace_returns_early(struct ftrace_regs *fregs) { return false; }
static inline bool kprobe_unwind(unsigned long *ip, unsigned long *sp) { return false; }

static inline void kprobe_read_original(void *buffer, const void *insn, size_t len)
{
	memcpy(buffer, insn, len);
}

static inline unsigned long kprobe_unhook(struct kprobe_walk *walk, struct task_struct *task,
					  unsigned long pc, void *where)
{
	return pc;
}

static __always_inline unsigned long kprobe_recover_pc(struct kprobe_walk *walk,
						       struct task_struct *task, unsigned long pc,
						       void *where)
{
	return pc;
}

#endif /* CONFIG_KPROBES_BACKEND */

#if defined(CONFIG_KPROBES_BACKEND) && defined(CONFIG_KPROBES_ON_FTRACE)
unsigned long kprobe_ftrace_detour(const struct ftrace_ops *ops, unsigned long ip);
#else
static inline unsigned long kprobe_ftrace_detour(const struct ftrace_ops *ops, unsigned long ip)
{
	return 0;
}
#endif

/* The old core has its own versions of the rest. */

#ifndef CONFIG_KPROBES_LEGACY
/* One slot serves the breakpoint and the jump. */
static inline bool is_kprobe_optinsn_slot(unsigned long addr) { return false; }
#endif

#ifndef CONFIG_KPROBES

/* Without a blacklist nothing is known to be safe. */
static inline bool within_kprobe_blacklist(unsigned long addr) { return true; }

static inline void kprobe_busy_begin(void) { }
static inline void kprobe_busy_end(void) { }
static inline void kprobe_free_init_mem(void) { }
static inline void kprobe_flush_task(struct task_struct *task) { }
static inline void kprobe_ftrace_kill(void) { }
static inline bool is_kprobe_insn_slot(unsigned long addr) { return false; }
static inline bool kprobe_page_fault(struct pt_regs *regs, int trapnr) { return false; }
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

#endif /* !CONFIG_KPROBES */

#endif /* _LINUX_KPROBES_HOOKS_H */
