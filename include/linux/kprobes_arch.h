/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The interface between the kprobes core and an architecture's backend.
 *
 * A backend supplies mechanism. Which probes run, when a site becomes a jump,
 * and everything that is counted, is the core's business.
 *
 * <asm/kprobes.h> defines:
 *
 *	kprobe_opcode_t
 *	arch_kretprobe_trampoline	where a hijacked function returns to
 *	KRETPROBE_TRAMPOLINE_SIZE	how many addresses from there on stand
 *					for it in an unwinder's eyes
 *
 * <asm/kprobes_arch.h> defines:
 *
 *	KPROBE_SLOT_SIZE	bytes of executable memory per site
 *	KPROBE_SLOT_FILL	a byte that traps, for unused slots
 *	KPROBE_INSN_ALIGN	the alignment of an instruction
 *	KPROBE_JUMP_SIZE	bytes that a jump overwrites; no breakpoint is longer
 *	KPROBE_MAX_SPAN		the most bytes that a jump displaces
 *	KPROBE_IP_OFFSET	what a pre handler's instruction pointer is past the probe
 *	KPROBE_POINTER_BITS	optional: what a pointer to code has set, and an address has not
 *	KPROBE_WRITES_STOP_CPUS	optional: 1 if text may change only while no CPU runs it
 *	KPROBE_WRITES_AT_ONCE	optional: how many writes arch_kprobe_write_many() takes
 *	KPROBE_TRAP_SYNCS	optional: true if a CPU that meets a breakpoint sees all data and
 *				code that was written before it
 *	KPROBE_NOTES_REGS	optional: 1 if the unwinder needs &kprobe_cpu.regs
 *	KPROBE_NOTES_STEPS	optional: 1 if it needs &kprobe_cpu.stepped_regs
 *	KPROBE_JUMP_RANGE	optional: how far a jump reaches, if slots must be placed for it
 *	KPROBE_TEXT_PAGES	optional: how many pages kprobe_text_pages[] has
 *	KPROBE_SLOTS_IN_MODULES	optional: 1 if a module's slots must come from the modules' range
 *	KPROBE_FTRACE_OFFSET	optional: how far past a function's entry its ftrace site may be
 *	KPROBE_FTRACE_SHORTCUTS	optional: 1 if it has the four calls below that say so
 *	KPROBE_RETURN_OFFSET	optional: how far a function returns past the address that the
 *				graph tracer keeps
 *	KPROBE_WATCHES_OWN_TRAP	optional: 1 if watchpoints are on while their trap begins and ends
 *	struct arch_kprobe_site	the backend's part of a site
 *	struct arch_kprobe_cpu	the backend's per-CPU state
 *
 * and these, inline, as they are on the path of a hit:
 *
 *	void arch_kprobe_set_sp(regs, sp)
 *		Sets the kernel stack pointer in @regs.
 *	void arch_kprobe_set_ip(regs, ip)
 *		An optional macro, where instruction_pointer_set() would lose the
 *		way on from a delay slot.
 *	void arch_kprobe_complete_regs(regs, flags)
 *		Optional, and then also a macro of that name: fills in what
 *		ftrace leaves out of @regs. @flags are from raw_local_irq_save().
 *	bool arch_kwatchprobe_usable(void)
 *		An optional macro: whether hw_breakpoint can report an access of
 *		the kernel's on this CPU, after it has happened.
 *	struct arch_kprobe_fixed arch_kprobe_save_fixed(regs)
 *	void arch_kprobe_restore_fixed(regs, fixed)
 *		With KPROBES_ON_FTRACE: keep the members of @regs that a handler
 *		may not change.
 *	struct pt_regs *arch_kprobe_trampoline_regs(void)
 *		With KPROBE_FTRACE_SHORTCUTS, in an ftrace callback: where its
 *		registers are if ftrace's trampoline has called it for no other user.
 *		That trampoline restores the interrupt mask from them.
 *	void arch_kprobe_leave_to_trampoline(regs)
 *		Resets the fixed members that it does not ignore.
 *	void arch_kprobe_mark_regs(regs)
 *	bool arch_kprobe_regs_marked(regs)
 *		A mark that does no harm, and that each call from ftrace starts without.
 *	unsigned long arch_kretprobe_frame(regs)
 *		At a function's entry, a value that tells this call from the
 *		task's other pending calls: an address in its stack, lower for a
 *		deeper call, and the same for a tail call.
 *	unsigned long arch_kretprobe_address(regs)
 *		At a function's entry, its return address.
 *	void arch_kretprobe_hijack(regs)
 *		Replaces that with arch_kretprobe_trampoline.
 *	bool arch_kretprobe_shares_frame(regs)
 *		At a function's entry, whether its caller may be a pending call
 *		with the same frame, as it has put nothing on the stack.
 *	void arch_kretprobe_restore(frame, addr)
 *		Puts @addr back for the sake of stack traces, if it can be done.
 *	unsigned long *arch_jprobe_arguments(regs)
 *	unsigned long *arch_jprobe_stack_end(regs)
 *		At a function's entry, its arguments on the stack, and where that
 *		stack ends.
 *
 * Every function that a hit runs through must be __kprobes or __always_inline.
 */
#ifndef _LINUX_KPROBES_ARCH_H
#define _LINUX_KPROBES_ARCH_H

#include <linux/kprobes.h>
#include <linux/rbtree_types.h>
#include <asm/kprobes_arch.h>

#ifndef KPROBE_POINTER_BITS
#define KPROBE_POINTER_BITS	0UL
#endif

#ifndef KPROBE_WRITES_STOP_CPUS
#define KPROBE_WRITES_STOP_CPUS	0
#endif

#ifndef KPROBE_WRITES_AT_ONCE
#define KPROBE_WRITES_AT_ONCE	0
#endif

#ifndef KPROBE_TRAP_SYNCS
#define KPROBE_TRAP_SYNCS	0
#endif

#ifndef KPROBE_NOTES_REGS
#define KPROBE_NOTES_REGS	0
#endif

#ifndef KPROBE_NOTES_STEPS
#define KPROBE_NOTES_STEPS	0
#endif

#ifndef KPROBE_JUMP_RANGE
#define KPROBE_JUMP_RANGE	0
#endif

#ifndef KPROBE_TEXT_PAGES
#define KPROBE_TEXT_PAGES	0
#endif

#ifndef KPROBE_SLOTS_IN_MODULES
#define KPROBE_SLOTS_IN_MODULES	0
#endif

#ifndef KPROBE_FTRACE_OFFSET
#define KPROBE_FTRACE_OFFSET	0
#endif

#ifndef KPROBE_FTRACE_SHORTCUTS
#define KPROBE_FTRACE_SHORTCUTS	0
#endif

#ifndef KPROBE_RETURN_OFFSET
#define KPROBE_RETURN_OFFSET	0
#endif

#ifndef KPROBE_WATCHES_OWN_TRAP
#define KPROBE_WATCHES_OWN_TRAP	0
#endif

#ifndef arch_kprobe_set_ip
#define arch_kprobe_set_ip	instruction_pointer_set
#endif

#ifndef arch_kwatchprobe_usable
#define arch_kwatchprobe_usable()	true
#endif

#ifndef arch_kprobe_complete_regs
static __always_inline void arch_kprobe_complete_regs(struct pt_regs *regs, unsigned long flags) { }
#endif

/* Room for slots in the kernel's text, from the first page boundary in it on. */
extern u8 kprobe_text_pages[];

struct exception_table_entry;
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

	/* For good. */
	KPROBE_UNSUPPORTED,	/* there are no jumps in this kernel */
	KPROBE_IMMOVABLE,	/* the instructions to displace cannot all run from the slot */
	KPROBE_OUT_OF_RANGE,
	KPROBE_RESERVED,	/* another patcher owns one of them */
	KPROBE_BRANCH_TARGET,	/* a branch, table or jump label leads among them */
	KPROBE_EXCEPTION,	/* an exception-table entry does */
	KPROBE_UNKNOWN_FLOW,	/* not all the ways through the function are known */

	/* For now. */
	KPROBE_SWITCHED_OFF,
	KPROBE_BREAK_HANDLER,
	KPROBE_NEIGHBOUR,
};

/**
 * struct kprobe_site - a probed address, shared by all the probes on it
 * @addr: the address
 * @slot: KPROBE_SLOT_SIZE bytes for the copies of the instructions. An ftrace
 *	site has none.
 * @len: the length of the probed instruction
 * @span: how many bytes of whole instructions a jump displaces, or 0 if the
 *	site can never be a jump
 * @steered: the bytes after the probed instruction may be a jump's. A hit must
 *	go on through the copies of all of @span, however it arrived.
 * @state: an &enum kprobe_state
 * @on_entry: @addr is a function's entry
 * @on_ftrace: ftrace owns the instruction
 * @obstacle: if @span is 0, the &enum kprobe_obstacle that says why
 * @original: the bytes at @addr without any probe
 * @arch: the backend's part
 */
struct kprobe_site {
	unsigned long addr;
	u8 *slot;
	u8 len;
	u8 span;
	bool steered;
	u8 state;
	bool on_entry;
	bool on_ftrace;
	u8 obstacle;
	u8 original[KPROBE_JUMP_SIZE];

	/* private: the core's */
	u8 side;			/* which of the two chains is current */
	u8 ftrace_filters:4;		/* a bit for each of our filters that holds it */
	u8 ftrace_shared:1;		/* its claim, if any, is separate from its hits */
	bool gone;

	/* public: */
	struct arch_kprobe_site arch;

	/* private: shortcuts for the usual sorts of chain. The first two are never NULL. */
	struct kprobe *solo;		/* one probe, without a post handler */
	struct kprobe *stepper;		/* one probe, with one */
	struct kretprobe_pool *hooker;	/* a return probe, and perhaps one probe beside it */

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
 */
struct kprobe_text {
	unsigned long start;
	unsigned long size;
	const u8 *bytes;
	struct module *mod;
	bool is_fragment;
};

/* A function with the fragment that the compiler split from it. Unused parts are empty. */
struct kprobe_function {
	struct kprobe_text part[2];	/* the site is in the first */
};

struct kprobe_range {
	unsigned long start, end;
};

/* Whether execution that arrives at @addr would find the middle of the site's jump. */
static inline bool kprobe_inside_jump(const struct kprobe_site *site, unsigned long addr)
{
	return addr > site->addr && addr < site->addr + site->span;
}

/* The core's calls for making a site. In each, a NULL module is the kernel proper. */

/* Sets @text->bytes to a copy without probes. The caller frees it with kvfree(), even on error. */
int kprobe_read_text(struct kprobe_text *text);

const struct exception_table_entry *kprobe_exception_table(struct module *mod, unsigned int *count);

/* Calls @fn for both ways out of the jump labels of @range, as the code shows only one. */
void kprobe_walk_jump_labels(struct module *mod, struct kprobe_range range,
			     void (*fn)(void *data, unsigned long from, unsigned long to),
			     void *data);

/*
 * For arch_kprobe_fill_blacklist(). @why is the sentence that a refusal gives. The
 * names end with NULL, and one that this kernel lacks is ignored.
 */
void kprobe_blacklist_range(const char *why, const void *start, const void *end);
__attribute__((__sentinel__)) void kprobe_blacklist_functions(const char *why, ...);

/* The symbols @first and @last, and all between them. */
void kprobe_blacklist_span(const char *why, const char *first, const char *last);

/*
 * The backend's list of symbols in the kernel's assembly that can be probed, but are
 * not called, so that they have no return address. It ends with NULL. A name that
 * ends in '*' stands for all that start with the rest.
 */
extern const char *const arch_kprobe_labels[];

/*
 * The backend's calls for making a site. They may sleep. text_mutex is held,
 * except for the first two.
 */

/* The address that stands for the entry of the function whose symbol is at @start. */
unsigned long arch_kprobe_function_entry(unsigned long start);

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
 */
int arch_kprobe_decode(struct kprobe_site *site, const struct kprobe_text *text,
		       const char **why);

/* Whether a patcher that only this architecture has may rewrite a byte of [@start, @end). */
bool arch_kprobe_text_reserved(unsigned long start, unsigned long end);

/*
 * Looks for a branch, jump table or exception fixup that may lead inside the
 * site's jump, and for an exception-table entry of an instruction there. Doubt
 * is an obstacle too. Returns an &enum kprobe_obstacle, or -ENOMEM. Needed only if
 * KPROBE_MAX_SPAN is more than KPROBE_JUMP_SIZE.
 */
int arch_kprobe_find_landing(const struct kprobe_site *site,
			     const struct kprobe_function *function);

/*
 * Writes to @code what is to run at @site->slot, and fills in @site->arch. If it
 * fails while @site->span is set, the core tries again without. -ERANGE means
 * that a jump does not reach the slot.
 */
int arch_kprobe_build_slot(struct kprobe_site *site, const struct kprobe_text *text,
			   u8 *code, const char **why);

/*
 * With KPROBE_WATCHES_OWN_TRAP: whether the trap of a watchpoint touches the word at
 * @addr. The core knows of tasks, stacks, constants and per-CPU variables.
 */
bool arch_kwatchprobe_trap_touches(unsigned long addr);

/* For that: whether the word overlaps one of the kernel's variables. The names end with NULL. */
__attribute__((__sentinel__)) bool kwatchprobe_in_variables(unsigned long addr, ...);

/*
 * The backend's calls for changing text, under text_mutex. A jump's first bytes
 * replace a breakpoint in one write; the rest are written while the breakpoint
 * guards them.
 */

/* Encodes the site's breakpoint, and returns its length. */
unsigned int arch_kprobe_encode_breakpoint(const struct kprobe_site *site, u8 *bytes);

/* With OPTPROBES: encodes the jump to the site's detour, in KPROBE_JUMP_SIZE bytes. */
void arch_kprobe_encode_jump(const struct kprobe_site *site, u8 *bytes);

/*
 * Writes to read-only text, without waiting for other CPUs. With
 * KPROBE_WRITES_STOP_CPUS they are all stopped, and this must not sleep. @bytes may
 * be unaligned. A breakpoint must go in with one store: the site may be in the code
 * that writes it.
 */
void arch_kprobe_write(void *addr, const void *bytes, size_t len);

struct kprobe_write {
	u8 *addr;
	u8 len;
	u8 bytes[KPROBE_JUMP_SIZE];
};

/* With KPROBE_WRITES_AT_ONCE, in its stead: up to that many writes, in their order. */
void arch_kprobe_write_many(const struct kprobe_write *writes, unsigned int count);

/* Fills read-only slots, within one page, which no CPU is running. @code is aligned. */
void arch_kprobe_write_slots(void *slot, void *code, size_t len);

/* Runs on every CPU after a round of writes, and makes that CPU fetch the new text. */
void arch_kprobe_sync_cpu(void *unused);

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

/*
 * The caller behind @addr, the return address of @frame, which another tracer has
 * hijacked. Optional: the core's version undoes each tracer's newest hooks.
 */
unsigned long arch_kretprobe_real_caller(unsigned long addr, unsigned long frame);

/*
 * The core's calls for a hit, with those of <linux/kprobes_hit.h>. The backend keeps
 * interrupts off from before it looks a site up until it has acted on the answer.
 * That is all that keeps probes from being freed under it.
 */

enum kprobe_next {
	/* Run the copy of the instruction, and go on. */
	KPROBE_RUN,
	/* Run the instruction alone with interrupts off, then call kprobe_stepped(). */
	KPROBE_STEP,
	/* Go to the instruction pointer in the registers. */
	KPROBE_REDIRECT,
};

/**
 * struct kprobe_cpu - the hit that a CPU is in, while kprobe_running() is set
 * @regs: with KPROBE_NOTES_REGS, the registers while pre handlers run; otherwise NULL
 * @stepped_regs: with KPROBE_NOTES_STEPS, the same for post handlers
 * @site: from KPROBE_STEP to the end of kprobe_stepped(), the site
 * @arch: the backend's part
 */
struct kprobe_cpu {
	struct pt_regs *regs;
	struct pt_regs *stepped_regs;
	struct kprobe_site *site;
	struct arch_kprobe_cpu arch;

	/* private: the core's */
	u8 side;			/* the chain of a step, if kprobe_placeholder runs it */
	u8 jprobe;			/* enum jprobe_phase */
	bool in_fault_handler;
	unsigned int nmi_depth;		/* at which the handlers run */
	unsigned long busy_flags;
	unsigned long jprobe_sp;
};

DECLARE_PER_CPU(struct kprobe_cpu, kprobe_cpu);

/* The armed site at @addr, or NULL. */
struct kprobe_site *kprobe_site_at(unsigned long addr);

/* For a breakpoint that belongs to no site. True if a break handler has dealt with it. */
bool kprobe_foreign_breakpoint(struct pt_regs *regs);

/* Where to go to continue at @addr, which a jump may cover. */
unsigned long kprobe_resume_address(unsigned long addr);

/* The same, for the instruction pointer in @regs. */
void kprobe_steer(struct pt_regs *regs);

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
