/* SPDX-License-Identifier: GPL-2.0 */
/* The little of the kernel that the code which also builds in user space uses. */
#ifndef UNIT_LINUX_KERNEL_H
#define UNIT_LINUX_KERNEL_H

#include <endian.h>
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
typedef __s16 s16;
typedef __s32 s32;
typedef __s64 s64;

#define __kprobes
#define fallthrough		__attribute__((__fallthrough__))
#define unlikely(condition)	(condition)
#define IS_ENABLED(...)		0
#define BUILD_BUG()		__builtin_trap()
#define min_t(type, a, b)	({ type __a = (a), __b = (b); __a < __b ? __a : __b; })

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))
#endif

#define le16_to_cpu		__le16_to_cpu
#define le32_to_cpu		__le32_to_cpu
#define get_unaligned(pointer) ({			\
	__auto_type __from = (pointer);			\
	u64 __copy;					\
							\
	memcpy(&__copy, __from, sizeof(*__from));	\
	*(typeof(__from))&__copy;			\
})
#define get_unaligned_le16(pointer)	le16toh(get_unaligned((const u16 *)(pointer)))
#define get_unaligned_le32(pointer)	le32toh(get_unaligned((const u32 *)(pointer)))
#define put_unaligned_le32(value, pointer)	memcpy(pointer, &(u32){ htole32(value) }, 4)

#define BIT(n)			(1UL << (n))
#define hweight16(word)		__builtin_popcount((u16)(word))
#define __ffs(word)		__builtin_ctzl(word)
#define __fls(word)		(31 - __builtin_clz(word))
#define container_of(pointer, type, member) \
	((type *)((char *)(pointer) - offsetof(type, member)))
#define sizeof_field(type, member)	sizeof((*(type *)0).member)

static inline s32 sign_extend32(u32 word, int bit)
{
	return (s32)(word << (31 - bit)) >> (31 - bit);
}

static inline s64 sign_extend64(u64 word, int bit)
{
	return (s64)(word << (63 - bit)) >> (63 - bit);
}

static inline u32 ror32(u32 word, unsigned int shift)
{
	return word >> (shift & 31) | word << (-shift & 31);
}

#endif /* UNIT_LINUX_KERNEL_H */
