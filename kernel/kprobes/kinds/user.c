// SPDX-License-Identifier: GPL-2.0
/*
 * User-space probes, on uprobes. A probe is a consumer from registering on, and its
 * filter says which processes get the breakpoint.
 *
 * Uprobes calls all consumers at a breakpoint that any of them wants, and a child
 * inherits its parent's. So each hit checks again whether it is for this probe.
 */
#include <linux/cleanup.h>
#include <linux/elf.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/namei.h>
#include <linux/pid.h>
#include <linux/sched/signal.h>
#include <linux/seq_buf.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>
#include <linux/uaccess.h>
#include <linux/uprobes.h>

#include "../symbols/elf.h"
#include "kinds.h"

struct kuserprobe_event {
	struct kprobe_event probe;
	struct path path;
	struct pid *process;		/* NULL for all */
	size_t data_size;
	char *why;			/* it was refused, if that names other functions */
	struct uprobe *uprobe;
	struct uprobe_consumer consumer;
};

#define kuserprobe_event_of(l)	container_of(l, struct kuserprobe_event, probe.link)

static struct kuserprobe *kuserprobe_owner_of(const struct kuserprobe_event *user)
{
	return container_of(user->probe.link.kp, struct kuserprobe, kp);
}

static bool kuserprobe_wants_mm(struct uprobe_consumer *consumer, struct mm_struct *mm)
{
	struct kuserprobe_event *user = container_of(consumer, struct kuserprobe_event, consumer);
	struct task_struct *leader, *thread;

	if (!READ_ONCE(user->probe.armed))
		return false;
	if (!user->process)
		return true;

	/* The leader has no mm once it has exited. */
	guard(rcu)();
	leader = pid_task(user->process, PIDTYPE_TGID);
	if (leader)
		for_each_thread(leader, thread)
			if (READ_ONCE(thread->mm) == mm)
				return true;
	return false;
}

static bool kuserprobe_wants_current(const struct kuserprobe_event *user)
{
	return !user->process || user->process == task_tgid(current);
}

/* A call that has no data runs neither handler, and counts as missed when it returns. */
static void kuserprobe_run(struct kuserprobe_event *user, struct pt_regs *regs, bool returning)
{
	struct kuserprobe *up = kuserprobe_owner_of(user);
	kuserprobe_handler_t handler = READ_ONCE(*(returning ? &up->return_handler :
							       &up->entry_handler));
	const struct kprobe_link *link = &user->probe.link;
	u64 start;

	if (user->data_size &&
	    !(returning ? kuserprobe_resume_call(link->account.id, regs) :
			  kuserprobe_begin_call(link->account.id, user->data_size, regs))) {
		if (returning)
			kprobe_count_miss(&up->kp);
		return;
	}

	/* The handler may sleep, and wake on another CPU. */
	start = static_branch_unlikely(&kprobes_counting) ? ktime_get_ns() : 0;
	if (handler)
		handler(up, regs);
	if (start)
		kprobe_add_to_tally(link, !returning, ktime_get_ns() - start);
	if (user->data_size)
		kuserprobe_leave_call(returning);
}

/* Uprobes calls the return handler only for those calls for which this returns 0. */
static int kuserprobe_on_entry(struct uprobe_consumer *consumer, struct pt_regs *regs, u64 *data)
{
	struct kuserprobe_event *user = container_of(consumer, struct kuserprobe_event, consumer);

	if (!kuserprobe_wants_current(user))
		return UPROBE_HANDLER_REMOVE;
	if (!kprobe_link_is_accepted(&user->probe.link) || !READ_ONCE(user->probe.armed))
		return UPROBE_HANDLER_IGNORE;
	if (consumer->ret_handler && current->utask->depth >= MAX_URETPROBE_DEPTH) {
		kprobe_count_miss(user->probe.link.kp);
		return UPROBE_HANDLER_IGNORE;
	}

	kuserprobe_run(user, regs, false);
	return 0;
}

static int kuserprobe_on_return(struct uprobe_consumer *consumer, unsigned long function,
				struct pt_regs *regs, u64 *data)
{
	struct kuserprobe_event *user = container_of(consumer, struct kuserprobe_event, consumer);

	if (kprobe_link_is_accepted(&user->probe.link) && kuserprobe_wants_current(user))
		kuserprobe_run(user, regs, true);
	return 0;
}

struct open_elf {
	struct kprobe_elf elf;
	struct file *file;
	struct kprobe_nearest nearest;
};

static void kuserprobe_offer_name(struct kprobe_elf *elf, const char *name)
{
	kprobe_nearest_offer(&container_of(elf, struct open_elf, elf)->nearest, NULL, name);
}

/* The file is open only now, so its near names cannot wait until the reason is read. */
static int kuserprobe_refuse_place(struct kuserprobe_event *user, const struct open_elf *open,
				   struct kprobe_place *place, int err)
{
	DECLARE_SEQ_BUF(why, KPROBE_REASON_LEN);

	seq_buf_puts(&why, open->elf.why);
	kprobe_nearest_put(&why, &open->nearest);
	user->why = kstrdup(seq_buf_str(&why), GFP_KERNEL);
	return kprobe_refuse(place, err, user->why ?: open->elf.why);
}

static int kuserprobe_read_elf(struct kprobe_elf *elf, void *buf, size_t len, u64 start)
{
	loff_t pos = start;
	ssize_t got;

	cond_resched();
	if (fatal_signal_pending(current))
		return -EINTR;
	got = kernel_read(container_of(elf, struct open_elf, elf)->file, buf, len, &pos);
	if (got < 0)
		return got;
	return got == len ? 0 : -EIO;
}

static int kuserprobe_find_in_file(struct kuserprobe_event *user, const char *name,
				   struct kprobe_place *place)
{
	struct file *file __free(fput) = NULL;
	struct open_elf *open __free(kfree) = NULL;
	u64 pos;
	int err;

	/* Opening a device or a pipe would do more than that. */
	if (!d_is_reg(user->path.dentry))
		return kprobe_refuse(place, -EINVAL, "this is not a regular file");
	file = dentry_open(&user->path, O_RDONLY | O_LARGEFILE | O_NONBLOCK, current_cred());
	if (IS_ERR(file))
		return kprobe_refuse(place, PTR_ERR(file), "the file cannot be opened");
	if (!can_mmap_file(file) || !file->f_op->read_iter)
		return kprobe_refuse(place, -EINVAL, "a program cannot run from this file");

	open = kzalloc_obj(*open);
	if (!open)
		return -ENOMEM;
	open->file = file;
	open->elf.read = kuserprobe_read_elf;
	open->elf.size = i_size_read(file_inode(file));
	open->elf.machine = ELF_ARCH;
	open->elf.offer = kuserprobe_offer_name;
	kprobe_nearest_begin(&open->nearest, name ?: "");
	err = kprobe_elf_find(&open->elf, name, user->probe.offset, &pos);
	if (err)
		return kuserprobe_refuse_place(user, open, place, err);
	if (pos > ULONG_MAX)
		return kprobe_refuse(place, -EINVAL, "this place is not in the file's code");
	user->probe.addr = pos;
	return 0;
}

static int kuserprobe_copy_name(const char **copy, const char *name, struct kprobe_place *place)
{
	char *bytes __free(kfree) = kmalloc(PATH_MAX + 1, GFP_KERNEL);
	long size;

	if (!bytes)
		return -ENOMEM;
	size = strncpy_from_kernel_nofault(bytes, name, PATH_MAX + 1);
	if (size < 0 || !*bytes)
		return kprobe_refuse(place, -EINVAL,
				     "path or symbol_name is empty, or is not a string");
	if (size > PATH_MAX)
		return kprobe_refuse(place, -ENAMETOOLONG,
				     "path or symbol_name is longer than PATH_MAX");
	*copy = kstrdup(bytes, GFP_KERNEL);
	return *copy ? 0 : -ENOMEM;
}

/* A place without a symbol is shown as the path and an offset. */
static int kuserprobe_copy_names(struct kprobe_event *probe, const struct kuserprobe *up,
				 struct kprobe_place *place)
{
	probe->offset = up->kp.offset;
	if (!up->path)
		return kprobe_refuse(place, -EINVAL, "path is not set");
	if (!up->kp.symbol_name)
		return kuserprobe_copy_name(&probe->symbol, up->path, place);
	return kuserprobe_copy_name(&probe->file, up->path, place) ?:
	       kuserprobe_copy_name(&probe->symbol, up->kp.symbol_name, place);
}

static struct pid *kuserprobe_get_process(pid_t pid)
{
	struct task_struct *task;

	guard(rcu)();
	task = find_task_by_vpid(pid);
	return task ? get_task_pid(task, PIDTYPE_TGID) : NULL;
}

static int kuserprobe_uprobes_refuses(struct kprobe_place *place, int err)
{
	switch (err) {
	case -ENOMEM:
	case -EIO:
	case -EFAULT:
	case -EINTR:
	case -EBUSY:
	case -EAGAIN:
		return kprobe_refuse(place, err,
				     "uprobes cannot read the file, or write to a process's copy");
	}
	/* The architectures have various errnos for this, and not all are fit for user space. */
	return kprobe_refuse(place, -EINVAL, "uprobes cannot fetch or step this instruction");
}

static int kuserprobe_open(struct kuserprobe_event *user, struct kprobe_place *place)
{
	struct kprobe_event *probe = &user->probe;
	const struct kuserprobe *up = kuserprobe_owner_of(user);
	struct uprobe *uprobe;
	struct path path;
	int err;

	err = kuserprobe_copy_names(probe, up, place);
	if (err)
		return err;
	if (up->kp.addr)
		return kprobe_refuse(place, -EINVAL,
				     "addr is set, but the place is a name or an offset");
	if (up->return_handler && probe->file && probe->offset)
		return kprobe_refuse(place, -EINVAL,
				     "a return handler must be at a function's entry");
	user->data_size = up->data_size;
	if (user->data_size > KRETPROBE_MAX_DATA_SIZE)
		return kprobe_refuse(place, -E2BIG, KPROBE_TOO_MUCH_DATA);
	if (user->data_size && !up->return_handler)
		return kprobe_refuse(place, -EINVAL,
				     "data_size is set, but there is no return handler");
	if (up->pid) {
		user->process = kuserprobe_get_process(up->pid);
		if (!user->process)
			return kprobe_refuse(place, -ESRCH, "no process has this pid");
	}

	err = kern_path(probe->file ?: probe->symbol, LOOKUP_FOLLOW, &path);
	if (err)
		return kprobe_refuse(place, err, "the path leads to no file");
	user->path = path;
	err = kuserprobe_find_in_file(user, probe->file ? probe->symbol : NULL, place);
	if (err)
		return err;
	if (!IS_ALIGNED(probe->addr, UPROBE_SWBP_INSN_SIZE))
		return kprobe_refuse(place, -EINVAL, "no instruction can start at this offset");

	user->consumer.handler = kuserprobe_on_entry;
	user->consumer.ret_handler = up->return_handler ? kuserprobe_on_return : NULL;
	user->consumer.filter = kuserprobe_wants_mm;
	uprobe = uprobe_register(d_real_inode(path.dentry), probe->addr, 0, &user->consumer);
	if (IS_ERR(uprobe))
		return kuserprobe_uprobes_refuses(place, PTR_ERR(uprobe));
	user->uprobe = uprobe;
	return 0;
}

static void kuserprobe_handlers(const struct kprobe *p, const void **handlers)
{
	handlers[0] = container_of(p, struct kuserprobe, kp)->entry_handler;
	handlers[1] = container_of(p, struct kuserprobe, kp)->return_handler;
}

static int kuserprobe_find(struct kprobe_link *link, struct kprobe_place *place)
{
	int err = kuserprobe_open(kuserprobe_event_of(link), place);

	kprobe_event_place(kprobe_event_of(link), place);
	return err;
}

static int kuserprobe_attach(struct kprobe_link *link, struct kprobe_place *place)
{
	kprobe_event_add(kprobe_event_of(link));
	kprobe_event_place(kprobe_event_of(link), place);
	return 0;
}

static int kuserprobe_update(struct kprobe_link *link, struct kprobe_place *place)
{
	struct kuserprobe_event *user = kuserprobe_event_of(link);
	int err;

	if (!kprobe_event_rearm(&user->probe))
		return 0;
	err = uprobe_apply(user->uprobe, &user->consumer, user->probe.armed);
	/* A breakpoint that cannot be taken out only costs time. */
	if (!err || !user->probe.armed)
		return 0;

	WRITE_ONCE(user->probe.armed, false);
	uprobe_apply(user->uprobe, &user->consumer, false);
	return kuserprobe_uprobes_refuses(place, err);
}

static void kuserprobe_detach(struct kprobe_link *link)
{
	struct kuserprobe_event *user = kuserprobe_event_of(link);

	kprobe_event_remove(&user->probe);
	if (user->uprobe)
		uprobe_unregister_nosync(user->uprobe, &user->consumer);
}

static void kuserprobe_destroy(struct kprobe_link *link)
{
	struct kuserprobe_event *user = kuserprobe_event_of(link);

	put_pid(user->process);
	path_put(&user->path);
	kfree(user->why);
	kprobe_event_destroy(link);
}

static void kuserprobe_stats(const struct kprobe_link *link, struct kprobe_stats *stats)
{
	if (kprobe_event_of(link)->armed)
		stats->armed = "uprobe";
}

const struct kprobe_kind kuserprobe_kind = {
	.letter = 'u',
	.engine = &kprobe_event_engine,
	.size = sizeof(struct kuserprobe_event),
	.handlers = kuserprobe_handlers,
	.find = kuserprobe_find,
	.attach = kuserprobe_attach,
	.update = kuserprobe_update,
	.detach = kuserprobe_detach,
	.wait = uprobe_unregister_sync,
	.destroy = kuserprobe_destroy,
	.stats = kuserprobe_stats,
};
