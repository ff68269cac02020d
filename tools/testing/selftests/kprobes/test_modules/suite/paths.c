// SPDX-License-Identifier: GPL-2.0
/* Lone probes have paths of their own, which must agree with the chain that others take. */
#include <linux/sched.h>

#include "suite.h"

static int log_pre(struct kprobe *p, struct pt_regs *regs)
{
	log_event('k');
	EXPECT_EQ(kprobe_running(), p);
	EXPECT_EQ(instruction_pointer(regs), (void *)p->addr + arch_ip_offset);
	return 0;
}

static long log_arguments(long a, long b)
{
	log_event(a == 7 && b == 1 ? 'j' : '?');
	jprobe_return();
	return 0;
}

static int log_entry(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	log_event('e');
	EXPECT_EQ(kprobe_running(), &ri->rp->kp);
	EXPECT_EQ(instruction_pointer(regs), (void *)ri->rp->kp.addr + arch_ip_offset);
	return 0;
}

static int log_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	log_event('r');
	EXPECT_EQ(ri->task, current);
	EXPECT(within_module(get_kretprobe_retaddr(ri), THIS_MODULE));
	return 0;
}

static int redirect(struct kprobe *p, struct pt_regs *regs)
{
	log_event('!');
	instruction_pointer_set(regs, (unsigned long)arch_entry_of(target->negate));
	return 1;
}

static int return_one(struct kprobe *p, struct pt_regs *regs)
{
	log_event('1');
	return 1;
}

static int move_but_return_zero(struct kprobe *p, struct pt_regs *regs)
{
	redirect(p, regs);
	return 0;
}

static struct probe *new_bare_kretprobe(const void *function, kretprobe_handler_t handler)
{
	struct probe *probe = new_kretprobe(function, NULL, handler);

	probe->rp.entry_handler = NULL;
	return probe;
}

static void check_pair(struct probe *older, struct probe *newer, const char *want, long result)
{
	EXPECT_EQ(register_probe(older), 0);
	arm(newer);
	for (int round = 0; round < 2; round++) {
		EXPECT_EQ(target->add(7, 1), result);
		EXPECT_EVENTS(want);
		EXPECT_EQ(kprobe_running(), NULL);
	}
	unregister_kprobe(&older->kp);
	unregister_kprobe(&newer->kp);
}

static void a_probe_and_a_return_probe_run_newest_first(void)
{
	static const struct {
		kprobe_pre_handler_t pre;	/* or a jprobe */
		long result;
		/* If it is the newer, and the older; without an entry handler, and with one. */
		const char *events[2][2];
	} pairs[] = {
		{ log_pre,		8,  { { "kr", "ker" }, { "kr", "ekr" } } },
		{ NULL,			8,  { { "jr", "jer" }, { "jr", "ejr" } } },
		{ return_one,		8,  { { "1r", "1er" }, { "1r", "e1r" } } },
		{ move_but_return_zero,	8,  { { "!r", "!er" }, { "!r", "e!r" } } },
		{ redirect,		-7, { { "!", "!" }, { "!r", "e!r" } } },
	};
	struct probe *hook = new_kretprobe(target->add, NULL, log_return);

	for (int i = 0; i < ARRAY_SIZE(pairs); i++) {
		struct probe *other = pairs[i].pre ? new_kprobe(target->add, pairs[i].pre, NULL) :
						     new_jprobe(target->add, log_arguments);

		for (int entry = 0; entry < 2; entry++) {
			hook->rp.entry_handler = entry ? log_entry : NULL;
			check_pair(hook, other, pairs[i].events[0][entry], pairs[i].result);
			check_pair(other, hook, pairs[i].events[1][entry], pairs[i].result);
		}
	}
}

static void either_of_a_pair_goes_on_alone(void)
{
	struct probe *hook = arm(new_bare_kretprobe(target->add, log_return));
	struct probe *other = arm(new_kprobe(target->add, log_pre, NULL));

	disable_kprobe(&other->kp);
	target->add(1, 2);
	EXPECT_EVENTS("r");

	enable_kprobe(&other->kp);
	disable_kretprobe(&hook->rp);
	target->add(1, 2);
	EXPECT_EVENTS("k");
}

static void a_lone_post_handler_runs_unless_its_pre_handler_redirects(void)
{
	static const kprobe_pre_handler_t pres[] = { return_one, move_but_return_zero, redirect };

	for (int i = 0; i < ARRAY_SIZE(pres); i++) {
		struct probe *probe = arm(new_kprobe(target->add, pres[i], count_post));

		EXPECT_EQ(target->add(7, 1), pres[i] == redirect ? -7 : 8);
		EXPECT_EQ(COUNT(probe, posts), pres[i] != redirect);
		EXPECT_EQ(kprobe_running(), NULL);
		unregister_kprobe(&probe->kp);
	}
}

static void calls_nest_and_chain_without_an_entry_handler(void)
{
	struct probe *deep = arm(new_bare_kretprobe(target->recurse, NULL));
	struct probe *tail = new_bare_kretprobe(fixture_tail, log_return);
	struct probe *callee = new_bare_kretprobe(fixture_count, log_return);

	EXPECT_EQ(target->recurse(20), 20);
	EXPECT_EQ(COUNT(deep, returns), 20);

	EXPECT(!register_probe(tail) && !register_probe(callee));
	EXPECT_EQ(fixture_tail(), 3);
	EXPECT_EVENTS("rr");
}

static unsigned long last_instance;

static int note_instance(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	last_instance = (unsigned long)ri;
	return count_return(ri, regs);
}

static long move_to_cpu(void *cpu)
{
	return set_cpus_allowed_ptr(current, cpumask_of((long)cpu));
}

/* Calls from each CPU to each, and checks that an instance is that of the CPU that called. */
static bool call_between_cpus(void *done)
{
	unsigned long instance[2] = {};

	for (long round = 0; round < 16; round++) {
		long from = round % 2, to = round / 2 % 2;

		move_to_cpu((void *)from);
		EXPECT_EQ(target->call(move_to_cpu, (void *)to), 1);
		instance[from] = instance[from] ?: last_instance;
		EXPECT_EQ(last_instance, instance[from]);
	}
	EXPECT(instance[0] / SMP_CACHE_BYTES != instance[1] / SMP_CACHE_BYTES);
	WRITE_ONCE(*(bool *)done, true);
	return false;
}

static void each_cpu_keeps_an_instance_of_its_own(void)
{
	for (int maxactive = 0; maxactive <= 2 && have_two_cpus(); maxactive += 2) {
		struct probe *probe = new_bare_kretprobe(target->call, note_instance);
		bool done = false;

		probe->rp.maxactive = maxactive;
		arm(probe);
		spawn_thread(call_between_cpus, &done, -1);
		EVENTUALLY(READ_ONCE(done));
		stop_threads();
		EXPECT_EQ(COUNT(probe, returns), 16);
		unregister_kretprobe(&probe->rp);
	}
}

const struct test path_tests[] = {
	EVERY_WAY(a_probe_and_a_return_probe_run_newest_first),
	EVERY_WAY(either_of_a_pair_goes_on_alone),
	EVERY_WAY(a_lone_post_handler_runs_unless_its_pre_handler_redirects),
	EVERY_WAY(calls_nest_and_chain_without_an_entry_handler),
	EVERY_WAY(each_cpu_keeps_an_instance_of_its_own),
	{}
};
