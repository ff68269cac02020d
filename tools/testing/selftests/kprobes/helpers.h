/* SPDX-License-Identifier: GPL-2.0 */
/* For the test programs: files, the test modules, and results. */
#ifndef KPROBES_HELPERS_H
#define KPROBES_HELPERS_H

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../kselftest.h"
#include "test_modules/traits.h"

#define DEBUGFS		"/sys/kernel/debug/"
#define LIST		DEBUGFS "kprobes/list"
#define ENABLED		DEBUGFS "kprobes/enabled"
#define STATS		DEBUGFS "kprobes/stats"
#define ERRORS		DEBUGFS "kprobes/errors"
#define BLACKLIST	DEBUGFS "kprobes/blacklist"
#define TRACING		DEBUGFS "tracing/"
#define KPTR_RESTRICT	"/proc/sys/kernel/kptr_restrict"
#define OPTIMIZATION	"/proc/sys/debug/kprobes-optimization"

#define DOT		ARCH_CODE_PREFIX

/* A module is not built. ENOENT is the kernel's answer for a symbol that it lacks. */
#define ENOFILE		ENOPKG

#define FLAG_GONE	1
#define FLAG_DISABLED	2
#define FLAG_OPTIMIZED	4
#define FLAG_FTRACE	8

/* Empty if it cannot be read. The text stays until the next call. */
const char *read_file(const char *path);

/* How often @text stands in @all. */
int count_of(const char *all, const char *text);

/* The name of a function with the suffix that LTO may have added, as the tracers need it. */
const char *whole_name(const char *function);

/* The kind for a test's third probe at an entry: a jprobe if the kernel has those. */
char third_kind(void);

/* Where the test programs are. */
const char *test_folder(void);

/* These return 0 or a negative errno. */
int write_file(const char *path, const char *text);
int load_module(const char *name, const char *parameters);
int unload_module(const char *name);

/* Loads a module that the program needs throughout, or skips it all. */
void need_module(const char *name);

#define ANY_CPU		(-1)

/* Moves this process, and keeps it there. */
void run_on_cpu(int cpu);

/* Has a task's fail_nth reach every allocation, and quietly. */
void let_allocations_fail(bool on);

/* kprobes_remote, unless a program sets another. */
extern const char *remote_module;

/* Sends a command to that module, which describes them. */
__printf(1, 2) int remote(const char *fmt, ...);

struct remote_state {
	int hits;
	unsigned long missed;
	unsigned int flags;
	unsigned long addr;
	int late_result;
	char text[65];
};

/* Waits for the optimizer too. */
struct remote_state remote_state(int n);

bool expect_equal(int line, const char *what, long got, long want);
bool expect_text(int line, const char *got, const char *want);
void skip(const char *why);

#define EXPECT_EQ(got, want)	expect_equal(__LINE__, #got, got, want)
#define EXPECT(condition)	expect_equal(__LINE__, #condition, !!(condition), true)
#define EXPECT_TEXT(got, want)	expect_text(__LINE__, got, want)

struct test {
	const char *name;
	void (*run)(void);
	bool both_ways;		/* also with optimization off */
};

#define ONCE(fn)	{ #fn, fn, false }
#define BOTH_WAYS(fn)	{ #fn, fn, true }

/* Whether the running test's probes should become jumps. */
extern bool jumps;

/* Ends a program whose filter has matched no test. */
__noreturn void nothing_matches(const char *only);

/* Runs those whose names contain @only, each with the remote module freshly loaded. */
__noreturn void run_tests(const struct test *tests, const char *only);

#endif /* KPROBES_HELPERS_H */
