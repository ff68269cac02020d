/* SPDX-License-Identifier: GPL-2.0 */
/* Places whose surroundings decide what a probe there becomes. Each is at label 1. */
#include "macros.S"

/* A jump in ARM code displaces one instruction, so nothing can land in it. */
#define LANDED_IN	(T * GETS_BREAKPOINT + (1 - T) * GETS_JUMP)

.macro PLACE name, outcome
FUNCTION place\@
	.if	\outcome < 0
	ROW	"\name", 0, 1f, \outcome
	.else
	ROW	"\name", place\@, 1f, \outcome
	.endif
.endm

.macro REFUSED code
	PLACE	"\code", -EINVAL
	nop
	\code
	ret	lr
.endm

	.data
	.balign	4
SYM_DATA_START(arm_places)
	.text
	GAP

	PLACE	"straight code", GETS_JUMP
1:	adds	r0, #1
	adds	r0, #2
	ret	lr

	PLACE	"a loop's head", GETS_JUMP
	movs	r1, #3
1:	adds	r0, #1
	subs	r1, #1
	bne	1b
	ret	lr

	PLACE	"before a loop's head", LANDED_IN
1:	movs	r1, #3
2:	adds	r0, #1
	subs	r1, #1
	bne	2b
	ret	lr

	PLACE	"a return before padding", GETS_JUMP
	nop
	nop
1:	ret	lr
	nop

	PLACE	"a return before a literal", LANDED_IN
	ldr	r0, 2f
1:	ret	lr
2:	.long	0x30013001

	PLACE	"after a literal", GETS_JUMP
	ldr	r1, 2f
	b	1f
2:	.long	0xf000f000
1:	adds	r0, r1
	ret	lr

	PLACE	"before a case of a table", LANDED_IN
#ifdef CONFIG_THUMB2_KERNEL
	tbb	[pc, r0]
4:	.byte	(1f - 4b) / 2, (2f - 4b) / 2, (3f - 4b) / 2, 0
#else
	ldr	pc, [pc, r0, lsl #2]
	nop
	.long	1f, 2f, 3f
#endif
1:	adds	r0, #1
2:	adds	r0, #2
3:	ret	lr

#ifdef CONFIG_THUMB2_KERNEL
	PLACE	"just after a table, and reached from further on", GETS_JUMP
	cmp	r0, #1
	bhi	2f
	tbb	[pc, r0]
4:	.byte	(2f - 4b) / 2, (3f - 4b) / 2
1:	adds	r0, #1
	ret	lr
2:	adds	r0, #2
3:	b	1b
#endif

	GAP
	PLACE	"where a computed jump may land", LANDED_IN
	ldr	r1, =2f + T
	cmp	r0, #0
	beq	1f
	ret	r1
1:	adds	r0, #1
2:	adds	r0, #2
	ret	lr
	.ltorg
	GAP

	PLACE	"where another symbol branches to", LANDED_IN
	cmp	r0, #0
	beq	3f
1:	adds	r0, #1
2:	adds	r0, #2
	ret	lr
FUNCTION place_neighbour
3:	b	2b

	PLACE	"where another symbol's literal seems to branch to", GETS_JUMP
1:	adds	r0, #1
2:	adds	r0, #2
	ret	lr
FUNCTION place_with_literal
	ldr	r0, 3f
	ret	lr
	.balign	4
3:	b	2b
	nop

	PLACE	"where a fixup branches back to", LANDED_IN
	mvn	r1, #0xff
3:	ldr	r0, [r1]
1:	adds	r0, #1
2:	adds	r0, #2
	ret	lr
	.pushsection .text.fixup, "ax"
FUNCTION place_fixup
4:	b	2b
	.popsection
	EXTABLE	3b, 4b

#ifdef CONFIG_JUMP_LABEL
.macro JUMP_LABEL code, target
	.pushsection __jump_table, "aw"
	.long	\code, \target, place_key
	.popsection
.endm

	PLACE	"before a jump label's target", LANDED_IN
3:	W(nop)
1:	adds	r0, #1
2:	adds	r0, #2
	ret	lr
	JUMP_LABEL 3b, 2b

	PLACE	"where only a jump label leads", GETS_JUMP
3:	W(nop)
	ret	lr
1:	adds	r0, #2
	ret	lr
	JUMP_LABEL 3b, 1b

	PLACE	"a jump label", -EINVAL
1:	W(nop)
2:	ret	lr
	JUMP_LABEL 1b, 2b
#endif

	PLACE	"before an exclusive sequence", LANDED_IN
	push	{r0, r1}
1:	mov	r1, sp
2:	ldrex	r0, [r1]
	strex	r2, r0, [r1]
	add	sp, sp, #8
	ret	lr

	PLACE	"after an exclusive sequence", GETS_JUMP
	push	{r0, r1}
2:	ldrex	r0, [sp]
	strex	r2, r0, [sp]
1:	cmp	r2, #0
	bne	2b
	add	sp, sp, #8
	ret	lr

	REFUSED	"1: ldrex r0, [r1]"
	REFUSED	"1: ldrexb r0, [r1]"
	REFUSED	"1: ldrexd r2, r3, [r1]"
	REFUSED	"1: strex r2, r0, [r1]"
	REFUSED	"1: strexh r2, r0, [r1]"
	REFUSED	"ldrex r0, [r1]; 1: adds r0, #1; strex r2, r0, [r1]"
	REFUSED	"ldrex r0, [r1]; cmp r0, r3; bne 2f; 1: adds r0, #1; strex r2, r0, [r1]; 2:"

	REFUSED	"1: cps #.Lirq"
	REFUSED	"cps #.Lirq; 1: adds r0, #1; cps #.Lsvc"
	REFUSED	"setmode .Lirq, r1; 1: adds r0, #1; setmode .Lsvc, r1"
	REFUSED	"1: mrs r0, spsr"
	REFUSED	"1: msr spsr_cxsf, r0"
	REFUSED	"1: subs pc, lr, #4"
	REFUSED	"1: rfeia sp!"
	REFUSED	"1: srsdb sp!, #.Lsvc"
	REFUSED	"1: setend be"
	REFUSED	"1: svc #0"
	REFUSED	"1: bkpt #0"
	REFUSED	"1: udf #2"

	REFUSED	"ldr r0, 1f; ret lr; .balign 4; 1: .long 0xe2800001"
	REFUSED	"ldr r0, 1f; bl place_neighbour; .balign 4; 1: .long 0xe2800001"
	REFUSED	"adr r0, 2f; bl place_neighbour; .balign 4; 2: .long 0; 1: .long 0"
	REFUSED	"ret lr; 1: adds r0, #1"

#ifdef CONFIG_THUMB2_KERNEL
	REFUSED	".inst.n 0xf3af; 1: .inst.n 0x8000"
	REFUSED	"tbb [pc, r0]; 1: .byte 1, 1"

	.arm
	PLACE	"ARM code", -EINVAL
1:	mov	r0, #1
	bx	lr
	.thumb
#else
	REFUSED	"1: ldmia sp, {r0 - r12}^"
	REFUSED	"1: ldmia sp, {r0 - pc}"
	REFUSED	"ldr pc, [pc, r0, lsl #2]; nop; 1: .long 2f; 2:"
#endif
	GAP

	.data
	.long	0
SYM_DATA_END(arm_places)
