/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KPROBES_REMOTE_H
#define KPROBES_REMOTE_H

#include <linux/kprobes.h>

/* For a module that wants a probe whose structure outlives it. */
extern struct kprobe kprobes_remote_spare;

/* Another module's handler has come to its end. */
extern bool kprobes_remote_lingered;

#endif /* KPROBES_REMOTE_H */
