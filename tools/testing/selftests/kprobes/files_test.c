// SPDX-License-Identifier: GPL-2.0
/* The files in debugfs and /proc/sys. */
#include <ctype.h>
#include <sys/stat.h>

#include "helpers.h"

#define OTHER_NAME	"/proc/sys/debug/kprobes_optimization"
#define DIGITS		((int)(2 * sizeof(long)))

static int mode_of(const char *path)
{
	struct stat status;

	return stat(path, &status) ? -1 : status.st_mode & 07777;
}

static void the_files_have_their_modes(void)
{
	EXPECT_EQ(mode_of(LIST), 0400);
	EXPECT_EQ(mode_of(STATS), 0400);
	EXPECT_EQ(mode_of(ERRORS), 0400);
	EXPECT_EQ(mode_of(BLACKLIST), 0400);
	EXPECT_EQ(mode_of(ENABLED), 0600);
	EXPECT_EQ(mode_of(OPTIMIZATION), jumps ? 0644 : -1);
	EXPECT_EQ(mode_of(OTHER_NAME), jumps ? 0644 : -1);
}

/* The address that /proc/kallsyms has for a symbol. */
static unsigned long address_of(const char *name)
{
	const char *all = read_file("/proc/kallsyms"), *found = all;
	size_t len = strlen(name);

	while ((found = strstr(found + 1, name)))
		if (found[-1] == ' ' && isspace(found[len]))
			return strtoul(found - DIGITS - 3, NULL, 16);
	return 0;
}

/* Checks that the list has this line for probe @n. */
static void expect_listed(int n, char kind, const char *symbol, const char *module,
			  const char *flags)
{
	unsigned long addr = remote_state(n).addr;
	char line[256];

	snprintf(line, sizeof(line), "%0*lx  %c  %s+0x%lx  %s %s\n", DIGITS, addr, kind, symbol,
		 addr - address_of(symbol), module, flags);
	if (!strstr(read_file(LIST), line))
		EXPECT_TEXT(read_file(LIST), line);
	EXPECT(addr);
}

static void the_list_has_a_line_per_probe(void)
{
	const char *optimized = jumps ? "[OPTIMIZED]" : "";
	char third = third_kind();
	unsigned int flags;

	EXPECT_EQ(remote("k 0 remote_function_0 0 0"), 0);
	EXPECT_EQ(remote("r 1 remote_function_1 0 0"), 0);
	EXPECT_EQ(remote("%c 2 remote_function_1 0 0", third), 0);
	EXPECT_EQ(remote("k 3 kernel_clone 0 %d", FLAG_DISABLED), 0);
	flags = remote_state(3).flags;

	expect_listed(0, 'k', DOT "remote_function_0", "kprobes_remote", optimized);
	expect_listed(1, 'r', DOT "remote_function_1", "kprobes_remote", optimized);
	expect_listed(2, third, DOT "remote_function_1", "kprobes_remote", optimized);
	expect_listed(3, 'k', DOT "kernel_clone", " ",
		      flags & FLAG_FTRACE ? "[DISABLED][FTRACE]" : "[DISABLED]");

	/* How it is armed is a fact about the address. */
	EXPECT_EQ(remote("d 2"), 0);
	expect_listed(2, third, DOT "remote_function_1", "kprobes_remote",
		      jumps ? "[DISABLED][OPTIMIZED]" : "[DISABLED]");

	EXPECT_EQ(remote("u 0"), 0);
	EXPECT(!strstr(read_file(LIST), "remote_function_0"));
}

static void addresses_are_zero_for_a_reader_who_may_not_see_them(void)
{
	char *before = strdup(read_file(KPTR_RESTRICT)), zeros[128];

	EXPECT_EQ(remote("k 0 remote_function_0 0 0"), 0);
	EXPECT_EQ(write_file(KPTR_RESTRICT, "2"), 0);
	snprintf(zeros, sizeof(zeros), "%0*d  k  " DOT "remote_function_0+", DIGITS, 0);
	EXPECT(strstr(read_file(LIST), zeros));
	snprintf(zeros, sizeof(zeros), "0x%0*x-0x%0*x\t" DOT "atomic_notifier_call_chain\n",
		 DIGITS, 0, DIGITS, 0);
	EXPECT(strstr(read_file(BLACKLIST), zeros));
	write_file(KPTR_RESTRICT, before);
	free(before);
}

static void enabled_takes_booleans_and_nothing_else(void)
{
	static const char *const words[][2] = {
		{ "0", "1" }, { "n\n", "y\n" }, { "N", "Y" }, { "off\n", "on" },
		{ "false", "true\n" },
	};
	static const char *const nonsense[] = { "2", "x\n", "\n", "o", " 1", "-1" };

	for (int i = 0; i < ARRAY_SIZE(words); i++) {
		for (int on = 0; on < 2; on++) {
			EXPECT_EQ(write_file(ENABLED, words[i][on]), 0);
			for (int j = 0; j < ARRAY_SIZE(nonsense); j++)
				EXPECT_EQ(write_file(ENABLED, nonsense[j]), -EINVAL);
			EXPECT_TEXT(read_file(ENABLED), on ? "1\n" : "0\n");
		}
	}
}

static void call_all(void)
{
	for (int n = 0; n < 4; n++)
		remote("c %d", n);
}

static void switching_off_restores_the_text_and_keeps_each_probes_state(void)
{
	struct remote_state original[4];

	for (int n = 0; n < 4; n++)
		original[n] = remote_state(n);
	EXPECT_EQ(remote("k 0 remote_function_0 0 0"), 0);
	EXPECT_EQ(remote("k 1 remote_function_1 0 %d", FLAG_DISABLED), 0);
	EXPECT_EQ(remote("r 3 remote_function_3 0 0"), 0);
	EXPECT(strcmp(remote_state(0).text, original[0].text));
	EXPECT(strcmp(remote_state(3).text, original[3].text));

	EXPECT_EQ(write_file(ENABLED, "0"), 0);
	EXPECT_EQ(remote("%c 2 remote_function_2 0 0", third_kind()), 0);
	call_all();
	for (int n = 0; n < 4; n++) {
		EXPECT_TEXT(remote_state(n).text, original[n].text);
		EXPECT_EQ(remote_state(n).hits, 0);
		EXPECT_EQ(remote_state(n).flags & (FLAG_DISABLED | FLAG_OPTIMIZED),
			  n == 1 ? FLAG_DISABLED : 0);
	}

	EXPECT_EQ(write_file(ENABLED, "1"), 0);
	call_all();
	for (int n = 0; n < 4; n++)
		EXPECT_EQ(remote_state(n).hits, n != 1);
	EXPECT_EQ(!!(remote_state(2).flags & FLAG_OPTIMIZED), jumps);
}

static void the_optimization_switch_has_two_names(void)
{
	static const char *const names[] = { OPTIMIZATION, OTHER_NAME };
	static const char *const words[][2] = { { "0", "1" }, { "n\n", "y\n" }, { "0\n", "y" } };
	static const char *const nonsense[] = { "2", "-1\n", "yes", "x", "\n", "0 1", "10" };

	if (!jumps)
		return skip("the kernel has no OPTPROBES");
	EXPECT_EQ(remote("k 0 remote_function_0 0 0"), 0);
	for (int i = 0; i < 2 * ARRAY_SIZE(words); i++) {
		for (int on = 0; on < 2; on++) {
			EXPECT_EQ(write_file(names[i % 2], words[i / 2][on]), 0);
			for (int j = 0; j < ARRAY_SIZE(nonsense); j++)
				EXPECT_EQ(write_file(names[i % 2], nonsense[j]), -EINVAL);
			EXPECT_TEXT(read_file(names[!(i % 2)]), on ? "1\n" : "0\n");
			/* From the moment that the jump is queued. */
			EXPECT_EQ(!!strstr(read_file(LIST), "kprobes_remote [OPTIMIZED]"), on);
		}
	}
}

static void the_blacklist_lists_what_is_refused(void)
{
	unsigned long marked = address_of(DOT "atomic_notifier_call_chain");
	char *all = strdup(read_file(BLACKLIST)), *rest = all, *line;
	int lines = 0, covering = 0;

	EXPECT(strstr(all, "\t" DOT "kprobe_hit_chain\n"));
	EXPECT(!strstr(all, "\t" DOT "register_kprobe\n"));
	while ((line = strsep(&rest, "\n")) && *line) {
		char name[128], again[256];
		unsigned long start, end;

		if (!EXPECT(sscanf(line, "0x%lx-0x%lx\t%127[^\n]", &start, &end, name) == 3))
			break;
		snprintf(again, sizeof(again), "0x%0*lx-0x%0*lx\t%s",
			 DIGITS, start, DIGITS, end, name);
		if (!EXPECT_TEXT(line, again) || !EXPECT(start < end))
			break;
		covering += start <= marked && marked < end;
		if (!(lines++ % 50) && address_of(name) == start)
			EXPECT_EQ(remote("k 0 %s 0 0", name), -EINVAL);
	}
	EXPECT_EQ(covering, 1);
	EXPECT(lines > 100);
	free(all);
}

static void slots_have_a_name_in_kallsyms(void)
{
	EXPECT_EQ(remote("k 0 remote_function_0 0 0"), 0);
	EXPECT(strstr(read_file("/proc/kallsyms"), " t kprobe_insn_page\t[__builtin__kprobes]\n"));
}

static void slots_are_not_writable(void)
{
	if (access(DEBUGFS "check_wx_pages", R_OK))
		return skip("the kernel cannot check its page tables on request");
	EXPECT_EQ(remote("k 0 remote_function_0 0 0"), 0);
	EXPECT_TEXT(read_file(DEBUGFS "check_wx_pages"), "SUCCESS\n");
}

/* As this program found them, before any test touched them. */
static bool on_at_start;

static void both_switches_start_on(void)
{
	EXPECT(on_at_start);
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		ONCE(both_switches_start_on),
		ONCE(the_files_have_their_modes),
		BOTH_WAYS(the_list_has_a_line_per_probe),
		ONCE(addresses_are_zero_for_a_reader_who_may_not_see_them),
		ONCE(enabled_takes_booleans_and_nothing_else),
		BOTH_WAYS(switching_off_restores_the_text_and_keeps_each_probes_state),
		ONCE(the_optimization_switch_has_two_names),
		ONCE(the_blacklist_lists_what_is_refused),
		ONCE(slots_have_a_name_in_kallsyms),
		ONCE(slots_are_not_writable),
		{}
	};

	on_at_start = *read_file(ENABLED) == '1' && *read_file(OPTIMIZATION) != '0';
	run_tests(tests, argv[1]);
}
