/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the ARM tests and their assembly. */
#ifndef KPROBES_TEST_ARM_H
#define KPROBES_TEST_ARM_H

/* About a form. In Thumb code, a probe stays a breakpoint: */
#define STAYS		1	/* on the instruction */
#define STAYS_BEFORE	2	/* on the one before it */
#define FAULTS		4

/* What registering at a place gives, if not an error */
#define GETS_JUMP	1
#define GETS_BREAKPOINT	2

#ifndef __ASSEMBLY__

/* An instruction. Both ways out of it end the function. */
struct form {
	const char *name;
	void *function;
	void *before;		/* a nop just before it, or NULL */
	void *insn;
	void *next;
	void *target;
	unsigned long condition;
	unsigned long flags;
};

/* r0 to r12, and lr */
struct form_registers {
	unsigned long r[14];
};

extern const struct form arm_forms[];
void run_form(void *function, const struct form_registers *registers, unsigned long psr);
void form_ended(const struct form_registers *registers, unsigned long psr, bool went_to_target);

struct place {
	const char *name;
	long (*function)(long arg);	/* NULL if it must not run */
	void *addr;
	long outcome;
};

extern const struct place arm_places[];
extern struct static_key_false place_key;

#endif /* __ASSEMBLY__ */

#endif /* KPROBES_TEST_ARM_H */
