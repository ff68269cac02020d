/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the x86 tests and their assembly. */
#ifndef KPROBES_TEST_X86_H
#define KPROBES_TEST_X86_H

/* About a form */
#define FORM_CALLS	1
#define FORM_FAULTS	2

/* What registering at a place gives, if not an error */
#define GETS_JUMP	1
#define GETS_BREAKPOINT	2

#ifndef __ASSEMBLY__

/* An instruction, with a nop before it. Both ways out of it end the function. */
struct form {
	const char *name;
	void *function;
	u8 *insn;
	u8 *next;
	u8 *target;
	unsigned long flags;
};

/* Besides the registers, what a form may change or leave behind. */
struct form_state {
	unsigned long ax, bx, cx, dx, si, di, flags;
	unsigned long sp, top_of_stack, went_to_target;
	unsigned long memory[16];
};

extern const struct form x86_forms[];
extern struct form_state form_state;
void run_form(void *function);

struct place {
	const char *name;
	long (*function)(long arg);	/* NULL if it must not run */
	void *addr;			/* for -EILSEQ, the instruction's start */
	long outcome;
};

/* Byte by byte, as a constant for all four would itself be an ENDBR. */
static inline bool x86_is_endbr(const u8 *code)
{
	return READ_ONCE(code[0]) == 0xf3 && code[1] == 0x0f && code[2] == 0x1e && code[3] == 0xfa;
}

/* Calls fixture_count() twice, through a pointer. */
void x86_call_count_twice(void);

void every_indirect_branch_of_a_hit_leads_to_an_endbr(void);
void an_unwind_from_any_instruction_of_a_hit_is_right_or_says_so(void);

extern const struct place x86_places[];
extern struct static_key_false place_key;

#endif /* __ASSEMBLY__ */

#endif /* KPROBES_TEST_X86_H */
