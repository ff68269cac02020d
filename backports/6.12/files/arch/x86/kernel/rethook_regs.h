/* SPDX-License-Identifier: GPL-2.0 */
/*
 * These macros save and restore the part of a struct pt_regs below the flags, for the rethook
 * trampoline. They leave room for the members that the trampoline's callback fills in.
 */
#ifndef _X86_KERNEL_RETHOOK_REGS_H
#define _X86_KERNEL_RETHOOK_REGS_H

#include <asm/frame.h>

#define EACH_REG(insn, regs) ".irp reg, " regs "\n" insn " %\\reg\n.endr\n"

#ifdef CONFIG_X86_64

#define SAVE_REGS_STRING								\
	"sub $3*8, %rsp\n"								\
	EACH_REG("push", "rdi,rsi,rdx,rcx,rax,r8,r9,r10,r11,rbx,rbp,r12,r13,r14,r15")	\
	ENCODE_FRAME_POINTER

#define RESTORE_REGS_STRING								\
	EACH_REG("pop", "r15,r14,r13,r12,rbp,rbx,r11,r10,r9,r8,rax,rcx,rdx,rsi,rdi")	\
	"add $3*8, %rsp\n"

#else

#define SAVE_REGS_STRING								\
	"sub $4*4, %esp\n"								\
	EACH_REG("pushl", "fs,es,ds,eax,ebp,edi,esi,edx,ecx,ebx")			\
	ENCODE_FRAME_POINTER

#define RESTORE_REGS_STRING								\
	EACH_REG("popl", "ebx,ecx,edx,esi,edi,ebp,eax")					\
	"add $7*4, %esp\n"

#endif

#endif /* _X86_KERNEL_RETHOOK_REGS_H */
