// SPDX-License-Identifier: GPL-2.0
/* The MIPS relocator against objdump. See listing.c. */
#include <stdlib.h>

#include "../../../../../arch/mips/kernel/kprobes-relocate.h"
#include "listing.h"

/* All code counts as reached, so the kernel's tables add nothing. */
void begin(const void *image)
{
}

static bool is(const struct line *line, const char *mnemonic)
{
	return !strcmp(line->mnemonic, mnemonic);
}

static bool reserves(const struct line *line)
{
	return is(line, "ll") || is(line, "lld");
}

static bool releases(const struct line *line)
{
	return is(line, "sc") || is(line, "scd");
}

static void compare_use_of_pc(const struct function *function, const struct line *line,
			      const struct mips_op *op)
{
	const char *name = line->mnemonic;
	bool to_register = name[0] == 'j' && (strchr(name, 'r') || name[1] == 'i');
	bool is_compact = name[strlen(name) - 1] == 'c';

	if (target_of(line) || to_register || op->form >= MIPS_BRANCH)
		compare(PC_RELATIVE, function, line,
			op->form == (to_register ? MIPS_INDIRECT : MIPS_BRANCH) &&
			(to_register || op->value == target_of(line)) &&
			!op->link == !strstr(name, "al") && !op->delay == is_compact);
}

static bool has_jump(const struct function *function, const struct kprobe_flow *flow,
		     const struct line *at)
{
	unsigned int span = kprobe_mips_jump_span(flow, at->addr);
	const struct line *line = function->lines;

	if (span <= at->len)
		return span;
	/* In a long function, the search for landings would take too long. */
	if ((function->size > 1024 && at != line) ||
	    kprobe_mips_find_landing(&flow->code, at->addr))
		return false;
	while (line < end_of(function) && target_of(line) != at->addr + at->len)
		line++;
	compare(LANDINGS, function, at, line == end_of(function));
	return true;
}

void check_function(const struct function *function)
{
	struct kprobe_flow flow = { function->bytes, function->addr, function->size / 4 };

	flow.cells = calloc(flow.count + 1, sizeof(*flow.cells));
	kprobe_mips_map_trace(&flow);

	for (const struct line *line = function->lines; line < end_of(function); line++) {
		const struct kprobe_cell *cell = kprobe_flow_cell(&flow, line->addr);
		struct mips_place place;
		struct mips_insn insn;
		const char *why = kprobe_mips_map_place(&flow, line->addr, &place);

		/* Nothing runs what aligns the next thing. Objdump dumps what it does not know. */
		if (!cell || !line->mnemonic[0] || line->mnemonic[0] == '.' ||
		    (!cell->reached && is(line, "nop")))
			continue;
		kprobe_mips_fetch(&flow.code, line->addr, &insn);
		compare(LENGTHS, function, line, line->len == sizeof(u32));
		compare_use_of_pc(function, line, &insn.op);
		count(function, line, why, has_jump(function, &flow, line));
		if (is_in_sequence(function, line, reserves, releases)) {
			compare(SEQUENCES, function, line, why);
			count_as_in_sequence();
		}
	}
	free(flow.cells);
}
