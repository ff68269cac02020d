// SPDX-License-Identifier: GPL-2.0
/* Kprobe and uprobe events side by side, where there are no tracing tools. */
#include <limits.h>
#include <sys/syscall.h>

#include "helpers.h"

#define CALLS		25

static long ask_for_group(long pid)
{
	return syscall(SYS_getpgid, pid) + 1;
}

static unsigned long file_offset_of(const void *function)
{
	unsigned long addr = (unsigned long)function, start, end, offset;

	for (const char *line = read_file("/proc/self/maps"); *line; line = strchr(line, '\n') + 1)
		if (sscanf(line, "%lx-%lx %*s %lx", &start, &end, &offset) == 3 &&
		    addr >= start && addr < end)
			return addr - start + offset;
	return 0;
}

static long hits_of(const char *profile, const char *event)
{
	const char *line = strstr(read_file(profile), event);

	return line ? atol(line + strlen(event)) : -1;
}

static void uprobes_and_kprobe_events_count_the_same_calls(void)
{
	long (*function)(long pid) = ask_for_group;
	char program[PATH_MAX] = "", events[3 * PATH_MAX];
	unsigned long offset = file_offset_of(function);
	long group = function(0);

	if (access(TRACING "uprobe_events", W_OK) || access(TRACING "kprobe_events", W_OK))
		return skip("the kernel has no uprobe or kprobe events");
	if (!EXPECT(readlink("/proc/self/exe", program, sizeof(program) - 1) > 0))
		return;
	snprintf(events, sizeof(events), "p:both/user_entry %s:%#lx\nr:both/user_return %s:%#lx\n",
		 program, offset, program, offset);
	EXPECT_EQ(write_file(TRACING "uprobe_events", events), 0);
	EXPECT_EQ(write_file(TRACING "kprobe_events",
			     "p:both/kernel_entry find_task_by_vpid\n"
			     "r:both/kernel_return find_task_by_vpid\n"), 0);

	EXPECT_EQ(write_file(TRACING "events/both/enable", "1"), 0);
	for (int i = 0; i < CALLS; i++) {
		__asm__ volatile("" : "+r" (function));
		EXPECT_EQ(function(getpid()), group);
	}
	EXPECT_EQ(write_file(TRACING "events/both/enable", "0"), 0);

	EXPECT_EQ(hits_of(TRACING "uprobe_profile", "user_entry"), CALLS);
	EXPECT_EQ(hits_of(TRACING "uprobe_profile", "user_return"), CALLS);
	/* Other processes add to these. */
	EXPECT(hits_of(TRACING "kprobe_profile", "kernel_entry") >= CALLS);
	EXPECT(hits_of(TRACING "kprobe_profile", "kernel_return") >= CALLS);
	EXPECT_EQ(write_file(TRACING "dynamic_events", "-:both/\n"), 0);
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		BOTH_WAYS(uprobes_and_kprobe_events_count_the_same_calls),
		{}
	};

	run_tests(tests, argv[1]);
}
