// SPDX-License-Identifier: GPL-2.0
/* What the portable tests need to know about x86. */
#include <asm/apic.h>
#include <asm/ibt.h>
#include <asm/nmi.h>
#include <asm/text-patching.h>
#include <asm/trapnr.h>

#include "suite.h"

const unsigned int arch_ip_offset = INT3_INSN_SIZE;
const bool arch_jump_covers_steps = true;

bool arch_is_page_fault(int trapnr)
{
	return trapnr == X86_TRAP_PF;
}

void *arch_entry_of(const void *function)
{
	return (void *)function + (is_endbr(*(u32 *)function) ? ENDBR_INSN_SIZE : 0);
}

bool arch_is_armed_as(const void *addr, enum arming way)
{
	const union text_poke_insn *insn = addr;

	if (way == AS_BREAKPOINT)
		return insn->opcode == INT3_INSN_OPCODE;
	if (way == AS_FTRACE)
		return insn->opcode == CALL_INSN_OPCODE;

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

static void (*nmi_function)(void);
static DEFINE_PER_CPU(bool, nmi_pending);

static int on_nmi(unsigned int type, struct pt_regs *regs)
{
	if (!this_cpu_read(nmi_pending))
		return NMI_DONE;
	nmi_function();
	this_cpu_write(nmi_pending, false);
	return NMI_HANDLED;
}

bool arch_prepare_nmi(void (*fn)(void))
{
	if (!boot_cpu_has(X86_FEATURE_APIC)) {
		skip("the machine has no NMIs");
		return false;
	}
	nmi_function = fn;
	return EXPECT_EQ(register_nmi_handler(NMI_LOCAL, on_nmi, 0, KBUILD_MODNAME), 0);
}

void arch_send_nmi(int cpu)
{
	per_cpu(nmi_pending, cpu) = true;
	__apic_send_IPI_mask(cpumask_of(cpu), NMI_VECTOR);
	while (READ_ONCE(per_cpu(nmi_pending, cpu)))
		cpu_relax();
}

void arch_finish_nmi(void)
{
	unregister_nmi_handler(NMI_LOCAL, KBUILD_MODNAME);
}
