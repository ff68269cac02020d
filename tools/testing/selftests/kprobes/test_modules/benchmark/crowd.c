// SPDX-License-Identifier: GPL-2.0
/* Functions that have nothing but room for probes. */
#include <linux/kallsyms.h>

#include "benchmark.h"

#define PLACES		256	/* in each function */
#define PROLOGUE_BYTES	32	/* at most */

/* As long as a jump. */
#ifdef CONFIG_X86
#define NOP		".byte 0x0f, 0x1f, 0x44, 0, 0"
#define NOP_SIZE	5
#elif defined(CONFIG_THUMB2_KERNEL)
#define NOP		"nop.w"
#define NOP_SIZE	4
#elif defined(CONFIG_RISCV)
#define NOP		".4byte 0x13"
#define NOP_SIZE	4
#else
#define NOP		"nop"
#define NOP_SIZE	4
#endif

/* The number keeps the compiler from merging them. */
#define DEFINE(n)								\
static notrace int crowd_##n(void)						\
{										\
	asm volatile(".rept " __stringify(PLACES + PROLOGUE_BYTES / 4) "\n\t"	\
		     NOP "\n\t.endr");						\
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

	if (IS_ENABLED(CONFIG_THUMB2_KERNEL))
		nop--;
	while (IS_ENABLED(CONFIG_X86) && *nop != 0x0f)
		nop--;
	if (IS_ENABLED(CONFIG_RISCV) && *nop != 0x13)
		nop -= 2;
	return nop + index % PLACES * NOP_SIZE;
}
