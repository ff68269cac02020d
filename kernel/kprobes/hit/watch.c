// SPDX-License-Identifier: GPL-2.0
/* The hit of a watchpoint probe. */
#include <linux/perf_event.h>
#include <linux/uaccess.h>

#include "hit.h"

int __kprobes kwatchprobe_read(const struct kwatchprobe_variable *variable, unsigned long *value)
{
	unsigned int unread = sizeof(*value) - variable->len;
	unsigned long bytes = 0;
	void *addr = (void *)READ_ONCE(variable->addr);
	int err = copy_from_kernel_nofault(&bytes, addr, variable->len);

	*value = IS_ENABLED(CONFIG_CPU_BIG_ENDIAN) ? bytes >> BITS_PER_BYTE * unread : bytes;
	return err;
}

/* Perf calls this after the access, with interrupts and this CPU's watchpoints off. */
void __kprobes kwatchprobe_hit(struct perf_event *event, struct perf_sample_data *sample,
			       struct pt_regs *regs)
{
	struct kprobe_context *context = kprobe_this_context();
	struct kwatchprobe_variable *variable = event->overflow_handler_context;
	struct kwatchprobe *wp = container_of(variable->link->kp, struct kwatchprobe, kp);
	unsigned long ip = instruction_pointer(regs), shown_ip = ip;
	unsigned long sp = kernel_stack_pointer(regs), shown_sp = sp;
	kwatchprobe_handler_t handler;
	unsigned long value, last;
	unsigned int begun;
	u64 start;

	if (!kprobe_link_is_accepted(variable->link))
		return;
	/* The probe has been moved, and this CPU has yet to follow. */
	if (event->attr.bp_addr != READ_ONCE(variable->addr))
		return;
	if (kprobe_running())
		return kprobe_count_miss(&wp->kp);

	begun = kprobe_begin_handlers(context, &kprobe_placeholder, regs, 0);
	kwatchprobe_read(variable, &value);
	last = xchg(&variable->last, value);

	/* An instruction that has a probe runs from a slot. */
	if (kprobe_unwind(&shown_ip, &shown_sp))
		arch_kprobe_set_ip(regs, shown_ip);
	raw_cpu_write(kprobe_current.probe, &wp->kp);
	handler = READ_ONCE(wp->handler);
	start = kprobe_profile_begin();
	if (handler) {
		handler(wp, regs, value, last);
		kprobe_after_handler();
	}
	kprobe_profile_end(variable->link, start, 1);
	arch_kprobe_set_ip(regs, ip);
	arch_kprobe_set_sp(regs, sp);
	kprobe_end_handlers(context, begun, false);
}
