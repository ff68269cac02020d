// SPDX-License-Identifier: GPL-2.0
/*
 * The guest's first process. It runs each line of /job, a command whose
 * arguments are separated by tabs, and reports to harness/guest.py.
 */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/klog.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#define MARK		"@guest "
#define KLOG_READ_ALL	3
#define MAX_ARGS	32

static void mount_on(const char *path, const char *type)
{
	mkdir(path, 0755);
	if (mount(type, path, type, 0, NULL))
		perror(path);
}

/* /dev/console cannot be a controlling terminal, which a shell needs for ^C. */
static void open_terminal(void)
{
	char path[64] = "/dev/";
	FILE *active = fopen("/sys/class/tty/console/active", "r");
	int fd;

	if (active && fscanf(active, "%50s", path + strlen(path)) == 1) {
		fd = open(path, O_RDWR | O_NOCTTY);
		for (int i = 0; fd >= 0 && i < 3; i++)
			dup2(fd, i);
	}
}

/* Not every guest has a shell and its tools. */
static int show_file(const char *path)
{
	FILE *file = fopen(path, "r");

	if (!file)
		return 1;
	for (int c; (c = getc(file)) != EOF; )
		putchar(c);
	return fclose(file) != 0;
}

static int wait_for(pid_t child)
{
	int status;

	for (pid_t ended = 0; ended != child; ended = wait(&status))
		if (ended < 0)
			return 127;
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static int run(char *line)
{
	char *argv[MAX_ARGS + 1] = {};
	int status, argc = 0;
	pid_t child;

	for (char *arg = strtok(line, "\t\n"); arg && argc < MAX_ARGS; arg = strtok(NULL, "\t\n"))
		argv[argc++] = arg;

	if (argc == 2 && !strcmp(argv[0], "cat"))
		return show_file(argv[1]);

	child = fork();
	if (child)
		return wait_for(child);

	/* The terminal drops what it has not yet sent when its session's leader ends. */
	setsid();
	ioctl(0, TIOCSCTTY, 1);
	child = fork();
	if (!child) {
		execv(argv[0], argv);
		perror(argv[0]);
		_exit(127);
	}
	signal(SIGINT, SIG_IGN);
	signal(SIGTTOU, SIG_IGN);
	status = wait_for(child);
	tcdrain(1);
	_exit(status);
}

static void report(const char *what, int status)
{
	/* The terminal hangs up when a command ends. */
	open_terminal();
	if (!getenv("interactive"))
		printf(MARK "%s %d\n", what, status);
}

int main(void)
{
	static char line[4096], log[4 << 20];
	int len, status = 0;
	FILE *job;

	setvbuf(stdout, NULL, _IOLBF, 0);
	setenv("PATH", "/bin:/sbin:/usr/bin:/usr/sbin", 1);
	mount_on("/dev", "devtmpfs");
	mount_on("/proc", "proc");
	mount_on("/sys", "sysfs");
	mount_on("/sys/kernel/debug", "debugfs");
	if (!access("/sys/kernel/tracing", F_OK))
		mount_on("/sys/kernel/tracing", "tracefs");
	mount_on("/tmp", "tmpfs");

	report("start", 0);
	job = fopen("/job", "re");
	while (job && fgets(line, sizeof(line), job)) {
		int result = run(line);

		status = status ?: result;
		report("ran", result);
	}

	report("log", 0);
	len = getenv("interactive") ? 0 : klogctl(KLOG_READ_ALL, log, sizeof(log));
	fwrite(log, 1, len > 0 ? len : 0, stdout);
	report("exit", job ? status : 127);
	tcdrain(1);
	return reboot(RB_AUTOBOOT);
}
