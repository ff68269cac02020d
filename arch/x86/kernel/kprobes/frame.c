// SPDX-License-Identifier: GPL-2.0
/*
 * Finds out whether a function has set its frame pointer up at a site. Where it
 * has not, the frame-pointer unwinder would skip the function's caller.
 */
#include <linux/slab.h>
#include <linux/string.h>

#include "backend.h"

#define OP_PUSH_BP	0x55
#define OP_POP_BP	0x5d
#define OP_LEAVE	0xc9
#define OP_PUSH_FIRST	0x50
#define OP_POP_LAST	0x5f
#define MODRM_TO_SP	0xc4	/* a register operand that is the stack pointer */
#define MODRM_REG	0x38

enum progress { UNREACHED, RETURN_ON_TOP, BP_PUSHED, FRAMED, LOST };

static bool kprobe_is_bare(const struct x86_op *op, u8 opcode)
{
	return op->insn.length == 1 && op->bytes[0] == opcode;
}

static bool kprobe_sets_frame_pointer(const struct x86_op *op)
{
	static const u8 kprobe_mov_sp_to_bp[] = { 0x89, 0xe5 };

	return op->insn.length == sizeof(kprobe_mov_sp_to_bp) + op->insn.rex_prefix.nbytes &&
	       !X86_REX_B(op->insn.rex_prefix.bytes[0]) &&
	       !memcmp(op->bytes + op->insn.rex_prefix.nbytes, kprobe_mov_sp_to_bp,
		       sizeof(kprobe_mov_sp_to_bp));
}

static bool kprobe_may_move_stack(const struct x86_op *op)
{
	u8 opcode = op->insn.opcode.bytes[0];

	return (opcode >= OP_PUSH_FIRST && opcode <= OP_POP_LAST) || op->form == X86_PUSHF ||
	       (op->insn.modrm.bytes[0] & ~MODRM_REG) == MODRM_TO_SP;
}

static enum progress kprobe_progress_after(const struct x86_op *op, enum progress before)
{
	if (before == RETURN_ON_TOP && kprobe_is_bare(op, OP_PUSH_BP))
		return BP_PUSHED;
	if (before == BP_PUSHED && kprobe_sets_frame_pointer(op))
		return FRAMED;
	if (before == FRAMED)
		return kprobe_is_bare(op, OP_POP_BP) || kprobe_is_bare(op, OP_LEAVE) ?
		       RETURN_ON_TOP : FRAMED;
	return kprobe_may_move_stack(op) ? LOST : before;
}

static u8 kprobe_caller_depth(enum progress progress)
{
	return progress == RETURN_ON_TOP ? 1 : progress == BP_PUSHED ? 2 : 0;
}

/*
 * Sets the site's caller_before and caller_after. One pass from the function's start is enough, as
 * a backward branch leads to code that has already been reached.
 */
int kprobe_x86_find_caller_depths(struct kprobe_site *site, const struct kprobe_text *text,
				  const struct x86_env *env)
{
	struct kprobe_code code = kprobe_code_at(text, text->start);
	unsigned long offset, end = site->addr - text->start;
	u8 *reached = kvzalloc(end + 1, GFP_KERNEL);
	enum progress progress = text->is_fragment ? FRAMED : RETURN_ON_TOP;
	struct x86_op op;

	if (!reached)
		return -ENOMEM;

	for (offset = 0; kprobe_x86_decode(env, &code, offset, &op); offset += op.insn.length) {
		/* Code that only a jump table or a fixup leads to is taken to have a frame. */
		progress = progress ?: reached[offset] ?: FRAMED;
		if (offset == end)
			break;
		progress = kprobe_progress_after(&op, progress);
		if (op.direct && op.target - text->start <= end)
			reached[op.target - text->start] = progress;
		/* Ftrace's site may be a jump to a BPF trampoline, which comes back. */
		if (x86_leaves(&op) && op.form != X86_CALL && op.form != X86_CALL_INDIRECT &&
		    ftrace_location(op.addr) != op.addr)
			progress = UNREACHED;
	}
	kvfree(reached);

	site->arch.caller_before = kprobe_caller_depth(progress);
	if (site->on_ftrace)
		site->arch.caller_after = site->arch.caller_before;
	else if (op.form == X86_CALL || op.form == X86_CALL_INDIRECT)
		site->arch.caller_after = kprobe_caller_depth(RETURN_ON_TOP);
	else if (op.form != X86_RET && !(op.form == X86_JMP && op.target == env->return_thunk))
		site->arch.caller_after = kprobe_caller_depth(kprobe_progress_after(&op, progress));
	return 0;
}
