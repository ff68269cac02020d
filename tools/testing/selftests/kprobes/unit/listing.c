// SPDX-License-Identifier: GPL-2.0
/*
 * Runs a relocator over every instruction of a kernel, and compares it with objdump:
 *
 *	objdump -dz --insn-width=16 vmlinux | x86_vmlinux vmlinux BLACKLIST
 *
 * BLACKLIST is a copy of that kernel's /sys/kernel/debug/kprobes/blacklist, without KASLR.
 */
#include <ctype.h>
#include <elf.h>
#include <fcntl.h>
#include <sys/mman.h>

#include "../../kselftest.h"
#include "listing.h"

#define MAX_SHOWN	10

static const char *const claims[NR_CHECKS] = {
	[LENGTHS] = "lengths agree",
	[PC_RELATIVE] = "all that depends on the PC is recognized, with its address",
	[DATA] = "no data is taken for an instruction",
	[LANDINGS] = "no branch lands in a jump",
	[SEQUENCES] = "all from a reservation to its store is refused",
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
		ksft_print_msg("%lx in %s: %s: %s\n", line->addr, function->name, line->mnemonic, why);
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

#define SIZE(type)	(is_wide ? sizeof(Elf64_##type) : sizeof(Elf32_##type))
#define READ(type, at, member)	number_at(&((const type *)(at))->member, sizeof(((type *)0)->member))
#define FIELD(type, at, member)	(is_wide ? READ(Elf64_##type, at, member) : READ(Elf32_##type, at, member))

/* Where the file holds the contents at a symbol, or NULL. */
static const void *find_symbol(const void *image, const char *prefix, const char *name,
			       unsigned long *addr)
{
	const void *sections = image + FIELD(Ehdr, image, e_shoff), *table = sections, *symbol;
	const char *names;

	while (FIELD(Shdr, table, sh_type) != SHT_SYMTAB)
		table += SIZE(Shdr);
	names = image + FIELD(Shdr, sections + FIELD(Shdr, table, sh_link) * SIZE(Shdr), sh_offset);
	symbol = image + FIELD(Shdr, table, sh_offset);
	for (u64 left = FIELD(Shdr, table, sh_size); left; left -= SIZE(Sym), symbol += SIZE(Sym)) {
		const void *section = sections + FIELD(Sym, symbol, st_shndx) * SIZE(Shdr);
		const char *its = names + FIELD(Sym, symbol, st_name);

		if (!starts_with(its, prefix) || strcmp(its + strlen(prefix), name))
			continue;
		*addr = FIELD(Sym, symbol, st_value);
		return image + FIELD(Shdr, section, sh_offset) + (*addr - FIELD(Shdr, section, sh_addr));
	}
	return NULL;
}

struct table find_table(const void *image, const char *name)
{
	struct table table = {};

	table.end = find_symbol(image, "__stop_", name, &table.addr);
	table.start = find_symbol(image, "__start_", name, &table.addr);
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
		if (++last == function->lines + function->nr_lines || begins(last) || last - line > 32)
			return false;
	return true;
}

static void end_function(struct function *function)
{
	blacklisted = false;
	for (unsigned int i = 0; i < blacklist_len; i++)
		blacklisted |= function->addr >= blacklist[i].start && function->addr < blacklist[i].end;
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

		/* The other sections of code hold the boot header, and patches that run only as copies. */
		if (starts_with(text, "Disassembly of section"))
			is_text = strstr(text, ".text") && !strstr(text, ".head.text");
		if (!is_text)
			continue;

		/* Kallsyms leaves out the assembler's own labels, which RISC-V keeps for its linker. */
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
		ksft_exit_fail_msg("usage: objdump -dz --insn-width=16 vmlinux | %s vmlinux BLACKLIST\n",
				   argv[0]);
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
					 claims[check], compared[check] - differed[check], compared[check]);
	for (int i = 0; reasons[i].why; i++)
		ksft_print_msg("%8lu refused: %s\n", reasons[i].count, reasons[i].why);
	ksft_print_msg("%.2f%% have room for a jump\n", 100.0 * as_jumps / instructions);
	if (in_sequences)
		ksft_print_msg("%.2f%% of all outside the blacklist can be probed\n", 100.0 * accepted / instructions);
	instructions -= in_sequences;
	ksft_test_result(accepted && accepted >= 0.99 * instructions,
			 "at least 99%% outside the blacklist%s can be probed (%.2f%% of %lu)\n",
			 in_sequences ? " and the reservations" : "", 100.0 * accepted / instructions, instructions);
	ksft_finished();
}
