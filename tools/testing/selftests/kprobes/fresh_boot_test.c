// SPDX-License-Identifier: GPL-2.0
/*
 * Tests that need a kernel which has had no return probe yet. With --oops, also those after
 * which it is tainted.
 */
#include <linux/futex.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "helpers.h"

#define THREADS_MAX	"/proc/sys/kernel/threads-max"
#define PANIC_ON_OOPS	"/proc/sys/kernel/panic_on_oops"

static bool may_oops;

static void a_return_probe_without_its_thread_is_refused_with_a_reason(void)
{
	char *usual = strdup(read_file(THREADS_MAX));
	int err;

	EXPECT_EQ(write_file(THREADS_MAX, "1"), 0);
	err = remote("r 0 remote_function_0 0 0");
	EXPECT_EQ(write_file(THREADS_MAX, usual), 0);
	free(usual);
	if (!err)
		return skip("an earlier return probe has started the thread");

	EXPECT_EQ(err, -EAGAIN);
	EXPECT(strstr(read_file(ERRORS), "the thread that serves return probes cannot be started"));
	EXPECT_EQ(remote("a 0") ?: remote("c 0"), 0);
	EXPECT_EQ(remote_state(0).hits, 1);
}

/* The function must hold no lock at its entry or its return, as the task dies there. */
static void oops_in_handler(char kind)
{
	int status, hits = remote_state(1).hits;
	pid_t child;

	EXPECT_EQ(remote("%c 0 ksys_setsid 0 0", kind) ?: remote("o 0"), 0);
	remote_state(0);
	child = fork();
	if (!child) {
		/* After any oops, sparc64 faults for ever if the exit has to reach user memory. */
		syscall(SYS_set_tid_address, NULL);
		syscall(SYS_set_robust_list, NULL, sizeof(struct robust_list_head));
		_exit(setsid() < 0);
	}
	EXPECT_EQ(waitpid(child, &status, 0), child);
	EXPECT(WIFSIGNALED(status));

	/* The task has died on this CPU. */
	setsid();
	EXPECT_EQ(remote_state(0).hits, 2);
	EXPECT_EQ(remote("c 1"), 0);
	EXPECT_EQ(remote_state(1).hits, hits + 1);
	if (kind == 'r')
		EXPECT(strstr(read_file(STATS), "     0       1  " DOT "ksys_setsid+"));
	EXPECT_EQ(remote("u 0"), 0);
}

static void a_handler_that_oopses_takes_only_its_task(void)
{
	const char kinds[] = { 'k', 'p', third_kind(), 'r', 0 };

	if (!may_oops)
		return skip("it taints the kernel, so it needs --oops");
	EXPECT_EQ(write_file(PANIC_ON_OOPS, "0"), 0);
	run_on_cpu(0);
	EXPECT_EQ(remote("p 1 remote_function_1 0 0"), 0);
	for (const char *kind = kinds; *kind; kind++)
		oops_in_handler(*kind);
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		ONCE(a_return_probe_without_its_thread_is_refused_with_a_reason),
		BOTH_WAYS(a_handler_that_oopses_takes_only_its_task),
		{}
	};

	may_oops = argc > 1 && !strcmp(argv[1], "--oops");
	run_tests(tests, argv[1 + may_oops]);
}
