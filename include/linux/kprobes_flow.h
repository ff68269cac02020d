/* SPDX-License-Identifier: GPL-2.0 */
/*
 * For backends whose code is made of 32-bit words, or of 16-bit ones: follows a
 * function from its entry. That tells its instructions from the data among them, and
 * gives each a state of the backend's choice, such as whether the stack frame exists.
 *
 * All but kprobe_flow_begin() touches only its arguments, and builds in user space.
 */
#ifndef _LINUX_KPROBES_FLOW_H
#define _LINUX_KPROBES_FLOW_H

#include <linux/types.h>

struct kprobe_text;

/* A copy of the @size bytes of code at @addr, as they are without probes. */
struct kprobe_code {
	const u8 *bytes;
	unsigned long addr, size;
};

/* What an instruction means for the code around it. A backend adds roles of its own. */
enum kprobe_role {
	KPROBE_ORDINARY,
	KPROBE_RESERVES,		/* a load-exclusive */
	KPROBE_RELEASES,		/* ends what a load-exclusive has begun */
	KPROBE_TRAPS,			/* execution may not go on after it */
	KPROBE_SPOILS_FUNCTION,		/* no probe in its function is safe */
	KPROBE_READS_TRAP_STATE,	/* reads a register that a breakpoint overwrites */
	KPROBE_SWITCHES_IRQS,		/* turns interrupts on or off, whatever they were */
	KPROBE_ILLEGAL,
	KPROBE_FIRST_ARCH_ROLE,
};

/* For a decoder's table: a mask in the upper half, a value in the lower. They combine by "|". */
#define BITS_ARE(mask, value)	((u64)(mask) << 32 | (u32)(value))

static inline bool kprobe_bits_match(u32 word, u64 bits)
{
	return (word & (bits >> 32)) == (u32)bits;
}

/**
 * struct kprobe_cell - what is known about a word
 * @reached: it is an instruction
 * @is_data: the backend has found that it is none
 * @is_target: a jump label or an exception fixup leads here, or the backend says so
 * @is_computed_jump: the backend sets it if the instruction may lead anywhere in the function
 * @role: an &enum kprobe_role, from kprobe_flow_set_role()
 * @marks: whatever else the backend has found
 * @state: before the instruction, on the first path that reached it
 */
struct kprobe_cell {
	bool reached;
	bool is_data;
	bool is_target;
	bool is_computed_jump;
	u8 role;
	u8 marks;
	u64 state;

	/* private: */
	bool queued, guessed;
	bool has_predecessor, holds_trap_state;
	bool is_entry;		/* from outside the function */
	u64 guessed_state;
	struct kprobe_cell *also[2];	/* ways out that the instruction does not show */
	struct kprobe_cell *successors[2];	/* those that it does show */
	struct kprobe_cell *next, *next_guess;
};

struct kprobe_flow;

/* Says where the instruction at @addr leads, with kprobe_flow_reach() and its kin. */
typedef void kprobe_visit_fn(struct kprobe_flow *flow, unsigned long addr, u64 state);

/* Returns how many bytes from @addr on are no code, or 0 if a jump may lead there. */
typedef unsigned long kprobe_data_fn(const struct kprobe_flow *flow, unsigned long addr);

/**
 * struct kprobe_flow - a function that is being followed
 * @words: its text
 * @start: its address
 * @count: how many words it has
 * @cells: as many, zeroed
 * @short_words: a word has 16 bits
 * @ftrace_site: the address of the function's call of ftrace, or 0
 * @has_cfi: the last four bytes may be the next function's CFI hash
 * @code: the same text as @words, from kprobe_flow_prepare() on
 * @jumps_anywhere: the backend sets it at a computed jump whose targets are unknown
 * @body_state: what kprobe_flow_trace() was given
 * @why: why no probe in the function is safe, or NULL
 */
struct kprobe_flow {
	const void *words;
	unsigned long start;
	unsigned long count;
	struct kprobe_cell *cells;
	bool short_words;
	unsigned long ftrace_site;
	bool has_cfi;
	struct kprobe_code code;
	bool jumps_anywhere;
	u64 body_state;
	const char *why;

	/* private: */
	kprobe_visit_fn *visit;
	kprobe_data_fn *data_at;
	struct kprobe_cell *queue, *guesses, *visiting;
	bool must_restart;
};

/*
 * The core sets @flow up for @text, with the edges of its jump labels and exception fixups.
 * This returns 0 or -ENOMEM. The caller frees the cells with kvfree().
 */
int kprobe_flow_begin(struct kprobe_flow *flow, const struct kprobe_text *text);

/* The backend calls this before any of the calls below. */
void kprobe_flow_prepare(struct kprobe_flow *flow, kprobe_visit_fn *visit, kprobe_data_fn *data_at);

/* Returns NULL outside the function. The calls below ignore such addresses. */
struct kprobe_cell *kprobe_flow_cell(const struct kprobe_flow *flow, unsigned long addr);

/* Returns 0 outside the function. */
u32 kprobe_flow_word(const struct kprobe_flow *flow, unsigned long addr);

/* Whether the word at @addr may be part of the next function's CFI hash. */
bool kprobe_flow_may_be_hash(const struct kprobe_flow *flow, unsigned long addr);

/* Before tracing, adds a way that a jump label or an exception fixup takes. */
void kprobe_flow_add_edge(void *flow, unsigned long from, unsigned long to);

/* Visits every instruction. @body_state is for those that are reached in unknown ways. */
void kprobe_flow_trace(struct kprobe_flow *flow, u64 entry_state, u64 body_state);

/* Execution gets to @addr, and goes on from there. */
void kprobe_flow_reach(struct kprobe_flow *flow, unsigned long addr, u64 state);

/* Execution may get to @addr, as after a call. Any other path's state counts for more. */
void kprobe_flow_guess(struct kprobe_flow *flow, unsigned long addr, u64 state);

/* Execution gets to @addr, a delay slot, whose branch says where it goes on. */
void kprobe_flow_pass(struct kprobe_flow *flow, unsigned long addr, u64 state);

/* Bytes are data. If they were taken for code, all that followed is in doubt: it starts over. */
void kprobe_flow_mark_data(struct kprobe_flow *flow, unsigned long addr, unsigned int len);

/* Records the role of the instruction at @addr. @why is its reason for spoiling a function. */
void kprobe_flow_set_role(struct kprobe_flow *flow, unsigned long addr, u8 role, const char *why);

/* After tracing: returns why @addr cannot be probed, or NULL. @why is the instruction's own. */
const char *kprobe_flow_refusal(const struct kprobe_flow *flow, unsigned long addr,
				const char *why);

#endif /* _LINUX_KPROBES_FLOW_H */
