/* SPDX-License-Identifier: GPL-2.0 */
/* For the libFuzzer targets. Each takes a header that sets the scene, then a function's bytes. */
#ifndef UNIT_FUZZ_H
#define UNIT_FUZZ_H

#include <assert.h>
#include <stdlib.h>
#include <linux/kernel.h>

/* What each target supplies, under the name by which libFuzzer calls it. */
int fuzz_one(const u8 *data, size_t size) __asm__("LLVMFuzzerTestOneInput");

/* In memory of just that size, so that the sanitizer sees a read past its end. */
static inline void *copy_of(const void *bytes, size_t size)
{
	return memcpy(malloc(size), bytes, size);
}

#endif /* UNIT_FUZZ_H */
