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
#define NAME(n)		crowd_##n,

#define TEN(x, n)	x(n##0) x(n##1) x(n##2) x(n##3) x(n##4) x(n##5) x(n##6) x(n##7) x(n##8) x(n##9)
#define FIFTY(x, n, a, b, c, d, e) \
	TEN(x, n##a) TEN(x, n##b) TEN(x, n##c) TEN(x, n##d) TEN(x, n##e)
#define HUNDRED(x, n)	FIFTY(x, n, 0, 1, 2, 3, 4) FIFTY(x, n, 5, 6, 7, 8, 9)
#define ALL(x)		HUNDRED(x, 1) HUNDRED(x, 2) HUNDRED(x, 3) HUNDRED(x, 4)

ALL(DEFINE)

static int (*const functions[])(void) = { ALL(NAME) };

static_assert(ARRAY_SIZE(functions) * PLACES == CROWD_SIZE);

void *crowd_place(int index)
{
	u8 *nop = dereference_function_descriptor(functions[index / PLACES]) + PROLOGUE_BYTES;

	if (IS_ENABLED(CONFIG_THUMB2_KERNEL))
		nop--;
	while (IS_ENABLED(CONFIG_X86) && *nop != 0x0f)
		nop--;
	if (IS_ENABLED(CONFIG_RISCV) && *nop != 0x13)
		nop -= 2;
	return nop + index % PLACES * NOP_SIZE;
}
