// SPDX-License-Identifier: GPL-2.0
/*
 * A copy of the kernel's text from before the probes, to compare with the text after them.
 *
 * The kernel may flip a jump label of its own at any time, as it does when it changes its clock
 * source. So the comparison passes over the labels whose key has changed, and over no others.
 */
#include <linux/jump_label.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#include "stress.h"

#define MAX_LABEL_SIZE	8

struct saved_label {
	unsigned long offset;
	struct static_key *key;
	bool enabled;
};

static unsigned long text_start, text_size;
static u8 *saved;

static struct saved_label *labels;
static unsigned long nr_labels;

void forget_text(void)
{
	vfree(saved);
	saved = NULL;
	text_size = 0;
	vfree(labels);
	labels = NULL;
	nr_labels = 0;
}

int save_text(unsigned long start, unsigned long end)
{
	forget_text();
	saved = start < end ? vmalloc(end - start) : NULL;
	if (!saved || copy_from_kernel_nofault(saved, (void *)start, end - start))
		return -EINVAL;
	text_start = start;
	text_size = end - start;
	return 0;
}

bool is_saved_text(unsigned long addr)
{
	return addr - text_start < text_size;
}

/* Notes the state of each key. The arguments are the bounds of the kernel's jump table. */
int save_labels(unsigned long start, unsigned long end)
{
#ifdef CONFIG_JUMP_LABEL
	const struct jump_entry *entry = (void *)start, *stop = (void *)end;

	if (entry >= stop || labels)
		return -EINVAL;
	labels = vmalloc_array(stop - entry, sizeof(*labels));
	if (!labels)
		return -ENOMEM;

	for (; entry < stop; entry++)
		if (is_saved_text(jump_entry_code(entry)))
			labels[nr_labels++] = (struct saved_label){
				.offset = jump_entry_code(entry) - text_start,
				.key = jump_entry_key(entry),
				.enabled = static_key_enabled(jump_entry_key(entry)),
			};
#endif
	return 0;
}

static bool is_in_flipped_label(unsigned long offset)
{
	for (unsigned long i = 0; i < nr_labels; i++)
		if (offset - labels[i].offset < MAX_LABEL_SIZE &&
		    static_key_enabled(labels[i].key) != labels[i].enabled)
			return true;
	return false;
}

void compare_text(void)
{
	const u8 *text = (const u8 *)text_start;
	unsigned long differing = 0;

	CHECK(text_size);
	for (unsigned long i = 0; i < text_size; i++)
		if (text[i] != saved[i] && !is_in_flipped_label(i) && !differing++)
			answer("first", text_start + i);
	answer("differing", differing);
}
