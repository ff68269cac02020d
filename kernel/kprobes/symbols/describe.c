// SPDX-License-Identifier: GPL-2.0
/*
 * Names for people and tools to read. A caller or a module chose them, so each
 * byte that could end a field or a line is escaped. None shows an address.
 */
#include <linux/kallsyms.h>
#include <linux/seq_buf.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "symbols.h"

#define ESCAPED_SIZE	4

static void kprobe_put_escaped(struct seq_buf *out, const char *text)
{
	for (; *text; text++) {
		if (*text > ' ' && *text <= '~' && *text != '\\')
			seq_buf_putc(out, *text);
		else
			seq_buf_printf(out, "\\%03o", *text);
	}
}

/* Prints a name as a probe's symbol_name would have it. @module may be NULL. */
void kprobe_put_name(struct seq_buf *out, const char *module, const char *name)
{
	if (module) {
		kprobe_put_escaped(out, module);
		seq_buf_putc(out, ':');
	}
	kprobe_put_escaped(out, name);
}

static void kprobe_put_symbol(struct seq_buf *out, unsigned long addr, bool with_offset)
{
	char name[KSYM_NAME_LEN], *module;
	unsigned long offset;

	/* Keeps the module's name. */
	guard(preempt)();
	if (kallsyms_lookup(addr, NULL, &offset, &module, name)) {
		kprobe_put_name(out, module, name);
		if (with_offset)
			seq_buf_printf(out, "+0x%lx", offset);
	} else {
		seq_buf_putc(out, '?');
	}
}

/* Prints "module:symbol+0xOFFSET", or "?". */
void kprobe_put_address(struct seq_buf *out, unsigned long addr)
{
	kprobe_put_symbol(out, addr, true);
}

/* Prints the same without the offset. */
void kprobe_put_function(struct seq_buf *out, unsigned long addr)
{
	kprobe_put_symbol(out, addr, false);
}

/* The symbol and module columns of the debugfs list, to be freed by the caller; or NULL. */
char *kprobe_describe_name(const char *module, const char *name, unsigned long offset)
{
	struct seq_buf out;
	size_t size;
	char *text;

	size = ESCAPED_SIZE * (strlen(name) + strlen(module ?: "")) +
	       sizeof("+0x   ") + 2 * sizeof(long);
	text = kmalloc(size, GFP_KERNEL);
	if (!text)
		return NULL;

	seq_buf_init(&out, text, size);
	kprobe_put_escaped(&out, name);
	seq_buf_printf(&out, "+0x%lx  %s", offset, module ? "" : " ");
	kprobe_put_escaped(&out, module ?: "");
	seq_buf_str(&out);
	return text;
}

/* Returns the same columns for an address. */
char *kprobe_describe(unsigned long addr)
{
	char name[KSYM_NAME_LEN], *module;
	unsigned long offset;

	if (!kallsyms_lookup(addr, NULL, &offset, &module, name))
		return NULL;
	return kprobe_describe_name(module, name, offset);
}
