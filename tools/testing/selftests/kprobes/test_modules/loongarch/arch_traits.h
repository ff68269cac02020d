/* SPDX-License-Identifier: GPL-2.0 */
/* Where LoongArch differs from the defaults in ../traits.h. */

#define ARCH_TEXT_WRITER		"vmalloc_to_page"
