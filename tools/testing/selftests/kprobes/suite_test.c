// SPDX-License-Identifier: GPL-2.0
/*
 * Runs the tests in kprobes_suite.ko whose names contain each of the arguments. One that
 * starts with "!" leaves the tests out whose names contain the rest.
 */
#include "helpers.h"

#define CASES	DEBUGFS "kprobes_suite/cases"
#define RUN	DEBUGFS "kprobes_suite/run"

static void run_case(const char *name)
{
	int err = write_file(RUN, name);
	char *answer = strdup(err ? "fail" : read_file(RUN)), *rest = answer;
	const char *verdict = strsep(&rest, "\n");

	if (!strcmp(verdict, "skip")) {
		ksft_test_result_skip("%s: %s\n", name, rest);
	} else if (!strncmp(name, "empty/", 6)) {
		ksft_test_result(rest && strstr(rest, "checked nothing"), "%s\n", name);
	} else {
		while (rest && *rest)
			ksft_print_msg("%s\n", strsep(&rest, "\n"));
		ksft_test_result(!strcmp(verdict, "pass"), "%s\n", name);
	}
	free(answer);
}

static bool is_chosen(const char *name, char **filters)
{
	for (; *filters; filters++)
		if (**filters == '!' ? !!strstr(name, *filters + 1) : !strstr(name, *filters))
			return false;
	return true;
}

int main(int argc, char **argv)
{
	char *cases, *name, *chosen[2048];
	int count = 0;

	ksft_print_header();
	need_module("kprobes_suite");
	cases = strdup(read_file(CASES));
	if (!*cases)
		ksft_exit_fail_msg("cannot read " CASES "\n");
	while ((name = strsep(&cases, "\n")) && *name && count < ARRAY_SIZE(chosen))
		if (is_chosen(name, argv + 1))
			chosen[count++] = name;

	if (!count) {
		unload_module("kprobes_suite");
		nothing_matches(argv[1] ?: "");
	}
	ksft_set_plan(count);
	for (int i = 0; i < count; i++)
		run_case(chosen[i]);
	if (unload_module("kprobes_suite"))
		ksft_exit_fail_msg("cannot unload the suite\n");
	ksft_finished();
}
