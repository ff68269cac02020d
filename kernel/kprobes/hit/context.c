// SPDX-License-Identifier: GPL-2.0
/* The context that handlers run in: what <linux/kprobes_hit.h> does not have inline. */
#include <linux/export.h>
#include <linux/irq_work.h>

#include "hit.h"

DEFINE_PER_CPU(struct kprobe_context, kprobe_current);
EXPORT_PER_CPU_SYMBOL_GPL(kprobe_current);

DEFINE_PER_CPU(struct arch_kprobe_cpu, kprobe_cpu);

/* What kprobe_busy_end() has to undo. */
static DEFINE_PER_CPU(unsigned int, kprobe_busy_begun);
static DEFINE_PER_CPU(unsigned long, kprobe_busy_flags);

struct kprobe kprobe_placeholder __read_mostly;

DEFINE_STATIC_KEY_FALSE(kprobes_counting);

#ifdef CONFIG_KPROBE_SETS
/* The kernel-doc is in <linux/kprobes.h>, because Sphinx cannot parse __kprobes. */
struct kprobe_set *__kprobes kprobe_set_of(const struct kprobe *p)
{
	return p && p->in_set ? kprobe_member_of(p)->set : NULL;
}
EXPORT_SYMBOL_GPL(kprobe_set_of);
#endif

/* There is nothing to do here: it is the return from the interrupt that preempts. */
static void __kprobes kprobe_preempt_interrupt(struct irq_work *work)
{
}

static DEFINE_PER_CPU(struct irq_work, kprobe_preempt_work) =
	IRQ_WORK_INIT_HARD(kprobe_preempt_interrupt);

/*
 * A handler has woken a task that should run in place of this one. A hit cannot call the
 * scheduler, as the probed code may be anywhere. So the CPU interrupts itself, which takes
 * effect as soon as the probed code has interrupts on.
 */
void __kprobes kprobe_request_preemption(void)
{
	/* Otherwise the probed code will look for itself when its count falls to 0. */
	if (preempt_count() || !preempt_model_preemptible())
		return;
	/* A CPU that is offline would lose the interrupt, and with it all its later irq_work. */
	if (!cpu_online(raw_smp_processor_id()))
		return;
	__preempt_count_inc();
	irq_work_queue(raw_cpu_ptr(&kprobe_preempt_work));
	__preempt_count_dec();
}

/* A CPU can take the interrupt that runs this during a hit only if a handler lets it in. */
void __kprobes kprobe_mark_awaited(void *any)
{
	if (kprobe_running()) {
		raw_cpu_write(kprobe_current.awaited, true);
		WRITE_ONCE(*(bool *)any, true);
	}
}

/**
 * kprobe_may_enable_irqs() - check whether this is a handler that may turn interrupts on
 *
 * It needs CONFIG_PROVE_LOCKING.
 *
 * Return: true in a handler whose probed code had interrupts on.
 */
bool __kprobes kprobe_may_enable_irqs(void)
{
	struct pt_regs *regs = preempt_count() ? raw_cpu_read(kprobe_current.regs) : NULL;

	return regs && arch_kprobe_irqs_enabled(regs);
}

/**
 * kprobe_abandon_hit() - end the hit, if any, in which the current task has oopsed
 *
 * The caller resets the interrupt mask and the preempt count afterwards, and the task
 * gives its return instances back as it exits.
 */
void __kprobes kprobe_abandon_hit(void)
{
	unsigned long flags;

	raw_local_irq_save(flags);
	raw_cpu_write(kprobe_current.post_regs, NULL);
	raw_cpu_write(kprobe_current.in_fault_handler, false);
	raw_cpu_write(kprobe_current.in_jprobe_handler, false);
	raw_cpu_write(kprobe_current.regs, NULL);
	barrier();
	raw_cpu_write(kprobe_current.awaited, false);
	raw_cpu_write(kprobe_current.probe, NULL);
	raw_local_irq_restore(flags);
}

/**
 * kprobe_busy_begin() - keep handlers from running on this CPU
 *
 * This is for code that shares state with handlers. Until kprobe_busy_end(), it has their
 * context, and a hit counts as missed. kprobe_running() must be NULL.
 */
void __kprobes kprobe_busy_begin(void)
{
	unsigned int begun;
	unsigned long flags;

	local_irq_save(flags);
	begun = kprobe_begin_handlers(kprobe_this_context(), &kprobe_placeholder, NULL, 0);
	raw_cpu_write(kprobe_busy_begun, begun);
	raw_cpu_write(kprobe_busy_flags, flags);
}

/**
 * kprobe_busy_end() - undo kprobe_busy_begin()
 */
void __kprobes kprobe_busy_end(void)
{
	unsigned long flags = raw_cpu_read(kprobe_busy_flags);

	kprobe_after_handler();
	kprobe_end_handlers(kprobe_this_context(), raw_cpu_read(kprobe_busy_begun), false);
	local_irq_restore(flags);
}
