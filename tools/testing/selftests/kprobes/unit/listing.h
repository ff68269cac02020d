/* SPDX-License-Identifier: GPL-2.0 */
/* Between listing.c, which reads objdump's output, and the file for an instruction set. */
#ifndef UNIT_LISTING_H
#define UNIT_LISTING_H

#include <linux/kernel.h>

struct line {
	unsigned long addr;
	unsigned int len;
	unsigned int unit;	/* the bytes in each group of hex digits */
	char mnemonic[32];
	char operands[160];	/* with objdump's comment */
};

/* A symbol and all up to the next. */
struct function {
	char name[128];
	unsigned long addr, size;
	u8 *bytes;
	struct line *lines;
	unsigned int nr_lines;
};

/* Just past the last line. */
static inline const struct line *end_of(const struct function *function)
{
	return function->lines + function->nr_lines;
}

enum check { LENGTHS, PC_RELATIVE, DATA, LANDINGS, SEQUENCES, BARRIERS, NR_CHECKS };

/* Counts one comparison with objdump. */
void compare(enum check check, const struct function *function, const struct line *line,
	     bool agree);

/* Counts an instruction that may run. @why is NULL if it can be probed. */
void count(const struct function *function, const struct line *line, const char *why, bool jumps);

/* Also call this for one that is refused as part of a sequence that no interrupt may part. */
void count_as_in_sequence(void);

/* The address that objdump has worked out for the line, or 0. */
unsigned long target_of(const struct line *line);

bool starts_with(const char *text, const char *prefix);

bool has_symbol(const void *image, const char *name);

/* What lies between the symbols __start_NAME and __stop_NAME; empty if they are missing. */
struct table {
	const u32 *start, *end;
	unsigned long addr;
};

struct table find_table(const void *image, const char *name);

/* The same for any two symbols. */
struct table find_between(const void *image, const char *start, const char *end);

/* The address that a word of a table stands for, if it is a distance from itself. */
unsigned long address_in(const struct table *table, const u32 *entry);

/* Whether @line is from a load-exclusive to the end of its sequence, by objdump's word. */
bool is_in_sequence(const struct function *function, const struct line *line,
		    bool (*begins)(const struct line *line), bool (*ends)(const struct line *line));

/* A word in the kernel's byte order. */
u32 word_at(const void *bytes);

/* What each instruction set supplies. @image is the whole ELF file. */
void begin(const void *image);
void check_function(const struct function *function);

#endif /* UNIT_LISTING_H */
