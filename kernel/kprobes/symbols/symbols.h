/* SPDX-License-Identifier: GPL-2.0 */
/* The lowest layer of kprobes: names, places, the blacklist and suggestions. */
#ifndef _KERNEL_KPROBES_SYMBOLS_H
#define _KERNEL_KPROBES_SYMBOLS_H

#include <linux/kprobes_arch.h>
#include <linux/mutex.h>

struct seq_buf;

/* module.c */

extern struct mutex kprobe_mutex;

typedef void kprobe_symbol_fn(void *data, const char *name, unsigned long addr);

int kprobe_open_module(struct module *mod);
bool kprobe_close_module_init(struct module *mod);
bool kprobe_close_module(struct module *mod);
void kprobe_close_init_text(void);

bool kprobe_is_core_text(unsigned long addr);
struct module *kprobe_module_at(unsigned long addr);
bool kprobe_module_is_going(unsigned long addr);
void kprobe_walk_modules(void (*fn)(struct module *mod, void *data), void *data);
void kprobe_walk_module_symbols(struct module *mod, kprobe_symbol_fn *fn, void *data);

/* names.c */

unsigned long kprobe_code_of(const void *pointer);
bool kprobe_is_padding(const char *name);
char *kprobe_skip_lto_suffix(char *text);
bool kprobe_is_renamed(const char *symbol, const char *name);
unsigned long kprobe_find_renamed(const char *name);
const char *kprobe_check_name(const char *name, int *err);
unsigned long kprobe_symbol_in(struct module *mod, const char *name, bool may_sleep);
void kprobe_walk_symbols_named(struct module *mod, const char *name,
			       int (*fn)(void *data, unsigned long addr), void *data);
unsigned long *kprobe_find_names(struct kprobe **ps, int n);

/* blacklist.c */

typedef void kprobe_rule_fn(void *data, struct kprobe_range range, const char *why);

const char *kprobe_blacklist_rule(struct module *mod, unsigned long addr, bool may_sleep);
void kprobe_walk_blacklist(struct module *mod, kprobe_rule_fn *fn, void *data);

/* place.c */

/* What is known so far about the place that a probe asks for, and why it is refused. */
struct kprobe_place {
	unsigned long named;		/* the address of @name, if a batch has found it */
	const char *name;		/* as the probe has it, if that is safe to read */
	const char *file;		/* or the module that @name is in */
	unsigned long offset;		/* from @name, or else from @start */
	unsigned long addr;
	unsigned long start, size;	/* of the symbol that holds it */
	struct module *mod;
	bool on_entry;
	bool in_fragment;		/* the symbol is the cold part of a function */
	bool unknown_function;		/* no symbol has @name, so others are worth suggesting */
	const char *why;		/* it was refused */
	struct kprobe_range insn;	/* the instruction that it is inside, if that is why */
};

#define KPROBE_NO_SUCH_NAME	"no symbol has this name"

static inline int kprobe_refuse(struct kprobe_place *place, int err, const char *why)
{
	place->why = why;
	return err;
}

const void *kprobe_requested_base(const struct kprobe *p, unsigned int *offset);
int kprobe_check_request(const void *base, const char *name, struct kprobe_place *place);
int kprobe_find_place(const struct kprobe *p, struct kprobe_place *place);
void kprobe_store_place(struct kprobe *p, unsigned long addr);

/* describe.c */

/* Room for all but freakish names of places, which are cut. */
#define KPROBE_PLACE_LEN	192

void kprobe_put_name(struct seq_buf *out, const char *module, const char *name);
void kprobe_put_address(struct seq_buf *out, unsigned long addr);
char *kprobe_describe_name(const char *module, const char *name, unsigned long offset);
char *kprobe_describe(unsigned long addr);

/* suggest.c */

void kprobe_suggest_names(struct seq_buf *out, const char *wanted);

#endif /* _KERNEL_KPROBES_SYMBOLS_H */
