// SPDX-License-Identifier: GPL-2.0
/* Sets up probe sites on sparc64, and patches the text at them. */
#include <linux/cacheflush.h>
#include <linux/kprobes_arch.h>
#include <asm/sections.h>
#include <asm/syscall.h>

#include "kprobes-decode.h"

#define END_OF_STEP	0x91d02071	/* ta 0x71 */

void __init arch_kprobe_fill_blacklist(void)
{
	kprobe_blacklist_range("this is a trap table, or the code and data that go with one",
			       _stext, sys_call_table + NR_syscalls);
	kprobe_blacklist_functions("a hit runs through this function to count a miss",
				   arch_atomic64_add, NULL);
	kprobe_blacklist_span("this code runs inside a trap",
			      "xcall_flush_tlb_mm", "xcall_capture");
	/* This one is listed by name, as none of its instructions shows that it runs in a trap. */
	kprobe_blacklist_names("this function runs inside a trap",
			       "user_rtt_fill_fixup_common", NULL);
	kprobe_blacklist_names("this part of ftrace does not return as a function does",
			       "_mcount", "ftrace_stub", "ftrace_caller", "ftrace_call",
			       "ftrace_graph_call", "ftrace_graph_caller", "return_to_handler",
			       NULL);
}

int arch_kprobe_decode(struct kprobe_site *site, const struct kprobe_text *text,
		       struct kprobe_flow *flow, const char **why)
{
	struct sparc_insn insn;

	kprobe_sparc_map_trace(flow);
	site->len = sizeof(u32);
	*why = kprobe_sparc_map_insn(flow, site->addr, &insn);
	if (*why)
		return -EINVAL;
	site->arch.op = insn.op;
	site->arch.window_before = kprobe_flow_cell(flow, site->addr)->state &
				   SPARC_HAS_WINDOW;
	site->arch.window_after = kprobe_sparc_map_window_after(flow, site->addr);
	return 0;
}

int arch_kprobe_build_slot(struct kprobe_site *site, const struct kprobe_text *text,
			   u8 *code, const char **why)
{
	u32 trap = END_OF_STEP;

	memcpy(code, site->original, sizeof(u32));
	memcpy(code + sizeof(u32), &trap, sizeof(trap));
	return 0;
}

/*
 * Writes one instruction. The flush reaches every CPU, and the IPI that the core sends
 * afterwards empties each CPU's pipeline.
 */
void __kprobes arch_kprobe_write(void *addr, const void *bytes, size_t len)
{
	u32 word;

	memcpy(&word, bytes, sizeof(word));
	WRITE_ONCE(*(u32 *)addr, word);
	flushi(addr);
}
