/* SPDX-License-Identifier: GPL-2.0 */
/* The other users of ftrace, each of which can be attached to a function and counts its calls. */
#ifndef KPROBES_PEERS_H
#define KPROBES_PEERS_H

#include <stdbool.h>

#define TRACEFS		"/sys/kernel/tracing/"
#define PATCHED_RESULT	4242

struct peer {
	const char *name;
	const char *needs;			/* a file that a kernel with it has */
	int (*attach)(const char *function);	/* 0 or a negative errno */
	int (*detach)(void);
	int (*take_count)(void);		/* the calls since the last time; may be NULL */
};

extern const struct peer function_tracer, graph_tracer, fprobe, live_patch;
extern const struct peer bpf_fentry, bpf_fexit, bpf_fsession;

/* Skips the test if not. */
bool is_available(const struct peer *peer);

/* The same question, without the skip. */
bool kernel_has(const struct peer *peer);

#endif /* KPROBES_PEERS_H */
