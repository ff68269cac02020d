/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KPROBES_REMOTE_H
#define KPROBES_REMOTE_H

#include <linux/kprobes.h>

/* For a module that wants a probe whose structure outlives it. */
extern struct kprobe kprobes_remote_spare;

#endif /* KPROBES_REMOTE_H */
