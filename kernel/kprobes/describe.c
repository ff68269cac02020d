// SPDX-License-Identifier: GPL-2.0
/*
 * Names for people and tools to read. A caller or a module chose them, so each
 * byte that could end a field or a line is escaped. None shows an address.
 */
#include <linux/kallsyms.h>
#include <linux/seq_buf.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "engine.h"

#define ESCAPED_SIZE	4

static void __kprobes put_escaped(struct seq_buf *out, const char *text)
{
	for (; *text; text++) {
		if (*text > ' ' && *text <= '~' && *text != '\\')
			seq_buf_putc(out, *text);
		else
			seq_buf_printf(out, "\\%03o", *text);
	}
}

/* As a probe's symbol_name would have it. @module may be NULL. */
void __kprobes kprobe_put_name(struct seq_buf *out, const char *module, const char *name)
{
	if (module) {
		put_escaped(out, module);
		seq_buf_putc(out, ':');
	}
	put_escaped(out, name);
}

/* As "module:symbol+0xOFFSET", or "?". */
void __kprobes kprobe_put_address(struct seq_buf *out, unsigned long addr)
{
	char name[KSYM_NAME_LEN], *module;
	unsigned long offset;

	/* Keeps the module's name. */
	guard(preempt)();
	if (kallsyms_lookup(addr, NULL, &offset, &module, name)) {
		kprobe_put_name(out, module, name);
		seq_buf_printf(out, "+0x%lx", offset);
	} else {
		seq_buf_putc(out, '?');
	}
}

static void __kprobes put_site_name(struct seq_buf *out, const struct kprobe_site *site)
{
	const char *name = site->name ?: "?", *module = skip_spaces(strchrnul(name, ' '));

	if (site->gone)
		seq_buf_printf(out, "%s%s%.*s", module, *module ? ":" : "", (int)strcspn(name, " "),
			       name);
	else
		kprobe_put_address(out, site->addr);
}

/* The same, for the place of a probe, which may be gone. */
void __kprobes kprobe_put_link_name(struct seq_buf *out, const struct kprobe_link *link)
{
	const struct engine_probe *probe = engine_probe_of(link);

	if (link->site) {
		put_site_name(out, link->site);
	} else if (probe->symbol) {
		kprobe_put_name(out, probe->file, probe->symbol);
		seq_buf_printf(out, "+0x%lx", probe->offset);
	} else {
		seq_buf_putc(out, '?');
	}
}

/* The symbol and module columns of the debugfs list, to be freed by the caller; or NULL. */
char *__kprobes kprobe_describe_name(const char *module, const char *name, unsigned long offset)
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
	put_escaped(&out, name);
	seq_buf_printf(&out, "+0x%lx  %s", offset, module ? "" : " ");
	put_escaped(&out, module ?: "");
	seq_buf_str(&out);
	return text;
}

/* The same, from an address. */
char *__kprobes kprobe_describe(unsigned long addr)
{
	char name[KSYM_NAME_LEN], *module;
	unsigned long offset;

	if (!kallsyms_lookup(addr, NULL, &offset, &module, name))
		return NULL;
	return kprobe_describe_name(module, name, offset);
}
