// SPDX-License-Identifier: GPL-2.0
/* Runs the tests in kprobes_suite.ko; with an argument, those whose names contain it. */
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
	} else {
		while (rest && *rest)
			ksft_print_msg("%s\n", strsep(&rest, "\n"));
		ksft_test_result(!strcmp(verdict, "pass"), "%s\n", name);
	}
	free(answer);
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
		if (argc < 2 || strstr(name, argv[1]))
			chosen[count++] = name;

	ksft_set_plan(count);
	for (int i = 0; i < count; i++)
		run_case(chosen[i]);
	if (unload_module("kprobes_suite"))
		ksft_exit_fail_msg("cannot unload the suite\n");
	ksft_finished();
}
