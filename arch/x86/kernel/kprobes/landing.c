// SPDX-License-Identifier: GPL-2.0
/* Checks whether execution can land inside the bytes that a site's jump would displace. */
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "backend.h"

struct scan {
	const struct kprobe_site *site;
	const struct kprobe_function *function;
	struct x86_env env;
	bool lands;
	bool undecodable;
	bool jumps_indirectly;
	bool may_compute_landing;	/* matters only if it also jumps indirectly */
};

/* Checks whether @addr is inside one of the function's parts, other than at its start. */
static bool kprobe_is_label(const struct scan *scan, unsigned long addr)
{
	const struct kprobe_text *part = scan->function->part;

	return (addr > part[0].start && addr < part[0].start + part[0].size) ||
	       (addr > part[1].start && addr < part[1].start + part[1].size);
}

static bool kprobe_is_code(const struct scan *scan, unsigned long addr)
{
	return kprobe_is_label(scan, addr) || addr == scan->function->part[0].start ||
	       addr == scan->function->part[1].start;
}

/* Reads a word, but only in the kernel's or the module's image. Other addresses may be devices. */
static bool kprobe_read_word(const struct scan *scan, unsigned long addr, unsigned long *word)
{
	struct module *mod = scan->function->part[0].mod;

	return (__is_kernel(addr) || (mod && within_module(addr, mod))) &&
	       !get_kernel_nofault(*word, (unsigned long *)addr);
}

/* Checks a constant that the function uses, as it may be a label or point to a table of labels. */
static void kprobe_check_constant(struct scan *scan, unsigned long addr)
{
	unsigned long word;

	if (!addr)
		return;
	scan->lands |= kprobe_inside_jump(scan->site, addr);
	scan->may_compute_landing |= kprobe_is_label(scan, addr);

	/* The table's end is unknown. Reading past it can only report a landing too many. */
	for (; kprobe_read_word(scan, addr, &word) && word && kprobe_is_code(scan, word);
	     addr += sizeof(word))
		scan->lands |= kprobe_inside_jump(scan->site, word);
}

static unsigned long kprobe_absolute(const struct insn_field *field)
{
	return field->nbytes == sizeof(s32) ? (long)field->value : 0;
}

static void kprobe_check_instruction(struct scan *scan, const struct x86_op *op)
{
	unsigned long table, first;

	if (op->direct) {
		scan->lands |= kprobe_inside_jump(scan->site, op->target);
		scan->jumps_indirectly |= op->form != X86_CALL &&
					  kprobe_x86_thunk_register(&scan->env, op) >= 0;
		return;
	}

	table = op->target ? 0 : kprobe_absolute(&op->insn.displacement);
	kprobe_check_constant(scan, op->target ?: table);
	kprobe_check_constant(scan, kprobe_absolute(&op->insn.immediate));

	if (op->form == X86_JMP_INDIRECT) {
		scan->jumps_indirectly = true;
		/* A bias folded into the displacement hides where the table starts. */
		if (op->insn.sib.nbytes && kprobe_read_word(scan, table, &first))
			scan->may_compute_landing |= !kprobe_is_code(scan, first);
	}
}

static void kprobe_check_part(struct scan *scan, const struct kprobe_text *text)
{
	struct kprobe_code code = kprobe_code_at(text, text->start);
	unsigned long offset;
	struct x86_op op;

	for (offset = 0; offset < code.size && !scan->lands; offset += op.insn.length) {
		/* The module loader fills the gap after a section with zeros. */
		if (!code.bytes[offset] && !memchr_inv(code.bytes + offset, 0, code.size - offset))
			return;
		if (!kprobe_x86_decode(&scan->env, &code, offset, &op)) {
			scan->undecodable = true;
			return;
		}
		kprobe_check_instruction(scan, &op);
	}
}

int arch_kprobe_find_landing(const struct kprobe_site *site,
			     const struct kprobe_function *function)
{
	struct scan scan = { .site = site, .function = function };

	kprobe_x86_describe_kernel(&scan.env);
	kprobe_check_part(&scan, &function->part[0]);
	kprobe_check_part(&scan, &function->part[1]);
	if (scan.lands)
		return KPROBE_BRANCH_TARGET;
	if (scan.undecodable || (scan.jumps_indirectly && scan.may_compute_landing))
		return KPROBE_UNKNOWN_FLOW;
	return KPROBE_NO_OBSTACLE;
}
