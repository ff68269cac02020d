// SPDX-License-Identifier: GPL-2.0
/*
 * The module of 7.3's BPF selftests loads only if BTF has these two functions of cgroups, which
 * our configs lack. So this is linked into it. None of the tests that we run calls them.
 */
#include <linux/compiler.h>

static __used long bpf_cgroup_from_id(long id)
{
	return 0;
}

static __used long bpf_cgroup_release(long cgroup)
{
	return 1;
}
