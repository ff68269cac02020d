// SPDX-License-Identifier: GPL-2.0
/* Faults and breakpoints in handlers, and faults in the probed instruction. */
#include <linux/mm.h>
#include <linux/mman.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>
#include <asm/word-at-a-time.h>

#include "suite.h"

#define UNMAPPED	((void *)8)
#define REPAIRED	42

static bool repair;
static long loaded;

static int on_fault(struct kprobe *p, struct pt_regs *regs, int trapnr)
{
	log_event('f');
	atomic_inc(&probe_of(p)->nr_faults);
	EXPECT_EQ(kprobe_running(), p);
	EXPECT(!preemptible());
	EXPECT(arch_is_page_fault(trapnr));
	EXPECT_EQ(instruction_pointer(regs), fixture_load_insn);
	if (repair) {
		regs_set_return_value(regs, REPAIRED);
		instruction_pointer_set(regs, (unsigned long)fixture_load_next);
	}
	return repair;
}

static int log_pre(struct kprobe *p, struct pt_regs *regs)
{
	log_event('<');
	return 0;
}

static void log_post(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	log_event('>');
}

static int fault_in_pre(struct kprobe *p, struct pt_regs *regs)
{
	loaded = fixture_load(UNMAPPED);
	return 0;
}

static void fault_in_post(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	fault_in_pre(p, regs);
}

static int fault_in_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	return fault_in_pre(NULL, regs);
}

static struct probe *arm_catching(struct probe *probe)
{
	probe->kp.fault_handler = on_fault;
	return arm(probe);
}

static void check_fault_in_handler(struct probe *probe)
{
	struct probe *bystander = arm_catching(new_kprobe(target->add, NULL, count_post));

	arm_catching(probe);
	repair = true;
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EQ(loaded, REPAIRED);

	repair = false;
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EQ(loaded, -EFAULT);

	EXPECT_EQ(COUNT(probe, faults), 2);
	EXPECT_EQ(COUNT(bystander, faults), 0);
	EXPECT_EQ(COUNT(bystander, posts), 2);
}

static void a_fault_in_a_pre_handler_reaches_its_fault_handler(void)
{
	check_fault_in_handler(new_kprobe(target->add, fault_in_pre, NULL));
}

static void a_fault_in_a_post_handler_reaches_its_fault_handler(void)
{
	check_fault_in_handler(new_kprobe(target->add, NULL, fault_in_post));
}

static void a_fault_in_a_return_handler_reaches_its_fault_handler(void)
{
	check_fault_in_handler(new_kretprobe(target->add, NULL, fault_in_return));
}

static void a_handlers_fault_is_fixed_up_without_a_fault_handler(void)
{
	struct probe *inner = new_kprobe(fixture_load_insn, NULL, count_post);

	arm(new_kprobe(target->add, fault_in_pre, NULL));
	loaded = 0;
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EQ(loaded, -EFAULT);

	/* Also when the instruction that faults is itself probed. */
	EXPECT_EQ(register_probe(inner), 0);
	loaded = 0;
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EQ(loaded, -EFAULT);
	EXPECT_EQ(inner->kp.nmissed, 1);
}

static void a_faulting_instruction_is_fixed_up_and_gets_no_post_handler(void)
{
	long word = 7;

	arm(new_kprobe(fixture_load_insn, log_pre, NULL));
	EXPECT_EQ(fixture_load(UNMAPPED), -EFAULT);
	EXPECT_EVENTS("<");

	arm(new_kprobe(fixture_load_insn, NULL, log_post));
	EXPECT_EQ(fixture_load(UNMAPPED), -EFAULT);
	EXPECT_EVENTS("<");
	EXPECT(!irqs_disabled());

	EXPECT_EQ(fixture_load(&word), 7);
	EXPECT_EVENTS("<>");
}

static void a_fault_handler_may_leave_the_instructions_fault_to_the_kernel(void)
{
	repair = false;
	arm_catching(new_kprobe(fixture_load_insn, log_pre, log_post));
	EXPECT_EQ(fixture_load(UNMAPPED), -EFAULT);
	EXPECT_EVENTS("<f");
	EXPECT(!irqs_disabled());
}

static void a_fault_handler_may_deal_with_the_instructions_fault(void)
{
	repair = true;
	arm_catching(new_kprobe(fixture_load_insn, log_pre, NULL));
	EXPECT_EQ(fixture_load(UNMAPPED), REPAIRED);
	EXPECT_EVENTS("<f");

	/* The newest probe's handler gets there first. */
	arm_catching(new_kprobe(fixture_load_insn, log_pre, log_post));
	EXPECT_EQ(fixture_load(UNMAPPED), REPAIRED);
	EXPECT_EVENTS("<<f");
	EXPECT(!irqs_disabled());
}

static void check_demand_paging(struct probe *probe, const char *want)
{
	unsigned long page = vm_mmap(NULL, 0, PAGE_SIZE, PROT_READ, MAP_ANONYMOUS | MAP_PRIVATE, 0);

	if (!EXPECT(!IS_ERR_VALUE(page)))
		return;
	arm(probe);
	EXPECT_EQ(fixture_load((void *)page), 0);
	EXPECT_EVENTS(want);
	unregister_kprobe(&probe->kp);
	vm_munmap(page, PAGE_SIZE);
}

static void demand_paging_retries_as_a_new_hit(void)
{
	check_demand_paging(new_kprobe(fixture_load_insn, log_pre, NULL), "<<");
}

static void demand_paging_works_between_pre_and_post(void)
{
	check_demand_paging(new_kprobe(fixture_load_insn, log_pre, log_post), "<<>");
}

static void a_fault_handler_sees_demand_paging(void)
{
	struct probe *probe = new_kprobe(fixture_load_insn, log_pre, NULL);

	repair = false;
	probe->kp.fault_handler = on_fault;
	check_demand_paging(probe, "<f<");
	probe->kp.post_handler = log_post;
	check_demand_paging(probe, "<f<>");
}

#ifdef CONFIG_DCACHE_WORD_ACCESS
static noinline notrace unsigned long load_padded(const void *addr)
{
	return load_unaligned_zeropad(addr);
}

/* Its fixup may decode the instruction that has faulted, which must not show the probe. */
static void a_load_into_a_guard_page_is_still_padded(void)
{
	unsigned long (*load)(const void *addr) = load_padded, want = 0;
	char *page = vmalloc(PAGE_SIZE), *text;

	if (!EXPECT(page))
		return;
	text = memcpy(page + PAGE_SIZE - 3, "abc", 3);
	memcpy(&want, text, 3);
	OPTIMIZER_HIDE_VAR(load);
	EXPECT_EQ(load(text), want);

	EXPECT(probe_all_of(load_padded, NULL, NULL, NULL) > 1);
	EXPECT_EQ(load(text), want);
	probe_all_of(load_padded, NULL, count_post, NULL);
	EXPECT_EQ(load(text), want);
	vfree(page);
}
#else
static void a_load_into_a_guard_page_is_still_padded(void)
{
	skip("the kernel has no load_unaligned_zeropad()");
}
#endif

static int fault_again(struct kprobe *p, struct pt_regs *regs, int trapnr)
{
	log_event('f');
	EXPECT_EQ(fixture_load(UNMAPPED), -EFAULT);
	return 0;
}

static void a_fault_handler_does_not_get_its_own_faults(void)
{
	struct probe *probe = new_kprobe(target->add, fault_in_pre, NULL);

	probe->kp.fault_handler = fault_again;
	arm(probe);
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EVENTS("f");
}

static int run_breakpoint(struct kprobe *p, struct pt_regs *regs)
{
	log_event('(');
	arch_run_breakpoint();
	log_event(')');
	return 0;
}

static int on_break(struct kprobe *p, struct pt_regs *regs)
{
	log_event('b');
	EXPECT_EQ(kprobe_running(), p);
	arch_skip_breakpoint(regs);
	return 1;
}

static void a_break_handler_gets_foreign_breakpoints_and_costs_the_jump(void)
{
	struct probe *plain = arm(new_kprobe(target->add, NULL, NULL));
	struct probe *probe = new_kprobe(target->add, run_breakpoint, NULL);

	probe->kp.break_handler = on_break;
	EXPECT_EQ(register_probe(probe), 0);
	expect_armed(probe, arming == AS_JUMP ? AS_BREAKPOINT : arming);
	EXPECT_EQ(target->add(1, 2), 3);
	EXPECT_EVENTS("(b)");

	unregister_kprobe(&probe->kp);
	expect_armed(plain, arming);
}

const struct test fault_tests[] = {
	EVERY_WAY(a_fault_in_a_pre_handler_reaches_its_fault_handler),
	EVERY_WAY(a_fault_in_a_post_handler_reaches_its_fault_handler),
	EVERY_WAY(a_fault_in_a_return_handler_reaches_its_fault_handler),
	EVERY_WAY(a_handlers_fault_is_fixed_up_without_a_fault_handler),
	IN_TEXT(a_faulting_instruction_is_fixed_up_and_gets_no_post_handler),
	IN_TEXT(a_fault_handler_may_leave_the_instructions_fault_to_the_kernel),
	IN_TEXT(a_fault_handler_may_deal_with_the_instructions_fault),
	IN_TEXT(demand_paging_retries_as_a_new_hit),
	IN_TEXT(demand_paging_works_between_pre_and_post),
	IN_TEXT(a_fault_handler_sees_demand_paging),
	IN_TEXT(a_load_into_a_guard_page_is_still_padded),
	EVERY_WAY(a_fault_handler_does_not_get_its_own_faults),
	EVERY_WAY(a_break_handler_gets_foreign_breakpoints_and_costs_the_jump),
	{}
};
