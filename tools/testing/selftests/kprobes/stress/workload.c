// SPDX-License-Identifier: GPL-2.0
/* Work that takes the kernel down many of its paths, with each result checked. */
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>

#include "stress.h"

#define PAGES	8
#define CALL	"/sys/module/kprobes_guest/parameters/call"

static bool ends_with(pid_t child, int want)
{
	int status;

	return child > 0 && waitpid(child, &status, 0) == child && status == want;
}

static bool forks(void)
{
	pid_t runner, sleeper;

	runner = fork();
	if (!runner) {
		execl("/proc/self/exe", "stress_test", JUST_EXIT, NULL);
		_exit(1);
	}
	sleeper = fork();
	while (!sleeper)
		pause();
	return sleeper > 0 && !kill(sleeper, SIGKILL) && ends_with(runner, 0) &&
	       ends_with(sleeper, SIGKILL);
}

static sigjmp_buf recovery;

static void recover(int signal)
{
	siglongjmp(recovery, 1);
}

static bool write_faults(char *addr)
{
	signal(SIGSEGV, recover);
	if (sigsetjmp(recovery, true))
		return signal(SIGSEGV, SIG_DFL) == recover;
	*addr = 1;
	__asm__ volatile("" : : : "memory");
	return false;
}

/* The kernel's own copies fault too: on fresh pages, and for good. */
static bool faults_and_files(void)
{
	size_t size = PAGES * getpagesize();
	char *from = mmap(NULL, 2 * size, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	char path[] = "/tmp/kprobes-XXXXXX", *to = from + size, *mapped;
	int fd = mkstemp(path);
	bool good;

	if (from == MAP_FAILED || fd < 0)
		return false;
	for (size_t i = 0; i < size; i += 61)
		from[i] = i;
	good = !unlink(path) && write(fd, from, size) == size && pread(fd, to, size, 0) == size &&
	       !memcmp(from, to, size);

	mapped = mmap(NULL, size, PROT_READ, MAP_SHARED, fd, 0);
	good = good && mapped != MAP_FAILED && !memcmp(from, mapped, size) &&
	       write_faults(mapped) && pread(fd, mapped, size, 0) < 0 && errno == EFAULT &&
	       !munmap(mapped, size);
	return !close(fd) && !munmap(from, 2 * size) && good &&
	       strstr(read_file("/proc/self/status"), "Pid:");
}

static bool pipes(void)
{
	char text[8] = "";
	int ends[2];

	return !pipe(ends) && write(ends[1], "kprobes", 8) == 8 && read(ends[0], text, 8) == 8 &&
	       !close(ends[0]) && !close(ends[1]) && !strcmp(text, "kprobes");
}

static bool timers(void)
{
	const struct itimerval soon = { .it_value.tv_usec = 2000 };
	sigset_t alarm;

	sigemptyset(&alarm);
	sigaddset(&alarm, SIGALRM);
	return !usleep(1000) && !sigprocmask(SIG_BLOCK, &alarm, NULL) &&
	       !setitimer(ITIMER_REAL, &soon, NULL) && sigwaitinfo(&alarm, NULL) == SIGALRM;
}

static bool modules(void)
{
	bool good = !load_module("kprobes_guest", "");

	for (int i = 0; good && i < 5; i++)
		good = !usleep(10000) && !write_file(CALL, "1");
	return !unload_module("kprobes_guest") && good;
}

bool work_once(void)
{
	return EXPECT(forks()) & EXPECT(faults_and_files()) & EXPECT(pipes()) & EXPECT(timers()) &
	       EXPECT(modules());
}

static const char *online_file(int cpu)
{
	static char path[64];

	snprintf(path, sizeof(path), "/sys/devices/system/cpu/cpu%d/online", cpu);
	return path;
}

bool has_hotplug(int cpu)
{
	return *read_file(online_file(cpu)) == '1';
}

bool set_cpu_online(int cpu, bool online)
{
	int err = write_file(online_file(cpu), online ? "1" : "0");

	/* On RISC-V, a CPU is offline before the firmware has stopped it and can start it again. */
	for (int i = 0; online && err == -EINVAL && i < 100; i++) {
		usleep(50000);
		err = write_file(online_file(cpu), "1");
	}
	return EXPECT_EQ(err, 0);
}
