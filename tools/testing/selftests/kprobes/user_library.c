// SPDX-License-Identifier: GPL-2.0
/* A shared library for user_test to probe. */
#include "user_library.h"

long library_variable;

long library_twice(long value)
{
	library_variable++;
	return 2 * value;
}

long library_call(long (*fn)(void))
{
	return fn() + 1;
}
