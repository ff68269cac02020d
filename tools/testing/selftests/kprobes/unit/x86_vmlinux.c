// SPDX-License-Identifier: GPL-2.0
/* The x86 relocator against objdump. See listing.c. */
#include <ctype.h>
#include <elf.h>
#include <linux/kernel.h>

#include "../../../../../arch/x86/kernel/kprobes/relocate.h"
#include "listing.h"

#define FWAIT	0x9b

static struct x86_env env;

void begin(const void *image)
{
	env.mode = ((const u8 *)image)[EI_CLASS] == ELFCLASS64 ? INSN_MODE_64 : INSN_MODE_32;
}

static bool is_relative(const struct line *line)
{
	return strstr(line->operands, "(%rip)") ||
	       (target_of(line) && !strchr(line->operands, '#'));
}

/* Nothing runs padding, and a probe on a function's ENDBR is moved past it. */
static bool counts(const struct function *function, const struct line *line)
{
	return strcmp(line->mnemonic, "int3") && !starts_with(function->name, "__pfx_") &&
	       !starts_with(function->name, "__cfi_") &&
	       (strncmp(line->mnemonic, "endbr", 5) || line->addr != function->addr);
}

void check_function(const struct function *function)
{
	for (const struct line *line = function->lines; line < end_of(function); line++) {
		unsigned long offset = line->addr - function->addr;
		unsigned long slot_addr = x86_address(&env, line->addr + 0x1000);
		struct kprobe_code code = {
			function->bytes + offset, line->addr, function->size - offset,
		};
		struct x86_slot_layout layout;
		u8 slot[KPROBE_SLOT_SIZE];
		struct x86_op op;
		bool decoded;

		/* Objdump is out of step past an instruction it does not know, such as lkgs. */
		if (!isalpha(line->mnemonic[0]) || strstr(line->mnemonic, "(bad)") ||
		    strstr(line->operands, "(bad)"))
			break;
		decoded = kprobe_x86_decode(&env, &code, 0, &op);
		/* It prints fwait and its successor as one, and the start of a cut instruction. */
		if ((*code.bytes == FWAIT && line->len > 1) ||
		    (!decoded && !strncmp(line->mnemonic, "rex", 3)))
			continue;
		compare(LENGTHS, function, line, decoded && op.insn.length == line->len);
		if (decoded && !op.why && (op.target || is_relative(line)))
			compare(PC_RELATIVE, function, line,
				is_relative(line) && op.target == target_of(line));

		env.detour_entry = line->addr;
		env.step_entry = line->addr;
		env.step_plain_entry = line->addr;
		env.step_jump_entry = line->addr;
		if (counts(function, line))
			count(function, line,
			      kprobe_x86_build_slot(&env, &code, 0, slot_addr, slot, &layout),
			      kprobe_x86_jump_span(&env, &code));
	}
}
