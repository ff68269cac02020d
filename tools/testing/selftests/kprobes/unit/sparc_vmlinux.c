// SPDX-License-Identifier: GPL-2.0
/* The sparc64 decoder against objdump. See listing.c. */
#include <stdlib.h>

#include "../../../../../arch/sparc/kernel/kprobes-decode.h"
#include "listing.h"

static struct table jump_labels, fixups;

void begin(const void *image)
{
	jump_labels = find_table(image, "__jump_table");
	fixups = find_table(image, "__ex_table");
}

static bool transfers(const char *name)
{
	return (*name == 'b' && !starts_with(name, "bt") && !starts_with(name, "bmask") &&
		!starts_with(name, "bsh") && !starts_with(name, "bset") &&
		!starts_with(name, "bclr")) ||
	       starts_with(name, "fb") || starts_with(name, "call") || starts_with(name, "jmp") ||
	       (starts_with(name, "ret") && !starts_with(name, "retry")) ||
	       starts_with(name, "iprefetch");
}

static void compare_use_of_pc(const struct function *function, const struct line *line,
			      const struct sparc_op *op)
{
	/* After "!", objdump guesses at what a register holds. */
	unsigned long target = strchr(line->operands, '!') ? 0 : target_of(line);

	if (transfers(line->mnemonic) || sparc_is_delayed(op))
		compare(PC_RELATIVE, function, line,
			transfers(line->mnemonic) && sparc_is_delayed(op) && op->target == target &&
			op->annuls == !!strstr(line->mnemonic, ",a"));
	else if (starts_with(line->operands, "%pc,") || op->form == SPARC_READ_PC)
		compare(PC_RELATIVE, function, line,
			starts_with(line->operands, "%pc,") && op->form == SPARC_READ_PC);
}

/* No compiler writes a branch that is never taken, but an address in a table reads as one. */
static bool is_data(const struct line *line, u32 word)
{
	return word < 0x01000000 || !line->mnemonic[0];
}

/* Nothing runs what the assembler puts in to align the next thing: nops, and a branch over them. */
static bool is_padding(const struct function *function, const struct line *line)
{
	if (!strcmp(line->mnemonic, "b,a") && line + 1 < end_of(function))
		line++;
	return !strcmp(line->mnemonic, "nop");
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
	for (const u32 *entry = jump_labels.start; entry < jump_labels.end; entry += 3) {
		kprobe_flow_add_edge(&flow, word_at(entry), word_at(entry) + sizeof(u32));
		kprobe_flow_add_edge(&flow, word_at(entry), word_at(entry + 1));
	}
	for (const u32 *entry = fixups.start; entry < fixups.end; entry += 2)
		kprobe_flow_add_edge(&flow, word_at(entry), word_at(entry + 1));
	kprobe_sparc_map_trace(&flow);

	for (const struct line *line = function->lines; line < end_of(function); line++) {
		const struct kprobe_cell *cell = kprobe_flow_cell(&flow, line->addr);
		struct sparc_insn insn;
		const char *why = kprobe_sparc_map_insn(&flow, line->addr, &insn);
		bool data = is_data(line, kprobe_flow_word(&flow, line->addr));

		has_code |= !data;
		if (data && has_code)
			compare(DATA, function, line, why);
		if (data || !cell)
			continue;

		if (cell->reached && insn.role != KPROBE_ILLEGAL) {
			compare(LENGTHS, function, line, line->len == KPROBE_INSN_ALIGN);
			compare_use_of_pc(function, line, &insn.op);
		}
		if (cell->reached || !is_padding(function, line))
			count(function, line, why, false);
	}
	free(cells);
	free(words);
}
