// SPDX-License-Identifier: GPL-2.0
/* The ARM or Thumb relocator against objdump. See listing.c. */
#include <stdlib.h>

#include "../../../../../arch/arm/kernel/kprobes-relocate.h"
#include "listing.h"

static struct table jump_labels, fixups;

void begin(const void *image)
{
	jump_labels = find_table(image, "__jump_table");
	fixups = find_table(image, "__ex_table");
}

/* The operands, without the comment and the name of a target. */
static bool mentions_pc(const char *operands)
{
	const char *at = strstr(operands, "pc");

	return at && at < operands + strcspn(operands, "@;<");
}

static bool reads_pc(const struct line *line)
{
	const char *name = line->mnemonic, *rest = strchr(line->operands, ',');

	if (starts_with(name, "ldm") || starts_with(name, "pop"))
		return false;
	if (starts_with(name, "str") || starts_with(name, "push") || starts_with(name, "pl") ||
	    starts_with(name, "tb") || starts_with(name, "cmp") ||
	    (starts_with(name, "add") && line->len == 2))
		return mentions_pc(line->operands);
	return rest && mentions_pc(rest);
}

static void compare_use_of_pc(const struct function *function, const struct line *line,
			      const struct arm_insn *insn)
{
	const struct arm_op *op = &insn->op;
	u32 target = target_of(line), ours = insn->literal_len ? insn->literal : op->value;
	bool branches = target && !strpbrk(line->operands, "@;");
	bool pinned = op->flags & ARM_PINNED;

	if (insn->why)
		return;
	if (branches)
		compare(PC_RELATIVE, function, line, pinned && (ours & ~1) == target);
	else if (reads_pc(line))
		compare(PC_RELATIVE, function, line,
			pinned && (!target || op->form == ARM_HINT || ours == target));
	else if (mentions_pc(line->operands) || starts_with(line->mnemonic, "bx") ||
		 starts_with(line->mnemonic, "blx"))
		compare(PC_RELATIVE, function, line, op->flags & ARM_WRITES_PC);
	else if (op->flags)
		compare(PC_RELATIVE, function, line, starts_with(line->mnemonic, "it"));
}

static bool is_landing(const struct function *function, u32 addr)
{
	for (const struct line *line = function->lines; line < end_of(function); line++)
		if (target_of(line) == addr)
			return true;
	return false;
}

/* Nothing runs what the assembler or the linker has put in to align the next thing. */
static bool is_padding(const struct line *line, const struct arm_insn *insn)
{
	return starts_with(line->mnemonic, "nop") || !insn->bits;
}

static bool reserves(const struct line *line)
{
	return starts_with(line->mnemonic, "ldrex");
}

static bool releases(const struct line *line)
{
	return starts_with(line->mnemonic, "strex") || starts_with(line->mnemonic, "clrex");
}

/* A stub goes back with no exception return, so it needs a barrier after a change of DACR. */
static void check_barriers(const struct function *function)
{
	for (const struct line *line = function->lines; line < end_of(function) - 1; line++)
		if (starts_with(line->mnemonic, "mcr") && strstr(line->operands, "cr3, cr0"))
			compare(BARRIERS, function, line, starts_with(line[1].mnemonic, "isb"));
}

void check_function(const struct function *function)
{
	struct kprobe_flow flow = {
		.words = function->bytes,
		.start = function->addr,
		.count = function->size / KPROBE_INSN_ALIGN,
		.cells = calloc(function->size, sizeof(struct kprobe_cell)),
		.short_words = KPROBE_THUMB,
	};
	bool has_code = false;

	for (const u32 *entry = jump_labels.start; entry < jump_labels.end; entry += 3) {
		kprobe_flow_add_edge(&flow, entry[0], entry[0] + 4);
		kprobe_flow_add_edge(&flow, entry[0], entry[1] & ~1);
	}
	for (const u32 *entry = fixups.start; entry < fixups.end; entry += 2)
		kprobe_flow_add_edge(&flow, entry[0] & ~1, entry[1] & ~1);
	kprobe_arm_map_trace(&flow);
	if (strstr(function->name, "probe_") && strstr(function->name, "_entry"))
		check_barriers(function);

	for (const struct line *line = function->lines; line < end_of(function); line++) {
		struct arm_insn insn, mapped;
		const char *why = kprobe_arm_map_insn(&flow, line->addr, &mapped);
		unsigned int span = why ? 0 : kprobe_arm_jump_span(&flow, &mapped);
		bool is_data = line->mnemonic[0] == '.' || !line->mnemonic[0];

		/* kallsyms cannot tell a symbol for data from a function. */
		has_code |= !is_data;
		if (is_data && has_code)
			compare(DATA, function, line, why);
		if (is_data)
			continue;
		if (line->unit != KPROBE_INSN_ALIGN) {
			count(function, line, "this is the other instruction set", false);
			continue;
		}

		kprobe_arm_decode(&flow.code, line->addr, &insn);
		compare(LENGTHS, function, line, insn.op.len == line->len);
		compare_use_of_pc(function, line, &insn);
		if (span > line->len)
			compare(LANDINGS, function, line,
				!is_landing(function, line->addr + line->len));
		if (!why || !is_padding(line, &insn))
			count(function, line, why, span);
		if (is_in_sequence(function, line, reserves, releases)) {
			compare(SEQUENCES, function, line, why);
			count_as_in_sequence();
		}
	}
	free(flow.cells);
}
