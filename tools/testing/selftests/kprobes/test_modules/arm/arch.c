// SPDX-License-Identifier: GPL-2.0
/* What the portable tests need to know about ARM. */
#include <linux/unaligned.h>
#include <asm/kprobes_slot.h>
#include <asm/opcodes.h>

#include "suite.h"

const unsigned int arch_ip_offset;
const bool arch_jump_covers_steps = KPROBE_THUMB;
const char *const arch_label = "Ldiv0_64";

/* It is the fault status register. */
bool arch_is_page_fault(int trapnr)
{
	return IS_ENABLED(CONFIG_ARM_LPAE) ? (trapnr & 0x3c) == 4 : (trapnr & 0x40d) == 5;
}

void *arch_entry_of(const void *function)
{
	return code_of(function);
}

/* Where the branch at @addr leads, or 0 if there is none. */
static unsigned long branch_target(const void *addr)
{
	u32 insn = get_unaligned_le32(addr), sign = insn >> 10 & 1;

	if (!KPROBE_THUMB)
		return (insn >> 24 & 15) != 10 ? 0 : (long)addr + 8 + sign_extend32(insn << 2, 25);
	if ((insn & 0xd000f800) != 0x9000f000)
		return 0;
	return (long)addr + 4 + sign_extend32(sign << 24 | ((insn >> 29 & 1) == sign) << 23 |
					      ((insn >> 27 & 1) == sign) << 22 |
					      (insn & 0x3ff) << 12 | (insn >> 16 & 0x7ff) << 1, 24);
}

bool arch_is_armed_as(const void *addr, enum arming way)
{
	u32 insn = get_unaligned_le32(addr);

	/* A branch that was there all along stays in the module. */
	if (way != AS_BREAKPOINT)
		return branch_target(addr) && !within_module(branch_target(addr), THIS_MODULE);
	if (KPROBE_THUMB)
		return (u16)insn == T16_BREAKPOINT || ror32(insn, 16) == T32_BREAKPOINT;
	return insn == A32_BREAKPOINT;
}

bool arch_irqs_on(struct pt_regs *regs)
{
	return interrupts_enabled(regs);
}

long arch_first_argument(struct pt_regs *regs)
{
	return regs->ARM_r0;
}

void arch_set_first_argument(struct pt_regs *regs, long value)
{
	regs->ARM_r0 = value;
}

void arch_run_breakpoint(void)
{
	asm volatile(__inst_arm_thumb16(A32_BREAKPOINT, T16_BREAKPOINT));
}

void arch_skip_breakpoint(struct pt_regs *regs)
{
	regs->ARM_pc += KPROBE_INSN_ALIGN;
}
