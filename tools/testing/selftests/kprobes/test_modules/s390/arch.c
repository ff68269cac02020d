// SPDX-License-Identifier: GPL-2.0
/* What the portable tests need to know about s390. */
#include <linux/sched/task_stack.h>

#include "suite.h"
#include "forms.h"

#define BRCL_ALWAYS	0xc0f4
#define BRASL_R0	0xc005

/* This makes mvcos read from the secondary space, which is the user's. */
#define FROM_USER	0x81

const unsigned int arch_ip_offset;
const bool arch_jump_covers_steps = true;
const char *const arch_label = "";

bool arch_is_page_fault(int trapnr)
{
	return trapnr == 14;
}

void *arch_entry_of(const void *function)
{
	return (void *)function;
}

bool arch_is_armed_as(const void *addr, enum arming way)
{
	u16 head = *(const u16 *)addr;

	if (way == AS_BREAKPOINT)
		return head == BREAKPOINT_INSTRUCTION;
	return head == BRCL_ALWAYS || (way == AS_FTRACE && head == BRASL_R0);
}

bool arch_irqs_on(struct pt_regs *regs)
{
	return !regs_irqs_disabled(regs);
}

long arch_first_argument(struct pt_regs *regs)
{
	return regs->gprs[2];
}

void arch_set_first_argument(struct pt_regs *regs, long value)
{
	regs->gprs[2] = value;
}

void arch_run_breakpoint(void)
{
	asm volatile(".short %0" : : "i" (BREAKPOINT_INSTRUCTION));
}

void arch_skip_breakpoint(struct pt_regs *regs)
{
	regs->psw.addr += 2;
}

/* An address does not say which space it is in. The tests' own words are in these two places. */
long fixture_load(const void *addr)
{
	bool is_ours = object_is_on_stack(addr) || within_module((unsigned long)addr, THIS_MODULE);

	return load_word(addr, is_ours ? 0 : FROM_USER);
}

const int arch_nr_starts = 4;

bool arch_run_form(const struct form *form, int start, struct form_state *state)
{
	static const long pairs[][2] = { { 0, 0 }, { 1, 2 }, { -1, 1 }, { 1, -1 } };
	unsigned long *r = state->registers;

	for (int i = 0; i < 16; i++)
		r[i] = ~0UL / 37 * i;
	for (int i = 0; i < ARRAY_SIZE(state->memory); i++)
		state->memory[i] = 0x01020304 * (i + 1);
	r[3] = (unsigned long)form->target;
	r[4] = (unsigned long)&state->memory[4];
	r[5] = pairs[start][0];
	r[6] = pairs[start][1];
	r[7] = form_unmapped;
	r[14] = (unsigned long)form->target;
	r[16] = start << 28;

	if (start & 1)
		raw_local_irq_disable();
	run_form(form->function, state);
	raw_local_irq_enable();
	return true;
}
