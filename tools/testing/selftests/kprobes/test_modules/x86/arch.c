// SPDX-License-Identifier: GPL-2.0
/* What the portable tests need to know about x86. */
#include <linux/kprobes.h>

/* Modules count on that header for the decoder and for text patching. */
static_assert(sizeof(struct insn) > MAX_INSN_SIZE && sizeof(union text_poke_insn));

#include <asm/ibt.h>
#include <asm/trapnr.h>

#include "suite.h"

const unsigned int arch_ip_offset = INT3_INSN_SIZE;
const bool arch_jump_covers_steps = true;
const char *const arch_label = "ret_from_fork_asm";

bool arch_is_page_fault(int trapnr)
{
	return trapnr == X86_TRAP_PF;
}

void *arch_entry_of(const void *function)
{
#ifdef CONFIG_X86_KERNEL_IBT
	if (__is_endbr(*(u32 *)function))
		function += ENDBR_INSN_SIZE;
#endif
	return (void *)function;
}

bool arch_is_armed_as(const void *addr, enum arming way)
{
	const union text_poke_insn *insn = addr;

	if (way == AS_BREAKPOINT)
		return insn->opcode == INT3_INSN_OPCODE;
	if (way == AS_FTRACE && insn->opcode == CALL_INSN_OPCODE)
		return true;
	if (way == AS_FTRACE && !IS_ENABLED(CONFIG_DYNAMIC_FTRACE_WITH_JMP))
		return false;

	/* A jump that was there all along stays in the module. */
	return insn->opcode == JMP32_INSN_OPCODE &&
	       !within_module((unsigned long)addr + JMP32_INSN_SIZE + insn->disp, THIS_MODULE);
}

bool arch_irqs_on(struct pt_regs *regs)
{
	return regs->flags & X86_EFLAGS_IF;
}

long arch_first_argument(struct pt_regs *regs)
{
	return regs_get_kernel_argument(regs, 0);
}

void arch_set_first_argument(struct pt_regs *regs, long value)
{
	if (IS_ENABLED(CONFIG_X86_64))
		regs->di = value;
	else
		regs->ax = value;
}

void arch_run_breakpoint(void)
{
	asm volatile("int3");
}

/* int3 is a trap: the instruction pointer is past it already. */
void arch_skip_breakpoint(struct pt_regs *regs)
{
}
