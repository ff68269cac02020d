// SPDX-License-Identifier: GPL-2.0
/* Any bytes give a reason, or a slot that leads where the original does. */
#include "fuzz.h"
#include "../../../../../arch/s390/kernel/kprobes-relocate.h"

#define ORIGIN	0x3ffe0100000UL

struct header {
	s16 distance;		/* of the slot, in units of 256 KiB */
	u8 from, to;		/* the halfwords that an exception fixup connects */
};

unsigned int kprobe_s390_thunk_at(unsigned long addr)
{
	return addr % 0x100 == 0x40 ? addr / 0x100 % 16 : 0;
}

/* Decodes the instruction at *@at in the slot, and moves past it. */
static struct s390_insn next(const struct kprobe_code *slot, unsigned int *at)
{
	struct s390_insn insn;

	kprobe_s390_decode(slot, slot->addr + *at, &insn);
	*at += insn.op.len;
	return insn;
}

static void check_jump(const struct kprobe_code *slot, unsigned int *at, unsigned long to)
{
	struct s390_insn jump = next(slot, at);

	assert(jump.role == S390_ALWAYS_JUMPS && jump.op.value == to);
}

/* Returns where the copy at @at ends. */
static unsigned int check_copy(const struct kprobe_code *slot, unsigned int at,
			       const struct s390_insn *insn)
{
	const struct s390_op *op = &insn->op;
	struct s390_insn copy = next(slot, &at);

	if (op->form == S390_CALL || op->form == S390_INDIRECT_CALL) {
		assert(copy.op.r1 == op->r1 && copy.op.value == insn->addr + op->len);
		copy = next(slot, &at);
		assert(copy.role == S390_ALWAYS_JUMPS && copy.op.value == op->value &&
		       copy.op.base == op->base);
	} else if (op->form == S390_BRANCH && copy.bits >> 44 != 0xc) {
		assert(!((copy.bits ^ insn->bits) & 0xffff0000ffff));
		check_jump(slot, &at, copy.op.value + KPROBE_JUMP_SIZE);
		assert(copy.op.value == slot->addr + at);
		check_jump(slot, &at, op->value);
	} else if (op->form == S390_BRANCH || op->form == S390_RELATIVE) {
		assert(copy.op.form == op->form && copy.op.r1 == op->r1 &&
		       copy.op.value == op->value);
	} else {
		assert(copy.bits == insn->bits);
	}
	return at;
}

static void check_step(const struct kprobe_code *slot, const struct s390_insn *insn)
{
	unsigned int at = S390_SLOT_STEP;
	struct s390_insn copy = next(slot, &at);
	bool calls = insn->op.form == S390_CALL || insn->op.form == S390_INDIRECT_CALL;

	if (insn->op.form >= S390_BRANCH && !calls)
		assert(copy.op.form == S390_BRANCH && copy.op.r1 == insn->op.r1 &&
		       copy.op.value == slot->addr + S390_SLOT_TOOK);
	check_jump(slot, &at, slot->addr + (calls ? S390_SLOT_TOOK : S390_SLOT_FELL));
	assert(at <= S390_SLOT_FELL);
}

static void check_slot(const struct s390_env *env, const struct kprobe_code *code,
		       unsigned long addr, unsigned int span)
{
	u8 bytes[KPROBE_SLOT_SIZE];
	struct kprobe_code slot = { bytes, env->slot, sizeof(bytes) };
	struct s390_layout layout;
	struct s390_insn insn;
	unsigned int at;

	if (!kprobe_s390_build_slot(env, code, addr, span, bytes, &layout))
		return;
	kprobe_s390_decode(code, addr, &insn);
	check_step(&slot, &insn);
	at = check_copy(&slot, S390_SLOT_RUN, &insn);
	check_jump(&slot, &at, addr + insn.op.len);
	assert(at <= S390_SLOT_BODY && span <= KPROBE_MAX_SPAN);

	at = S390_SLOT_BODY;
	for (unsigned int done = 0; done < span; done += insn.op.len) {
		kprobe_s390_decode(code, addr + done, &insn);
		assert(layout.copies[done / 2] == at);
		at = check_copy(&slot, at, &insn);
	}
	if (span)
		check_jump(&slot, &at, addr + span);
	assert(at <= S390_SLOT_SITE);
}

int fuzz_one(const u8 *data, size_t size)
{
	struct s390_env env = { 0, 1, ORIGIN + 0x8000, ORIGIN + 0x9000, 352, 168, 184 };
	struct kprobe_flow flow = { .start = ORIGIN, .short_words = true };
	struct header header;
	struct s390_insn insn;

	if (size < sizeof(header) + 2)
		return 0;
	memcpy(&header, data, sizeof(header));
	env.slot = ORIGIN + header.distance * 0x40000L;
	flow.count = (size - sizeof(header)) / 2;
	flow.words = copy_of(data + sizeof(header), 2 * flow.count);
	flow.cells = calloc(flow.count, sizeof(*flow.cells));

	kprobe_flow_add_edge(&flow, ORIGIN + 2 * header.from, ORIGIN + 2 * header.to);
	kprobe_s390_map_trace(&flow);
	kprobe_s390_find_landing(&flow.code, ORIGIN, ORIGIN + KPROBE_JUMP_SIZE);
	for (unsigned long addr = ORIGIN; addr < ORIGIN + flow.code.size; addr += 2) {
		if (kprobe_s390_map_find_start(&flow, addr) != addr ||
		    kprobe_s390_map_insn(&flow, addr, &insn))
			continue;
		assert(addr + insn.op.len <= ORIGIN + flow.code.size);
		check_slot(&env, &flow.code, addr, kprobe_s390_jump_span(&flow, addr));
	}
	free(flow.cells);
	free((void *)flow.words);
	return 0;
}
