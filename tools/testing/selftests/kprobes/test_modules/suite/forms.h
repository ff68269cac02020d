/* SPDX-License-Identifier: GPL-2.0 */
/* The tables of instructions that forms.c tests. */
#ifndef KPROBES_FORMS_H
#define KPROBES_FORMS_H

#define FORM_FAULTS	1
#define FORM_IS_OPTIONAL	2	/* not every CPU has it */
#define FORM_IS_NO_JUMP	4	/* it stays a breakpoint */

#ifndef __ASSEMBLY__

/* A function that ends in one of two ways: it falls off its end, or goes to @target. */
struct form {
	const char *name;
	void *function;
	void *insn;
	/* What runs after @insn in each case; NULL if @insn does not run. */
	void *next_if_fell, *next_if_went;
	void *target;
	unsigned long flags;
};

/* All that a form may change. */
struct form_state {
	unsigned long registers[40];
	unsigned long went, irqs_off;
	unsigned long memory[8];
};

/* A place, and what registering there gives. */
struct place {
	const char *name;
	void *addr;
	long outcome;
};

extern const struct form arch_forms[];
extern const struct place arch_places[];

/* From how many states each form starts. Between them, every condition holds and fails. */
extern const int arch_nr_starts;

/* While the forms run, a kernel address whose access faults. */
extern unsigned long form_unmapped;

/* Returns false if the CPU lacks the instruction. Interrupts are on before and after. */
bool arch_run_form(const struct form *form, int start, struct form_state *state);

/* In assembly: for arch_run_form(), and for fixture_load(). Only sparc64 has address spaces. */
void run_form(void *function, struct form_state *state);
long load_word(const void *addr, unsigned int space);

/* A test for an architecture that has this table, whose outcome is 1 for a jump and otherwise 0. */
extern const struct place arch_jumps[];

static inline void a_probe_gets_a_jump_only_where_that_is_safe(void)
{
	for (const struct place *place = arch_jumps; place->name; place++) {
		struct probe *probe = new_kprobe(place->addr, NULL, NULL);

		if (!EXPECT_EQ(register_probe(probe), 0) ||
		    !EXPECT_EQ(kprobe_optimized(&probe->kp), place->outcome))
			FAIL("that is for %s", place->name);
	}
}

/* Checks that each of these names is refused. */
void expect_refused(const char *const *names, int count);

#endif /* __ASSEMBLY__ */

#endif /* KPROBES_FORMS_H */
