// SPDX-License-Identifier: GPL-2.0
/* A great many probes at once. */
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "stress.h"

#define MAX_PROBES	SZ_256K

static struct counter **probes;
static int nr_probes;

int add_probe(char kind, unsigned long addr)
{
	struct counter *probe;
	int err;

	probes = probes ?: vmalloc_array(MAX_PROBES, sizeof(*probes));
	probe = probes && nr_probes < MAX_PROBES ? kmalloc(sizeof(*probe), GFP_KERNEL) : NULL;
	if (!probe)
		return -ENOMEM;

	set_up_counter(probe, kind, (void *)addr, NULL);
	err = register_counters(&probe, 1);
	if (err) {
		char reason[KPROBE_REASON_LEN];

		CHECK(kprobe_refusal(&probe->kp, reason, sizeof(reason)) == err &&
		      strchr(reason, ' '));
		kfree(probe);
		return err;
	}
	probes[nr_probes++] = probe;
	return 0;
}

void remove_probes(void)
{
	unsigned long fired = 0, hits = 0;

	unregister_counters(probes, nr_probes);
	for (; nr_probes; kfree(probes[--nr_probes])) {
		fired += !!atomic_long_read(&probes[nr_probes - 1]->hits);
		hits += atomic_long_read(&probes[nr_probes - 1]->hits);
	}
	vfree(probes);
	probes = NULL;
	answer("fired", fired);
	answer("hits", hits);
}
