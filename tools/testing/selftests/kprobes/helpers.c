// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <sched.h>
#include <stdarg.h>
#include <sys/syscall.h>

#include "helpers.h"

bool jumps;
const char *remote_module = "kprobes_remote";

static bool failed, checked;
static const char *skipped;

const char *read_file(const char *path)
{
	static char *text;
	static size_t size;
	FILE *file = fopen(path, "r");
	ssize_t len = file ? getdelim(&text, &size, '\0', file) : -1;

	if (file)
		fclose(file);
	return len < 0 ? "" : text;
}

int count_of(const char *all, const char *text)
{
	int count = 0;

	for (; (all = strstr(all, text)); all++)
		count++;
	return count;
}

const char *whole_name(const char *function)
{
	static char name[128];
	const char *renamed;

	snprintf(name, sizeof(name), " %s.llvm.", function);
	renamed = strstr(read_file("/proc/kallsyms"), name);
	return renamed && sscanf(renamed, "%127s", name) == 1 ? name : function;
}

char third_kind(void)
{
	if (strstr(read_file(BLACKLIST), "jprobe_return"))
		return 'j';
	return 'k';
}

int write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY);
	int err = fd < 0 || write(fd, text, strlen(text)) < 0 ? -errno : 0;

	if (fd >= 0)
		close(fd);
	return err;
}

const char *test_folder(void)
{
	static char program[PATH_MAX];

	if (!*program && readlink("/proc/self/exe", program, sizeof(program) - 1) > 0)
		dirname(program);
	return program;
}

int load_module(const char *name, const char *parameters)
{
	char path[2 * PATH_MAX];
	int fd, err;

	snprintf(path, sizeof(path), "%s/test_modules/%s.ko", test_folder(), name);
	fd = open(path, O_RDONLY);
	if (fd < 0)
		return -ENOFILE;
	err = syscall(SYS_finit_module, fd, parameters, 0) ? -errno : 0;
	close(fd);
	return err;
}

int unload_module(const char *name)
{
	return syscall(SYS_delete_module, name, 0) ? -errno : 0;
}

void need_module(const char *name)
{
	int err;

	if (access(ENABLED, W_OK))
		ksft_exit_skip("this needs root, kprobes, and debugfs at " DEBUGFS "\n");
	err = load_module(name, "");
	if (err == -ENOFILE)
		ksft_exit_skip("%s.ko is not built for this kernel\n", name);
	if (err)
		ksft_exit_fail_msg("cannot load %s.ko: %s\n", name, strerror(-err));
}

void run_on_cpu(int cpu)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	for (int i = 0; i < CPU_SETSIZE; i++)
		if (i == cpu || cpu == ANY_CPU)
			CPU_SET(i, &cpus);
	sched_setaffinity(0, sizeof(cpus), &cpus);
}

void let_allocations_fail(bool on)
{
	write_file(DEBUGFS "fail_page_alloc/min-order", on ? "0" : "1");
	write_file(DEBUGFS "fail_page_alloc/ignore-gfp-wait", on ? "N" : "Y");
	write_file(DEBUGFS "fail_page_alloc/verbose", on ? "0" : "2");
	write_file(DEBUGFS "failslab/ignore-gfp-wait", on ? "N" : "Y");
	write_file(DEBUGFS "failslab/verbose", on ? "0" : "2");
}

int remote(const char *fmt, ...)
{
	char line[2 * PATH_MAX], path[PATH_MAX];
	va_list args;

	va_start(args, fmt);
	vsnprintf(line, sizeof(line), fmt, args);
	va_end(args);
	snprintf(path, sizeof(path), DEBUGFS "%s", remote_module);
	return write_file(path, line);
}

struct remote_state remote_state(int n)
{
	const char *line = read_file(DEBUGFS "kprobes_remote");
	struct remote_state state = {};

	while (n-- && *line)
		line = strchr(line, '\n') + 1;
	if (sscanf(line, "%d %lu %u %lx %d %64s", &state.hits, &state.missed, &state.flags,
		   &state.addr, &state.late_result, state.text) != 6)
		ksft_exit_fail_msg("kprobes_remote.ko does not answer\n");
	return state;
}

bool expect_equal(int line, const char *what, long got, long want)
{
	checked = true;
	failed |= got != want;
	if (got != want)
		ksft_print_msg("line %d: %s is %ld, not %ld\n", line, what, got, want);
	return got == want;
}

bool expect_text(int line, const char *got, const char *want)
{
	if (expect_equal(line, "the difference", strcmp(got, want), 0))
		return true;
	ksft_print_msg("got:  \"%s\"\n", got);
	ksft_print_msg("want: \"%s\"\n", want);
	return false;
}

void skip(const char *why)
{
	skipped = why;
}

static void run_test(const struct test *test, bool optimize)
{
	const char *way = !test->both_ways ? "" : optimize ? "/jump" : "/breakpoint";

	failed = false;
	checked = false;
	skipped = NULL;
	jumps = !write_file(OPTIMIZATION, optimize ? "1" : "0") && optimize;
	if (test->both_ways && optimize && !jumps) {
		skip("the kernel has no OPTPROBES");
	} else {
		need_module(remote_module);
		test->run();
		failed |= unload_module(remote_module) != 0;
	}
	write_file(ENABLED, "1");
	write_file(OPTIMIZATION, "1");

	if (skipped && !failed)
		ksft_test_result_skip("%s%s: %s\n", test->name, way, skipped);
	else
		ksft_test_result(checked && !failed, "%s%s\n", test->name, way);
}

void nothing_matches(const char *only)
{
	ksft_exit_fail_msg("no test matches \"%s\"\n", only);
}

void run_tests(const struct test *tests, const char *only)
{
	const struct test *test;
	int plan = 0;

	ksft_print_header();
	need_module(remote_module);
	unload_module(remote_module);

	only = only ?: "";
	for (test = tests; test->name; test++)
		plan += strstr(test->name, only) ? 1 + test->both_ways : 0;
	if (!plan)
		nothing_matches(only);
	ksft_set_plan(plan);

	for (test = tests; test->name; test++) {
		if (!strstr(test->name, only))
			continue;
		if (test->both_ways)
			run_test(test, false);
		run_test(test, true);
	}
	ksft_finished();
}
