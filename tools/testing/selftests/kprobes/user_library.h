/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KPROBES_USER_LIBRARY_H
#define KPROBES_USER_LIBRARY_H

#include "test_modules/traits.h"

extern long library_variable;

long library_twice(long value);

/* Returns what @fn does, plus 1. */
long library_call(long (*fn)(void));

#endif /* KPROBES_USER_LIBRARY_H */
