// SPDX-License-Identifier: GPL-2.0
#include <linux/btf.h>
#include <linux/perf_event.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>

#include "helpers.h"
#include "programs.h"

#define KPROBE_PMU	"/sys/bus/event_source/devices/kprobe/type"

int bpf(int command, union bpf_attr attr)
{
	int result = syscall(SYS_bpf, command, &attr, sizeof(attr));

	return result < 0 ? -errno : result;
}

/* The bytes that follow a type's header. */
static size_t btf_extra(const struct btf_type *type)
{
	switch (BTF_INFO_KIND(type->info)) {
	case BTF_KIND_INT:
	case BTF_KIND_VAR:
	case BTF_KIND_DECL_TAG:
		return 4;
	case BTF_KIND_ARRAY:
		return sizeof(struct btf_array);
	case BTF_KIND_ENUM:
	case BTF_KIND_FUNC_PROTO:
		return 8 * BTF_INFO_VLEN(type->info);
	case BTF_KIND_STRUCT:
	case BTF_KIND_UNION:
	case BTF_KIND_DATASEC:
	case BTF_KIND_ENUM64:
		return 12 * BTF_INFO_VLEN(type->info);
	default:
		return 0;
	}
}

static int btf_id_of(const char *function)
{
	static struct btf_header *header;
	const char *data, *types, *at;
	int id = 1;

	if (!header) {
		FILE *file = fopen(VMLINUX_BTF, "r");
		size_t limit = 32 << 20;

		header = calloc(limit, 1);
		if (!file || !header || !fread(header, 1, limit, file))
			ksft_exit_fail_msg("cannot read " VMLINUX_BTF "\n");
		fclose(file);
	}
	data = (char *)header + header->hdr_len;
	types = data + header->type_off;
	for (at = types; at < types + header->type_len; id++) {
		const struct btf_type *type = (void *)at;

		if (BTF_INFO_KIND(type->info) == BTF_KIND_FUNC &&
		    !strcmp(data + header->str_off + type->name_off, function))
			return id;
		at += sizeof(*type) + btf_extra(type);
	}
	return 0;
}

bool has_kprobe_programs(void)
{
	return !access(KPROBE_PMU, F_OK) &&
	       !access("/proc/sys/kernel/unprivileged_bpf_disabled", F_OK);
}

static int load_program(union bpf_attr *load, const struct bpf_insn *code, int count)
{
	load->insns = (unsigned long)code;
	load->insn_cnt = count;
	load->license = (unsigned long)"GPL";
	return bpf(BPF_PROG_LOAD, *load);
}

int load_kprobe_program(const struct bpf_insn *code, int count)
{
	union bpf_attr load = {};

	load.prog_type = BPF_PROG_TYPE_KPROBE;
	return load_program(&load, code, count);
}

int attach_kprobe_program(int program, const char *function, bool on_return)
{
	struct perf_event_attr attr = {
		.type = atoi(read_file(KPROBE_PMU)),
		.size = sizeof(attr),
		.config = on_return,
		.kprobe_func = (unsigned long)function,
	};
	int event = syscall(SYS_perf_event_open, &attr, -1, 0, -1, 0);

	return event < 0 || ioctl(event, PERF_EVENT_IOC_SET_BPF, program) ? -errno : event;
}

int load_tracing_program(const struct bpf_insn *code, int count, enum bpf_attach_type type,
			 const char *function)
{
	union bpf_attr load = {};

	load.prog_type = BPF_PROG_TYPE_TRACING;
	load.expected_attach_type = type;
	load.attach_btf_id = btf_id_of(function);
	return load_program(&load, code, count);
}

int attach_tracing_program(int program)
{
	union bpf_attr attach = {};

	attach.raw_tracepoint.prog_fd = program;
	return bpf(BPF_RAW_TRACEPOINT_OPEN, attach);
}

struct bpf_prog_info program_info(int program)
{
	struct bpf_prog_info info = {};
	union bpf_attr query = {};

	query.info.bpf_fd = program;
	query.info.info_len = sizeof(info);
	query.info.info = (unsigned long)&info;
	bpf(BPF_OBJ_GET_INFO_BY_FD, query);
	return info;
}

int keep_statistics(void)
{
	union bpf_attr enable = {};

	enable.enable_stats.type = BPF_STATS_RUN_TIME;
	return bpf(BPF_ENABLE_STATS, enable);
}
