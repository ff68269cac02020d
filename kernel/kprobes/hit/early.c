// SPDX-License-Identifier: GPL-2.0
/*
 * Making a function return without running.
 *
 * The probed function is left as by a tail call, to an empty function of ours. So the return
 * is an ordinary one, which return probes and the graph tracer see, and no task is ever in the
 * code of the module that asked for it.
 */
#include <linux/export.h>
#include <linux/printk.h>

#include "hit.h"

/* The register for the result may have held an argument, which this keeps. */
static DEFINE_PER_CPU(unsigned long, kprobe_early_displaced);

/* Instrumentation would overwrite the result. */
noinstr void kprobe_just_return(void)
{
}

static __always_inline void kprobe_skip_function(struct pt_regs *regs, unsigned long value)
{
	regs_set_return_value(regs, value);
	arch_kprobe_prepare_tail_call(regs);
	instruction_pointer_set(regs, kprobe_early_address());
}

static __always_inline bool kprobe_may_return_early(const struct kprobe *p, struct pt_regs *regs)
{
	if (!p || !regs || p->type != KPROBE_TYPE_KPROBE || !(p->flags & KPROBE_FLAG_ON_FUNC_ENTRY))
		return false;
	if (raw_cpu_read(kprobe_current.post_regs))
		return false;
	if (raw_cpu_read(kprobe_current.in_fault_handler))
		return false;
	return instruction_pointer(regs) == p->registered.addr + KPROBE_IP_OFFSET ||
	       instruction_pointer(regs) == kprobe_early_address();
}

#define KPROBE_MISPLACED_RETURN	KERN_WARNING \
	"kprobes: %ps called kprobe_return_early(), which works only in a pre handler at an entry\n"

/* Logs once for each probe or set, and once for all callers that are in no handler. */
static noinline void __kprobes kprobe_report_misplaced_return(struct kprobe *p, void *caller)
{
	static int kprobe_warned_outside;
	int *warned = p ? &p->warned : &kprobe_warned_outside;

	if (kprobe_set_of(p))
		warned = &kprobe_set_of(p)->warned;
	if (!raw_xchg(warned, true))
		printk_deferred(KPROBE_MISPLACED_RETURN, caller);
}

/* The kernel-doc is in <linux/kprobes.h>, because Sphinx cannot parse __kprobes. */
int __kprobes kprobe_return_early(struct pt_regs *regs, unsigned long value)
{
	/* A task that can migrate is in no handler, and must not look at another's. */
	struct kprobe *p = preempt_count() ? kprobe_running() : NULL;

	if (!kprobe_may_return_early(p, regs)) {
		kprobe_report_misplaced_return(p, __builtin_return_address(0));
		return 0;
	}
	if (instruction_pointer(regs) != kprobe_early_address())
		raw_cpu_write(kprobe_early_displaced, arch_kprobe_get_result(regs));
	kprobe_skip_function(regs, value);
	return 1;
}
EXPORT_SYMBOL_GPL(kprobe_return_early);

/*
 * A pre handler has redirected a chain's hit, whose stack pointer was @sp. If that was an early
 * return, this lets the return probes from @link on enter, as the newer ones have.
 */
void __kprobes kprobe_enter_remaining_returns(const struct kprobe_link *link, unsigned int side,
					      struct pt_regs *regs, unsigned long sp)
{
	bool popped = kprobe_follow_pop(regs, sp);
	unsigned long value = arch_kprobe_get_result(regs);

	if (instruction_pointer(regs) != kprobe_early_address())
		return;
	if (!popped)
		regs_set_return_value(regs, raw_cpu_read(kprobe_early_displaced));

	for (; link; link = link->next[side]) {
		struct kretprobe *rp = container_of(link->kp, struct kretprobe, kp);
		u64 start;

		if (link->type != KPROBE_TYPE_RETURN)
			continue;
		instruction_pointer_set(regs, link->site->addr + KPROBE_IP_OFFSET);
		arch_kprobe_set_sp(regs, sp);
		raw_cpu_write(kprobe_current.probe, link->kp);
		start = kprobe_profile_begin();
		kretprobe_enter(link->pool, regs, rp);
		kprobe_profile_end(link, start, 1);
	}
	arch_kprobe_set_sp(regs, sp);
	kprobe_skip_function(regs, value);
}
