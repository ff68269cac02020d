/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ASM_S390_KPROBES_H
#define _ASM_S390_KPROBES_H

#include <linux/types.h>
#include <asm/ctlreg.h>
#include <asm/probes.h>
#include <asm-generic/kprobes.h>

#define BREAKPOINT_INSTRUCTION	0x0002

struct pt_regs;
struct unwind_state;

#ifdef CONFIG_KPROBES

/* Existing users rely on this file to include these headers. */
#include <linux/percpu.h>
#include <linux/ptrace.h>
#include <linux/sched/task_stack.h>

typedef u16 kprobe_opcode_t;

bool kprobe_breakpoint(struct pt_regs *regs);
bool kprobe_fault(struct pt_regs *regs);
bool kprobe_step_to_caller(struct unwind_state *state);

#else

static __always_inline bool kprobe_breakpoint(struct pt_regs *regs) { return false; }
static __always_inline bool kprobe_fault(struct pt_regs *regs) { return false; }
static inline bool kprobe_step_to_caller(struct unwind_state *state) { return false; }

#endif /* CONFIG_KPROBES */

#endif /* _ASM_S390_KPROBES_H */
