// SPDX-License-Identifier: GPL-2.0
/*
 * QEMU may go on running the int3 that the kernel itself writes while it flips a jump
 * label on x86. This passes over that one at our targets' labels, where either way is right.
 */
#include <linux/kdebug.h>
#include <linux/text-patching.h>

#include "../stress/stress.h"

static int pass_label(struct notifier_block *block, unsigned long what, void *data)
{
	struct pt_regs *regs = ((struct die_args *)data)->regs;

	for (int i = 0; what == DIE_INT3 && i < THIS_MODULE->num_jump_entries; i++) {
		const struct jump_entry *entry = &THIS_MODULE->jump_entries[i];
		u8 *code = (u8 *)jump_entry_code(entry), first;

		if (jump_entry_key(entry) != &target_key.key || regs->ip != (unsigned long)code + 1)
			continue;
		first = READ_ONCE(*code);
		regs->ip = (unsigned long)code;
		if (first != INT3_INSN_OPCODE)
			regs->ip += first == 0x66 || first == JMP8_INSN_OPCODE ? 2 : 5;
		return NOTIFY_STOP;
	}
	return NOTIFY_DONE;
}

static struct notifier_block notifier = { .notifier_call = pass_label };

void forgive_stale_labels(bool forgive)
{
	if (forgive)
		register_die_notifier(&notifier);
	else
		unregister_die_notifier(&notifier);
}
