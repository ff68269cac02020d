/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The interface between the kprobes core and an architecture's backend.
 *
 * A backend supplies mechanism. Which probes run, when a site becomes a jump,
 * and everything that is counted, is the core's business.
 *
 * This file has what every backend supplies, and what the core offers to them.
 * <asm-generic/kprobes_arch.h> has the parts that are optional, and
 * Documentation/trace/kprobes-porting.rst gives the order of work for a new backend.
 *
 * <asm/kprobes.h> defines kprobe_opcode_t. The backend's assembly defines
 * arch_kretprobe_trampoline, where a hijacked function returns to.
 *
 * <asm/kprobes_arch.h> defines:
 *
 *	KPROBE_BREAK_INSN	the instruction that traps
 *	KPROBE_INSN_ALIGN	the alignment of an instruction
 *	KPROBE_JUMP_SIZE	bytes that a jump overwrites; no breakpoint is longer
 *	KPROBE_SLOT_SIZE	bytes of executable memory per site
 *	KPROBE_SLOT_FILL	a byte that traps, for unused slots
 *	struct arch_kprobe_site	the backend's part of a site
 *	struct arch_kprobe_cpu	the backend's per-CPU state
 *	arch_kretprobe_link(regs)
 *				at a function's entry, points to its return address
 *
 * With KPROBES_ON_FTRACE it also defines these, for ftrace's callback:
 *
 *	bool arch_kprobe_ftrace_has_regs(regs)
 *		Returns true if ftrace has saved all the registers.
 *	struct arch_kprobe_ftrace arch_kprobe_ftrace_enter(regs)
 *		Turns interrupts off, and fills in what ftrace leaves out of @regs. The
 *		result has the stack pointer in its member "sp".
 *	void arch_kprobe_ftrace_exit(regs, entered)
 *		Restores the interrupt mask, and what a handler may not change in @regs.
 *
 * Two of our ftrace_ops may be called for one hit. So the last leaves a mark in @regs, for
 * which the first returns false. Each call from a traced function must start without it.
 *
 * Every function that a hit runs through must be __kprobes or __always_inline, and
 * so must those that write text. No other should be.
 */
#ifndef _LINUX_KPROBES_ARCH_H
#define _LINUX_KPROBES_ARCH_H

#include <linux/kprobes.h>
#include <linux/kprobes_flow.h>
#include <linux/rbtree_types.h>

/* Where the current program has a function's arguments, at its entry. */
struct kuserprobe_abi {
	unsigned int nr_regs;		/* so many are where regs_get_kernel_argument() looks */
	unsigned int word_size;
	unsigned long stack;		/* the address of the next */
};

#include <asm/kprobes_arch.h>

/* Room for slots in the kernel's text, from the first page boundary in it on. */
extern u8 kprobe_text_pages[];

struct kprobe_link;
struct kretprobe_pool;
struct module;

/* What is in the kernel's text at a site. */
enum kprobe_state {
	KPROBE_ORIGINAL,
	KPROBE_BREAKPOINT,
	KPROBE_JUMP,
	KPROBE_FTRACE,
};

/* Why a site is not a jump. */
enum kprobe_obstacle {
	KPROBE_NO_OBSTACLE,

	/* These last as long as the site. */
	KPROBE_UNSUPPORTED,	/* there are no jumps in this kernel */
	KPROBE_IMMOVABLE,	/* the instructions to displace cannot all run from the slot */
	KPROBE_OUT_OF_RANGE,
	KPROBE_RESERVED,	/* another patcher owns one of them */
	KPROBE_BRANCH_TARGET,	/* a branch, table or jump label leads among them */
	KPROBE_EXCEPTION,	/* an exception-table entry does */
	KPROBE_UNKNOWN_FLOW,	/* not all the ways through the function are known */

	/* These may go away. */
	KPROBE_SWITCHED_OFF,
	KPROBE_BREAK_HANDLER,
	KPROBE_NEIGHBOUR,
};

/**
 * struct kprobe_site - a probed address, shared by all the probes on it
 * @addr: the address
 * @slot: KPROBE_SLOT_SIZE bytes for the copies of the instructions. An ftrace
 *	site has one only with KPROBE_FTRACE_DETOUR.
 * @len: the length of the probed instruction
 * @span: how many bytes of whole instructions a jump displaces, or 0 if the
 *	site can never be a jump
 * @optimized: the site is a jump, or is becoming one, so the bytes after the probed
 *	instruction may be the jump's. A hit must go on through the copies of all of
 *	@span, however it arrived.
 * @state: an &enum kprobe_state
 * @on_entry: @addr is a function's entry
 * @entry_offset: if so, how far it is past the function's symbol
 * @on_ftrace: ftrace owns the instruction
 * @obstacle: if @span is 0, the &enum kprobe_obstacle that says why
 * @original: the bytes at @addr without any probe
 * @paired: it has had a return probe. See arch_kprobe_pair_returns().
 * @arch: the backend's part
 */
struct kprobe_site {
	unsigned long addr;
	u8 *slot;
	u8 len;
	u8 span;
	bool optimized;
	u8 state;
	bool on_entry;
	u8 entry_offset;
	bool on_ftrace;
	u8 obstacle;
	u8 original[KPROBE_JUMP_SIZE];
	u8 paired:1;

	/* private: the core's */
	u8 ftrace_filters:4;		/* a bit for each of our filters that holds it */
	u8 ftrace_shared:1;		/* one ftrace_ops has its hits, and another IPMODIFY */
	u8 side;			/* which of the two chains is current */
	bool gone;

	/* public: */
	struct arch_kprobe_site arch;

	/* private: the chain's only probe, if it has a path of its own. See kprobe_hit(). */
	struct kprobe *lone_kprobe[2];		/* by whether it has a post handler; never NULL */
	struct kretprobe_pool *lone_pool;	/* of a return probe; or NULL */

	struct kprobe_link *chain[2];	/* the enabled probes, newest first */
	char *name;			/* of a site that is gone */
	struct list_head links;		/* all the probes, newest first */
	struct list_head dirty;		/* in the batch that is being applied */
	struct list_head queued;	/* waiting for the optimizer */
	union {
		struct rb_node node;	/* in address order */
		struct rcu_head rcu;
		struct llist_node dead;
	};
};

/**
 * struct kprobe_text - a function, or a fragment of one, as it is without probes
 * @start: its address
 * @size: the distance to the next symbol
 * @bytes: a copy
 * @mod: its module, or NULL
 * @is_fragment: it is the cold part of a function
 * @has_fixups: for arch_kprobe_find_landing(): an instruction in it has an exception fixup
 */
struct kprobe_text {
	unsigned long start;
	unsigned long size;
	const u8 *bytes;
	struct module *mod;
	bool is_fragment;
	bool has_fixups;
};

/* Returns the part of @text from @addr on. */
static inline struct kprobe_code kprobe_code_at(const struct kprobe_text *text, unsigned long addr)
{
	unsigned long offset = addr - text->start;

	return (struct kprobe_code){ text->bytes + offset, addr, text->size - offset };
}

/* A function with the fragment that the compiler split from it. Unused parts are empty. */
struct kprobe_function {
	struct kprobe_text part[2];	/* the site is in the first */
};

struct kprobe_range {
	unsigned long start, end;
};

/* The address of the byte at @offset in the site's slot. */
static __always_inline unsigned long kprobe_slot_addr(const struct kprobe_site *site,
						      unsigned int offset)
{
	return (unsigned long)site->slot + offset;
}

/* Whether execution that arrives at @addr would find the middle of the site's jump. */
static inline bool kprobe_inside_jump(const struct kprobe_site *site, unsigned long addr)
{
	return addr > site->addr && addr < site->addr + site->span;
}

/* The core's calls for making a site. */

/* Sets @text->bytes to a copy without probes. The caller frees it with kvfree(), even on error. */
int kprobe_read_text(struct kprobe_text *text);

/*
 * These are for arch_kprobe_fill_blacklist(). @why is the sentence that a refusal gives.
 * Prefer NOKPROBE_SYMBOL(), a section or an address to a name, as a name that the
 * configuration leaves out has to be ignored. LTO may rename a static function.
 */
void kprobe_blacklist_range(const char *why, const void *start, const void *end);

/* Refuses functions by pointers to them, which end with NULL. */
__attribute__((__sentinel__)) void kprobe_blacklist_functions(const char *why, ...);

/* Refuses symbols by their names, which end with NULL. */
__attribute__((__sentinel__)) void kprobe_blacklist_names(const char *why, ...);

/* Refuses the symbols @first and @last, and all between them. */
void kprobe_blacklist_span(const char *why, const char *first, const char *last);

/* The backend's calls for making a site. They may sleep. All but the first have text_mutex. */

/* Names the text that the backend refuses, once, at boot. */
void arch_kprobe_fill_blacklist(void);

/*
 * Checks that an instruction starts at @site->addr and, unless ftrace owns it,
 * that it can run from a slot, as no trap can. Sets @site->len, and @site->span
 * if all that a jump would displace can run from there too. On failure returns an
 * errno and points @why to a sentence.
 *
 * The address is a multiple of KPROBE_INSN_ALIGN. If it is inside an instruction,
 * this sets @site->addr and @site->len to that one's, and the core refuses it.
 * With ARCH_WANTS_KPROBES_FLOW, @flow is set up for @text, and has yet to be traced.
 */
int arch_kprobe_decode(struct kprobe_site *site, const struct kprobe_text *text,
		       struct kprobe_flow *flow, const char **why);

/*
 * Looks for a branch or a jump table that may lead inside the site's jump. The core sees
 * to jump labels and the exception table. Doubt is an obstacle too.
 * Returns an &enum kprobe_obstacle, or -ENOMEM. Needed only if
 * KPROBE_MAX_SPAN is more than KPROBE_JUMP_SIZE.
 */
int arch_kprobe_find_landing(const struct kprobe_site *site,
			     const struct kprobe_function *function);

/*
 * Writes to @code what is to run at @site->slot, and fills in @site->arch. If it
 * fails while @site->span is set, the core tries again without. -ERANGE means
 * that the slot is too far from what it refers to.
 */
int arch_kprobe_build_slot(struct kprobe_site *site, const struct kprobe_text *text,
			   u8 *code, const char **why);

/*
 * With ARCH_HAS_KWATCHPROBES_IN_TRAP: whether the trap of a watchpoint touches the word
 * at @addr. The core knows of tasks, stacks, constants and per-CPU variables.
 */
bool arch_kwatchprobe_trap_touches(unsigned long addr);

/* Whether the word at @addr overlaps one of the kernel's variables. The names end with NULL. */
__attribute__((__sentinel__)) bool kwatchprobe_in_variables(unsigned long addr, ...);

/*
 * The backend's calls for changing text, under text_mutex. A jump's first bytes
 * replace a breakpoint in one write; the rest are written while the breakpoint
 * guards them.
 */

/*
 * With OPTPROBES: encodes the jump to the site's detour, in KPROBE_JUMP_SIZE bytes.
 * Returns false if it does not reach.
 */
bool arch_kprobe_encode_jump(const struct kprobe_site *site, u8 *bytes);

/*
 * Writes to read-only text, without waiting for other CPUs. With
 * ARCH_WANTS_KPROBES_STOP_MACHINE they may all be stopped, and this must not sleep.
 * @bytes may be unaligned. A breakpoint must go in with one store: the site may be in
 * the code that writes it.
 */
void arch_kprobe_write(void *addr, const void *bytes, size_t len);

struct kprobe_write {
	u8 *addr;
	u8 len;
	u8 bytes[KPROBE_JUMP_SIZE];
};

#define KPROBE_WRITE_BATCH	64

/* With HAVE_KPROBES_BATCH_WRITE, in its stead: makes up to that many writes, in their order. */
void arch_kprobe_write_many(const struct kprobe_write *writes, unsigned int count);

/* The backend's calls in any context, NMI included. Interrupts are off. */

/*
 * The copy of the displaced instruction at @addr, or @addr if there is none.
 * Needed only if KPROBE_JUMP_SIZE is more than KPROBE_INSN_ALIGN.
 */
unsigned long arch_kprobe_copy_of(const struct kprobe_site *site, unsigned long addr);

/* Turns @ip, in the site's slot, and @sp into what they would be in the original code. */
void arch_kprobe_origin_of(const struct kprobe_site *site, unsigned long *ip, unsigned long *sp);

/*
 * For a fault in the site's slot. If the instruction was running for
 * KPROBE_STEP, gives @regs their own interrupt mask back and returns true.
 */
bool arch_kprobe_cancel_step(const struct kprobe_site *site, struct pt_regs *regs);

/*
 * Calls @handler with the arguments of the function whose entry @regs are at:
 * the registers, and a copy of JPROBE_STACK_BYTES from @args. Before that it
 * stores in @sp the stack pointer that the handler starts with.
 */
void arch_jprobe_call(void *handler, struct pt_regs *regs, const void *args, unsigned long *sp);

/* Abandons the handler's frames, and makes the arch_jprobe_call() that stored @sp return. */
void arch_jprobe_leave(void *sp);

#include <asm-generic/kprobes_arch.h>

/*
 * The core's calls for a hit, with those of <linux/kprobes_hit.h>. The backend keeps
 * interrupts off from before it looks a site up until it has acted on the answer.
 * That keeps probes from being freed under it. If a handler turns interrupts on
 * meanwhile, the core sees to the rest.
 */

enum kprobe_next {
	/* Run the copy of the instruction, and go on. */
	KPROBE_RUN,
	/* Run the instruction alone with interrupts off, then call kprobe_stepped(). */
	KPROBE_STEP,
	/* Go to the instruction pointer in the registers. */
	KPROBE_REDIRECT,
};

DECLARE_PER_CPU(struct arch_kprobe_cpu, kprobe_cpu);

/* From KPROBE_STEP to the end of kprobe_stepped(), the site that is being stepped. */
#define kprobe_stepping_site()	raw_cpu_read(kprobe_current.site)

/* The armed site at @addr, or NULL. */
struct kprobe_site *kprobe_site_at(unsigned long addr);

/* For a breakpoint that belongs to no site. True if a break handler has dealt with it. */
#ifdef CONFIG_JPROBES
bool kprobe_foreign_breakpoint(struct pt_regs *regs);
#else
static __always_inline bool kprobe_foreign_breakpoint(struct pt_regs *regs) { return false; }
#endif

/*
 * Whether a page fault at @addr only has to copy a part of the vmalloc range to the task's page
 * table, as some 32-bit kernels do on first use. That is no fault for kprobe_page_fault().
 */
bool kprobe_is_mapped_lazily(unsigned long addr);

/* Where to go to continue at @addr, which a jump may cover. */
unsigned long kprobe_resume_address(unsigned long addr);

/* Applies that to the instruction pointer in @regs. */
void kprobe_avoid_jump(struct pt_regs *regs);

/*
 * For an unwinder that does not know the exact frame: as kretprobe_find_ret_addr(),
 * for the deepest call whose frame is above @low on the same stack.
 */
unsigned long kretprobe_find_above(struct task_struct *task, unsigned long low,
				   struct llist_node **cursor);

/*
 * For the trampoline: runs the return handlers of the call that
 * arch_kretprobe_frame() knew as @frame, and returns where to go next.
 */
unsigned long kretprobe_returned(struct pt_regs *regs, unsigned long frame);

#endif /* _LINUX_KPROBES_ARCH_H */
