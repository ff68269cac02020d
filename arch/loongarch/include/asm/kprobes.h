/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ASM_LOONGARCH_KPROBES_HOOKS_H
#define _ASM_LOONGARCH_KPROBES_HOOKS_H

#include <linux/types.h>
#include <asm-generic/kprobes.h>

struct pt_regs;
struct unwind_state;

/* A 32-bit kernel has the old core and the old backend. */
#ifdef CONFIG_KPROBES_LEGACY
#include <asm/kprobes_legacy.h>
#else
static inline bool kprobe_breakpoint_handler(struct pt_regs *regs) { return false; }
static inline bool kprobe_singlestep_handler(struct pt_regs *regs) { return false; }
#endif

#ifdef CONFIG_KPROBES_BACKEND

/* Existing users rely on this file to include these headers. */
#include <asm/cacheflush.h>
#include <asm/inst.h>

typedef u32 kprobe_opcode_t;

bool kprobe_breakpoint(struct pt_regs *regs);
bool kprobe_fault(struct pt_regs *regs);
void kprobe_unaligned(struct pt_regs *regs);

bool kprobe_unwind_regs(struct unwind_state *state);

#else

static __always_inline bool kprobe_breakpoint(struct pt_regs *regs) { return false; }
static __always_inline bool kprobe_fault(struct pt_regs *regs) { return false; }
static __always_inline void kprobe_unaligned(struct pt_regs *regs) { }
static inline bool kprobe_unwind_regs(struct unwind_state *state) { return false; }

#endif /* CONFIG_KPROBES_BACKEND */

#endif /* _ASM_LOONGARCH_KPROBES_HOOKS_H */
