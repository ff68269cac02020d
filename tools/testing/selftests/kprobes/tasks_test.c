// SPDX-License-Identifier: GPL-2.0
/* Return probes on the functions through which processes start, change and end. */
#include <sys/wait.h>

#include "helpers.h"

#define CHILDREN	50
#define CHILD_ARGUMENT	"--exit-with-7"

static void run_children(void)
{
	for (int i = 0; i < CHILDREN; i++) {
		pid_t child = fork();
		int status;

		if (!child) {
			execl("/proc/self/exe", "child", CHILD_ARGUMENT, NULL);
			_exit(1);
		}
		EXPECT_EQ(waitpid(child, &status, 0), child);
		EXPECT(WIFEXITED(status) && WEXITSTATUS(status) == 7);
	}
}

static void fork_and_exec_return_through_their_probes(void)
{
	static const char *const functions[] = {
		"kernel_clone", "copy_thread", "begin_new_exec", "schedule",
	};

	for (int n = 0; n < ARRAY_SIZE(functions); n++)
		EXPECT_EQ(remote("r %d %s 0 0", n, functions[n]), 0);
	run_children();
	for (int n = 0; n < ARRAY_SIZE(functions); n++) {
		/* Other processes add to it. */
		EXPECT(remote_state(n).hits >= CHILDREN);
		EXPECT_EQ(remote_state(n).missed, 0);
	}
}

static void functions_that_end_a_task_never_return(void)
{
	static const char *const functions[] = { "do_group_exit", "do_exit", "do_task_dead" };

	for (int n = 0; n < ARRAY_SIZE(functions); n++)
		EXPECT_EQ(remote("r %d %s 0 0", n, functions[n]), 0);

	run_children();
	for (int n = 0; n < ARRAY_SIZE(functions); n++)
		EXPECT(!remote_state(n).hits && !remote_state(n).missed);
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		BOTH_WAYS(fork_and_exec_return_through_their_probes),
		BOTH_WAYS(functions_that_end_a_task_never_return),
		{}
	};

	if (argc > 1 && !strcmp(argv[1], CHILD_ARGUMENT))
		return 7;
	run_tests(tests, argv[1]);
}
