// SPDX-License-Identifier: GPL-2.0
/* What the portable tests need to know about RISC-V. */
#include <linux/uaccess.h>
#include <linux/unaligned.h>

#include "suite.h"
#include "forms.h"

#define AUIPC_T1	0x317
#define JR_T1		0x30067

const unsigned int arch_ip_offset;
const bool arch_jump_covers_steps = IS_ENABLED(CONFIG_RISCV_ISA_C);
const char *const arch_label = "ret_from_fork_user_asm";

bool arch_is_page_fault(int trapnr)
{
	return trapnr == EXC_LOAD_PAGE_FAULT || trapnr == EXC_STORE_PAGE_FAULT;
}

void *arch_entry_of(const void *function)
{
	return (void *)function;
}

bool arch_is_armed_as(const void *addr, enum arming way)
{
	u32 word = get_unaligned_le32(addr);

	if (way == AS_BREAKPOINT)
		return IS_ENABLED(CONFIG_RISCV_ISA_C) ? (u16)word == __BUG_INSN_16 :
							word == __BUG_INSN_32;
	return (word & 0xfff) == AUIPC_T1 && (get_unaligned_le32(addr + 4) & 0xfffff) == JR_T1;
}

bool arch_irqs_on(struct pt_regs *regs)
{
	return !regs_irqs_disabled(regs);
}

long arch_first_argument(struct pt_regs *regs)
{
	return regs->a0;
}

void arch_set_first_argument(struct pt_regs *regs, long value)
{
	regs->a0 = value;
}

void arch_run_breakpoint(void)
{
	asm volatile(".4byte %0" : : "i" (__BUG_INSN_32));
}

void arch_skip_breakpoint(struct pt_regs *regs)
{
	regs->epc += 4;
}

long fixture_load(const void *addr)
{
	long word;

	__enable_user_access();
	word = load_word(addr, 0);
	__disable_user_access();
	return word;
}

const int arch_nr_starts = 4;

bool arch_run_form(const struct form *form, int start, struct form_state *state)
{
	static const long pairs[][2] = { { 0, 0 }, { 1, 2 }, { -1, 1 }, { 1, -1 } };
	unsigned long *r = state->registers;

	for (int i = 0; i < 32; i++)
		r[i] = ~0UL / 37 * i;
	for (int i = 0; i < ARRAY_SIZE(state->memory); i++)
		state->memory[i] = 0x01020304 * (i + 1);
	r[1] = (unsigned long)form->target;
	r[13] = (unsigned long)form->target;
	r[14] = (unsigned long)&state->memory[4];
	r[15] = pairs[start][0];
	r[16] = pairs[start][1];
	r[17] = form_unmapped;

	if (start & 1)
		raw_local_irq_disable();
	run_form(form->function, state);
	__disable_user_access();
	raw_local_irq_enable();
	return true;
}
