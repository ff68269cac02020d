// SPDX-License-Identifier: GPL-2.0
/* What the portable tests need to know about MIPS. */
#include <asm/break.h>

#include "suite.h"
#include "forms.h"

#define BREAKPOINT	(BRK_KPROBE_BP << 6 | break_op)
#define MOVE_AT_RA	0x03e00825
#define JALR_V1		0x0060f809

const unsigned int arch_ip_offset;
const bool arch_jump_covers_steps = !IS_ENABLED(CONFIG_CPU_MIPSR6);
const char *const arch_label = "illegal_syscall";

bool arch_is_page_fault(int trapnr)
{
	return trapnr >= EXCCODE_MOD && trapnr <= EXCCODE_TLBS;
}

/* A leaf in a module may start with ftrace's call, which ends with a jalr and its delay slot. */
void *arch_entry_of(const void *function)
{
	const u32 *code = function;

	if (!IS_ENABLED(CONFIG_DYNAMIC_FTRACE) || code[2] != MOVE_AT_RA ||
	    !within_module((unsigned long)code, THIS_MODULE))
		return (void *)code;
	return (void *)&code[code[3] == JALR_V1 ? 5 : 6];
}

bool arch_is_armed_as(const void *addr, enum arming way)
{
	const union mips_instruction *insn = addr;

	if (way == AS_BREAKPOINT)
		return insn->word == BREAKPOINT;
	if (IS_ENABLED(CONFIG_CPU_MIPSR6))
		return insn->j_format.opcode == bc6_op;
	return insn->j_format.opcode == j_op && !insn[1].word;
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
	asm volatile(".word %0" : : "i" (BREAKPOINT));
}

void arch_skip_breakpoint(struct pt_regs *regs)
{
	regs->cp0_epc += 4;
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

	/* An instruction for 32 bits needs its operands extended from as many. */
	for (int i = 0; i < 32; i++)
		r[i] = (int)(~0U / 37 * i);
	for (int i = 0; i < ARRAY_SIZE(state->memory); i++)
		state->memory[i] = 0x01020304 * (i + 1);
	r[7] = (unsigned long)form->target;
	r[8] = (unsigned long)&state->memory[4];
	r[9] = pairs[start][0];
	r[10] = pairs[start][1];
	r[11] = form_unmapped;
	r[31] = (unsigned long)form->target;

	if (start & 1)
		raw_local_irq_disable();
	run_form(form->function, state);
	raw_local_irq_enable();
	return true;
}
