// SPDX-License-Identifier: GPL-2.0
#include <linux/preempt.h>
#include <linux/stdarg.h>

#include "targets.h"

#ifndef NAMED
#define NAMED(name)	plain_##name
#endif

/* Keeps calls and branches out of the bytes that a jump at the entry displaces. */
static __always_inline void make_room(void)
{
	asm volatile(".rept 8\n\tnop\n\t.endr" : : : "memory");
}

static noinline __noclone long NAMED(add)(long a, long b)
{
	make_room();
	/* A handler on the first instruction can still change it. */
	asm volatile("" : "+r" (a));
	return a + b;
}

static noinline __noclone long NAMED(negate)(long a)
{
	make_room();
	return -a;
}

static noinline __noclone long NAMED(recurse)(long depth)
{
	long below = 0;

	make_room();
	if (depth > 1)
		below = NAMED(recurse)(depth - 1);
	OPTIMIZER_HIDE_VAR(below);
	return below + 1;
}

static noinline __noclone long NAMED(call)(long (*fn)(void *), void *arg)
{
	make_room();
	return fn(arg) + 1;
}

static noinline __noclone long NAMED(call_deeper)(long (*fn)(void *), void *arg)
{
	make_room();
	return NAMED(call)(fn, arg) + 1;
}

static noinline __noclone long NAMED(weigh)(SIXTEEN_LONGS)
{
	make_room();
	return WEIGH_SIXTEEN;
}

static noinline __noclone long NAMED(by_value)(struct small small, u64 wide,
					       struct large large, char last)
{
	long sum;

	make_room();
	sum = small.a + small.b + (long)(wide >> 32) + (long)(u32)wide + last;
	for (int i = 0; i < 6; i++)
		sum += large.words[i];
	return sum;
}

static noinline __noclone long NAMED(variadic)(int count, ...)
{
	long sum = 0;
	va_list args;

	make_room();
	va_start(args, count);
	while (count--)
		sum += va_arg(args, long);
	va_end(args);
	return sum;
}

static noinline __noclone long NAMED(preempt_count)(void)
{
	make_room();
	return preempt_count();
}

const struct targets NAMED(targets) = {
	.add = NAMED(add),
	.negate = NAMED(negate),
	.recurse = NAMED(recurse),
	.call = NAMED(call),
	.call_deeper = NAMED(call_deeper),
	.weigh = NAMED(weigh),
	.by_value = NAMED(by_value),
	.variadic = NAMED(variadic),
	.preempt_count = NAMED(preempt_count),
};
