// SPDX-License-Identifier: GPL-2.0
/* Sets of probes, as modules come and go. With --whole-kernel, a set on every function. */
#include <sys/wait.h>

#include "profile.h"

#define SETS		"kprobes_sets"
#define GUEST		"kprobes_guest"
#define CALL_GUEST	"/sys/module/" GUEST "/parameters/call"
#define REFUSED		DEBUGFS "kprobes/refused"

struct set_state {
	long hits, returns;
	int probed, refused, can_fire;
};

static struct set_state state(void)
{
	struct set_state found = {};

	if (sscanf(read_file(DEBUGFS SETS), "%ld %ld %d %d %d", &found.hits, &found.returns,
		   &found.probed, &found.refused, &found.can_fire) != 5)
		ksft_exit_fail_msg(SETS ".ko does not answer\n");
	return found;
}

static void a_set_follows_a_module_from_its_init_to_its_exit(void)
{
	int staying = ARCH_FREES_INIT_TEXT ? 1 : 2;

	EXPECT_EQ(remote("r " GUEST ":guest_*_function"), 0);
	EXPECT(!state().probed && !state().refused);

	for (int round = 1; round <= 2; round++) {
		/* Its init calls the init function, which calls the traced one. */
		EXPECT_EQ(load_module(GUEST, ""), 0);
		EXPECT_EQ(state().hits, 4 * round - 2);
		EXPECT(state().probed == staying && state().refused == 2);
		EXPECT_EQ(count_of(read_file(LIST), GUEST), 2 * staying);
		EXPECT_EQ(count_of(read_file(REFUSED), GUEST ":"), 2);
		EXPECT(strstr(strstr(read_file(REFUSED), "guest_marked_function  ") ?: "",
			      "NOKPROBE_SYMBOL"));

		EXPECT_EQ(write_file(CALL_GUEST, "1") ?: unload_module(GUEST), 0);
		EXPECT(state().hits == 4 * round && state().returns == 4 * round);
		EXPECT(!state().probed && !state().refused);
		EXPECT_TEXT(read_file(LIST), "");
		EXPECT_TEXT(read_file(REFUSED), "");
	}

	EXPECT_EQ(load_module(GUEST, "fail=1"), -ENODEV);
	EXPECT(state().hits == 10 && !state().probed);
	EXPECT_TEXT(read_file(LIST), "");
}

static void a_set_that_is_off_stays_off_in_a_new_module(void)
{
	EXPECT_EQ(remote("k " GUEST ":guest_traced_function") ?: remote("d"), 0);
	EXPECT_EQ(load_module(GUEST, "") ?: remote("e") ?: write_file(CALL_GUEST, "1"), 0);
	EXPECT(state().hits == 1 && state().can_fire);
	EXPECT_EQ(remote("d") ?: unload_module(GUEST) ?: remote("e"), 0);

	EXPECT_EQ(control("disable", profile_of(GUEST ":guest_traced").id), 0);
	EXPECT_EQ(load_module(GUEST, "") ?: write_file(CALL_GUEST, "1"), 0);
	EXPECT(state().hits == 1 && !state().can_fire);
	EXPECT_EQ(control("enable", profile_of(GUEST ":guest_traced").id), 0);
	EXPECT_EQ(unload_module(GUEST), 0);
	EXPECT_EQ(state().hits, 2);
}

static void a_set_has_one_line_in_the_profile(void)
{
	struct profile line;

	EXPECT_EQ(remote("r " GUEST ":guest_traced_function,  guest_function"), 0);
	EXPECT_EQ(write_file(PROFILE, "1") ?: load_module(GUEST, ""), 0);
	EXPECT_EQ(count_of(read_file(PROFILE), "\n"), 2);
	EXPECT_EQ(unload_module(GUEST) ?: write_file(PROFILE, "0"), 0);

	/* Each of the two is called twice, and has two probes. */
	line = profile_of(GUEST);
	EXPECT(line.kind == 's' && line.hits == 8);
	EXPECT_TEXT(line.owner, "module:" SETS);
	EXPECT_TEXT(line.place, GUEST ":guest_traced_function,guest_function");
}

static void a_set_probes_each_of_several_functions_with_one_name(void)
{
	int count = count_of(read_file("/proc/kallsyms"), " " DOT "m_start\n") +
		    count_of(read_file("/proc/kallsyms"), " " DOT "m_start.llvm.");

	EXPECT_EQ(remote("k vmlinux:m_start"), 0);
	EXPECT(count > 1);
	EXPECT_EQ(state().probed, count);
	read_file("/proc/self/maps");
	count = state().hits;
	read_file("/proc/modules");
	EXPECT(count && state().hits > count);
}

static void a_set_that_is_left_behind_is_removed(void)
{
	EXPECT_EQ(remote("r vmlinux:kernel_clone") ?: remote("l") ?: unload_module(SETS), 0);
	EXPECT_TEXT(read_file(LIST), "");
	EXPECT_EQ(count_of(read_file(PROFILE), "\n"), 1);
	EXPECT_EQ(load_module(SETS, ""), 0);
}

static void any_allocation_for_a_set_may_fail(void)
{
	int failures = 0, err;

	if (access(DEBUGFS "failslab", F_OK))
		return skip("the kernel has no FAILSLAB");
	/* This fills the reserve of instances, which takes a thousand allocations. */
	EXPECT_EQ(load_module(GUEST, "") ?: remote("r guest_function"), 0);
	let_allocations_fail(true);
	for (int nth = 1; (err = remote("f %d " GUEST ":guest_*function", nth)) != -ERANGE; nth++) {
		if (err && !EXPECT_EQ(err, -ENOMEM))
			break;
		EXPECT_EQ(count_of(read_file(LIST), "\n"), err ? 0 : ARCH_FREES_INIT_TEXT ? 4 : 6);
		failures += !!err;
	}
	let_allocations_fail(false);
	EXPECT(failures);
	EXPECT_EQ(unload_module(GUEST), 0);
}

static void a_set_takes_the_whole_kernel(void)
{
	struct set_state all;
	int status = -1;

	EXPECT_EQ(remote("k *") ?: load_module(GUEST, "") ?: unload_module(GUEST), 0);
	if (!fork())
		_exit(0);
	wait(&status);
	EXPECT_EQ(status, 0);
	all = state();
	EXPECT_EQ(remote("u"), 0);

	ksft_print_msg("%d functions probed, %d refused, %ld hits\n", all.probed, all.refused,
		       all.hits);
	EXPECT(all.probed > 5000 && all.refused < all.probed / 4 && all.hits > 1000);
	EXPECT_TEXT(read_file(LIST), "");
}

int main(int argc, char **argv)
{
	static const struct test whole_kernel[] = {
		ONCE(a_set_takes_the_whole_kernel),
		{}
	};
	static const struct test tests[] = {
		BOTH_WAYS(a_set_follows_a_module_from_its_init_to_its_exit),
		ONCE(a_set_that_is_off_stays_off_in_a_new_module),
		ONCE(a_set_has_one_line_in_the_profile),
		ONCE(a_set_probes_each_of_several_functions_with_one_name),
		ONCE(a_set_that_is_left_behind_is_removed),
		ONCE(any_allocation_for_a_set_may_fail),
		{}
	};

	remote_module = SETS;
	if (argc > 1 && !strcmp(argv[1], "--whole-kernel"))
		run_tests(whole_kernel, NULL);
	run_tests(tests, argv[1]);
}
