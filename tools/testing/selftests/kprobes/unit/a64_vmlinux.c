// SPDX-License-Identifier: GPL-2.0
/* The arm64 relocator against objdump. See listing.c. */
#include <stdlib.h>

#include "../../../../../arch/arm64/kernel/kprobes-relocate.h"
#include "tables.h"

#define ALTERNATIVE_WORDS	3

static struct table alternatives;

void begin(const void *image)
{
	find_tables(image);
	alternatives = find_between(image, "__alt_instructions", "__alt_instructions_end");
}

/* The replacement of an alternative runs only as a copy, and is kept after the code. */
static bool is_replacement(unsigned long addr)
{
	for (const u32 *entry = alternatives.start; entry < alternatives.end;
	     entry += ALTERNATIVE_WORDS)
		if (addr - address_in(&alternatives, entry + 1) < ((const u8 *)(entry + 2))[3])
			return true;
	return false;
}

static bool is_any(const struct line *line, const char *const *prefixes)
{
	while (*prefixes && !starts_with(line->mnemonic, *prefixes))
		prefixes++;
	return *prefixes;
}

#define IS_ANY(line, ...)	is_any(line, (const char *const []){ __VA_ARGS__, NULL })

static bool reserves(const struct line *line)
{
	return IS_ANY(line, "ldx", "ldax");
}

static bool releases(const struct line *line)
{
	return IS_ANY(line, "stx", "stlx", "wfe");
}

static void compare_use_of_pc(const struct function *function, const struct line *line,
			      const struct a64_op *op)
{
	bool has_address = op->form == A64_ADDRESS || op->form == A64_LITERAL ||
			   (op->form >= A64_BRANCH && op->form < A64_BRANCH_TO_REGISTER);
	bool to_register = IS_ANY(line, "br", "blr", "ret", "eret", "drps") && !IS_ANY(line, "brk");
	bool links = IS_ANY(line, "bl");

	if (op->form != A64_NOTHING && (target_of(line) || has_address))
		compare(PC_RELATIVE, function, line,
			has_address && op->value == target_of(line) && op->links == links);
	else if (to_register || op->form == A64_BRANCH_TO_REGISTER)
		compare(PC_RELATIVE, function, line,
			to_register && op->form == A64_BRANCH_TO_REGISTER && op->links == links);
}

void check_function(const struct function *function)
{
	struct kprobe_flow flow = {};
	bool has_code = false;

	begin_flow(&flow, function);
	kprobe_a64_map_trace(&flow);

	for (const struct line *line = function->lines; line < end_of(function); line++) {
		const struct kprobe_cell *cell = kprobe_flow_cell(&flow, line->addr);
		bool is_data = IS_ANY(line, ".word", ".short", ".byte") || !line->mnemonic[0];
		struct a64_insn insn;
		const char *why = kprobe_a64_map_insn(&flow, line->addr, &insn);

		has_code |= !is_data;
		if (is_data && has_code)
			compare(DATA, function, line, why);
		if (is_data || !cell)
			continue;

		compare(LENGTHS, function, line, line->len == sizeof(u32));
		compare_use_of_pc(function, line, &insn.op);
		/* Nothing runs what aligns the next thing. */
		if (cell->reached || !(IS_ANY(line, "nop", "udf") || is_replacement(line->addr)))
			count(function, line, why, true);
		if (cell->reached && !IS_ANY(line, "wfe") &&
		    is_in_sequence(function, line, reserves, releases)) {
			compare(SEQUENCES, function, line, why);
			count_as_in_sequence();
		}
	}
	free(flow.cells);
}
