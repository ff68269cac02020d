// SPDX-License-Identifier: GPL-2.0
/* Many probes, and the time that it takes to register and unregister them. */
#include <linux/sched.h>
#include <linux/slab.h>

#include "benchmark.h"

static struct kprobe *probes[CROWD_SIZE];
static int nr_probes;
static bool registered;

static notrace int do_nothing(struct kprobe *p, struct pt_regs *regs)
{
	return 0;
}

/* With no room to spare, as their memory is measured. */
static struct kmem_cache *cache;

static struct kprobe *new_probe(void *addr)
{
	struct kprobe *p;

	cache = cache ?: KMEM_CACHE(kprobe, 0);
	p = cache ? kmem_cache_zalloc(cache, GFP_KERNEL) : NULL;
	if (p) {
		p->addr = addr;
		p->pre_handler = do_nothing;
	}
	return p;
}

static void free_probe(struct kprobe *p)
{
	kfree(p->symbol_name);
	kmem_cache_free(cache, p);
}

int add_probe(const char *name, unsigned long addr)
{
	struct kprobe *p;
	int err;

	if (nr_probes == ARRAY_SIZE(probes) || (nr_probes && !registered))
		return -EBUSY;
	p = new_probe((void *)addr);
	if (!p)
		return -ENOMEM;
	p->symbol_name = kstrdup(name, GFP_KERNEL);
	err = name && !p->symbol_name ? -ENOMEM : register_kprobe(p);
	if (err) {
		free_probe(p);
		return err;
	}
	probes[nr_probes++] = p;
	registered = true;
	return 0;
}

int add_crowd(int count)
{
	if (count <= 0 || count > CROWD_SIZE)
		return -EINVAL;
	if (nr_probes)
		return -EBUSY;
	for (; nr_probes < count; nr_probes++) {
		probes[nr_probes] = new_probe(crowd_place(nr_probes));
		if (!probes[nr_probes])
			return -ENOMEM;
	}
	return 0;
}

static int register_each(void)
{
	for (int i = 0; i < nr_probes; i++) {
		int err = register_kprobe(probes[i]);

		if (err) {
			unregister_kprobes(probes, i);
			return err;
		}
	}
	return 0;
}

int time_step(bool registering, bool batch)
{
	u64 start, returned;
	int err = 0;

	if (!nr_probes || registered == registering)
		return -EINVAL;

	/* The earlier kprobes take neither a name with an address, nor the flag that they left. */
	for (int i = 0; registering && i < nr_probes; i++) {
		probes[i]->flags = 0;
		if (probes[i]->symbol_name)
			probes[i]->addr = NULL;
	}

	start = ktime_get_ns();
	if (registering)
		err = batch ? register_kprobes(probes, nr_probes) : register_each();
	else if (batch)
		unregister_kprobes(probes, nr_probes);
	else
		for (int i = 0; i < nr_probes; i++)
			unregister_kprobe(probes[i]);
	returned = ktime_get_ns();
	if (err)
		return err;

	registered = registering;
	reply("%llu %llu\n", returned - start, wait_for_text(probes, nr_probes) - start);
	return 0;
}

#ifdef KPROBE_PATTERN_MAX
static struct kprobe_set set = { .pre_handler = do_nothing };

int time_set(const char *pattern)
{
	u64 start = ktime_get_ns();
	int err;

	set.pattern = pattern;
	err = register_kprobe_set(&set);
	reply("%llu\n", ktime_get_ns() - start);
	return err;
}

static void forget_set(void)
{
	unregister_kprobe_set(&set);
	wait_for_kprobe_optimizer();
}
#else
int time_set(const char *pattern) { return -EOPNOTSUPP; }
static void forget_set(void) { }
#endif

void forget_probes(void)
{
	forget_set();
	forget_switchable();
	if (registered)
		unregister_kprobes(probes, nr_probes);
	registered = false;
	while (nr_probes)
		free_probe(probes[--nr_probes]);
	kmem_cache_destroy(cache);
	cache = NULL;
}
