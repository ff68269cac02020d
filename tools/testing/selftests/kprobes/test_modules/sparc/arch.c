// SPDX-License-Identifier: GPL-2.0
/* What the portable tests need to know about sparc64. */
#include <linux/kdebug.h>
#include <linux/sched/task_stack.h>
#include <linux/uaccess.h>
#include <asm/asi.h>
#include <asm/pil.h>
#include <asm/pstate.h>

#include "suite.h"
#include "forms.h"

const unsigned int arch_ip_offset;
const bool arch_jump_covers_steps;
const char *const arch_label = "memcpy_retl_o2";

bool arch_is_page_fault(int trapnr)
{
	return !trapnr;
}

void *arch_entry_of(const void *function)
{
	return code_of(function);
}

bool arch_is_armed_as(const void *addr, enum arming way)
{
	return way == AS_BREAKPOINT && *(u32 *)addr == BREAKPOINT_INSTRUCTION;
}

bool arch_irqs_on(struct pt_regs *regs)
{
	return !(regs->tstate & TSTATE_PIL);
}

long arch_first_argument(struct pt_regs *regs)
{
	return regs->u_regs[UREG_I0];
}

void arch_set_first_argument(struct pt_regs *regs, long value)
{
	regs->u_regs[UREG_I0] = value;
}

void arch_run_breakpoint(void)
{
	asm volatile("ta 0x70");
}

void arch_skip_breakpoint(struct pt_regs *regs)
{
	instruction_pointer_set(regs, regs->tpc + 4);
}

/* User memory is another address space. The tests' only word in the kernel is on the stack. */
long fixture_load(const void *addr)
{
	return load_word(addr, object_is_on_stack(addr) ? ASI_P : ASI_AIUS);
}

/* The flags N, Z, V and C of %xcc and %icc. */
static const u8 starts[] = { 0x00, 0x48, 0x84, 0x21, 0x1a, 0xa2, 0xf5 };

const int arch_nr_starts = ARRAY_SIZE(starts);

bool arch_run_form(const struct form *form, int start, struct form_state *state)
{
	unsigned long *r = state->registers;

	for (int i = 0; i < 32; i++)
		r[i] = ~0UL / 31 * i;
	for (int i = 0; i < ARRAY_SIZE(state->memory); i++)
		state->memory[i] = 0x0102030405 * (i + 1);
	r[8] = (unsigned long)form->target;
	r[9] = (unsigned long)&state->memory[4];
	r[10] = start % 3 - 1;
	r[11] = 8;
	r[15] = (unsigned long)form->target - 8;
	r[16] = r[8];
	r[17] = r[10];
	r[32] = starts[start];

	if (start & 1)
		local_irq_disable();
	/* That takes a fault down another path. */
	if (start & 2)
		pagefault_disable();
	run_form(form->function, state);
	if (start & 2)
		pagefault_enable();
	state->irqs_off = arch_local_save_flags();
	if (state->irqs_off)
		local_irq_enable();
	return true;
}
