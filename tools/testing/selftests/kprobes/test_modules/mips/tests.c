// SPDX-License-Identifier: GPL-2.0
/* The tests that are about MIPS itself. */
#include <linux/jump_label.h>
#include <linux/mman.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#include "suite.h"
#include "forms.h"

long fixture_delayed(long a);

static void the_entry_code_is_refused(void)
{
	static const char *const names[] = {
		"handle_int", "handle_bp", "handle_bp_int", "ret_from_irq", "restore_all",
		"tlb_do_page_fault_0", "do_page_fault", "resume", "kprobe_breakpoint",
		"kprobe_slot_entry",
	};

	expect_refused(names, ARRAY_SIZE(names));
}

static int log_pre(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT_EQ(instruction_pointer(regs), p->addr);
	log_event(probe_of(p)->letter);
	return 0;
}

static void log_post(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	log_event('>');
}

static void a_branch_and_its_delay_slot_both_fire(void)
{
	struct probe *branch = new_kprobe(fixture_delayed, log_pre, log_post);
	struct probe *delayed = new_kprobe(code_of(fixture_delayed) + 4, log_pre, log_post);

	branch->letter = 'b';
	delayed->letter = 'd';
	arm(branch);
	EXPECT_EQ(register_probe(delayed), 0);
	EXPECT_EQ(fixture_delayed(0), 11);
	EXPECT_EQ(fixture_delayed(4), 5);
	EXPECT_EVENTS("b>d>b>d>");
}

static DEFINE_STATIC_KEY_FALSE(key);

static noinline notrace long choose(void)
{
	if (static_branch_unlikely(&key))
		return fixture_count();
	return 0;
}

/* Before release 6, the word after a jump label becomes a delay slot. */
static void a_jump_label_switches_among_probes(void)
{
	EXPECT(probe_all_of(choose, NULL, count_post, NULL) > 2);
	EXPECT_EQ(choose(), 0);
	static_branch_enable(&key);
	EXPECT_EQ(choose(), 3);
	static_branch_disable(&key);
	EXPECT_EQ(choose(), 0);
}

/* An entry of the TLB maps two pages, and no TLB has this many entries. */
#define PAIRS	2048

static void *zeroes;
static unsigned int misses;

static long read_pair(unsigned int number, int half)
{
	void *first = PTR_ALIGN(zeroes, 2 * PAGE_SIZE);

	return READ_ONCE(*(long *)(first + (number % PAIRS * 2 + half) * PAGE_SIZE));
}

static int miss_the_tlb(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT_EQ(read_pair(++misses, 0), 0);
	return 0;
}

/* __update_tlb() calls the probed function. It must not map the user's page at our address. */
static void a_handler_may_miss_the_tlb_in_a_page_fault(void)
{
	unsigned long user = vm_mmap(NULL, 0, 128 * PAGE_SIZE, PROT_READ | PROT_WRITE,
				     MAP_ANONYMOUS | MAP_PRIVATE, 0);
	struct probe *probe = new_kprobe(NULL, miss_the_tlb, NULL);

	misses = 0;
	zeroes = vzalloc((PAIRS * 2 + 1) * PAGE_SIZE);
	probe->kp.symbol_name = "__pte_offset_map";
	if (EXPECT(zeroes && !IS_ERR_VALUE(user)) && EXPECT_EQ(register_probe(probe), 0)) {
		for (int i = 0; i < 128; i++) {
			EXPECT_EQ(put_user(-1L, (long __user *)(user + i * PAGE_SIZE)), 0);
			EXPECT_EQ(read_pair(misses, 1), 0);
		}
		EXPECT(misses >= 128);
		unregister_kprobe(&probe->kp);
	}
	vm_munmap(user, 128 * PAGE_SIZE);
	vfree(zeroes);
}

const struct test arch_tests[] = {
	ONCE(the_entry_code_is_refused),
	ONLY(AS_JUMP, a_probe_gets_a_jump_only_where_that_is_safe),
	IN_TEXT(a_branch_and_its_delay_slot_both_fire),
	IN_TEXT(a_jump_label_switches_among_probes),
	ONCE(a_handler_may_miss_the_tlb_in_a_page_fault),
	{}
};
