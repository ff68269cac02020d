// SPDX-License-Identifier: GPL-2.0
/* What the portable tests need to know about PowerPC. */
#include <linux/text-patching.h>
#include <linux/uaccess.h>

#include "suite.h"
#include "forms.h"

#define BRANCH_MASK	0xfc000003
#define BRANCH		0x48000000
#define CALL		0x48000001

/* With out-of-line stubs, ftrace's site is a branch at the very entry. */
#define FTRACE_INSN	(IS_ENABLED(CONFIG_PPC_FTRACE_OUT_OF_LINE) ? BRANCH : CALL)

const unsigned int arch_ip_offset;
const bool arch_jump_covers_steps;
#ifdef CONFIG_ALTIVEC
const char *const arch_label = "fpdisable";
#else
const char *const arch_label = "start_kernel_thread";
#endif

bool arch_is_page_fault(int trapnr)
{
	return trapnr == SIGSEGV;
}

static bool is_traced(const void *function)
{
	const void *const *all = (const void *)&traced_targets;

	for (int i = 0; i < sizeof(traced_targets) / sizeof(*all); i++)
		if (all[i] == function)
			return IS_ENABLED(CONFIG_KPROBES_ON_FTRACE);
	return false;
}

void *arch_entry_of(const void *function)
{
	u32 *entry = (u32 *)ppc_function_entry((void *)function);

	if (FTRACE_INSN == BRANCH)
		return entry;
	while (is_traced(function) && *entry != PPC_RAW_NOP() && (*entry & BRANCH_MASK) != CALL)
		entry++;
	return entry;
}

bool arch_is_armed_as(const void *addr, enum arming way)
{
	u32 word = *(u32 *)addr;

	if (way == AS_BREAKPOINT)
		return word == BREAKPOINT_INSTRUCTION;
	if (way == AS_FTRACE)
		return (word & BRANCH_MASK) == FTRACE_INSN;
	/* A branch that was there all along stays in the module. */
	return (word & BRANCH_MASK) == BRANCH &&
	       !within_module((unsigned long)addr + sign_extend32(word, 25), THIS_MODULE);
}

bool arch_irqs_on(struct pt_regs *regs)
{
	return !regs_irqs_disabled(regs);
}

long arch_first_argument(struct pt_regs *regs)
{
	return regs->gpr[3];
}

void arch_set_first_argument(struct pt_regs *regs, long value)
{
	regs->gpr[3] = value;
}

void arch_run_breakpoint(void)
{
	asm volatile("trap");
}

void arch_skip_breakpoint(struct pt_regs *regs)
{
	regs_add_return_ip(regs, 4);
}

long fixture_load(const void *addr)
{
	long word;

	allow_user_access(NULL, KUAP_READ);
	word = load_word(addr, 0);
	prevent_user_access(KUAP_READ);
	return word;
}

const int arch_nr_starts = 4;

bool arch_run_form(const struct form *form, int start, struct form_state *state)
{
	unsigned long *r = state->registers;

	if (form->flags & FORM_IS_OPTIONAL && !cpu_has_feature(CPU_FTR_ARCH_31))
		return false;
	for (int i = 0; i < 30; i++)
		r[i] = ~0UL / 31 * i;
	for (int i = 0; i < ARRAY_SIZE(state->memory); i++)
		state->memory[i] = 0x01020304 * (i + 1);
	r[4] = (unsigned long)&state->memory[4];
	r[5] = 1 + start / 2;
	r[6] = 1;
	r[7] = form_unmapped;
	r[32] = start & 1 ? 0xaaaaaaaa : 0x55555555;
	r[33] = (unsigned long)form->target;
	r[34] = (unsigned long)form->target;
	r[35] = start & 1 ? 0xa0000000 : 0;

	if (start & 1)
		hard_irq_disable();
	run_form(form->function, state);
	state->irqs_off = raw_irqs_disabled();
	if (state->irqs_off)
		local_irq_enable();
	return true;
}
