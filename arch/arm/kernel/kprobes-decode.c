// SPDX-License-Identifier: GPL-2.0
/* The parts of instruction decoding that the ARM and Thumb instruction sets have in common. */
#include <linux/kprobes.h>
#include <linux/unaligned.h>

#include "kprobes-relocate.h"

#define HINT_WFE	2
#define HINT_WFI	3

/* The CPSR bits that mrs does not read and msr does not write: the IT state, J and T. */
#define PSR_EXECUTION	0x0700fc20

/* Returns the mask of the register fields among @fields that name the PC in @bits. */
static u32 kprobe_pc_fields(u32 bits, u32 fields)
{
	u32 found = 0;

	for (u32 field = R0; field <= R16; field <<= 4)
		if ((bits & fields & field) == field)
			found |= field;
	return found;
}

/* Decodes the instruction at @addr. Returns false if @code does not hold all of it. */
bool kprobe_arm_decode(const struct kprobe_code *code, u32 addr, struct arm_insn *insn)
{
	const struct arm_rule *rule = kprobe_arm_rules;
	u32 offset = addr - code->addr;

	if (offset >= code->size || code->size - offset < KPROBE_INSN_ALIGN)
		return false;

	*insn = (struct arm_insn){ .addr = addr, .op = { .len = 4, .cond = ARM_COND_AL } };
	if (KPROBE_THUMB) {
		insn->bits = get_unaligned_le16(code->bytes + offset);
		insn->op.len = insn->bits < 0xe800 ? 2 : 4;
		if (code->size - offset < insn->op.len)
			return false;
		if (insn->op.len == 4)
			insn->bits = insn->bits << 16 |
				     get_unaligned_le16(code->bytes + offset + 2);
	} else {
		insn->bits = get_unaligned_le32(code->bytes + offset);
		insn->op.cond = min_t(u8, insn->bits >> 28, ARM_COND_AL);
	}
	insn->step = insn->bits;

	while ((insn->bits & rule->mask) != rule->value)
		rule++;
	if (kprobe_pc_fields(insn->bits, rule->no_pc))
		kprobe_arm_unpredictable(insn);
	else if (rule->decode)
		rule->decode(insn);
	return true;
}

void kprobe_arm_undefined(struct arm_insn *insn)
{
	insn->why = "this instruction is undefined";
	insn->flow = ARM_UNDEFINED;
}

void kprobe_arm_unpredictable(struct arm_insn *insn)
{
	insn->why = "the effect of this instruction is unpredictable";
	insn->flow = ARM_UNDEFINED;
}

void kprobe_arm_trap(struct arm_insn *insn)
{
	insn->why = "this instruction is a trap";
}

void kprobe_arm_other_mode(struct arm_insn *insn)
{
	insn->why = "this instruction changes the processor mode, or uses another mode's registers";
	insn->traits |= ARM_OTHER_MODE;
}

void kprobe_arm_setend(struct arm_insn *insn)
{
	insn->why = "this instruction changes the byte order";
}

void kprobe_arm_load_exclusive(struct arm_insn *insn)
{
	insn->why = "this is an exclusive load";
	insn->role = KPROBE_RESERVES;
}

void kprobe_arm_store_exclusive(struct arm_insn *insn)
{
	insn->why = "this is an exclusive store";
	insn->role = KPROBE_RELEASES;
}

/*
 * Rewrites insn->step to use a spare register wherever @fields name the PC. That register is
 * set to @value for the step.
 */
void kprobe_arm_borrow(struct arm_insn *insn, u32 fields, u32 value)
{
	u32 step = insn->step, replaced = kprobe_pc_fields(step, fields);
	/* ldrd also uses the register after the one that it names. */
	u32 used = BIT(REG_AT(step, 0)) | BIT(REG_AT(step, 8)) | 3 << REG_AT(step, 12) |
		   BIT(REG_AT(step, 16));

	insn->op.form = ARM_BORROW;
	insn->op.reg = __ffs(~used);
	insn->op.value = value;
	insn->step = (step & ~replaced) | (insn->op.reg * 0x11111 & replaced);
}

/* Records where an ldr to the PC leads. The caller has already called kprobe_arm_borrow(). */
void kprobe_arm_load_pc(struct arm_insn *insn, bool indexed)
{
	insn->op.flags |= ARM_WRITES_PC;
	if (indexed)
		insn->flow = ARM_INDEXES_WORDS;
	else if (insn->literal_len || REG_AT(insn->bits, 16) == REG_SP)
		insn->flow = ARM_LEAVES;
	else
		insn->flow = ARM_COMPUTES;
}

static void kprobe_load_multiple_with_pc(struct arm_insn *insn, u32 list, unsigned int base)
{
	u32 spare = (u16)~(list | BIT(base) | BIT(REG_SP));

	insn->op.flags |= ARM_WRITES_PC;
	insn->flow = ARM_LEAVES;
	if (spare) {
		insn->op.form = ARM_LOAD_MULTIPLE;
		insn->op.reg = __fls(spare);
		insn->op.value = list & ~BIT(REG_PC) & -BIT(insn->op.reg);
		insn->step ^= BIT(REG_PC) | BIT(insn->op.reg);
	}
	if (!spare || insn->op.value & BIT(REG_SP))
		insn->why = "this instruction leaves no register to stand in for the PC";
}

/* Decodes ldm and stm. insn->step must hold the 32-bit encoding. */
void kprobe_arm_multiple(struct arm_insn *insn)
{
	u32 step = insn->step, list = (u16)step;
	bool before = step & BIT(24), up = step & BIT(23), loads = step & BIT(20);
	unsigned int base = REG_AT(step, 16);
	int size = 4 * hweight16(list);

	if (!list)
		return kprobe_arm_unpredictable(insn);

	if (base == REG_SP && step & BIT(21)) {
		insn->pushes = up ? -size : size;
		insn->saves = !loads && before && !up ? list : 0;
	}
	if (loads && list & BIT(REG_SP))
		insn->traits |= ARM_SETS_SP;

	if (list & BIT(REG_PC) && loads) {
		kprobe_load_multiple_with_pc(insn, list, base);
	} else if (list & BIT(REG_PC)) {
		insn->op.form = ARM_STORE_MULTIPLE;
		insn->op.flags |= ARM_PINNED;
		insn->op.reg = base;
		insn->op.value = up ? size - 4 * !before : -4 * before;
	}
}

/* Decodes ldc and stc, which include vldr, vstr, vldm and vstm. */
void kprobe_arm_coprocessor_transfer(struct arm_insn *insn)
{
	u32 bits = insn->bits, pc = KPROBE_THUMB ? (insn->addr + 4) & ~3 : insn->addr + 8;
	u32 distance = 4 * (u8)bits;

	if (REG_AT(bits, 16) == REG_SP && bits & BIT(21))
		insn->traits |= ARM_SETS_SP;
	if (REG_AT(bits, 16) != REG_PC)
		return;
	if (bits & BIT(21))
		return kprobe_arm_unpredictable(insn);

	insn->literal = bits & BIT(23) ? pc + distance : pc - distance;
	insn->literal_len = REG_AT(bits, 8) == 11 ? 8 : 4;
	insn->op.flags |= ARM_PINNED;
	kprobe_arm_borrow(insn, R16, pc);
}

/* Records a direct branch, or a call if @links is set. Bit 0 of @target selects Thumb. */
void kprobe_arm_branch(struct arm_insn *insn, u32 target, bool links)
{
	insn->op.form = ARM_BRANCH;
	insn->op.value = target;
	insn->op.flags |= ARM_PINNED | ARM_WRITES_PC | (links ? ARM_LINKS : 0);
	insn->flow = links ? ARM_GOES_ON : ARM_JUMPS;
}

void kprobe_arm_branch_register(struct arm_insn *insn, unsigned int reg, bool links)
{
	insn->op.form = ARM_BRANCH_REG;
	insn->op.reg = reg;
	insn->op.flags |= ARM_WRITES_PC | (links ? ARM_PINNED | ARM_LINKS : 0);
	if (!links)
		insn->flow = reg == REG_LR ? ARM_LEAVES : ARM_COMPUTES;
	if (reg == REG_PC)
		insn->why = "this instruction changes the instruction set";
}

void kprobe_arm_constant(struct arm_insn *insn, unsigned int reg, u32 value)
{
	insn->op.form = ARM_CONSTANT;
	insn->op.reg = reg;
	insn->op.value = value;
	insn->op.flags |= ARM_PINNED;
}

/*
 * Emulates wfe and wfi as no-ops, because a step runs with interrupts off and must not wait for
 * one. The architecture allows both to wake up early.
 */
void kprobe_arm_hint(struct arm_insn *insn, unsigned int number)
{
	if (number == HINT_WFE || number == HINT_WFI)
		insn->op.form = ARM_HINT;
}

void kprobe_arm_cps(struct arm_insn *insn, bool mask, u32 bits)
{
	insn->op.form = mask ? ARM_MASK : ARM_UNMASK;
	insn->op.value = bits;
}

void kprobe_arm_mrs(struct arm_insn *insn, unsigned int reg)
{
	insn->op.form = ARM_MRS;
	insn->op.reg = reg;
	insn->op.value = ~PSR_EXECUTION;
	if (reg == REG_SP)
		kprobe_arm_unpredictable(insn);
}

/* Decodes an msr from @reg. @fields has a bit for each byte of the CPSR that it writes. */
void kprobe_arm_msr(struct arm_insn *insn, unsigned int reg, unsigned int fields)
{
	insn->op.form = ARM_MSR;
	insn->op.reg = reg;
	for (int byte = 0; byte < 4; byte++)
		if (fields & BIT(byte))
			insn->op.value |= 0xffU << 8 * byte & ~(PSR_EXECUTION | MODE_BITS);
	if (fields & 1)
		insn->traits |= ARM_SETS_CONTROL;
}
