/* SPDX-License-Identifier: GPL-2.0 */
/* A function that rethook has hooked returns to this trampoline. */
#include <linux/linkage.h>

#include "regs_frame.S"

	.text

/* This has no function descriptor, as its address is used as a return address. */
SYM_FUNC_START(arch_rethook_trampoline)
	open_regs_frame
	save_regs
	PPC_STL	r12, INT_FRAME_SIZE + LRSAVE(r1)
	addi	r4, r1, INT_FRAME_SIZE
	bl	CFUNC(DOTSYM(rethook_trampoline_handler))
	load_regs
	close_regs_frame
	blr
SYM_FUNC_END(arch_rethook_trampoline)
_ASM_NOKPROBE_SYMBOL(arch_rethook_trampoline)
