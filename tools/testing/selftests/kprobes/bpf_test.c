// SPDX-License-Identifier: GPL-2.0
/* BPF programs on kprobes: their interrupt mask, their function, their results and misses. */
#include <sys/syscall.h>

#include "helpers.h"
#include "programs.h"

#define FUNCTION	ARCH_SYSCALL_PREFIX "sys_getpgid"
#define INSERTS		16

static int make_map(enum bpf_map_type type, int flags, int entries)
{
	union bpf_attr attr = {};

	attr.map_type = type;
	attr.map_flags = flags;
	attr.key_size = sizeof(int);
	attr.value_size = sizeof(__u64);
	attr.max_entries = entries;
	return bpf(BPF_MAP_CREATE, attr);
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

	memcpy(code, begin, sizeof(begin));
	for (int key = 0; key < INSERTS; key++, at += ARRAY_SIZE(insert)) {
		memcpy(at, insert, sizeof(insert));
		at->imm = key;
	}
	at[0] = (struct bpf_insn){ BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_0 };
	at[1] = (struct bpf_insn){ BPF_JMP | BPF_EXIT };
	return load_kprobe_program(code, ARRAY_SIZE(code));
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
		count += !bpf(BPF_MAP_LOOKUP_ELEM, attr);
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

static bool can_run_programs(void)
{
	if (!has_kprobe_programs())
		skip("the kernel has no BPF programs on kprobes");
	return has_kprobe_programs();
}

/* Runs the program once. Returns how many keys it has inserted, or -1 after a skip. */
static int insert_from_probe(bool on_return, __u64 *value)
{
	int map, program, event, count;

	if (!can_run_programs())
		return -1;
	/* With interrupts off, such a map cannot refill its cache of four elements. */
	map = make_map(BPF_MAP_TYPE_HASH, BPF_F_NO_PREALLOC, 1000);
	program = load_program(map);
	event = attach_kprobe_program(program, FUNCTION, on_return);
	EXPECT(event >= 0);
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

/* Loads a program that counts its runs in the map's first key, and returns @result. */
static int load_counter(int map, int result)
{
	const struct bpf_insn code[] = {
		{ BPF_LD | BPF_DW | BPF_IMM, BPF_REG_1, BPF_PSEUDO_MAP_VALUE, 0, map }, {},
		{ BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_0, .imm = 1 },
		{ BPF_STX | BPF_ATOMIC | BPF_W, BPF_REG_1, BPF_REG_0, .imm = BPF_ADD },
		{ BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_0, .imm = result },
		{ BPF_JMP | BPF_EXIT },
	};

	return load_kprobe_program(code, ARRAY_SIZE(code));
}

static int read_counter(int map)
{
	union bpf_attr attr = {};
	int key = 0, value[2] = { -1 };

	attr.map_fd = map;
	attr.key = (unsigned long)&key;
	attr.value = (unsigned long)value;
	bpf(BPF_MAP_LOOKUP_ELEM, attr);
	return value[0];
}

/* A lone program is run by a shorter way, but not while the kernel keeps statistics. */
static void perf_counts_a_hit_only_if_the_program_returns_1(void)
{
	if (!can_run_programs())
		return;
	run_on_cpu(0);
	for (int i = 0; i < 2 * 2 * 3; i++) {
		int on_return = i % 2, result = i / 4;
		int statistics = i / 2 % 2 ? keep_statistics() : -1;
		int map = make_map(BPF_MAP_TYPE_ARRAY, 0, 1), program = load_counter(map, result);
		int event = attach_kprobe_program(program, FUNCTION, on_return);
		__u64 hits = -1;

		syscall(SYS_getpgid, 0);
		EXPECT_EQ(read_counter(map), 1);
		EXPECT_EQ(read(event, &hits, sizeof(hits)), sizeof(hits));
		EXPECT_EQ(hits, result == 1);
		EXPECT_EQ(program_info(program).run_cnt, statistics >= 0);
		EXPECT_EQ(close(event) | close(program) | close(map), 0);
		close(statistics);
	}
	run_on_cpu(ANY_CPU);
}

/* The system call keeps programs from running while it looks into a map. */
static void a_program_that_cannot_run_counts_a_miss(void)
{
	int map, program, event;

	if (!can_run_programs())
		return;
	map = make_map(BPF_MAP_TYPE_ARRAY, 0, 1);
	program = load_counter(map, 0);
	event = attach_kprobe_program(program, whole_name("array_map_lookup_elem"), false);
	EXPECT_EQ(read_counter(map), 0);
	EXPECT_EQ(program_info(program).recursion_misses, 1);
	EXPECT_EQ(close(event), 0);
	EXPECT_EQ(read_counter(map), 0);
	EXPECT_EQ(close(program) | close(map), 0);
}

int main(int argc, char **argv)
{
	static const struct test tests[] = {
		ONCE(a_program_at_an_entry_can_allocate_many_elements),
		ONCE(a_program_at_a_return_can_allocate_many_elements),
		ONCE(a_program_gets_the_address_of_the_function),
		ONCE(perf_counts_a_hit_only_if_the_program_returns_1),
		ONCE(a_program_that_cannot_run_counts_a_miss),
		{}
	};

	run_tests(tests, argv[1]);
}
