// SPDX-License-Identifier: GPL-2.0
/* Whatever is changed in a file, the lookup stays within it, and gives a place or a reason. */
#define _GNU_SOURCE
#include "fuzz.h"
#include "elf_file.h"

struct header {
	u8 wide, machine, name, offset;
	u16 cut;		/* bytes that the file lacks, if the top bit is set */
};

/* Random bytes would seldom get past the file's header, so the input is changes to a sound file. */
struct change {
	u8 at[2];		/* little-endian */
	u8 len;
	u8 bytes[8];
};

int fuzz_one(const u8 *data, size_t size)
{
	static const u16 machines[] = { EM_X86_64, EM_ARM, EM_PPC64 };
	struct header header;
	struct file32 narrow;
	struct file64 wide;
	struct change change;
	size_t file_size;
	u16 machine;
	u8 *file;

	if (size < sizeof(header))
		return 0;
	memcpy(&header, data, sizeof(header));
	machine = machines[header.machine % ARRAY_SIZE(machines)];
	narrow = make_file32(machine);
	wide = make_file64(machine);
	file = header.wide & 1 ? (u8 *)&wide : (u8 *)&narrow;
	file_size = header.wide & 1 ? sizeof(wide) : sizeof(narrow);

	for (size_t at = sizeof(header); at + sizeof(change) <= size; at += sizeof(change)) {
		size_t pos;

		memcpy(&change, data + at, sizeof(change));
		pos = get_unaligned_le16(change.at) % file_size;
		memcpy(file + pos, change.bytes,
		       min_t(size_t, 1 << change.len % 4, file_size - pos));
	}
	if (header.cut >> 15)
		file_size -= header.cut % file_size;

	file = copy_of(file, file_size);
	find(file, file_size, machine, header.name < sizeof(NAMES) ? &NAMES[header.name] : NULL,
	     header.offset);
	free(file);
	return 0;
}
