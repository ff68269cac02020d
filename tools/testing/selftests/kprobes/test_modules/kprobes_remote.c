// SPDX-License-Identifier: GPL-2.0
/*
 * Probes that count, for tests in user space. Each line written to
 * /sys/kernel/debug/kprobes_remote is a command for the probe numbered N:
 *
 *	k|r|j N NAME OFFSET FLAGS	register a probe of that kind
 *	p N NAME OFFSET FLAGS		register a kprobe that counts in a post handler
 *	g N NAME OFFSET FLAGS		register a kprobe that goes to the address of probe 0
 *	v N NAME OFFSET FLAGS		register a kprobe that makes its function return -EDOM
 *	l N NAME OFFSET FLAGS		register a kprobe when the next module is coming
 *	a|u|e|d N			register again as it is, unregister, enable, disable
 *	z N				zero its count of hits
 *	c N				call remote_function_N()
 *	s N				call remote_sleeper(), which waits for a signal
 *	m N LIMIT			register again with that maxactive
 *	n N				have its handler call remote_function_N() too
 *	w N				have its handler take a millisecond
 *	q N				fail unless the scheduler's clock is finer than a tick
 *	f N				fail unless it can fire
 *	o N				have its next handler oops
 *
 * In a NAME, ~ stands for a line end and ^ for a space.
 *
 * Reading gives a line per probe: its hits, misses, flags and address, the result
 * of an "l" command, and the first bytes of remote_function_N().
 */
#include <linux/debugfs.h>
#include <linux/delay.h>
#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/sched/clock.h>
#include <linux/sched/signal.h>
#include <linux/seq_file.h>

#include "remote.h"
#include "traits.h"

#define NR_PROBES	4

struct kprobe kprobes_remote_spare;
EXPORT_SYMBOL_GPL(kprobes_remote_spare);

bool kprobes_remote_lingered;
EXPORT_SYMBOL_GPL(kprobes_remote_lingered);
module_param_named(lingered, kprobes_remote_lingered, bool, 0444);
MODULE_PARM_DESC(lingered, "Whether the handler of kprobes_careless has come to its end");

static struct remote {
	union {
		struct kprobe kp;
		struct kretprobe rp;
#ifdef JPROBE_ENTRY
		struct jprobe jp;
#endif
	};
	char kind;
	bool registered, nests, oopses, dawdles;
	int late_result;
	atomic_t hits;
	char name[128];
} remotes[NR_PROBES];

static struct dentry *file;
static int *nowhere = (int *)ARCH_UNREADABLE;

#define FUNCTION(n)							\
static noinline notrace void remote_function_##n(void)			\
{									\
	asm volatile(".rept 8 + " #n "\n\tnop\n\t.endr" : : : "memory");	\
}

FUNCTION(0)
FUNCTION(1)
FUNCTION(2)

/* On a kernel with ftrace, the last one's entry belongs to it, or comes after its call. */
static noinline void remote_function_3(void)
{
	asm volatile(".rept 32\n\tnop\n\t.endr" : : : "memory");
}

static void (*const functions[NR_PROBES])(void) = {
	remote_function_0, remote_function_1, remote_function_2, remote_function_3,
};

static noinline __noclone notrace void remote_sleeper(void)
{
	asm volatile(".rept 8\n\tnop\n\t.endr" : : : "memory");
	while (!signal_pending(current))
		schedule_timeout_interruptible(MAX_SCHEDULE_TIMEOUT);
}

static int on_hit(struct kprobe *p, struct pt_regs *regs)
{
	struct remote *remote = container_of(p, struct remote, kp);

	atomic_inc(&remote->hits);
	if (remote->oopses) {
		remote->oopses = false;
		return READ_ONCE(*READ_ONCE(nowhere));
	}
	if (remote->dawdles)
		mdelay(1);
	if (remote->nests)
		functions[remote - remotes]();
	return 0;
}

static void on_step(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	on_hit(p, regs);
}

static int go_to_first(struct kprobe *p, struct pt_regs *regs)
{
	instruction_pointer_set(regs, (unsigned long)remotes[0].kp.addr);
	ARCH_ENTER_KERNEL(regs);
	return 1;
}

static int on_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	return on_hit(&get_kretprobe(ri)->kp, regs);
}

#ifdef JPROBE_ENTRY
static void on_entry(void)
{
	on_hit(kprobe_running(), NULL);
	jprobe_return();
}
#endif

#ifdef CONFIG_KPROBES_BACKEND
static int return_early(struct kprobe *p, struct pt_regs *regs)
{
	return kprobe_return_early(regs, -EDOM);
}
#endif

static int attach(struct remote *remote)
{
	int err = -EINVAL;

	if (remote->kind == 'k' || remote->kind == 'g') {
		remote->kp.pre_handler = remote->kind == 'k' ? on_hit : go_to_first;
		err = register_kprobe(&remote->kp);
	} else if (remote->kind == 'p') {
		remote->kp.post_handler = on_step;
		err = register_kprobe(&remote->kp);
	} else if (remote->kind == 'r') {
		remote->rp.handler = on_return;
		err = register_kretprobe(&remote->rp);
#ifdef JPROBE_ENTRY
	} else if (remote->kind == 'j') {
		remote->jp.entry = on_entry;
		err = register_jprobe(&remote->jp);
#endif
#ifdef CONFIG_KPROBES_BACKEND
	} else if (remote->kind == 'v') {
		remote->kp.pre_handler = return_early;
		err = register_kprobe(&remote->kp);
#endif
	}
	remote->registered |= !err;
	return err;
}

static void detach(struct remote *remote)
{
	if (remote->registered && remote->kind == 'r')
		unregister_kretprobe(&remote->rp);
	else if (remote->registered)
		unregister_kprobe(&remote->kp);
	remote->registered = false;
}

static int module_coming(struct notifier_block *block, unsigned long state, void *mod)
{
	for (int i = 0; i < NR_PROBES; i++) {
		if (state == MODULE_STATE_COMING && remotes[i].kind == 'l') {
			remotes[i].kind = 'k';
			remotes[i].late_result = attach(&remotes[i]);
		}
	}
	return NOTIFY_DONE;
}

/* As early as kprobe_events. */
static struct notifier_block notifier = { .notifier_call = module_coming, .priority = 2 };

static bool clock_is_fine(void)
{
	for (int i = 0; i < 100; i++) {
		u64 start = local_clock(), passed;

		udelay(5);
		passed = local_clock() - start;
		if (passed && passed < TICK_NSEC / 2)
			return true;
	}
	return false;
}

static int run(const char *line)
{
	struct remote *remote;
	unsigned int n;
	char verb;

	if (sscanf(line, "%c %u", &verb, &n) != 2 || n >= NR_PROBES)
		return -EINVAL;
	remote = &remotes[n];

	switch (verb) {
	case 'a':
		return attach(remote);
	case 'u':
		detach(remote);
		return 0;
	case 'e':
		return enable_kprobe(&remote->kp);
	case 'd':
		return disable_kprobe(&remote->kp);
	case 'z':
		atomic_set(&remote->hits, 0);
		return 0;
	case 'c':
		functions[n]();
		return 0;
	case 's':
		remote_sleeper();
		return 0;
	case 'm':
		detach(remote);
		if (sscanf(line, "m %*u %d", &remote->rp.maxactive) != 1)
			return -EINVAL;
		return attach(remote);
	case 'n':
		remote->nests = true;
		return 0;
	case 'w':
		remote->dawdles = true;
		return 0;
#ifdef CONFIG_KPROBES_BACKEND
	case 'f':
		return kprobe_can_fire(&remote->kp) ? 0 : -EAGAIN;
#endif
	case 'q':
		return clock_is_fine() ? 0 : -ERANGE;
	case 'o':
		remote->oopses = true;
		return 0;
	}

	detach(remote);
	memset(remote, 0, sizeof(*remote));
	if (sscanf(line, "%c %*u %127s %u %u", &remote->kind, remote->name, &remote->kp.offset,
		   &remote->kp.flags) != 4)
		return -EINVAL;
	remote->kp.symbol_name = strreplace(strreplace(remote->name, '~', '\n'), '^', ' ');
	return verb == 'l' ? 0 : attach(remote);
}

static ssize_t remote_write(struct file *file, const char __user *buf, size_t count, loff_t *pos)
{
	char line[160] = "";

	if (count >= sizeof(line) || copy_from_user(line, buf, count))
		return -EINVAL;
	return run(line) ?: count;
}

static int remote_show(struct seq_file *m, void *unused)
{
#ifdef CONFIG_KPROBES_BACKEND
	wait_for_kprobe_optimizer();
#endif
	for (int i = 0; i < NR_PROBES; i++) {
		struct remote *remote = &remotes[i];
		void *code = dereference_function_descriptor((void *)functions[i]);
		unsigned long missed = remote->kp.nmissed;

		if (remote->kind == 'r')
			missed += remote->rp.nmissed;
		seq_printf(m, "%d %lu %u %lx %d %*phN\n", atomic_read(&remote->hits), missed,
			   remote->kp.flags, (unsigned long)remote->kp.addr, remote->late_result,
			   i == 3 ? 32 : 16, PTR_ALIGN_DOWN(code, 2));
	}
	return 0;
}
DEFINE_SHOW_STORE_ATTRIBUTE(remote);

static int __init remote_init(void)
{
	int err = register_module_notifier(&notifier);

	if (!err)
		file = debugfs_create_file(KBUILD_MODNAME, 0600, NULL, NULL, &remote_fops);
	return err;
}
module_init(remote_init);

static void __exit remote_exit(void)
{
	debugfs_remove(file);
	unregister_module_notifier(&notifier);
	for (int i = 0; i < NR_PROBES; i++)
		detach(&remotes[i]);
}
module_exit(remote_exit);

MODULE_DESCRIPTION("Probes that the kprobes tests control from user space");
MODULE_LICENSE("GPL");
