// SPDX-License-Identifier: GPL-2.0
/* Watchpoint probes beside modules, CPU hotplug and the files. The suite has the API's tests. */
#define _GNU_SOURCE
#include <sched.h>

#include "engines.h"

#define GUEST		"kprobes_guest"
#define CALL		"/sys/module/" GUEST "/parameters/call"
#define SECOND_CPU	"/sys/devices/system/cpu/cpu1/online"

enum { WRITE, READ_WRITE };

static bool full;

/* Skips the test if there are no watchpoints. */
static bool watch_variable(void)
{
	int err = remote("w 0 %d %zu engines_variable", WRITE, sizeof(long)) ?: remote("r 0");

	if (err == -EOPNOTSUPP)
		skip("the machine has no watchpoints");
	return err != -EOPNOTSUPP && EXPECT_EQ(err, 0);
}

static void a_watchpoint_probe_is_listed_or_has_a_reason(void)
{
	int err = remote("w 0 %d 1 engines_variable", WRITE) ?: remote("r 0");

	if (err) {
		EXPECT_REFUSAL(err, -EOPNOTSUPP, "  w  ");
		EXPECT(strstr(last_error(), "watchpoints") || strstr(last_error(), "KWATCHPROBES"));
		EXPECT_TEXT(read_file(LIST), "");
		return;
	}
	EXPECT(strstr(read_file(LIST), "  w  engines_variable+0x0  " ENGINES NO_FLAGS));
	EXPECT(strstr(read_file(STATS), "\nw  watchpoint  -  "));
	EXPECT_EQ(remote("d 0"), 0);
	EXPECT(strstr(read_file(LIST), ENGINES " [DISABLED]\n"));
	EXPECT(strstr(read_file(STATS), "\nw  off  "));
}

static void a_watchpoint_probe_obeys_the_switch(void)
{
	if (!watch_variable())
		return;
	EXPECT_EQ(remote("i 0") ?: write_file(ENABLED, "0") ?: remote("i 0"), 0);
	EXPECT(counts(0).entries == 1 && !counts(0).flags);
	EXPECT(strstr(read_file(STATS), "\nw  off  "));

	EXPECT_EQ(remote("x 0") ?: remote("r 0") ?: remote("i 0"), 0);
	EXPECT_EQ(counts(0).entries, 1);
	EXPECT_EQ(write_file(ENABLED, "1") ?: remote("i 0"), 0);
	EXPECT(counts(0).entries == 2 && counts(0).seen == 4);

	EXPECT_EQ(remote("d 0") ?: write_file(ENABLED, "0") ?: write_file(ENABLED, "1") ?:
		  remote("i 0"), 0);
	EXPECT_EQ(counts(0).entries, 2);
}

static void a_watched_variable_is_gone_with_its_module(void)
{
	if (!watch_variable())
		return;
	EXPECT_EQ(load_module(GUEST, ""), 0);
	EXPECT_EQ(remote("w 0 %d 4 " GUEST ":calls", WRITE) ?: remote("r 0"), 0);
	EXPECT_EQ(write_file(CALL, "1"), 0);

	/* Its exit function is a hit too. */
	EXPECT_EQ(unload_module(GUEST), 0);
	EXPECT(counts(0).entries == 2 && counts(0).seen == 3 && counts(0).flags == FLAG_GONE);
	EXPECT(strstr(read_file(LIST), "  w  calls+0x0  " GUEST " [GONE]\n"));
	EXPECT_REFUSAL(remote("e 0"), -EINVAL, GUEST ":calls+0x0  -EINVAL  the data that");

	/* Most likely at the same address, and with the only debug register. */
	EXPECT_EQ(load_module(GUEST, ""), 0);
	EXPECT_EQ(remote("w 1 %d 4 " GUEST ":calls", WRITE) ?: remote("r 1"), 0);
	EXPECT_EQ(write_file(ENABLED, "0") ?: write_file(ENABLED, "1") ?: write_file(CALL, "1"), 0);
	EXPECT(counts(0).entries == 2 && counts(1).entries == 1);

	EXPECT_EQ(remote("x 0 2") ?: remote("r 0") ?: write_file(CALL, "1"), 0);
	EXPECT(counts(0).entries == 3 && !counts(0).flags);
	EXPECT_EQ(unload_module(GUEST), 0);
}

static void a_watchpoint_probe_that_is_left_behind_is_removed(void)
{
	if (!watch_variable())
		return;
	EXPECT_EQ(remote("w 0 %d 4 total_forks", WRITE) ?: remote("r 0") ?: remote("l 0"), 0);
	EXPECT_EQ(unload_module(ENGINES), 0);
	EXPECT_TEXT(read_file(LIST), "");
	EXPECT_EQ(load_module(ENGINES, ""), 0);
}

static void any_allocation_for_a_watchpoint_probe_may_fail(void)
{
	if (watch_variable() && !remote("x 0") && starve_registration())
		EXPECT(!remote("i 0") && counts(0).entries == 1);
}

static int increment_on(int cpu)
{
	cpu_set_t all, one = {};
	int err;

	CPU_SET(cpu, &one);
	if (sched_getaffinity(0, sizeof(all), &all) || sched_setaffinity(0, sizeof(one), &one))
		return -errno;
	err = remote("i 0");
	CPU_SET(cpu, &all);
	sched_setaffinity(0, sizeof(all), &all);
	return err;
}

static void a_cpu_that_comes_online_is_watched(void)
{
	if (write_file(SECOND_CPU, "0"))
		return skip("no CPU can go offline");
	if (watch_variable()) {
		EXPECT_EQ(write_file(SECOND_CPU, "1") ?: increment_on(1), 0);
		EXPECT_EQ(write_file(SECOND_CPU, "0") ?: increment_on(0), 0);
		EXPECT_EQ(write_file(SECOND_CPU, "1") ?: increment_on(1), 0);
		EXPECT_EQ(counts(0).entries, 3);

		EXPECT_EQ(write_file(SECOND_CPU, "0") ?: remote("d 0"), 0);
		EXPECT_EQ(write_file(SECOND_CPU, "1") ?: increment_on(1), 0);
		EXPECT_EQ(remote("e 0") ?: increment_on(1), 0);
		EXPECT_EQ(counts(0).entries, 4);
	}
	write_file(SECOND_CPU, "1");
}

/* A variable that the trap touches and that is not refused would overflow the stack. */
static void every_variable_is_watched_or_refused(void)
{
	int seen = 0, watched = 0, refused = 0, stalled = 0;
	char *symbols, *rest, *line, note[128];

	if (!watch_variable())
		return;
	symbols = strdup(read_file("/proc/kallsyms"));
	for (rest = symbols; (line = strsep(&rest, "\n")) && *line; ) {
		unsigned long addr;
		char type;
		int err;

		if (sscanf(line, "%lx %c", &addr, &type) != 2 || !strchr("bBdD", type) ||
		    strchr(line, '[') || (seen++ % 64 && !full))
			continue;
		if (full && seen % 500 == 0)
			ksft_print_msg("at %s\n", line);

		/* So that the log of a crash has the name. */
		snprintf(note, sizeof(note), "<7>watching %s\n", line);
		write_file("/dev/kmsg", note);

		err = remote("w 0 %d 1 @%lx", READ_WRITE, addr) ?: remote("r 0");
		if (err) {
			refused += EXPECT_REFUSAL(err, -EINVAL, "  -EINVAL  th");
			continue;
		}
		EXPECT_EQ(remote("t 0"), 0);
		if (counts(0).entries || counts(0).missed)
			watched++;
		else if (EXPECT(strstr(read_file(STATS), "stalled")))
			stalled++;
		else
			ksft_print_msg("that is for %s\n", line);
	}
	ksft_print_msg("%d watched, %d stalled, %d refused\n", watched, stalled, refused);
	EXPECT(watched > stalled);
	free(symbols);
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		ONCE(a_watchpoint_probe_is_listed_or_has_a_reason),
		ONCE(a_watchpoint_probe_obeys_the_switch),
		ONCE(a_watched_variable_is_gone_with_its_module),
		ONCE(a_watchpoint_probe_that_is_left_behind_is_removed),
		ONCE(any_allocation_for_a_watchpoint_probe_may_fail),
		ONCE(a_cpu_that_comes_online_is_watched),
		ONCE(every_variable_is_watched_or_refused),
		{}
	};

	full = argc > 1 && !strcmp(argv[1], "--full");
	remote_module = ENGINES;
	run_tests(tests, argv[1 + full]);
}
