/* SPDX-License-Identifier: GPL-2.0 */
/* Finding code in an ELF file. It also builds in user space, for its tests. */
#ifndef _KERNEL_KPROBES_ELF_H
#define _KERNEL_KPROBES_ELF_H

#include <linux/kernel.h>

/* The part of the file that was read last. */
struct kprobe_elf_window {
	u64 start;
	size_t len;
	u8 bytes[1024];
};

/**
 * struct kprobe_elf - a file to search. The caller zeroes what it does not set.
 * @read: reads exactly @len bytes at @pos, or returns an errno. It is only asked
 *	for bytes within @size.
 * @size: of the file
 * @machine: the kernel's EM_*. A file for the 32-bit form of that is taken too.
 * @offer: optional. If no symbol has the name, it gets the name of each function in the file.
 * @why: after an error, a sentence
 */
struct kprobe_elf {
	int (*read)(struct kprobe_elf *elf, void *buf, size_t len, u64 pos);
	u64 size;
	u16 machine;
	void (*offer)(struct kprobe_elf *elf, const char *name);
	const char *why;

	/* private: */
	bool is_64;
	struct kprobe_elf_window tables, names, versions;
};

int kprobe_elf_find(struct kprobe_elf *elf, const char *name, u64 offset, u64 *pos);

#endif /* _KERNEL_KPROBES_ELF_H */
