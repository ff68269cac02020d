// SPDX-License-Identifier: GPL-2.0
/* The tests that are about RISC-V itself. */
#include "suite.h"
#include "forms.h"

static void the_entry_code_is_refused(void)
{
	static const char *const names[] = {
		"handle_exception", "ret_from_exception", "do_trap_break", "do_page_fault",
		"handle_page_fault", "do_irq", "__switch_to", "kprobe_breakpoint",
		"kprobe_detour_entry",
	};

	expect_refused(names, ARRAY_SIZE(names));
}

static int check_user_access(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT(regs->status & SR_SUM);
	EXPECT(!(csr_read(CSR_STATUS) & SR_SUM));
	return 0;
}

static void check_user_access_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	check_user_access(p, regs);
}

static void a_handler_does_not_inherit_access_to_user_memory(void)
{
	long word = 1;

	arm(new_kprobe(fixture_load_insn, check_user_access, check_user_access_after));
	EXPECT_EQ(fixture_load(&word), 1);
}

static noinline unsigned long read_status(void)
{
	asm volatile(".rept 4\n\tnop\n\t.endr");
	return csr_read_clear(CSR_STATUS, SR_IE);
}

/* The forms cannot compare the whole of it, as any interrupt changes some bits. */
static void an_instruction_reads_its_own_interrupt_mask(void)
{
	unsigned long first, second;

	EXPECT(probe_all_of(read_status, NULL, count_post, NULL) > 5);
	first = read_status();
	second = read_status();
	raw_local_irq_enable();
	EXPECT(first & SR_IE && !(second & SR_IE));
}

const struct test arch_tests[] = {
	ONCE(the_entry_code_is_refused),
	ONLY(AS_JUMP, a_probe_gets_a_jump_only_where_that_is_safe),
	IN_TEXT(a_handler_does_not_inherit_access_to_user_memory),
	IN_TEXT(an_instruction_reads_its_own_interrupt_mask),
	{}
};
