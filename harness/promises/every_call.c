// SPDX-License-Identifier: GPL-2.0
/*
 * Uses every call, field and constant that <linux/kprobes.h> offered modules in the first
 * release, and nothing newer. If this file has to change, so has somebody's module.
 *
 * One probe of each kind stays for files.sh to find. That script runs @path twice, once as the
 * process @pid, and the last checks are made when the module goes.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/uaccess.h>

static char *path;
module_param(path, charp, 0444);
static int pid;
module_param(pid, int, 0444);

static int checks, failures;

static bool expect(bool good, int line, const char *what)
{
	checks++;
	failures += !good;
	if (!good)
		pr_err("line %d: not so: %s\n", line, what);
	return good;
}

#define EXPECT(condition)	expect(condition, __LINE__, #condition)

/* Programs may have these numbers in them. */
static_assert(KPROBE_FLAG_GONE == 1 && KPROBE_FLAG_DISABLED == 2 && KPROBE_FLAG_OPTIMIZED == 4);
static_assert(KPROBE_FLAG_FTRACE == 8 && KPROBE_FLAG_ON_FUNC_ENTRY == 16);
static_assert(KWATCHPROBE_WRITE == 0 && KWATCHPROBE_READ_WRITE == 1);
static_assert(JPROBE_STACK_BYTES >= 128 && KRETPROBE_MAX_DATA_SIZE >= 4096);

static nokprobe_inline void make_room_for_a_jump(void)
{
	asm volatile(".rept 8\n\tnop\n\t.endr" : : : "memory");
}

static noinline __noclone notrace long promised_sum(long a, long b)
{
	make_room_for_a_jump();
	return a + b;
}

static noinline __noclone notrace long promised_depth(long depth)
{
	long below = 0;

	make_room_for_a_jump();
	if (depth > 1)
		below = promised_depth(depth - 1);
	OPTIMIZER_HIDE_VAR(below);
	return below + 1;
}

static noinline int promised_marked(void)
{
	return 1;
}

NOKPROBE_SYMBOL(promised_marked);

static noinline int __kprobes promised_in_section(void)
{
	return 2;
}

/* Some CPUs watch eight bytes at a time, so these are that far apart. */
static struct {
	unsigned long value;
} __aligned(8) promised_variables[2];

/* What the handlers have counted since the last look. */
static int hits, posts, faults, breaks;

static int take(int *count)
{
	return xchg(count, 0);
}

/* The compiler must not know what this calls, as it cannot see the handlers run. */
static int hits_of_a_call(void)
{
	long (*sum)(long a, long b) = promised_sum;

	OPTIMIZER_HIDE_VAR(sum);
	EXPECT(sum(40, 2) == 42);
	return take(&hits);
}

static int on_pre(struct kprobe *p, struct pt_regs *regs)
{
	EXPECT(kprobe_running() == p && (p->flags & KPROBE_FLAG_ON_FUNC_ENTRY));
	hits++;
	return 0;
}

static void on_post(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	EXPECT(!flags);
	posts++;
}

/* It faults, hits its own probe and, on x86, runs a breakpoint. */
static int on_pre_misbehave(struct kprobe *p, struct pt_regs *regs)
{
	long word;

	EXPECT(copy_from_user_nofault(&word, (void __user *)8, sizeof(word)) == -EFAULT);
	EXPECT(!hits_of_a_call());
#ifdef CONFIG_X86
	asm volatile("int3");
#endif
	return 0;
}

static int on_fault(struct kprobe *p, struct pt_regs *regs, int trapnr)
{
	EXPECT(!IS_ENABLED(CONFIG_X86) || trapnr == 14);
	faults++;
	return 0;
}

static int on_break(struct kprobe *p, struct pt_regs *regs)
{
	breaks++;
	return 1;
}

static long on_arguments(long a, long b)
{
	EXPECT(a == 40 && b == 2);
	hits++;
	jprobe_return();
	return 0;
}

static struct kretprobe kretprobes[2];

static int on_entry(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	*(unsigned long *)ri->data = (unsigned long)ri->ret_addr;
	return 0;
}

static int on_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	EXPECT(ri->task == current && regs_return_value(regs) == 42);
	EXPECT(get_kretprobe(ri) == ri->rp && (ri->rp == kretprobes || ri->rp == kretprobes + 1));
	EXPECT(get_kretprobe_retaddr(ri) == *(unsigned long *)ri->data);
	EXPECT(within_module((unsigned long)ri->ret_addr, THIS_MODULE));
	hits++;
	return 0;
}

static int on_return_count(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	hits++;
	return 0;
}

static unsigned long seen_value, seen_last;

static void on_access(struct kwatchprobe *wp, struct pt_regs *regs, unsigned long value,
		      unsigned long last)
{
	seen_value = value;
	seen_last = last;
	hits++;
}

static int hits_of_a_write(void)
{
	WRITE_ONCE(promised_variables[0].value, 7);
	WRITE_ONCE(promised_variables[1].value, 7);
	return take(&hits);
}

static struct kuserprobe kuserprobes[4];
static int user_entries[4], user_returns[4];

static void on_user_entry(struct kuserprobe *up, struct pt_regs *regs)
{
	user_entries[up - kuserprobes]++;
}

static void on_user_return(struct kuserprobe *up, struct pt_regs *regs)
{
	EXPECT((int)regs_return_value(regs) == 0);
	user_returns[up - kuserprobes]++;
}

/* Each of these four makes a kind's six calls, and leaves @first registered but disabled. */
static void check_kprobes(struct kprobe *first, struct kprobe *second)
{
	struct kprobe *both[] = { first, second };

	EXPECT(register_kprobes(both, 0) == -EINVAL);
	EXPECT(!register_kprobes(both, 2) && hits_of_a_call() == 2);
	EXPECT(!disable_kprobe(second) && hits_of_a_call() == 1);
	EXPECT(!enable_kprobe(second) && hits_of_a_call() == 2);
	unregister_kprobe(second);
	EXPECT(hits_of_a_call() == 1 && enable_kprobe(second) == -EINVAL);
	unregister_kprobes(both, 1);
	EXPECT(hits_of_a_call() == 0);
	EXPECT(!register_kprobe(first) && hits_of_a_call() == 1 && !disable_kprobe(first));
}

static void check_jprobes(struct jprobe *first, struct jprobe *second)
{
	struct jprobe *both[] = { first, second };

	EXPECT(register_jprobes(both, 0) == -EINVAL);
	EXPECT(!register_jprobes(both, 2) && hits_of_a_call() == 2);
	EXPECT(!disable_jprobe(second) && hits_of_a_call() == 1);
	EXPECT(!enable_jprobe(second) && hits_of_a_call() == 2);
	unregister_jprobe(second);
	EXPECT(hits_of_a_call() == 1 && enable_jprobe(second) == -EINVAL);
	unregister_jprobes(both, 1);
	EXPECT(hits_of_a_call() == 0);
	EXPECT(!register_jprobe(first) && hits_of_a_call() == 1 && !disable_jprobe(first));
}

static void check_kretprobes(struct kretprobe *first, struct kretprobe *second)
{
	struct kretprobe *both[] = { first, second };

	EXPECT(register_kretprobes(both, 0) == -EINVAL);
	EXPECT(!register_kretprobes(both, 2) && hits_of_a_call() == 2);
	EXPECT(!disable_kretprobe(second) && hits_of_a_call() == 1);
	EXPECT(!enable_kretprobe(second) && hits_of_a_call() == 2);
	unregister_kretprobe(second);
	EXPECT(hits_of_a_call() == 1 && enable_kretprobe(second) == -EINVAL);
	unregister_kretprobes(both, 1);
	EXPECT(hits_of_a_call() == 0);
	EXPECT(!register_kretprobe(first) && hits_of_a_call() == 1 && !disable_kretprobe(first));
}

static void check_kwatchprobes(struct kwatchprobe *first, struct kwatchprobe *second)
{
	struct kwatchprobe *both[] = { first, second };

	EXPECT(register_kwatchprobes(both, 0) == -EINVAL);
	EXPECT(!register_kwatchprobes(both, 2) && hits_of_a_write() == 2);
	EXPECT(!disable_kwatchprobe(second) && hits_of_a_write() == 1);
	EXPECT(!enable_kwatchprobe(second) && hits_of_a_write() == 2);
	unregister_kwatchprobe(second);
	EXPECT(hits_of_a_write() == 1 && enable_kwatchprobe(second) == -EINVAL);
	unregister_kwatchprobes(both, 1);
	EXPECT(hits_of_a_write() == 0);
	EXPECT(!register_kwatchprobe(first) && hits_of_a_write() == 1);
	EXPECT(!disable_kwatchprobe(first));
}

static struct kprobe kprobes[2], gone;
static struct jprobe jprobes[2];
static struct kwatchprobe kwatchprobes[2];

static void check_handlers_and_flags(void)
{
	kprobe_pre_handler_t pre = on_pre;
	kprobe_post_handler_t post = on_post;
	kprobe_fault_handler_t fault = on_fault;
	kprobe_break_handler_t foreign = on_break;
	struct kprobe probe = {
		.symbol_name = KBUILD_MODNAME ":promised_sum",
		.flags = KPROBE_FLAG_DISABLED,
		.pre_handler = pre,
		.post_handler = post,
	};
	kprobe_opcode_t *addr;

	EXPECT(!kprobe_registered(&probe) && !kprobe_running());
	EXPECT(!register_kprobe(&probe) && kprobe_registered(&probe));
	EXPECT(kprobe_disabled(&probe) && !hits_of_a_call());
	EXPECT(!enable_kprobe(&probe) && !kprobe_disabled(&probe) && !kprobe_gone(&probe));
	wait_for_kprobe_optimizer();
	EXPECT(kprobe_optimized(&probe) == IS_ENABLED(CONFIG_OPTPROBES) && !kprobe_ftrace(&probe));
	EXPECT(hits_of_a_call() == 1 && take(&posts) == 1);
	unregister_kprobe(&probe);
	addr = probe.addr;

	probe = (struct kprobe){
		.addr = (void *)addr - 4,
		.offset = 4,
		.pre_handler = on_pre_misbehave,
		.fault_handler = fault,
		.break_handler = foreign,
	};
	EXPECT(!register_kprobe(&probe) && probe.addr == addr);
	wait_for_kprobe_optimizer();
	EXPECT(!kprobe_optimized(&probe) && !hits_of_a_call());
	EXPECT(faults > 0 && breaks == IS_ENABLED(CONFIG_X86) && probe.nmissed == 1);
	unregister_kprobe(&probe);
}

static void check_refusal(struct kprobe *probe, int err)
{
	char reason[KPROBE_REASON_LEN] = "";

	if (!EXPECT(register_kprobe(probe) == err))
		unregister_kprobe(probe);
	EXPECT(kprobe_refusal(probe, reason, sizeof(reason)) == err && *reason);
}

static void check_maxactive(void)
{
	kretprobe_handler_t handler = on_return_count;
	struct kretprobe probe = {
		.kp.addr = (kprobe_opcode_t *)promised_depth,
		.handler = handler,
		.maxactive = 2,
		.data_size = KRETPROBE_MAX_DATA_SIZE + 1,
	};
	long (*depth)(long depth) = promised_depth;

	OPTIMIZER_HIDE_VAR(depth);
	EXPECT(register_kretprobe(&probe) == -E2BIG);
	probe.data_size = KRETPROBE_MAX_DATA_SIZE;
	EXPECT(!register_kretprobe(&probe) && depth(5) == 5);
	unregister_kretprobe(&probe);
	EXPECT(take(&hits) == 2 && probe.nmissed == 3);
}

static void check_watching(void)
{
	kwatchprobe_handler_t handler = on_access;
	enum kwatchprobe_type type = KWATCHPROBE_READ_WRITE;
	int err;

	kwatchprobes[0] = (struct kwatchprobe){
		.kp.addr = (kprobe_opcode_t *)&promised_variables[0],
		.len = sizeof(long),
		.type = KWATCHPROBE_WRITE,
		.handler = handler,
	};
	kwatchprobes[1] = kwatchprobes[0];
	kwatchprobes[1].kp.offset = sizeof(promised_variables[0]);
	kwatchprobes[1].type = type;

	err = register_kwatchprobe(&kwatchprobes[1]);
	if (err == -EOPNOTSUPP && !(IS_ENABLED(CONFIG_X86) && IS_ENABLED(CONFIG_KWATCHPROBES)))
		return;
	EXPECT(!err && hits_of_a_write() == 1 && seen_value == 7 && seen_last == 0);
	EXPECT(READ_ONCE(promised_variables[1].value) == 7 && take(&hits) == 1);
	unregister_kwatchprobe(&kwatchprobes[1]);
	/* PowerPC may have one debug register only. */
	if (!IS_ENABLED(CONFIG_PPC))
		check_kwatchprobes(&kwatchprobes[0], &kwatchprobes[1]);
}

/* Uprobes cannot step the Thumb code that ARM's programs have. */
#define HAS_USER_PROBES	(IS_ENABLED(CONFIG_KUSERPROBES) && !IS_ENABLED(CONFIG_ARM))

static struct kuserprobe *user_batch[] = { kuserprobes + 1, kuserprobes + 2, kuserprobes + 3 };

static void start_user_probes(void)
{
	kuserprobe_handler_t entry = on_user_entry;

	for (int i = 0; i < ARRAY_SIZE(kuserprobes); i++)
		kuserprobes[i] = (struct kuserprobe){
			.kp.symbol_name = "main",
			.path = path,
			.pid = i ? 0 : pid,
			.entry_handler = entry,
			.return_handler = on_user_return,
		};
	EXPECT(!register_kuserprobe(&kuserprobes[0]) && !register_kuserprobes(user_batch, 3));
	EXPECT(!disable_kuserprobe(&kuserprobes[2]) && !disable_kuserprobe(&kuserprobes[3]));
	EXPECT(!enable_kuserprobe(&kuserprobes[2]));
}

static void end_user_probes(void)
{
	static const int calls[] = { 1, 2, 2, 0 };

	unregister_kuserprobe(&kuserprobes[0]);
	unregister_kuserprobes(user_batch, 3);
	for (int i = 0; i < ARRAY_SIZE(kuserprobes); i++) {
		EXPECT(user_entries[i] == calls[i] && user_returns[i] == calls[i]);
		EXPECT(!kprobe_registered(&kuserprobes[i].kp) && !kuserprobes[i].kp.addr);
	}
}

static int __init promised_init(void)
{
	check_handlers_and_flags();
	check_maxactive();
	check_watching();
	check_refusal(&(struct kprobe){ .symbol_name = "promised_nothing" }, -ENOENT);
	check_refusal(&(struct kprobe){ .addr = (kprobe_opcode_t *)promised_marked }, -EINVAL);
	check_refusal(&(struct kprobe){ .addr = (kprobe_opcode_t *)promised_in_section }, -EINVAL);

	for (int i = 0; i < 2; i++) {
		kprobes[i].symbol_name = "promised_sum";
		kprobes[i].pre_handler = on_pre;
		jprobes[i].kp.symbol_name = "promised_sum";
		jprobes[i].entry = JPROBE_ENTRY(on_arguments);
		kretprobes[i].kp.symbol_name = "promised_sum";
		kretprobes[i].entry_handler = on_entry;
		kretprobes[i].handler = on_return;
		kretprobes[i].data_size = sizeof(long);
	}
	check_kprobes(&kprobes[0], &kprobes[1]);
	check_jprobes(&jprobes[0], &jprobes[1]);
	check_kretprobes(&kretprobes[0], &kretprobes[1]);
	EXPECT(kretprobes[0].maxactive >= 10);
	EXPECT(!enable_kprobe(&kprobes[0]) && !enable_kretprobe(&kretprobes[0]));

	if (HAS_USER_PROBES)
		start_user_probes();
	/* The script loads this sample before us, and unloads it first. */
	gone.symbol_name = "kprobe_example:after";
	EXPECT(!register_kprobe(&gone));
	wait_for_kprobe_optimizer();
	return 0;
}
module_init(promised_init);

static void __exit promised_exit(void)
{
	EXPECT(kprobe_gone(&gone) && kprobe_disabled(&gone));
	unregister_kprobe(&gone);
	unregister_kprobe(&kprobes[0]);
	unregister_jprobe(&jprobes[0]);
	unregister_kretprobe(&kretprobes[0]);
	unregister_kwatchprobe(&kwatchprobes[0]);
	if (HAS_USER_PROBES)
		end_user_probes();
	pr_info("%d checks, %d failed\n", checks, failures);
}
module_exit(promised_exit);

MODULE_DESCRIPTION("Uses all that the first release of kprobes offered");
MODULE_LICENSE("GPL");
