// SPDX-License-Identifier: GPL-2.0
/* Classifies x86 instructions, and decides whether they can run at another address. */
#include <linux/kernel.h>
#include <linux/kprobes.h>

#include "relocate.h"

#define ESCAPED(opcode)		(0x0f00 | (opcode))

/* Conditions on the ModRM byte. */
#define GROUP(reg)		.modrm_mask = 0x38, .modrm = (reg) << 3
#define MODRM(byte)		.modrm_mask = 0xff, .modrm = (byte)

#define ONE(opcode)		.first = (opcode)
#define RANGE(from, to)		.first = (from), .last = (to)
#define REFUSE(reason)		.form = X86_REFUSED, .why = (reason)
#define WAIT			.form = X86_WAIT, .why = "this instruction waits for an interrupt"

#define TRAP		REFUSE("this instruction is a trap")
#define FAR		REFUSE("this instruction changes the code segment")
#define SEGMENT		REFUSE("this instruction changes a segment that a hit depends on")

#define PREFIX_REX_B		0x41
#define PREFIX_OPERAND_SIZE	0x66
#define OPCODE_JNE		0x75
#define OPCODE_LEA		0x8d
#define OPCODE_NOP		0x90
#define OPCODE_NOPL		ESCAPED(0x1f)
#define OPCODE_INT3		0xcc
#define OPCODE_INDIRECT		0xff
#define MODRM_JMP_REG		0xe0
#define REG_SI			6
#define SIB_SI			0x26	/* no index */

/*
 * The rules must be sorted by opcode. An instruction that has none can run anywhere, once a
 * RIP-relative operand is adjusted.
 */
static const struct form_rule {
	u16 first, last;	/* @last is 0 for a single opcode */
	u8 modrm_mask, modrm;
	enum x86_form form;
	const char *why;
} kprobe_rules[] = {
	{ ONE(0x17),				SEGMENT },	/* pop %ss */
	{ RANGE(0x70, 0x7f),			.form = X86_JCC },
	{ ONE(0x8e), GROUP(2),			SEGMENT },	/* mov to %ss */
	{ ONE(0x9a),				FAR },		/* lcall */
	{ ONE(0x9c),				.form = X86_PUSHF },
	{ ONE(0x9d),				.form = X86_POPF },
	{ RANGE(0xc2, 0xc3),			.form = X86_RET },
	{ ONE(0xc7), MODRM(0xf8),		REFUSE("this instruction starts a transaction") },
	{ RANGE(0xca, 0xcb),			FAR },		/* lret */
	{ RANGE(OPCODE_INT3, 0xce),		TRAP },		/* int3, int, into */
	{ ONE(0xcf),				FAR },		/* iret */
	{ ONE(0xd6),				TRAP },		/* udb */
	{ RANGE(0xe0, 0xe3),			.form = X86_LOOP },
	{ ONE(0xe8),				.form = X86_CALL },
	{ ONE(0xe9),				.form = X86_JMP },
	{ ONE(0xea),				FAR },		/* ljmp */
	{ ONE(0xeb),				.form = X86_JMP },
	{ ONE(0xf1),				TRAP },		/* int1 */
	{ ONE(0xf4),				WAIT },		/* hlt */
	{ ONE(0xfa),				.form = X86_CLI },
	{ ONE(0xfb),				.form = X86_STI },
	{ ONE(0xff), GROUP(2),			.form = X86_CALL_INDIRECT },
	{ ONE(0xff), GROUP(3),			FAR },		/* lcall * */
	{ ONE(0xff), GROUP(4),			.form = X86_JMP_INDIRECT },
	{ ONE(0xff), GROUP(5),			FAR },		/* ljmp * */

	{ ONE(ESCAPED(0x01)), MODRM(0xc9),	WAIT },		/* mwait */
	{ ONE(ESCAPED(0x01)), MODRM(0xf8),	SEGMENT },	/* swapgs */
	{ ONE(ESCAPED(0x01)), MODRM(0xfb),	WAIT },		/* mwaitx */
	{ ONE(ESCAPED(0x05)),			FAR },		/* syscall */
	{ ONE(ESCAPED(0x07)),			FAR },		/* sysret */
	{ ONE(ESCAPED(0x0b)),			TRAP },		/* ud2 */
	{ ONE(ESCAPED(0x1e)), .modrm_mask = 0xfe, .modrm = 0xfa, .form = X86_ENDBR },
	{ RANGE(ESCAPED(0x34), ESCAPED(0x35)),	FAR },		/* sysenter, sysexit */
	{ RANGE(ESCAPED(0x80), ESCAPED(0x8f)),	.form = X86_JCC },
	{ ONE(ESCAPED(0xaa)),			FAR },		/* rsm */
	{ ONE(ESCAPED(0xb2)),			SEGMENT },	/* lss */
	{ ONE(ESCAPED(0xb9)),			TRAP },		/* ud1 */
	{ ONE(ESCAPED(0xff)),			TRAP },		/* ud0 */
};

static unsigned int kprobe_opcode_of(const struct insn *insn)
{
	/* VEX and three-byte opcodes have their own opcode maps, to which no rule applies. */
	if (insn->vex_prefix.nbytes || insn->opcode.nbytes > 2)
		return UINT_MAX;
	return insn->opcode.nbytes == 2 ? ESCAPED(insn->opcode.bytes[1]) : insn->opcode.bytes[0];
}

static void kprobe_classify(struct x86_op *op)
{
	unsigned int opcode = kprobe_opcode_of(&op->insn);
	const struct form_rule *rule;

	op->form = X86_PLAIN;
	op->why = NULL;
	for (rule = kprobe_rules;
	     rule < kprobe_rules + ARRAY_SIZE(kprobe_rules) && rule->first <= opcode; rule++) {
		if ((opcode == rule->first || opcode <= rule->last) &&
		    (op->insn.modrm.bytes[0] & rule->modrm_mask) == rule->modrm) {
			op->form = rule->form;
			op->why = rule->why;
			return;
		}
	}
}

/* Returns why the instruction's prefixes keep it from running in a slot, or NULL. */
static const char *kprobe_objection(const struct x86_op *op)
{
	const struct insn *insn = &op->insn;

	if (insn->emulate_prefix_size)
		return "a hypervisor emulates this instruction";
	if (insn->rex_prefix.nbytes > 1)
		return "APX instructions are not supported";
	for (int i = 0; op->form != X86_PLAIN && i < insn->prefixes.nbytes; i++)
		if (op->bytes[i] == PREFIX_OPERAND_SIZE)
			return "this is a 16-bit branch or flags instruction";
	return NULL;
}

/* Decodes the instruction at @offset in @code. Returns false if there is no valid one. */
bool kprobe_x86_decode(const struct x86_env *env, const struct kprobe_code *code,
		       unsigned long offset, struct x86_op *op)
{
	struct insn *insn = &op->insn;
	unsigned long next;

	if (offset >= code->size ||
	    insn_decode(insn, code->bytes + offset,
			min_t(unsigned long, code->size - offset, MAX_INSN_SIZE), env->mode))
		return false;

	op->bytes = code->bytes + offset;
	op->addr = code->addr + offset;
	kprobe_classify(op);
	op->why = op->why ?: kprobe_objection(op);

	next = op->addr + insn->length;
	op->direct = op->form >= X86_JCC && op->form <= X86_CALL;
	if (op->direct)
		op->target = x86_address(env, next + insn->immediate.value);
	else
		op->target = insn_rip_relative(insn) ? next + insn->displacement.value : 0;

	/* No interrupt can come between sti and the next instruction, but one could in a slot. */
	if (op->form == X86_STI && !op->why) {
		struct x86_op after;

		if (!insn_decode(&after.insn, op->bytes + insn->length,
				 min_t(unsigned long, code->size - offset - insn->length,
				       MAX_INSN_SIZE), env->mode)) {
			kprobe_classify(&after);
			if (after.form == X86_WAIT)
				op->why = "this sti must stay with the wait that follows it";
		}
	}
	return true;
}

/* Such a thunk is "jmp *%reg; int3". Paranoid FineIBT has the end of its check come first. */
static int kprobe_dynamic_thunk_register(const struct x86_env *env, unsigned long addr)
{
	u8 bytes[X86_THUNK_BYTES], *at = bytes;
	int reg = 0;

	if (!env->read_thunk || !env->read_thunk(addr, bytes))
		return -1;
	if (at[0] == OPCODE_JNE && at[1] == (u8)-3)
		at += 2;
	if (at[0] == PREFIX_REX_B) {
		reg = 8;
		at++;
	}
	if (at[0] != OPCODE_INDIRECT || (at[1] & ~7) != MODRM_JMP_REG || at[2] != OPCODE_INT3)
		return -1;
	return reg + X86_MODRM_RM(at[1]);
}

/* If @op branches to an indirect-branch thunk, returns that thunk's register, or else -1. */
int kprobe_x86_thunk_register(const struct x86_env *env, const struct x86_op *op)
{
	const struct x86_thunks *array;

	if (!op->direct)
		return -1;
	for (array = env->thunks; array < env->thunks + X86_THUNK_ARRAYS; array++) {
		unsigned long offset = op->target - array->start;

		if (array->start && offset < X86_NR_REGS * array->stride &&
		    !(offset % array->stride))
			return offset / array->stride;
	}
	return kprobe_dynamic_thunk_register(env, op->target);
}

static bool kprobe_is_padding(const struct x86_op *op)
{
	unsigned int opcode = kprobe_opcode_of(&op->insn);

	/* For CPUs without NOPL, the assembler pads with lea 0(%esi), %esi. */
	if (opcode == OPCODE_LEA)
		return !op->insn.x86_64 && op->insn.displacement.nbytes &&
		       !op->insn.displacement.value &&
		       X86_MODRM_REG(op->insn.modrm.bytes[0]) == REG_SI &&
		       (op->insn.sib.nbytes ? op->insn.sib.bytes[0] == SIB_SI :
					      X86_MODRM_RM(op->insn.modrm.bytes[0]) == REG_SI);
	return opcode == OPCODE_INT3 || opcode == OPCODE_NOPL ||
	       (opcode == OPCODE_NOP && !op->insn.rex_prefix.nbytes);
}

/*
 * Returns how many bytes of whole instructions a jump at the start of @code displaces, or 0 if one
 * of them could not run from a slot.
 */
unsigned int kprobe_x86_jump_span(const struct x86_env *env, const struct kprobe_code *code)
{
	unsigned int span = 0;
	bool left = false;
	struct x86_op op;

	while (span < KPROBE_JUMP_SIZE) {
		if (!kprobe_x86_decode(env, code, span, &op) ||
		    (left ? !kprobe_is_padding(&op) : op.why || op.form == X86_ENDBR))
			return 0;
		span += op.insn.length;

		/*
		 * A call returns to the original next instruction, so the jump must not cover it.
		 */
		if ((op.form == X86_CALL || op.form == X86_CALL_INDIRECT) &&
		    span < KPROBE_JUMP_SIZE)
			return 0;
		left |= x86_leaves(&op);
	}
	return span;
}
