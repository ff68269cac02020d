// SPDX-License-Identifier: GPL-2.0
/*
 * Telling a function's instructions from the constants and tables among them,
 * by following every path from its entry. On the way the map learns what one
 * instruction alone cannot say: IT blocks, exclusive sequences, where branches
 * land, and the shape of the stack frame.
 */
#include <linux/kprobes.h>
#include <linux/unaligned.h>

#include "kprobes-relocate.h"

/* These two outlast a pass. */
#define DATA		BIT(0)
#define ENTRY		BIT(1)	/* something outside the code leads here */

#define PENDING		BIT(2)
#define START		BIT(3)
#define TAIL		BIT(4)	/* the second half of an instruction */
#define TABLE		BIT(5)
#define LANDING		BIT(6)
#define ADDRESSED	BIT(7)	/* by adr: it may be data of any size */
#define EXCLUSIVE	BIT(8)
#define RETURNED_TO	BIT(9)
#define VISITED		BIT(10)

#define CODE		(START | TAIL)

/* No exclusive sequence of the kernel's is longer, in instructions. */
#define MAX_EXCLUSIVE	16

#define COND_HI		8

static const struct arm_frame unknown_frame;
static const struct arm_frame entry_frame = { .known = true };

/* NULL outside the function. */
static struct arm_cell *__kprobes cell_at(const struct arm_map *map, u32 addr)
{
	u32 offset = addr - map->code.addr;

	return offset < map->code.size ? &map->cells[offset / KPROBE_INSN_ALIGN] : NULL;
}

static unsigned int __kprobes marks_at(const struct arm_map *map, u32 addr)
{
	return cell_at(map, addr) ? cell_at(map, addr)->marks : 0;
}

static void __kprobes mark(struct arm_map *map, u32 addr, unsigned int marks)
{
	if (cell_at(map, addr))
		cell_at(map, addr)->marks |= marks;
}

/* If it was taken for code, all that followed from that is in doubt. */
static void __kprobes mark_data(struct arm_map *map, u32 addr, unsigned int len)
{
	for (u32 at = addr; at != addr + len; at++) {
		if (marks_at(map, at) & CODE && !(marks_at(map, at) & DATA))
			map->confused = true;
		mark(map, at, DATA);
	}
}

static void __kprobes reach(struct arm_map *map, u32 addr, struct arm_frame frame, u8 it)
{
	struct arm_cell *cell = cell_at(map, addr);

	if (!cell || addr % KPROBE_INSN_ALIGN || cell->marks & (PENDING | VISITED | DATA | TABLE))
		return;
	if (cell->marks & TAIL)
		return mark_data(map, addr - KPROBE_INSN_ALIGN, 2 * KPROBE_INSN_ALIGN);
	cell->marks |= PENDING;
	cell->frame = frame;
	cell->it = it;
	map->changed = true;
}

static void __kprobes land(struct arm_map *map, u32 addr, struct arm_frame frame)
{
	mark(map, addr & ~1, LANDING);
	reach(map, addr & ~1, frame, 0);
}

/*
 * The compiler tests the index of a tbb or tbh just before. Without that, the
 * table ends where something else is known to begin, which is a guess.
 */
static void __kprobes follow_offsets(struct arm_map *map, const struct arm_insn *insn,
				     struct arm_frame frame)
{
	unsigned int width = insn->flow == ARM_INDEXES_BYTES ? 1 : 2;
	u32 table = insn->addr + insn->op.len;

	map->computes |= !insn->cases;
	for (u32 at = table; cell_at(map, at + width - 1); at += width) {
		const u8 *entry = map->code.bytes + (at - map->code.addr);
		u32 target = table + 2 * (width == 1 ? *entry : get_unaligned((const u16 *)entry));

		if (insn->cases && at - table == insn->cases * width)
			return;
		if (!insn->cases && marks_at(map, at) & (DATA | PENDING | CODE | LANDING))
			return;
		mark(map, at, TABLE);
		if (target > at)
			land(map, target, frame);
	}
}

/* Returns false if there are no addresses of the function's at @table. */
static bool __kprobes follow_addresses(struct arm_map *map, u32 table, struct arm_frame frame)
{
	u32 at;

	for (at = table; cell_at(map, at + 3); at += 4) {
		u32 target = get_unaligned((const u32 *)(map->code.bytes + (at - map->code.addr)));

		if (!cell_at(map, target) || target % KPROBE_INSN_ALIGN != KPROBE_THUMB)
			break;
		mark_data(map, at, 4);
		land(map, target, frame);
	}
	return at != table;
}

static void __kprobes mark_exclusive(struct arm_map *map, const struct arm_insn *load)
{
	u32 from = load->addr + load->op.len, at = from;
	struct arm_insn insn;

	for (int i = 0; i < MAX_EXCLUSIVE && arm_decode(&map->code, at, &insn); i++) {
		if (insn.traits & ARM_LOADS_EXCLUSIVE)
			return;
		if (insn.traits & ARM_STORES_EXCLUSIVE) {
			for (; from != at; from += KPROBE_INSN_ALIGN)
				mark(map, from, EXCLUSIVE);
			return;
		}
		at += insn.op.len;
	}
}

/* Where @reg is kept after @insn has made the stack @depth words deep, if it was kept @at. */
static int __kprobes kept_at(int at, int depth, const struct arm_insn *insn, unsigned int reg)
{
	if (at)
		return at <= depth ? at : 0;
	return insn->saves & BIT(reg) ? depth - hweight16(insn->saves & (BIT(reg) - 1)) : 0;
}

/* The frame at the instruction that runs next. After a call, that is the callee's first. */
struct arm_frame __kprobes arm_frame_after(struct arm_frame frame, const struct arm_insn *insn)
{
	int depth = frame.depth + insn->pushes / 4;
	int lr_at = kept_at(frame.lr_at, depth, insn, REG_LR);
	int fp_at = kept_at(frame.fp_at, depth, insn, REG_FP);

	if (insn->op.flags & ARM_LINKS)
		return entry_frame;
	if (!frame.known || insn->traits & ARM_SETS_SP || insn->pushes % 4 ||
	    insn->flow == ARM_LEAVES || depth != (u16)depth || lr_at != (u8)lr_at ||
	    fp_at != (u8)fp_at)
		return unknown_frame;
	return (struct arm_frame){ .depth = depth, .lr_at = lr_at, .fp_at = fp_at, .known = true };
}

/* The frame at the instruction that follows in memory. */
static struct arm_frame __kprobes frame_below(struct arm_frame frame, const struct arm_insn *insn,
					      const struct arm_insn *previous, bool conditional)
{
	/* A call destroys lr. That of mcount also pops the lr that was pushed for it. */
	if (insn->op.flags & ARM_LINKS)
		return frame.lr_at && previous->saves != BIT(REG_LR) ? frame : unknown_frame;
	if (insn->flow != ARM_GOES_ON)
		return frame;
	if (conditional && insn->pushes)
		return unknown_frame;
	return arm_frame_after(frame, insn);
}

static u8 __kprobes it_after(u8 it, const struct arm_insn *insn)
{
	if (insn->op.form == ARM_IT)
		return insn->op.value;
	return it & 7 ? (it & 0xe0) | (it << 1 & 0x1f) : 0;
}

static void __kprobes follow_references(struct arm_map *map, const struct arm_insn *insn,
					struct arm_frame frame)
{
	u32 next = insn->addr + insn->op.len, value = insn->op.value;

	mark_data(map, insn->literal, insn->literal_len);
	if (insn->op.form == ARM_CONSTANT &&
	    (insn->op.reg == REG_LR || (KPROBE_THUMB && value & 1)))
		mark(map, value & ~1, ENTRY);
	else if (insn->op.form == ARM_CONSTANT)
		mark(map, value, ADDRESSED | LANDING);
	else if (insn->op.form == ARM_BRANCH && insn->op.flags & ARM_LINKS)
		mark(map, value & ~1, ENTRY);

	if (insn->flow == ARM_JUMPS)
		land(map, value, frame);
	else if (insn->flow == ARM_INDEXES_BYTES || insn->flow == ARM_INDEXES_HALVES)
		follow_offsets(map, insn, frame);
	else if (insn->flow == ARM_INDEXES_WORDS)
		map->computes |= !follow_addresses(map, (next + 3) & ~3, frame) &&
				 !follow_addresses(map, (next + 7) & ~3, frame);
	else if (insn->flow == ARM_COMPUTES)
		map->computes = true;
}

static bool __kprobes leaves_svc_mode(const struct arm_insn *insn, const struct arm_insn *previous)
{
	return insn->traits & ARM_OTHER_MODE ||
	       (insn->traits & ARM_SETS_CONTROL && previous->traits & ARM_NAMES_MODE &&
		insn->op.reg == previous->op.reg);
}

/* For the second and third of cmp, bhi, and tbb or tbh. */
static bool __kprobes passes_cases_on(const struct arm_insn *insn, const struct arm_insn *previous)
{
	if (previous->addr + previous->op.len != insn->addr)
		return false;
	if (insn->flow == ARM_INDEXES_BYTES || insn->flow == ARM_INDEXES_HALVES)
		return previous->op.cond == COND_HI;
	return insn->op.cond == COND_HI;
}

static bool __kprobes is_conditional(const struct arm_insn *insn, u8 it)
{
	return it || insn->op.cond != ARM_COND_AL || insn->op.form == ARM_BRANCH_ZERO ||
	       insn->op.form == ARM_BRANCH_NONZERO;
}

/* Takes in the pending instruction at @addr. @insn holds the one that was taken in before. */
static void __kprobes visit(struct arm_map *map, u32 addr, struct arm_insn *insn)
{
	struct arm_cell *cell = cell_at(map, addr);
	struct arm_insn previous = *insn;
	bool conditional;
	u32 next;

	cell->marks ^= PENDING | VISITED;
	/* What follows a call that never returns need not be code. */
	if (cell->marks & (DATA | TABLE) ||
	    (cell->marks & RETURNED_TO && cell->marks & ADDRESSED) ||
	    !arm_decode(&map->code, addr, insn))
		return;
	next = addr + insn->op.len;
	if (insn->op.len > KPROBE_INSN_ALIGN) {
		if (marks_at(map, addr + 2) & (DATA | TABLE | START | PENDING))
			return;
		mark(map, addr + 2, TAIL);
	}
	cell->marks |= START;

	if (leaves_svc_mode(insn, &previous))
		map->why = "this function changes the processor mode";
	if (insn->traits & ARM_LOADS_EXCLUSIVE)
		mark_exclusive(map, insn);
	if (passes_cases_on(insn, &previous))
		insn->cases = previous.cases;
	follow_references(map, insn, cell->frame);

	conditional = is_conditional(insn, cell->it);
	if (insn->op.flags & ARM_LINKS)
		mark(map, next, RETURNED_TO);
	if (insn->flow == ARM_GOES_ON || conditional)
		reach(map, next, frame_below(cell->frame, insn, &previous, conditional),
		      it_after(cell->it, insn));
}

/* In address order, as a literal mostly comes after its load. */
static void __kprobes visit_pending(struct arm_map *map)
{
	struct arm_insn insn = {};

	while (map->changed && !map->confused) {
		map->changed = false;
		for (u32 addr = map->code.addr; cell_at(map, addr); addr += KPROBE_INSN_ALIGN)
			if (marks_at(map, addr) & PENDING && !map->confused)
				visit(map, addr, &insn);
	}
}

static void __kprobes land_on_entries(struct arm_map *map)
{
	for (u32 addr = map->code.addr; cell_at(map, addr); addr += KPROBE_INSN_ALIGN)
		if (marks_at(map, addr) & ENTRY && !(marks_at(map, addr) & TAIL))
			land(map, addr, unknown_frame);
}

/* A computed jump may lead to whatever is left, but for data whose address is taken. */
static void __kprobes visit_gaps(struct arm_map *map)
{
	bool in_data = false;

	for (u32 addr = map->code.addr; cell_at(map, addr); addr += KPROBE_INSN_ALIGN) {
		unsigned int marks = marks_at(map, addr);

		in_data = !(marks & CODE) && (in_data || marks & ADDRESSED);
		if (!in_data && !(marks & CODE)) {
			reach(map, addr, unknown_frame, 0);
			visit_pending(map);
		}
	}
}

/* kallsyms does not tell. Nearly every ARM instruction is unconditional. */
static bool __kprobes is_arm_code(const struct arm_code *code)
{
	u32 size = min_t(u32, code->size, 16);

	if ((code->addr | size) % 4 || size < 8)
		return false;
	for (u32 at = 0; at < size; at += 4)
		if (get_unaligned_le32(code->bytes + at) >> 28 != ARM_COND_AL)
			return false;
	return true;
}

/* Before arm_map_trace(): execution may arrive at @addr in a way that the code does not show. */
void __kprobes arm_map_add_entry(struct arm_map *map, u32 addr)
{
	mark(map, addr, ENTRY);
}

void __kprobes arm_map_trace(struct arm_map *map)
{
	/* Each pass but the last finds more data, so there is an end. */
	do {
		for (u32 addr = map->code.addr; cell_at(map, addr); addr += KPROBE_INSN_ALIGN)
			cell_at(map, addr)->marks &= DATA | ENTRY;
		map->why = NULL;
		map->computes = false;
		map->confused = false;

		reach(map, map->code.addr, entry_frame, 0);
		while (map->changed && !map->confused) {
			visit_pending(map);
			land_on_entries(map);
			if (!map->changed && map->computes)
				visit_gaps(map);
		}
	} while (map->confused);

	if (KPROBE_THUMB && is_arm_code(&map->code))
		map->why = "this is ARM code in a Thumb kernel";
}

/*
 * Moves @addr back to the start of its instruction. Returns the length of that,
 * or 0 if it is none.
 */
unsigned int __kprobes arm_map_find_start(const struct arm_map *map, unsigned long *addr)
{
	struct arm_insn insn;

	if (marks_at(map, *addr) & (DATA | TABLE))
		return 0;
	if (marks_at(map, *addr) & TAIL) {
		*addr -= sizeof(u16);
		return sizeof(u32);
	}
	if (marks_at(map, *addr) & START && arm_decode(&map->code, *addr, &insn))
		return insn.op.len;
	return 0;
}

/* Decodes the instruction at @addr. Returns why it cannot be probed, or NULL. */
const char *__kprobes arm_map_insn(const struct arm_map *map, u32 addr, struct arm_insn *insn)
{
	unsigned int marks = marks_at(map, addr);

	if (marks & (DATA | TABLE))
		return "this is data";
	if (marks & TAIL)
		return "this is inside an instruction";
	if (!(marks & START) || !arm_decode(&map->code, addr, insn))
		return "nothing in the function leads here";
	if (marks & EXCLUSIVE)
		return "this is between an exclusive load and its store";

	if (cell_at(map, addr)->it) {
		insn->op.cond = cell_at(map, addr)->it >> 4;
		insn->op.flags |= ARM_PINNED;
	}
	return insn->why ?: map->why;
}

struct arm_frame __kprobes arm_map_frame(const struct arm_map *map, u32 addr)
{
	return cell_at(map, addr)->frame;
}

/*
 * How many bytes a jump displaces at @first, which arm_map_insn() has accepted,
 * or 0 if the function itself shows that there can be none.
 */
unsigned int __kprobes arm_jump_span(const struct arm_map *map, const struct arm_insn *first)
{
	u8 it = cell_at(map, first->addr)->it;
	u32 next = first->addr + first->op.len;
	struct arm_insn second;

	/* A branch may only be the last of an IT block. */
	if (first->op.len == KPROBE_JUMP_SIZE)
		return it & 7 ? 0 : KPROBE_JUMP_SIZE;

	if (it || first->op.form == ARM_IT || map->computes ||
	    marks_at(map, next) & (LANDING | RETURNED_TO))
		return 0;
	if (!marks_at(map, next) && arm_decode(&map->code, next, &second) && second.bits == T16_NOP)
		return KPROBE_JUMP_SIZE;
	return arm_map_insn(map, next, &second) ? 0 : first->op.len + second.op.len;
}
