// SPDX-License-Identifier: GPL-2.0
/* What the portable tests need to know about LoongArch. */
#include <asm/break.h>

#include "suite.h"
#include "forms.h"

const unsigned int arch_ip_offset;
const bool arch_jump_covers_steps;
const char *const arch_label = "";

bool arch_is_page_fault(int trapnr)
{
	return trapnr >= EXCCODE_TLBL && trapnr <= EXCCODE_TLBPE;
}

void *arch_entry_of(const void *function)
{
	return (void *)function;
}

bool arch_is_armed_as(const void *addr, enum arming way)
{
	const union loongarch_instruction *insn = addr;

	if (way == AS_BREAKPOINT)
		return insn->word == (INSN_BREAK | BRK_KPROBE_BP);
	return way == AS_JUMP ? insn->reg0i26_format.opcode == b_op :
				insn[1].reg0i26_format.opcode == bl_op;
}

bool arch_irqs_on(struct pt_regs *regs)
{
	return !regs_irqs_disabled(regs);
}

long arch_first_argument(struct pt_regs *regs)
{
	return regs->regs[4];
}

void arch_set_first_argument(struct pt_regs *regs, long value)
{
	regs->regs[4] = value;
}

void arch_run_breakpoint(void)
{
	asm volatile("break %0" : : "i" (BRK_KPROBE_BP));
}

void arch_skip_breakpoint(struct pt_regs *regs)
{
	regs->csr_era += LOONGARCH_INSN_SIZE;
}

long fixture_load(const void *addr)
{
	return load_word(addr, 0);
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
	r[7] = (unsigned long)form->target;
	r[8] = (unsigned long)&state->memory[4];
	r[9] = pairs[start][0];
	r[10] = pairs[start][1];
	r[11] = form_unmapped;

	if (start & 1)
		raw_local_irq_disable();
	run_form(form->function, state);
	raw_local_irq_enable();
	return true;
}
