// SPDX-License-Identifier: GPL-2.0
/* Which places accept a probe, and how many of those probes need no trap. */
#include "benchmark.h"

#define LARGEST_FUNCTION	16384

/* Tries the entry of every function, with probes off, and says why each is refused. */
void entries(int count)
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

void coverage(int count)
{
	probe_functions(count);
	show_coverage("entries", count);
	cover_instructions("instructions", count);
	cover_modules(count / 15 ?: 1);
}
