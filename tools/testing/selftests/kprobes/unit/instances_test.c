// SPDX-License-Identifier: GPL-2.0
/* How return instances are taken and given back, on a machine with 256 CPUs. */
#include <pthread.h>
#include <stdlib.h>

#include "../../kselftest.h"
#include "machine.h"
#include "../../../../../kernel/kprobes/hit/instances.c"

#define AUTOMATIC	0
#define RESERVE_SIZE	(2 * KRETPROBE_CACHE_SIZE * CPUS + 4096)
#define CALLS		1000000
#define THREADS		8

static struct kretprobe_instance own[4 * CPUS], borrowed[RESERVE_SIZE];
static struct kretprobe_instance *instances[ARRAY_SIZE(own)];
static long spare_map[ARRAY_SIZE(own) / BITS_PER_LONG];
static struct kretprobe_cpu cpus[CPUS];
static struct kretprobe_cache caches[CPUS];
static struct kretprobe_requests requests;
static struct kretprobe_reserve reserve;
static struct kretprobe_pool pool;

static void make_pool(unsigned int maxactive)
{
	memset(own, 0, sizeof(own));
	memset(spare_map, 0, sizeof(spare_map));
	memset(cpus, 0, sizeof(cpus));
	memset(caches, 0, sizeof(caches));
	requests.to_sample.first = NULL;
	reserve = (struct kretprobe_reserve){ .caches = caches, .target = KRETPROBE_RESERVE_SLACK };
	pool = (struct kretprobe_pool){
		.cpus = cpus, .reserve = maxactive ? NULL : &reserve, .requests = &requests,
		.size = maxactive ?: 2 * CPUS, .instances = instances, .spare_map = spare_map,
	};
	for (int i = 0; i < ARRAY_SIZE(own); i++)
		instances[i] = &own[i];
	for (int i = 0; i < RESERVE_SIZE; i++) {
		borrowed[i] = (struct kretprobe_instance){ .source = KRETPROBE_BORROWED };
		kretprobe_push(&reserve.free, &borrowed[i]);
	}
	kretprobe_deal_instances(&pool);
}

/* Begins a call, as kretprobe_enter() does. */
static struct kretprobe_instance *enter(int cpu)
{
	struct kretprobe_instance *ri;

	this_cpu = cpu;
	ri = kretprobe_take(&pool, true);
	if (ri) {
		WRITE_ONCE(ri->task, current);
		ri->pool = &pool;
	}
	return ri;
}

static void leave(int cpu, struct kretprobe_instance *ri)
{
	this_cpu = cpu;
	if (ri)
		kretprobe_give_back(ri);
}

static unsigned int in_use(void)
{
	unsigned int sum = 0;

	for (int cpu = 0; cpu < CPUS; cpu++)
		sum += kretprobe_cpu_in_use(&cpus[cpu]);
	return sum;
}

/* Tasks sleep in the function. Each wakes on any CPU, and calls it again on one of @callers. */
static void sleepers_are_steady(unsigned int maxactive, int tasks, int callers)
{
	static struct kretprobe_instance *pending[4096];
	unsigned long missed = 0, entry_visits = 0, most_visits = 0;

	make_pool(maxactive);
	memset(pending, 0, sizeof(pending));
	for (int call = -CALLS; call < CALLS; call++) {
		int task = random() % tasks;

		/* The first half of the calls lets the demand settle. */
		if (!call)
			nr_locks = 0, missed = 0, entry_visits = 0, most_visits = 0;
		nr_visits = 0;
		leave(random() % CPUS, pending[task]);
		most_visits = max(nr_visits, most_visits);
		nr_visits = 0;
		pending[task] = enter(task % callers);
		entry_visits += nr_visits;
		missed += !pending[task];
	}

	ksft_print_msg("%lu locks and %lu misses in %d calls\n", nr_locks, missed, CALLS);
	/* A return hands the instance to the CPU that took it: its counter, and its cache. */
	ksft_test_result(!nr_locks && !missed && !entry_visits && most_visits <= 2 &&
			 in_use() == tasks,
			 "with maxactive %u, %d sleepers from %d CPUs take no lock and search no CPU\n",
			 maxactive, tasks, callers);
}

static void the_worker_hears_only_of_new_peaks(void)
{
	bool wrong = false;

	make_pool(AUTOMATIC);
	for (int round = 0; round < 3; round++) {
		nr_wakeups = 0;
		for (int cpu = 0; cpu < CPUS; cpu++) {
			struct kretprobe_instance *outer = enter(cpu);

			leave(cpu, enter(cpu));
			leave(cpu, outer);
			requests.to_sample.first = NULL;
			pool.sample_due = false;
		}
		wrong |= nr_wakeups != (round ? 0 : CPUS);
	}
	ksft_test_result(!wrong && cpus[CPUS - 1].peak == 2,
			 "the worker hears only of new peaks\n");
}

static void caches_give_a_surplus_back(void)
{
	static struct kretprobe_instance *pending[4096];

	make_pool(AUTOMATIC);
	for (int i = 0; i < ARRAY_SIZE(pending); i++)
		pending[i] = enter(0);
	for (int i = 0; i < ARRAY_SIZE(pending); i++)
		leave(i % CPUS, pending[i]);
	ksft_test_result(reserve.free.count >= RESERVE_SIZE - 2 * KRETPROBE_CACHE_SIZE && !in_use(),
			 "caches give a surplus back\n");
}

static void one_cpu_gets_all_of_a_limit(unsigned int maxactive)
{
	struct kretprobe_instance *elsewhere;
	unsigned int got = 0;

	make_pool(maxactive);
	elsewhere = enter(CPUS - 1);
	while (enter(0))
		got++;
	leave(1, elsewhere);
	nr_locks = 0;
	ksft_test_result(got == maxactive - 1 && enter(2) == elsewhere && !enter(3) && !nr_locks,
			 "one CPU gets exactly the rest of maxactive %u\n", maxactive);
}

static int nr_faults;

/* A thread has every eighth CPU, and holds its share of the limit. It must never be refused. */
static void *race(void *number)
{
	int share = pool.reserve ? 100 : pool.size / THREADS;
	struct kretprobe_instance *held[100] = {};
	unsigned int seed = (long)number;

	for (int call = 0; call < CALLS / 4; call++) {
		struct kretprobe_instance **ri = &held[rand_r(&seed) % share];

		/* The probe's pointer marks whose the instance is. */
		if (*ri && raw_xchg(&(*ri)->rp, NULL) != (void *)ri)
			raw_atomic_inc(&nr_faults);
		leave(rand_r(&seed) % (CPUS / THREADS) * THREADS + (long)number, *ri);
		*ri = enter(rand_r(&seed) % (CPUS / THREADS) * THREADS + (long)number);
		if (!*ri || raw_xchg(&(*ri)->rp, (void *)ri))
			raw_atomic_inc(&nr_faults);
	}
	for (int i = 0; i < share; i++) {
		if (held[i])
			held[i]->rp = NULL;
		leave((long)number, held[i]);
	}
	return NULL;
}

static void threads_race(unsigned int maxactive)
{
	pthread_t threads[THREADS];

	make_pool(maxactive);
	nr_faults = 0;
	for (long i = 0; i < THREADS; i++)
		pthread_create(&threads[i], NULL, race, (void *)i);
	for (int i = 0; i < THREADS; i++)
		pthread_join(threads[i], NULL);
	ksft_test_result(!nr_faults && !in_use(),
			 "with maxactive %u, racing threads neither share nor lack an instance\n",
			 maxactive);
}

int main(void)
{
	static const unsigned int limits[] = { THREADS, CPUS, 3 * CPUS };

	ksft_print_header();
	ksft_set_plan(8 + 2 * ARRAY_SIZE(limits));

	sleepers_are_steady(AUTOMATIC, CPUS, CPUS);
	sleepers_are_steady(AUTOMATIC, 4096, CPUS);
	sleepers_are_steady(AUTOMATIC, 1000, 4);
	sleepers_are_steady(20, 20, CPUS);
	sleepers_are_steady(2 * CPUS, 500, 64);
	the_worker_hears_only_of_new_peaks();
	caches_give_a_surplus_back();
	threads_race(AUTOMATIC);
	for (int i = 0; i < ARRAY_SIZE(limits); i++) {
		one_cpu_gets_all_of_a_limit(limits[i]);
		threads_race(limits[i]);
	}
	ksft_finished();
}
