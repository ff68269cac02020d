/* SPDX-License-Identifier: GPL-2.0 */
/* Where x86 differs from the defaults in ../traits.h. */

#ifdef __x86_64__
#define ARCH_SYSCALL_PREFIX		"__x64_"
#else
#define ARCH_SYSCALL_PREFIX		"__ia32_"
#endif

#define ARCH_INSN_ALIGN			1
#define ARCH_COPIES_STRUCTS		true
#define ARCH_NOP			".byte 0x0f, 0x1f, 0x44, 0, 0"
#define ARCH_NOP_SIZE			5
#define ARCH_IS_NOP(code)		(*(code) == 0x0f)
