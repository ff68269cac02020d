/* SPDX-License-Identifier: GPL-2.0 */
/* Included by the assembly of every architecture. */
#include <asm/bitsperlong.h>

#if BITS_PER_LONG == 64
#define POINTER	.8byte
#else
#define POINTER	.4byte
#endif

/* Adds a row to the file's table: a name, and then words. */
.macro ROW name, words:vararg
	.pushsection .rodata.str, "a"
.Lname\@:
	.asciz	"\name"
	.popsection
	.pushsection .data
	POINTER	.Lname\@, \words
	.popsection
.endm
