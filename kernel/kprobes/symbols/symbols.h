/* SPDX-License-Identifier: GPL-2.0 */
/* The lowest layer of kprobes: names, places, the blacklist and suggestions. */
#ifndef _KERNEL_KPROBES_SYMBOLS_H
#define _KERNEL_KPROBES_SYMBOLS_H

#include <linux/kprobes_arch.h>
#include <linux/mutex.h>

struct seq_buf;

/* What stands for the kernel proper where a module's name may. */
#define KPROBE_VMLINUX	"vmlinux"

enum kprobe_symbol_kind { KPROBE_NO_SYMBOL, KPROBE_FUNCTION, KPROBE_VARIABLE };

/* With function descriptors, a dot comes before the name of the code. */
static inline const char *kprobe_undotted(const char *name)
{
	return name + (IS_ENABLED(CONFIG_HAVE_FUNCTION_DESCRIPTORS) && *name == '.');
}

/* module.c */

extern struct mutex kprobe_mutex;

typedef void kprobe_symbol_fn(void *data, const char *name, unsigned long addr);

int kprobe_open_module(struct module *mod);
bool kprobe_close_module_init(struct module *mod);
bool kprobe_close_module(struct module *mod);
void kprobe_close_init_text(void);

bool kprobe_is_core_text(unsigned long addr);
bool kprobe_is_past_core_text(unsigned long addr);
struct module *kprobe_module_at(unsigned long addr);
struct module *kprobe_next_module(const struct module *mod);
bool kprobe_module_is_missing(const char *name);
bool kprobe_module_is_going(unsigned long addr);
void kprobe_walk_modules(void (*fn)(struct module *mod, void *data), void *data);
void kprobe_walk_module_symbols(struct module *mod, kprobe_symbol_fn *fn, void *data);

/* names.c */

unsigned long kprobe_code_of(const void *pointer);
bool kprobe_is_code(unsigned long addr);
bool kprobe_is_padding(const char *name);
bool kprobe_is_function_name(const char *name);
char *kprobe_skip_lto_suffix(char *text);
bool kprobe_is_renamed(const char *symbol, const char *name);
unsigned long kprobe_find_symbol(const char *name, unsigned int offset,
				 enum kprobe_symbol_kind kind);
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
	unsigned long base;		/* if the probe has an offset, what that counts from */
	unsigned long addr;
	unsigned long start, size;	/* of the symbol that holds it */
	struct module *mod;
	bool on_entry;
	bool for_returns;		/* a return probe is to go there */
	bool in_fragment;		/* the symbol is the cold part of a function */
	enum kprobe_symbol_kind unknown;	/* @name is, so others are worth suggesting */
	const char *why;		/* it was refused */
	struct kprobe_range insn;	/* the instruction that it is inside, if that is why */
};

static inline int kprobe_refuse(struct kprobe_place *place, int err, const char *why)
{
	place->why = why;
	return err;
}

int kprobe_refuse_unknown(struct kprobe_place *place, enum kprobe_symbol_kind kind);
bool kprobe_is_past_function(const struct kprobe_place *place);
const void *kprobe_requested_base(const struct kprobe *p, unsigned int *offset);
int kprobe_check_request(const void *base, const char *name, struct kprobe_place *place);
int kprobe_find_place(const struct kprobe *p, struct kprobe_place *place);
void kprobe_store_place(struct kprobe *p, unsigned long addr);

/* describe.c */

/* Room for all but freakish names of places, which are cut. */
#define KPROBE_PLACE_LEN	192

void kprobe_put_name(struct seq_buf *out, const char *module, const char *name);
void kprobe_put_address(struct seq_buf *out, unsigned long addr);
void kprobe_put_function(struct seq_buf *out, unsigned long addr);
char *kprobe_describe_name(const char *module, const char *name, unsigned long offset);
char *kprobe_describe(unsigned long addr);

/* suggest.c */

#define KPROBE_NR_NEAREST	3

/* A search for the names that are nearest to one. */
struct kprobe_nearest {
	const char *wanted;
	size_t len;			/* up to any suffix */
	struct kprobe_near_name {
		u8 likeness;
		char name[96];
	} best[KPROBE_NR_NEAREST];
};

void kprobe_nearest_begin(struct kprobe_nearest *near, const char *wanted);
void kprobe_nearest_offer(struct kprobe_nearest *near, const char *module, const char *name);
void kprobe_nearest_put(struct seq_buf *out, const struct kprobe_nearest *near);
void kprobe_suggest_names(struct seq_buf *out, const char *wanted, enum kprobe_symbol_kind kind);

/* namesakes.c */

void kprobe_report_namesakes(struct kprobe **ps, int n);
void jprobe_report_clone(unsigned long addr);

/* pattern.c */

struct kprobe_pattern {
	char *text;			/* its terms, parted by commas */
	bool names_module;		/* a term takes in a module, which may yet come */
	unsigned int nr_terms;
	struct kprobe_term {
		const char *module;	/* NULL for the kernel and all modules */
		const char *function;
		bool excludes;
	} terms[];
};

/* The functions that a pattern matches. It starts as zeros. */
struct kprobe_matches {
	struct kprobe_match {
		unsigned long addr;
		bool excluded;		/* only during the search */
	} *found;
	unsigned int count, room;
};

struct kprobe_pattern *kprobe_parse_pattern(const char *text, struct kprobe_place *place);
int kprobe_match_pattern(const struct kprobe_pattern *pattern, struct module *mod,
			 struct kprobe_matches *matches);

#endif /* _KERNEL_KPROBES_SYMBOLS_H */
