// SPDX-License-Identifier: GPL-2.0
/* From an address in the text or in a slot to its site. */
#include "hit.h"

/* A trap may call this and is_kprobe_insn_slot() before it has entered the kernel. */
noinstr struct kprobe_site *kprobe_site_at(unsigned long addr)
{
	struct kprobe_site *site;

	/* An unwinder may ask about any word that it finds on a stack. */
	if (addr == ULONG_MAX)
		return NULL;
	site = kprobe_table_find(&kprobe_sites, addr);
	return site && READ_ONCE(site->state) != KPROBE_ORIGINAL ? site : NULL;
}

unsigned long __kprobes kprobe_resume_address(unsigned long addr)
{
	unsigned int back;

	addr &= ~KPROBE_POINTER_BITS;
	if (!IS_ENABLED(CONFIG_OPTPROBES))
		return addr;

	for (back = KPROBE_INSN_ALIGN; back < KPROBE_JUMP_SIZE; back += KPROBE_INSN_ALIGN) {
		struct kprobe_site *site = kprobe_site_at(addr - back);

		if (site && READ_ONCE(site->optimized))
			return arch_kprobe_copy_of(site, addr);
	}
	return addr;
}

void __kprobes kprobe_avoid_jump(struct pt_regs *regs)
{
	instruction_pointer_set(regs, kprobe_resume_address(instruction_pointer(regs)));
}

/**
 * kprobe_read_original() - read an instruction as it is without probes
 * @buffer: gets the bytes
 * @insn: the instruction, in text that is mapped
 * @len: its length
 *
 * This is for an unwinder or a fixup that decodes the kernel's text.
 *
 * Context: any.
 */
void __kprobes kprobe_read_original(void *buffer, const void *insn, size_t len)
{
	unsigned long flags;

	/* The text is read first. If it has a probe, the site stays until interrupts are on. */
	raw_local_irq_save(flags);
	memcpy(buffer, insn, len);
	barrier();
	for (size_t back = 0; back < KPROBE_JUMP_SIZE; back += KPROBE_INSN_ALIGN) {
		struct kprobe_site *site = kprobe_site_at((unsigned long)insn - back);

		if (site && !site->on_ftrace && (!back || READ_ONCE(site->optimized)))
			memcpy(buffer, site->original + back, min(len, KPROBE_JUMP_SIZE - back));
	}
	raw_local_irq_restore(flags);
}

/* The site whose slot holds @addr, or NULL. Interrupts must be off. */
struct kprobe_site *__kprobes kprobe_slot_owner(unsigned long addr)
{
	struct kprobe_slot_page *page = kprobe_slot_page_of(addr);

	if (!page || kprobe_slot_index(addr) >= KPROBE_SLOTS_PER_PAGE)
		return NULL;
	return READ_ONCE(page->owner[kprobe_slot_index(addr)]);
}

noinstr bool is_kprobe_insn_slot(unsigned long addr)
{
	unsigned long flags;
	bool found;

	raw_local_irq_save(flags);
	found = kprobe_slot_page_of(addr);
	raw_local_irq_restore(flags);
	return found;
}

/**
 * kprobe_unwind() - map a frame in a slot to the code that the slot stands for
 * @ip: the frame's instruction pointer or return address
 * @sp: its stack pointer
 *
 * Return: true if it was in a slot. @ip is then an instruction that has yet to
 * run, and not a return address.
 */
bool __kprobes kprobe_unwind(unsigned long *ip, unsigned long *sp)
{
	struct kprobe_site *site;
	unsigned long flags;

	if (!static_branch_unlikely(&kprobes_in_use))
		return false;

	raw_local_irq_save(flags);
	site = kprobe_slot_owner(*ip);
	if (site)
		arch_kprobe_origin_of(site, ip, sp);
	raw_local_irq_restore(flags);
	return site;
}
