/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The x86 relocator: decode.c tells instructions apart, and relocate.c makes
 * them run from a slot. Both are pure functions of bytes and addresses, and
 * also build in user space.
 */
#ifndef _X86_KPROBES_RELOCATE_H
#define _X86_KPROBES_RELOCATE_H

#include <linux/kprobes_flow.h>
#include <asm/insn.h>
#include <asm/kprobes_slot.h>

#define X86_NR_REGS		16
#define X86_THUNK_ARRAYS	5
#define X86_THUNK_BYTES		6

/* An array of thunks, each of which branches through the register of its index. */
struct x86_thunks {
	unsigned long start;		/* 0 if there is no such array */
	unsigned int stride;
};

/* What the relocator needs to know about the kernel that it works for. */
struct x86_env {
	enum insn_mode mode;		/* INSN_MODE_32 or INSN_MODE_64 */
	unsigned long detour_entry;
	unsigned long step_entry;
	unsigned long step_plain_entry;
	unsigned long step_jump_entry;
	unsigned long paired_entry;	/* or 0, if the slot is to have no "pair" */

	/* A jump to @return_thunk is a return, and a branch into @thunks is an indirect one. */
	unsigned long return_thunk;
	struct x86_thunks thunks[X86_THUNK_ARRAYS];

	/* For thunks that are made at run time (ITS): copies one, or returns false. */
	bool (*read_thunk)(unsigned long addr, u8 *bytes);

	/*
	 * These are set on CPUs where a bare return or indirect branch is safe only at some
	 * addresses (ITS). Copies in a slot then go through these thunks.
	 */
	unsigned long moved_return_thunk;
	struct x86_thunks moved_thunks;
};

enum x86_form {
	X86_PLAIN,
	X86_ENDBR,			/* a breakpoint may stand in for it, but a jump may not */
	X86_JCC,
	X86_LOOP,			/* and jcxz: they have only an 8-bit offset */
	X86_JMP,
	X86_CALL,
	X86_JMP_INDIRECT,
	X86_CALL_INDIRECT,
	X86_RET,
	X86_PUSHF,
	X86_POPF,
	X86_CLI,
	X86_STI,
	X86_WAIT,			/* waits for an interrupt */
	X86_REFUSED,
};

struct x86_op {
	struct insn insn;
	const u8 *bytes;
	unsigned long addr;
	enum x86_form form;
	bool direct;			/* @target is a branch target, not a memory operand */
	unsigned long target;		/* the address that a relative operand refers to, or 0 */
	const char *why;		/* why it cannot be moved, or NULL */
};

bool kprobe_x86_decode(const struct x86_env *env, const struct kprobe_code *code,
		       unsigned long offset, struct x86_op *op);
int kprobe_x86_thunk_register(const struct x86_env *env, const struct x86_op *op);
unsigned int kprobe_x86_jump_span(const struct x86_env *env, const struct kprobe_code *code);
const char *kprobe_x86_build_slot(const struct x86_env *env, const struct kprobe_code *code,
				  unsigned int span, unsigned long slot, u8 *out,
				  struct x86_slot_layout *layout);

/* Checks whether @op always leaves the slot. A call does, as it returns to the original code. */
static __always_inline bool x86_leaves(const struct x86_op *op)
{
	return op->form >= X86_JMP && op->form <= X86_RET;
}

/* Addresses wrap around at 4 GiB in 32-bit mode, whatever the host's long is. */
static __always_inline unsigned long x86_address(const struct x86_env *env, unsigned long addr)
{
	return env->mode == INSN_MODE_64 ? addr : (u32)addr;
}

#endif /* _X86_KPROBES_RELOCATE_H */
