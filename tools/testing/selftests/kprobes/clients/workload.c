// SPDX-License-Identifier: GPL-2.0
/*
 * Calls getpgid() a given number of times for a process that does not exist, and
 * prints the errno of the last call.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "../test_modules/traits.h"

#define NO_SUCH_PROCESS	31337

int main(int argc, char **argv)
{
	for (int calls = argc > 1 ? atoi(argv[1]) : 1; calls > 0; calls--)
		errno = getpgid(NO_SUCH_PROCESS) < 0 ? errno : 0;
	printf("errno %d\n", errno);
	return 0;
}
