// SPDX-License-Identifier: GPL-2.0
/*
 * Prints what probes cost on the running kernel, which may have the earlier
 * kprobes. Each line is "section row: name=value ...". Times are nanoseconds.
 */
#include <fnmatch.h>
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>

#include "benchmark.h"

#define CONTROL		DEBUGFS "kprobes_benchmark"

#define LARGEST_FUNCTION	16384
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

static __printf(1, 2) int command(const char *fmt, ...)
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

/* Prints a row, unless this kernel has no such probe. */
static bool show_hit(const char *section, const char *kind, const char *way, int calls, int rounds)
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

/* Adds up the numbers that follow the label on each line of a file that has one of @names. */
static long sum_lines(const char *path, const char *const *names)
{
	char *text = strdup(read_file(path)), *rest = text, *line;
	long sum = 0;

	while ((line = strsep(&rest, "\n"))) {
		const char *const *name = names;
		char *at = strchr(line, ':'), *before = NULL;

		while (*name && !strstr(line, *name))
			name++;
		for (at = *name && at ? at + 1 : NULL; at != before; sum += strtol(at, &at, 10))
			before = at;
	}
	free(text);
	return sum;
}

static long cross_cpu_interrupts(void)
{
	return sum_lines("/proc/interrupts", (const char *[]){
		"Function call", "Rescheduling", "IPI", "Doorbell", NULL });
}

static long kernel_bytes(void)
{
	static const char *const names[] = { "SUnreclaim", "VmallocUsed", NULL };

	return 1024 * sum_lines("/proc/meminfo", names);
}

struct step {
	double returned, settled;
	long interrupts;
};

static struct step take_step(const char *name)
{
	struct step step = { .interrupts = -cross_cpu_interrupts() };

	check(command("%s", name), name);
	if (sscanf(read_file(CONTROL), "%lf %lf", &step.returned, &step.settled) != 2)
		check(-EIO, name);
	step.interrupts += cross_cpu_interrupts();
	return step;
}

static struct function {
	unsigned int hash;
	char *name;
	unsigned long long addr;
	unsigned int size;
} *functions;

static int nr_functions;

static int by_hash(const void *a, const void *b)
{
	const struct function *x = a, *y = b;

	return x->hash != y->hash ? (x->hash > y->hash ? 1 : -1) : strcmp(x->name, y->name);
}

/* In the order of a hash of their names, so that two kernels get nearly the same sample. */
static void list_functions(void)
{
	char *rest = strdup(read_file("/proc/kallsyms")), *line, name[128], type;
	unsigned long long addr, text_start = 0, text_end = 0;

	while ((line = strsep(&rest, "\n")) && !text_end) {
		unsigned int hash = 0;

		if (sscanf(line, "%llx %c %127s", &addr, &type, name) != 3)
			continue;
		if (nr_functions && !functions[nr_functions - 1].size)
			functions[nr_functions - 1].size = addr - functions[nr_functions - 1].addr;
		text_start = strcmp(name, "_stext") ? text_start : addr;
		text_end = strcmp(name, "_etext") ? 0 : addr;
		if (!text_start || !strchr("tTW", type) || strstr(name, ".cold") ||
		    strstr(name, "__pfx_") || strstr(name, "__cfi_"))
			continue;
		for (const char *c = name; *c; c++)
			hash = (hash ^ *c) * 2654435761U;
		functions = realloc(functions, (nr_functions + 1) * sizeof(*functions));
		functions[nr_functions++] = (struct function){ hash, strdup(name), addr };
	}
	if (!text_end)
		ksft_exit_fail_msg("/proc/kallsyms does not show where the kernel's text is\n");
	qsort(functions, nr_functions, sizeof(*functions), by_hash);
}

/* Probes are off meanwhile, as the earlier kprobes would wait for their optimizer. */
static void probe_functions(int count)
{
	if (!functions)
		list_functions();
	write_file(ENABLED, "0");
	for (int i = 0; count && i < nr_functions; i++)
		if (!i || by_hash(&functions[i - 1], &functions[i]))
			count -= !command("name %s", functions[i].name);
	check(count ? -ENOENT : 0, "finding enough functions");
	write_file(ENABLED, "1");
}

static void attach(int count)
{
	static const char *const steps[] = {
		"register one", "unregister one", "register batch", "unregister batch",
	};

	probe_functions(count);
	take_step("unregister batch");
	for (int i = 0; i < ARRAY_SIZE(steps); i++) {
		struct step step = take_step(steps[i]);

		printf("%s %s: time=%.0f settled=%.0f interrupts=%ld\n", __func__, steps[i],
		       step.returned, step.settled, step.interrupts);
	}
	command("forget");
}

/* Disables and enables one probe, and lets the text settle after each. */
static void switching(int count)
{
	static const char *const places[] = { "nop", "other" };

	for (int i = 0; i < ARRAY_SIZE(places); i++) {
		long interrupts;
		int stops = 0;

		check(command("switchable %s", places[i]), "the probe to switch");
		interrupts = cross_cpu_interrupts();
		for (int round = 0; round < count; round++) {
			check(command("switch"), "switching");
			stops += atoi(read_file(CONTROL));
		}
		interrupts = cross_cpu_interrupts() - interrupts;
		printf("%s %s instruction: stops=%.1f interrupts=%.1f\n", __func__, places[i],
		       (double)stops / count, (double)interrupts / count);
		command("forget");
	}
}

/* That includes the pages which each CPU keeps at hand. */
static long free_bytes(void)
{
	return 1024 * sum_lines("/proc/meminfo", (const char *[]){ "MemFree", NULL }) +
	       getpagesize() * sum_lines("/proc/zoneinfo", (const char *[]){ " count:", NULL });
}

/* The fall in free memory for probes on real entries, with their structures and names. */
static void memory(int count)
{
	long before;

	if (!functions)
		list_functions();
	before = free_bytes();
	probe_functions(count);
	sleep(3);
	printf("%s %d entries: bytes=%ld\n", __func__, count, (before - free_bytes()) / count);
	take_step("unregister batch");
	command("forget");
}

/* Widens a pattern until it matches @count functions. */
static const char *pattern_for(int count)
{
	static char glob[16];

	for (int last = 'a', matches = 0; last <= 'z'; last++, matches = 0) {
		snprintf(glob, sizeof(glob), "[dfs][a-%c]*", last);
		for (struct function *at = functions; at < functions + nr_functions; at++)
			matches += !fnmatch(glob, at->name + strspn(at->name, DOT), 0);
		if (matches >= count)
			break;
	}
	return glob;
}

/* Registers the functions of a set again, by their names, as a batch. Returns how long it took. */
static double time_batch_of(char *list)
{
	char *line, name[128];
	double time;

	while ((line = strsep(&list, "\n")))
		if (sscanf(line, "%*x k %127[^+]", name) == 1)
			check(command("name %s", name + strlen(DOT)), name);
	take_step("unregister batch");
	time = take_step("register batch").returned;
	command("forget");
	return time;
}

/* A set beside the same probes as a batch, and the refusal of a name that no function has. */
static void sets(int count)
{
	double times[2][3];
	double start = now();
	int probed = 0;

	for (int i = 0; i < 100; i++)
		check(command("name no_such_function") == -ENOENT ? 0 : -EIO, "a refusal");
	printf("%s refuse 100 unknown names: time=%.0f\n", __func__, now() - start);

	if (!functions)
		list_functions();
	for (int round = 0; round < ARRAY_SIZE(times[0]); round++) {
		int err = command("set vmlinux:%s", pattern_for(count));
		char *list;

		if (err == -EOPNOTSUPP)
			return;
		check(err, "the set");
		times[0][round] = atof(read_file(CONTROL));
		list = strdup(read_file(LIST));
		probed = count_of(list, "\n");
		command("forget");
		times[1][round] = time_batch_of(list);
		free(list);
	}
	for (int way = 0; way < 2; way++)
		printf("%s %d functions as a %s: time=%.0f\n", __func__, probed,
		       way ? "batch" : "set", median(times[way], ARRAY_SIZE(times[0])));
}

/* Tries the entry of every function, with probes off, and says why each is refused. */
static void entries(int count)
{
	if (!functions)
		list_functions();
	write_file(ENABLED, "0");
	for (int i = 0; i < count && i < nr_functions; i++) {
		int err = command("address %llx", functions[i].addr);
		const char *log = err ? read_file(ERRORS) : "";
		const char *why = strerror(-err);

		/* The reason is the last field of the log. The earlier kprobes have none. */
		for (const char *at = log; (at = strstr(at, "  ")); at += 2)
			why = at + 2;
		printf("entry %s: %.*s\n", functions[i].name,
		       err ? (int)strcspn(why, "\n") : 0, why);
	}
	command("forget");
}

static int count_in(const char *path, const char *word)
{
	return count_of(read_file(path), word);
}

static void show_coverage(const char *row, int count)
{
	static const char *const obstacles[] = {
		" branch_target ", " immovable ", " reserved ", " exception_table ",
		" unknown_flow ", " neighbour ", " out_of_range ",
	};

	printf("coverage %s: jump=%.1f ftrace=%.1f\n", row,
	       100.0 * count_in(LIST, "[OPTIMIZED]") / count,
	       100.0 * count_in(LIST, "[FTRACE]") / count);
	for (int i = 0; i < ARRAY_SIZE(obstacles) && !access(STATS, R_OK); i++) {
		const char *why = obstacles[i];

		if (count_in(STATS, why))
			printf("obstacles %s%.*s: share=%.1f\n", row, (int)strlen(why) - 1, why,
			       100.0 * count_in(STATS, why) / count);
	}
	take_step("unregister batch");
	command("forget");
}

/* Any byte of a function, but not of the gap that aligns a section. */
static unsigned long long random_byte(void)
{
	for (;;) {
		const struct function *function = &functions[random() % nr_functions];
		unsigned int offset = random() % LARGEST_FUNCTION;

		if (offset < function->size && function->size <= LARGEST_FUNCTION)
			return function->addr + offset;
	}
}

/* An address inside an instruction is refused, so all instructions are equally likely. */
static void cover_instructions(const char *row, int count)
{
	int left = count;

	write_file(ENABLED, "0");
	srandom(1);
	for (int tries = 100 * count; left && tries; tries--)
		left -= !command("address %llx", random_byte());
	check(left ? -ENOENT : 0, "finding enough instructions");
	write_file(ENABLED, "1");
	show_coverage(row, count);
}

static int by_address(const void *a, const void *b)
{
	const struct function *x = a, *y = b;

	return (x->addr > y->addr) - (x->addr < y->addr);
}

/* Adds the functions of a module to the list. The last one's size is not known. */
static void list_module(const char *module)
{
	char *rest = strdup(read_file("/proc/kallsyms")), *line, name[128], owner[64], type;
	int first = nr_functions;
	unsigned long long addr;

	while ((line = strsep(&rest, "\n"))) {
		if (sscanf(line, "%llx %c %127s [%63[^]]", &addr, &type, name, owner) != 4 ||
		    strcmp(owner, module) || !strchr("tT", type) || strpbrk(name, "$\1") ||
		    strstr(name, ".L") || strstr(name, "__pfx_") || strstr(name, "__cfi_") ||
		    strstr(name, ".cold"))
			continue;
		functions = realloc(functions, (nr_functions + 1) * sizeof(*functions));
		functions[nr_functions++] = (struct function){ .addr = addr };
	}
	qsort(functions + first, nr_functions - first, sizeof(*functions), by_address);
	for (int i = first; i + 1 < nr_functions; i++)
		functions[i].size = functions[i + 1].addr - functions[i].addr;
}

/* These modules are all C, and idle. Few probes are set at a time, so that few are neighbours. */
static void cover_modules(int count)
{
	static const char *const modules[] = {
		"kprobes_stress", "kprobes_engines", "kprobes_sets",
	};
	int loaded = 0, accepted = 0;

	nr_functions = 0;
	/* They need the new core. */
	while (loaded < ARRAY_SIZE(modules) && !load_module(modules[loaded], ""))
		list_module(modules[loaded++]);
	write_file(ENABLED, "0");
	for (int i = 0; i < nr_functions; i++)
		accepted += !command("address %llx", functions[i].addr);
	write_file(ENABLED, "1");
	if (accepted) {
		show_coverage("module entries", accepted);
		cover_instructions("module instructions", count);
	}
	while (loaded--)
		unload_module(modules[loaded]);
	free(functions);
	functions = NULL;
	nr_functions = 0;
}

static void coverage(int count)
{
	probe_functions(count);
	show_coverage("entries", count);
	cover_instructions("instructions", count);
	cover_modules(count / 15 ?: 1);
}

static void scale(int count)
{
	long bytes = kernel_bytes();
	struct step step;
	char section[32];

	check(command("crowd %d", count), "making the probes");
	step = take_step("register batch");
	snprintf(section, sizeof(section), "%s %d", __func__, count);
	printf("%s attach: time=%.0f bytes=%ld\n", section, step.returned / count,
	       (kernel_bytes() - bytes) / count);
	show_hit(section, "kprobe", "breakpoint", 1000, ROUNDS);
	show_hit(section, "kprobe", "jump", 1000, ROUNDS);
	take_step("unregister batch");
	command("forget");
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
