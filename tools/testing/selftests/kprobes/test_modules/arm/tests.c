// SPDX-License-Identifier: GPL-2.0
/* The tests that are about ARM itself. */
#include <linux/jump_label.h>
#include <linux/slab.h>
#include <asm/domain.h>
#include <asm/kprobes_slot.h>
#include <asm/opcodes.h>

#include "suite.h"
#include "arm.h"

DEFINE_STATIC_KEY_FALSE(place_key);

/* Between them, every condition holds and fails. */
static const unsigned long starts[] = {
	0, PSR_I_BIT | PSR_N_BIT | PSR_C_BIT, PSR_Z_BIT | PSR_V_BIT | PSR_Q_BIT | 0x50000,
	PSR_I_BIT | PSR_N_BIT | PSR_Z_BIT | PSR_C_BIT | PSR_V_BIT,
};

/* All that a form may change or leave behind. */
static struct form_state {
	struct form_registers registers;
	unsigned long psr, sp, went_to_target;
	unsigned long top_of_stack[4];
	unsigned long memory[12];
} state;

static unsigned long post_ip, post_sp;

void form_ended(const struct form_registers *registers, unsigned long psr, bool went_to_target)
{
	state.registers = *registers;
	state.psr = psr;
	state.sp = (unsigned long)(registers + 1);
	state.went_to_target = went_to_target;
	memcpy(state.top_of_stack, (void *)state.sp, sizeof(state.top_of_stack));
}

static noinline void run_from(const struct form *form, int start)
{
	unsigned long to_target = (unsigned long)form->target | KPROBE_THUMB;
	struct form_registers registers = { {
		to_target, (unsigned long)&state.memory[4], start & 1, 77, -PAGE_SIZE,
		[13] = to_target,
	} };

	for (int i = 5; i <= 12; i++)
		registers.r[i] = 0x11111111U * i;
	for (int i = 0; i < ARRAY_SIZE(state.memory); i++)
		state.memory[i] = i % 7 ? 0x01020304 * i : to_target;
	/* Whether aborts are masked depends on how the task was last scheduled in. */
	run_form(form->function, &registers,
		 (arch_local_save_flags() & 0x3ff) | PSR_A_BIT | starts[start]);
}

static int check_pre(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT_EQ(regs->ARM_pc, p->addr);
	EXPECT_EQ(!!thumb_mode(regs), KPROBE_THUMB);
	return count_pre(p, regs);
}

static void note_post(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	post_ip = regs->ARM_pc;
	post_sp = regs->ARM_sp;
	count_post(p, regs, flags);
}

/* Compares a run with @want, which an unprobed run from the same place has left. */
static bool check_run(const struct form *form, struct probe *probe, int start,
		      const struct form_state *want)
{
	bool on_it = probe->kp.addr == form->insn;
	bool fires = !on_it || arm_check_condition(form->condition << 28, starts[start]);
	bool posted = fires && probe->kp.post_handler && !(on_it && form->flags & FAULTS);
	void *next = !on_it ? form->insn : want->went_to_target ? form->target : form->next;
	const unsigned long *got_words = (void *)&state, *want_words = (void *)want;

	for (int i = 0; i < sizeof(*want) / sizeof(long); i++)
		if (!EXPECT_EQ(got_words[i], want_words[i]))
			return false;
	return EXPECT_EQ(atomic_xchg(&probe->nr_pres, 0), fires) &&
	       EXPECT_EQ(atomic_xchg(&probe->nr_posts, 0), posted) &&
	       (!posted || EXPECT_EQ(post_ip, next)) &&
	       (!posted || !on_it || EXPECT_EQ(post_sp, want->sp));
}

/* With @before, the probe is on the nop before the instruction, whose jump may displace it. */
static void check_forms(bool before, kprobe_post_handler_t post)
{
	static struct form_state want[200][ARRAY_SIZE(starts)];
	static struct probe *probes[ARRAY_SIZE(want)];
	const struct form *form;
	int i;

	for (int probed = 0; probed < 2; probed++) {
		for (i = 0, form = arm_forms; form->name; i++, form++) {
			if (!EXPECT(i < ARRAY_SIZE(want)))
				return;
			for (int start = 0; start < ARRAY_SIZE(starts); start++) {
				run_from(form, start);
				if (!probed)
					want[i][start] = state;
				else if (!check_run(form, probes[i], start, &want[i][start]))
					FAIL("that is for %s, from start %d", form->name, start);
			}
		}
		if (probed)
			break;

		for (i = 0, form = arm_forms; form->name; i++, form++) {
			probes[i] = new_kprobe(before && form->before ? form->before : form->insn,
					       check_pre, post);
			if (!EXPECT_EQ(register_probe(probes[i]), 0))
				return FAIL("that is for %s", form->name);
		}
		for (i = 0, form = arm_forms; form->name; i++, form++) {
			bool stays = form->flags & (before && form->before ? STAYS_BEFORE : STAYS);

			if (!expect_armed(probes[i],
					  KPROBE_THUMB && stays ? AS_BREAKPOINT : arming))
				FAIL("that is for %s", form->name);
		}
	}
}

static void every_form_computes_the_same_with_a_probe(void)
{
	check_forms(false, NULL);
}

static void every_form_computes_the_same_with_a_post_handler(void)
{
	check_forms(false, note_post);
}

static void every_form_computes_the_same_after_a_probe(void)
{
	check_forms(true, NULL);
}

static void every_form_computes_the_same_after_a_post_handler(void)
{
	check_forms(true, note_post);
}

static int skip_instruction(struct kprobe *p, struct pt_regs *regs)
{
	regs->ARM_pc += KPROBE_INSN_ALIGN;
	return 1;
}

/* Adds 1 and 2 to an argument that is 0, and 4 to any other. */
static noinline __noclone notrace long add_by_condition(long a, void **first)
{
	register long sum asm("r0") = a;

	asm volatile("cmp %0, #0\n\t"
		     "itte eq\n"
		     "1: addeq %0, %0, #1\n\t"
		     "addeq %0, %0, #2\n\t"
		     "addne %0, %0, #4\n\t"
		     "adr %1, 1b" : "+r" (sum), "=r" (*first) : : "cc");
	return sum;
}

static void skipping_an_instruction_keeps_the_conditions_of_the_rest(void)
{
	void *first;

	EXPECT_EQ(add_by_condition(0, &first), 3);
	EXPECT_EQ(register_probe(new_kprobe(first, skip_instruction, NULL)), 0);
	wait_for_kprobe_optimizer();
	EXPECT_EQ(add_by_condition(0, &first), 2);
	EXPECT_EQ(add_by_condition(10, &first), 14);
}

static void run_place(const struct place *place, long *results)
{
	for (int key = 0; key < 2; key++) {
		for (int arg = 0; arg < 3; arg++)
			*results++ = place->function(arg);
		if (key)
			static_branch_disable(&place_key);
		else
			static_branch_enable(&place_key);
	}
}

static void a_jump_goes_only_where_nothing_lands_in_it(void)
{
	for (const struct place *place = arm_places; place->name; place++) {
		long want[6], got[6];
		struct probe *probe;

		if (place->outcome < 0)
			continue;
		run_place(place, want);
		probe = new_kprobe(place->addr, NULL, NULL);
		if (!EXPECT_EQ(register_probe(probe), 0) ||
		    !expect_armed(probe, place->outcome == GETS_JUMP ? AS_JUMP : AS_BREAKPOINT))
			return FAIL("that is for %s", place->name);
		run_place(place, got);
		if (!EXPECT_EQ(memcmp(got, want, sizeof(got)), 0))
			FAIL("that is for %s", place->name);
	}
}

static void expect_refusal(const char *what, const void *addr, unsigned int offset)
{
	struct probe *probe = new_kprobe(addr, NULL, NULL);

	probe->kp.symbol_name = addr ? NULL : what;
	probe->kp.offset = offset;
	if (!EXPECT_EQ(register_probe(probe), -EINVAL))
		FAIL("that is for %s", what);
}

static void what_cannot_be_right_is_refused(void)
{
	for (const struct place *place = arm_places; place->name; place++)
		if (place->outcome < 0)
			expect_refusal(place->name, place->addr, 0);
	for (int offset = 1; offset < KPROBE_INSN_ALIGN; offset++)
		expect_refusal("the middle of a step", fixture_count_steps[0], offset);
}

static void the_exception_code_is_refused(void)
{
	static const char *const names[] = {
		"__und_svc", "__irq_svc", "__dabt_svc", "vector_swi", "ret_to_user", "__switch_to",
		"do_DataAbort", "do_PrefetchAbort", "do_page_fault", "do_undefinstr", "cpu_init",
		"kprobe_trap_handler", "kprobe_detour_entry", "cpu_v7_proc_init",
		"cpu_v7_switch_mm",
	};

	for (int i = 0; i < ARRAY_SIZE(names); i++)
		expect_refusal(names[i], NULL, 0);
}

static int check_user_access(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT_EQ(get_domain() & domain_mask(DOMAIN_USER),
		  domain_val(DOMAIN_USER, DOMAIN_NOACCESS));
	return 0;
}

static void a_handler_does_not_inherit_access_to_user_memory(void)
{
	long word = 1;

	if (!IS_ENABLED(CONFIG_CPU_SW_DOMAIN_PAN))
		return skip("the kernel does not use domains to keep out of user memory");
	arm(new_kprobe(fixture_load_insn, check_user_access, NULL));
	EXPECT_EQ(fixture_load(&word), 1);
}

static int scribble(struct kprobe *p, struct pt_regs *regs)
{
	regs->ARM_sp = 0x1000;
	return count_pre(p, regs);
}

static void scribble_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	scribble(p, regs);
}

static void the_stack_pointer_cannot_be_written(void)
{
	struct probe *alone = arm(new_kprobe(target->add, scribble, NULL)), *returning;

	EXPECT_EQ(target->add(1, 2), 3);
	returning = arm(new_kretprobe(target->add, NULL, NULL));
	arm(new_kprobe(target->add, scribble, scribble_after));
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT(COUNT(alone, pres) == 2 && COUNT(returning, returns) == 1);

	/* Also where the instruction is emulated. */
	arm(new_kprobe(fixture_tail, scribble, scribble_after));
	EXPECT_EQ(fixture_tail(), 3);
}

/* @b skips r1, and @d a word of the stack. */
static noinline __noclone notrace u64 add_wide(u32 a, u64 b, u32 c, u64 d)
{
	asm volatile("nop; nop" : : : "memory");
	return a + b + c + d;
}

static u64 on_add_wide(u32 a, u64 b, u32 c, u64 d)
{
	log_event(a == 1 && b == 0x200000003ULL && c == 4 && d == 0x500000006ULL ? 'j' : '?');
	jprobe_return();
	return 0;
}

static void wide_arguments_and_results_pass_through(void)
{
	struct probe *returning = arm(new_kretprobe(add_wide, NULL, NULL));

	arm(new_jprobe(add_wide, on_add_wide));
	EXPECT(add_wide(1, 0x200000003ULL, 4, 0x500000006ULL) == 0x70000000eULL);
	EXPECT_EVENTS("j");
	EXPECT_EQ(COUNT(returning, returns), 1);
}

const struct test arch_tests[] = {
	IN_TEXT(every_form_computes_the_same_with_a_probe),
	IN_TEXT(every_form_computes_the_same_with_a_post_handler),
	IN_TEXT(every_form_computes_the_same_after_a_probe),
	IN_TEXT(every_form_computes_the_same_after_a_post_handler),
	IN_TEXT(skipping_an_instruction_keeps_the_conditions_of_the_rest),
	ONLY(AS_JUMP, a_jump_goes_only_where_nothing_lands_in_it),
	ONCE(what_cannot_be_right_is_refused),
	ONCE(the_exception_code_is_refused),
	IN_TEXT(a_handler_does_not_inherit_access_to_user_memory),
	IN_TEXT(the_stack_pointer_cannot_be_written),
	IN_TEXT(wide_arguments_and_results_pass_through),
	{}
};
