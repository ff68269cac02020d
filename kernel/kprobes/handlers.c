// SPDX-License-Identifier: GPL-2.0
/* The code that a user's probe points to. */
#include <linux/kernel.h>

#include "internal.h"

/* Stores the addresses of the probe's handlers, the main one first. Returns how many it has. */
unsigned int __kprobes kprobe_list_handlers(const struct kprobe *p, enum kprobe_kind kind,
					    unsigned long *handlers)
{
	const void *all[KPROBE_MAX_HANDLERS] = { NULL, NULL, p->fault_handler, p->break_handler };
	unsigned int count = 0;

	switch (kind) {
	case KPROBE_PLAIN:
		all[0] = p->pre_handler;
		all[1] = p->post_handler;
		break;
	case KPROBE_JPROBE:
		all[0] = container_of(p, struct jprobe, kp)->entry;
		break;
	case KPROBE_RETURN:
		all[0] = container_of(p, struct kretprobe, kp)->handler;
		all[1] = container_of(p, struct kretprobe, kp)->entry_handler;
		break;
	case KPROBE_WATCH:
		all[0] = container_of(p, struct kwatchprobe, kp)->handler;
		break;
	case KPROBE_USER:
		all[0] = container_of(p, struct kuserprobe, kp)->entry_handler;
		all[1] = container_of(p, struct kuserprobe, kp)->return_handler;
		break;
	}

	for (unsigned int i = 0; i < ARRAY_SIZE(all); i++)
		if (all[i])
			handlers[count++] = kprobe_code_of(all[i]);
	return count;
}

int __kprobes kprobe_check_handlers(const struct kprobe *p, enum kprobe_kind kind,
				    struct kprobe_place *place)
{
	unsigned long handlers[KPROBE_MAX_HANDLERS];
	unsigned int count = kprobe_list_handlers(p, kind, handlers);

	guard(preempt)();
	while (count--)
		if (!kernel_text_address(handlers[count]))
			return kprobe_refuse(place, -EINVAL, "a handler does not point to code");
	return 0;
}
