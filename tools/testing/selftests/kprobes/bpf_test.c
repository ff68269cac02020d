// SPDX-License-Identifier: GPL-2.0
/* BPF programs on kprobes: they have the probed code's interrupt mask, and know its function. */
#include <linux/bpf.h>
#include <linux/perf_event.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>

#include "helpers.h"

#define KPROBE_PMU	"/sys/bus/event_source/devices/kprobe/type"
#define FUNCTION	ARCH_SYSCALL_PREFIX "sys_getpgid"
#define INSERTS		16

static int bpf(int command, union bpf_attr *attr)
{
	return syscall(SYS_bpf, command, attr, sizeof(*attr));
}

/* With interrupts off, such a map cannot refill its cache of four elements during a program. */
static int make_map(void)
{
	union bpf_attr attr = {};

	attr.map_type = BPF_MAP_TYPE_HASH;
	attr.map_flags = BPF_F_NO_PREALLOC;
	attr.key_size = sizeof(int);
	attr.value_size = sizeof(__u64);
	attr.max_entries = 1000;
	return bpf(BPF_MAP_CREATE, &attr);
}

/* The program inserts the keys from 0 on, each with the value of bpf_get_func_ip(). */
static int load_program(int map)
{
	const struct bpf_insn begin[] = {
		{ BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_get_func_ip },
		{ BPF_STX | BPF_MEM | BPF_DW, BPF_REG_10, BPF_REG_0, -16 },
	};
	const struct bpf_insn insert[] = {
		{ BPF_ST | BPF_MEM | BPF_W, BPF_REG_10, 0, -4 },
		{ BPF_LD | BPF_DW | BPF_IMM, BPF_REG_1, BPF_PSEUDO_MAP_FD, 0, map }, {},
		{ BPF_ALU64 | BPF_MOV | BPF_X, BPF_REG_2, BPF_REG_10 },
		{ BPF_ALU64 | BPF_ADD | BPF_K, BPF_REG_2, 0, 0, -4 },
		{ BPF_ALU64 | BPF_MOV | BPF_X, BPF_REG_3, BPF_REG_10 },
		{ BPF_ALU64 | BPF_ADD | BPF_K, BPF_REG_3, 0, 0, -16 },
		{ BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_4, 0, 0, BPF_ANY },
		{ BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_map_update_elem },
	};
	struct bpf_insn code[ARRAY_SIZE(begin) + INSERTS * ARRAY_SIZE(insert) + 2];
	struct bpf_insn *at = code + ARRAY_SIZE(begin);
	union bpf_attr attr = {};

	memcpy(code, begin, sizeof(begin));
	for (int key = 0; key < INSERTS; key++, at += ARRAY_SIZE(insert)) {
		memcpy(at, insert, sizeof(insert));
		at->imm = key;
	}
	at[0] = (struct bpf_insn){ BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_0 };
	at[1] = (struct bpf_insn){ BPF_JMP | BPF_EXIT };

	attr.prog_type = BPF_PROG_TYPE_KPROBE;
	attr.insns = (unsigned long)code;
	attr.insn_cnt = ARRAY_SIZE(code);
	attr.license = (unsigned long)"GPL";
	return bpf(BPF_PROG_LOAD, &attr);
}

/* @value gets that of the last key. */
static int count_keys(int map, __u64 *value)
{
	int count = 0;

	for (int key = 0; key < INSERTS; key++) {
		union bpf_attr attr = {};

		attr.map_fd = map;
		attr.key = (unsigned long)&key;
		attr.value = (unsigned long)value;
		count += !bpf(BPF_MAP_LOOKUP_ELEM, &attr);
	}
	return count;
}

static unsigned long address_of(const char *name)
{
	FILE *symbols = fopen("/proc/kallsyms", "r");
	unsigned long addr = 0;
	char symbol[512] = "";

	while (symbols && strcmp(symbol, name) &&
	       fscanf(symbols, "%lx %*c %511s%*[^\n]", &addr, symbol) == 2)
		;
	if (symbols)
		fclose(symbols);
	return strcmp(symbol, name) ? 0 : addr;
}

/* Runs the program once. Returns how many keys it has inserted, or -1 after a skip. */
static int insert_from_probe(bool on_return, __u64 *value)
{
	struct perf_event_attr attr = {
		.type = atoi(read_file(KPROBE_PMU)),
		.size = sizeof(attr),
		.config = on_return,
		.kprobe_func = (unsigned long)FUNCTION,
	};
	int map = make_map(), program, event, count;

	if (!attr.type || access("/proc/sys/kernel/unprivileged_bpf_disabled", F_OK)) {
		skip("the kernel has no BPF programs on kprobes");
		return -1;
	}
	program = load_program(map);
	event = syscall(SYS_perf_event_open, &attr, -1, 0, -1, 0);
	EXPECT_EQ(ioctl(event, PERF_EVENT_IOC_SET_BPF, program), 0);
	syscall(SYS_getpgid, 0);
	count = count_keys(map, value);
	EXPECT_EQ(close(event) | close(program) | close(map), 0);
	return count;
}

static void allocate_from_probe(bool on_return)
{
	__u64 value;
	int count = insert_from_probe(on_return, &value);

	if (count >= 0)
		EXPECT_EQ(count, INSERTS);
}

static void a_program_at_an_entry_can_allocate_many_elements(void)
{
	allocate_from_probe(false);
}

static void a_program_at_a_return_can_allocate_many_elements(void)
{
	allocate_from_probe(true);
}

/* The probe itself may be past a landing pad, or past ftrace's call. */
static void a_program_gets_the_address_of_the_function(void)
{
	for (int on_return = 0; on_return < 2; on_return++) {
		__u64 value = 0;

		if (insert_from_probe(on_return, &value) < 0)
			return;
		EXPECT(value);
		EXPECT_EQ(value, address_of(DOT FUNCTION));
	}
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		ONCE(a_program_at_an_entry_can_allocate_many_elements),
		ONCE(a_program_at_a_return_can_allocate_many_elements),
		ONCE(a_program_gets_the_address_of_the_function),
		{}
	};

	run_tests(tests, argv[1]);
}
