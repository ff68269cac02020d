/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's half of benchmark.c. It also builds against the earlier kprobes. */
#ifndef KPROBES_BENCHMARK_H
#define KPROBES_BENCHMARK_H

#include <linux/kprobes.h>

/* main.c */

/* Sets what the next read of the control file gives. */
__printf(1, 2) void reply(const char *fmt, ...);

/* Returns when the text at the probes last changed, once it has been still for a while. */
u64 wait_for_text(struct kprobe **probes, int count);

/* hits.c */

/* These are global so that ThinLTO keeps their names, by which ftrace and fprobe find them. */
long benchmark_target(long a);
long benchmark_traced_target(long a);

int time_hits(const char *kind, const char *way, int calls, int rounds);
int reply_target(const char *way);

/* attach.c, which keeps the probes that it is given */

int add_probe(const char *name, unsigned long addr);
int add_crowd(int count);
int time_step(bool registering, bool batch);
int time_set(const char *pattern);
void forget_probes(void);

/* switching.c */

int add_switchable(const char *place);
int count_switch(void);
void forget_switchable(void);

/* crowd.c */

#define CROWD_SIZE	(400 * 256)

/* The address of an instruction that never runs. */
void *crowd_place(int index);

#endif /* KPROBES_BENCHMARK_H */
