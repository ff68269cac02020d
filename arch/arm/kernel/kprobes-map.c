// SPDX-License-Identifier: GPL-2.0
/*
 * Finds which bytes of an ARM function are instructions, and what cannot be decoded from one
 * instruction alone: IT blocks, branch tables, and the layout of the stack frame.
 */
#include <linux/kprobes.h>
#include <linux/unaligned.h>

#include "kprobes-relocate.h"

/* The bits of kprobe_cell::marks. */
#define START		BIT(0)
#define TAIL		BIT(1)	/* the second half of an instruction */
#define TABLE		BIT(2)
#define ADDRESSED	BIT(3)	/* adr takes its address, so it may be data of any size */
#define RETURNED_TO	BIT(4)

#define COND_HI		8

#define UNKNOWN_FRAME	((struct arm_frame){})
#define ENTRY_FRAME	((struct arm_frame){ .known = true })

/* The layout of kprobe_cell::state: the stack frame and the IT state before an instruction. */
union arm_state {
	u64 bits;
	struct {
		struct arm_frame frame;
		u8 it;
	};
};

static u64 kprobe_map_state_of(struct arm_frame frame, u8 it)
{
	return ((union arm_state){ .frame = frame, .it = it }).bits;
}

static unsigned int kprobe_map_marks_at(const struct kprobe_flow *flow, u32 addr)
{
	return kprobe_flow_cell(flow, addr) ? kprobe_flow_cell(flow, addr)->marks : 0;
}

static void kprobe_map_mark(struct kprobe_flow *flow, u32 addr, unsigned int marks)
{
	if (kprobe_flow_cell(flow, addr))
		kprobe_flow_cell(flow, addr)->marks |= marks;
}

static u8 kprobe_map_it_at(const struct kprobe_cell *cell)
{
	return ((union arm_state){ cell->state }).it;
}

/* Marks @pointer as a possible branch target, and returns it without the Thumb bit. */
static u32 kprobe_map_target_at(struct kprobe_flow *flow, u32 pointer)
{
	if (kprobe_flow_cell(flow, pointer & ~1))
		kprobe_flow_cell(flow, pointer & ~1)->is_target = true;
	return pointer & ~1;
}

static void kprobe_map_land(struct kprobe_flow *flow, u32 pointer, struct arm_frame frame)
{
	kprobe_flow_reach(flow, kprobe_map_target_at(flow, pointer), kprobe_map_state_of(frame, 0));
}

/* Returns the instruction that ends at @addr, or a zeroed one if none is known. */
static struct arm_insn kprobe_map_insn_before(const struct kprobe_flow *flow, u32 addr)
{
	unsigned long start = addr - KPROBE_INSN_ALIGN;
	struct arm_insn insn = {};

	if (kprobe_arm_map_find_start(flow, &start))
		kprobe_arm_decode(&flow->code, start, &insn);
	return insn;
}

/*
 * Follows the table of a tbb or tbh. The compiler checks the index just before, with cmp and
 * bhi, which gives the table's size. Without that check, we guess that the table ends where
 * something else is known to begin.
 */
static void kprobe_map_follow_offsets(struct kprobe_flow *flow, const struct arm_insn *insn,
				      struct arm_frame frame)
{
	struct arm_insn test = kprobe_map_insn_before(flow, insn->addr);
	unsigned int compared = kprobe_map_insn_before(flow, test.addr).cases;
	unsigned int count = test.op.cond == COND_HI ? compared : 0;
	unsigned int width = insn->flow == ARM_INDEXES_BYTES ? 1 : 2;
	u32 table = insn->addr + insn->op.len;
	const struct kprobe_cell *cell;

	flow->jumps_anywhere |= !count;
	for (u32 at = table; (cell = kprobe_flow_cell(flow, at & ~1)); at += width) {
		const u8 *entry = flow->code.bytes + (at - flow->code.addr);
		u32 target = table + 2 * (width == 1 ? *entry : get_unaligned((const u16 *)entry));

		if (count && at - table == count * width)
			return;
		if (!count && (cell->is_data || cell->reached || cell->is_target))
			return;
		kprobe_map_mark(flow, at & ~1, TABLE);
		if (target > at)
			kprobe_map_land(flow, target, frame);
	}
}

/*
 * Follows a jump table of addresses at @table, for as long as they point into the function.
 * Returns false if the first one does not.
 */
static bool kprobe_map_follow_addresses(struct kprobe_flow *flow, u32 table, struct arm_frame frame)
{
	u32 at;

	for (at = table; at + 3 - flow->code.addr < flow->code.size; at += 4) {
		const void *entry = flow->code.bytes + (at - flow->code.addr);
		u32 target = get_unaligned((const u32 *)entry);

		if (!kprobe_flow_cell(flow, target - KPROBE_THUMB))
			break;
		kprobe_flow_mark_data(flow, at, 4);
		kprobe_map_land(flow, target, frame);
	}
	return at != table;
}

/*
 * Returns where @reg is saved after @insn, which leaves the frame @depth words deep, or 0 if it
 * is not on the stack. @at is where it was saved before.
 */
static int kprobe_map_kept_at(int at, int depth, const struct arm_insn *insn, unsigned int reg)
{
	if (at)
		return at <= depth ? at : 0;
	return insn->saves & BIT(reg) ? depth - hweight16(insn->saves & (BIT(reg) - 1)) : 0;
}

/*
 * Returns the frame at the instruction that runs after @insn. After a call, that is the
 * callee's first instruction.
 */
struct arm_frame kprobe_arm_frame_after(struct arm_frame frame, const struct arm_insn *insn)
{
	int depth = frame.depth + insn->pushes / 4;
	int lr_at = kprobe_map_kept_at(frame.lr_at, depth, insn, REG_LR);
	int fp_at = kprobe_map_kept_at(frame.fp_at, depth, insn, REG_FP);

	if (insn->op.flags & ARM_LINKS)
		return ENTRY_FRAME;
	if (!frame.known || insn->traits & ARM_SETS_SP || insn->pushes % 4 ||
	    insn->flow == ARM_LEAVES || depth != (u16)depth || lr_at != (u8)lr_at ||
	    fp_at != (u8)fp_at)
		return UNKNOWN_FRAME;
	return (struct arm_frame){ .depth = depth, .lr_at = lr_at, .fp_at = fp_at, .known = true };
}

/* Returns the frame at the instruction that follows @insn in memory. */
static struct arm_frame kprobe_map_frame_below(struct arm_frame frame, const struct arm_insn *insn,
					       const struct arm_insn *previous, bool conditional)
{
	/*
	 * A call clobbers lr, so the frame stays known only if lr has been saved. A push of lr
	 * just before the call does not count, because mcount pops it.
	 */
	if (insn->op.flags & ARM_LINKS)
		return frame.lr_at && previous->saves != BIT(REG_LR) ? frame : UNKNOWN_FRAME;
	if (insn->flow != ARM_GOES_ON)
		return frame;
	if (conditional && insn->pushes)
		return UNKNOWN_FRAME;
	return kprobe_arm_frame_after(frame, insn);
}

static u8 kprobe_map_it_after(u8 it, const struct arm_insn *insn)
{
	if (insn->op.form == ARM_IT)
		return insn->op.value;
	return it & 7 ? (it & 0xe0) | (it << 1 & 0x1f) : 0;
}

static void kprobe_map_follow_references(struct kprobe_flow *flow, const struct arm_insn *insn,
					 struct arm_frame frame)
{
	u32 next = insn->addr + insn->op.len, value = insn->op.value;
	bool constant = insn->op.form == ARM_CONSTANT;

	/*
	 * The literal overlaps the second half of an instruction. Only the first half counts as
	 * reached, so mark that as data too, to make the trace start over.
	 */
	if (insn->literal_len && kprobe_map_marks_at(flow, insn->literal & ~1) & TAIL)
		kprobe_flow_mark_data(flow, insn->literal - 2, 1);
	kprobe_flow_mark_data(flow, insn->literal, insn->literal_len);
	if (constant ? insn->op.reg == REG_LR || (KPROBE_THUMB && value & 1) :
		       insn->op.form == ARM_BRANCH && insn->op.flags & ARM_LINKS)
		kprobe_flow_guess(flow, kprobe_map_target_at(flow, value),
				  kprobe_map_state_of(UNKNOWN_FRAME, 0));
	else if (constant)
		kprobe_map_mark(flow, kprobe_map_target_at(flow, value & -KPROBE_INSN_ALIGN),
				ADDRESSED);

	if (insn->flow == ARM_JUMPS)
		kprobe_map_land(flow, value, frame);
	else if (insn->flow == ARM_INDEXES_BYTES || insn->flow == ARM_INDEXES_HALVES)
		kprobe_map_follow_offsets(flow, insn, frame);
	else if (insn->flow == ARM_INDEXES_WORDS)
		flow->jumps_anywhere |= !kprobe_map_follow_addresses(flow, (next + 3) & ~3,
								     frame) &&
					!kprobe_map_follow_addresses(flow, (next + 7) & ~3, frame);
	else if (insn->flow == ARM_COMPUTES)
		flow->jumps_anywhere = true;
}

static bool kprobe_map_leaves_svc_mode(const struct arm_insn *insn, const struct arm_insn *previous)
{
	return insn->traits & ARM_OTHER_MODE ||
	       (insn->traits & ARM_SETS_CONTROL && previous->traits & ARM_NAMES_MODE &&
		insn->op.reg == previous->op.reg);
}

/* Decodes the instruction at @addr and marks its cells. Returns false if none can start there. */
static bool kprobe_map_claim_bytes(struct kprobe_flow *flow, u32 addr, struct arm_insn *insn)
{
	struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);
	struct kprobe_cell *tail = kprobe_flow_cell(flow, addr + 2);

	/* If two instructions overlap, neither can be trusted. */
	if (cell->marks & TAIL)
		kprobe_flow_mark_data(flow, addr - 2, 4);
	if (cell->is_data || cell->marks & TABLE || !kprobe_arm_decode(&flow->code, addr, insn))
		return false;
	if (insn->op.len > KPROBE_INSN_ALIGN) {
		if (tail->is_data || tail->reached || tail->marks & TABLE)
			return false;
		tail->marks |= TAIL;
	}
	cell->marks |= START;
	return true;
}

static void kprobe_map_visit(struct kprobe_flow *flow, unsigned long addr, u64 state)
{
	struct arm_frame frame = ((union arm_state){ state }).frame;
	struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);
	struct arm_insn insn, previous = kprobe_map_insn_before(flow, addr);
	bool conditional;

	if (!kprobe_map_claim_bytes(flow, addr, &insn))
		return;
	kprobe_flow_set_role(flow, addr, insn.role, NULL);
	if (kprobe_map_leaves_svc_mode(&insn, &previous))
		flow->why = "this function changes the processor mode";
	kprobe_map_follow_references(flow, &insn, frame);

	conditional = kprobe_map_it_at(cell) || insn.op.cond != ARM_COND_AL ||
		      insn.op.form == ARM_BRANCH_ZERO || insn.op.form == ARM_BRANCH_NONZERO;
	state = kprobe_map_state_of(kprobe_map_frame_below(frame, &insn, &previous, conditional),
				    kprobe_map_it_after(kprobe_map_it_at(cell), &insn));
	if (insn.op.flags & ARM_LINKS) {
		kprobe_map_mark(flow, addr + insn.op.len, RETURNED_TO);
		kprobe_flow_guess(flow, addr + insn.op.len, state);
	} else if (insn.flow == ARM_GOES_ON || conditional) {
		kprobe_flow_reach(flow, addr + insn.op.len, state);
	}
}

/*
 * Returns how many bytes from @addr on are data or the second half of an instruction. Data
 * whose address is taken is assumed to extend to the next known instruction.
 */
static unsigned long kprobe_map_data_at(const struct kprobe_flow *flow, unsigned long addr)
{
	const struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);
	unsigned long at = addr;
	struct arm_insn insn;

	/* A function often ends in a return that only a call leads to. Few hashes look like one. */
	if (!cell->reached && kprobe_flow_may_be_hash(flow, addr) &&
	    !(kprobe_arm_decode(&flow->code, addr, &insn) && insn.flow == ARM_LEAVES))
		return KPROBE_INSN_ALIGN;
	if (!(cell->marks & ADDRESSED))
		return cell->is_data || cell->marks & (TAIL | TABLE) ? KPROBE_INSN_ALIGN : 0;
	while ((cell = kprobe_flow_cell(flow, at)) && !cell->reached)
		at += KPROBE_INSN_ALIGN;
	return at - addr;
}

/*
 * Guesses whether @code is ARM rather than Thumb code, which kallsyms does not record. Nearly
 * every ARM instruction has the condition "always", so check the first few words for that.
 */
static bool kprobe_map_is_arm_code(const struct kprobe_code *code)
{
	u32 size = min_t(u32, code->size, 16);

	if ((code->addr | size) % 4 || size < 8)
		return false;
	for (u32 at = 0; at < size; at += 4)
		if (get_unaligned_le32(code->bytes + at) >> 28 != ARM_COND_AL)
			return false;
	return true;
}

void kprobe_arm_map_trace(struct kprobe_flow *flow)
{
	kprobe_flow_prepare(flow, kprobe_map_visit, kprobe_map_data_at);
	kprobe_flow_trace(flow, kprobe_map_state_of(ENTRY_FRAME, 0),
			  kprobe_map_state_of(UNKNOWN_FRAME, 0));
	if (KPROBE_THUMB && kprobe_map_is_arm_code(&flow->code))
		flow->why = "this is ARM code in a Thumb kernel";
}

/*
 * Moves @addr back to the start of the instruction that contains it. Returns the instruction's
 * length, or 0 if @addr is not in an instruction.
 */
unsigned int kprobe_arm_map_find_start(const struct kprobe_flow *flow, unsigned long *addr)
{
	const struct kprobe_cell *cell = kprobe_flow_cell(flow, *addr);

	if (!cell || cell->is_data || cell->marks & TABLE || !(cell->marks & (START | TAIL)))
		return 0;
	if (cell->marks & TAIL)
		*addr -= sizeof(u16);
	return KPROBE_THUMB && !(kprobe_map_marks_at(flow, *addr + 2) & TAIL) ? 2 : 4;
}

/* Decodes the instruction at @addr. Returns why it cannot be probed, or NULL. */
const char *kprobe_arm_map_insn(const struct kprobe_flow *flow, u32 addr, struct arm_insn *insn)
{
	const struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);

	if (cell && (cell->is_data || cell->marks & TABLE))
		return "this is data";
	if (cell && cell->marks & TAIL)
		return "this is inside an instruction";
	if (!cell || !(cell->marks & START) || !kprobe_arm_decode(&flow->code, addr, insn))
		return "nothing in the function leads here";

	if (kprobe_map_it_at(cell)) {
		insn->op.cond = kprobe_map_it_at(cell) >> 4;
		insn->op.flags |= ARM_PINNED;
	}
	return kprobe_flow_refusal(flow, addr, insn->why);
}

struct arm_frame kprobe_arm_map_frame(const struct kprobe_flow *flow, u32 addr)
{
	return ((union arm_state){ kprobe_flow_cell(flow, addr)->state }).frame;
}

/*
 * Returns how many bytes a jump at @first would displace, or 0 if the function's own code rules
 * a jump out. kprobe_arm_map_insn() must have accepted @first.
 */
unsigned int kprobe_arm_jump_span(const struct kprobe_flow *flow, const struct arm_insn *first)
{
	u32 next = first->addr + first->op.len;
	const struct kprobe_cell *cell = kprobe_flow_cell(flow, next);
	u8 it = kprobe_map_it_at(kprobe_flow_cell(flow, first->addr));
	struct arm_insn second;

	/* In an IT block, only the last instruction may be a branch. */
	if (first->op.len == KPROBE_JUMP_SIZE)
		return it & 7 ? 0 : KPROBE_JUMP_SIZE;

	if (it || first->op.form == ARM_IT || flow->jumps_anywhere || !cell ||
	    cell->is_target || cell->marks & RETURNED_TO)
		return 0;
	if (!cell->marks && !cell->is_data && kprobe_arm_decode(&flow->code, next, &second) &&
	    second.bits == T16_NOP)
		return KPROBE_JUMP_SIZE;
	return kprobe_arm_map_insn(flow, next, &second) ? 0 : first->op.len + second.op.len;
}
