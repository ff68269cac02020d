// SPDX-License-Identifier: GPL-2.0
/* The functions that someone may have meant by a name that no symbol has. */
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/seq_buf.h>
#include <linux/string.h>

#include "symbols.h"

#define MAX_NAMES	3

/* Nearest first. */
enum likeness {
	ELSEWHERE,		/* the same name, but not in that module */
	CLONE,			/* name.isra.0 for name, or the other way round */
	PREFIXED,		/* __name, or __x64_name as a system call has it */
	TYPO,
	UNLIKE,
};

struct search {
	const char *wanted;
	size_t len;		/* up to any suffix */
	struct suggestion {
		enum likeness likeness;
		char name[96];
	} best[MAX_NAMES];
};

/* With function descriptors, a dot comes before the name of the code. */
static const char *kprobe_undotted(const char *name)
{
	return name + (*name == '.');
}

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

static enum likeness kprobe_compare_name(const struct search *search, const char *name)
{
	size_t len = strchrnul(name, '.') - name;

	if (len >= search->len && !memcmp(name + len - search->len, search->wanted, search->len)) {
		if (len == search->len)
			return strcmp(name, search->wanted) ? CLONE : ELSEWHERE;
		if (*name == '_' && name[len - search->len - 1] == '_')
			return PREFIXED;
	}
	return kprobe_is_typo(name, len, search->wanted, search->len) ? TYPO : UNLIKE;
}

static void kprobe_consider_name(void *data, const char *name, unsigned long addr)
{
	struct search *search = data;
	struct suggestion new;
	struct seq_buf out;
	struct module *mod;

	name = kprobe_undotted(name);
	new.likeness = kprobe_compare_name(search, name);
	if (new.likeness >= search->best[MAX_NAMES - 1].likeness || kprobe_is_padding(name) ||
	    strstr(name, ".cold"))
		return;
	mod = kprobe_module_at(addr);
	if (!mod && !kprobe_is_core_text(addr))
		return;

	seq_buf_init(&out, new.name, sizeof(new.name));
	kprobe_put_name(&out, mod ? module_name(mod) : NULL, name);
	seq_buf_str(&out);
	for (int i = 0; i < MAX_NAMES; i++) {
		if (!strcmp(search->best[i].name, new.name))
			return;
		if (new.likeness < search->best[i].likeness) {
			memmove(&search->best[i + 1], &search->best[i],
				(MAX_NAMES - 1 - i) * sizeof(new));
			search->best[i] = new;
			return;
		}
	}
}

static int kprobe_consider_core(void *data, const char *name, unsigned long addr)
{
	kprobe_consider_name(data, name, addr);
	return 0;
}

/* Continues a sentence with the nearest names, if there are any. It looks at every symbol. */
void kprobe_suggest_names(struct seq_buf *out, const char *wanted)
{
	const char *colon = strchr(wanted, ':');
	struct search search = {
		.wanted = kprobe_undotted(colon ? colon + 1 : wanted),
		.best[0 ... MAX_NAMES - 1].likeness = UNLIKE,
	};

	search.len = strchrnul(search.wanted, '.') - search.wanted;
	if (!search.len)
		return;
	kallsyms_on_each_symbol(kprobe_consider_core, &search);
	kprobe_walk_module_symbols(NULL, kprobe_consider_name, &search);

	for (int i = 0; i < MAX_NAMES && search.best[i].likeness != UNLIKE; i++)
		seq_buf_printf(out, "%s%s", i ? ", " : "; the nearest: ", search.best[i].name);
}
