/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KPROBES_STRESS_PROGRAM_H
#define KPROBES_STRESS_PROGRAM_H

#include "../helpers.h"

/* workload.c. Each returns false if the kernel did not do what it should. */

/* Forks, faults, file I/O, timers and a module's life. */
bool work_once(void);
bool set_cpu_online(int cpu, bool online);
bool has_hotplug(int cpu);

/* The argument with which the program is to exit at once. */
#define JUST_EXIT	"--exit"

#endif /* KPROBES_STRESS_PROGRAM_H */
