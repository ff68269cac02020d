// SPDX-License-Identifier: GPL-2.0
/*
 * Single-steps through whole hits. At every instruction on the way it unwinds, as an NMI might,
 * or checks what a CPU with IBT would.
 */
#include <linux/kallsyms.h>
#include <linux/kdebug.h>
#include <asm/debugreg.h>
#include <asm/unwind.h>

#include "suite.h"
#include "x86.h"

static struct task_struct *stepping_task;
static unsigned long stepper_caller;
static void (*check_step)(struct pt_regs *regs);
static int in_slots, in_stubs, unreliable_in_slots;

static noinline long nothing(void *unused)
{
	return 0;
}

static __always_inline void set_trap_flag(bool on)
{
	unsigned long flags = (native_save_fl() & ~X86_EFLAGS_TF) | (on ? X86_EFLAGS_TF : 0);

	asm volatile("push %0; popf" : : "r" (flags) : "memory", "cc");
}

static noinline notrace long stepper(void)
{
	long result;

	stepper_caller = _RET_IP_;
	set_trap_flag(true);
	result = target->call_deeper(nothing, NULL);
	set_trap_flag(false);
	return result;
}

static bool is_named(unsigned long addr, const char *prefix)
{
	static char name[KSYM_SYMBOL_LEN];

	sprint_symbol_no_offset(name, addr);
	return str_has_prefix(name, prefix);
}

/* Ftrace's trampolines have a name to look up, and slots do not. */
static bool is_slot(unsigned long addr)
{
	return is_named(addr, "0x");
}

static void check_unwind(struct pt_regs *regs)
{
	/* The innermost of these on the stack is followed by all the others. */
	const void *const functions[] = { target->call, target->call_deeper, stepper };
	struct unwind_state state;
	unsigned long addr = 0;
	int next = -1;

	for (unwind_start(&state, current, regs, NULL);
	     !unwind_done(&state) && !unwind_error(&state); unwind_next_frame(&state)) {
		addr = unwind_get_return_address(&state);
		if (!addr || addr == stepper_caller)
			break;
		for (int i = 0; next < 0 && i < ARRAY_SIZE(functions); i++)
			if (is_in(addr, functions[i]))
				next = i;
		if (next >= 0 && (next == ARRAY_SIZE(functions) || !is_in(addr, functions[next++])))
			return FAIL("from %pS, %pS is no caller", (void *)regs->ip, (void *)addr);
		if (is_named(addr, "arch_kretprobe_trampoline"))
			return FAIL("from %pS, the trampoline shows", (void *)regs->ip);
	}

	if (unwind_error(&state) || !addr)
		unreliable_in_slots += is_slot(regs->ip);
	else if (addr != stepper_caller || (next < 0 && !is_in(regs->ip, stepper)))
		FAIL("from %pS, the trace ends at %pS", (void *)regs->ip, (void *)addr);
}

static int on_step(struct notifier_block *block, unsigned long event, void *data)
{
	struct die_args *args = data;

	if (event != DIE_DEBUG || current != stepping_task)
		return NOTIFY_DONE;
	*(unsigned long *)args->err &= ~DR_STEP;
	in_slots += is_slot(args->regs->ip);
	in_stubs += is_named(args->regs->ip, "kretprobe_entry") ||
		    is_named(args->regs->ip, "kretprobe_paired_entry");
	check_step(args->regs);
	return NOTIFY_STOP;
}

static void step_through_the_calls(void (*check)(struct pt_regs *regs))
{
	struct notifier_block notifier = { .notifier_call = on_step, .priority = INT_MAX };

	check_step = check;
	in_slots = 0;
	in_stubs = 0;
	unreliable_in_slots = 0;
	wait_for_kprobe_optimizer();
	stepping_task = current;
	register_die_notifier(&notifier);
	/* Ftrace may call the scheduler, whose retry loops never end at this pace. */
	preempt_disable();
	EXPECT_EQ(stepper(), 2);
	preempt_enable();
	unregister_die_notifier(&notifier);
	EXPECT(in_slots > 2 && in_stubs > 10);
	EXPECT_EQ(unreliable_in_slots, 0);
}

static long on_call(long (*fn)(void *), void *arg)
{
	jprobe_return();
	return 0;
}

static void step_through_every_kind_of_hit(void (*check)(struct pt_regs *regs))
{
	unsigned int size = size_of(target->call);

	arm(new_kretprobe(target->call_deeper, NULL, NULL));
	arm(new_kretprobe(target->call, NULL, NULL));
	arm(new_jprobe(target->call, on_call));

	/* Far apart, they are jumps. Then on every instruction, and then with post handlers. */
	for (int round = 0; round < 3; round++) {
		for (unsigned int offset = 0; offset < size; offset += round ? 1 : 6)
			register_probe(new_kprobe((void *)target->call + offset, NULL,
						  round == 2 ? count_post : NULL));
		step_through_the_calls(check);
	}
}

void an_unwind_from_any_instruction_of_a_hit_is_right_or_says_so(void)
{
	if (!IS_ENABLED(CONFIG_UNWINDER_ORC))
		return skip("with frame pointers, no unwind from an exception counts as reliable");
	step_through_every_kind_of_hit(check_unwind);
}

static unsigned long indirect_branch;
static int indirect_branches;
static int to_jprobes;

static void check_landing(struct pt_regs *regs)
{
	const u8 *code = (u8 *)regs->ip;

	if (indirect_branch && !x86_is_endbr(code))
		FAIL("%pS branches to %pS", (void *)indirect_branch, code);
	indirect_branches += !!indirect_branch;
	to_jprobes += indirect_branch && is_named(indirect_branch, "arch_jprobe_call");

	/* After any CS and REX prefixes, these have the opcode 0xff, and 2 or 4 in ModRM. */
	while (*code == 0x2e || (*code & 0xf0) == 0x40)
		code++;
	indirect_branch = 0;
	if (code[0] == 0xff && (X86_MODRM_REG(code[1]) == 2 || X86_MODRM_REG(code[1]) == 4))
		indirect_branch = regs->ip;
}

void every_indirect_branch_of_a_hit_leads_to_an_endbr(void)
{
	if (!IS_ENABLED(CONFIG_X86_KERNEL_IBT))
		return skip("the kernel is built without IBT");
	if (cpu_feature_enabled(X86_FEATURE_RETPOLINE))
		return skip("retpolines stand in for the indirect branches");
	indirect_branch = 0;
	indirect_branches = 0;
	to_jprobes = 0;
	step_through_every_kind_of_hit(check_landing);
	EXPECT(indirect_branches);
	EXPECT(to_jprobes && indirect_branches > to_jprobes);
}
