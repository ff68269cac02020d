// SPDX-License-Identifier: GPL-2.0
/* The time and the memory that it takes to register probes, and to switch them. */
#include <fnmatch.h>

#include "benchmark.h"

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

struct step take_step(const char *name)
{
	struct step step = { .interrupts = -cross_cpu_interrupts() };

	check(command("%s", name), name);
	if (sscanf(read_file(CONTROL), "%lf %lf", &step.returned, &step.settled) != 2)
		check(-EIO, name);
	step.interrupts += cross_cpu_interrupts();
	return step;
}

struct function *functions;
int nr_functions;

static int by_hash(const void *a, const void *b)
{
	const struct function *x = a, *y = b;

	return x->hash != y->hash ? (x->hash > y->hash ? 1 : -1) : strcmp(x->name, y->name);
}

/* In the order of a hash of their names, so that two kernels get nearly the same sample. */
void list_functions(void)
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
void probe_functions(int count)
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

void attach(int count)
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
void switching(int count)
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
void memory(int count)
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
void sets(int count)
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

void scale(int count)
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
