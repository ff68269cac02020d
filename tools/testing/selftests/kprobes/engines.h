/* SPDX-License-Identifier: GPL-2.0 */
/* For the test programs that drive kprobes_engines.ko. */
#ifndef KPROBES_ENGINES_H
#define KPROBES_ENGINES_H

#include "helpers.h"

#define ENGINES	"kprobes_engines"

/* How a line of "list" ends if it has no flags: the space before them stays. */
#define NO_FLAGS	"\040\n"

struct counts {
	int entries, finished, returns;
	unsigned long missed;
	unsigned int flags;
	long seen;
};

struct counts counts(int n);

/* The last line of "errors". The text stays until the next read_file(). */
const char *last_error(void);

/* Checks the result of a command, and that this line has @text in it. */
bool expect_refusal(int line, int result, int err, const char *text);
#define EXPECT_REFUSAL(...)	expect_refusal(__LINE__, __VA_ARGS__)

/* Registers probe 0 with each allocation failing in turn. It is registered afterwards. */
bool starve_registration(void);

#endif /* KPROBES_ENGINES_H */
