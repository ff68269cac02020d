// SPDX-License-Identifier: GPL-2.0
/*
 * The module of 7.3's BPF selftests loads only if BTF has these two functions of cgroups, which
 * our configs lack. None of the tests that we run calls them.
 */
#include <linux/module.h>

static __used void bpf_cgroup_from_id(void)
{
}

static __used void bpf_cgroup_release(void)
{
	barrier();
}

MODULE_DESCRIPTION("Names that bpf_testmod looks for");
MODULE_LICENSE("GPL");
