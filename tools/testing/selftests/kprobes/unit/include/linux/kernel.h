/* SPDX-License-Identifier: GPL-2.0 */
/* The little of the kernel that a relocator and its decoder use. */
#ifndef UNIT_LINUX_KERNEL_H
#define UNIT_LINUX_KERNEL_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>
#include <sys/cdefs.h>
#include <linux/types.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s32 s32;

#define __kprobes
#define fallthrough		__attribute__((__fallthrough__))
#define unlikely(condition)	(condition)
#define IS_ENABLED(...)		0
#define BUILD_BUG()		__builtin_trap()
#define min_t(type, a, b)	((type)(a) < (type)(b) ? (type)(a) : (type)(b))

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))
#endif

#define le16_to_cpu		__le16_to_cpu
#define le32_to_cpu		__le32_to_cpu
#define get_unaligned(pointer) \
	(*(typeof(*(pointer)) *)memcpy(&(u64){ 0 }, pointer, sizeof(*(pointer))))

#endif /* UNIT_LINUX_KERNEL_H */
