// SPDX-License-Identifier: GPL-2.0
/* The code that a user's probe points to. */
#include <linux/kernel.h>

#include "registry.h"

/* Stores the addresses of the probe's handlers, the main one first. Returns how many it has. */
unsigned int kprobe_list_handlers(const struct kprobe_link *link, unsigned long *handlers)
{
	const struct kprobe *p = link->kp;
	const void *all[KPROBE_MAX_HANDLERS] = {};
	unsigned int count = 0;

	kprobe_kind_of(link)->handlers(p, all);
	all[2] = p->fault_handler;
	all[3] = p->break_handler;
	for (unsigned int i = 0; i < ARRAY_SIZE(all); i++)
		if (all[i])
			handlers[count++] = kprobe_code_of(all[i]);
	return count;
}

int kprobe_check_handlers(const struct kprobe_link *link, struct kprobe_place *place)
{
	unsigned long handlers[KPROBE_MAX_HANDLERS];
	unsigned int count = kprobe_list_handlers(link, handlers);

	if (!IS_ENABLED(CONFIG_JPROBES) && (link->kp->fault_handler || link->kp->break_handler))
		return kprobe_refuse(place, -EOPNOTSUPP,
				     "a fault handler or a break handler needs CONFIG_JPROBES");
	while (count--)
		if (!kprobe_is_code(handlers[count]))
			return kprobe_refuse(place, -EINVAL, KPROBE_HANDLER_IS_NO_CODE);
	return 0;
}
