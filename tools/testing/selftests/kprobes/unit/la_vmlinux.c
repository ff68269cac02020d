// SPDX-License-Identifier: GPL-2.0
/* The LoongArch decoder against objdump. See listing.c. */
#include <stdlib.h>

#include "../../../../../arch/loongarch/kernel/kprobes-relocate.h"
#include "tables.h"

void begin(const void *image)
{
	find_tables(image);
}

static bool is(const struct line *line, const char *mnemonic)
{
	return !strcmp(line->mnemonic, mnemonic);
}

static bool reserves(const struct line *line)
{
	return starts_with(line->mnemonic, "ll.") || starts_with(line->mnemonic, "llacq");
}

static bool releases(const struct line *line)
{
	return starts_with(line->mnemonic, "sc.") || starts_with(line->mnemonic, "screl");
}

/* Objdump gives the immediate of an instruction that adds to the PC, and not the sum. */
static unsigned long own_target(const struct line *line)
{
	unsigned long value;

	if (!starts_with(line->mnemonic, "pc"))
		return target_of(line);
	value = strtol(strchr(line->operands, ',') + 1, NULL, 0);
	if (is(line, "pcalau12i"))
		return (line->addr & ~0xfffUL) + (value << 12);
	return line->addr + (value << (is(line, "pcaddi") ? 2 : is(line, "pcaddu12i") ? 12 : 18));
}

static void compare_use_of_pc(const struct function *function, const struct line *line,
			      const struct la_op *op)
{
	bool to_register = is(line, "jr") || is(line, "jirl") || is(line, "ret");

	if (to_register || (op->form == LA_JUMP && op->rj))
		compare(PC_RELATIVE, function, line, to_register && op->form == LA_JUMP);
	else if (own_target(line) || op->form > LA_MODE)
		compare(PC_RELATIVE, function, line,
			op->form > LA_MODE && op->value == own_target(line) &&
			(op->form == LA_JUMP && op->rd) == is(line, "bl"));
}

void check_function(const struct function *function)
{
	struct kprobe_flow flow = {};

	begin_flow(&flow, function);
	kprobe_la_map_trace(&flow);

	for (const struct line *line = function->lines; line < end_of(function); line++) {
		const struct kprobe_cell *cell = kprobe_flow_cell(&flow, line->addr);
		struct la_insn insn;
		const char *why = kprobe_la_map_insn(&flow, line->addr, &insn);

		/* Nothing runs what aligns the next thing. */
		if (!cell || (!cell->reached && (is(line, "nop") || !insn.word)))
			continue;
		compare(LENGTHS, function, line, line->len == sizeof(u32));
		compare_use_of_pc(function, line, &insn.op);
		count(function, line, why, true);
		if (is_in_sequence(function, line, reserves, releases)) {
			compare(SEQUENCES, function, line, why);
			count_as_in_sequence();
		}
	}
	free(flow.cells);
}
