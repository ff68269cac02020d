// SPDX-License-Identifier: GPL-2.0
/* Stack traces from handlers, and through functions that have return probes. */
#include <linux/completion.h>
#include <linux/sched/debug.h>
#include <linux/stacktrace.h>

#include "suite.h"

static noinline long outermost(long (*fn)(void *), void *arg)
{
	long result = target->call_deeper(fn, arg);

	OPTIMIZER_HIDE_VAR(result);
	return result + 1;
}

/* The compiler must not see what is called, or it may make a copy under another name. */
static long call_through_all(long (*fn)(void *), void *arg)
{
	typeof(outermost) *function = outermost;

	OPTIMIZER_HIDE_VAR(function);
	return function(fn, arg);
}

/* An entry may be just past the function's last instruction, or at its first. */
static bool is_from(unsigned long entry, const void *function)
{
	return is_in(entry - 1, function) || (!arch_ip_offset && is_in(entry, function));
}

/* Checks that a trace has the callers in a row, from the @first of them on. */
static void check_trace(struct task_struct *task, int first)
{
	const void *const callers[] = { target->call, target->call_deeper, outermost };
	unsigned long trace[40];
	int len, at = 0;

	len = task ? stack_trace_save_tsk(task, trace, ARRAY_SIZE(trace), 0) :
		     stack_trace_save(trace, ARRAY_SIZE(trace), 0);
	while (at < len && !is_from(trace[at], callers[first]))
		at++;
	for (int i = first; i < ARRAY_SIZE(callers); i++, at++) {
		if (!EXPECT(at < len && is_from(trace[at], callers[i]))) {
			FAIL("%ps is missing after %pS", callers[i],
			     len ? (void *)trace[min(at, len) - 1] : NULL);
			return;
		}
	}
	log_event('t');
}

static void hook_all_returns(void)
{
	arm(new_kretprobe(target->call_deeper, NULL, NULL));
	arm(new_kretprobe(target->call, NULL, NULL));
	arm(new_kretprobe(target->call, NULL, NULL));
}

static long nothing(void *unused)
{
	return 0;
}

static int trace_before(struct kprobe *p, struct pt_regs *regs)
{
	check_trace(NULL, 0);
	return 0;
}

static void trace_after(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	check_trace(NULL, 0);
}

static int trace_entry(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	return trace_before(NULL, regs);
}

static int trace_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	check_trace(NULL, 1);
	return 0;
}

static long trace_arguments(long (*fn)(void *), void *arg)
{
	check_trace(NULL, 0);
	jprobe_return();
	return 0;
}

static void every_kind_of_handler_sees_the_real_callers(void)
{
	arm(new_kprobe(target->call, trace_before, trace_after));
	arm(new_jprobe(target->call, trace_arguments));
	arm(new_kretprobe(target->call, trace_entry, trace_return));
	call_through_all(nothing, NULL);
	EXPECT_EVENTS("ttttt");

	hook_all_returns();
	call_through_all(nothing, NULL);
	EXPECT_EVENTS("ttttt");
}

static void trace_after_any(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	/* After its return, the function is gone. */
	if (is_in(instruction_pointer(regs), target->call))
		check_trace(NULL, 0);
}

static void handlers_see_the_real_callers_from_every_instruction(void)
{
	hook_all_returns();
	probe_all_of(target->call, trace_before, trace_after_any, NULL);
	call_through_all(nothing, NULL);
	EXPECT(strlen(events) > 10);
}

/* The trace has the callers from the @first of them on, and nothing before. */
static void check_trace_of(struct pt_regs *regs, int first)
{
	const void *const callers[] = { target->call, target->call_deeper, outermost };
	unsigned long trace[3] = {};

	stack_trace_save_regs(regs, trace, ARRAY_SIZE(trace), 0);
	for (int i = first; i < ARRAY_SIZE(callers); i++)
		if (!EXPECT(is_from(trace[i - first], callers[i])))
			return FAIL("%pS is not in %ps", (void *)trace[i - first], callers[i]);
	log_event('t');
}

static int trace_regs_before(struct kprobe *p, struct pt_regs *regs)
{
	check_trace_of(regs, 0);
	return 0;
}

static int trace_regs_entry(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	return trace_regs_before(NULL, regs);
}

static int trace_regs_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	check_trace_of(regs, 1);
	return 0;
}

static void a_trace_from_the_registers_starts_at_the_probed_function(void)
{
	arm(new_kprobe(target->call, trace_regs_before, NULL));
	call_through_all(nothing, NULL);
	EXPECT_EVENTS("t");

	arm(new_kretprobe(target->call, trace_regs_entry, trace_regs_return));
	hook_all_returns();
	call_through_all(nothing, NULL);
	EXPECT_EVENTS("ttt");

	probe_all_of(target->call, trace_regs_before, NULL, NULL);
	call_through_all(nothing, NULL);
	EXPECT(strlen(events) > 10);
}

static long trace_here(void *unused)
{
	check_trace(NULL, 0);
	return 0;
}

static void a_callee_sees_the_real_callers(void)
{
	hook_all_returns();
	EXPECT_EQ(call_through_all(trace_here, NULL), 3);
	EXPECT_EVENTS("t");
}

static long wait_here(void *completion)
{
	log_event('w');
	wait_for_completion(completion);
	return 0;
}

static bool wait_in_calls(void *completion)
{
	call_through_all(wait_here, completion);
	return false;
}

/* A dump may show stale addresses too, which it marks with "?" or "(unreliable)". */
static int count_reliable_frames(const char *function)
{
	return count_log_lines(function, "") - count_log_lines(function, "?") -
	       count_log_lines(function, "(unreliable)");
}

static void check_dump(void)
{
	/* LTO may have given the name a suffix. */
	const char *deeper = count_log_lines("_deeper.", "") ? "_call_deeper." : "_call_deeper+";

	EXPECT_EQ(count_reliable_frames(deeper), 1);
	EXPECT_EQ(count_reliable_frames("outermost+"), 1);
	/* PowerPC first shows a word that the frame has not written. */
	EXPECT_EQ(count_log_lines("arch_kretprobe_trampoline", ""),
		  count_log_lines("arch_kretprobe_trampoline", "(unreliable)"));
}

static void another_task_sees_the_real_callers(void)
{
	DECLARE_COMPLETION_ONSTACK(done);
	struct task_struct *task;

	hook_all_returns();
	task = spawn_thread(wait_in_calls, &done, -1);
	if (task && EVENTUALLY(events[0] && !task_is_running(task))) {
		/* Let it leave its CPU. */
		schedule_timeout_uninterruptible(HZ / 10);
		if (!ARCH_TRACES_SLEEPERS)
			log_event('t');
		else
			check_trace(task, 0);
		sched_show_task(task);
		check_dump();
	}
	complete(&done);
	stop_threads();
	EXPECT_EVENTS("wt");
}

static long dump_arguments(long (*fn)(void *), void *arg)
{
	dump_stack();
	jprobe_return();
	return 0;
}

static void dump_stack_works_in_a_jprobe_handler(void)
{
	arm(new_jprobe(target->call, dump_arguments));
	hook_all_returns();
	EXPECT_EQ(call_through_all(nothing, NULL), 3);
	check_dump();
}

static int dump_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	dump_stack();
	return 0;
}

static void dump_stack_works_in_a_return_handler(void)
{
	hook_all_returns();
	arm(new_kretprobe(target->call, NULL, dump_return));
	EXPECT_EQ(call_through_all(nothing, NULL), 3);
	check_dump();
}

const struct test trace_tests[] = {
	EVERY_WAY(every_kind_of_handler_sees_the_real_callers),
	EVERY_WAY(handlers_see_the_real_callers_from_every_instruction),
	EVERY_WAY(a_trace_from_the_registers_starts_at_the_probed_function),
	EVERY_WAY(a_callee_sees_the_real_callers),
	EVERY_WAY(another_task_sees_the_real_callers),
	EVERY_WAY(dump_stack_works_in_a_jprobe_handler),
	EVERY_WAY(dump_stack_works_in_a_return_handler),
	{}
};
