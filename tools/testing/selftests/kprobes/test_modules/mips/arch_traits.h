/* SPDX-License-Identifier: GPL-2.0 */
/* Where MIPS differs from the defaults in ../traits.h. */

#define ARCH_TEXT_WRITER		"r4k_flush_icache_range"
#define ARCH_COPIES_STRUCTS		true
#define ARCH_MAX_DEPTH			100
#define ARCH_UPROBES_FOLLOW_LONGJMP	false
