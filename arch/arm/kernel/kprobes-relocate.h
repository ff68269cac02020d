/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The ARM relocator. kprobes-a32.c or kprobes-t32.c decodes instructions,
 * kprobes-map.c finds them in a function, and kprobes-relocate.c makes them run
 * from a slot. All are pure functions of bytes and addresses, and also build in
 * user space.
 */
#ifndef _ARM_KPROBES_RELOCATE_H
#define _ARM_KPROBES_RELOCATE_H

#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/kprobes_flow.h>
#include <asm/kprobes_slot.h>

#define REG_FP			(KPROBE_THUMB ? 7 : 11)
#define REG_SP			13
#define REG_LR			14
#define REG_PC			15

/* Masks for the register fields of an instruction, named after their lowest bit. */
#define R0			0x0000fU
#define R8			0x00f00U
#define R12			0x0f000U
#define R16			0xf0000U
#define REG_AT(bits, shift)	((bits) >> (shift) & 15)

#define T16_NOP			0xbf00U

#define MODE_BITS		0x1f
#define MODE_SVC		0x13

/* Where execution goes if the instruction's condition holds. */
enum arm_flow {
	ARM_GOES_ON,		/* to the next instruction, perhaps after a call */
	ARM_JUMPS,		/* to op.value */
	ARM_LEAVES,		/* out of the function */
	ARM_COMPUTES,		/* to a computed address, which may be anywhere */
	ARM_INDEXES_BYTES,	/* through a table that follows the instruction */
	ARM_INDEXES_HALVES,
	ARM_INDEXES_WORDS,
	ARM_UNDEFINED,
};

#define ARM_SETS_SP		BIT(0)	/* changes sp in a way that @pushes does not describe */
#define ARM_OTHER_MODE		BIT(1)	/* occurs only in code that leaves SVC mode */
#define ARM_NAMES_MODE		BIT(2)	/* loads op.reg with what may be a mode other than SVC */
#define ARM_SETS_CONTROL	BIT(3)	/* sets the CPSR's mode bits from op.reg */

/**
 * struct arm_insn - a decoded instruction
 * @addr: its address
 * @bits: its encoding. In a 32-bit Thumb instruction the first halfword is on top.
 * @step: the encoding to step in its place
 * @op: what a hit needs to know
 * @why: why it cannot be probed, or NULL
 * @flow: where it leads
 * @role: what it means for an exclusive sequence
 * @traits: ARM_SETS_SP and the other flags above
 * @literal: the address of the constant that it loads
 * @literal_len: the size of that constant, or 0 if it loads none
 * @cases: for cmp with a constant, the constant plus 1: the size of a branch table it guards
 * @pushes: the bytes by which it grows the stack
 * @saves: the registers that it pushes, as a bit mask
 */
struct arm_insn {
	u32 addr, bits, step;
	struct arm_op op;
	const char *why;
	enum arm_flow flow;
	enum kprobe_role role;
	unsigned int traits;
	u32 literal;
	unsigned int literal_len;
	unsigned int cases;
	int pushes;
	u16 saves;
};

/* A row of the decoding table. The first rule that matches is used; the last matches anything. */
struct arm_rule {
	u32 mask, value;
	void (*decode)(struct arm_insn *insn);	/* NULL if a plain copy runs at any address */
	u32 no_pc;				/* the fields in which the PC is unpredictable */
};

extern const struct arm_rule kprobe_arm_rules[];

bool kprobe_arm_decode(const struct kprobe_code *code, u32 addr, struct arm_insn *insn);

/* These helpers in kprobes-decode.c serve the rules of both instruction sets. */
void kprobe_arm_undefined(struct arm_insn *insn);
void kprobe_arm_unpredictable(struct arm_insn *insn);
void kprobe_arm_trap(struct arm_insn *insn);
void kprobe_arm_other_mode(struct arm_insn *insn);
void kprobe_arm_setend(struct arm_insn *insn);
void kprobe_arm_load_exclusive(struct arm_insn *insn);
void kprobe_arm_store_exclusive(struct arm_insn *insn);
void kprobe_arm_multiple(struct arm_insn *insn);
void kprobe_arm_coprocessor_transfer(struct arm_insn *insn);
void kprobe_arm_branch(struct arm_insn *insn, u32 target, bool links);
void kprobe_arm_branch_register(struct arm_insn *insn, unsigned int reg, bool links);
void kprobe_arm_constant(struct arm_insn *insn, unsigned int reg, u32 value);
void kprobe_arm_hint(struct arm_insn *insn, unsigned int number);
void kprobe_arm_cps(struct arm_insn *insn, bool mask, u32 bits);
void kprobe_arm_mrs(struct arm_insn *insn, unsigned int reg);
void kprobe_arm_msr(struct arm_insn *insn, unsigned int reg, unsigned int fields);
void kprobe_arm_borrow(struct arm_insn *insn, u32 fields, u32 value);
void kprobe_arm_load_pc(struct arm_insn *insn, bool indexed);

/* The addresses that a slot holds as literals. */
struct arm_env {
	u32 site, detour_entry, step_entry;
};

void kprobe_arm_build_slot(const struct arm_env *env, const struct arm_insn *first,
			   const struct arm_insn *second, u8 *out);

void kprobe_arm_map_trace(struct kprobe_flow *flow);
unsigned int kprobe_arm_map_find_start(const struct kprobe_flow *flow, unsigned long *addr);
const char *kprobe_arm_map_insn(const struct kprobe_flow *flow, u32 addr, struct arm_insn *insn);
struct arm_frame kprobe_arm_map_frame(const struct kprobe_flow *flow, u32 addr);
struct arm_frame kprobe_arm_frame_after(struct arm_frame frame, const struct arm_insn *insn);
unsigned int kprobe_arm_jump_span(const struct kprobe_flow *flow, const struct arm_insn *first);

#endif /* _ARM_KPROBES_RELOCATE_H */
