// SPDX-License-Identifier: GPL-2.0
/* Probes written the way that modules for Linux 2.6 and 3.x have them. */
#include <linux/kallsyms.h>
#include <linux/stdarg.h>

#include "suite.h"

static long seen;

static long jby_value(struct small small, u64 wide, struct large large, char last)
{
	int i;

	seen = small.a + small.b + (long)(wide >> 32) + (long)(u32)wide + last;
	for (i = 0; i < 6; i++)
		seen += large.words[i];
	/* If it is passed through a pointer, it is the function's too. */
	if (ARCH_COPIES_STRUCTS)
		memset(&large, 0, sizeof(large));
	barrier_data(&large);

	jprobe_return();
	return 0;
}

static struct jprobe by_value_probe = {
	.entry = (kprobe_opcode_t *)jby_value,
};

static void an_old_jprobe_sees_structures_passed_by_value(void)
{
	struct large large = { { 100, 200, 300, 400, 500, 600 } };
	struct small small = { 1, 2 };

	seen = 0;
	by_value_probe.kp.addr = (kprobe_opcode_t *)target->by_value;
	if (!EXPECT_EQ(register_jprobe(&by_value_probe), 0))
		return;
	expect_armed(probe_of(&by_value_probe), arming);
	EXPECT_EQ(target->by_value(small, (10ULL << 32) + 20, large, 7), 2140);
	EXPECT_EQ(seen, 2140);
	unregister_jprobe(&by_value_probe);
}

static long jvariadic(int count, ...)
{
	va_list args;

	va_start(args, count);
	for (seen = 0; count; count--)
		seen = 2 * seen + va_arg(args, long);
	va_end(args);

	jprobe_return();
	return 0;
}

static void an_old_jprobe_reads_variable_arguments(void)
{
	arm(new_jprobe(target->variadic, jvariadic));
	EXPECT_EQ(target->variadic(12, 1L, 0L, 1L, 1L, 0L, 0L, 1L, 0L, 1L, 1L, 1L, 0L), 7);
	EXPECT_EQ(seen, 0xb2e);
}

static int read_null(struct kprobe *p, struct pt_regs *regs)
{
	seen = fixture_load(NULL);
	return 0;
}

static int note_fault(struct kprobe *p, struct pt_regs *regs, int trapnr)
{
	log_event(arch_is_page_fault(trapnr) ? 'f' : '?');
	return 0;
}

static void an_old_fault_handler_leaves_the_fault_to_the_kernel(void)
{
	static struct kprobe kp;

	kp.pre_handler = read_null;
	kp.fault_handler = note_fault;
	kp.addr = (kprobe_opcode_t *)target->add;
	if (!EXPECT_EQ(register_kprobe(&kp), 0))
		return;
	expect_armed(probe_of(&kp), arming);
	EXPECT_EQ(target->add(1, 2), 3);
	unregister_kprobe(&kp);
	EXPECT_EQ(seen, -EFAULT);
	EXPECT_EVENTS("f");
}

struct traced_call {
	long total;
	struct task_struct *last;
	struct kretprobe probe;
};

static int add_up(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	struct traced_call *call = container_of(ri->rp, struct traced_call, probe);

	call->total += regs_return_value(regs);
	call->last = ri->task;
	return 0;
}

static void an_old_return_handler_finds_its_probe_and_task(void)
{
	struct traced_call call = { .probe = { .handler = add_up, .maxactive = 20 } };

	call.probe.kp.addr = (kprobe_opcode_t *)target->add;
	if (!EXPECT_EQ(register_kretprobe(&call.probe), 0))
		return;
	expect_armed(probe_of(&call.probe), arming);
	target->add(1, 2);
	target->add(3, 4);
	unregister_kretprobe(&call.probe);
	EXPECT_EQ(call.total, 10);
	EXPECT_EQ(call.last, current);
}

static void a_probe_serves_to_look_a_symbol_up(void)
{
	struct kprobe kp = { .symbol_name = "kallsyms_lookup_name" };
	char name[KSYM_SYMBOL_LEN];

	EXPECT_EQ(register_kprobe(&kp), 0);
	unregister_kprobe(&kp);
	sprint_symbol_no_offset(name, (unsigned long)kp.addr);
	EXPECT_EQ(strcmp(name + (*name == '.'), "kallsyms_lookup_name"), 0);

	kp = (struct kprobe){ .symbol_name = "vsnprintf" };
	EXPECT_EQ(register_kprobe(&kp), 0);
	unregister_kprobe(&kp);
	EXPECT_EQ(kp.addr, arch_entry_of(vsnprintf));
}

static void jprobes_and_the_old_handlers_need_their_option(void)
{
	struct probe *probes[] = {
		new_jprobe(target->variadic, jvariadic), new_kprobe(target->add, NULL, NULL),
	};
	char reason[KPROBE_REASON_LEN];

	probes[1]->kp.fault_handler = note_fault;
	for (int i = 0; i < ARRAY_SIZE(probes); i++) {
		EXPECT_EQ(register_probe(probes[i]), IS_ENABLED(CONFIG_JPROBES) ? 0 : -EOPNOTSUPP);
		kprobe_refusal(&probes[i]->kp, reason, sizeof(reason));
		EXPECT_EQ(!strstr(reason, "CONFIG_JPROBES"), IS_ENABLED(CONFIG_JPROBES));
	}
}

const struct test legacy_tests[] = {
	ONCE(jprobes_and_the_old_handlers_need_their_option),
	EVERY_WAY(an_old_jprobe_sees_structures_passed_by_value),
	EVERY_WAY(an_old_jprobe_reads_variable_arguments),
	EVERY_WAY(an_old_fault_handler_leaves_the_fault_to_the_kernel),
	EVERY_WAY(an_old_return_handler_finds_its_probe_and_task),
	ONCE(a_probe_serves_to_look_a_symbol_up),
	{}
};
