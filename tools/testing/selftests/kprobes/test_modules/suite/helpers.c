// SPDX-License-Identifier: GPL-2.0
/* Probes, threads and logs that last as long as one test. */
#include <linux/fs.h>
#include <linux/kallsyms.h>
#include <linux/kmsg_dump.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "suite.h"

struct thread {
	struct list_head list;
	struct task_struct *task;
	bool (*step)(void *arg);
	void *arg;
};

static LIST_HEAD(kprobes);
static LIST_HEAD(jprobes);
static LIST_HEAD(kretprobes);
static LIST_HEAD(threads);

static struct kmsg_dump_iter log_start;
static char log_line[1024];

char events[32];

int count_pre(struct kprobe *p, struct pt_regs *regs)
{
	atomic_inc(&probe_of(p)->nr_pres);
	return 0;
}

void count_post(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	atomic_inc(&probe_of(p)->nr_posts);
}

int count_entry(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	atomic_inc(&probe_of(ri->rp)->nr_entries);
	return 0;
}

int count_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	atomic_inc(&probe_of(ri->rp)->nr_returns);
	return 0;
}

static struct probe *new_probe(const void *place, struct list_head *kind)
{
	struct probe *probe = kzalloc(sizeof(*probe), GFP_KERNEL | __GFP_NOFAIL);

	probe->kp.addr = (kprobe_opcode_t *)place;
	list_add(&probe->list, kind);
	return probe;
}

struct probe *new_kprobe(const void *place, kprobe_pre_handler_t pre, kprobe_post_handler_t post)
{
	struct probe *probe = new_probe(place, &kprobes);

	probe->kp.pre_handler = pre ?: count_pre;
	probe->kp.post_handler = post;
	return probe;
}

struct probe *new_kretprobe(const void *place, kretprobe_handler_t entry, kretprobe_handler_t ret)
{
	struct probe *probe = new_probe(place, &kretprobes);

	probe->rp.entry_handler = entry ?: count_entry;
	probe->rp.handler = ret ?: count_return;
	return probe;
}

struct probe *new_jprobe(const void *place, void *handler)
{
	struct probe *probe = new_probe(place, &jprobes);

	probe->jp.entry = JPROBE_ENTRY(handler);
	return probe;
}

static bool is_on(const struct probe *probe, const struct list_head *kind)
{
	struct probe *other;

	list_for_each_entry(other, kind, list)
		if (other == probe)
			return true;
	return false;
}

int register_probe(struct probe *probe)
{
	if (is_on(probe, &kretprobes))
		return register_kretprobe(&probe->rp);
	if (is_on(probe, &jprobes))
		return register_jprobe(&probe->jp);
	return register_kprobe(&probe->kp);
}

static bool is_armed(struct probe *probe, enum arming way)
{
	bool text, flags;

	if (way == AS_JUMP && !ARCH_JUMPS_ANYWHERE &&
	    !(probe->kp.flags & KPROBE_FLAG_ON_FUNC_ENTRY))
		way = AS_BREAKPOINT;
	wait_for_kprobe_optimizer();
	text = arch_is_armed_as(probe->kp.addr, way);
	flags = kprobe_optimized(&probe->kp) == (way == AS_JUMP);
	flags &= kprobe_ftrace(&probe->kp) == (way == AS_FTRACE);
	if (text && flags)
		return true;
	FAIL("the probe at %pS is not armed in way %d: its flags are %#x, and its text is %s",
	     probe->kp.addr, way, probe->kp.flags, text ? "right" : "wrong");
	return false;
}

bool expect_armed(struct probe *probe, enum arming way)
{
	return EXPECT(is_armed(probe, way));
}

struct probe *arm(struct probe *probe)
{
	int err = register_probe(probe);

	if (err)
		FAIL("registering at %pS gives %d", probe->kp.addr, err);
	else
		is_armed(probe, arming);
	return probe;
}

void *code_of(const void *function)
{
	return PTR_ALIGN_DOWN(dereference_function_descriptor((void *)function),
			      ARCH_POINTER_BITS + 1);
}

int prepare_all_of(const void *function, kprobe_pre_handler_t pre, kprobe_post_handler_t post,
		   struct probe **first)
{
	unsigned int size = size_of(function);
	int count = 0;

	for (unsigned int offset = 0; offset < size; offset++) {
		struct probe *probe = new_kprobe(function, pre, post);

		probe->kp.offset = offset;
		probe->kp.flags = KPROBE_FLAG_DISABLED;
		probe->is_prepared = !register_probe(probe);
		if (probe->is_prepared && !count++ && first)
			*first = probe;
	}
	return count;
}

void enable_prepared(void)
{
	struct probe *probe;

	list_for_each_entry_reverse(probe, &kprobes, list) {
		if (probe->is_prepared)
			EXPECT_EQ(enable_kprobe(&probe->kp), 0);
		probe->is_prepared = false;
	}
	wait_for_kprobe_optimizer();
}

int probe_all_of(const void *function, kprobe_pre_handler_t pre, kprobe_post_handler_t post,
		 struct probe **first)
{
	int count = prepare_all_of(function, pre, post, first);

	enable_prepared();
	return count;
}

unsigned int size_of(const void *function)
{
	char name[KSYM_SYMBOL_LEN];
	unsigned int size;

	sprint_symbol(name, (unsigned long)code_of(function));
	return sscanf(strchrnul(name, '/'), "/%x", &size) == 1 ? size : 0;
}

bool is_in(unsigned long addr, const void *function)
{
	return addr - (unsigned long)code_of(function) < size_of(function);
}

int set_optimization(bool on)
{
	struct file *file;
	loff_t pos = 0;
	ssize_t written;

	if (!IS_ENABLED(CONFIG_OPTPROBES))
		return 0;
	file = filp_open("/proc/sys/debug/kprobes-optimization", O_WRONLY, 0);
	if (IS_ERR(file))
		return PTR_ERR(file);
	written = kernel_write(file, on ? "1" : "0", 1, &pos);
	filp_close(file, NULL);
	return written < 0 ? written : 0;
}

static int thread_main(void *data)
{
	struct thread *thread = data;

	while (!kthread_should_stop() && thread->step(thread->arg))
		cond_resched();
	return 0;
}

struct task_struct *spawn_thread(bool (*step)(void *), void *arg, int cpu)
{
	struct thread *thread = kzalloc(sizeof(*thread), GFP_KERNEL | __GFP_NOFAIL);
	struct task_struct *task;

	thread->step = step;
	thread->arg = arg;
	task = kthread_create(thread_main, thread, "kprobes_test");
	if (IS_ERR(task)) {
		FAIL("cannot start a thread");
		kfree(thread);
		return NULL;
	}
	thread->task = get_task_struct(task);
	list_add_tail(&thread->list, &threads);
	if (cpu >= 0)
		kthread_bind(task, cpu);
	wake_up_process(task);
	return task;
}

void stop_threads(void)
{
	struct thread *thread, *next;

	list_for_each_entry_safe(thread, next, &threads, list) {
		kthread_stop(thread->task);
		put_task_struct(thread->task);
		list_del(&thread->list);
		kfree(thread);
	}
}

bool have_two_cpus(void)
{
	if (cpu_online(0) && nr_cpu_ids > 1 && cpu_online(1))
		return true;
	skip("there is only one CPU");
	return false;
}

void run_on_cpu(int cpu, long (*fn)(void *), void *arg)
{
	work_on_cpu(cpu, fn, arg);
}

void log_event(char letter)
{
	size_t len = strlen(events);

	if (len < sizeof(events) - 1)
		events[len] = letter;
}

void expect_events(const char *file, int line, const char *want)
{
	if (!expect_equal(file, line, "the order", !strcmp(events, want), true))
		fail_at(file, line, "it is \"%s\", not \"%s\"", events, want);
	memset(events, 0, sizeof(events));
}

int count_log_lines(const char *text, const char *also)
{
	struct kmsg_dump_iter iter = log_start;
	int count = 0;
	size_t len;

	while (kmsg_dump_get_line(&iter, false, log_line, sizeof(log_line) - 1, &len)) {
		log_line[len] = '\0';
		count += strstr(log_line, text) && strstr(log_line, also);
	}
	return count;
}

void begin_test(void)
{
	memset(events, 0, sizeof(events));
	kmsg_dump_rewind(&log_start);
	log_start.cur_seq = log_start.next_seq;
}

static void free_probes(struct list_head *kind)
{
	struct probe *probe, *next;

	list_for_each_entry_safe(probe, next, kind, list) {
		unregister_kprobe(&probe->kp);
		kfree(probe);
	}
	INIT_LIST_HEAD(kind);
}

void end_test(void)
{
	stop_threads();
	free_probes(&kprobes);
	free_probes(&jprobes);
	free_probes(&kretprobes);
}
