// SPDX-License-Identifier: GPL-2.0
/* Counts how often the machine stops while one probe is disabled and enabled. */
#include <linux/string.h>

#include "benchmark.h"

static atomic_t stops;

static notrace int count_stop(struct kprobe *p, struct pt_regs *regs)
{
	atomic_inc(&stops);
	return 0;
}

static noinline __noclone __used notrace long benchmark_nop_first(long a)
{
	asm volatile(".rept 10\n\tnop\n\t.endr" : "+r" (a));
	return a;
}

static noinline __noclone __used notrace long benchmark_other_first(long a, long b)
{
	return (a ^ b) * (a + 12345) * (b + 54321);
}

static struct kprobe counter, switched;
static struct kprobe *both[] = { &counter, &switched };

/* @place is "nop" or "other", for the kind of instruction. */
int add_switchable(const char *place)
{
	int err;

	if (switched.addr)
		return -EBUSY;
	counter = (struct kprobe){
		.symbol_name = "stop_machine_cpuslocked", .pre_handler = count_stop,
	};
	switched = (struct kprobe){ .symbol_name = "benchmark_nop_first" };
	if (strcmp(place, "nop"))
		switched.symbol_name = "benchmark_other_first";
	/* A kernel for one CPU has no such function. */
	err = register_kprobes(both + !IS_ENABLED(CONFIG_SMP), 1 + IS_ENABLED(CONFIG_SMP));
	if (!err)
		wait_for_text(&both[1], 1);
	return err;
}

int count_switch(void)
{
	int err;

	atomic_set(&stops, 0);
	err = disable_kprobe(&switched);
	if (err)
		return err;
	wait_for_text(&both[1], 1);
	err = enable_kprobe(&switched);
	wait_for_text(&both[1], 1);
	reply("%d\n", atomic_read(&stops));
	return err;
}

void forget_switchable(void)
{
	if (switched.addr)
		unregister_kprobes(both + !IS_ENABLED(CONFIG_SMP), 1 + IS_ENABLED(CONFIG_SMP));
	switched.addr = NULL;
}
