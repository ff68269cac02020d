// SPDX-License-Identifier: GPL-2.0
/* The same functions again, built with the calls to ftrace. */
#define NAMED(name)	traced_##name
#include "targets.c"
