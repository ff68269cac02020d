/* SPDX-License-Identifier: GPL-2.0 */
/* Loading and attaching BPF programs. Each call returns a negative errno if it fails. */
#ifndef KPROBES_PROGRAMS_H
#define KPROBES_PROGRAMS_H

#include <linux/bpf.h>
#include <stdbool.h>

#define VMLINUX_BTF	"/sys/kernel/btf/vmlinux"

int bpf(int command, union bpf_attr attr);

/* Whether the kernel runs BPF programs on kprobes. */
bool has_kprobe_programs(void);

int load_kprobe_program(const struct bpf_insn *code, int count);

/* Returns a new perf event that runs the program. */
int attach_kprobe_program(int program, const char *function, bool on_return);

/* These two are for fentry and its kin. The second returns the link. */
int load_tracing_program(const struct bpf_insn *code, int count, enum bpf_attach_type type,
			 const char *function);
int attach_tracing_program(int program);

/* The misses of a program, and how often it has run while the kernel kept statistics. */
struct bpf_prog_info program_info(int program);

/* The kernel keeps statistics until the file that this returns is closed. */
int keep_statistics(void);

#endif /* KPROBES_PROGRAMS_H */
