/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's half of stress.c. main.c lists the commands. */
#ifndef KPROBES_STRESS_H
#define KPROBES_STRESS_H

#include <linux/kprobes.h>
#include <linux/module.h>

#include "../traits.h"

/* main.c */

/* Adds "name=value" to the command's answer. */
void answer(const char *name, unsigned long value);

/* Makes the command fail, in any context. */
#define CHECK(condition)	check(condition, __FILE__, __LINE__, #condition)
bool check(bool holds, const char *file, int line, const char *text);

/* targets.c */

enum target { UNSTEADY, STEADY, TRACED, NR_TARGETS };

/* Only the last has a call to ftrace. */
extern long (*const targets[NR_TARGETS])(long n);
extern const char *const target_names[NR_TARGETS];

DECLARE_STATIC_KEY_FALSE(target_key);
extern const long *unmapped;

/* Checks what the function returns. */
void call_target(enum target target, long n);
void *target_code(enum target target);
unsigned int target_size(enum target target);

/* A probe that counts. */
struct counter {
	union {
		struct kprobe kp;
		struct jprobe jp;
		struct kretprobe rp;
	};
	atomic_long_t hits, posts;
	char kind;		/* as in the list, p with a post handler, or l with a maxactive */
	bool retired;		/* no handler may run */
	void (*also)(void);	/* for a handler to call */
};

#define ENTRY_KINDS	"kpjrl"

void set_up_counter(struct counter *counter, char kind, void *addr, const char *name);
int register_counters(struct counter **counters, int n);
void unregister_counters(struct counter **counters, int n);

/* Its hits and its misses. */
unsigned long calls_seen(const struct counter *counter);

/* The commands */

int save_text(unsigned long start, unsigned long end);
int save_labels(unsigned long start, unsigned long end);
bool is_saved_text(unsigned long addr);
void compare_text(void);
void forget_text(void);

int add_probe(char kind, unsigned long addr);
void remove_probes(void);

int add_race_place(unsigned long addr);
int start_race(u64 seed);
void hold_steady_calls(bool hold);
void stop_race(void);

int starve(int stride);
int cycle(int count);
void settle(void);

#endif /* KPROBES_STRESS_H */
