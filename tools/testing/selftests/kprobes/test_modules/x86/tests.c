// SPDX-License-Identifier: GPL-2.0
/* The tests that are about x86 itself. */
#include <linux/jump_label.h>
#include <linux/static_call.h>
#include <linux/text-patching.h>
#include <asm/desc.h>
#include <asm/trapnr.h>

#include "suite.h"
#include "x86.h"

#define ARITHMETIC	(X86_EFLAGS_CF | X86_EFLAGS_PF | X86_EFLAGS_AF | X86_EFLAGS_ZF | \
			 X86_EFLAGS_SF | X86_EFLAGS_OF)

struct form_state form_state;
DEFINE_STATIC_KEY_FALSE(place_key);

/* Between them, every condition holds and fails, and so does every loop's. */
static const struct {
	unsigned long flags, cx;
} starts[] = {
	{ X86_EFLAGS_IF, 0 },
	{ X86_EFLAGS_IF | ARITHMETIC, 1 },
	{ X86_EFLAGS_SF | X86_EFLAGS_DF, 3 },
	{ X86_EFLAGS_IF | X86_EFLAGS_ZF | X86_EFLAGS_OF, 2 },
};

static unsigned long post_ip, post_sp;

static noinline void run_from(const struct form *form, int start)
{
	form_state = (struct form_state){
		.ax = (unsigned long)form->target, .bx = -PAGE_SIZE,
		.cx = starts[start].cx, .dx = 77,
		.si = (unsigned long)&form_state.memory[4],
		.di = (unsigned long)&form_state.memory[10],
		.flags = starts[start].flags | X86_EFLAGS_FIXED,
	};
	for (int i = 0; i < ARRAY_SIZE(form_state.memory); i++)
		form_state.memory[i] = i ? 0x01020304 * i : form_state.ax;
	run_form(form->function);
}

static int check_pre(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT_EQ(regs->ip, p->addr + 1);
	EXPECT_EQ(native_save_fl() & X86_EFLAGS_DF, 0);
	return count_pre(p, regs);
}

static void note_post(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	post_ip = regs->ip;
	post_sp = regs->sp;
	count_post(p, regs, flags);
}

/* Compares a run with @want, which an unprobed run from the same place has left. */
static bool check_run(const struct form *form, struct probe *probe, const struct form_state *want)
{
	bool on_it = probe->kp.addr == form->insn;
	bool posted = probe->kp.post_handler && !(on_it && (form->flags & FORM_FAULTS));
	u8 *next = !on_it ? form->insn : want->went_to_target ? form->target : form->next;
	const unsigned long *got_words = (void *)&form_state, *want_words = (void *)want;

	for (int i = 0; i < sizeof(*want) / sizeof(long); i++)
		if (!EXPECT_EQ(got_words[i], want_words[i]))
			return false;
	return EXPECT_EQ(atomic_xchg(&probe->nr_pres, 0), 1) &&
	       EXPECT_EQ(atomic_xchg(&probe->nr_posts, 0), posted) &&
	       (!posted || EXPECT_EQ(post_ip, next)) &&
	       (!posted || !on_it || EXPECT_EQ(post_sp, want->sp));
}

/* @before is 1 to probe the nop before the instruction, whose jump then displaces it. */
static void check_forms(int before, kprobe_post_handler_t post)
{
	static struct form_state want[128][ARRAY_SIZE(starts)];
	static struct probe *probes[ARRAY_SIZE(want)];
	const struct form *form;
	int i;

	for (int probed = 0; probed < 2; probed++) {
		for (i = 0, form = x86_forms; form->name; i++, form++) {
			if (!EXPECT(i < ARRAY_SIZE(want)))
				return;
			for (int start = 0; start < ARRAY_SIZE(starts); start++) {
				run_from(form, start);
				if (!probed)
					want[i][start] = form_state;
				else if (!check_run(form, probes[i], &want[i][start]))
					FAIL("that is for %s, from start %d", form->name, start);
			}
		}
		if (probed)
			break;

		for (i = 0, form = x86_forms; form->name; i++, form++) {
			probes[i] = new_kprobe(form->insn - before, check_pre, post);
			if (!EXPECT_EQ(register_probe(probes[i]), 0))
				return FAIL("that is for %s", form->name);
		}
		for (i = 0, form = x86_forms; form->name; i++, form++) {
			/* A call must not return into the jump, nor a fault be fixed up in it. */
			bool stays = ((form->flags & FORM_CALLS) &&
				      form->next - form->insn + before < JMP32_INSN_SIZE) ||
				     ((form->flags & FORM_FAULTS) && before);

			expect_armed(probes[i], stays ? AS_BREAKPOINT : arming);
		}
	}
}

static void every_form_computes_the_same_with_a_probe(void)
{
	check_forms(0, NULL);
}

static void every_form_computes_the_same_with_a_post_handler(void)
{
	check_forms(0, note_post);
}

static void every_form_computes_the_same_after_a_probe(void)
{
	check_forms(1, NULL);
}

static void every_form_computes_the_same_after_a_post_handler(void)
{
	check_forms(1, note_post);
}

static void every_combination_of_flags_survives_a_hit(void)
{
	const unsigned long tried = ARITHMETIC | X86_EFLAGS_IF | X86_EFLAGS_DF;
	const struct form *form = x86_forms;
	unsigned long flags = 0;

	while (form->name && strcmp(form->name, "nop"))
		form++;
	if (!EXPECT(form->name))
		return;

	for (int post = 0; post < 2; post++) {
		arm(new_kprobe(form->insn, NULL, post ? count_post : NULL));
		do {
			form_state = (struct form_state){ .flags = flags | X86_EFLAGS_FIXED };
			run_form(form->function);
			EXPECT_EQ(form_state.flags & tried, flags);
			flags = (flags - tried) & tried;
		} while (flags);
	}
}

/* The functions are in assembly, and have no CFI hash. */
static noinline __used void __nocfi run_place(const struct place *place, long *results)
{
	for (int key = 0; key < 2; key++) {
		for (int arg = 0; arg < 3; arg++)
			*results++ = place->function ? place->function(arg) : 0;
		if (key)
			static_branch_disable(&place_key);
		else
			static_branch_enable(&place_key);
	}
}

ANNOTATE_NOCFI_SYM(run_place);

static void a_jump_goes_only_where_nothing_lands_in_it(void)
{
	for (const struct place *place = x86_places; place->name; place++) {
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

static void expect_refusal(const char *what, const void *addr, int err)
{
	struct probe *probe = new_kprobe(addr, NULL, NULL);

	probe->kp.symbol_name = addr ? NULL : what;
	if (!EXPECT_EQ(register_probe(probe), err))
		FAIL("that is for %s", what);
}

static void instructions_that_cannot_move_are_refused(void)
{
	for (const struct place *place = x86_places; place->name; place++)
		if (place->outcome < 0)
			expect_refusal(place->name, place->addr + (place->outcome == -EILSEQ),
				       place->outcome);
}

static void boundaries_are_found_under_other_probes(void)
{
	arm(new_kprobe(fixture_count_steps[0], NULL, NULL));
	for (int step = 0; step < 3; step++)
		expect_refusal("the middle of a step", fixture_count_steps[step] + 1, -EILSEQ);
	EXPECT_EQ(register_probe(new_kprobe(fixture_count_steps[2], NULL, NULL)), 0);
	EXPECT_EQ(fixture_count(), 3);
}

static void the_trap_and_switch_code_is_refused(void)
{
	static const char *const names[] = {
		"__switch_to", "exc_page_fault", "exc_int3", "asm_exc_int3", "asm_exc_page_fault",
		"do_kern_addr_fault", "do_user_addr_fault", "smp_text_poke_int3_handler",
		"irqentry_enter", "kprobe_int3_handler", "kprobe_detour_entry",
		"__SCT__apic_call_eoi",
		IS_ENABLED(CONFIG_X86_64) ? "common_interrupt_return" : "handle_exception",
	};

	for (int i = 0; i < ARRAY_SIZE(names); i++)
		expect_refusal(names[i], NULL, -EINVAL);
}

/* Probes each instruction of a function that starts with a byte, and counts the refusals. */
static int count_refused(const u8 *function, u8 first_byte)
{
	int refused = 0;

	for (const u8 *addr = function; addr < function + size_of(function); addr++)
		if (*addr == first_byte)
			refused += register_probe(new_kprobe(addr, NULL, NULL)) == -EINVAL;
	return refused;
}

DEFINE_STATIC_CALL(kprobes_test_call, fixture_count);

static noinline notrace long make_static_call(void)
{
	long result = static_call(kprobes_test_call)();

	OPTIMIZER_HIDE_VAR(result);
	return result + 1;
}

static long return_ten(void)
{
	return 10;
}

static void a_static_call_is_refused_and_keeps_switching(void)
{
	const u8 *code = (void *)make_static_call;

	expect_refusal("__SCT__kprobes_test_call", NULL, -EINVAL);
	EXPECT_EQ(count_refused(code, CALL_INSN_OPCODE),
		  IS_ENABLED(CONFIG_HAVE_STATIC_CALL_INLINE));
	probe_all_of(code, NULL, NULL, NULL);

	static_call_update(kprobes_test_call, return_ten);
	EXPECT_EQ(make_static_call(), 11);
	static_call_update(kprobes_test_call, fixture_count);
	EXPECT_EQ(make_static_call(), 4);
}

static noinline notrace __used void warn_if(bool condition)
{
	WARN_ON(condition);
}

static void a_bug_site_is_refused(void)
{
	EXPECT_EQ(count_refused((void *)warn_if, 0x0f), 1);
}

static noinline notrace __used void increment(atomic_t *counter)
{
	arch_atomic_inc(counter);
}

static void a_lock_prefix_takes_a_probe(void)
{
	const u8 *code = (void *)increment, lock = 0xf0;

	if (!IS_ENABLED(CONFIG_SMP))
		return skip("the kernel has no lock prefixes");
	EXPECT(memchr(code, lock, 8));
	EXPECT_EQ(count_refused(code, lock), 0);
}

static int note_trap(struct kprobe *p, struct pt_regs *regs, int trapnr)
{
	log_event(trapnr == X86_TRAP_GP ? 'g' : '?');
	EXPECT_EQ(regs->ip, fixture_load_insn);
	return 0;
}

#define NON_CANONICAL	((void *)(unsigned long)BIT_ULL(62))

static int load_non_canonical(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT_EQ(fixture_load(NON_CANONICAL), -EFAULT);
	return 0;
}

static void a_general_protection_fault_reaches_the_fault_handler_first(void)
{
	struct probe *in_insn = new_kprobe(fixture_load_insn, NULL, count_post);
	struct probe *in_handler = new_kprobe(target->add, load_non_canonical, NULL);

	if (!IS_ENABLED(CONFIG_X86_64))
		return skip("every address is canonical");
	in_handler->kp.fault_handler = note_trap;
	arm(in_handler);
	target->add(1, 2);
	EXPECT_EVENTS("g");

	in_insn->kp.fault_handler = note_trap;
	arm(in_insn);
	EXPECT_EQ(fixture_load(NON_CANONICAL), -EFAULT);
	EXPECT_EVENTS("g");
	EXPECT(!irqs_disabled() && !COUNT(in_insn, posts));
}

static int check_user_access(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT(regs->flags & X86_EFLAGS_AC);
	EXPECT_EQ(native_save_fl() & X86_EFLAGS_AC, 0);
	return 0;
}

static void a_handler_does_not_inherit_access_to_user_memory(void)
{
	long word = 1;

	if (!boot_cpu_has(X86_FEATURE_SMAP))
		return skip("the CPU has no SMAP");
	arm(new_kprobe(fixture_load_insn, check_user_access, NULL));
	EXPECT_EQ(fixture_load(&word), 1);
}

static int scribble(struct kprobe *p, struct pt_regs *regs)
{
	regs->sp = 0x1000;
	regs->cs = 0;
	regs->ss = 0x1234;
#ifdef CONFIG_X86_32
	regs->ds = 0;
	regs->es = 0;
	regs->fs = 0;
#endif
	return count_pre(p, regs);
}

static void scribble_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	scribble(p, regs);
}

static void the_stack_pointer_and_segments_cannot_be_written(void)
{
	struct probe *alone = arm(new_kprobe(target->add, scribble, NULL)), *returning, *stepping;

	EXPECT_EQ(target->add(1, 2), 3);
	returning = arm(new_kretprobe(target->add, NULL, NULL));
	stepping = arm(new_kprobe(target->add, scribble, scribble_after));
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT(COUNT(alone, pres) == 2 && COUNT(returning, returns) == 1);

	/* Just ahead of the return probe, with no other. */
	unregister_kprobe(&alone->kp);
	unregister_kprobe(&stepping->kp);
	arm(alone);
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EQ(COUNT(returning, returns), 2);
}

static int pop_return_address(struct kprobe *p, struct pt_regs *regs)
{
	regs->ax = 42;
	regs->ip = *(unsigned long *)regs->sp;
	regs->sp += sizeof(long);
	return 1;
}

static void a_handler_can_return_by_popping_the_return_address(void)
{
	struct probe *popping = arm(new_kprobe(target->call, pop_return_address, NULL));
	struct probe *older, *newer;

	EXPECT_EQ(target->call_deeper(NULL, NULL), 43);
	unregister_kprobe(&popping->kp);

	older = arm(new_kretprobe(target->call, NULL, NULL));
	arm(popping);
	newer = arm(new_kretprobe(target->call, NULL, NULL));
	EXPECT_EQ(target->call_deeper(NULL, NULL), 43);
	EXPECT(COUNT(older, returns) == 1 && COUNT(newer, returns) == 1);

	unregister_kprobe(&older->kp);
	EXPECT_EQ(target->call_deeper(NULL, NULL), 43);
	EXPECT_EQ(COUNT(newer, returns), 2);
}

static void on_timer(struct pt_regs *regs)
{
	EXPECT(in_hardirq());
	count_pre(kprobe_running(), NULL);
	jprobe_return();
}

/* The entry code calls this with nothing else on the interrupt stack. */
static void a_jprobe_stops_copying_at_the_end_of_the_stack(void)
{
	struct probe *probe = new_jprobe(NULL, on_timer);

	if (!boot_cpu_has(X86_FEATURE_APIC))
		return skip("there is no APIC timer");
	probe->kp.symbol_name = "__sysvec_apic_timer_interrupt";
	if (EXPECT_EQ(register_probe(probe), 0))
		EVENTUALLY(COUNT(probe, pres) > 20);
}

/* On i386 its arguments are all on the stack, and its result is in two registers. */
static asmlinkage noinline __noclone notrace u64 join(u32 high, u32 low)
{
	asm volatile(".nops 8" : : : "memory");
	return (u64)high << 32 | low;
}

static asmlinkage u64 on_join(u32 high, u32 low)
{
	log_event(high == 0x12345678 && low == 9 ? 'j' : '?');
	jprobe_return();
	return 0;
}

static void asmlinkage_arguments_and_wide_results_pass_through(void)
{
	struct probe *returning = arm(new_kretprobe(join, NULL, NULL));

	arm(new_jprobe(join, on_join));
	EXPECT(join(0x12345678, 9) == 0x1234567800000009ULL);
	EXPECT_EVENTS("j");
	EXPECT_EQ(COUNT(returning, returns), 1);
}

static noinline notrace long return_five(void *unused)
{
	return 5;
}

static bool uses_fineibt(void)
{
	return IS_ENABLED(CONFIG_FINEIBT) && x86_is_endbr((u8 *)return_five - 16);
}

static int calls_seen, returns_seen;

static void note_transfer(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	/* Under FineIBT a call goes to the preamble. */
	if (regs->ip == (unsigned long)return_five - (uses_fineibt() ? 16 : 0))
		calls_seen++;
	else if (is_in(regs->ip, target->call_deeper))
		returns_seen++;
	else if (!is_in(regs->ip, target->call))
		FAIL("after %pS comes %pS", p->addr, (void *)regs->ip);
}

static void note_call(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	calls_seen += regs->ip == (unsigned long)fixture_count;
}

static void a_post_handler_sees_through_thunks(void)
{
	calls_seen = 0;
	probe_all_of(x86_call_count_twice, NULL, note_call, NULL);
	x86_call_count_twice();
	EXPECT_EQ(calls_seen, 2);

	calls_seen = 0;
	returns_seen = 0;
	probe_all_of(target->call, NULL, note_transfer, NULL);
	EXPECT_EQ(target->call_deeper(return_five, NULL), 7);
	EXPECT(calls_seen == 1 && returns_seen == 1);
}

/* Nothing else shows that the test above has met such a thunk. */
static void a_post_handler_sees_through_dynamic_its_thunks(void)
{
	const u8 *code = (void *)x86_call_count_twice;
	int dynamic = 0;

	for (const u8 *at = code; at < code + size_of(code); at++) {
		unsigned long to = (unsigned long)at + CALL_INSN_SIZE + *(s32 *)(at + 1);

		dynamic += *at == CALL_INSN_OPCODE && to >= MODULES_VADDR && to < MODULES_END;
	}
	if (!dynamic)
		return skip("the kernel makes no ITS thunks on this CPU");
	a_post_handler_sees_through_thunks();
}

/* An encrypted guest's CPU comes back online this way, with the kernel's read-only IDT. */
static __used void __nocfi a_starting_cpu_keeps_an_idt_that_is_complete(void)
{
	struct probe *probe = new_kprobe(NULL, NULL, NULL);
	unsigned long (*lookup)(const char *name);
	struct desc_ptr before, after;
	void (*starting_cpu)(void);

	if (IS_ENABLED(CONFIG_X86_32))
		return skip("a 32-bit CPU always starts without an IDT");
	if (cpu_feature_enabled(X86_FEATURE_IBT) || cpu_feature_enabled(X86_FEATURE_FRED))
		return skip("IBT or FRED keeps a module from calling the kernel's startup code");
	probe->kp.symbol_name = "kallsyms_lookup_name";
	if (!EXPECT_EQ(register_probe(probe), 0))
		return;
	lookup = (void *)probe->kp.addr;
	starting_cpu = (void *)lookup("kprobe_starting_cpu");
	if (!EXPECT(starting_cpu))
		return;

	local_irq_disable();
	store_idt(&before);
	starting_cpu();
	store_idt(&after);
	local_irq_enable();
	EXPECT_EQ(after.address, before.address);
	EXPECT_EQ(after.size, before.size);
}

ANNOTATE_NOCFI_SYM(a_starting_cpu_keeps_an_idt_that_is_complete);

#ifdef CONFIG_MITIGATION_CALL_DEPTH_TRACKING
/* Returns take the count down and calls take it up, so a hit that is out of balance shows. */
static noinline notrace u64 depth_after_call(void)
{
	u64 depth;

	local_irq_disable();
	raw_cpu_write(__x86_call_depth, RET_DEPTH_INIT_FROM_CALL);
	fixture_count();
	depth = raw_cpu_read(__x86_call_depth);
	local_irq_enable();
	return depth;
}

static void a_hit_leaves_the_call_depth_as_it_was(void)
{
	u64 unprobed;

	if (!cpu_feature_enabled(X86_FEATURE_CALL_DEPTH))
		return skip("call depth is not being tracked");
	unprobed = depth_after_call();
	arm(new_kprobe(fixture_count_steps[1], NULL, NULL));
	EXPECT_EQ(depth_after_call(), unprobed);
	arm(new_kprobe(fixture_count_steps[1], NULL, count_post));
	EXPECT_EQ(depth_after_call(), unprobed);
	arm(new_kretprobe(fixture_count, NULL, NULL));
	EXPECT_EQ(depth_after_call(), unprobed);
}
#endif

const struct test arch_tests[] = {
	IN_TEXT(every_form_computes_the_same_with_a_probe),
	IN_TEXT(every_form_computes_the_same_with_a_post_handler),
	IN_TEXT(every_form_computes_the_same_after_a_probe),
	IN_TEXT(every_form_computes_the_same_after_a_post_handler),
	IN_TEXT(every_combination_of_flags_survives_a_hit),
	ONLY(AS_JUMP, a_jump_goes_only_where_nothing_lands_in_it),
	ONCE(instructions_that_cannot_move_are_refused),
	IN_TEXT(boundaries_are_found_under_other_probes),
	ONCE(the_trap_and_switch_code_is_refused),
	IN_TEXT(a_static_call_is_refused_and_keeps_switching),
	ONCE(a_bug_site_is_refused),
	ONCE(a_lock_prefix_takes_a_probe),
	IN_TEXT(a_general_protection_fault_reaches_the_fault_handler_first),
	IN_TEXT(a_handler_does_not_inherit_access_to_user_memory),
	EVERY_WAY(the_stack_pointer_and_segments_cannot_be_written),
	EVERY_WAY(a_handler_can_return_by_popping_the_return_address),
	IN_TEXT(a_jprobe_stops_copying_at_the_end_of_the_stack),
	IN_TEXT(asmlinkage_arguments_and_wide_results_pass_through),
	IN_TEXT(a_post_handler_sees_through_thunks),
	IN_TEXT(a_post_handler_sees_through_dynamic_its_thunks),
	ONCE(a_starting_cpu_keeps_an_idt_that_is_complete),
	ONLY(AS_JUMP, every_indirect_branch_of_a_hit_leads_to_an_endbr),
	EVERY_WAY(an_unwind_from_any_instruction_of_a_hit_is_right_or_says_so),
#ifdef CONFIG_MITIGATION_CALL_DEPTH_TRACKING
	ONLY(AS_JUMP, a_hit_leaves_the_call_depth_as_it_was),
#endif
	{}
};
