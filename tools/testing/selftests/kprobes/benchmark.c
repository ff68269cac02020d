// SPDX-License-Identifier: GPL-2.0
/*
 * Prints what probes cost on the running kernel, which may have the earlier
 * kprobes. Each line is "section row: name=value ...". Times are nanoseconds.
 */
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>

#include "benchmark.h"

/* The first mark for an emulator is a jump to here, and each next one goes 16 bytes further. */
#define FIRST_MARK	0x5eba0000UL

static const char *const kinds[] = {
	"kprobe", "post_handler", "jprobe", "kretprobe", "kprobe+kretprobe", "jprobe+kretprobe",
	"ftrace_callback", "fprobe_entry", "fprobe_exit",
};

/*
 * The module needs to see a breakpoint before it can tell a jump. Ftrace comes first because, with
 * the earlier kprobes on LoongArch, it cannot write to a page that has had a breakpoint.
 */
static const char *const ways[] = { "ftrace", "breakpoint", "jump" };

int command(const char *fmt, ...)
{
	char line[200];
	va_list args;

	va_start(args, fmt);
	vsnprintf(line, sizeof(line), fmt, args);
	va_end(args);
	return write_file(CONTROL, line);
}

static void clean_up(void)
{
	write_file(ENABLED, "1");
	write_file(OPTIMIZATION, "1");
	unload_module("kprobes_benchmark");
}

int check(int err, const char *what)
{
	if (err < 0)
		ksft_exit_fail_msg("%s failed: %s\n", what, strerror(-err));
	return err;
}

double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return 1e9 * time.tv_sec + time.tv_nsec;
}

static int by_value(const void *a, const void *b)
{
	const double *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

double median(double *values, int count)
{
	qsort(values, count, sizeof(*values), by_value);
	return values[count / 2];
}

bool show_hit(const char *section, const char *kind, const char *way, int calls, int rounds)
{
	double time, spread;
	char armed[16];
	int err;

	if (write_file(OPTIMIZATION, strcmp(way, "breakpoint") ? "1" : "0") && !strcmp(way, "jump"))
		return false;
	err = command("hit %s %s %d %d", kind, way, calls, rounds);
	if (err == -EOPNOTSUPP)
		return false;
	check(err, kind);
	if (sscanf(read_file(CONTROL), "%15s %lf %lf", armed, &time, &spread) != 3)
		check(-EIO, kind);
	printf("%s %s %s: time=%.1f spread=%.1f as_asked=%d\n", section, kind, way, time / calls,
	       spread / calls, !strcmp(armed, way));
	return true;
}

static void hits(int calls)
{
	for (int way = 0; way < ARRAY_SIZE(ways); way++)
		for (int kind = 0; kind < ARRAY_SIZE(kinds); kind++)
			show_hit("hits", kinds[kind], ways[way], calls, ROUNDS);
}

static sigjmp_buf after_mark;

static void after_fault(int signal)
{
	siglongjmp(after_mark, 1);
}

static void leave_mark(unsigned long argument)
{
	static unsigned long mark = FIRST_MARK;
	unsigned long descriptor[3] = { mark };

	signal(SIGSEGV, after_fault);
	if (!sigsetjmp(after_mark, 1))
		((void (*)(long))(*DOT ? (unsigned long)descriptor : mark))(argument);
	signal(SIGSEGV, SIG_DFL);
	mark += 16;
}

/* For an emulator that logs exceptions. A fault at a known address parts the rows in its log. */
static void traps(int calls)
{
	leave_mark(0);
	for (int way = 0; way < ARRAY_SIZE(ways); way++)
		for (int kind = 0; kind < ARRAY_SIZE(kinds); kind++)
			if (show_hit("traps", kinds[kind], ways[way], calls, 1))
				leave_mark(0);
}

/* For an emulator that steps through a call. A mark before each row gives it the function. */
static void returns(int unused)
{
	for (int way = 0; way < ARRAY_SIZE(ways); way++) {
		if (command("target %s", ways[way]))
			continue;
		leave_mark(strtoul(read_file(CONTROL), NULL, 16));
		check(show_hit(__func__, "kretprobe", ways[way], 2, 1) ? 0 : -EIO, ways[way]);
	}
}

static void fault(int count)
{
	size_t page = getpagesize();
	char *area = mmap(NULL, count * page, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	check(area == MAP_FAILED ? -errno : 0, "mmap");
	for (int i = 0; i < count; i++)
		asm volatile("" : : "r" (area[i * page]) : "memory");
	munmap(area, count * page);
}

static void fork_and_exit(int count)
{
	while (count--) {
		if (!vfork())
			_exit(0);
		wait(NULL);
	}
}

/* Two real-time tasks on one CPU take turns, so that the scheduler has nothing to weigh. */
static void switch_tasks(int count)
{
	cpu_set_t all, one = {};
	pid_t child;

	sched_getaffinity(0, sizeof(all), &all);
	CPU_SET(sched_getcpu(), &one);
	sched_setaffinity(0, sizeof(one), &one);
	/* The C library may lack this call. */
	if (syscall(SYS_sched_setscheduler, 0, SCHED_FIFO, &(struct sched_param){ 1 }))
		check(-errno, "SCHED_FIFO");

	child = fork();
	for (int i = 0; i < count / 2; i++)
		sched_yield();
	if (!child)
		_exit(0);
	wait(NULL);

	syscall(SYS_sched_setscheduler, 0, SCHED_OTHER, &(struct sched_param){});
	sched_setaffinity(0, sizeof(all), &all);
}

static void show_path(const char *name, void (*run)(int count), int count)
{
	double best = 0;

	for (int round = 0; round < ROUNDS; round++) {
		double time = -now();

		run(count);
		time += now();
		best = round && best < time ? best : time;
	}
	printf("unprobed %s: time=%.0f\n", name, best / count);
}

static void unprobed(int count)
{
	show_path("fault", fault, 10 * count);
	show_path("exit", fork_and_exit, count);
	show_path("switch", switch_tasks, 20 * count);
}

static const struct section {
	const char *name;
	void (*run)(int count);
	int count;
} sections[] = {
	{ "unprobed", unprobed, 100 },
	{ "hits", hits, 1000 },
	{ "tracers", tracers, 1000 },
	{ "attach", attach, 1000 },
	{ "switching", switching, 3 },
	{ "memory", memory, 10000 },
	{ "sets", sets, 1000 },
	{ "coverage", coverage, 3000 },
	{ "entries", entries, 100000 },
	{ "scale", scale, 10000 },
	{ "traps", traps, 10 },
	{ "returns", returns, 1 },
};

/* Takes "name" or "name=count". */
static const struct section *parse(const char *arg, int *count)
{
	size_t len = strcspn(arg, "=");

	for (int i = 0; i < ARRAY_SIZE(sections); i++) {
		const struct section *section = &sections[i];
		char *end = "";

		*count = arg[len] ? strtol(arg + len + 1, &end, 10) : section->count;
		if (len == strlen(section->name) && !strncmp(arg, section->name, len) &&
		    *count > 0 && !*end)
			return section;
	}
	fputs("Usage: benchmark [SECTION[=COUNT] ...]\nThe sections are:", stderr);
	for (int i = 0; i < ARRAY_SIZE(sections); i++)
		fprintf(stderr, " %s", sections[i].name);
	fputs("\n", stderr);
	exit(2);
}

int main(int argc, char **argv)
{
	char **args = argc > 1 ? argv + 1 : (char *[]){ "hits", NULL };
	int count;

	for (char **arg = args; *arg; arg++)
		parse(*arg, &count);

	setvbuf(stdout, NULL, _IOLBF, 0);
	need_module("kprobes_benchmark");
	atexit(clean_up);
	for (char **arg = args; *arg; arg++) {
		const struct section *section = parse(*arg, &count);

		write_file(OPTIMIZATION, "1");
		section->run(count);
	}
	return 0;
}
