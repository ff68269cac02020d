/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ASM_SPARC_KPROBES_H
#define _ASM_SPARC_KPROBES_H

#include <linux/types.h>
#include <asm-generic/kprobes.h>

#ifdef CONFIG_KPROBES

typedef u32 kprobe_opcode_t;

#define BREAKPOINT_INSTRUCTION		0x91d02070	/* ta 0x70 */

#endif /* CONFIG_KPROBES */

#endif /* _ASM_SPARC_KPROBES_H */
