/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ASM_ARM_KPROBES_H
#define _ASM_ARM_KPROBES_H

#include <linux/types.h>
#include <asm-generic/kprobes.h>

struct pt_regs;
struct stackframe;

#ifdef CONFIG_KPROBES

typedef u32 kprobe_opcode_t;

bool kprobe_unwind_frame(struct stackframe *frame);
void kprobe_recover_frame(struct stackframe *frame);

#else

static inline bool kprobe_unwind_frame(struct stackframe *frame) { return false; }
static inline void kprobe_recover_frame(struct stackframe *frame) { }

#endif /* CONFIG_KPROBES */

#endif /* _ASM_ARM_KPROBES_H */
