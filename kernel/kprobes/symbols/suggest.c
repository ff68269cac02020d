// SPDX-License-Identifier: GPL-2.0
/* The symbols that someone may have meant by a name that none has. */
#include <linux/cleanup.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/seq_buf.h>
#include <linux/string.h>

#include "symbols.h"

/* Nearest first. */
enum kprobe_likeness {
	KPROBE_ELSEWHERE,	/* the same name, but not in that module */
	KPROBE_CLONE,		/* name.isra.0 for name, or the other way round */
	KPROBE_PREFIXED,	/* __name, or __x64_name as a system call has it */
	KPROBE_TYPO,
	KPROBE_UNLIKE,
};

/* Whether one byte is wrong, missing, extra, or swapped with the next. */
static bool kprobe_is_typo(const char *a, size_t a_len, const char *b, size_t b_len)
{
	if (a_len > b_len + 1 || b_len > a_len + 1)
		return false;
	for (; a_len && b_len && *a == *b; a++, b++) {
		a_len--;
		b_len--;
	}
	for (; a_len && b_len && a[a_len - 1] == b[b_len - 1]; b_len--)
		a_len--;
	return (a_len <= 1 && b_len <= 1) ||
	       (a_len == 2 && b_len == 2 && a[0] == b[1] && a[1] == b[0]);
}

static enum kprobe_likeness kprobe_compare_name(const struct kprobe_nearest *near, const char *name)
{
	size_t len = strchrnul(name, '.') - name;

	if (!near->len)
		return KPROBE_UNLIKE;
	if (len >= near->len && !memcmp(name + len - near->len, near->wanted, near->len)) {
		if (len == near->len)
			return strcmp(name, near->wanted) ? KPROBE_CLONE : KPROBE_ELSEWHERE;
		if (*name == '_' && name[len - near->len - 1] == '_')
			return KPROBE_PREFIXED;
	}
	return kprobe_is_typo(name, len, near->wanted, near->len) ? KPROBE_TYPO : KPROBE_UNLIKE;
}

/* Begins a search for the names that are nearest to @wanted, which must stay until it ends. */
void kprobe_nearest_begin(struct kprobe_nearest *near, const char *wanted)
{
	*near = (struct kprobe_nearest){
		.wanted = kprobe_undotted(wanted),
		.best[0 ... KPROBE_NR_NEAREST - 1].likeness = KPROBE_UNLIKE,
	};
	near->len = strchrnul(near->wanted, '.') - near->wanted;
}

static bool kprobe_is_nearer(const struct kprobe_nearest *near, const char *name)
{
	return kprobe_compare_name(near, name) < near->best[KPROBE_NR_NEAREST - 1].likeness &&
	       kprobe_is_function_name(name);
}

/* Keeps @name if it is among the nearest so far. @module may be NULL. */
void kprobe_nearest_offer(struct kprobe_nearest *near, const char *module, const char *name)
{
	struct kprobe_near_name new;
	struct seq_buf out;

	name = kprobe_undotted(name);
	if (!kprobe_is_nearer(near, name))
		return;

	new.likeness = kprobe_compare_name(near, name);
	seq_buf_init(&out, new.name, sizeof(new.name));
	kprobe_put_name(&out, module, name);
	seq_buf_str(&out);
	for (int i = 0; i < KPROBE_NR_NEAREST; i++) {
		if (!strcmp(near->best[i].name, new.name))
			return;
		if (new.likeness < near->best[i].likeness) {
			memmove(&near->best[i + 1], &near->best[i],
				(KPROBE_NR_NEAREST - 1 - i) * sizeof(new));
			near->best[i] = new;
			return;
		}
	}
}

/* Continues a sentence with the nearest names, if there are any. */
void kprobe_nearest_put(struct seq_buf *out, const struct kprobe_nearest *near)
{
	for (int i = 0; i < KPROBE_NR_NEAREST && near->best[i].likeness != KPROBE_UNLIKE; i++)
		seq_buf_printf(out, "%s%s", i ? ", " : "; the nearest: ", near->best[i].name);
}

struct kprobe_suggesting {
	struct kprobe_nearest near;
	enum kprobe_symbol_kind kind;
};

static int kprobe_consider_symbol(void *data, const char *name, unsigned long addr)
{
	struct kprobe_suggesting *search = data;
	enum kprobe_symbol_kind kind = KPROBE_VARIABLE;
	struct module *mod;

	if (!kprobe_is_nearer(&search->near, kprobe_undotted(name)))
		return 0;

	/* These keep the module's name. */
	guard(rcu)();
	guard(preempt)();
	mod = __module_address(addr);
	if (mod ? !!__module_text_address(addr) : kprobe_is_core_text(addr))
		kind = KPROBE_FUNCTION;
	else if (!mod && (!__is_kernel(addr) || init_section_contains((void *)addr, 1)))
		return 0;
	if (kind == search->kind)
		kprobe_nearest_offer(&search->near, mod ? module_name(mod) : NULL, name);
	return 0;
}

/*
 * Continues a sentence with the kernel's functions or variables that are nearest to a name. It
 * looks at every symbol, which takes long, so it needs none of our mutexes.
 */
void kprobe_suggest_names(struct seq_buf *out, const char *wanted, enum kprobe_symbol_kind kind)
{
	struct kprobe_suggesting search = { .kind = kind };
	const char *colon = strchr(wanted, ':');

	kprobe_nearest_begin(&search.near, colon ? colon + 1 : wanted);
	kallsyms_on_each_symbol(kprobe_consider_symbol, &search);
	module_kallsyms_on_each_symbol(NULL, kprobe_consider_symbol, &search);
	kprobe_nearest_put(out, &search.near);
}
