// SPDX-License-Identifier: GPL-2.0
/* Functions that have nothing but room for probes. */
#include <linux/kallsyms.h>

#include "../traits.h"
#include "benchmark.h"

#define PLACES		256	/* in each function */
#define PROLOGUE_BYTES	32	/* at most */

/* The number keeps the compiler from merging them. */
#define DEFINE(n)								\
static notrace int crowd_##n(void)						\
{										\
	asm volatile(".rept " __stringify(PLACES + PROLOGUE_BYTES / 4) "\n\t"	\
		     ARCH_NOP "\n\t.endr");						\
	return n;								\
}

/* The functions whose numbers are @n and one more digit, and a table of them. */
#define DEFINE_TEN(n)								\
DEFINE(n##0) DEFINE(n##1) DEFINE(n##2) DEFINE(n##3) DEFINE(n##4)		\
DEFINE(n##5) DEFINE(n##6) DEFINE(n##7) DEFINE(n##8) DEFINE(n##9)		\
static void *const ten_##n[] = {						\
	crowd_##n##0, crowd_##n##1, crowd_##n##2, crowd_##n##3, crowd_##n##4,	\
	crowd_##n##5, crowd_##n##6, crowd_##n##7, crowd_##n##8, crowd_##n##9,	\
}

/* Likewise with two more digits, and a table of their tables. */
#define DEFINE_HUNDRED(n)							\
DEFINE_TEN(n##0); DEFINE_TEN(n##1); DEFINE_TEN(n##2); DEFINE_TEN(n##3);		\
DEFINE_TEN(n##4); DEFINE_TEN(n##5); DEFINE_TEN(n##6); DEFINE_TEN(n##7);		\
DEFINE_TEN(n##8); DEFINE_TEN(n##9);						\
static void *const *const hundred_##n[] = {					\
	ten_##n##0, ten_##n##1, ten_##n##2, ten_##n##3, ten_##n##4,		\
	ten_##n##5, ten_##n##6, ten_##n##7, ten_##n##8, ten_##n##9,		\
}

DEFINE_HUNDRED(1);
DEFINE_HUNDRED(2);
DEFINE_HUNDRED(3);
DEFINE_HUNDRED(4);

static void *const *const *const hundreds[] = { hundred_1, hundred_2, hundred_3, hundred_4 };

static_assert(ARRAY_SIZE(hundreds) * 100 * PLACES == CROWD_SIZE);

void *crowd_place(int index)
{
	int n = index / PLACES;
	void *function = hundreds[n / 100][n / 10 % 10][n % 10];
	u8 *nop = dereference_function_descriptor(function) + PROLOGUE_BYTES;

	nop -= ARCH_POINTER_BITS;
	while (!ARCH_IS_NOP(nop))
		nop -= ARCH_INSN_ALIGN;
	return nop + index % PLACES * ARCH_NOP_SIZE;
}
