/* SPDX-License-Identifier: GPL-2.0 */
/* Functions for the tests to probe. Each can take a jump at its entry. */
#ifndef KPROBES_TARGETS_H
#define KPROBES_TARGETS_H

#include <linux/types.h>

struct small {
	short a, b;
};

struct large {
	long words[6];
};

#define SIXTEEN_LONGS								\
	long a, long b, long c, long d, long e, long f, long g, long h,		\
	long i, long j, long k, long l, long m, long n, long o, long p

/* Each argument has a weight of its own, so that order matters. */
#define WEIGH_SIXTEEN								\
	(a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g + 8 * h + 9 * i +	\
	 10 * j + 11 * k + 12 * l + 13 * m + 14 * n + 15 * o + 16 * p)

typedef long weigh_fn(SIXTEEN_LONGS);

struct targets {
	long (*add)(long a, long b);
	long (*negate)(long a);
	/* Returns @depth, after being entered @depth times. */
	long (*recurse)(long depth);
	/* Returns @fn(@arg) + 1. */
	long (*call)(long (*fn)(void *), void *arg);
	/* Returns call(@fn, @arg) + 1. */
	long (*call_deeper)(long (*fn)(void *), void *arg);
	weigh_fn *weigh;
	/* These two return the sum of all the numbers. */
	long (*by_value)(struct small small, u64 wide, struct large large, char last);
	long (*variadic)(int count, ...);
	long (*preempt_count)(void);
};

/* Without a call to ftrace at their entry, and with one. */
extern const struct targets plain_targets, traced_targets;

#endif /* KPROBES_TARGETS_H */
