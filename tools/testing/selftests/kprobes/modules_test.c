// SPDX-License-Identifier: GPL-2.0
/* Probes in a module that is loaded and unloaded under them. */
#include <fcntl.h>
#include <sys/wait.h>

#include "helpers.h"

#define GUEST	"kprobes_guest"
#define CALL	"/sys/module/" GUEST "/parameters/call"

static bool is_listed_gone(const char *symbol)
{
	const char *line = strstr(read_file(LIST), symbol);
	const char *want = "  " GUEST " [GONE]";

	return line && !strncmp(line + strcspn(line, " "), want, strlen(want));
}

static void a_probe_is_gone_with_its_module_and_leaves_the_next_alone(void)
{
	EXPECT_EQ(load_module(GUEST, ""), 0);
	EXPECT_EQ(remote("k 0 " GUEST ":guest_function 0 0"), 0);
	EXPECT_EQ(remote("r 1 guest_traced_function 0 0"), 0);
	EXPECT_EQ(remote("%c 2 guest_function 0 %d", third_kind(), FLAG_DISABLED), 0);
	EXPECT_EQ(!!(remote_state(0).flags & FLAG_OPTIMIZED), jumps);
	EXPECT_EQ(write_file(CALL, "1"), 0);

	/* Its exit function is a hit too. */
	EXPECT_EQ(unload_module(GUEST), 0);
	for (int n = 0; n < 3; n++) {
		EXPECT_EQ(remote_state(n).hits, n < 2 ? 2 : 0);
		EXPECT_EQ(remote_state(n).flags & (FLAG_GONE | FLAG_OPTIMIZED), FLAG_GONE);
		EXPECT_EQ(remote("e %d", n), -EINVAL);
	}
	EXPECT(is_listed_gone("guest_function") && is_listed_gone("guest_traced_function"));

	/* Most likely at the same address, where a new probe has a site of its own. */
	EXPECT_EQ(load_module(GUEST, ""), 0);
	EXPECT_EQ(remote("k 3 guest_function 0 0"), 0);
	write_file(ENABLED, "0");
	write_file(ENABLED, "1");
	EXPECT_EQ(remote("d 1"), 0);
	EXPECT_EQ(remote("u 0") | remote("u 1") | remote("u 2"), 0);
	EXPECT_EQ(write_file(CALL, "1"), 0);
	EXPECT_TEXT(read_file(CALL), "2\n");
	EXPECT(remote_state(0).hits == 2 && remote_state(3).hits == 1);
	EXPECT(!strstr(read_file(LIST), GUEST " [GONE]"));

	/* Its name still means the function, wherever that is now. */
	EXPECT_EQ(remote("a 0"), 0);
	EXPECT_EQ(write_file(CALL, "1"), 0);
	EXPECT_EQ(remote_state(0).hits, 3);
	EXPECT_EQ(unload_module(GUEST), 0);
}

static void a_module_may_go_before_its_text_is_restored(void)
{
	for (int round = 0; round < 10; round++) {
		EXPECT_EQ(load_module(GUEST, ""), 0);
		EXPECT_EQ(remote("k 0 guest_function 0 0"), 0);
		EXPECT_EQ(remote("k 1 guest_traced_function 0 0"), 0);
		EXPECT_EQ(write_file(CALL, "1"), 0);
		EXPECT(remote_state(0).hits == 1 && remote_state(1).hits == 1);
		EXPECT_EQ(remote("u 0") | remote("u 1"), 0);
		EXPECT_EQ(unload_module(GUEST), 0);
	}
}

static void a_module_may_go_while_its_jump_is_queued(void)
{
	for (int round = 0; round < 10; round++) {
		EXPECT_EQ(load_module(GUEST, ""), 0);
		EXPECT_EQ(remote("k 0 guest_function 0 0"), 0);
		usleep(round * 5000);
		EXPECT_EQ(unload_module(GUEST), 0);
	}
	EXPECT_EQ(remote_state(0).hits, 1);
}

static void a_module_is_probed_while_it_loads_and_its_init_text_goes(void)
{
	EXPECT_EQ(remote("l 0 " GUEST ":guest_init_function 0 0"), 0);
	EXPECT_EQ(remote("l 1 " GUEST ":guest_function 0 0"), 0);
	EXPECT_EQ(load_module(GUEST, ""), 0);
	for (int n = 0; n < 2; n++) {
		EXPECT_EQ(remote_state(n).late_result, 0);
		EXPECT_EQ(remote_state(n).hits, 1);
		EXPECT_EQ(remote_state(n).flags & FLAG_GONE, !n && ARCH_FREES_INIT_TEXT);
	}
	EXPECT_EQ(is_listed_gone("guest_init_function"), ARCH_FREES_INIT_TEXT);
	EXPECT_EQ(!!(remote_state(1).flags & FLAG_OPTIMIZED), jumps);
	EXPECT_EQ(remote("k 2 guest_init_function 0 0"), ARCH_FREES_INIT_TEXT ? -ENOENT : 0);
	EXPECT_EQ(unload_module(GUEST), 0);
}

static void probes_go_with_a_module_that_fails_to_load(void)
{
	EXPECT_EQ(remote("l 0 guest_init_function 0 0"), 0);
	EXPECT_EQ(remote("l 1 guest_function 0 0"), 0);
	EXPECT_EQ(load_module(GUEST, "fail=1"), -ENODEV);
	for (int n = 0; n < 2; n++)
		EXPECT(remote_state(n).hits == 1 && remote_state(n).flags & FLAG_GONE);
}

static void a_modules_blacklist_holds_from_the_start_and_goes_with_it(void)
{
	EXPECT_EQ(remote("l 0 guest_marked_function 0 0"), 0);
	EXPECT_EQ(remote("l 1 guest_section_function 0 0"), 0);
	EXPECT_EQ(load_module(GUEST, ""), 0);
	EXPECT_EQ(remote_state(0).late_result, -EINVAL);
	EXPECT_EQ(remote_state(1).late_result, -EINVAL);
	EXPECT(strstr(read_file(BLACKLIST), "\t" DOT "guest_marked_function [" GUEST "]\n"));
	EXPECT(strstr(read_file(BLACKLIST), "\t" DOT "guest_section_function [" GUEST "]\n"));

	EXPECT_EQ(unload_module(GUEST), 0);
	EXPECT(!strstr(read_file(BLACKLIST), GUEST));
}

#define CARELESS	"kprobes_careless"
#define LINGERED	"/sys/module/kprobes_remote/parameters/lingered"

/* Those since the last call. */
static int removals_logged(void)
{
	static int log;
	char line[1024];
	int count = 0, len;

	log = log ?: open("/dev/kmsg", O_RDONLY | O_NONBLOCK);
	while ((len = read(log, line, sizeof(line) - 1)) > 0 || errno == EPIPE) {
		line[len > 0 ? len : 0] = '\0';
		count += count_of(line, CARELESS " left a probe registered at kprobes_remote:" DOT
				  "remote_function_");
	}
	return count;
}

static void expect_only_our_probe_left(int n)
{
	EXPECT_EQ(count_of(read_file(LIST), "remote_function_"), 1);
	EXPECT_EQ(remote("z 0") | remote("c %d", n), 0);
	EXPECT_EQ(remote_state(0).hits, 1);
}

static void the_probes_that_a_module_leaves_behind_are_removed(void)
{
	int left = 4 + (third_kind() == 'j');
	char parameters[64];

	for (int n = 0; n < 4; n += 3) {
		removals_logged();
		EXPECT_EQ(remote("k 0 remote_function_%d 0 0", n), 0);
		snprintf(parameters, sizeof(parameters), "symbol=remote_function_%d", n);

		/* One has a handler in init text. */
		EXPECT_EQ(load_module(CARELESS, parameters), 0);
		EXPECT_EQ(removals_logged(), ARCH_FREES_INIT_TEXT);
		EXPECT_EQ(count_of(read_file(LIST), "remote_function_"),
			  left + 1 - ARCH_FREES_INIT_TEXT);
		EXPECT_EQ(remote("c %d", n), 0);
		EXPECT_EQ(unload_module(CARELESS), 0);
		EXPECT_EQ(removals_logged(), left - ARCH_FREES_INIT_TEXT);
		expect_only_our_probe_left(n);

		strcat(parameters, " fail=1");
		EXPECT_EQ(load_module(CARELESS, parameters), -ENODEV);
		EXPECT_EQ(removals_logged(), left);
		expect_only_our_probe_left(n);
	}
}

static void removing_a_module_waits_for_a_handler_with_interrupts_on(void)
{
	pid_t child;

	if (sysconf(_SC_NPROCESSORS_ONLN) < 2)
		return skip("there is only one CPU");
	EXPECT_EQ(load_module(CARELESS, "symbol=remote_function_0 linger=1"), 0);
	/* Once the text has settled, nothing else holds the removal up. */
	remote_state(0);
	run_on_cpu(0);
	child = fork();
	if (!child) {
		run_on_cpu(1);
		_exit(remote("c 0"));
	}
	while (*read_file("/sys/module/" CARELESS "/parameters/lingering") == 'N' &&
	       *read_file(LINGERED) == 'N')
		usleep(1000);
	EXPECT_EQ(unload_module(CARELESS), 0);
	EXPECT_TEXT(read_file(LINGERED), "Y\n");
	waitpid(child, NULL, 0);
	run_on_cpu(ANY_CPU);
}

static void a_probe_out_of_a_branchs_range_stays_a_breakpoint(void)
{
	int err = load_module("kprobes_distant", "");

	if (err == -ENOFILE)
		return skip("this kernel cannot be made to load a module out of range");
	EXPECT_EQ(err, 0);
	EXPECT_EQ(remote("p 0 distant_function 0 0"), 0);
	EXPECT_EQ(remote("r 1 distant_function 0 0"), 0);
	EXPECT_EQ(remote_state(0).flags & FLAG_OPTIMIZED, 0);
	EXPECT_EQ(write_file("/sys/module/kprobes_distant/parameters/call", "1"), 0);
	EXPECT_TEXT(read_file("/sys/module/kprobes_distant/parameters/call"), "1\n");
	EXPECT(remote_state(0).hits == 1 && remote_state(1).hits == 1);
	EXPECT_EQ(unload_module("kprobes_distant"), 0);
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		BOTH_WAYS(a_probe_is_gone_with_its_module_and_leaves_the_next_alone),
		BOTH_WAYS(a_module_may_go_before_its_text_is_restored),
		ONCE(a_module_may_go_while_its_jump_is_queued),
		BOTH_WAYS(a_module_is_probed_while_it_loads_and_its_init_text_goes),
		ONCE(probes_go_with_a_module_that_fails_to_load),
		ONCE(a_modules_blacklist_holds_from_the_start_and_goes_with_it),
		BOTH_WAYS(the_probes_that_a_module_leaves_behind_are_removed),
		BOTH_WAYS(removing_a_module_waits_for_a_handler_with_interrupts_on),
		ONCE(a_probe_out_of_a_branchs_range_stays_a_breakpoint),
		{}
	};

	run_tests(tests, argv[1]);
}
