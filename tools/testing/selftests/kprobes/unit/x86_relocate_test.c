// SPDX-License-Identifier: GPL-2.0
/* The x86 relocator in user space: the code that it writes, and what it refuses. */
#include <linux/kernel.h>

#include "../../kselftest.h"
#include "../../../../../arch/x86/kernel/kprobes/relocate.h"

/* Addresses as an x86-64 kernel has them. Only their distances show in the code. */
#define ORIGIN	(-0x7f000000UL)
#define SLOT	(ORIGIN + 0x1000 - X86_SLOT_BODY)

static const struct x86_env env64 = {
	.mode = INSN_MODE_64,
	.detour_entry = ORIGIN + 0x2000,
	.step_entry = ORIGIN + 0x3000,
	.step_plain_entry = ORIGIN + 0x5000,
	.step_jump_entry = ORIGIN + 0x4000,
	.return_thunk = ORIGIN + 0x105,
	.thunks = { { ORIGIN + 0x205, 32 } },
};

static struct x86_env env32, env_its;

/* At 0x1005 is a dynamic thunk for r11, with the branch of paranoid FineIBT before it. */
static bool read_thunk(unsigned long addr, u8 *bytes)
{
	static const u8 page[12] = { 0x75, 0xfd, 0x41, 0xff, 0xe3, 0xcc };
	unsigned long at = addr - (ORIGIN + 0x1003);

	return at <= sizeof(page) - X86_THUNK_BYTES && memcpy(bytes, page + at, X86_THUNK_BYTES);
}

/*
 * Code is in hex, with "/" between its parts. The body starts 0x1000 bytes after
 * the original. NULL is a refusal.
 */
static const struct example {
	const char *name;
	const struct x86_env *env;
	const char *code;
	unsigned int span;
	const char *body, *step;
} examples[] = {
	{ "a plain instruction", &env64, "b801000000", 5,
	  "b801000000 e9fbefffff", "b801000000 e8ec3f0000 e9ecefffff" },
	{ "several short ones", &env64, "55 4889e5 53", 5,
	  "55 4889e5 53 e9fbefffff / 55 e9f1efffff", "55 e8ea3f0000 ebe9" },
	{ "a RIP-relative load", &env64, "488b0510000000", 7, "488b0510f0ffff e9fbefffff" },
	{ "a RIP-relative operand before an immediate", &env64, "c605100000007f", 7,
	  "c60510f0ffff7f e9fbefffff" },
	{ "a RIP-relative AVX operand", &env64, "c5fd6f0510000000", 8,
	  "c5fd6f0510f0ffff e9fbefffff" },
	{ "the same bytes are absolute in 32-bit mode", &env32, "8b0510000000", 6,
	  "8b0510000000 e9fbefffff" },
	{ "a short conditional branch", &env64, "7410", 0,
	  "0f840cf0ffff e9f7efffff", "740a e8ee3f0000 e9ebefffff e8e41f0000 e9f1efffff" },
	{ "a near conditional branch", &env64, "0f8f00010000", 6, "0f8f00f1ffff e9fbefffff" },
	{ "a loop keeps its prefix", &env64, "67e210", 0, "67e202 eb05 e909f0ffff e9f4efffff" },
	{ "a short jump before padding", &env64, "eb10 cc 6690", 5, "e90df0ffff cc" },
	{ "a return before 32-bit padding", &env32, "c3 8d742600", 5, "c3 cc" },
	{ "a return before a real lea", &env32, "c3 8d742400", 0, "c3 cc" },
	{ "a short jump before code", &env64, "eb10 31c0 90", 0, "e90df0ffff cc" },
	{ "a call leaves the original return address", &env64, "e810000000", 5,
	  "e801000000 cc 48c7042405000081 e902f0ffff cc" },
	{ "so does a 32-bit call", &env32, "e810000000", 5,
	  "e801000000 cc c7042405000081 e903f0ffff cc" },
	{ "a call may be the last that is displaced", &env64, "31c0 90 ffd0", 5,
	  "31c0 90 e801000000 cc 48c7042405000081 ffe0 cc" },
	{ "but not an earlier one", &env64, "ffd0 909090", 0,
	  "e801000000 cc 48c7042402000081 ffe0 cc", "6802000081 fff0 e9e32f0000" },
	{ "a call through the stack looks past its return address", &env64, "ff542408", 0,
	  "e801000000 cc 48c7042404000081 ffa42410000000 cc", "6804000081 ffb42410000000" },
	{ "r12 is not the stack pointer", &env64, "41ff542408", 5,
	  "e801000000 cc 48c7042405000081 41ff642408 cc" },
	{ "a return", &env64, "c3", 0, "c3 cc", "e9f92f0000" },
	{ "a return through its thunk", &env64, "e900010000", 5, "e900f1ffff cc", "e9f52f0000" },
	{ "a call through the thunk of r11", &env64, "e860030000", 5,
	  "e801000000", "6805000081 4153 e9e02f0000" },
	{ "a call through a dynamic thunk", &env_its, "e800100000", 5,
	  "e801000000", "6805000081 4153 e9e02f0000" },
	{ "the same with paranoid FineIBT", &env_its, "e8fe0f0000", 5,
	  "e801000000", "6805000081 4153 e9e02f0000" },
	{ "a conditional jump to a thunk", &env64, "0f85ff010000", 6,
	  "0f85fff1ffff", "750a e8ee3f0000 e9efefffff 50 e9e32f0000" },
	{ "a breakpoint may stand in for an endbr64", &env64, "f30f1efa 90", 0,
	  "f30f1efa e9fbefffff" },
	{ "a moved return takes the ITS thunk", &env_its, "c3", 0, "e900f1ffff cc" },
	{ "a moved indirect jump does too", &env_its, "ffe1", 0, "e920f2ffff cc" },
	{ "sti is not run for a step", &env64, "fb 90", 0, "fb e9fbefffff", "e8f51f0000" },
	{ "nor is popf", &env64, "9d", 0, "9d e9fbefffff", "e9f52f0000" },
	{ "a jump stops short of a trap", &env64, "90 0f0b 9090", 0, "90 e9fbefffff" },
	{ "and of sti with hlt", &env64, "90909090 fb f4", 0, "90 e9fbefffff" },

	{ "sti with hlt", &env64, "fb f4" },
	{ "hlt", &env64, "f4" },
	{ "mwait", &env64, "0f01c9" },
	{ "int3", &env64, "cc" },
	{ "ud2", &env64, "0f0b" },
	{ "udb", &env32, "d6" },
	{ "iretq", &env64, "48cf" },
	{ "sysretq", &env64, "480f07" },
	{ "lretq", &env64, "48cb" },
	{ "an indirect far jump", &env64, "ff28" },
	{ "swapgs", &env64, "0f01f8" },
	{ "a move to ss", &env64, "8ed0" },
	{ "xbegin", &env64, "c7f800000000" },
	{ "a 16-bit jump", &env32, "66e91000" },
	{ "a 16-bit popf", &env64, "669d" },
	{ "a call of the stack pointer", &env64, "ffd4" },
	{ "an operand out of reach", &env64, "488b0500000080" },
	{ "half an instruction", &env64, "b80100" },
};

static unsigned int from_hex(const char *hex, u8 *bytes)
{
	unsigned int len = 0;
	int used;

	for (hex += strspn(hex, " /"); sscanf(hex, "%2hhx%n", bytes + len, &used) == 1; len++)
		hex += used + strspn(hex + used, " /");
	return len;
}

static bool starts_with(const u8 *code, const char *hex)
{
	u8 want[KPROBE_SLOT_SIZE];
	unsigned int len = from_hex(hex, want);

	if (!memcmp(code, want, len))
		return true;
	printf("# want %s\n# got  ", hex);
	for (unsigned int i = 0; i < len; i++)
		printf("%02x", code[i]);
	putchar('\n');
	return false;
}

static bool check_example(const struct example *example)
{
	const struct x86_env *env = example->env;
	u8 bytes[32], out[KPROBE_SLOT_SIZE];
	struct kprobe_code code = { bytes, x86_address(env, ORIGIN),
				    from_hex(example->code, bytes) };
	unsigned int span = kprobe_x86_jump_span(env, &code);
	struct x86_slot_layout layout;
	const char *why = kprobe_x86_build_slot(env, &code, span, x86_address(env, SLOT), out,
						&layout);

	if (!example->body)
		return why && *why;
	return !why && span == example->span && starts_with(out + X86_SLOT_BODY, example->body) &&
	       (!example->step || starts_with(out + layout.step, example->step));
}

static bool marks_lead_both_ways(void)
{
	u8 bytes[32], out[KPROBE_SLOT_SIZE];
	struct kprobe_code code = { bytes, ORIGIN, from_hex("55 7410 e810000000", bytes) };
	struct x86_slot_layout layout;
	struct x86_slot_mark in_call, after_push;

	if (kprobe_x86_build_slot(&env64, &code, 8, SLOT, out, &layout))
		return false;
	in_call = x86_slot_mark_at(&layout, X86_SLOT_BODY + 1 + 6 + 6);
	after_push = x86_slot_mark_at(&layout, layout.step_fell);
	return x86_slot_copy_at(&layout, 1) == X86_SLOT_BODY + 1 &&
	       x86_slot_copy_at(&layout, 3) == X86_SLOT_BODY + 1 + 6 &&
	       !x86_slot_copy_at(&layout, 2) && in_call.insn == 3 && in_call.pushed == 1 &&
	       after_push.insn == 1 && !after_push.pushed;
}

/* A slot is whole instructions, with its marks and entry points between them. */
int main(void)
{
	ksft_print_header();
	if (sizeof(long) < 8)
		ksft_exit_skip("the 64-bit examples need a 64-bit program\n");

	env32 = (struct x86_env){ INSN_MODE_32, (u32)env64.detour_entry, (u32)env64.step_entry,
				  (u32)env64.step_plain_entry, (u32)env64.step_jump_entry };
	env_its = env64;
	env_its.moved_return_thunk = env64.return_thunk;
	env_its.read_thunk = read_thunk;
	env_its.moved_thunks = env64.thunks[0];

	ksft_set_plan(ARRAY_SIZE(examples) + 1);
	for (int i = 0; i < ARRAY_SIZE(examples); i++)
		ksft_test_result(check_example(&examples[i]), "%s%s\n",
				 examples[i].body ? "" : "refused: ", examples[i].name);
	ksft_test_result(marks_lead_both_ways(), "marks lead into the slot and back\n");
	ksft_finished();
}
