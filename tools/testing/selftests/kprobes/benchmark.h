/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the benchmark share. */
#ifndef KPROBES_BENCHMARK_H
#define KPROBES_BENCHMARK_H

#include "helpers.h"

#define CONTROL		DEBUGFS "kprobes_benchmark"
#define ROUNDS		21

struct step {
	double returned, settled;
	long interrupts;
};

struct function {
	unsigned int hash;
	char *name;
	unsigned long long addr;
	unsigned int size;
};

extern struct function *functions;
extern int nr_functions;

/* Writes a line to the module. Returns a negative errno if it is refused. */
__printf(1, 2) int command(const char *fmt, ...);

/* Ends the program if @err is a negative errno, and otherwise returns it. */
int check(int err, const char *what);

/* Nanoseconds. */
double now(void);

/* Sorts @values. */
double median(double *values, int count);

/* Prints a row, unless this kernel has no such probe. */
bool show_hit(const char *section, const char *kind, const char *way, int calls, int rounds);

/* These are in benchmark_attach.c. */
struct step take_step(const char *name);
void list_functions(void);
void probe_functions(int count);

/* These are the sections that benchmark.c does not have itself. */
void attach(int count);
void switching(int count);
void memory(int count);
void sets(int count);
void scale(int count);
void entries(int count);
void coverage(int count);
void tracers(int calls);

#endif /* KPROBES_BENCHMARK_H */
