// SPDX-License-Identifier: GPL-2.0
/*
 * From a name in an ELF file to the offset of its code.
 *
 * Anyone may have written the file, and may still be writing it. So nothing is
 * allocated for it, every byte comes through kprobe_elf_fetch(), which checks the
 * bounds, and a table is gone through at most twice.
 */
#include <linux/elf.h>
#include <linux/errno.h>
#include <linux/kprobes.h>
#include <linux/string.h>

#include "elf.h"

#define SECTION_VERSIONS	0x6fffffff
#define VERSION_HIDDEN		0x8000
#define SYMBOL_INDIRECT		10

#define PPC64_ABI_MASK		3
#define PPC64_LOCAL_ENTRY_SHIFT	5

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define HOST_DATA	ELFDATA2MSB
#else
#define HOST_DATA	ELFDATA2LSB
#endif

#define TRUNCATED	"the file is truncated, or a table in it is out of bounds"

static int kprobe_elf_refuse(struct kprobe_elf *elf, int err, const char *why)
{
	elf->why = why;
	return err;
}

static bool kprobe_elf_fits(u64 start, u64 len, u64 size)
{
	return start <= size && len <= size - start;
}

/* Copies @len bytes, which are fewer than a window's. */
static int kprobe_elf_fetch(struct kprobe_elf *elf, struct kprobe_elf_window *window, void *to,
			    size_t len, u64 pos)
{
	if (!kprobe_elf_fits(pos, len, elf->size))
		return kprobe_elf_refuse(elf, -ENOEXEC, TRUNCATED);

	if (pos < window->start || !kprobe_elf_fits(pos - window->start, len, window->len)) {
		int err;

		window->start = pos;
		window->len = min_t(u64, sizeof(window->bytes), elf->size - pos);
		err = elf->read(elf, window->bytes, window->len, pos);
		if (err) {
			window->len = 0;
			return kprobe_elf_refuse(elf, err, "the file cannot be read");
		}
	}
	memcpy(to, window->bytes + (pos - window->start), len);
	return 0;
}

#define SIZE_OF(elf, type) \
	((elf)->is_64 ? sizeof(struct elf64_##type) : sizeof(struct elf32_##type))

/* These four give the 64-bit form for either class. They widen only the members that are used. */
static int kprobe_elf_fetch_hdr(struct kprobe_elf *elf, struct elf64_hdr *to, u64 pos)
{
	struct elf32_hdr narrow;
	int err;

	if (elf->is_64)
		return kprobe_elf_fetch(elf, &elf->tables, to, sizeof(*to), pos);
	err = kprobe_elf_fetch(elf, &elf->tables, &narrow, sizeof(narrow), pos);
	if (err)
		return err;

	*to = (struct elf64_hdr){
		.e_type = narrow.e_type,
		.e_machine = narrow.e_machine,
		.e_phoff = narrow.e_phoff,
		.e_shoff = narrow.e_shoff,
		.e_flags = narrow.e_flags,
		.e_phentsize = narrow.e_phentsize,
		.e_phnum = narrow.e_phnum,
		.e_shentsize = narrow.e_shentsize,
		.e_shnum = narrow.e_shnum,
	};
	return 0;
}

static int kprobe_elf_fetch_phdr(struct kprobe_elf *elf, struct elf64_phdr *to, u64 pos)
{
	struct elf32_phdr narrow;
	int err;

	if (elf->is_64)
		return kprobe_elf_fetch(elf, &elf->tables, to, sizeof(*to), pos);
	err = kprobe_elf_fetch(elf, &elf->tables, &narrow, sizeof(narrow), pos);
	if (err)
		return err;

	*to = (struct elf64_phdr){
		.p_type = narrow.p_type,
		.p_flags = narrow.p_flags,
		.p_offset = narrow.p_offset,
		.p_vaddr = narrow.p_vaddr,
		.p_filesz = narrow.p_filesz,
	};
	return 0;
}

static int kprobe_elf_fetch_shdr(struct kprobe_elf *elf, struct elf64_shdr *to, u64 pos)
{
	struct elf32_shdr narrow;
	int err;

	if (elf->is_64)
		return kprobe_elf_fetch(elf, &elf->tables, to, sizeof(*to), pos);
	err = kprobe_elf_fetch(elf, &elf->tables, &narrow, sizeof(narrow), pos);
	if (err)
		return err;

	*to = (struct elf64_shdr){
		.sh_type = narrow.sh_type,
		.sh_offset = narrow.sh_offset,
		.sh_size = narrow.sh_size,
		.sh_link = narrow.sh_link,
		.sh_entsize = narrow.sh_entsize,
	};
	return 0;
}

static int kprobe_elf_fetch_sym(struct kprobe_elf *elf, struct elf64_sym *to, u64 pos)
{
	struct elf32_sym narrow;
	int err;

	if (elf->is_64)
		return kprobe_elf_fetch(elf, &elf->tables, to, sizeof(*to), pos);
	err = kprobe_elf_fetch(elf, &elf->tables, &narrow, sizeof(narrow), pos);
	if (err)
		return err;

	*to = (struct elf64_sym){
		.st_name = narrow.st_name,
		.st_info = narrow.st_info,
		.st_other = narrow.st_other,
		.st_shndx = narrow.st_shndx,
		.st_value = narrow.st_value,
	};
	return 0;
}

struct table {
	u64 start, size;
};

struct header {
	u16 machine;
	u32 flags;
	struct table segments, sections;
};

static int kprobe_elf_check_table(struct kprobe_elf *elf, struct table table, u64 entry_size,
				  u64 right_size)
{
	if (table.size && entry_size != right_size)
		return kprobe_elf_refuse(elf, -ENOEXEC,
					 "a table in the file has entries of the wrong size");
	if (!kprobe_elf_fits(table.start, table.size, elf->size))
		return kprobe_elf_refuse(elf, -ENOEXEC, TRUNCATED);
	return 0;
}

static bool kprobe_elf_runs_on(u16 machine, u16 kernel)
{
	return machine == kernel || (kernel == EM_X86_64 && machine == EM_386) ||
	       (kernel == EM_PPC64 && machine == EM_PPC) ||
	       (kernel == EM_SPARCV9 && (machine == EM_SPARC || machine == EM_SPARC32PLUS));
}

static int kprobe_elf_read_header(struct kprobe_elf *elf, struct header *header)
{
	u8 ident[EI_NIDENT] = {};
	struct elf64_hdr raw;
	int err;

	err = kprobe_elf_fetch(elf, &elf->tables, ident, min_t(u64, sizeof(ident), elf->size), 0);
	if (err)
		return err;
	if (memcmp(ident, ELFMAG, SELFMAG))
		return kprobe_elf_refuse(elf, -ENOEXEC, "this is not an ELF file");
	elf->is_64 = ident[EI_CLASS] == ELFCLASS64;
	err = kprobe_elf_fetch_hdr(elf, &raw, 0);
	if (err)
		return err;

	header->machine = raw.e_machine;
	header->flags = raw.e_flags;
	if ((!elf->is_64 && ident[EI_CLASS] != ELFCLASS32) || ident[EI_DATA] != HOST_DATA ||
	    !kprobe_elf_runs_on(header->machine, elf->machine))
		return kprobe_elf_refuse(elf, -ENOEXEC, "the file is for another machine");
	if (raw.e_type != ET_EXEC && raw.e_type != ET_DYN)
		return kprobe_elf_refuse(elf, -ENOEXEC,
					 "the file is neither a program nor a shared library");

	header->segments.start = raw.e_phoff;
	header->segments.size = raw.e_phnum * SIZE_OF(elf, phdr);
	header->sections.start = raw.e_shoff;
	header->sections.size = raw.e_shnum * SIZE_OF(elf, shdr);
	return kprobe_elf_check_table(elf, header->segments, raw.e_phentsize, SIZE_OF(elf, phdr)) ?:
	       kprobe_elf_check_table(elf, header->sections, raw.e_shentsize, SIZE_OF(elf, shdr));
}

enum wanted { CODE_AT_OFFSET, CODE_AT_ADDRESS, DATA_AT_ADDRESS };

/* Finds the segment that holds @place, and makes that an offset in the file. */
static int kprobe_elf_locate(struct kprobe_elf *elf, const struct header *header,
			     enum wanted wanted, u64 *place)
{
	for (u64 at = 0; at < header->segments.size; at += SIZE_OF(elf, phdr)) {
		struct elf64_phdr raw;
		u64 start, size, base;
		int err;

		err = kprobe_elf_fetch_phdr(elf, &raw, header->segments.start + at);
		if (err)
			return err;
		if (raw.p_type != PT_LOAD)
			continue;

		start = raw.p_offset;
		size = raw.p_filesz;
		base = wanted == CODE_AT_OFFSET ? start : raw.p_vaddr;
		if (!kprobe_elf_fits(start, size, elf->size))
			return kprobe_elf_refuse(elf, -ENOEXEC, TRUNCATED);
		if (*place >= base && *place - base < size &&
		    (wanted == DATA_AT_ADDRESS || (raw.p_flags & PF_X))) {
			*place = *place - base + start;
			return 0;
		}
	}
	return kprobe_elf_refuse(elf, -EINVAL, "this place is not in the file's code");
}

struct symbols {
	struct table entries, names, versions;
};

struct section {
	u32 type, link;
	u64 entry_size;
	struct table table;
};

static int kprobe_elf_read_section(struct kprobe_elf *elf, const struct header *header, u64 index,
				   struct section *section)
{
	u64 at = index * SIZE_OF(elf, shdr);
	struct elf64_shdr raw;
	int err;

	if (at >= header->sections.size)
		return kprobe_elf_refuse(elf, -ENOEXEC,
					 "a table in the file refers to a section that it lacks");
	err = kprobe_elf_fetch_shdr(elf, &raw, header->sections.start + at);
	if (!err)
		*section = (struct section){
			raw.sh_type, raw.sh_link, raw.sh_entsize, { raw.sh_offset, raw.sh_size },
		};
	return err;
}

/* The first symbol table of @type. What the file lacks stays empty. */
static int kprobe_elf_find_symbols(struct kprobe_elf *elf, const struct header *header, u32 type,
				   struct symbols *symbols)
{
	struct section section, names = {};
	int err = 0;

	for (u64 i = 0; !err && i * SIZE_OF(elf, shdr) < header->sections.size; i++) {
		err = kprobe_elf_read_section(elf, header, i, &section);
		if (!err && section.type == type && !symbols->entries.size) {
			err = kprobe_elf_check_table(elf, section.table, section.entry_size,
						     SIZE_OF(elf, sym)) ?:
			      kprobe_elf_read_section(elf, header, section.link, &names) ?:
			      kprobe_elf_check_table(elf, names.table, 1, 1);
			symbols->entries = section.table;
			symbols->names = names.table;
		} else if (!err && section.type == SECTION_VERSIONS && type == SHT_DYNSYM) {
			err = kprobe_elf_check_table(elf, section.table, section.entry_size,
						     sizeof(u16));
			symbols->versions = section.table;
		}
	}
	return err;
}

/* Returns 1 if the string at @at in @names is @name, 0 if not, or an errno. */
static int kprobe_elf_is_named(struct kprobe_elf *elf, struct table names, u64 at, const char *name)
{
	for (; at < names.size; at++, name++) {
		char byte;
		int err = kprobe_elf_fetch(elf, &elf->names, &byte, 1, names.start + at);

		if (err)
			return err;
		if (byte != *name || !byte)
			return byte == *name;
	}
	return kprobe_elf_refuse(elf, -ENOEXEC, "a symbol's name is out of bounds");
}

/* Which of the symbols of one name is meant: the highest. */
enum rank { MISSING, IMPORTED, LOCAL, OLD_VERSION, GLOBAL };

struct match {
	enum rank rank;
	bool ambiguous;
	u64 value;
	u8 type, other;
};

static void kprobe_elf_consider(struct match *best, struct match match)
{
	if (match.rank > best->rank)
		*best = match;
	else if (match.rank == best->rank && match.value != best->value)
		best->ambiguous = true;
}

static int kprobe_elf_search(struct kprobe_elf *elf, const struct header *header, u32 type,
			     const char *name, struct match *best)
{
	struct symbols symbols = {};
	u64 size = SIZE_OF(elf, sym);
	int err = kprobe_elf_find_symbols(elf, header, type, &symbols);

	/* The first entry is a blank. */
	for (u64 i = 1; !err && kprobe_elf_fits(i * size, size, symbols.entries.size); i++) {
		struct elf64_sym raw;
		u16 version = 0;

		err = kprobe_elf_fetch_sym(elf, &raw, symbols.entries.start + i * size) ?:
		      kprobe_elf_is_named(elf, symbols.names, raw.st_name, name);
		if (err <= 0)
			continue;

		err = 0;
		if (kprobe_elf_fits(i * sizeof(version), sizeof(version), symbols.versions.size))
			err = kprobe_elf_fetch(elf, &elf->versions, &version, sizeof(version),
					       symbols.versions.start + i * sizeof(version));
		kprobe_elf_consider(best, (struct match){
			.rank = raw.st_shndx == SHN_UNDEF ? IMPORTED :
				ELF_ST_BIND(raw.st_info) == STB_LOCAL ? LOCAL :
				version & VERSION_HIDDEN ? OLD_VERSION : GLOBAL,
			.value = raw.st_value,
			.type = ELF_ST_TYPE(raw.st_info),
			.other = raw.st_other,
		});
	}
	return err;
}

/* Copies the string at @at in @names. Returns false if it cannot, or if it is too long. */
static bool kprobe_elf_copy_name(struct kprobe_elf *elf, struct table names, u64 at, char *to,
				 size_t size)
{
	for (; size && at < names.size; size--, at++, to++) {
		if (kprobe_elf_fetch(elf, &elf->names, to, 1, names.start + at))
			return false;
		if (!*to)
			return true;
	}
	return false;
}

/* Passes on the names of the functions in a table, for as long as that can be read. */
static void kprobe_elf_offer_names(struct kprobe_elf *elf, const struct header *header, u32 type)
{
	struct symbols symbols = {};
	u64 size = SIZE_OF(elf, sym);
	struct elf64_sym raw;
	char name[96];

	if (!elf->offer || kprobe_elf_find_symbols(elf, header, type, &symbols))
		return;
	for (u64 i = 1; kprobe_elf_fits(i * size, size, symbols.entries.size) &&
	     !kprobe_elf_fetch_sym(elf, &raw, symbols.entries.start + i * size); i++)
		if (raw.st_shndx != SHN_UNDEF && ELF_ST_TYPE(raw.st_info) == STT_FUNC &&
		    kprobe_elf_copy_name(elf, symbols.names, raw.st_name, name, sizeof(name)))
			elf->offer(elf, name);
}

static int kprobe_elf_find_function(struct kprobe_elf *elf, const struct header *header,
				    const char *name, struct match *match)
{
	int err = kprobe_elf_search(elf, header, SHT_DYNSYM, name, match);

	if (!err && match->rank != GLOBAL)
		err = kprobe_elf_search(elf, header, SHT_SYMTAB, name, match);
	if (err)
		return err;

	if (match->rank == MISSING) {
		kprobe_elf_offer_names(elf, header, SHT_DYNSYM);
		kprobe_elf_offer_names(elf, header, SHT_SYMTAB);
		return kprobe_elf_refuse(elf, -ENOENT,
					 "no symbol in the file has this name; it may be stripped");
	}
	if (match->rank == IMPORTED)
		return kprobe_elf_refuse(elf, -ENOENT,
					 "the file only imports this name; probe the library that has it");
	if (match->ambiguous)
		return kprobe_elf_refuse(elf, -EINVAL,
					 "several functions in the file have this name; give an offset");
	if (match->type == SYMBOL_INDIRECT)
		return kprobe_elf_refuse(elf, -EINVAL,
					 "this is an indirect function, whose symbol is only the code that chooses it");
	if (match->type != STT_FUNC && match->type != STT_NOTYPE)
		return kprobe_elf_refuse(elf, -EINVAL, "this symbol is not a function");
	if (header->machine == EM_ARM && (match->value & 1))
		return kprobe_elf_refuse(elf, -EINVAL, "uprobes cannot step Thumb code");
	return 0;
}

/* Moves @match from a descriptor to the code, or else to the entry that every call passes. */
static int kprobe_elf_find_ppc64_entry(struct kprobe_elf *elf, const struct header *header,
				       struct match *match, u64 offset)
{
	unsigned int local = match->other >> PPC64_LOCAL_ENTRY_SHIFT;
	u64 at = match->value;

	if ((header->flags & PPC64_ABI_MASK) == 2) {
		if (!offset && local >= 2)
			match->value += BIT(local);
		return 0;
	}

	/* A label, or a name with a dot, is code already. */
	if (!kprobe_elf_locate(elf, header, CODE_AT_ADDRESS, &at))
		return 0;
	return kprobe_elf_locate(elf, header, DATA_AT_ADDRESS, &at) ?:
	       kprobe_elf_fetch(elf, &elf->tables, &match->value, sizeof(match->value), at);
}

/**
 * kprobe_elf_find() - find a place in a file's code
 * @elf: the file
 * @name: a function, or NULL for the start of the file
 * @offset: bytes to add to that
 * @pos: gets the offset in the file
 *
 * Return: 0; -ENOEXEC for a file that is unsound or foreign; -ENOENT for an unknown
 * name; -EINVAL for a place that cannot be probed; or the error of reading.
 */
int kprobe_elf_find(struct kprobe_elf *elf, const char *name, u64 offset, u64 *pos)
{
	struct match match = {};
	struct header header;
	int err = kprobe_elf_read_header(elf, &header);

	if (!err && name)
		err = kprobe_elf_find_function(elf, &header, name, &match);
	if (!err && name && header.machine == EM_PPC64)
		err = kprobe_elf_find_ppc64_entry(elf, &header, &match, offset);
	if (err)
		return err;

	*pos = match.value + offset;
	return kprobe_elf_locate(elf, &header, name ? CODE_AT_ADDRESS : CODE_AT_OFFSET, pos);
}
