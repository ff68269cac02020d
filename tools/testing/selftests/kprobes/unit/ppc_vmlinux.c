// SPDX-License-Identifier: GPL-2.0
/* The PowerPC relocator against objdump. See listing.c. */
#include <stdlib.h>

#include "../../../../../arch/powerpc/kernel/kprobes-relocate.h"
#include "listing.h"

#ifdef CONFIG_PPC64
#define JUMP_LABEL_WORDS	4
#define ADDRESS_MASK		~0UL
#else
#define JUMP_LABEL_WORDS	3
#define ADDRESS_MASK		0xffffffffUL
#endif

static struct table jump_labels, fixups;

void begin(const void *image)
{
	jump_labels = find_table(image, "__jump_table");
	fixups = find_table(image, "__ex_table");
}

static bool is_branch(const char *name)
{
	return *name == 'b' && !starts_with(name, "bperm") && !starts_with(name, "br") &&
	       !starts_with(name, "bcd");
}

static void compare_use_of_pc(const struct function *function, const struct line *line,
			      const struct ppc_op *op)
{
	bool branches = op->form >= PPC_BRANCH && op->form <= PPC_BRANCH_CTR;
	bool has_address = op->form == PPC_BRANCH || op->form == PPC_PC_RELATIVE;
	unsigned long target = target_of(line);

	if (target || has_address)
		compare(PC_RELATIVE, function, line,
			has_address && (op->value & ADDRESS_MASK) == target);
	else if (branches || is_branch(line->mnemonic))
		compare(PC_RELATIVE, function, line, branches && is_branch(line->mnemonic) &&
			!strstr(line->mnemonic, "ctr") == (op->form == PPC_BRANCH_LR));
	else if (op->form == PPC_CONSTANT || starts_with(line->mnemonic, "lnia") ||
		 strstr(line->mnemonic, "pcis"))
		compare(PC_RELATIVE, function, line, op->form == PPC_CONSTANT);
}

/* Nothing runs what the assembler or the linker has put in to align the next thing. */
static bool is_padding(const struct line *line)
{
	return !strcmp(line->mnemonic, "nop") ||
	       (!strcmp(line->mnemonic, "ori") && !strcmp(line->operands, "r2,r2,0"));
}

static bool stores_conditionally(const struct line *line)
{
	return starts_with(line->mnemonic, "st") && strstr(line->mnemonic, "cx.");
}

static bool reserves(const struct line *line)
{
	return strstr(line->mnemonic, "arx");
}

void check_function(const struct function *function)
{
	unsigned long nr_words = function->size / sizeof(u32);
	u32 *words = calloc(nr_words + 1, sizeof(*words));
	struct kprobe_cell *cells = calloc(nr_words + 1, sizeof(*cells));
	struct kprobe_flow flow = { words, function->addr, nr_words, cells };
	bool has_code = false;

	for (unsigned long i = 0; i < nr_words; i++)
		words[i] = word_at(function->bytes + i * sizeof(u32));
	for (const u32 *entry = jump_labels.start; entry < jump_labels.end;
	     entry += JUMP_LABEL_WORDS) {
		unsigned long code = address_in(&jump_labels, entry);

		kprobe_flow_add_edge(&flow, code, code + sizeof(u32));
		kprobe_flow_add_edge(&flow, code, address_in(&jump_labels, entry + 1));
	}
	for (const u32 *entry = fixups.start; entry < fixups.end; entry += 2)
		kprobe_flow_add_edge(&flow, address_in(&fixups, entry),
				     address_in(&fixups, entry + 1));
	kprobe_ppc_map_trace(&flow);

	for (const struct line *line = function->lines; line < end_of(function); line++) {
		const struct kprobe_cell *cell = kprobe_flow_cell(&flow, line->addr);
		bool is_data = line->mnemonic[0] == '.' || !line->mnemonic[0];
		struct ppc_insn insn;
		const char *why = kprobe_ppc_map_insn(&flow, line->addr, &insn);

		/*
		 * A small negative distance in a table reads as floating point, which C
		 * here never is.
		 */
		is_data |= line->mnemonic[0] == 'f' && insn.words[0] >> 16 == 0xffff;
		has_code |= !is_data;
		if (is_data && has_code)
			compare(DATA, function, line, why);
		if (is_data || !cell)
			continue;

		if (cell->reached) {
			compare(LENGTHS, function, line, insn.op.len == line->len);
			compare_use_of_pc(function, line, &insn.op);
		}
		if (cell->reached || !is_padding(line))
			count(function, line, why, true);
		if (cell->reached &&
		    is_in_sequence(function, line, reserves, stores_conditionally)) {
			compare(SEQUENCES, function, line, why);
			count_as_in_sequence();
		}
	}
	free(cells);
	free(words);
}
