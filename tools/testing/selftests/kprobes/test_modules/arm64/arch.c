// SPDX-License-Identifier: GPL-2.0
/* What the portable tests need to know about arm64. */
#include <linux/uaccess.h>
#include <asm/daifflags.h>
#include <asm/debug-monitors.h>
#include <asm/esr.h>
#include <asm/neon.h>

#include "suite.h"
#include "forms.h"

#define BTI_C		0xd503245f
#define PACIASP		0xd503233f

const unsigned int arch_ip_offset;
const bool arch_jump_covers_steps;
const char *const arch_label = "";

bool arch_is_page_fault(int trapnr)
{
	return ESR_ELx_EC((u32)trapnr) == ESR_ELx_EC_DABT_CUR;
}

void *arch_entry_of(const void *function)
{
	u32 first = le32_to_cpup(function);

	if (IS_ENABLED(CONFIG_ARM64_BTI_KERNEL) && (first == BTI_C || first == PACIASP))
		return (void *)function + 4;
	return (void *)function;
}

bool arch_is_armed_as(const void *addr, enum arming way)
{
	u32 word = le32_to_cpup(addr);

	if (way == AS_BREAKPOINT)
		return word == BRK64_OPCODE_KPROBES;
	/* A branch that was there all along stays in the module. */
	return aarch64_insn_is_b(word) &&
	       !within_module((unsigned long)addr + sign_extend32(word, 25) * 4L, THIS_MODULE);
}

bool arch_irqs_on(struct pt_regs *regs)
{
	return interrupts_enabled(regs);
}

long arch_first_argument(struct pt_regs *regs)
{
	return regs->regs[0];
}

void arch_set_first_argument(struct pt_regs *regs, long value)
{
	regs->regs[0] = value;
}

void arch_run_breakpoint(void)
{
	asm volatile("brk %0" : : "i" (KPROBES_BRK_IMM));
}

void arch_skip_breakpoint(struct pt_regs *regs)
{
	regs->pc += 4;
}

long fixture_load(const void *addr)
{
	long word;

	uaccess_enable_privileged();
	word = load_word(addr, 0);
	uaccess_disable_privileged();
	return word;
}

const int arch_nr_starts = 4;

bool arch_run_form(const struct form *form, int start, struct form_state *state)
{
	static const unsigned long flags[] = {
		0, PSR_Z_BIT | PSR_C_BIT, PSR_N_BIT | PSR_C_BIT, PSR_N_BIT | PSR_V_BIT,
	};
	static const unsigned long tested[] = { 0, 1, 1UL << 32, -1 };
	unsigned long *r = state->registers, daif = read_sysreg(daif);
	struct user_fpsimd_state saved;

	if (form->flags & FORM_IS_OPTIONAL && !system_supports_address_auth())
		return false;
	for (int i = 0; i < ARRAY_SIZE(state->registers); i++)
		r[i] = ~0UL / 41 * i;
	for (int i = 0; i < ARRAY_SIZE(state->memory); i++)
		state->memory[i] = 0x01020304 * (i + 1);
	r[3] = (unsigned long)form->target;
	r[4] = (unsigned long)&state->memory[4];
	r[5] = tested[start];
	r[7] = form_unmapped;
	r[17] = (unsigned long)form->target;
	r[32] = flags[start];

	kernel_neon_begin(&saved);
	if (start & 1)
		write_sysreg(daif | PSR_I_BIT | PSR_F_BIT, daif);
	run_form(form->function, state);
	write_sysreg(daif, daif);
	kernel_neon_end(&saved);
	return true;
}
