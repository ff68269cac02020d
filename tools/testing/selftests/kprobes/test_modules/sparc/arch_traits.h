/* SPDX-License-Identifier: GPL-2.0 */
/* Where sparc64 differs from the defaults in ../traits.h. */

/* Before it comes the MMU's cache of translations. */
#define ARCH_FIRST_CODE			"sparc64_ttable_tl0"
#define ARCH_MAX_DEPTH			45
#define ARCH_UPROBES_FOLLOW_LONGJMP	false
