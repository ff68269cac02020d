// SPDX-License-Identifier: GPL-2.0
/* User-space probes on this position-independent program, its libraries, and a static program. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <pthread.h>
#include <setjmp.h>
#include <sys/mount.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "engines.h"
#include "profile.h"
#include "user_library.h"

#define CALLS		20
#define MAX_DEPTH	64

static char program[PATH_MAX], library[PATH_MAX], scratch[] = "/tmp/kprobes-XXXXXX";

static __attribute__((noipa)) long own_function(long value)
{
	return value + 7;
}

static int status_of(pid_t child)
{
	int status;

	return waitpid(child, &status, 0) == child ? status : -1;
}

/*
 * When uprobes replaces a 64 KiB page, QEMU's PowerPC forgets only the code in its
 * first 4 KiB. A fork flushes the whole TLB.
 */
static int settled(int result)
{
	if (getpagesize() > 4096) {
		pid_t child = fork();

		if (!child)
			_exit(0);
		status_of(child);
	}
	return result;
}

#define SEND(...)	settled(remote(__VA_ARGS__))

static int make(int n, const char *path, const char *name, pid_t pid)
{
	return SEND("u %d %d 0 0 %s %s", n, pid, name, path);
}

static int add(int n, const char *path, const char *name, pid_t pid)
{
	return make(n, path, name, pid) ?: SEND("r %d", n);
}

static void expect_calls(int line, int n, int calls)
{
	expect_equal(line, "the entries", counts(n).entries, calls);
	expect_equal(line, "the returns", counts(n).returns, calls);
}

#define EXPECT_CALLS(n, calls)	expect_calls(__LINE__, n, calls)

static int call_both(void)
{
	for (int i = 0; i < CALLS; i++)
		if (own_function(i) != i + 7 || library_twice(i) != 2 * i)
			return 1;
	return 0;
}

static int run_program(const char *path, const char *argument)
{
	pid_t child = fork();

	if (!child) {
		execl(path, path, argument, NULL);
		_exit(127);
	}
	return status_of(child);
}

static void a_running_program_and_its_library_are_probed(void)
{
	EXPECT_EQ(add(0, program, "own_function", 0) ?: add(1, library, "library_twice", 0), 0);
	EXPECT_EQ(call_both(), 0);
	EXPECT_CALLS(0, CALLS);
	EXPECT_CALLS(1, CALLS);
	EXPECT(counts(0).seen == CALLS + 6 && counts(1).seen == 2 * (CALLS - 1));

	EXPECT_EQ(SEND("x 0 2") ?: call_both(), 0);
	EXPECT_CALLS(1, CALLS);
	EXPECT_EQ(SEND("r 0 2") ?: call_both(), 0);
	EXPECT_CALLS(1, 2 * CALLS);
}

static void future_processes_are_probed(void)
{
	char workload[2 * PATH_MAX];

	snprintf(workload, sizeof(workload), "%s/workload", test_folder());
	EXPECT_EQ(add(0, program, "own_function", 0) ?: add(1, library, "library_twice", 0), 0);
	EXPECT_EQ(add(2, workload, "main", 0), 0);
	EXPECT_EQ(run_program(program, "--call") ?: run_program(program, "--call"), 0);
	EXPECT_EQ(run_program(workload, NULL), 0);
	EXPECT_CALLS(0, 2 * CALLS);
	EXPECT_CALLS(1, 2 * CALLS);
	EXPECT_CALLS(2, 1);
}

static long fork_here(void)
{
	return fork();
}

/* The first call leaves uprobes a record with room for two probes, which the second one reuses. */
static void a_child_returns_from_a_call_that_its_parent_made(void)
{
	pid_t child;

	EXPECT_EQ(add(0, library, "library_twice", 0) ?: add(1, library, "library_twice", 0), 0);
	EXPECT_EQ(add(2, library, "library_call", 0), 0);
	EXPECT_EQ(library_twice(1), 2);
	child = library_call(fork_here) - 1;
	if (!child)
		_exit(0);
	EXPECT_EQ(status_of(child), 0);
	EXPECT(counts(2).entries == 1 && counts(2).returns == 2);
}

static void a_function_of_the_c_library_is_probed(void)
{
	void *handle = dlopen("libc.so.6", RTLD_LAZY | RTLD_NOLOAD);
	pid_t group = getpgid(0);
	struct link_map *libc;

	if (!EXPECT(handle) || !EXPECT_EQ(dlinfo(handle, RTLD_DI_LINKMAP, &libc), 0))
		return;
	if ((unsigned long)getpgid & ARCH_POINTER_BITS) {
		EXPECT_REFUSAL(add(0, libc->l_name, "getpgid", 0), -EINVAL, "Thumb");
		return;
	}
	EXPECT_EQ(add(0, libc->l_name, "getpgid", getpid()), 0);
	for (int i = 0; i < CALLS; i++)
		EXPECT_EQ(getpgid(0), group);
	EXPECT_CALLS(0, CALLS);
	EXPECT_EQ(counts(0).seen, group);
}

static void the_list_has_the_offset_which_is_a_place_too(void)
{
	unsigned long offset;
	char line[2 * PATH_MAX];

	EXPECT_EQ(add(0, library, "library_twice", 0), 0);
	offset = strtoul(read_file(LIST), NULL, 16);
	EXPECT_EQ(SEND("u 1 0 %lu %d - %s", offset, FLAG_DISABLED, library) ?: SEND("r 1"), 0);
	if (!strchr(library, ' ')) {
		snprintf(line, sizeof(line), "  u  library_twice+0x0  %s" NO_FLAGS, library);
		EXPECT(strstr(read_file(LIST), line));
	}
	snprintf(line, sizeof(line), "/libuser_test.so+0x%lx    [DISABLED]\n", offset);
	EXPECT(strstr(read_file(LIST), line));
	EXPECT(strstr(read_file(STATS), "\nu  uprobe  ") && strstr(read_file(STATS), "\nu  off  "));

	EXPECT_EQ(call_both() ?: SEND("e 1") ?: SEND("d 0") ?: call_both(), 0);
	EXPECT_CALLS(0, CALLS);
	EXPECT_CALLS(1, CALLS);
}

static void *call_in_thread(void *unused)
{
	return call_both() ? library : NULL;
}

static void only_the_chosen_process_counts(void)
{
	pthread_t thread;
	void *result;
	pid_t child;

	/* The second keeps the breakpoint in every process. */
	for (int round = 1; round <= 2; round++) {
		EXPECT_EQ(round == 1 ? add(0, library, "library_twice", getpid()) :
				       add(1, library, "library_twice", 0), 0);
		child = fork();
		if (!child)
			_exit(call_both());
		EXPECT_EQ(status_of(child) ?: run_program(program, "--call"), 0);
		EXPECT(!pthread_create(&thread, NULL, call_in_thread, NULL) &&
		       !pthread_join(thread, &result) && !result);
		EXPECT_CALLS(0, round * CALLS);
	}
	EXPECT_CALLS(1, 3 * CALLS);
}

static void the_chosen_process_is_followed_through_exec(void)
{
	int gate[2];
	pid_t child;
	char byte;

	if (!EXPECT(!pipe(gate)))
		return;
	child = fork();
	if (!child) {
		close(gate[1]);
		if (!read(gate[0], &byte, 1) && !call_both())
			execl(program, program, "--call", NULL);
		_exit(1);
	}
	EXPECT_EQ(add(0, program, "own_function", child) ?: call_both(), 0);
	close(gate[0]);
	close(gate[1]);
	EXPECT_EQ(status_of(child), 0);
	EXPECT_CALLS(0, 2 * CALLS);
	EXPECT_REFUSAL(add(1, program, "own_function", child), -ESRCH, "no process");
}

static void a_user_probe_obeys_the_switch(void)
{
	EXPECT_EQ(add(0, library, "library_twice", 0) ?: settled(write_file(ENABLED, "0")), 0);
	EXPECT_EQ(add(1, program, "own_function", 0) ?: call_both(), 0);
	EXPECT_EQ(counts(0).entries + counts(1).entries + counts(0).flags, 0);
	EXPECT_EQ(SEND("d 0") ?: settled(write_file(ENABLED, "1")) ?: call_both(), 0);
	EXPECT_CALLS(0, 0);
	EXPECT_CALLS(1, CALLS);
	EXPECT_EQ(counts(0).flags, FLAG_DISABLED);
}

static const char *command;

static long send_command(void)
{
	return SEND("%s", command);
}

static long call_with(const char *text)
{
	command = text;
	return library_call(send_command) - 1;
}

static void a_return_handler_runs_for_the_calls_that_began_while_it_was_on(void)
{
	/* The second keeps the breakpoint in. */
	EXPECT_EQ(add(0, library, "library_call", 0) ?: add(1, library, "library_call", 0), 0);
	EXPECT_EQ(call_with("d 0"), 0);
	EXPECT_CALLS(0, 1);
	EXPECT_EQ(call_with("d 0") ?: call_with("e 0"), 0);
	EXPECT_CALLS(0, 1);
	EXPECT_EQ(call_with("e 0"), 0);
	EXPECT_CALLS(0, 2);

	EXPECT_EQ(call_with("x 0"), 0);
	EXPECT(counts(0).entries == 3 && counts(0).returns == 2);
	EXPECT_CALLS(1, 5);
}

static long recurse(void)
{
	static int depth;

	return ++depth <= MAX_DEPTH + 5 ? library_call(recurse) : 0;
}

static void calls_past_the_depth_of_uprobes_count_as_missed(void)
{
	EXPECT_EQ(add(0, library, "library_call", 0), 0);
	EXPECT_EQ(recurse(), MAX_DEPTH + 5);
	EXPECT_CALLS(0, MAX_DEPTH);
	EXPECT_EQ(counts(0).missed, 5);
}

static void unregistering_waits_for_a_handler_that_sleeps(void)
{
	pid_t child;

	EXPECT_EQ(add(0, library, "library_twice", 0) ?: SEND("s 0"), 0);
	child = fork();
	if (!child)
		_exit(library_twice(2) != 4);
	while (!counts(0).entries && !waitpid(child, NULL, WNOHANG))
		usleep(1000);
	EXPECT_EQ(SEND("x 0"), 0);
	EXPECT_EQ(counts(0).finished, 1);
	EXPECT_EQ(status_of(child), 0);
}

static void a_batch_is_registered_whole_or_not_at_all(void)
{
	EXPECT_EQ(make(0, library, "library_twice", 0) ?: make(1, program, "own_function", 0), 0);
	EXPECT_EQ(make(2, library, "library_thrice", 0), 0);
	EXPECT_REFUSAL(SEND("r 0 3"), -ENOENT,
		       "libuser_test.so:library_thrice+0x0  -ENOENT  no symbol");
	EXPECT_REFUSAL(SEND("r 0 0"), -EINVAL, "empty");
	EXPECT_REFUSAL(SEND("e 0"), -EINVAL, "not registered");
	EXPECT_TEXT(read_file(LIST), "");

	EXPECT_EQ(call_both() ?: SEND("r 1"), 0);
	EXPECT_REFUSAL(SEND("r 0 2"), -EINVAL, "already registered");
	EXPECT_EQ(call_both(), 0);
	EXPECT_CALLS(0, 0);
	EXPECT_CALLS(1, CALLS);
	EXPECT_EQ(SEND("x 0 3"), 0);
	EXPECT_TEXT(read_file(LIST), "");
}

static const char *copy_library(const char *name, size_t size)
{
	static char path[PATH_MAX];
	int from = open(library, O_RDONLY), to;

	snprintf(path, sizeof(path), "%s/%s", scratch, name);
	to = open(path, O_WRONLY | O_CREAT | O_TRUNC, 0700);
	EXPECT(sendfile(to, from, NULL, size) >= 0);
	close(from);
	close(to);
	return path;
}

static void a_bad_file_or_place_gets_a_reason(void)
{
	const char *path = copy_library("short", 2000);

	EXPECT_REFUSAL(add(0, path, "library_twice", 0), -ENOEXEC, "truncated");
	EXPECT_EQ(truncate(path, 0), 0);
	EXPECT_REFUSAL(add(0, path, "library_twice", 0), -ENOEXEC, "not an ELF file");
	EXPECT_EQ(unlink(path), 0);
	EXPECT_REFUSAL(add(0, path, "library_twice", 0), -ENOENT, "no file");
	EXPECT_EQ(mkfifo(path, 0600), 0);
	EXPECT_REFUSAL(add(0, path, "library_twice", 0), -EINVAL, "not a regular file");
	EXPECT_EQ(unlink(path), 0);
	EXPECT_REFUSAL(add(0, scratch, "main", 0), -EINVAL, "not a regular file");
	EXPECT_REFUSAL(add(0, LIST, "main", 0), -EINVAL, "cannot run");

	EXPECT_REFUSAL(add(0, library, "library_variable", 0), -EINVAL, "not a function");
	EXPECT_REFUSAL(add(0, program, "library_twice", 0), -ENOENT, "only imports");
	EXPECT_REFUSAL(add(0, program, "own_function", -1), -ESRCH, "no process");
	EXPECT_REFUSAL(SEND("u 0 0 %u 0 - %s", INT_MAX, library) ?: SEND("r 0"), -EINVAL,
		       "not in the file's code");
	EXPECT_REFUSAL(SEND("u 0 0 4 0 library_twice %s", library) ?: SEND("r 0"), -EINVAL,
		       "entry");
	EXPECT_TEXT(read_file(LIST), "");
}

static void the_file_is_held_while_the_probe_is_registered(void)
{
	const char *path;
	long (*twice)(long value);
	void *copy;
	int status;

	if (mount("tmpfs", scratch, "tmpfs", 0, NULL))
		return skip("cannot mount a tmpfs");
	path = copy_library("a copy", INT_MAX);
	EXPECT_EQ(add(0, path, "library_twice", 0), 0);
	EXPECT(strstr(read_file(LIST), "/a\\040copy" NO_FLAGS));

	/* Not every C library can unload it again. */
	if (!fork()) {
		copy = dlopen(path, RTLD_NOW);
		twice = copy && !unlink(path) ? dlsym(copy, "library_twice") : NULL;
		_exit(!twice || twice(4) + library_twice(4) != 16);
	}
	EXPECT(wait(&status) > 0 && !status);
	EXPECT_CALLS(0, 1);

	EXPECT(umount(scratch) && errno == EBUSY);
	EXPECT_EQ(SEND("x 0") ?: umount(scratch), 0);
}

static void a_user_probe_that_is_left_behind_is_removed(void)
{
	EXPECT_EQ(add(0, library, "library_twice", 0) ?: SEND("l 0") ?:
		  settled(unload_module(ENGINES)), 0);
	EXPECT_TEXT(read_file(LIST), "");
	EXPECT_EQ(call_both() ?: load_module(ENGINES, ""), 0);
}

static void any_allocation_for_a_user_probe_may_fail(void)
{
	if (!make(0, library, "library_twice", 0) && starve_registration()) {
		EXPECT_EQ(settled(0) ?: call_both(), 0);
		EXPECT_CALLS(0, CALLS);
	}
}

static void without_the_option_a_user_probe_is_not_supported(void)
{
	EXPECT_REFUSAL(add(0, library, "library_twice", 0), -EOPNOTSUPP, "CONFIG_KUSERPROBES");
}

static void remove_scratch(void)
{
	rmdir(scratch);
}

static __attribute__((noipa)) long own_ten(long a, long b, long c, long d, long e, long f, long g,
					   long h, long i, long j)
{
	return a + b + c + d + e + f + g + h + i + j > 0;
}

static int add_with_data(int n, const char *name, int argument)
{
	return make(n, program, name, 0) ?: SEND("a %d %d", n, argument) ?: SEND("r %d", n);
}

static void a_handler_reads_the_arguments_in_registers_and_on_the_stack(void)
{
	for (int argument = 0; argument < 10; argument++) {
		EXPECT_EQ(add_with_data(0, "own_ten", argument), 0);
		EXPECT_EQ(own_ten(10, 11, 12, 13, 14, 15, 16, 17, 18, 19), 1);
		EXPECT_EQ(counts(0).seen, 10 + argument);
	}
}

static jmp_buf way_out;

/* The compiler must not turn the recursion into a loop. */
long (*nested_again)(long depth, long catches);

/* Returns @depth. The call with the depth @catches is where the deepest one jumps to, if any is. */
static __attribute__((noipa)) long own_nested(long depth, long catches)
{
	if (depth == catches && setjmp(way_out))
		return 100;
	if (depth == 1 && catches)
		longjmp(way_out, 1);
	return depth > 1 ? nested_again(depth - 1, catches) + 1 : 1;
}

static void each_call_has_data_of_its_own(void)
{
	nested_again = own_nested;
	EXPECT_EQ(add_with_data(0, "own_nested", 0) ?: add_with_data(1, "own_nested", 1), 0);
	EXPECT_EQ(own_nested(3, 0), 3);
	EXPECT(counts(0).seen == 1 * 1 + 2 * 2 + 3 * 3 && !counts(1).seen);

	/* The two deepest calls never return. */
	for (int i = 1; i <= 3 && ARCH_UPROBES_FOLLOW_LONGJMP; i++) {
		EXPECT_EQ(own_nested(4, 3), 101);
		EXPECT_EQ(counts(0).seen, 14 + i * (3 * 100 + 4 * 101));
		EXPECT_EQ(counts(1).seen, i * 3 * (100 + 101));
	}
	EXPECT_EQ(counts(0).missed, 0);
}

#define THREADS	16

static pthread_barrier_t all_inside;

static __attribute__((noipa)) long own_meeting(long number)
{
	pthread_barrier_wait(&all_inside);
	return number;
}

static void *meet(void *number)
{
	return (void *)own_meeting((long)number);
}

static void threads_that_are_in_a_function_together_have_their_own_data(void)
{
	pthread_t threads[THREADS];
	long sum = 0;

	EXPECT_EQ(add_with_data(0, "own_meeting", 0), 0);
	pthread_barrier_init(&all_inside, NULL, THREADS);
	for (long i = 0; i < THREADS; sum += i * i, i++)
		EXPECT_EQ(pthread_create(&threads[i], NULL, meet, (void *)i), 0);
	for (int i = 0; i < THREADS; i++)
		pthread_join(threads[i], NULL);
	EXPECT(counts(0).seen == sum && !counts(0).missed);
}

static void a_child_has_no_data_for_a_call_that_its_parent_made(void)
{
	pid_t child;

	EXPECT_EQ(make(0, library, "library_call", 0) ?: SEND("a 0 0") ?: SEND("r 0"), 0);
	child = library_call(fork_here) - 1;
	if (!child)
		_exit(0);
	EXPECT_EQ(status_of(child), 0);
	EXPECT(counts(0).returns == 1 && counts(0).missed == 1);
}

static void an_unknown_function_of_a_file_gets_its_nearest(void)
{
	EXPECT_REFUSAL(add(0, library, "library_twcie", 0), -ENOENT,
		       "the nearest: library_twice\n");
}

static void a_user_probe_is_profiled_and_obeys_the_admin(void)
{
	EXPECT_EQ(add(0, program, "own_function", 0) ?: write_file(PROFILE, "1"), 0);
	EXPECT_EQ(call_both() ?: write_file(PROFILE, "0"), 0);
	EXPECT_EQ(profile_of("own_function").hits, CALLS);
	EXPECT_TEXT(profile_of("own_function").owner, "module:" ENGINES);

	EXPECT_EQ(settled(control("disable", profile_of("own_function").id)) ?: call_both(), 0);
	EXPECT_CALLS(0, CALLS);
	EXPECT_EQ(settled(control("enable", profile_of("own_function").id)) ?: call_both(), 0);
	EXPECT_CALLS(0, 2 * CALLS);
}

int main(int argc, char **argv)
{
	static const struct test unsupported[] = {
		ONCE(without_the_option_a_user_probe_is_not_supported),
		{}
	};
	static const struct test tests[] = {
		ONCE(a_running_program_and_its_library_are_probed),
		ONCE(future_processes_are_probed),
		ONCE(a_child_returns_from_a_call_that_its_parent_made),
		ONCE(a_function_of_the_c_library_is_probed),
		ONCE(the_list_has_the_offset_which_is_a_place_too),
		ONCE(only_the_chosen_process_counts),
		ONCE(the_chosen_process_is_followed_through_exec),
		ONCE(a_user_probe_obeys_the_switch),
		ONCE(a_return_handler_runs_for_the_calls_that_began_while_it_was_on),
		ONCE(calls_past_the_depth_of_uprobes_count_as_missed),
		ONCE(unregistering_waits_for_a_handler_that_sleeps),
		ONCE(a_batch_is_registered_whole_or_not_at_all),
		ONCE(a_bad_file_or_place_gets_a_reason),
		ONCE(the_file_is_held_while_the_probe_is_registered),
		ONCE(a_user_probe_that_is_left_behind_is_removed),
		ONCE(a_handler_reads_the_arguments_in_registers_and_on_the_stack),
		ONCE(each_call_has_data_of_its_own),
		ONCE(threads_that_are_in_a_function_together_have_their_own_data),
		ONCE(a_child_has_no_data_for_a_call_that_its_parent_made),
		ONCE(an_unknown_function_of_a_file_gets_its_nearest),
		ONCE(a_user_probe_is_profiled_and_obeys_the_admin),
		ONCE(any_allocation_for_a_user_probe_may_fail),
		{}
	};

	if (argc > 1 && !strcmp(argv[1], "--call"))
		return call_both();

	snprintf(program, sizeof(program), "%s/user_test", test_folder());
	snprintf(library, sizeof(library), "%s/libuser_test.so", test_folder());
	if (!mkdtemp(scratch))
		ksft_exit_fail_msg("cannot make a folder in /tmp\n");
	atexit(remove_scratch);
	remote_module = ENGINES;
	run_tests(strstr(read_file("/proc/kallsyms"), " kuserprobe_attach") ? tests : unsupported,
		  argv[1]);
}
