/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The layout of a slot on RISC-V.
 *
 *	RUN:	the instruction			unless it depends on the PC
 *		a call of kprobe_step_entry	which never returns
 *	STEP:	the same again			interrupts are off
 *	DETOUR:	auipc	t1			where the jump leads
 *		jalr	t0, t1			to kprobe_detour_entry
 *	BODY:	the displaced instructions, relocated
 *		auipc	t1
 *		jr	t1			to the next instruction
 *	SITE:	the site's address
 *
 * A jal reaches only 1 MiB, and a longer jump needs a register. So only a function's entry,
 * where t0 and t1 are free, gets a jump, a DETOUR and a BODY. From RUN and STEP, execution
 * gets back to the probed code by a return from an exception.
 */
#ifndef _ASM_RISCV_KPROBES_SLOT_H
#define _ASM_RISCV_KPROBES_SLOT_H

#define RV_SLOT_RUN		0
#define RV_SLOT_STEP		20
#define RV_SLOT_DETOUR		40
#define RV_SLOT_BODY		48
#define RV_SLOT_SITE		104
#define KPROBE_SLOT_SIZE	112

#define KPROBE_SLOT_FILL	0
#define KPROBE_JUMP_SIZE	8
#define KPROBE_MAX_SPAN		10

#ifdef CONFIG_RISCV_ISA_C
#define KPROBE_INSN_ALIGN	2
#else
#define KPROBE_INSN_ALIGN	4
#endif

#ifndef __ASSEMBLY__

#include <linux/types.h>

enum rv_form {
	RV_PLAIN,
	RV_STATUS,		/* accesses sstatus, so it is emulated for a post handler */

	/* These are emulated at a breakpoint, and relocated in BODY. */
	RV_ADDRESS,		/* @rd becomes @value */
	RV_JUMP,		/* to @value, and links in @rd */
	RV_JUMP_TO_REGISTER,	/* to @rs1 + @value, and links in @rd */
	RV_BRANCH,		/* to @value, if @rs1 and @rs2 meet the condition @funct */
};

/* A compressed instruction is described as the full one that it stands for. */
struct rv_op {
	unsigned long value;
	u8 len;
	u8 form;
	u8 funct;
	u8 rd, rs1, rs2;	/* @rd is 0 if it writes no register */
};

/* These are the bits of @funct in a branch. */
#define RV_NEGATED		1
#define RV_UNSIGNED		2
#define RV_LESS			4

/* These are the bits of @funct in a CSR access. With neither WRITE nor SET, it clears bits. */
#define RV_CSR_WRITE		1
#define RV_CSR_SET		2
#define RV_CSR_IMMEDIATE	4

#define RV_RA			1
#define RV_SP			2
#define RV_TP			4
#define RV_T0			5
#define RV_T1			6
#define RV_FP			8

/* Where a stack trace finds the probed function's caller, and the caller's frame pointer. */
enum rv_caller {
	RV_CALLER_IN_FRAME,
	RV_CALLER_IN_REGISTERS,
	RV_CALLER_IN_RA,		/* the caller's frame pointer is already saved */
	RV_CALLER_IN_RA_OF_LEAF,	/* the same, but it is saved in the place of ra */
	RV_NR_CALLERS,
};

/*
 * @copies has, for each halfword of the jump, the slot offset of the copy of the instruction
 * that starts there, or 0 if none does. @end is the offset past the last copy.
 */
struct rv_layout {
	u8 copies[KPROBE_JUMP_SIZE / 2];
	u8 end;
};

#endif /* __ASSEMBLY__ */

#endif /* _ASM_RISCV_KPROBES_SLOT_H */
