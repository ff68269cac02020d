/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the benchmark share. */
#ifndef KPROBES_BENCHMARK_H
#define KPROBES_BENCHMARK_H

#include "helpers.h"

#define ROUNDS		21

/* Ends the program if @err is a negative errno, and otherwise returns it. */
int check(int err, const char *what);

/* Nanoseconds. */
double now(void);

/* Sorts @values. */
double median(double *values, int count);

/* The section of benchmark_tracers.c */
void tracers(int calls);

#endif /* KPROBES_BENCHMARK_H */
