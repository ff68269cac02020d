// SPDX-License-Identifier: GPL-2.0
/*
 * Tries to break kprobes, with kprobes_stress.ko:
 *
 *	stress_test [--full] [--no-hotplug] [--seed=N] [--group=memory|everything|races] [NAME]
 *
 * Without --full, each test takes some seconds. NAME is a part of a test's name.
 */
#include <glob.h>
#include <stdarg.h>
#include <sys/random.h>
#include <sys/wait.h>
#include <time.h>

#include "stress.h"

#define MODULE		"kprobes_stress"
#define KMEMLEAK	DEBUGFS "kmemleak"
#define LEAK_PAGES	64
#define USAGE		"usage: stress_test [--full] [--no-hotplug] [--seed=N] [--group=NAME] [NAME]\n"

static bool full, hotplugs = true;
static unsigned int seed = 1;

static unsigned long *functions, text_start, text_end, labels_start, labels_end;
static int nr_functions, text_writer;

static __printf(1, 2) int command(const char *fmt, ...)
{
	char line[64];
	va_list args;

	va_start(args, fmt);
	vsnprintf(line, sizeof(line), fmt, args);
	va_end(args);
	return write_file(DEBUGFS MODULE, line);
}

/* The number that follows @label in a file, or -1. */
static long number_in(const char *path, const char *label)
{
	const char *found = strstr(read_file(path), label);

	return found ? strtoul(found + strlen(label), NULL, 10) : -1;
}

static void show_answer(void)
{
	ksft_print_msg("%s\n", read_file(DEBUGFS MODULE));
}

/* A guest that is silent for long counts as hung. */
static void show_progress(const char *what, long count)
{
	static time_t last;

	if (last && time(NULL) - last < 30)
		return;
	if (last)
		ksft_print_msg("%ld %s\n", count, what);
	last = time(NULL);
}

static void read_kallsyms(void)
{
	FILE *file = fopen("/proc/kallsyms", "r");
	char line[1024], name[512], type;
	unsigned long addr;

	nr_functions = 0;
	while (file && fgets(line, sizeof(line), file)) {
		if (sscanf(line, "%lx %c %511s", &addr, &type, name) != 3)
			continue;
		if (!strcmp(name, ARCH_FIRST_CODE))
			text_start = addr;
		if (!strcmp(name, ARCH_END_OF_CODE))
			text_end = addr;
		if (!strcmp(name, "__start___jump_table"))
			labels_start = addr;
		if (!strcmp(name, "__stop___jump_table"))
			labels_end = addr;
		if (!strcmp(name, ARCH_TEXT_WRITER))
			text_writer = nr_functions;
		if (!strchr("tTwW", type) || strstr(name, "__pfx_") || strstr(name, "__cfi_") ||
		    (nr_functions && functions[nr_functions - 1] == addr))
			continue;
		if (!(nr_functions % 4096))
			functions = realloc(functions, (nr_functions + 4096) * sizeof(*functions));
		functions[nr_functions++] = addr;
	}
	if (!text_start || !text_end)
		ksft_exit_skip("/proc/kallsyms shows no addresses\n");
	fclose(file);
}

static void exercise(int rounds)
{
	while (rounds--) {
		work_once();
		show_progress("rounds to go", rounds);
	}
	if (hotplugs && has_hotplug(1) && set_cpu_online(1, false))
		set_cpu_online(1, true);
}

static void settle(void)
{
	command("settle");
	/* This waits for a worker that is freeing sites. */
	read_file(LIST);
}

static bool has_slots(void)
{
	return strstr(read_file("/proc/kallsyms"), "kprobe_insn_page");
}

static void begin(void)
{
	char byte;

	need_module(MODULE);
	read_kallsyms();
	srandom(seed);

	/*
	 * The kernel flips some jump labels once, when it first needs a thing. And on
	 * ARM, one that has been flipped back has another nop than it was built with.
	 */
	EXPECT_EQ(getrandom(&byte, 1, 0), 1);
	EXPECT_EQ(command("cycle 1"), 0);
	exercise(1);
	settle();
	for (int i = 0; i < 20 && has_slots(); i++)
		settle();
	EXPECT_EQ(command("save %lx %lx", text_start, text_end), 0);
	if (labels_start < labels_end)
		EXPECT_EQ(command("labels %lx %lx", labels_start, labels_end), 0);
}

static void end(void)
{
	const char *answer;

	for (int i = 0; i < 20; i++) {
		settle();
		command("compare");
		if (!number_in(DEBUGFS MODULE, "differing=") && !has_slots())
			break;
	}
	answer = read_file(DEBUGFS MODULE);
	EXPECT_TEXT(answer, " differing=0");
	EXPECT_TEXT(read_file(LIST), "");
	EXPECT(!has_slots());
	EXPECT_EQ(unload_module(MODULE), 0);
}

/* Arms all that was registered while the probes were off: as breakpoints, and then as jumps. */
static void run_under_probes(int count)
{
	ksft_print_msg("%d probes\n", count);
	write_file(OPTIMIZATION, "0");
	EXPECT_EQ(write_file(ENABLED, "1"), 0);
	exercise(full ? 3 : 1);
	ksft_print_msg("they ran as breakpoints\n");
	if (jumps) {
		EXPECT_EQ(write_file(OPTIMIZATION, "1"), 0);
		settle();
		exercise(full ? 10 : 2);
	}

	EXPECT_EQ(command("remove"), 0);
	show_answer();
	EXPECT(number_in(DEBUGFS MODULE, "fired=") > count / 200);
}

static bool add_probe(char kind, unsigned long addr, int *count)
{
	int err = command("probe %lx %x", addr, kind);

	*count += !err;
	show_progress("probes registered", *count);
	return EXPECT(!err || err == -EINVAL || err == -EILSEQ);
}

static void probe_functions(char kind)
{
	int count = 0, tried = 0;

	begin();
	write_file(ENABLED, "0");
	for (int i = 0; i < nr_functions; i++) {
		if (!full && random() % nr_functions >= 1500)
			continue;
		tried++;
		if (!add_probe(kind, functions[i], &count))
			break;
	}
	/* Many are freed init code. */
	EXPECT(count > tried / 2);
	run_under_probes(count);
	end();
}

static void every_function_takes_a_probe(void)
{
	probe_functions('k');
}

static void every_function_takes_a_return_probe(void)
{
	probe_functions('r');
}

static void random_instructions_take_probes(void)
{
	int count = 0;
	bool *tried;

	begin();
	tried = calloc(text_end - text_start, sizeof(*tried));
	write_file(ENABLED, "0");
	if (*ARCH_TEXT_WRITER && EXPECT(text_writer)) {
		unsigned long next = functions[text_writer + 1];

		for (unsigned long at = functions[text_writer]; at < next; at += ARCH_INSN_ALIGN)
			tried[at - text_start] = add_probe('k', at, &count);
	}
	while (count < (full ? 50000 : 1500)) {
		unsigned long offset = random() % (text_end - text_start) & -ARCH_INSN_ALIGN;

		if (!tried[offset] &&
		    !add_probe(random() % 4 ? 'k' : 'p', text_start + offset, &count))
			break;
		tried[offset] = true;
	}
	free(tried);
	run_under_probes(count);
	end();
}

static void turn_a_knob(int action)
{
	int cpu = 1 + random() % 3;

	if (action < 6) {
		write_file(OPTIMIZATION, action < 2 ? "0" : "1");
	} else if (action < 8) {
		command("hold 1");
		EXPECT_EQ(write_file(ENABLED, "0"), 0);
		usleep(random() % 50000);
		EXPECT_EQ(write_file(ENABLED, "1"), 0);
		command("hold 0");
	} else if (action < 10) {
		EXPECT(*read_file(LIST) && *read_file(STATS));
		read_file(ERRORS);
	} else if (hotplugs && has_hotplug(cpu) && set_cpu_online(cpu, false)) {
		usleep(random() % 200000);
		set_cpu_online(cpu, true);
	}
}

static void steady_probes_see_every_call_among_races(void)
{
	time_t deadline;
	pid_t worker;
	int status;

	begin();
	while (!command("place %lx", functions[random() % nr_functions]))
		;
	EXPECT_EQ(command("start %x", seed), 0);
	deadline = time(NULL) + (full ? 600 : 8);

	fflush(stdout);
	worker = fork();
	if (!worker) {
		while (time(NULL) < deadline)
			if (!work_once())
				exit(1);
		exit(0);
	}
	while (time(NULL) < deadline) {
		turn_a_knob(random() % 12);
		usleep(random() % 400000);
		show_progress("seconds to go", deadline - time(NULL));
	}
	EXPECT(waitpid(worker, &status, 0) == worker && !status);

	EXPECT_EQ(command("stop"), 0);
	show_answer();
	EXPECT(number_in(DEBUGFS MODULE, "calls=") > 0);
	EXPECT(number_in(DEBUGFS MODULE, "changes=") > 0);
	EXPECT(!full || number_in(DEBUGFS MODULE, "preemptions=") > 0);
	end();
}

/* In pages. */
static long memory_in_use(void)
{
	glob_t caches;

	/* A reserve of instances outlives its last probe by a second or two. */
	sleep(3);
	for (int round = 0; round < 2; round++) {
		settle();
		if (glob("/sys/kernel/slab/*/shrink", 0, NULL, &caches))
			continue;
		for (char **path = caches.gl_pathv; *path; path++)
			write_file(*path, "1");
		globfree(&caches);
	}
	write_file("/proc/sys/vm/stat_refresh", "1");
	return (number_in("/proc/meminfo", "SUnreclaim:") +
		number_in("/proc/meminfo", "VmallocUsed:") +
		number_in("/proc/meminfo", "Percpu:")) / (getpagesize() / 1024);
}

static void expect_no_leak(long before)
{
	long grown = LEAK_PAGES;

	/* A worker, RCU or KASAN's quarantine may still hold freed memory, but a leak stays. */
	for (int i = 0; i < 5 && grown >= LEAK_PAGES; i++) {
		grown = memory_in_use() - before;
		ksft_print_msg("memory has grown by %ld pages\n", grown);
	}
	EXPECT(grown < LEAK_PAGES);
	if (access(KMEMLEAK, W_OK))
		return;

	/* It reports only what is five seconds old, and has not changed since the last scan. */
	sleep(5);
	EXPECT_EQ(write_file(KMEMLEAK, "scan") ?: write_file(KMEMLEAK, "scan"), 0);
	EXPECT_TEXT(read_file(KMEMLEAK), "");
}

static void any_allocation_may_fail(void)
{
	long before;

	if (access(DEBUGFS "failslab", F_OK))
		return skip("the kernel has no FAILSLAB");
	begin();
	write_file(KMEMLEAK, "clear");
	before = memory_in_use();
	let_allocations_fail(true);
	EXPECT_EQ(command("starve %x", full ? 1 : 100), 0);
	let_allocations_fail(false);
	show_answer();
	EXPECT(number_in(DEBUGFS MODULE, "failed=") > 100);
	expect_no_leak(before);
	end();
}

static void memory_comes_back_after_many_cycles(void)
{
	long before;

	begin();
	/* The first return probe starts a thread, which stays. */
	command("cycle 5");
	write_file(KMEMLEAK, "clear");
	before = memory_in_use();
	for (int done = 0; done < (full ? 100000 : 2000); done += 1000) {
		EXPECT_EQ(command("cycle %x", 1000), 0);
		show_progress("cycles", done);
	}
	expect_no_leak(before);
	end();
}

int main(int argc, char **argv)
{
	static const struct {
		const char *group;
		struct test test;
	} all[] = {
		{ "memory", ONCE(any_allocation_may_fail) },
		{ "memory", ONCE(memory_comes_back_after_many_cycles) },
		{ "everything", ONCE(every_function_takes_a_probe) },
		{ "everything", ONCE(every_function_takes_a_return_probe) },
		{ "everything", ONCE(random_instructions_take_probes) },
		{ "races", ONCE(steady_probes_see_every_call_among_races) },
	};
	struct test tests[ARRAY_SIZE(all) + 1] = {}, *end = tests;
	char group[16] = "";
	char rest;

	for (argv++; *argv && **argv == '-'; argv++) {
		if (!strcmp(*argv, JUST_EXIT))
			return 0;
		if (!strcmp(*argv, "--full"))
			full = true;
		else if (!strcmp(*argv, "--no-hotplug"))
			hotplugs = false;
		else if (sscanf(*argv, "--seed=%u%c", &seed, &rest) != 1 &&
			 sscanf(*argv, "--group=%15s", group) != 1)
			ksft_exit_fail_msg(USAGE);
	}
	for (int i = 0; i < ARRAY_SIZE(all); i++)
		if (!*group || !strcmp(group, all[i].group))
			*end++ = all[i].test;
	if (end == tests)
		ksft_exit_fail_msg("there is no group %s\n", group);
	run_tests(tests, *argv);
}
