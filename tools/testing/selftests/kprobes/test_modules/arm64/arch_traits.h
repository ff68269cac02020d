/* SPDX-License-Identifier: GPL-2.0 */
/* Where arm64 differs from the defaults in ../traits.h. */

#define ARCH_SYSCALL_PREFIX		"__arm64_"
#define ARCH_TEXT_WRITER		"copy_to_kernel_nofault"
#define ARCH_JUMPS_AT_ONCE		true
#define ARCH_WATCHES_CPU_OFFSETS	true
