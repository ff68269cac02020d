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
 * @reserves: the backend has found that it is a load-exclusive
 * @releases: the backend has found that it ends what a load-exclusive has begun
 * @marks: whatever else the backend has found
 * @state: before the instruction, on the first path that reached it
 */
struct kprobe_cell {
	bool reached;
	bool is_data;
	bool is_target;
	bool reserves, releases;
	u8 marks;
	u64 state;

	/* private: */
	bool queued, guessed;
	bool is_entry;		/* from outside the function */
	u64 guessed_state;
	struct kprobe_cell *also[2];	/* ways out that the instruction does not show */
	struct kprobe_cell *next, *next_guess;
};

/**
 * struct kprobe_flow - a function that is being followed
 * @words: its text
 * @start: its address
 * @count: how many words it has
 * @cells: as many, zeroed
 * @visit: tells where the instruction at an address leads, with the calls below
 * @data_at: how many bytes from an address on are no code, or 0 if a jump may lead there
 * @short_words: a word has 16 bits
 * @jumps_anywhere: set by @visit at a computed jump whose targets are unknown
 */
struct kprobe_flow {
	const void *words;
	unsigned long start;
	unsigned long count;
	struct kprobe_cell *cells;
	void (*visit)(struct kprobe_flow *flow, unsigned long addr, u64 state);
	unsigned long (*data_at)(const struct kprobe_flow *flow, unsigned long addr);
	bool short_words;
	bool jumps_anywhere;

	/* private: */
	struct kprobe_cell *queue, *guesses;
	bool must_restart;
};

/*
 * Sets @flow up for @text, with the edges of its jump labels and exception fixups.
 * Returns the cells, which the caller frees with kvfree(); or NULL.
 */
struct kprobe_cell *kprobe_flow_begin(struct kprobe_flow *flow, const struct kprobe_text *text);

/* Returns NULL outside the function. The calls below ignore such addresses. */
struct kprobe_cell *kprobe_flow_cell(const struct kprobe_flow *flow, unsigned long addr);

/* Returns 0 outside the function. */
u32 kprobe_flow_word(const struct kprobe_flow *flow, unsigned long addr);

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

/* After tracing: whether a hit at @addr would cancel a reservation. */
bool kprobe_flow_is_reserved(const struct kprobe_flow *flow, unsigned long addr);

#endif /* _LINUX_KPROBES_FLOW_H */
