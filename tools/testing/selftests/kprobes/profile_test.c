// SPDX-License-Identifier: GPL-2.0
/* What an admin can see and do: the files profile and control, and the tracepoint of switches. */
#include <linux/perf_event.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "profile.h"

#define FTRACE_ENABLED	"/proc/sys/kernel/ftrace_enabled"
#define CALLS		50

static void call(int function)
{
	for (int i = 0; i < CALLS; i++)
		remote("c %d", function);
}

static bool can_fire(int n)
{
	return !remote("f %d", n);
}

static void the_profile_counts_only_while_it_is_on(void)
{
	static const char *const places[] = {
		"function_0", "function_1", "function_2", "function_3",
	};
	const char kinds[] = { 'k', 'r', third_kind(), 'k' };
	char last[10] = "";

	EXPECT_EQ(remote("k 0 remote_function_0 0 0") ?: remote("r 1 remote_function_1 0 0") ?:
		  remote("%c 2 remote_function_2 0 0", kinds[2]), 0);
	EXPECT(sscanf(read_file(PROFILE), "# id kind state hits time_ns owner %9s", last) == 1);
	EXPECT_TEXT(last, "place");
	call(0);
	EXPECT(profile_of(places[0]).id && !profile_of(places[0]).hits);

	EXPECT_EQ(write_file(PROFILE, "1\n") ?: remote("p 3 remote_function_3 0 0"), 0);
	for (int n = 0; n < 4; n++)
		call(n);
	EXPECT_EQ(write_file(PROFILE, "0"), 0);
	for (int n = 0; n < 4; n++) {
		struct profile line;

		call(n);
		line = profile_of(places[n]);
		EXPECT_EQ(line.kind, kinds[n]);
		EXPECT_EQ(line.hits, CALLS);
		EXPECT_EQ(remote_state(n).hits, (n ? 2 : 3) * CALLS);
		EXPECT_TEXT(line.owner, "module:kprobes_remote");
		EXPECT_TEXT(line.state, "on");
	}

	EXPECT_EQ(write_file(PROFILE, "1") ?: write_file(PROFILE, "0"), 0);
	EXPECT(!profile_of(places[0]).hits && !profile_of(places[0]).time);
}

/* The handler waits for a millisecond. A slow machine can only add to that. */
static void the_profile_has_the_time_in_each_kind_of_handler(void)
{
	const char kinds[] = { 'k', 'p', 'r', third_kind(), 0 };

	if (remote("q 0") == -ERANGE)
		return skip("the scheduler's clock moves only at a tick");
	EXPECT_EQ(write_file(PROFILE, "1"), 0);
	for (const char *kind = kinds; *kind; kind++) {
		EXPECT_EQ(remote("%c 0 remote_function_0 0 0", *kind) ?: remote("w 0"), 0);
		call(0);
		EXPECT(profile_of("function_0").time > CALLS * 100000ULL);
	}
	EXPECT_EQ(write_file(PROFILE, "0"), 0);
}

static void the_profile_names_the_event_or_the_process_behind_a_probe(void)
{
	struct perf_event_attr attr = {
		.type = atoi(read_file("/sys/bus/event_source/devices/kprobe/type")),
		.size = sizeof(attr),
		.kprobe_func = (unsigned long)"remote_function_3",
	};
	char want[64];
	int event;

	if (access(TRACING "kprobe_events", W_OK))
		return skip("the kernel has no kprobe events");
	EXPECT_EQ(write_file(TRACING "kprobe_events", "r:ours/mine remote_function_3\n"), 0);
	EXPECT_TEXT(profile_of("function_3").owner, "event:ours/mine");
	EXPECT_TEXT(profile_of("function_3").state, "disabled");
	EXPECT_EQ(write_file(TRACING "kprobe_events", "-:ours/mine\n"), 0);

	EXPECT_EQ(prctl(PR_SET_NAME, "a b\n1 k on"), 0);
	event = syscall(SYS_perf_event_open, &attr, -1, 0, -1, 0);
	snprintf(want, sizeof(want), "process:a\\040b\\0121\\040k\\040on/%d", getpid());
	EXPECT_TEXT(profile_of("function_3").owner, want);
	EXPECT_EQ(count_of(read_file(PROFILE), "\n"), 2);
	EXPECT_EQ(close(event) ?: prctl(PR_SET_NAME, "profile_test"), 0);
}

static void control_switches_one_probe_and_leaves_its_owners_state_alone(void)
{
	unsigned long id;
	char line[32];

	EXPECT_EQ(remote("k 0 remote_function_3 0 0"), 0);
	id = profile_of("function_3").id;
	EXPECT_EQ(remote("k 1 remote_function_3 0 0"), 0);
	EXPECT(profile_of("function_3").id > id);

	EXPECT_EQ(control("disable", id), 0);
	EXPECT(!(remote_state(0).flags & FLAG_DISABLED) && !can_fire(0) && can_fire(1));
	EXPECT_TEXT(profile_of("blocked").state, "blocked");
	EXPECT_EQ(count_of(read_file(STATS), "k  off "), 1);
	EXPECT_EQ(remote("d 0") ?: remote("e 0") ?: remote("c 3"), 0);
	EXPECT(!remote_state(0).hits && remote_state(1).hits == 1);

	snprintf(line, sizeof(line), "enable %lu\n", id);
	EXPECT_EQ(remote("d 0") ?: write_file(CONTROL, line) ?: remote("c 3"), 0);
	EXPECT(remote_state(0).flags & FLAG_DISABLED && !remote_state(0).hits);
	EXPECT_EQ(remote("e 0") ?: remote("c 3"), 0);
	EXPECT(remote_state(0).hits == 1 && can_fire(0));

	EXPECT_EQ(remote("u 0"), 0);
	EXPECT_EQ(control("disable", id), -ENOENT);
}

static void a_probe_that_the_admin_has_switched_off_leaves_the_text(void)
{
	struct remote_state before = remote_state(0);

	EXPECT_EQ(remote("r 0 remote_function_0 0 0"), 0);
	EXPECT(strcmp(remote_state(0).text, before.text));
	EXPECT_EQ(control("disable", profile_of("function_0").id), 0);
	EXPECT_TEXT(remote_state(0).text, before.text);
}

static void both_files_are_roots_and_refuse_bad_input(void)
{
	static const char *const bad[] = {
		"\n", "disable", "disable ", "disable x", "disable 1 2", "disable -1", "disable  1",
		"enable 1x", "enable +1", "Enable 1", "stop 1", "enable 1\n\n", "2", "10", "1x",
		"y", "enable 99999999999999999999", "enable 000000000000000000000000000000000001",
	};
	struct stat status;

	for (int i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_EQ(write_file(CONTROL, bad[i]), -EINVAL);
		EXPECT_EQ(write_file(PROFILE, bad[i]), -EINVAL);
	}
	EXPECT_EQ(control("enable", 0), -ENOENT);
	EXPECT_EQ(control("disable", -1UL), -ENOENT);
	EXPECT(!stat(PROFILE, &status) && (status.st_mode & 0777) == 0600 && !status.st_uid);
	EXPECT(!stat(CONTROL, &status) && (status.st_mode & 0777) == 0200 && !status.st_uid);
}

static void a_monitor_can_tell_that_it_is_blind(void)
{
	EXPECT(!can_fire(0));
	EXPECT_EQ(remote("k 0 remote_function_0 0 0"), 0);
	EXPECT(can_fire(0));
	EXPECT_EQ(write_file(ENABLED, "0"), 0);
	EXPECT(!can_fire(0));
	EXPECT_TEXT(profile_of("function_0").state, "silent");
	EXPECT_EQ(write_file(ENABLED, "1"), 0);
	EXPECT(can_fire(0) && !remote("d 0") && !can_fire(0));

	EXPECT_EQ(load_module("kprobes_guest", "") ?: remote("k 1 guest_function 0 0"), 0);
	EXPECT(can_fire(1) && !unload_module("kprobes_guest") && !can_fire(1));
	EXPECT_TEXT(profile_of("guest_function").state, "gone");
}

static bool start_tracing_switches(void)
{
	if (access(TRACING "events", F_OK)) {
		skip("the kernel has no trace events");
		return false;
	}
	write_file(TRACING "tracing_on", "1");
	return EXPECT_EQ(write_file(TRACING "events/kprobe/kprobe_switch/enable", "1"), 0);
}

static void expect_switches(const char *name, unsigned long id)
{
	char want[64];

	for (int on = 0; on < 2; on++) {
		snprintf(want, sizeof(want), "kprobe_switch: name=%s id=%lu on=%d\n", name, id, on);
		EXPECT_EQ(count_of(read_file(TRACING "trace"), want), 1);
	}
}

static void a_tracepoint_reports_each_switch(void)
{
	unsigned long id;

	if (!start_tracing_switches())
		return;
	EXPECT_EQ(remote("k 0 remote_function_0 0 0"), 0);
	id = profile_of("function_0").id;
	/* The second of each changes nothing. */
	for (int i = 0; i < 4; i++)
		EXPECT_EQ(write_file(ENABLED, i < 2 ? "0" : "1") ?: remote(i < 2 ? "d 0" : "e 0") ?:
			  control(i < 2 ? "disable" : "enable", id), 0);
	EXPECT_EQ(write_file(TRACING "events/kprobe/enable", "0"), 0);
	expect_switches("enabled", 0);
	expect_switches("owner", id);
	expect_switches("control", id);
}

static void without_ftrace_its_sites_are_not_said_to_be_armed(void)
{
	EXPECT_EQ(remote("k 0 remote_function_3 0 0") ?: remote("k 1 remote_function_1 0 0"), 0);
	if (!(remote_state(0).flags & FLAG_FTRACE))
		return skip("the kernel has no ftrace sites");
	if (!start_tracing_switches())
		return;
	if (write_file(FTRACE_ENABLED, "0") == -EOPNOTSUPP) {
		EXPECT(can_fire(0));
	} else {
		EXPECT(!can_fire(0) && can_fire(1));
		EXPECT_EQ(count_of(read_file(STATS), "k  off "), 1);
		EXPECT(!write_file(FTRACE_ENABLED, "1") && can_fire(0));
		expect_switches("ftrace", 0);
	}
	EXPECT_EQ(write_file(TRACING "events/kprobe/enable", "0"), 0);
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		BOTH_WAYS(the_profile_counts_only_while_it_is_on),
		ONCE(the_profile_has_the_time_in_each_kind_of_handler),
		ONCE(the_profile_names_the_event_or_the_process_behind_a_probe),
		ONCE(control_switches_one_probe_and_leaves_its_owners_state_alone),
		BOTH_WAYS(a_probe_that_the_admin_has_switched_off_leaves_the_text),
		ONCE(both_files_are_roots_and_refuse_bad_input),
		ONCE(a_monitor_can_tell_that_it_is_blind),
		ONCE(a_tracepoint_reports_each_switch),
		ONCE(without_ftrace_its_sites_are_not_said_to_be_armed),
		{}
	};

	run_tests(tests, argv[1]);
}
