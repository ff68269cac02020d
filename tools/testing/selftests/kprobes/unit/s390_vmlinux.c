// SPDX-License-Identifier: GPL-2.0
/* The s390 relocator against objdump. See listing.c. */
#include <stdio.h>
#include <stdlib.h>

#define JUMP_LABEL_BYTES	6

#include "../../../../../arch/s390/kernel/kprobes-relocate.h"
#include "tables.h"

static unsigned long thunks[16];

void begin(const void *image)
{
	char name[32];

	find_tables(image);
	for (int reg = 1; reg < ARRAY_SIZE(thunks); reg++) {
		snprintf(name, sizeof(name), "__s390_indirect_jump_r%d", reg);
		thunks[reg] = find_between(image, name, name).addr;
	}
}

unsigned int kprobe_s390_thunk_at(unsigned long addr)
{
	for (int reg = 1; reg < ARRAY_SIZE(thunks); reg++)
		if (addr && thunks[reg] == addr)
			return reg;
	return 0;
}

static bool is(const struct line *line, const char *mnemonic)
{
	return !strcmp(line->mnemonic, mnemonic);
}

static bool releases(const struct line *line)
{
	return (is(line, "sacf") && !strcmp(line->operands, "768")) || is(line, "tend") ||
	       (is(line, "spka") && !strcmp(line->operands, "0"));
}

static bool reserves(const struct line *line)
{
	return (is(line, "sacf") || is(line, "spka") || starts_with(line->mnemonic, "tbegin")) &&
	       !releases(line);
}

/* A branch that never goes has an address too. */
static unsigned long own_target(const struct line *line)
{
	bool is_nop = strstr(line->mnemonic, "nop") ||
		      (starts_with(line->mnemonic, "brc") && starts_with(line->operands, "0,"));

	return is_nop ? 0 : target_of(line);
}

/* A branch to r0 is none. Some of them serialize. */
static bool goes_nowhere(const struct line *line)
{
	return strstr(line->operands, ",%r0") || !strcmp(line->operands, "%r0");
}

static void compare_use_of_pc(const struct function *function, const struct line *line,
			      const struct s390_insn *insn)
{
	const struct s390_op *op = &insn->op;
	bool has_address = op->form == S390_RELATIVE || op->form == S390_BRANCH ||
			   op->form == S390_CALL;
	bool branches = line->mnemonic[0] == 'b' && !is(line, "bcr");

	if (own_target(line) || has_address)
		compare(PC_RELATIVE, function, line,
			has_address && op->value == own_target(line) &&
			(op->form == S390_CALL) == starts_with(line->mnemonic, "bras"));
	else if (branches && !insn->why && !goes_nowhere(line))
		compare(PC_RELATIVE, function, line,
			op->form == (is(line, "basr") ? S390_INDIRECT_CALL : S390_INDIRECT_BRANCH));
}

static bool has_jump(const struct function *function, const struct kprobe_flow *flow,
		     const struct line *at)
{
	unsigned long end = at->addr + kprobe_s390_jump_span(flow, at->addr);
	const struct line *line = function->lines;

	if (end <= at->addr + at->len)
		return end > at->addr;
	if (kprobe_s390_find_landing(&flow->code, at->addr, end))
		return false;
	while (line < end_of(function) && (own_target(line) <= at->addr || own_target(line) >= end))
		line++;
	compare(LANDINGS, function, at, line == end_of(function));
	return true;
}

void check_function(const struct function *function)
{
	struct kprobe_flow flow = {};

	begin_flow(&flow, function);
	kprobe_s390_map_trace(&flow);

	for (const struct line *line = function->lines; line < end_of(function); line++) {
		const struct kprobe_cell *cell = kprobe_flow_cell(&flow, line->addr);
		struct s390_insn insn;
		const char *why = kprobe_s390_map_insn(&flow, line->addr, &insn);

		/* Nothing runs what aligns the next thing. Objdump dumps what it does not know. */
		if (!cell || !line->mnemonic[0] || line->mnemonic[0] == '.' ||
		    (!cell->reached && is(line, "nopr")))
			continue;
		compare(LENGTHS, function, line, !cell->is_data && insn.op.len == line->len);
		compare_use_of_pc(function, line, &insn);
		/* In a long function, the search for landings would take too long. */
		count(function, line, why, function->size < 1024 ? has_jump(function, &flow, line) :
								   line->len == KPROBE_JUMP_SIZE);
		if (is_in_sequence(function, line, reserves, releases)) {
			compare(SEQUENCES, function, line, why);
			count_as_in_sequence();
		}
	}
	free(flow.cells);
}
