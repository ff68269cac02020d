// SPDX-License-Identifier: GPL-2.0
/* Any bytes give a reason, or a slot whose copies refer to what the originals do. */
#include "fuzz.h"
#include "../../../../../arch/x86/kernel/kprobes/relocate.h"

#define ORIGIN	(-0x7f000000UL)

struct header {
	s32 distance;		/* of the slot */
	u32 wide:1, thunks:1, moved:1;
};

static void check_boundaries(const struct x86_env *env, const struct kprobe_code *slot,
			     const struct x86_slot_layout *layout)
{
	bool starts[KPROBE_SLOT_SIZE] = {};
	struct x86_op op;

	for (unsigned int at = X86_SLOT_DETOUR; at < KPROBE_SLOT_SIZE; at += op.insn.length) {
		assert(kprobe_x86_decode(env, slot, at, &op));
		starts[at] = true;
	}
	assert(layout->nr_marks && layout->nr_marks <= X86_SLOT_MARKS);
	for (int i = 0; i < layout->nr_marks; i++)
		assert(starts[layout->marks[i].at] &&
		       (!i || layout->marks[i].at >= layout->marks[i - 1].at));
	assert(starts[X86_SLOT_BODY] && starts[layout->single] && starts[layout->step]);
}

/* Whether an instruction from offset @at on refers to @target. */
static bool refers_to(const struct x86_env *env, const struct kprobe_code *slot, unsigned int at,
		      unsigned long target)
{
	struct x86_op op;

	for (; kprobe_x86_decode(env, slot, at, &op); at += op.insn.length)
		if (op.target == target)
			return true;
	return false;
}

static void check_copy(const struct x86_env *env, const struct x86_op *op,
		       const struct kprobe_code *slot, unsigned int at)
{
	struct x86_op copy;

	assert(at && kprobe_x86_decode(env, slot, at, &copy));
	if (op->form == X86_PLAIN || op->form == X86_ENDBR) {
		assert(copy.insn.length == op->insn.length && copy.target == op->target);
		assert(op->target || !memcmp(copy.bytes, op->bytes, op->insn.length));
	} else if (op->target && !env->return_thunk) {
		assert(refers_to(env, slot, at, op->target));
	}
}

static void relocate(const struct x86_env *env, const struct kprobe_code *code, unsigned int span,
		     unsigned long addr)
{
	u8 out[KPROBE_SLOT_SIZE];
	struct kprobe_code slot = { out, addr, sizeof(out) };
	struct x86_slot_layout layout;
	struct x86_op op;

	if (kprobe_x86_build_slot(env, code, span, addr, out, &layout))
		return;
	check_boundaries(env, &slot, &layout);
	if (layout.has_pair)
		assert(refers_to(env, &slot, X86_SLOT_PAIR, env->paired_entry) &&
		       refers_to(env, &slot, X86_SLOT_LAND, addr + X86_SLOT_BODY));

	assert(kprobe_x86_decode(env, code, 0, &op) && !op.why);
	check_copy(env, &op, &slot, X86_SLOT_BODY);
	check_copy(env, &op, &slot, layout.single);
	for (unsigned int at = op.insn.length; at < span && !x86_leaves(&op);
	     at += op.insn.length) {
		assert(kprobe_x86_decode(env, code, at, &op) && !op.why);
		check_copy(env, &op, &slot, x86_slot_copy_at(&layout, at));
	}
	if (!x86_leaves(&op))
		assert(refers_to(env, &slot, X86_SLOT_BODY,
				 x86_address(env, op.addr + op.insn.length)));
}

int fuzz_one(const u8 *data, size_t size)
{
	struct header header;
	struct kprobe_code code;
	struct x86_env env;
	unsigned int span;

	if (size <= sizeof(header))
		return 0;
	memcpy(&header, data, sizeof(header));
	env = (struct x86_env){ header.wide ? INSN_MODE_64 : INSN_MODE_32 };
	code.addr = x86_address(&env, ORIGIN);
	code.size = size - sizeof(header);
	code.bytes = copy_of(data + sizeof(header), code.size);

	env.detour_entry = code.addr + 0x2000;
	env.step_entry = code.addr + 0x3000;
	env.step_plain_entry = code.addr + 0x4000;
	env.step_jump_entry = code.addr + 0x5000;
	env.paired_entry = header.wide ? code.addr + 0x6000 : 0;
	if (header.thunks) {
		env.return_thunk = code.addr + 0x45;
		env.thunks[0] = (struct x86_thunks){ code.addr + 0x65, 32 };
		env.moved_return_thunk = header.moved ? env.return_thunk : 0;
		env.moved_thunks = env.thunks[!header.moved];
	}

	span = kprobe_x86_jump_span(&env, &code);
	assert(!span || (span >= KPROBE_JUMP_SIZE && span <= code.size));
	relocate(&env, &code, span, x86_address(&env, code.addr + header.distance));
	relocate(&env, &code, 0, x86_address(&env, code.addr + header.distance));
	free((void *)code.bytes);
	return 0;
}
