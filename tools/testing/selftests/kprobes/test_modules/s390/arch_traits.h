/* SPDX-License-Identifier: GPL-2.0 */
/* Where s390 differs from the defaults in ../traits.h. */

#define ARCH_SYSCALL_PREFIX		"__s390x_"
#define ARCH_TEXT_WRITER		"__s390_kernel_write"
#define ARCH_UNREADABLE			((char *)-4096)
#define ARCH_END_OF_CODE		"__ftrace_hotpatch_trampolines_start"
#define ARCH_INSN_ALIGN			2
#define ARCH_NOP			"brcl 0,0"
#define ARCH_NOP_SIZE			6
#define ARCH_IS_NOP(code)		(!memcmp(code, "\xc0\x04", 2))
