// SPDX-License-Identifier: GPL-2.0
/* The tests that are about s390 itself. */
#include <linux/mman.h>
#include <linux/uaccess.h>

#include "suite.h"
#include "forms.h"

static void the_entry_code_is_refused(void)
{
	static const char *const names[] = {
		"pgm_check_handler", "ext_int_handler", "__do_pgm_check", "do_dat_exception",
		"__switch_to_asm", "kprobe_breakpoint", "kprobe_detour_entry",
	};
	static const char *const thunk = "__s390_indirect_jump_r1";

	expect_refused(names, ARRAY_SIZE(names));
	expect_refused(&thunk, IS_ENABLED(CONFIG_EXPOLINE));
}

static DEFINE_PER_CPU(long, counter);
static int marks;

static noinline notrace void add_to_counter(void)
{
	this_cpu_inc(counter);
}

static int use_a_sequence(struct kprobe *p, struct pt_regs *regs)
{
	marks += !!get_lowcore()->percpu_register;
	this_cpu_add(counter, 0);
	return 0;
}

static void use_a_sequence_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	this_cpu_add(counter, 0);
}

/* The mark is set for the lg, the la, the addition, and the mviy that clears it. */
static void a_hit_keeps_the_mark_of_a_percpu_sequence(void)
{
	if (!IS_ENABLED(CONFIG_HAVE_MARCH_Z196_FEATURES))
		return skip("the kernel has no per-CPU sequences");
	probe_all_of(add_to_counter, use_a_sequence, use_a_sequence_after, NULL);
	WRITE_ONCE(marks, 0);
	add_to_counter();
	EXPECT_EQ(READ_ONCE(marks), 4);
	EXPECT_EQ(get_lowcore()->percpu_register, 0);
}

static noinline notrace unsigned long copy_in(void *to, const void __user *from, unsigned long len)
{
	return raw_copy_from_user(to, from, len);
}

/* The fixup decodes the mvcos, to copy what comes before the fault. */
static void a_copy_from_a_user_stops_at_the_fault(void)
{
	unsigned long pages = vm_mmap(NULL, 0, 2 * PAGE_SIZE, PROT_READ,
				      MAP_ANONYMOUS | MAP_PRIVATE, 0);
	typeof(copy_in) *copy = copy_in;
	char buffer[16];

	if (!EXPECT(!IS_ERR_VALUE(pages)))
		return;
	vm_munmap(pages + PAGE_SIZE, PAGE_SIZE);
	OPTIMIZER_HIDE_VAR(copy);
	EXPECT(probe_all_of(copy_in, NULL, NULL, NULL) > 3);
	EXPECT_EQ(copy(buffer, (void __user *)pages + PAGE_SIZE - 5, sizeof(buffer)), 11);
	vm_munmap(pages, PAGE_SIZE);
}

const struct test arch_tests[] = {
	ONCE(the_entry_code_is_refused),
	ONLY(AS_JUMP, a_probe_gets_a_jump_only_where_that_is_safe),
	IN_TEXT(a_hit_keeps_the_mark_of_a_percpu_sequence),
	IN_TEXT(a_copy_from_a_user_stops_at_the_fault),
	{}
};
