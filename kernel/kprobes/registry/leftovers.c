// SPDX-License-Identifier: GPL-2.0
/*
 * Memory that is about to be freed: a module, or an init section. A probe on it turns gone.
 * A probe whose structure or handler is in it has been left behind, and is unregistered.
 */
#define pr_fmt(fmt) "kprobes: " fmt

#include <linux/cleanup.h>
#include <linux/init.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/seq_buf.h>

#include "registry.h"
#include "sets.h"

struct kprobe_sweep {
	const struct kprobe_memory *memory;
	struct kprobe_batch *batch;
};

static bool kprobe_is_left_behind(const struct kprobe_link *link,
				  const struct kprobe_memory *memory)
{
	unsigned long handlers[KPROBE_MAX_HANDLERS];
	unsigned int count = kprobe_list_handlers(link, handlers);
	bool going = memory->holds((unsigned long)link->kp, memory->data);

	while (count--)
		going |= memory->holds(handlers[count], memory->data);
	return going;
}

static bool kprobe_sweep_link(struct kprobe_link *link, void *data)
{
	const struct kprobe_kind *kind = kprobe_kind_of(link);
	struct kprobe_sweep *sweep = data;

	if (kprobe_is_left_behind(link, sweep->memory)) {
		DECLARE_SEQ_BUF(text, KPROBE_PLACE_LEN);

		kprobe_put_name(&text, NULL, sweep->memory->owner);
		seq_buf_puts(&text, " left a probe registered at ");
		kind->engine->put_name(&text, link);
		pr_warn("%s; removed\n", seq_buf_str(&text));
		kprobe_dismiss(link, sweep->batch);
	} else if (kind->memory_going) {
		kind->memory_going(link, sweep->memory);
		WRITE_ONCE(link->kp->flags, kind->engine->flags(link));
	}
	return true;
}

static void kprobe_memory_going(const struct kprobe_memory *memory)
{
	if (IS_ENABLED(CONFIG_KPROBE_SETS))
		kprobe_sets_memory_going(memory);
	for (const struct kprobe_engine *const *engine = kprobe_engines; *engine; engine++) {
		struct kprobe_batch batch = { .tail = &batch.first };

		scoped_guard(mutex, (*engine)->mutex) {
			(*engine)->walk(kprobe_sweep_link,
					&(struct kprobe_sweep){ memory, &batch });
			kprobe_retire(*engine, &batch);
		}
		kprobe_destroy(&batch);
	}
}

static void kprobe_range_going(unsigned long start, unsigned long end)
{
	if (IS_ENABLED(CONFIG_KPROBE_SETS))
		kprobe_sets_text_going((struct kprobe_range){ start, end });
	kprobe_text_going(start, end);
}

static bool kprobe_in_init_memory(unsigned long addr, void *unused)
{
	return init_section_contains((void *)addr, 1) || is_kernel_inittext(addr);
}

/* This is called while the kernel's init text can still be patched. */
void kprobe_free_init_mem(void)
{
	kprobe_memory_going(&(struct kprobe_memory){ "vmlinux", kprobe_in_init_memory });

	guard(mutex)(&kprobe_mutex);
	kprobe_close_init_text();
	kprobe_range_going((unsigned long)_sinittext, (unsigned long)_einittext);
}

#ifdef CONFIG_MODULES

static void kprobe_section_going(struct module *mod, enum mod_mem_type type)
{
	unsigned long start = (unsigned long)mod->mem[type].base;

	kprobe_range_going(start, start + mod->mem[type].size);
}

static int kprobe_follow_module(struct notifier_block *block, unsigned long state, void *mod)
{
	guard(mutex)(&kprobe_mutex);

	if (state == MODULE_STATE_COMING) {
		int err = kprobe_open_module(mod);

		if (IS_ENABLED(CONFIG_KPROBE_SETS) && !err)
			kprobe_sets_module_coming(mod);
		return notifier_from_errno(err);
	}
	if (kprobe_close_module_init(mod))
		kprobe_section_going(mod, MOD_INIT_TEXT);
	if (state == MODULE_STATE_GOING && kprobe_close_module(mod))
		kprobe_section_going(mod, MOD_TEXT);
	return NOTIFY_OK;
}

static struct notifier_block kprobe_module_notifier = {
	.notifier_call = kprobe_follow_module,
	/* It runs first, as other notifiers register probes in a module that is coming. */
	.priority = INT_MAX,
};

static bool kprobe_in_module_init(unsigned long addr, void *mod)
{
	return within_module_init(addr, mod);
}

static bool kprobe_in_module(unsigned long addr, void *data)
{
	struct module *mod = data;
#ifdef CONFIG_SMP
	int cpu;

	for_each_possible_cpu(cpu)
		if (addr - (unsigned long)per_cpu_ptr(mod->percpu, cpu) < mod->percpu_size)
			return true;
#endif
	return within_module(addr, mod);
}

static int kprobe_remove_leftovers(struct notifier_block *block, unsigned long state, void *data)
{
	struct module *mod = data;
	struct kprobe_memory memory = {
		.owner = mod->name,
		.holds = state == MODULE_STATE_LIVE ? kprobe_in_module_init : kprobe_in_module,
		.data = mod,
	};

	if (state != MODULE_STATE_COMING)
		kprobe_memory_going(&memory);
	return NOTIFY_OK;
}

static struct notifier_block kprobe_leftover_notifier = {
	.notifier_call = kprobe_remove_leftovers,
	/* It runs last, as other notifiers may yet unregister the module's probes. */
	.priority = INT_MIN,
};

static int __init kprobe_watch_modules(void)
{
	return register_module_notifier(&kprobe_module_notifier) ?:
	       register_module_notifier(&kprobe_leftover_notifier);
}
early_initcall(kprobe_watch_modules);

#endif /* CONFIG_MODULES */
