// SPDX-License-Identifier: GPL-2.0
/* The RISC-V relocator against objdump. See listing.c. */
#include <stdlib.h>

#include "../../../../../arch/riscv/kernel/kprobes-relocate.h"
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
	return starts_with(line->mnemonic, "lr.");
}

static bool releases(const struct line *line)
{
	return starts_with(line->mnemonic, "sc.") || starts_with(line->mnemonic, "wrs.");
}

/* Objdump also works out what an auipc and its partner come to, but as a comment. */
static rv_word_t own_target(const struct line *line)
{
	if (is(line, "auipc"))
		return line->addr + (s32)(strtoul(strchr(line->operands, ',') + 1, NULL, 16) << 12);
	return strchr(line->operands, '#') ? 0 : target_of(line);
}

static void compare_use_of_pc(const struct function *function, const struct line *line,
			      const struct rv_op *op)
{
	bool has_address = op->form >= RV_ADDRESS && op->form != RV_JUMP_TO_REGISTER;
	bool to_register = is(line, "jr") || is(line, "jalr") || is(line, "ret");
	bool links = (op->form == RV_JUMP || op->form == RV_JUMP_TO_REGISTER) && op->rd;

	if (own_target(line) || has_address)
		compare(PC_RELATIVE, function, line,
			has_address && op->value == own_target(line) && links == is(line, "jal"));
	else if (to_register || op->form == RV_JUMP_TO_REGISTER)
		compare(PC_RELATIVE, function, line,
			to_register && op->form == RV_JUMP_TO_REGISTER &&
			links == is(line, "jalr"));
}

static bool has_jump(const struct function *function, const struct kprobe_flow *flow)
{
	struct kprobe_code code = { function->bytes, function->addr, function->size };
	unsigned long end = function->addr + kprobe_rv_jump_span(flow, function->addr);

	if (end == function->addr || kprobe_rv_find_landing(&code, function->addr, end))
		return false;
	for (const struct line *line = function->lines; line < end_of(function); line++)
		if (!is(line, "auipc") && own_target(line))
			compare(LANDINGS, function, line,
				own_target(line) <= function->addr || own_target(line) >= end);
	return true;
}

void check_function(const struct function *function)
{
	struct kprobe_flow flow = {};

	begin_flow(&flow, function);
	kprobe_rv_map_trace(&flow);

	for (const struct line *line = function->lines; line < end_of(function); line++) {
		const struct kprobe_cell *cell = kprobe_flow_cell(&flow, line->addr);
		struct rv_insn insn;
		const char *why = kprobe_rv_map_insn(&flow, line->addr, &insn);

		/* Nothing runs what aligns the next thing. */
		if (!cell || !line->mnemonic[0] ||
		    (!cell->reached && (is(line, "nop") || !insn.word)))
			continue;
		compare(LENGTHS, function, line, !cell->is_data && insn.op.len == line->len);
		compare_use_of_pc(function, line, &insn.op);
		count(function, line, why, line == function->lines && has_jump(function, &flow));
		if (is_in_sequence(function, line, reserves, releases)) {
			compare(SEQUENCES, function, line, why);
			count_as_in_sequence();
		}
	}
	free(flow.cells);
}
