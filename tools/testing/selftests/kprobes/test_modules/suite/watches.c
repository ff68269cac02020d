// SPDX-License-Identifier: GPL-2.0
/* Watchpoint probes. watch_test.c has those that need modules, CPU hotplug or the files. */
#include <linux/cpu.h>
#include <linux/cpu_pm.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "suite.h"

#define WRITES		100
#define MORE_THAN_ANY	17		/* CPU has debug registers */

static unsigned long watched[MORE_THAN_ANY * 2] __aligned(16);

static struct {
	unsigned long value, last, ip;
	struct kprobe *running;
	bool atomic;
} seen;

static noinline __noclone notrace void store(unsigned long *to, unsigned long value)
{
	WRITE_ONCE(*to, value);
}

static void note_access(struct kwatchprobe *wp, struct pt_regs *regs, unsigned long value,
			unsigned long last)
{
	atomic_inc(&probe_of(wp)->nr_pres);
	seen.value = value;
	seen.last = last;
	seen.ip = instruction_pointer(regs);
	seen.running = kprobe_running();
	seen.atomic = irqs_disabled() && preempt_count();
}

static struct probe *new_watch(const void *place, unsigned int len, enum kwatchprobe_type type)
{
	struct probe *probe = new_kprobe(place, NULL, NULL);

	probe->wp = (struct kwatchprobe){ { (void *)place }, len, type, note_access };
	return probe;
}

/* Registered on watched[0], or NULL if the test is to end. */
static struct probe *watch(enum kwatchprobe_type type)
{
	struct probe *probe = new_watch(watched, sizeof(long), type);
	int err;

	memset(watched, 0, sizeof(watched));
	err = register_kwatchprobe(&probe->wp);
	if (err == -EOPNOTSUPP)
		skip("the machine has no watchpoints");
	return err != -EOPNOTSUPP && EXPECT_EQ(err, 0) ? probe : NULL;
}

static bool have_watchpoints(void)
{
	struct probe *probe = watch(KWATCHPROBE_WRITE);

	if (probe)
		unregister_kwatchprobe(&probe->wp);
	return probe;
}

static void a_watch_handler_gets_each_write_with_both_values(void)
{
	struct probe *probe = watch(KWATCHPROBE_WRITE);

	for (int i = 1; probe && i <= WRITES; i++) {
		store(watched, 3 * i);
		store(watched + 2, READ_ONCE(watched[0]));
		EXPECT_EQ(COUNT(probe, pres), i);
		EXPECT(seen.value == 3 * i && seen.last == 3 * i - 3);
		EXPECT(is_in(seen.ip, store) && seen.running == &probe->kp && seen.atomic);
		EXPECT(!irqs_disabled());
	}
}

static void a_read_write_watch_gets_reads_too(void)
{
	struct probe *probe = watch(KWATCHPROBE_READ_WRITE);

	if (!probe)
		return;
	store(watched, 5);
	EXPECT_EQ(READ_ONCE(watched[0]), 5);
	EXPECT(COUNT(probe, pres) == 2 && seen.value == 5 && seen.last == 5);

	scoped_guard(irqsave) {
		store(watched, 6);
		EXPECT(irqs_disabled());
	}
	EXPECT(COUNT(probe, pres) == 3 && seen.value == 6);
}

static void a_watch_covers_just_its_bytes(void)
{
	u8 *bytes = (u8 *)watched;

	for (int len = 1; len < sizeof(long) && have_watchpoints(); len *= 2) {
		struct probe *probe = new_watch(watched, len, KWATCHPROBE_WRITE);

		probe->kp.offset = len;
		EXPECT_EQ(register_kwatchprobe(&probe->wp), 0);
		EXPECT_EQ(probe->kp.addr, bytes + len);
		for (int i = 0; i < 2 * sizeof(long); i++)
			WRITE_ONCE(bytes[i], i + 1);
		EXPECT_EQ(COUNT(probe, pres), len);
		EXPECT_EQ(seen.value, len == 1 ? bytes[1] :
				      len == 2 ? ((u16 *)bytes)[1] : ((u32 *)bytes)[1]);
		unregister_kwatchprobe(&probe->wp);
	}
}

static void allocated_memory_can_be_watched(void)
{
	unsigned long *places[] = { kzalloc(64, GFP_KERNEL), vzalloc(64) };

	for (int i = 0; i < ARRAY_SIZE(places) && have_watchpoints(); i++) {
		struct probe *probe = new_watch(places[i], sizeof(long), KWATCHPROBE_WRITE);

		if (EXPECT_EQ(register_kwatchprobe(&probe->wp), 0))
			store(places[i], 9);
		EXPECT(COUNT(probe, pres) == 1 && seen.value == 9);
		unregister_kwatchprobe(&probe->wp);
	}
	kvfree(places[0]);
	kvfree(places[1]);
}

static atomic_t writers;

static bool write_many(void *unused)
{
	for (int i = 0; i < 10 * WRITES; i++)
		store(watched, i);
	atomic_dec(&writers);
	return false;
}

static void a_watch_counts_every_write_of_every_cpu(void)
{
	struct probe *probe = watch(KWATCHPROBE_WRITE);
	int cpu;

	if (!probe)
		return;
	atomic_set(&writers, num_online_cpus());
	for_each_online_cpu(cpu)
		spawn_thread(write_many, NULL, cpu);
	EVENTUALLY(!atomic_read(&writers));
	EXPECT_EQ(COUNT(probe, pres), 10 * WRITES * num_online_cpus());
	EXPECT_EQ(probe->kp.nmissed, 0);
}

static void a_watch_is_enabled_disabled_and_registered_again(void)
{
	struct probe *probe;

	if (!have_watchpoints())
		return;
	probe = new_watch(NULL, sizeof(long), KWATCHPROBE_WRITE);
	probe->kp.symbol_name = KBUILD_MODNAME ":watched";
	probe->kp.offset = 2 * sizeof(long);
	probe->kp.flags = KPROBE_FLAG_DISABLED | KPROBE_FLAG_OPTIMIZED;
	EXPECT_EQ(enable_kwatchprobe(&probe->wp), -EINVAL);

	for (int round = 0; round < 2; round++) {
		EXPECT_EQ(register_kwatchprobe(&probe->wp), 0);
		EXPECT(probe->kp.addr == (void *)(watched + 2) && kprobe_registered(&probe->kp));
		EXPECT_EQ(probe->kp.flags, KPROBE_FLAG_DISABLED);
		EXPECT(register_kwatchprobe(&probe->wp) == -EINVAL &&
		       register_kprobe(&probe->kp) == -EINVAL);

		store(watched + 2, 1);
		EXPECT(!enable_kwatchprobe(&probe->wp) && !kprobe_disabled(&probe->kp));
		store(watched + 2, 2);
		EXPECT(!disable_kwatchprobe(&probe->wp) && kprobe_disabled(&probe->kp));
		store(watched + 2, 3);
		EXPECT(COUNT(probe, pres) == round + 1 && seen.value == 2 && seen.last == 1);

		unregister_kwatchprobe(&probe->wp);
		EXPECT(probe->kp.addr == (void *)(watched + 2) && !kprobe_registered(&probe->kp));
	}
	unregister_kwatchprobe(&probe->wp);
	EXPECT_EQ(probe->kp.addr, NULL);
}

static void expect_refused(int line, struct probe *probe, int err, const char *text)
{
	const void *addr = probe->kp.addr;
	char reason[KPROBE_REASON_LEN];

	expect_equal(__FILE__, line, "the result", register_kwatchprobe(&probe->wp), err);
	if (kprobe_refusal(&probe->kp, reason, sizeof(reason)) != err || !strstr(reason, text))
		fail_at(__FILE__, line, "the reason is \"%s\"", reason);
	expect_equal(__FILE__, line, "addr", (long)probe->kp.addr, (long)addr);
}

#define EXPECT_REFUSED(place, len, text) \
	expect_refused(__LINE__, new_watch(place, len, KWATCHPROBE_READ_WRITE), -EINVAL, text)

static void what_cannot_be_watched_gets_a_reason(void)
{
	struct probe *probe = new_watch(watched, 4, KWATCHPROBE_READ_WRITE + 1);

	if (!have_watchpoints())
		return;
	EXPECT_REFUSED(watched, 0, "length");
	EXPECT_REFUSED(watched, 3, "length");
	EXPECT_REFUSED(watched, 2 * sizeof(long), "length");
	EXPECT_REFUSED((u8 *)watched + 2, 4, "multiple");
	EXPECT_REFUSED(NULL, 4, "neither");
	EXPECT_REFUSED((void *)PAGE_SIZE, 4, "not kernel memory");
	EXPECT_REFUSED(code_of(store), 1, "code");
	if (IS_ENABLED(CONFIG_SMP))
		EXPECT_REFUSED(raw_cpu_ptr(&kprobe_current), 4, "debug trap");
	if (IS_ENABLED(CONFIG_ARCH_HAS_KWATCHPROBES_IN_TRAP)) {
		EXPECT_REFUSED(&current->flags, 4, "debug trap");
		EXPECT_REFUSED(&probe, 4, "debug trap");
	}

	expect_refused(__LINE__, probe, -EINVAL, "type");
	probe->wp.type = KWATCHPROBE_WRITE;
	probe->wp.handler = (void *)watched;
	expect_refused(__LINE__, probe, -EINVAL, "handler");
	probe->wp.handler = NULL;
	probe->kp.addr = (void *)&probe->kp.nmissed;
	expect_refused(__LINE__, probe, -EINVAL, "debug trap");
	probe->kp.symbol_name = "no_such_variable";
	expect_refused(__LINE__, probe, -EINVAL, "both");
	probe->kp.addr = NULL;
	expect_refused(__LINE__, probe, -ENOENT, "name");
	if (IS_ENABLED(CONFIG_SMP) && !ARCH_WATCHES_CPU_OFFSETS) {
		probe->kp.symbol_name = "__per_cpu_offset";
		expect_refused(__LINE__, probe, -EINVAL, "debug trap");
	}
	EXPECT_EQ(register_kwatchprobe(NULL), -EINVAL);
}

static void a_batch_of_watches_needs_a_debug_register_for_each(void)
{
	struct kwatchprobe *batch[MORE_THAN_ANY];
	int room = 0;

	if (!have_watchpoints())
		return;
	for (int i = 0; i < MORE_THAN_ANY; i++)
		batch[i] = &new_watch(watched + 2 * i, sizeof(long), KWATCHPROBE_WRITE)->wp;
	EXPECT_EQ(register_kwatchprobes(batch, MORE_THAN_ANY), -ENOSPC);
	while (room < MORE_THAN_ANY && !kprobe_refusal(&batch[room]->kp, NULL, 0))
		EXPECT(!kprobe_registered(&batch[room++]->kp));
	if (!EXPECT(room && room < MORE_THAN_ANY))
		return;

	EXPECT_EQ(register_kwatchprobes(batch, room), 0);
	expect_refused(__LINE__, probe_of(batch[room]), -ENOSPC, "debug register");
	for (int i = 0; i < room; i++) {
		store(watched + 2 * i, i + 1);
		EXPECT(COUNT(probe_of(batch[i]), pres) == 1 && seen.value == i + 1);
	}
	unregister_kwatchprobes(batch, room);
	EXPECT_EQ(register_kwatchprobe(batch[room]), 0);
}

static int write_in_handler(struct kprobe *p, struct pt_regs *regs)
{
	store(watched, 1);
	return count_pre(p, regs);
}

static void call_in_handler(struct kwatchprobe *wp, struct pt_regs *regs, unsigned long value,
			    unsigned long last)
{
	note_access(wp, regs, value, last);
	fixture_count();
	store(watched, value + 1);
}

static void watch_handlers_and_others_do_not_nest(void)
{
	struct probe *probe = watch(KWATCHPROBE_WRITE), *other;

	if (!probe)
		return;
	other = arm(new_kprobe(FIRST_STEP, write_in_handler, NULL));
	fixture_count();
	EXPECT(COUNT(probe, pres) == 0 && probe->kp.nmissed == 1 && COUNT(other, pres) == 1);

	probe->wp.handler = call_in_handler;
	store(watched, 5);
	EXPECT(COUNT(probe, pres) == 1 && COUNT(other, pres) == 1 && other->kp.nmissed == 1);
	EXPECT(probe->kp.nmissed == 1 && seen.last == 0 && watched[0] == 6);
}

static void a_watch_sees_a_probed_instruction_at_its_own_address(void)
{
	struct probe *probe = watch(KWATCHPROBE_WRITE);

	if (!probe)
		return;
	EXPECT(probe_all_of(store, NULL, NULL, NULL));
	store(watched, 8);
	EXPECT(COUNT(probe, pres) == 1 && seen.value == 8 && is_in(seen.ip, store));
}

/* Either the access is a hit, or the engine gives up on this CPU until the probe is enabled. */
static void an_atomic_access_to_a_watched_variable_ends(void)
{
	struct probe *probe = watch(KWATCHPROBE_WRITE);
	int hits;

	if (!probe)
		return;
	scoped_guard(irqsave)
		EXPECT_EQ(atomic_long_inc_return((atomic_long_t *)watched), 1);
	hits = COUNT(probe, pres);
	EXPECT_EQ(hits + count_log_lines("cannot step", "") +
		  count_log_lines("can't be emulated", ""), 1);

	schedule_timeout_uninterruptible(2);
	EXPECT_EQ(enable_kwatchprobe(&probe->wp), 0);
	store(watched, 4);
	EXPECT_EQ(COUNT(probe, pres), hits + 1);
}

static void linger_on_access(struct kwatchprobe *wp, struct pt_regs *regs, unsigned long value,
			     unsigned long last)
{
	linger_with_interrupts_on();
}

static bool store_now_and_then(void *unused)
{
	store(watched, jiffies);
	schedule_timeout_uninterruptible(2);
	return true;
}

static void unregistering_and_disabling_wait_for_a_watch_handler_with_interrupts_on(void)
{
	struct probe *probe = have_two_cpus() ? watch(KWATCHPROBE_WRITE) : NULL;

	if (!probe)
		return;
	if (IS_ENABLED(CONFIG_PROVE_LOCKING))
		return skip("lockdep objects to interrupts in a debug exception");
	WRITE_ONCE(probe->wp.handler, linger_on_access);
	spawn_thread(store_now_and_then, NULL, 1);
	run_on_cpu(0, disable_while_lingering, probe);
	run_on_cpu(0, unregister_while_lingering, probe);
}

/* A CPU that is busy with a real-time task may never run its hotplug thread. */
static void a_watch_comes_and_goes_without_the_threads_of_other_cpus(void)
{
	struct probe *threads = new_kprobe(NULL, NULL, NULL), *probe;

	if (!have_two_cpus() || !have_watchpoints())
		return;
	threads->kp.symbol_name = "cpuhp_thread_fun";
	EXPECT_EQ(register_probe(threads), 0);
	probe = watch(KWATCHPROBE_WRITE);
	if (probe)
		unregister_kwatchprobe(&probe->wp);
	EXPECT_EQ(COUNT(threads, pres), 0);
}

static int store_in_callback(unsigned int cpu)
{
	store(watched, cpu);
	return 0;
}

/* The callbacks of the fixed states run before perf is ready on a CPU, or before our own. */
static void a_watch_covers_the_hotplug_callbacks_of_modules(void)
{
	struct probe *probe = have_two_cpus() ? watch(KWATCHPROBE_WRITE) : NULL;
	int state;

	if (!probe)
		return;
	if (!IS_ENABLED(CONFIG_HOTPLUG_CPU))
		return skip("no CPU can go offline");
	state = cpuhp_setup_state_nocalls(CPUHP_AP_ONLINE_DYN, "kprobes/test:online",
					  store_in_callback, store_in_callback);
	if (!EXPECT(state > 0))
		return;
	EXPECT_EQ(remove_cpu(1) ?: add_cpu(1), 0);
	cpuhp_remove_state_nocalls(state);
	EXPECT_EQ(COUNT(probe, pres), 2);
}

/* The notifiers do to the debug registers what they do around a deep idle state. */
static void a_watch_outlasts_a_cpus_power_down(void)
{
	struct probe *probe = watch(KWATCHPROBE_WRITE);

	if (!probe)
		return;
	if (!IS_ENABLED(CONFIG_CPU_PM))
		return skip("the kernel does not notify of a CPU's power down");
	scoped_guard(irqsave) {
		EXPECT_EQ(cpu_pm_enter() ?: cpu_pm_exit(), 0);
		store(watched, 1);
	}
	EXPECT_EQ(COUNT(probe, pres), 1);
}

static void an_unknown_variable_gets_its_nearest(void)
{
	struct probe *probe = new_watch(NULL, sizeof(long), KWATCHPROBE_WRITE);
	char reason[KPROBE_REASON_LEN];

	if (!have_watchpoints())
		return;
	probe->kp.symbol_name = "total_froks";
	EXPECT_EQ(register_kwatchprobe(&probe->wp), -ENOENT);
	kprobe_refusal(&probe->kp, reason, sizeof(reason));
	EXPECT(strstr(reason, "the nearest: total_forks"));
	probe->kp.symbol_name = "vmlinux:total_forks";
	EXPECT_EQ(register_kwatchprobe(&probe->wp), 0);
}

static struct kwatchprobe *movable;

static int watch_result(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	EXPECT_EQ(kwatchprobe_move(movable, (void *)regs_return_value(regs), regs), 0);
	return 0;
}

static long store_nine(void *to)
{
	store(to, 9);
	return 0;
}

static void a_handler_moves_a_watch_to_a_fresh_allocation(void)
{
	unsigned long *fresh __free(kfree) = kmalloc(sizeof(*fresh), GFP_KERNEL | __GFP_NOFAIL);
	struct probe *probe = watch(KWATCHPROBE_WRITE);
	int cpu, hits = 1;

	if (!probe)
		return;
	movable = &probe->wp;
	*fresh = 4;
	arm(new_kretprobe(target->add, NULL, watch_result));
	scoped_guard(preempt) {
		/* The very next access is a hit. */
		store((unsigned long *)target->add((long)fresh, 0), 5);
		EXPECT(COUNT(probe, pres) == 1 && seen.value == 5 && seen.last == 4);
		store(watched, 1);
	}
	EXPECT_EQ(probe->kp.addr, fresh);

	/* The other CPUs follow in their own time. */
	for_each_online_cpu(cpu) {
		EVENTUALLY((run_on_cpu(cpu, store_nine, fresh), COUNT(probe, pres) > hits));
		hits = COUNT(probe, pres);
		run_on_cpu(cpu, store_nine, watched);
		EXPECT_EQ(COUNT(probe, pres), hits);
	}
	unregister_kwatchprobe(&probe->wp);
	EXPECT_EQ(probe->kp.addr, watched);
}

static void move_on(struct kwatchprobe *wp, struct pt_regs *regs, unsigned long value,
		    unsigned long last)
{
	note_access(wp, regs, value, last);
	EXPECT_EQ(kwatchprobe_move(wp, (unsigned long *)wp->kp.addr + 2, regs), 0);
}

static void a_watch_moves_from_its_own_handler_and_while_it_is_off(void)
{
	struct probe *probe = watch(KWATCHPROBE_WRITE);

	if (!probe)
		return;
	probe->wp.handler = move_on;
	for (int i = 0; i < 3; i++)
		EVENTUALLY((store(watched + 2 * i, 1), COUNT(probe, pres) == i + 1));
	EXPECT_EQ(probe->kp.addr, watched + 6);

	probe->wp.handler = note_access;
	scoped_guard(migrate) {
		EXPECT_EQ(disable_kwatchprobe(&probe->wp), 0);
		EXPECT_EQ(kwatchprobe_move(&probe->wp, watched, NULL), 0);
		store(watched, 2);
		EXPECT_EQ(enable_kwatchprobe(&probe->wp), 0);
		store(watched, 3);
	}
	EXPECT(COUNT(probe, pres) == 4 && seen.value == 3);
}

static void a_watch_stays_where_it_is_after_a_bad_move(void)
{
	struct probe *probe = watch(KWATCHPROBE_WRITE);
	const void *code = PTR_ALIGN(code_of(target->add), 8);
	const void *bad[] = { NULL, (u8 *)watched + 1, code, probe };

	if (!probe)
		return;
	for (int i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_EQ(kwatchprobe_move(&probe->wp, bad[i], NULL), -EINVAL);
	store(watched, 1);
	EXPECT_EQ(COUNT(probe, pres), 1);
	unregister_kwatchprobe(&probe->wp);
	EXPECT_EQ(kwatchprobe_move(&probe->wp, watched + 2, NULL), -EINVAL);
	EXPECT_EQ(kwatchprobe_move(NULL, watched + 2, NULL), -EINVAL);
}

const struct test watch_tests[] = {
	ONCE(a_watch_handler_gets_each_write_with_both_values),
	ONCE(a_read_write_watch_gets_reads_too),
	ONCE(a_watch_covers_just_its_bytes),
	ONCE(allocated_memory_can_be_watched),
	ONCE(a_watch_counts_every_write_of_every_cpu),
	ONCE(a_watch_is_enabled_disabled_and_registered_again),
	ONCE(what_cannot_be_watched_gets_a_reason),
	ONCE(a_batch_of_watches_needs_a_debug_register_for_each),
	IN_TEXT(watch_handlers_and_others_do_not_nest),
	IN_TEXT(a_watch_sees_a_probed_instruction_at_its_own_address),
	ONCE(an_atomic_access_to_a_watched_variable_ends),
	ONCE(unregistering_and_disabling_wait_for_a_watch_handler_with_interrupts_on),
	ONCE(a_watch_comes_and_goes_without_the_threads_of_other_cpus),
	ONCE(a_watch_covers_the_hotplug_callbacks_of_modules),
	ONCE(a_watch_outlasts_a_cpus_power_down),
	ONCE(an_unknown_variable_gets_its_nearest),
	EVERY_WAY(a_handler_moves_a_watch_to_a_fresh_allocation),
	ONCE(a_watch_moves_from_its_own_handler_and_while_it_is_off),
	ONCE(a_watch_stays_where_it_is_after_a_bad_move),
	{}
};
