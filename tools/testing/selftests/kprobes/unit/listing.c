// SPDX-License-Identifier: GPL-2.0
/*
 * Runs a relocator over every instruction of a kernel, and compares it with objdump:
 *
 *	objdump -dz --insn-width=16 vmlinux | x86_vmlinux vmlinux BLACKLIST
 *
 * BLACKLIST is a copy of that kernel's /sys/kernel/debug/kprobes/blacklist, without KASLR.
 */
#include <ctype.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <linux/elf.h>

#include "../../kselftest.h"
#include "listing.h"

#define MAX_SHOWN	10
#define USAGE		"usage: objdump -dz --insn-width=16 vmlinux | %s vmlinux BLACKLIST\n"

static const char *const claims[NR_CHECKS] = {
	[LENGTHS] = "lengths agree",
	[PC_RELATIVE] = "all that depends on the PC is recognized, with its address",
	[DATA] = "no data is taken for an instruction",
	[LANDINGS] = "no branch lands in a jump",
	[SEQUENCES] = "all from a reservation to its store is refused",
	[BARRIERS] = "a barrier follows each write of DACR in a stub",
};

static unsigned long compared[NR_CHECKS], differed[NR_CHECKS];
static unsigned long instructions, accepted, as_jumps, in_sequences;

static struct {
	unsigned long start, end;
} blacklist[8192];

static unsigned int blacklist_len;
static bool blacklisted;

static struct {
	const char *why;
	unsigned long count;
} reasons[64];

void compare(enum check check, const struct function *function, const struct line *line, bool agree)
{
	if (check == DATA && blacklisted)
		return;
	compared[check]++;
	if (!agree && differed[check]++ < MAX_SHOWN)
		ksft_print_msg("not so that %s: %lx in %s: %s %s\n", claims[check], line->addr,
			       function->name, line->mnemonic, line->operands);
}

void count(const struct function *function, const struct line *line, const char *why, bool jumps)
{
	unsigned int i = 0;

	if (blacklisted)
		return;
	instructions++;
	accepted += !why;
	as_jumps += !why && jumps;
	if (!why)
		return;
	if (getenv("VERBOSE"))
		ksft_print_msg("%lx in %s: %s: %s\n", line->addr, function->name,
			       line->mnemonic, why);
	while (reasons[i].why && strcmp(reasons[i].why, why))
		i++;
	reasons[i].why = why;
	reasons[i].count++;
}

void count_as_in_sequence(void)
{
	in_sequences += !blacklisted;
}

unsigned long target_of(const struct line *line)
{
	const char *at = strstr(line->operands, " <");

	while (at && at > line->operands && isxdigit(at[-1]))
		at--;
	return at ? strtoul(at, NULL, 16) : 0;
}

bool starts_with(const char *text, const char *prefix)
{
	return !strncmp(text, prefix, strlen(prefix));
}

static bool is_wide, is_big_endian;

static u64 number_at(const void *bytes, unsigned int size)
{
	u64 number = 0;

	for (unsigned int i = 0; i < size; i++)
		number = number << 8 | ((const u8 *)bytes)[is_big_endian ? i : size - 1 - i];
	return number;
}

u32 word_at(const void *bytes)
{
	return number_at(bytes, sizeof(u32));
}

#define READ(field)	number_at(&(field), sizeof(field))

struct section {
	u64 type, link, addr, offset, size;
};

static struct section section_at(const void *image, unsigned int index)
{
	u64 table = is_wide ? READ(((const struct elf64_hdr *)image)->e_shoff) :
			      READ(((const struct elf32_hdr *)image)->e_shoff);
	const struct elf64_shdr *wide = image + table + index * sizeof(*wide);
	const struct elf32_shdr *narrow = image + table + index * sizeof(*narrow);

	return (struct section){
		.type = is_wide ? READ(wide->sh_type) : READ(narrow->sh_type),
		.link = is_wide ? READ(wide->sh_link) : READ(narrow->sh_link),
		.addr = is_wide ? READ(wide->sh_addr) : READ(narrow->sh_addr),
		.offset = is_wide ? READ(wide->sh_offset) : READ(narrow->sh_offset),
		.size = is_wide ? READ(wide->sh_size) : READ(narrow->sh_size),
	};
}

struct symbol {
	u64 name, section, value;
};

static struct symbol symbol_at(const void *entry)
{
	const struct elf64_sym *wide = entry;
	const struct elf32_sym *narrow = entry;

	return (struct symbol){
		.name = is_wide ? READ(wide->st_name) : READ(narrow->st_name),
		.section = is_wide ? READ(wide->st_shndx) : READ(narrow->st_shndx),
		.value = is_wide ? READ(wide->st_value) : READ(narrow->st_value),
	};
}

/* Where the file holds the contents at a symbol, or NULL. */
static const void *find_symbol(const void *image, const char *prefix, const char *name,
			       unsigned long *addr)
{
	size_t entry_size = is_wide ? sizeof(struct elf64_sym) : sizeof(struct elf32_sym);
	struct section table = {}, section;
	const char *names;

	for (unsigned int i = 0; table.type != SHT_SYMTAB; i++)
		table = section_at(image, i);
	names = image + section_at(image, table.link).offset;
	for (u64 at = 0; at < table.size; at += entry_size) {
		struct symbol symbol = symbol_at(image + table.offset + at);
		const char *its = names + symbol.name;

		if (!starts_with(its, prefix) || strcmp(its + strlen(prefix), name))
			continue;
		section = section_at(image, symbol.section);
		*addr = symbol.value;
		return image + section.offset + (*addr - section.addr);
	}
	return NULL;
}

bool has_symbol(const void *image, const char *name)
{
	unsigned long addr;

	return find_symbol(image, "", name, &addr);
}

struct table find_table(const void *image, const char *name)
{
	struct table table = {};

	table.end = find_symbol(image, "__stop_", name, &table.addr);
	table.start = find_symbol(image, "__start_", name, &table.addr);
	return table;
}

struct table find_between(const void *image, const char *start, const char *end)
{
	struct table table = {};

	table.end = find_symbol(image, "", end, &table.addr);
	table.start = find_symbol(image, "", start, &table.addr);
	return table;
}

unsigned long address_in(const struct table *table, const u32 *entry)
{
	return table->addr + sizeof(u32) * (entry - table->start) + (s32)word_at(entry);
}

bool is_in_sequence(const struct function *function, const struct line *line,
		    bool (*begins)(const struct line *line), bool (*ends)(const struct line *line))
{
	const struct line *first = line, *last = line;

	while (!begins(first))
		if (first == function->lines || ends(--first) || line - first > 32)
			return false;
	while (!ends(last))
		if (++last == end_of(function) || begins(last) || last - line > 32)
			return false;
	return true;
}

static void end_function(struct function *function)
{
	blacklisted = false;
	for (unsigned int i = 0; i < blacklist_len; i++)
		blacklisted |= function->addr >= blacklist[i].start &&
			       function->addr < blacklist[i].end;
	if (function->nr_lines)
		check_function(function);
	function->nr_lines = 0;
	function->size = 0;
}

/* "address:<tab>hex digits<tab>mnemonic operands". Objdump groups only little-endian bytes. */
static void add_line(struct function *function, unsigned long addr, const char *text)
{
	static unsigned long room;
	struct line *line;

	if (function->size + 16 > room) {
		room = 2 * room + 4096;
		function->bytes = realloc(function->bytes, room);
		function->lines = realloc(function->lines, room * sizeof(*line));
		if (!function->bytes || !function->lines)
			ksft_exit_fail_msg("out of memory\n");
	}
	line = &function->lines[function->nr_lines++];
	*line = (struct line){ .addr = addr };
	while (isxdigit(*text) && line->len < 16) {
		char *end;
		unsigned long group = strtoul(text, &end, 16);

		line->unit = (end - text) / 2;
		for (unsigned int i = 0; i < line->unit; i++, line->len++)
			function->bytes[function->size++] = group >> 8 * i;
		text = end + strspn(end, " ");
	}
	/* An object is dumped as hex digits and characters, with no tab between them. */
	if (*text != '\t' || sscanf(text, "\t%31s %159[^\n]", line->mnemonic, line->operands) < 2)
		line->operands[0] = '\0';
}

static void read_listing(void)
{
	static struct function function;
	char text[1024], *rest;
	bool is_text = false;

	while (fgets(text, sizeof(text), stdin)) {
		unsigned long addr = strtoul(text, &rest, 16);

		/*
		 * The other sections of code hold the boot header, and patches that run
		 * only as copies.
		 */
		if (starts_with(text, "Disassembly of section"))
			is_text = strstr(text, ".text") && !strstr(text, ".head.text");
		if (!is_text)
			continue;

		/* Kallsyms omits the assembler's own labels, which RISC-V keeps for its linker. */
		if (starts_with(rest, " <.L"))
			continue;
		if (!strncmp(rest, " <", 2)) {
			end_function(&function);
			function.addr = addr;
			snprintf(function.name, sizeof(function.name), "%.*s",
				 (int)strcspn(rest + 2, ">"), rest + 2);
		} else if (!strncmp(rest, ":\t", 2) && addr == function.addr + function.size) {
			add_line(&function, addr, rest + 2);
		}
	}
	end_function(&function);
}

int main(int argc, char **argv)
{
	int fd = argc == 3 ? open(argv[1], O_RDONLY) : -1;
	void *image = mmap(NULL, lseek(fd, 0, SEEK_END), PROT_READ, MAP_PRIVATE, fd, 0);
	FILE *file = argc == 3 ? fopen(argv[2], "r") : NULL;
	int plan = 1;

	ksft_print_header();
	if (image == MAP_FAILED || !file)
		ksft_exit_fail_msg(USAGE, argv[0]);
	while (blacklist_len < ARRAY_SIZE(blacklist) &&
	       fscanf(file, "%lx-%lx%*[^\n]", &blacklist[blacklist_len].start,
		      &blacklist[blacklist_len].end) == 2)
		blacklist_len++;
	fclose(file);

	is_wide = ((u8 *)image)[EI_CLASS] == ELFCLASS64;
	is_big_endian = ((u8 *)image)[EI_DATA] == ELFDATA2MSB;
	begin(image);
	read_listing();

	/* Not every instruction set has data among its code. */
	for (int check = 0; check < NR_CHECKS; check++)
		plan += check <= PC_RELATIVE || compared[check];
	ksft_set_plan(plan);
	for (int check = 0; check < NR_CHECKS; check++)
		if (check <= PC_RELATIVE || compared[check])
			ksft_test_result(compared[check] && !differed[check], "%s (%lu of %lu)\n",
					 claims[check], compared[check] - differed[check],
					 compared[check]);
	for (int i = 0; reasons[i].why; i++)
		ksft_print_msg("%8lu refused: %s\n", reasons[i].count, reasons[i].why);
	ksft_print_msg("%.2f%% have room for a jump\n", 100.0 * as_jumps / instructions);
	if (in_sequences)
		ksft_print_msg("%.2f%% of all outside the blacklist can be probed\n",
			       100.0 * accepted / instructions);
	instructions -= in_sequences;
	ksft_test_result(accepted && accepted >= 0.99 * instructions,
			 "at least 99%% outside the blacklist%s can be probed (%.2f%% of %lu)\n",
			 in_sequences ? " and the reservations" : "",
			 100.0 * accepted / instructions, instructions);
	ksft_finished();
}
