/* SPDX-License-Identifier: GPL-2.0 */
/* Where RISC-V differs from the defaults in ../traits.h. */

#define ARCH_SYSCALL_PREFIX		"__riscv_"
#define ARCH_TEXT_WRITER		"copy_to_kernel_nofault"
#define ARCH_INSN_ALIGN			2
#define ARCH_JUMPS_ANYWHERE		false
#define ARCH_NOP			".4byte 0x13"
#define ARCH_IS_NOP(code)		(*(code) == 0x13)

/* The assembler drops a name with a space, unless that is used. */
#define ARCH_KEEP_SYMBOL(name) \
	".pushsection .rodata\n\t.balign 8\n\t.8byte " name "\n\t.popsection"
