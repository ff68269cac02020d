/* SPDX-License-Identifier: GPL-2.0 */
/* A small ELF file of either class, and a way to search bytes in memory. */
#ifndef UNIT_ELF_FILE_H
#define UNIT_ELF_FILE_H

#include <assert.h>
#include <linux/elf.h>

#include "../../../../../kernel/kprobes/symbols/elf.h"

#define NAMES		"\0plain\0twin\0import\0datum\0chosen\0versioned\0described\0odd"
#define CODE_ADDRESS	0x40000
#define DATA_ADDRESS	0x80000

enum { BLANK, DYNAMIC, STATIC, STRINGS, VERSIONS, NR_SECTIONS };

struct file32 {
	struct elf32_hdr header;
	struct elf32_phdr segments[2];
	struct elf32_sym dynamic[4], statics[9];
	u16 versions[4];
	char names[sizeof(NAMES)];
	u8 code[64];
	u64 descriptor;
	struct elf32_shdr sections[NR_SECTIONS];
};

struct file64 {
	struct elf64_hdr header;
	struct elf64_phdr segments[2];
	struct elf64_sym dynamic[4], statics[9];
	u16 versions[4];
	char names[sizeof(NAMES)];
	u8 code[64];
	u64 descriptor;
	struct elf64_shdr sections[NR_SECTIONS];
};

#define NAME(text)	((char *)memmem(NAMES, sizeof(NAMES), text, sizeof(text)) - NAMES)
#define SYMBOL(text, bind, type, section, value)					\
	{ .st_name = NAME(text), .st_info = (bind) << 4 | (type), .st_shndx = (section),	\
	  .st_value = (value) }
#define FUNCTION(text, bind, offset)	SYMBOL(text, bind, STT_FUNC, 1, CODE_ADDRESS + (offset))

/* These initialize a variable named "file", of either class. */
#define OFFSET(part)	((u8 *)&(part) - (u8 *)&file)
#define PART(part, type, entry)								\
	{ .sh_type = (type), .sh_link = STRINGS, .sh_entsize = (entry),			\
	  .sh_offset = OFFSET(part), .sh_size = sizeof(part) }
#define SEGMENT(part, address, flags)							\
	{ .p_type = PT_LOAD, .p_flags = (flags), .p_vaddr = (address),			\
	  .p_offset = OFFSET(part), .p_filesz = sizeof(part) }
#define CONTENTS(class, machine) {							\
	.header = {									\
		.e_ident = { 0x7f, 'E', 'L', 'F', (class),				\
			     htole16(1) == 1 ? ELFDATA2LSB : ELFDATA2MSB },		\
		.e_type = ET_DYN, .e_machine = (machine),				\
		.e_phoff = OFFSET(file.segments), .e_phnum = 2,				\
		.e_shoff = OFFSET(file.sections), .e_shnum = NR_SECTIONS,		\
		.e_phentsize = sizeof(file.segments[0]),				\
		.e_shentsize = sizeof(file.sections[0]),				\
	},										\
	.segments = { SEGMENT(file.code, CODE_ADDRESS, PF_X),				\
		      SEGMENT(file.descriptor, DATA_ADDRESS, PF_W) },			\
	.dynamic = { {}, FUNCTION("versioned", STB_GLOBAL, 4),				\
		     FUNCTION("versioned", STB_GLOBAL, 8),				\
		     SYMBOL("import", STB_GLOBAL, STT_FUNC, SHN_UNDEF, 0) },		\
	.versions = { 0, 0x8002, 3 },							\
	.statics = { {}, FUNCTION("plain", STB_LOCAL, 12),				\
		     FUNCTION("plain", STB_GLOBAL, 16),					\
		     FUNCTION("twin", STB_LOCAL, 20), FUNCTION("twin", STB_LOCAL, 24),	\
		     FUNCTION("odd", STB_LOCAL, 29),					\
		     SYMBOL("datum", STB_GLOBAL, STT_OBJECT, 1, DATA_ADDRESS),		\
		     SYMBOL("chosen", STB_GLOBAL, 10, 1, CODE_ADDRESS),			\
		     SYMBOL("described", STB_GLOBAL, STT_FUNC, 1, DATA_ADDRESS) },	\
	.names = NAMES, .descriptor = CODE_ADDRESS + 32,				\
	.sections = { {}, PART(file.dynamic, SHT_DYNSYM, sizeof(file.dynamic[0])),	\
		      PART(file.statics, SHT_SYMTAB, sizeof(file.statics[0])),		\
		      PART(file.names, SHT_STRTAB, 0),					\
		      PART(file.versions, 0x6fffffff, sizeof(u16)) },			\
}

static struct file32 make_file32(u16 machine)
{
	struct file32 file = CONTENTS(ELFCLASS32, machine);

	return file;
}

static struct file64 make_file64(u16 machine)
{
	struct file64 file = CONTENTS(ELFCLASS64, machine);

	return file;
}

struct in_memory {
	struct kprobe_elf elf;
	const u8 *bytes;
};

static int read_memory(struct kprobe_elf *elf, void *buf, size_t len, u64 pos)
{
	assert(pos <= elf->size && len <= elf->size - pos);
	memcpy(buf, container_of(elf, struct in_memory, elf)->bytes + pos, len);
	return 0;
}

static const char *why;

/* The offset in the file, or an errno. */
static void check_offer(struct kprobe_elf *elf, const char *name)
{
	assert(strlen(name) < 96);
}

static long find(const void *bytes, size_t size, u16 machine, const char *name, u64 offset)
{
	struct in_memory file = {
		.elf = { .read = read_memory, .size = size, .machine = machine,
			 .offer = check_offer },
		.bytes = bytes,
	};
	u64 pos;
	int err = kprobe_elf_find(&file.elf, name, offset, &pos);

	why = file.elf.why;
	assert(err ? err < 0 && why : pos < size);
	return err ?: (long)pos;
}

#endif /* UNIT_ELF_FILE_H */
