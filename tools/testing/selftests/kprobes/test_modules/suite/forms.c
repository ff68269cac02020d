// SPDX-License-Identifier: GPL-2.0
/* Every form of instruction with and without a probe, and the places that are refused. */
#include <linux/kprobes_arch.h>
#include <linux/vmalloc.h>

#include "suite.h"
#include "forms.h"

unsigned long form_unmapped;
static unsigned long post_ip;

static int check_pre(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT_EQ(instruction_pointer(regs), p->addr);
	return count_pre(p, regs);
}

static void note_post(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	post_ip = instruction_pointer(regs);
	count_post(p, regs, flags);
}

static bool check_run(const struct form *form, struct probe *probe, const struct form_state *got,
		      const struct form_state *want)
{
	void *next = want->went ? form->next_if_went : form->next_if_fell;
	bool posted = next && probe->kp.post_handler && !(form->flags & FORM_FAULTS);
	int pres = atomic_xchg(&probe->nr_pres, 0);
	int posts = atomic_xchg(&probe->nr_posts, 0);

	for (int i = 0; i < sizeof(*want) / sizeof(long); i++) {
		if (!EXPECT_EQ(((long *)got)[i], ((long *)want)[i])) {
			FAIL("that is word %d", i);
			return false;
		}
	}
	return EXPECT_EQ(pres, !!next) && EXPECT_EQ(posts, posted) &&
	       (!posted || EXPECT_EQ(post_ip, next));
}

static void run_forms(kprobe_post_handler_t post)
{
	static struct form_state state, want[8];
	static struct probe *probes[200];
	const struct form *form;
	int i;

	if (!EXPECT(arch_nr_starts <= ARRAY_SIZE(want)))
		return;
	for (i = 0, form = arch_forms; form->name && EXPECT(i < ARRAY_SIZE(probes)); i++, form++) {
		probes[i] = new_kprobe(form->insn, check_pre, post);
		probes[i]->kp.flags = KPROBE_FLAG_DISABLED;
		if (!EXPECT_EQ(register_probe(probes[i]), 0))
			return FAIL("that is for %s", form->name);
	}

	for (i = 0, form = arch_forms; form->name; i++, form++) {
		/* From one place, so that the stack pointer is the same. */
		for (int run = 0; run < 2 * arch_nr_starts; run++) {
			int start = run % arch_nr_starts;

			if (run == arch_nr_starts) {
				enable_kprobe(&probes[i]->kp);
				expect_armed(probes[i], form->flags & FORM_IS_NO_JUMP ?
							AS_BREAKPOINT : arming);
			}
			memset(&state, 0, sizeof(state));
			if (!arch_run_form(form, start, &state))
				break;
			if (run == start)
				want[start] = state;
			else if (!check_run(form, probes[i], &state, &want[start]))
				FAIL("that is for %s, from start %d", form->name, start);
		}
	}
}

static void check_forms(kprobe_post_handler_t post)
{
	void *page = vmalloc(PAGE_SIZE);

	/* A guard page follows it. */
	form_unmapped = (unsigned long)page + PAGE_SIZE;
	if (EXPECT(page))
		run_forms(post);
	vfree(page);
}

static void every_form_computes_the_same_with_a_probe(void)
{
	check_forms(NULL);
}

static void every_form_computes_the_same_with_a_post_handler(void)
{
	check_forms(note_post);
}

static void what_cannot_be_right_is_refused_and_its_neighbours_are_not(void)
{
	for (const struct place *place = arch_places; place->name; place++)
		if (!EXPECT_EQ(register_probe(new_kprobe(place->addr, NULL, NULL)), place->outcome))
			FAIL("that is for %s", place->name);
	for (int offset = 1; offset < KPROBE_INSN_ALIGN; offset++)
		EXPECT_EQ(register_probe(new_kprobe(fixture_count_steps[0] + offset, NULL, NULL)),
			  -EINVAL);
}

void expect_refused(const char *const *names, int count)
{
	for (int i = 0; i < count; i++) {
		struct probe *probe = new_kprobe(NULL, NULL, NULL);

		probe->kp.symbol_name = names[i];
		if (!EXPECT_EQ(register_probe(probe), -EINVAL))
			FAIL("that is for %s", names[i]);
	}
}

static int scribble(struct kprobe *p, struct pt_regs *regs)
{
	arch_kprobe_set_sp(regs, 0x1000);
	return count_pre(p, regs);
}

static void scribble_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	scribble(p, regs);
}

static int scribble_on_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	arch_kprobe_set_sp(regs, 0x1000);
	return count_return(ri, regs);
}

static void the_stack_pointer_cannot_be_written(void)
{
	struct probe *alone = arm(new_kprobe(target->add, scribble, NULL)), *returning;

	EXPECT_EQ(target->add(1, 2), 3);
	returning = arm(new_kretprobe(target->add, NULL, scribble_on_return));
	arm(new_kprobe(target->add, scribble, scribble_after));
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT(COUNT(alone, pres) == 2 && COUNT(returning, returns) == 1);

	/* Also where the instruction is emulated. */
	if (arming != AS_FTRACE)
		arm(new_kprobe(fixture_tail, scribble, scribble_after));
	EXPECT_EQ(fixture_tail(), 3);
}

const struct test form_tests[] = {
	IN_TEXT(every_form_computes_the_same_with_a_probe),
	IN_TEXT(every_form_computes_the_same_with_a_post_handler),
	ONCE(what_cannot_be_right_is_refused_and_its_neighbours_are_not),
	EVERY_WAY(the_stack_pointer_cannot_be_written),
	{}
};
