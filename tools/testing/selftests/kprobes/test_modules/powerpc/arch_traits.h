/* SPDX-License-Identifier: GPL-2.0 */
/* Where PowerPC differs from the defaults in ../traits.h. */

#define ARCH_COPIES_STRUCTS		IS_ENABLED(CONFIG_PPC64)
#define ARCH_IRQ_WORK_IS_TIMER		true
#define ARCH_NMI_IS_RESET		true

#if __SIZEOF_LONG__ == 8
#define ARCH_FREES_INIT_TEXT		false
#define ARCH_FTRACE_WORKS_OFFLINE	false
#define ARCH_ENTER_KERNEL(regs)		((regs)->gpr[2] = local_paca->kernel_toc)
#endif

#if defined(_CALL_ELF) && _CALL_ELF == 1
#define ARCH_CODE_PREFIX		"."
#define ARCH_MAX_DEPTH			128
#endif
