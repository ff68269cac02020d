/* SPDX-License-Identifier: GPL-2.0 */
/* What lib/probes.c tells uprobes about an instruction. */
#ifndef _ASM_S390_PROBES_H
#define _ASM_S390_PROBES_H

#include <linux/types.h>

/* These bits make up the result of probe_get_fixup_type(). */
enum {
	FIXUP_NOT_REQUIRED	= 1 << 0,
	FIXUP_RETURN_REGISTER	= 1 << 1,
	FIXUP_BRANCH_NOT_TAKEN	= 1 << 2,
	FIXUP_PSW_NORMAL	= 1 << 3,
};

int probe_get_fixup_type(u16 *insn);
int probe_is_insn_relative_long(u16 *insn);
int probe_is_prohibited_opcode(u16 *insn);

#endif /* _ASM_S390_PROBES_H */
