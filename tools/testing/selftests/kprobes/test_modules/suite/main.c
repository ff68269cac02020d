// SPDX-License-Identifier: GPL-2.0
/*
 * Offers the tests in /sys/kernel/debug/kprobes_suite. "cases" lists them.
 * Writing a name to "run" runs one, and reading it then gives "pass", "skip" or
 * "fail", followed by the reasons.
 */
#include <linux/cleanup.h>
#include <linux/debugfs.h>
#include <linux/seq_file.h>
#include <linux/string.h>

#include "suite.h"

enum arming arming;
const struct targets *target;

/* An architecture that has forms of its own tests them among the others. */
const struct test form_tests[] __weak = { {} };

static void arming_a_probe_is_no_check(void)
{
	arm(new_kprobe(target->add, NULL, NULL));
}

/* suite_test.c expects these to fail, as they have checked nothing. */
static const struct test guard_tests[] = {
	{ "empty/arming_a_probe_is_no_check", arming_a_probe_is_no_check },
	{}
};

static const struct test *const groups[] = {
	handler_tests, fault_tests, nesting_tests, return_tests, instance_tests, trace_tests,
	registering_tests, refusal_tests, optimizer_tests, race_tests,
	path_tests, reason_tests, bad_caller_tests, legacy_tests, configured_out_tests,
	early_tests, reading_tests, context_tests, form_tests, arch_tests, guard_tests,
	watch_tests,
#ifdef CONFIG_JPROBES
	jprobe_tests,
#endif
#ifdef CONFIG_KPROBE_SETS
	set_tests,
#endif
#ifdef CONFIG_KPROBES_ON_FTRACE
	ftrace_tests,
#endif
};

static const char *const suffixes[] = { "/breakpoint", "/jump", "/ftrace" };

static DEFINE_MUTEX(run_mutex);
static struct dentry *dir;

static char failures[12][200];
static atomic_t nr_failures;
static bool checked;
static const char *skipped;

void fail_at(const char *file, int line, const char *fmt, ...)
{
	unsigned int i = atomic_inc_return(&nr_failures) - 1;
	va_list args;
	int len;

	if (i >= ARRAY_SIZE(failures))
		return;
	len = scnprintf(failures[i], sizeof(failures[i]), "%s:%d: ", kbasename(file), line);
	va_start(args, fmt);
	vsnprintf(failures[i] + len, sizeof(failures[i]) - len, fmt, args);
	va_end(args);
}

bool expect_equal(const char *file, int line, const char *what, long got, long want)
{
	checked = true;
	if (got != want)
		fail_at(file, line, "%s is %ld (%#lx), not %ld (%#lx)", what, got, got, want, want);
	return got == want;
}

void skip(const char *why)
{
	skipped = why;
}

static void run_test(const struct test *test, enum arming way)
{
	atomic_set(&nr_failures, 0);
	checked = false;
	skipped = NULL;
	arming = way;
	target = way == AS_FTRACE ? &traced_targets : &plain_targets;

	if (way == AS_JUMP && !IS_ENABLED(CONFIG_OPTPROBES))
		return skip("the kernel has no OPTPROBES");
	if (set_optimization(way != AS_BREAKPOINT))
		return FAIL("cannot set the optimization switch");

	begin_test();
	test->run();
	end_test();
	set_optimization(true);
	if (!checked && !skipped)
		FAIL("the test checked nothing");
}

/* Lists the cases in @m or, if that is NULL, runs the one called @wanted. */
static int visit(struct seq_file *m, const char *wanted)
{
	for (int i = 0; i < ARRAY_SIZE(groups); i++) {
		for (const struct test *test = groups[i]; test->name; test++) {
			enum arming usual = IS_ENABLED(CONFIG_OPTPROBES) ? AS_JUMP : AS_BREAKPOINT;
			unsigned int ways = test->armings ?: BIT(usual);
			char name[128];

			if (!IS_ENABLED(CONFIG_KPROBES_ON_FTRACE))
				ways &= ~BIT(AS_FTRACE);
			if (!IS_ENABLED(CONFIG_HAVE_OPTPROBES))
				ways &= ~BIT(AS_JUMP);
			for (enum arming way = 0; way < NR_ARMINGS; way++) {
				if (!(ways & BIT(way)))
					continue;
				snprintf(name, sizeof(name), "%s%s%s",
					 groups[i] == race_tests ? "race/" : "", test->name,
					 test->armings ? suffixes[way] : "");
				if (m) {
					seq_printf(m, "%s\n", name);
				} else if (sysfs_streq(name, wanted)) {
					run_test(test, way);
					return 0;
				}
			}
		}
	}
	return m ? 0 : -ENOENT;
}

static int cases_show(struct seq_file *m, void *unused)
{
	return visit(m, NULL);
}
DEFINE_SHOW_ATTRIBUTE(cases);

static int run_show(struct seq_file *m, void *unused)
{
	int n;

	guard(mutex)(&run_mutex);
	n = atomic_read(&nr_failures);
	if (!n && skipped)
		seq_printf(m, "skip\n%s", skipped);
	else
		seq_puts(m, n ? "fail\n" : "pass\n");
	for (int i = 0; i < n && i < ARRAY_SIZE(failures); i++)
		seq_printf(m, "%s\n", failures[i]);
	return 0;
}

static ssize_t run_write(struct file *file, const char __user *buf, size_t count, loff_t *pos)
{
	char name[128] = "";

	if (count >= sizeof(name) || copy_from_user(name, buf, count))
		return -EINVAL;
	guard(mutex)(&run_mutex);
	return visit(NULL, name) ?: count;
}
DEFINE_SHOW_STORE_ATTRIBUTE(run);

static int __init suite_init(void)
{
	dir = debugfs_create_dir(KBUILD_MODNAME, NULL);
	debugfs_create_file("cases", 0400, dir, NULL, &cases_fops);
	debugfs_create_file("run", 0600, dir, NULL, &run_fops);
	return 0;
}
module_init(suite_init);

static void __exit suite_exit(void)
{
	debugfs_remove(dir);
}
module_exit(suite_exit);

MODULE_DESCRIPTION("Tests of kprobes that run inside the kernel");
MODULE_LICENSE("GPL");
