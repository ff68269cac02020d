/* SPDX-License-Identifier: GPL-2.0 */
/* The top layer of kprobes: the files in debugfs and sysctl. */
#ifndef _KERNEL_KPROBES_FILES_H
#define _KERNEL_KPROBES_FILES_H

#include <linux/cleanup.h>
#include <linux/seq_file.h>

#include "../registry/registry.h"

/* Calls @show for every link, in the order of the file "list". */
static inline int kprobe_show_links(struct seq_file *m, kprobe_link_fn *show)
{
	for (const struct kprobe_engine *const *engine = kprobe_engines; *engine; engine++) {
		guard(mutex)((*engine)->mutex);
		(*engine)->walk(show, m);
	}
	return 0;
}

/* profile.c */

void kprobe_create_profile_files(struct dentry *dir);

#endif /* _KERNEL_KPROBES_FILES_H */
