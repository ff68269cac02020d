// SPDX-License-Identifier: GPL-2.0
/* The lookup of names in ELF files. user_test has it search real ones. */
#define _GNU_SOURCE
#include <errno.h>

#include "../../kselftest.h"
#include "elf_file.h"

static void expect(const char *what, long got, long want, const char *reason)
{
	bool good = got == want && (!reason || strstr(why, reason));

	if (!good)
		ksft_print_msg("got %ld (%s), not %ld\n", got, got < 0 ? why : "a place", want);
	ksft_test_result(good, "%s\n", what);
}

#define FIND(name, offset)	find(&file, sizeof(file), machine, name, offset)
#define CODE			((long)offsetof(typeof(file), code))

#define CHANGED(member, value) ({			\
	typeof(file) copy = file;			\
							\
	copy.member = (value);				\
	find(&copy, sizeof(copy), machine, "plain", 0);	\
})

static void check_names(void)
{
	u16 machine = EM_X86_64;
	struct file64 file = make_file64(machine);

	expect("a global name wins over a local one", FIND("plain", 0), CODE + 16, NULL);
	expect("an offset counts from the name", FIND("plain", 3), CODE + 19, NULL);
	expect("a local name is found", FIND("odd", 0), CODE + 29, NULL);
	expect("the default version wins", FIND("versioned", 0), CODE + 8, NULL);
	expect("a prefix is no match", FIND("plai", 0), -ENOENT, "no symbol");
	expect("a longer name is no match", FIND("plainer", 0), -ENOENT, "no symbol");
	expect("an import is refused", FIND("import", 0), -ENOENT, "imports");
	expect("two local functions are ambiguous", FIND("twin", 0), -EINVAL, "several");
	expect("a variable is refused", FIND("datum", 0), -EINVAL, "not a function");
	expect("an indirect function is refused", FIND("chosen", 0), -EINVAL, "indirect");
	expect("an offset past the code is refused", FIND("plain", 48), -EINVAL, "code");
	expect("a file offset in the code is taken", FIND(NULL, CODE + 63), CODE + 63, NULL);
	expect("a file offset in the data is refused", FIND(NULL, CODE + 64), -EINVAL, "code");
}

static void check_damage(void)
{
	u16 machine = EM_X86_64;
	struct file64 file = make_file64(machine);
	long refused = 0;

	for (size_t size = 0; size < sizeof(file); size++)
		refused += find(&file, size, machine, "plain", 0) == -ENOEXEC;
	expect("every truncation is refused", refused, sizeof(file), NULL);

	expect("other magic", CHANGED(header.e_ident[1], 'X'), -ENOEXEC, "not an ELF");
	expect("another class", CHANGED(header.e_ident[EI_CLASS], 3), -ENOEXEC, "another machine");
	expect("another byte order", CHANGED(header.e_ident[EI_DATA], 3),
	       -ENOEXEC, "another machine");
	expect("another machine", CHANGED(header.e_machine, EM_RISCV), -ENOEXEC, "another machine");
	expect("an object file", CHANGED(header.e_type, ET_REL), -ENOEXEC, "neither");
	expect("no sections", CHANGED(header.e_shnum, 0), -ENOENT, "stripped");
	expect("sections that wrap around", CHANGED(header.e_shoff, -8), -ENOEXEC, "bounds");
	expect("a wrong entry size", CHANGED(sections[STATIC].sh_entsize, 1),
	       -ENOEXEC, "wrong size");
	expect("a huge table", CHANGED(sections[STATIC].sh_size, -1), -ENOEXEC, "bounds");
	expect("a bad link", CHANGED(sections[STATIC].sh_link, NR_SECTIONS), -ENOEXEC, "lacks");
	expect("a name past its table", CHANGED(statics[1].st_name, sizeof(NAMES)),
	       -ENOEXEC, "name");
	expect("a name without an end", CHANGED(sections[STRINGS].sh_size, 4), -ENOEXEC, "name");
	expect("a segment past the end", CHANGED(segments[0].p_filesz, 1 << 20),
	       -ENOEXEC, "truncated");
}

static void check_32_bits(void)
{
	struct file32 file = make_file32(EM_386);
	u16 machine = EM_X86_64;

	expect("a 64-bit kernel takes its 32-bit files", FIND("plain", 0), CODE + 16, NULL);
	machine = EM_ARM;
	file = make_file32(machine);
	expect("ARM code is taken", FIND("versioned", 0), CODE + 8, NULL);
	expect("Thumb code is refused", FIND("odd", 0), -EINVAL, "Thumb");
}

static void check_ppc64(void)
{
	u16 machine = EM_PPC64;
	struct file64 file = make_file64(machine);

	expect("ELFv1 goes through the descriptor", FIND("described", 0), CODE + 32, NULL);
	expect("ELFv1 takes a name of code", FIND("plain", 0), CODE + 16, NULL);
	file.header.e_flags = 2;
	expect("ELFv2 goes to the local entry", CHANGED(statics[2].st_other, 3 << 5),
	       CODE + 24, NULL);
}

int main(void)
{
	ksft_print_header();
	ksft_set_plan(33);
	check_names();
	check_damage();
	check_32_bits();
	check_ppc64();
	ksft_finished();
}
