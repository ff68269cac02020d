// SPDX-License-Identifier: GPL-2.0
/* This file generates the code of a LoongArch slot. <asm/kprobes_slot.h> has the layout. */
#include <linux/kprobes.h>
#include <linux/string.h>

#include "kprobes-relocate.h"

#define WITH_12(opcode, rd, rj, value)	((opcode) | ((value) & 0xfff) << 10 | (rj) << 5 | (rd))
#define ADDI_D(rd, rj, value)		WITH_12(0x02c00000, rd, rj, value)
#define LD_D(rd, rj, offset)		WITH_12(0x28c00000, rd, rj, offset)
#define PCADDI(rd, bytes)		(0x18000000 | (bytes) / 4 << 5 | (rd))
#define JR(rj)				(0x4c000000 | (rj) << 5)

/* A struct pt_regs starts with the general registers. */
static u32 kprobe_save(unsigned int reg)
{
	return WITH_12(0x29c00000, reg, LA_SP, 8 * reg);
}

u32 kprobe_la_encode_jump(unsigned long from, unsigned long to)
{
	unsigned long distance = to - from;

	if (distance + KPROBE_JUMP_RANGE >= 2 * KPROBE_JUMP_RANGE)
		return 0;
	return 0x50000000 | (distance >> 2 & 0xffff) << 10 | (distance >> 18 & 0x3ff);
}

static u32 *kprobe_put_event(u32 *out, const struct la_env *env, enum la_event event)
{
	*out++ = ADDI_D(LA_SP, LA_SP, -env->frame_size);
	*out++ = kprobe_save(LA_A1);
	*out++ = ADDI_D(LA_A1, 0, event);
	return out;
}

static void kprobe_put_exit(u32 *code, u32 *out, const struct la_env *env, enum la_event event)
{
	out = kprobe_put_event(out, env, event);
	*out = kprobe_la_encode_jump(4 * (out - code), LA_SLOT_CALL);
}

void kprobe_la_build_slot(const struct la_env *env, u32 word, unsigned long addr, u8 *slot)
{
	const u64 literals[] = { env->site, env->stub };
	u32 code[KPROBE_SLOT_SIZE / 4] = {};
	u32 *out = kprobe_put_event(code, env, LA_HIT);

	*out++ = kprobe_save(LA_A0);
	*out++ = kprobe_save(LA_T0);
	*out++ = PCADDI(LA_A0, LA_SLOT_SITE - LA_SLOT_CALL - 8);
	*out++ = LD_D(LA_T0, LA_A0, 8);
	*out++ = JR(LA_T0);

	*out++ = word;
	*out = kprobe_la_encode_jump(env->slot + LA_SLOT_RUN + 4, addr + 4);
	if (!*out)
		kprobe_put_exit(code, out, env, LA_RAN);

	out = &code[LA_SLOT_STEP / 4];
	*out++ = word;
	kprobe_put_exit(code, out, env, LA_STEPPED);

	memcpy(&code[LA_SLOT_SITE / 4], literals, sizeof(literals));
	memcpy(slot, code, sizeof(code));
}
