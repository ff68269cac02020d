// SPDX-License-Identifier: GPL-2.0
/*
 * What the handlers of a user-space probe can learn about a call: its arguments, and its data.
 *
 * A task keeps the data of its pending calls in a list that no other touches. A call is known
 * by its probe and by the stack pointer at its entry. As in uprobes, a call is over once the
 * stack has been unwound past it, which is how one that was left by longjmp() is found out.
 */
#include <linux/compat.h>
#include <linux/export.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <linux/uprobes.h>
#include <linux/xarray.h>

#include "kinds.h"

struct kuserprobe_call {
	struct list_head list;
	unsigned long id;		/* of the probe, which may have gone */
	unsigned long sp;
	char data[] __aligned(8);
};

struct kuserprobe_task {
	struct list_head calls;			/* the newest first */
	struct kuserprobe_call *running;	/* whose handler is running */
};

/* Holds a task's record from its first call with data until it exits. */
static DEFINE_XARRAY(kuserprobe_tasks);

/* The pid would not do, as it can change in exec. A task may be smaller than its type. */
#define KUSERPROBE_TASK_INDEX	((unsigned long)current / __alignof__(*current))

static struct kuserprobe_task *kuserprobe_find_task(void)
{
	return xa_load(&kuserprobe_tasks, KUSERPROBE_TASK_INDEX);
}

static struct kuserprobe_task *kuserprobe_add_task(void)
{
	struct kuserprobe_task *task = kzalloc(sizeof(*task), GFP_KERNEL_ACCOUNT);

	if (!task)
		return NULL;
	INIT_LIST_HEAD(&task->calls);
	if (xa_is_err(xa_store(&kuserprobe_tasks, KUSERPROBE_TASK_INDEX, task, GFP_KERNEL))) {
		kfree(task);
		return NULL;
	}
	return task;
}

static void kuserprobe_free_call(struct kuserprobe_call *call)
{
	list_del(&call->list);
	kfree(call);
}

/*
 * Frees the calls that are over, as the probe @id enters one at @sp. Another of its own with
 * the same stack pointer may have led here by tail calls, but only if uprobes still hooks it.
 */
static void kuserprobe_prune_calls(struct kuserprobe_task *task, unsigned long id, unsigned long sp)
{
	struct kuserprobe_call *call, *next;
	struct return_instance *ri;
	int hooked = 0;

	for (ri = current->utask->return_instances; ri; ri = ri->next)
		hooked += ri->stack == sp;
	list_for_each_entry_safe(call, next, &task->calls, list)
		if (call->sp < sp || (call->sp == sp && call->id == id && hooked-- <= 0))
			kuserprobe_free_call(call);
}

/* Makes the data for an entry handler of the probe @id. Returns false if there is no memory. */
bool kuserprobe_begin_call(unsigned long id, size_t size, struct pt_regs *regs)
{
	struct kuserprobe_task *task = kuserprobe_find_task() ?: kuserprobe_add_task();
	struct kuserprobe_call *call;

	if (!task)
		return false;
	kuserprobe_prune_calls(task, id, user_stack_pointer(regs));
	call = kzalloc(struct_size(call, data, size), GFP_KERNEL_ACCOUNT);
	if (!call)
		return false;
	call->id = id;
	call->sp = user_stack_pointer(regs);
	list_add(&call->list, &task->calls);
	task->running = call;
	return true;
}

/* Finds the data for a return handler: that of the outermost call which the return has left. */
bool kuserprobe_resume_call(unsigned long id, struct pt_regs *regs)
{
	/* Where a return pops its address, a call with this stack pointer is the caller. */
	unsigned long limit = user_stack_pointer(regs) - !KPROBE_LINK_REGS;
	struct kuserprobe_task *task = kuserprobe_find_task();
	struct kuserprobe_call *call;

	if (!task)
		return false;
	list_for_each_entry(call, &task->calls, list)
		if (call->id == id && call->sp <= limit &&
		    (!task->running || call->sp > task->running->sp))
			task->running = call;
	return task->running;
}

/* Follows the handler for which one of the two above has returned true. */
void kuserprobe_leave_call(bool returned)
{
	struct kuserprobe_task *task = kuserprobe_find_task();

	if (returned)
		kuserprobe_free_call(task->running);
	task->running = NULL;
}

/**
 * kuserprobe_exit_task() - free the data of the current task's calls, as it starts to exit
 */
void kuserprobe_exit_task(void)
{
	struct kuserprobe_task *task = kuserprobe_find_task();
	struct kuserprobe_call *call, *next;

	if (!task)
		return;
	xa_erase(&kuserprobe_tasks, KUSERPROBE_TASK_INDEX);
	list_for_each_entry_safe(call, next, &task->calls, list)
		kuserprobe_free_call(call);
	kfree(task);
}

/**
 * kuserprobe_data() - get the data of the call that a user-space probe's handler is for
 *
 * Context: a handler of a user-space probe.
 * Return: &kuserprobe.data_size bytes, which are zeros at the entry; or NULL if that is 0.
 */
void *kuserprobe_data(void)
{
	struct kuserprobe_task *task = kuserprobe_find_task();

	return task && task->running ? task->running->data : NULL;
}
EXPORT_SYMBOL_GPL(kuserprobe_data);

/**
 * kuserprobe_argument() - read an argument of a function in a user program
 * @regs: the registers at the function's entry
 * @n: which argument, from 0 on. Each before it must be an integer or a pointer of one word.
 *
 * It follows the ABI of the program, which may be a 32-bit one under a 64-bit kernel.
 *
 * Context: the entry handler of a user-space probe. It may sleep.
 * Return: the argument, zero-extended; or 0 if it is on the stack and cannot be read.
 */
unsigned long kuserprobe_argument(struct pt_regs *regs, unsigned int n)
{
	struct kuserprobe_abi abi = arch_kuserprobe_abi(regs);
	void __user *on_stack = (void __user *)(abi.stack + (n - abi.nr_regs) * abi.word_size);
	unsigned long wide;
	u32 narrow;

	if (n < abi.nr_regs) {
		wide = regs_get_kernel_argument(regs, n);
		return abi.word_size == sizeof(wide) ? wide : (u32)wide;
	}
	if (abi.word_size == sizeof(wide))
		return copy_from_user(&wide, on_stack, sizeof(wide)) ? 0 : wide;
	return copy_from_user(&narrow, on_stack, sizeof(narrow)) ? 0 : narrow;
}
EXPORT_SYMBOL_GPL(kuserprobe_argument);
