// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <sys/stat.h>

#include "helpers.h"
#include "peers.h"
#include "programs.h"

#define INSTANCE(name)	TRACEFS "instances/kprobes_" name "/"
#define PATCH		"kprobes_livepatch"
#define PATCH_FILES	"/sys/kernel/livepatch/" PATCH "/"

bool kernel_has(const struct peer *peer)
{
	/* Fprobe events have no file of their own. */
	return !access(peer->needs, F_OK) &&
	       (peer != &fprobe || strstr(read_file(TRACEFS "README"), " f[:[<group>/]"));
}

bool is_available(const struct peer *peer)
{
	static char why[80];

	if (kernel_has(peer))
		return true;
	snprintf(why, sizeof(why), "the kernel has no %s", peer->name);
	skip(why);
	return false;
}

static int make_instance(const char *path)
{
	return mkdir(path, 0700) ? -errno : 0;
}

static int remove_instance(const char *path)
{
	return rmdir(path) ? -errno : 0;
}

/* Counts how often a trace has a text, and empties it. */
static int take_events(const char *trace, const char *text)
{
	int count = 0;

	for (const char *at = read_file(trace); (at = strstr(at, text)); at++)
		count++;
	close(open(trace, O_WRONLY | O_TRUNC));
	return count;
}

static int attach_function(const char *function)
{
	return make_instance(INSTANCE("function")) ?:
	       write_file(INSTANCE("function") "set_ftrace_filter", function) ?:
	       write_file(INSTANCE("function") "current_tracer", "function");
}

static int detach_function(void)
{
	return remove_instance(INSTANCE("function"));
}

static int count_function(void)
{
	return take_events(INSTANCE("function") "trace", " <-");
}

const struct peer function_tracer = {
	"function tracer", TRACEFS "set_ftrace_filter",
	attach_function, detach_function, count_function,
};

static int attach_graph(const char *function)
{
	return make_instance(INSTANCE("graph")) ?:
	       write_file(INSTANCE("graph") "set_ftrace_filter", function) ?:
	       write_file(INSTANCE("graph") "current_tracer", "function_graph");
}

static int detach_graph(void)
{
	return remove_instance(INSTANCE("graph"));
}

/* Only a return has a duration. */
static int count_graph(void)
{
	return take_events(INSTANCE("graph") "trace", " us ");
}

const struct peer graph_tracer = {
	"graph tracer", TRACEFS "set_graph_function", attach_graph, detach_graph, count_graph,
};

static int attach_fprobe(const char *function)
{
	char event[128];

	snprintf(event, sizeof(event), "f:kprobes_peer/exit %s%%return\n", function);
	return write_file(TRACEFS "dynamic_events", event) ?: make_instance(INSTANCE("fprobe")) ?:
	       write_file(INSTANCE("fprobe") "events/kprobes_peer/exit/enable", "1");
}

static int detach_fprobe(void)
{
	return remove_instance(INSTANCE("fprobe")) ?:
	       write_file(TRACEFS "dynamic_events", "-:kprobes_peer/exit\n");
}

static int count_fprobe(void)
{
	return take_events(INSTANCE("fprobe") "trace", "exit: (");
}

const struct peer fprobe = {
	"fprobe events", TRACEFS "dynamic_events", attach_fprobe, detach_fprobe, count_fprobe,
};

/* A program that counts its runs. */
struct tracing {
	enum bpf_attach_type type;
	int runs_per_call;
	int counter, program, link;
};

static int attach_bpf(struct tracing *tracing, const char *function)
{
	struct bpf_insn code[] = {
		{ BPF_LD | BPF_DW | BPF_IMM, BPF_REG_1, BPF_PSEUDO_MAP_VALUE },
		{},
		{ BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_0, .imm = 1 },
		{ BPF_STX | BPF_ATOMIC | BPF_W, BPF_REG_1, BPF_REG_0, .imm = BPF_ADD },
		{ BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_0 },
		{ BPF_JMP | BPF_EXIT },
	};
	union bpf_attr map = {};

	map.map_type = BPF_MAP_TYPE_ARRAY;
	map.key_size = sizeof(int);
	map.value_size = sizeof(int);
	map.max_entries = 1;
	tracing->counter = bpf(BPF_MAP_CREATE, map);
	if (tracing->counter < 0)
		return tracing->counter;

	code[0].imm = tracing->counter;
	tracing->program = load_tracing_program(code, ARRAY_SIZE(code), tracing->type, function);
	if (tracing->program < 0)
		return tracing->program;

	tracing->link = attach_tracing_program(tracing->program);
	return tracing->link < 0 ? tracing->link : 0;
}

static int detach_bpf(const struct tracing *tracing)
{
	return close(tracing->link) | close(tracing->program) | close(tracing->counter);
}

static int count_bpf(const struct tracing *tracing)
{
	union bpf_attr element = {};
	int zero = 0, count = -1;

	element.map_fd = tracing->counter;
	element.key = (unsigned long)&zero;
	element.value = (unsigned long)&count;
	bpf(BPF_MAP_LOOKUP_ELEM, element);
	element.value = (unsigned long)&zero;
	bpf(BPF_MAP_UPDATE_ELEM, element);
	return count % tracing->runs_per_call ? -1 : count / tracing->runs_per_call;
}

#define BPF_PEER(name, type, runs_per_call)						\
	static struct tracing the_##name = { type, runs_per_call };			\
	static int attach_##name(const char *at) { return attach_bpf(&the_##name, at); } \
	static int detach_##name(void) { return detach_bpf(&the_##name); }		\
	static int count_##name(void) { return count_bpf(&the_##name); }		\
	const struct peer bpf_##name = {						\
		"BTF for " #name, VMLINUX_BTF, attach_##name, detach_##name, count_##name, \
	}

BPF_PEER(fentry, BPF_TRACE_FENTRY, 1);

/* For a program at the exit, the trampoline calls the function itself, which is the harder case. */
BPF_PEER(fexit, BPF_TRACE_FEXIT, 1);

/* This is BPF_TRACE_FSESSION, which the C library's headers may lack. */
BPF_PEER(fsession, 58, 2);

static void wait_for_transition(void)
{
	while (*read_file(PATCH_FILES "transition") == '1')
		usleep(10000);
}

static int attach_patch(const char *function)
{
	char parameter[128];
	int err;

	snprintf(parameter, sizeof(parameter), "symbol=%s", function);
	err = load_module(PATCH, parameter);
	wait_for_transition();
	return err;
}

static int detach_patch(void)
{
	int err = write_file(PATCH_FILES "enabled", "0");

	/* The patch lets go of its module in the background. */
	while (!err && (err = unload_module(PATCH)) == -EWOULDBLOCK)
		err = usleep(10000);
	return err;
}

const struct peer live_patch = {
	"live patching", "/sys/kernel/livepatch", attach_patch, detach_patch,
};
