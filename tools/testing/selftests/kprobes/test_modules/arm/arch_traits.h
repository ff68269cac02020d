/* SPDX-License-Identifier: GPL-2.0 */
/* Where ARM differs from the defaults in ../traits.h. */

#define ARCH_INSN_ALIGN			2
#define ARCH_COPIES_STRUCTS		true
#define ARCH_JUMPS_AT_ONCE		(!IS_ENABLED(CONFIG_THUMB2_KERNEL))
#define ARCH_UPROBES_FOLLOW_LONGJMP	false

/* It gives nothing if another CPU may run the task. */
#define ARCH_TRACES_SLEEPERS		(!IS_ENABLED(CONFIG_SMP))

#if defined(CONFIG_THUMB2_KERNEL) || !defined(__KERNEL__)
#define ARCH_POINTER_BITS		1
#endif

#ifdef CONFIG_THUMB2_KERNEL
#define ARCH_NOP			"nop.w"
#define ARCH_CODE_MODE			".thumb\n"
#endif

#ifndef __KERNEL__
/* Uprobes cannot step Thumb code. */
#pragma GCC target("arm")
#endif
