// SPDX-License-Identifier: GPL-2.0
/* Writes the code of an x86 slot. <asm/kprobes_slot.h> describes the layout. */
#include <linux/kernel.h>
#include <linux/kprobes.h>
#include <linux/string.h>

#include "relocate.h"

#define OP_ESCAPE	0x0f
#define OP_REX_B	0x41
#define OP_REX_W	0x48
#define OP_PUSH_REG	0x50
#define OP_PUSH_IMM	0x68
#define OP_JCC8		0x70
#define OP_JCC32	0x80	/* after OP_ESCAPE */
#define OP_LEA		0x8d
#define OP_POP_MEM	0x8f
#define OP_MOV_IMM	0xc7
#define OP_INT3		0xcc
#define OP_CALL		0xe8
#define OP_JMP32	0xe9
#define OP_JMP8		0xeb

/* The reg field of ModRM selects what opcode 0xff does. */
#define FF_JMP		4
#define FF_PUSH		6

#define MOD_MEMORY	0
#define MOD_DISP8	1
#define MOD_DISP32	2
#define MOD_REGISTER	3
#define REG_SP		4	/* in the r/m field of a memory operand: a SIB byte follows */
#define SIB_SP		0x24	/* no index, and the stack pointer as base */

#define MODRM(mod, reg, rm)	((mod) << 6 | (reg) << 3 | (rm))

#define REL32_SIZE	4

struct emitter {
	const struct x86_env *env;
	unsigned long origin;		/* the address of the probed instruction */
	unsigned long slot;
	u8 *out;
	unsigned int at;
	struct x86_slot_layout *layout;
	const char *why;		/* set by the first failure */
};

static void kprobe_fail(struct emitter *e, const char *why)
{
	e->why = e->why ?: why;
}

static void kprobe_put(struct emitter *e, const void *bytes, unsigned int len)
{
	if (e->at + len > KPROBE_SLOT_SIZE)
		return kprobe_fail(e, "the copy of this instruction is too long");
	memcpy(e->out + e->at, bytes, len);
	e->at += len;
}

static void kprobe_put8(struct emitter *e, u8 byte)
{
	kprobe_put(e, &byte, 1);
}

static bool kprobe_is_64bit(const struct emitter *e)
{
	return e->env->mode == INSN_MODE_64;
}

static unsigned int kprobe_word_size(const struct emitter *e)
{
	return kprobe_is_64bit(e) ? 8 : 4;
}

/* Emits a 32-bit field that the CPU sign-extends to a word. Fails if @value does not fit. */
static void kprobe_put32(struct emitter *e, long value)
{
	u8 bytes[] = { value, value >> 8, value >> 16, value >> 24 };

	if (kprobe_is_64bit(e) && value != (s32)value)
		kprobe_fail(e, "this instruction's target is out of a slot's reach");
	kprobe_put(e, bytes, sizeof(bytes));
}

/* Emits the offset to @target, for an instruction that has @after more bytes after that field. */
static void kprobe_put_relative(struct emitter *e, unsigned long target, unsigned int after)
{
	kprobe_put32(e, target - (e->slot + e->at + REL32_SIZE + after));
}

static void kprobe_put_branch(struct emitter *e, u8 opcode, unsigned long target)
{
	kprobe_put8(e, opcode);
	kprobe_put_relative(e, target, 0);
}

/* Emits the opcode of an instruction with a word-sized operand, after REX.W in 64-bit mode. */
static void kprobe_put_wide(struct emitter *e, u8 opcode)
{
	if (kprobe_is_64bit(e))
		kprobe_put8(e, OP_REX_W);
	kprobe_put8(e, opcode);
}

static void kprobe_put_stack_operand(struct emitter *e, u8 reg, long offset)
{
	kprobe_put8(e, MODRM(offset ? MOD_DISP32 : MOD_MEMORY, reg, REG_SP));
	kprobe_put8(e, SIB_SP);
	if (offset)
		kprobe_put32(e, offset);
}

/* Points the 8-bit branch that ends at @from to the current position. */
static void kprobe_land(struct emitter *e, unsigned int from)
{
	if (!e->why)
		e->out[from - 1] = e->at - from;
}

/*
 * Records that the code from here on stands for the original instruction at @addr, with @pushed
 * extra words on the stack.
 */
static void kprobe_mark(struct emitter *e, unsigned long addr, unsigned int pushed)
{
	struct x86_slot_mark new = { .at = e->at, .insn = addr - e->origin, .pushed = pushed };
	struct x86_slot_layout *layout = e->layout;

	if (layout->nr_marks) {
		struct x86_slot_mark last = layout->marks[layout->nr_marks - 1];

		if (last.insn == new.insn && last.pushed == new.pushed)
			return;
	}
	if (layout->nr_marks == X86_SLOT_MARKS)
		return kprobe_fail(e, "the copy of this instruction has too many parts");
	layout->marks[layout->nr_marks++] = new;
}

static unsigned long kprobe_next_of(const struct x86_op *op)
{
	return op->addr + op->insn.length;
}

/* Copies @op from its byte @from on, and adjusts a RIP-relative operand. */
static void kprobe_put_rest(struct emitter *e, const struct x86_op *op, unsigned int from)
{
	struct insn insn = op->insn;

	if (insn_rip_relative(&insn)) {
		unsigned int field = insn_offset_displacement(&insn);

		kprobe_put(e, op->bytes + from, field - from);
		from = field + REL32_SIZE;
		kprobe_put_relative(e, op->target, insn.length - from);
	}
	kprobe_put(e, op->bytes + from, insn.length - from);
}

/* Returns the register number in the low bits of a ModRM or SIB byte, extended by REX.B. */
static unsigned int kprobe_base_register(const struct insn *insn, u8 byte)
{
	return X86_MODRM_RM(byte) | (X86_REX_B(insn->rex_prefix.bytes[0]) ? 8 : 0);
}

/*
 * Emits a jmp or push, as @what says, with the operand of the indirect branch @op. An operand on
 * the stack is adjusted for the @pushed words that the slot has added.
 */
static void kprobe_put_operand(struct emitter *e, const struct x86_op *op, u8 what,
			       unsigned int pushed)
{
	struct insn insn = op->insn;
	unsigned int at = insn_offset_modrm(&insn);
	u8 mod = X86_MODRM_MOD(insn.modrm.bytes[0]), rm = X86_MODRM_RM(insn.modrm.bytes[0]);

	if (mod == MOD_REGISTER && kprobe_base_register(&insn, rm) == REG_SP)
		kprobe_fail(e, "this instruction branches to the stack");

	kprobe_put(e, op->bytes, at);
	if (pushed && insn.sib.nbytes && kprobe_base_register(&insn, insn.sib.bytes[0]) == REG_SP) {
		kprobe_put8(e, MODRM(MOD_DISP32, what, rm));
		kprobe_put8(e, insn.sib.bytes[0]);
		kprobe_put32(e, (long)insn.displacement.value + pushed * kprobe_word_size(e));
	} else {
		kprobe_put8(e, MODRM(mod, what, rm));
		kprobe_put_rest(e, op, at + 1);
	}
}

static void kprobe_put_indirect_jump(struct emitter *e, const struct x86_op *op,
				     unsigned int pushed)
{
	const struct x86_thunks *thunks = &e->env->moved_thunks;
	u8 modrm = op->insn.modrm.bytes[0];
	unsigned int reg = kprobe_base_register(&op->insn, modrm);

	if (thunks->start && X86_MODRM_MOD(modrm) == MOD_REGISTER && reg != REG_SP)
		kprobe_put_branch(e, OP_JMP32, thunks->start + reg * thunks->stride);
	else
		kprobe_put_operand(e, op, FF_JMP, pushed);
}

/*
 * Emits code that leaves the original return address on the stack: a call, whose return address is
 * then overwritten. With a push, the callee's return would unbalance the return predictor.
 */
static void kprobe_put_return_address(struct emitter *e, const struct x86_op *op)
{
	kprobe_put8(e, OP_CALL);
	kprobe_put32(e, 1);
	kprobe_put8(e, OP_INT3);		/* stops speculation at the predicted return */
	kprobe_mark(e, op->addr, 1);
	kprobe_put_wide(e, OP_MOV_IMM);
	kprobe_put_stack_operand(e, 0, 0);
	kprobe_put32(e, kprobe_next_of(op));
}

static u8 kprobe_condition_of(const struct x86_op *op)
{
	return op->insn.opcode.bytes[op->insn.opcode.nbytes - 1] & 0xf;
}

/*
 * Emits a jcc or loop with an 8-bit offset. Returns its end, for kprobe_land() to set the target.
 */
static unsigned int kprobe_put_short_branch(struct emitter *e, const struct x86_op *op)
{
	if (op->form == X86_LOOP)
		kprobe_put(e, op->bytes, op->insn.length - 1);
	else
		kprobe_put8(e, OP_JCC8 | kprobe_condition_of(op));
	kprobe_put8(e, 0);
	return e->at;
}

/* Emits code that does what @op does, and runs past its end if @op takes no branch. */
static void kprobe_put_copy(struct emitter *e, const struct x86_op *op)
{
	unsigned int taken, skip;

	kprobe_mark(e, op->addr, 0);
	switch (op->form) {
	case X86_JCC:
		kprobe_put8(e, OP_ESCAPE);
		kprobe_put_branch(e, OP_JCC32 | kprobe_condition_of(op), op->target);
		break;
	case X86_LOOP:
		taken = kprobe_put_short_branch(e, op);
		kprobe_put8(e, OP_JMP8);
		kprobe_put8(e, 0);
		skip = e->at;
		kprobe_land(e, taken);
		kprobe_put_branch(e, OP_JMP32, op->target);
		kprobe_land(e, skip);
		break;
	case X86_CALL:
		kprobe_put_return_address(e, op);
		fallthrough;
	case X86_JMP:
		kprobe_put_branch(e, OP_JMP32, op->target);
		break;
	case X86_CALL_INDIRECT:
		kprobe_put_return_address(e, op);
		kprobe_put_indirect_jump(e, op, 1);
		break;
	case X86_JMP_INDIRECT:
		kprobe_put_indirect_jump(e, op, 0);
		break;
	case X86_RET:
		if (e->env->moved_return_thunk && !op->insn.immediate.nbytes) {
			kprobe_put_branch(e, OP_JMP32, e->env->moved_return_thunk);
			break;
		}
		fallthrough;
	default:
		kprobe_put_rest(e, op, 0);
	}
}

/* Copies the instructions in the first @span bytes, and jumps back. */
static void kprobe_put_run(struct emitter *e, const struct kprobe_code *code, unsigned int span)
{
	unsigned int offset;
	struct x86_op op;

	for (offset = 0; offset < span; offset += op.insn.length) {
		if (!kprobe_x86_decode(e->env, code, offset, &op))
			return kprobe_fail(e, "this instruction cannot be decoded");
		if (op.why)
			return kprobe_fail(e, op.why);
		kprobe_put_copy(e, &op);
		/* The int3 stops straight-line speculation. */
		if (x86_leaves(&op))
			return kprobe_put8(e, OP_INT3);
	}
	kprobe_mark(e, code->addr + span, 0);
	kprobe_put_branch(e, OP_JMP32, code->addr + span);
}

static void kprobe_put_step_exit(struct emitter *e, unsigned long target)
{
	kprobe_put_branch(e, OP_CALL, e->env->step_entry);
	kprobe_put_branch(e, OP_JMP32, target);
}

static void kprobe_put_step_fall_through(struct emitter *e, const struct x86_op *op)
{
	unsigned int second = x86_slot_copy_at(e->layout, op->insn.length);

	kprobe_mark(e, kprobe_next_of(op), 0);
	kprobe_put_branch(e, OP_CALL,
			  e->layout->fixup == X86_STEP_RESTORE_IF ? e->env->step_plain_entry :
								    e->env->step_entry);
	e->layout->step_fell = e->at;
	if (second) {
		kprobe_put8(e, OP_JMP8);
		kprobe_put8(e, second - (e->at + 1));
	} else {
		kprobe_put_branch(e, OP_JMP32, kprobe_next_of(op));
	}
}

/*
 * Emits the step of an indirect branch, which pushes the target and jumps to the stub. @reg is the
 * target's register if the branch goes through a thunk, or else -1.
 */
static void kprobe_put_step_indirect(struct emitter *e, const struct x86_op *op, int reg)
{
	unsigned int pushed = op->form == X86_CALL || op->form == X86_CALL_INDIRECT;

	if (pushed) {
		kprobe_put8(e, OP_PUSH_IMM);
		kprobe_put32(e, kprobe_next_of(op));
		kprobe_mark(e, op->addr, pushed);
	}
	if (reg < 0) {
		kprobe_put_operand(e, op, FF_PUSH, pushed);
	} else {
		if (reg >= 8)
			kprobe_put8(e, OP_REX_B);
		kprobe_put8(e, OP_PUSH_REG | (reg & 7));
	}
	kprobe_mark(e, op->addr, pushed + 1);
	kprobe_put_branch(e, OP_JMP32, e->env->step_jump_entry);
}

static void kprobe_put_step_return(struct emitter *e, unsigned int popped)
{
	/* For "ret $n", move the return address to the last word that the ret would pop. */
	if (popped) {
		kprobe_put8(e, OP_POP_MEM);
		kprobe_put_stack_operand(e, 0, (long)popped - kprobe_word_size(e));
		kprobe_put_wide(e, OP_LEA);
		kprobe_put_stack_operand(e, REG_SP, (long)popped - kprobe_word_size(e));
	}
	kprobe_put_branch(e, OP_JMP32, e->env->step_jump_entry);
}

static void kprobe_put_step_branch(struct emitter *e, const struct x86_op *op)
{
	int reg = kprobe_x86_thunk_register(e->env, op);

	/* A post handler must see the address that a thunk leads to, not that of the thunk. */
	if (reg >= 0) {
		kprobe_put_step_indirect(e, op, reg);
	} else if (op->form == X86_CALL) {
		kprobe_put_return_address(e, op);
		kprobe_put_step_exit(e, op->target);
	} else if (op->target == e->env->return_thunk) {
		kprobe_put_step_return(e, 0);
	} else {
		kprobe_put_step_exit(e, op->target);
	}
}

static enum x86_step_fixup kprobe_fixup_of(const struct x86_op *op)
{
	switch (op->form) {
	case X86_PUSHF:
		return X86_STEP_PUSHF;
	case X86_POPF:
		return X86_STEP_POPF;
	case X86_CLI:
		return X86_STEP_CLI;
	case X86_STI:
		return X86_STEP_STI;
	default:
		return X86_STEP_RESTORE_IF;
	}
}

/* Emits the step: code that does what @op does with interrupts off, and then enters a stub. */
static void kprobe_put_step(struct emitter *e, const struct x86_op *op)
{
	unsigned int taken;

	e->layout->step = e->at;
	e->layout->fixup = kprobe_fixup_of(op);
	kprobe_mark(e, op->addr, 0);

	switch (op->form) {
	case X86_JCC:
	case X86_LOOP:
		taken = kprobe_put_short_branch(e, op);
		kprobe_put_step_fall_through(e, op);
		kprobe_land(e, taken);
		kprobe_put_step_branch(e, op);
		break;
	case X86_JMP:
	case X86_CALL:
		kprobe_put_step_branch(e, op);
		break;
	case X86_JMP_INDIRECT:
	case X86_CALL_INDIRECT:
		kprobe_put_step_indirect(e, op, -1);
		break;
	case X86_RET:
		kprobe_put_step_return(e, (u16)op->insn.immediate.value);
		break;
	case X86_POPF:
		kprobe_put_step_return(e, 0);
		break;
	default:
		if (op->form != X86_STI)
			kprobe_put_rest(e, op, 0);
		kprobe_put_step_fall_through(e, op);
	}
}

/* Ends the slot with "pair" and "land", if it has room for them. */
static void kprobe_put_pair(struct emitter *e)
{
	static const u8 kprobe_landing[] = {
		0xf3, 0x0f, 0x1e, 0xfa,
		OP_REX_W, OP_LEA, MODRM(MOD_DISP8, REG_SP, REG_SP), SIB_SP, 2 * 8,
	};

	if (e->why || e->at > X86_SLOT_PAIR || e->layout->nr_marks + 4 > X86_SLOT_MARKS)
		return;
	e->at = X86_SLOT_PAIR;
	kprobe_mark(e, e->origin, 0);
	kprobe_put8(e, OP_PUSH_IMM);
	kprobe_put32(e, e->slot + X86_SLOT_BODY);
	kprobe_mark(e, e->origin, 1);
	kprobe_put_branch(e, OP_JMP32, e->env->paired_entry);
	kprobe_mark(e, e->origin, 2);
	kprobe_put(e, kprobe_landing, sizeof(kprobe_landing));
	kprobe_mark(e, e->origin, 0);
	kprobe_put8(e, OP_JMP8);
	kprobe_put8(e, X86_SLOT_BODY - KPROBE_SLOT_SIZE);
	e->layout->has_pair = true;
}

/**
 * kprobe_x86_build_slot() - write the slot for a probed instruction
 * @env: the kernel's mode, stubs and thunks
 * @code: the code, from the probed instruction on
 * @span: what kprobe_x86_jump_span() returned, or 0 for a slot that serves no jump
 * @slot: where the result will run
 * @out: gets KPROBE_SLOT_SIZE bytes. The caller fills in those before the detour.
 * @layout: gets the result's layout
 *
 * Return: NULL, or why it cannot be done.
 */
const char *kprobe_x86_build_slot(const struct x86_env *env, const struct kprobe_code *code,
				  unsigned int span, unsigned long slot, u8 *out,
				  struct x86_slot_layout *layout)
{
	struct emitter e = {
		.env = env, .origin = code->addr, .slot = slot, .out = out,
		.at = X86_SLOT_DETOUR, .layout = layout,
	};
	struct x86_op op;

	if (!kprobe_x86_decode(env, code, 0, &op))
		return "this instruction cannot be decoded";
	if (op.why)
		return op.why;

	memset(out, OP_INT3, KPROBE_SLOT_SIZE);
	*layout = (struct x86_slot_layout){ .single = X86_SLOT_BODY };
	kprobe_mark(&e, op.addr, 0);
	kprobe_put_branch(&e, OP_CALL, env->detour_entry);

	if (span > op.insn.length && !x86_leaves(&op)) {
		kprobe_put_run(&e, code, span);
		layout->single = e.at;
	}
	kprobe_put_run(&e, code, op.insn.length);
	kprobe_put_step(&e, &op);
	if (env->paired_entry)
		kprobe_put_pair(&e);
	return e.why;
}
