/* SPDX-License-Identifier: GPL-2.0 */
/* The stubs that save the registers in a struct pt_regs and restore them, and the jprobe call. */
#include <linux/linkage.h>
#include <asm/kprobes_slot.h>
#include <asm/page.h>
#ifdef CONFIG_PPC_BOOK3S_64
#include <asm/exception-64s.h>
#endif

#include "regs_frame.S"

	.section .kprobes.text, "ax"

/*
 * A slot calls the first two stubs after it has opened the frame. Neither they nor the trampoline
 * have function descriptors.
 */
SYM_FUNC_START(kprobe_detour_entry)
	save_regs
	mflr	r31
	PPC_LL	r4, PPC_SLOT_SITE - PPC_SLOT_RETURN(r31)
	bl	CFUNC(DOTSYM(kprobe_detour_handler))
	mtlr	r31
	load_regs
	blr
SYM_FUNC_END(kprobe_detour_entry)

SYM_FUNC_START(kprobe_step_entry)
	save_regs
	bl	CFUNC(DOTSYM(kprobe_step_handler))
	trap
SYM_FUNC_END(kprobe_step_entry)

SYM_FUNC_START(arch_kretprobe_trampoline)
	open_regs_frame
SYM_FUNC_END(arch_kretprobe_trampoline)
/*
 * The rest of the trampoline has its own symbol, so that a stack trace tells this frame from a
 * return address that it has failed to recover.
 */
SYM_FUNC_START_LOCAL_NOALIGN(kretprobe_entry)
	save_regs
	bl	CFUNC(DOTSYM(kretprobe_trampoline_handler))
	load_regs
	close_regs_frame
	blr
SYM_FUNC_END(kretprobe_entry)

/*
 * Resumes with the registers that r3 points to, by a return from interrupt. They must be in an
 * interrupt frame, and MSR[EE] and MSR[RI] must be off.
 */
_GLOBAL(kprobe_resume)
	subi	r1, r3, STACK_INT_FRAME_REGS
	load_regs
	mtlr	r12
	PPC_LL	r12, _NIP(r1)
	/* The rest must not cross a page boundary, as a TLB miss would overwrite SRR0 and SRR1. */
	.balign	32
	mtspr	SPRN_SRR0, r12
	PPC_LL	r12, _MSR(r1)
	mtspr	SPRN_SRR1, r12
	REST_GPR(12, r1)
	REST_GPR(1, r1)
#ifdef CONFIG_PPC_BOOK3S_64
	RFI_TO_KERNEL
#else
	rfi
#endif
	b	.

#ifdef CONFIG_JPROBES
#ifdef CONFIG_PPC64
#define ARGUMENTS	STK_PARAM_AREA
#define FIRST_KEPT	14
#else
#define ARGUMENTS	8
#define FIRST_KEPT	13
#endif
#define JPROBE_BYTES	128
/* The frame saves registers from this offset on: rN in word N, and CR in word 0. */
#define KEPT		(ARGUMENTS + JPROBE_BYTES)
#define JPROBE_FRAME	((KEPT + 32 * SZL + 15) & ~15)

/*
 * Calls the jprobe handler in r3. r4 points to the probed function's registers, r5 to its arguments
 * on the stack, and r6 to where r1 is to be stored for arch_jprobe_leave().
 */
_GLOBAL(arch_jprobe_call)
	mflr	r0
	PPC_STL	r0, LRSAVE(r1)
	PPC_STLU r1, -JPROBE_FRAME(r1)
	mfcr	r0
	PPC_STL	r0, KEPT(r1)
	PPC_STL	r2, KEPT + 2 * SZL(r1)
	OP_REGS	PPC_STL, SZL, FIRST_KEPT, 31, r1, KEPT
	PPC_STL	r1, 0(r6)

	.Lat = 0
	.rept	JPROBE_BYTES / SZL
	PPC_LL	r0, .Lat(r5)
	PPC_STL	r0, ARGUMENTS + .Lat(r1)
	.Lat = .Lat + SZL
	.endr

#ifdef CONFIG_PPC64_ELF_ABI_V1
	ld	r12, 0(r3)
	ld	r2, 8(r3)
#else
	mr	r12, r3
#endif
	mtctr	r12
	subi	r11, r4, STACK_INT_FRAME_REGS
	REST_GPRS(3, 10, r11)
	bctrl
	mr	r3, r1
	/* falls through */

_GLOBAL(arch_jprobe_leave)
	mr	r1, r3
	OP_REGS	PPC_LL, SZL, FIRST_KEPT, 31, r1, KEPT
	PPC_LL	r2, KEPT + 2 * SZL(r1)
	PPC_LL	r0, KEPT(r1)
	mtcr	r0
	addi	r1, r1, JPROBE_FRAME
	PPC_LL	r0, LRSAVE(r1)
	mtlr	r0
	blr
#endif /* CONFIG_JPROBES */

#ifdef KPROBE_TEXT_PAGES
	.globl	kprobe_text_pages
kprobe_text_pages:
	.space	(KPROBE_TEXT_PAGES + 1) << PAGE_SHIFT, KPROBE_SLOT_FILL
#endif
