// SPDX-License-Identifier: GPL-2.0
/* The files "profile" and "control": who probes what, at what price, and a switch for each. */
#include <linux/cleanup.h>
#include <linux/debugfs.h>
#include <linux/kstrtox.h>
#include <linux/module.h>
#include <linux/seq_buf.h>
#include <linux/seq_file.h>
#include <linux/uaccess.h>

#include "../registry/sets.h"
#include "files.h"

/* The owner is the module that has the handler, or else the structure. */
static void kprobe_put_module_owner(struct seq_buf *out, const void *handler, const void *probe)
{
	struct module *mod;

	/* These keep the module's name. */
	guard(rcu)();
	guard(preempt)();
	mod = handler ? __module_address(kprobe_code_of(handler)) : NULL;
	mod = mod ?: __module_address((unsigned long)probe);
	if (mod)
		kprobe_put_name(out, "module", module_name(mod));
	else if (handler || __is_kernel((unsigned long)probe))
		seq_buf_puts(out, KPROBE_VMLINUX);
	else
		seq_buf_putc(out, '?');
}

static void kprobe_put_owner(struct seq_buf *out, const struct kprobe_link *link)
{
	const void *handlers[2] = {};
	char name[KPROBE_PLACE_LEN];

	kprobe_kind_of(link)->handlers(link->kp, handlers);
	if (trace_kprobe_owner(link->kp, handlers[0], name, sizeof(name)))
		kprobe_put_name(out, NULL, name);
	else
		kprobe_put_module_owner(out, handlers[0] ?: handlers[1], link->kp);
}

static const char *kprobe_state_name(const struct kprobe_account *account, u32 flags, bool can_fire)
{
	if (flags & KPROBE_FLAG_GONE)
		return "gone";
	if (account->blocked)
		return "blocked";
	if (flags & KPROBE_FLAG_DISABLED)
		return "disabled";
	return can_fire ? "on" : "silent";
}

static void kprobe_show_account(struct seq_file *m, const struct kprobe_account *account, char kind,
				const char *state, const char *owner, const char *place)
{
	struct kprobe_tally sum = {};
	int cpu;

	for_each_possible_cpu(cpu) {
		struct kprobe_tally part;

		if (!account->tally)
			break;
		/* Counts that are changing may be a little behind. */
		part = data_race(*per_cpu_ptr(account->tally, cpu));
		sum.hits += part.hits;
		sum.nanoseconds += part.nanoseconds;
	}
	seq_printf(m, "%6lu  %-4c  %-8s  %12llu  %15llu  %-24s  %s\n", account->id, kind, state,
		   sum.hits, sum.nanoseconds, owner, place);
}

static bool kprobe_show_link_profile(struct kprobe_link *link, void *m)
{
	const struct kprobe_kind *kind = kprobe_kind_of(link);
	DECLARE_SEQ_BUF(owner, KPROBE_PLACE_LEN);
	DECLARE_SEQ_BUF(place, KPROBE_PLACE_LEN);

	if (link->in_set)
		return true;
	kprobe_put_owner(&owner, link);
	kind->engine->put_name(&place, link);
	kprobe_show_account(m, &link->account, kind->letter,
			    kprobe_state_name(&link->account, kind->engine->flags(link),
					      kprobe_link_can_fire(link)),
			    seq_buf_str(&owner), seq_buf_str(&place));
	return !seq_has_overflowed(m);
}

static void kprobe_show_set_profile(struct seq_file *m, const struct kprobe_set_state *state)
{
	DECLARE_SEQ_BUF(owner, KPROBE_PLACE_LEN);

	kprobe_put_module_owner(&owner, kprobe_set_main_handler(state), state->set);
	kprobe_show_account(m, &state->account, KPROBE_SET_LETTER,
			    kprobe_state_name(&state->account,
					      state->enabled ? 0 : KPROBE_FLAG_DISABLED,
					      kprobe_set_state_can_fire(state)),
			    seq_buf_str(&owner), state->pattern->text);
}

static int kprobe_profile_show(struct seq_file *m, void *unused)
{
	struct kprobe_set_state *state;

	seq_printf(m, "#%5s  %-4s  %-8s  %12s  %15s  %-24s  %s\n", "id", "kind", "state", "hits",
		   "time_ns", "owner", "place");
	kprobe_show_links(m, kprobe_show_link_profile);

	guard(mutex)(&kprobe_mutex);
	kprobe_for_each_set(state)
		kprobe_show_set_profile(m, state);
	return 0;
}

static ssize_t kprobe_profile_write(struct file *file, const char __user *buf, size_t count,
				    loff_t *pos)
{
	char text[sizeof("1\n")] = "";

	if (count >= sizeof(text))
		return -EINVAL;
	if (copy_from_user(text, buf, count))
		return -EFAULT;
	if (strlen(text) != count || (!sysfs_streq(text, "0") && !sysfs_streq(text, "1")))
		return -EINVAL;
	return kprobe_set_profiling(*text == '1') ?: count;
}
DEFINE_SHOW_STORE_ATTRIBUTE(kprobe_profile);

static ssize_t kprobe_control_write(struct file *file, const char __user *buf, size_t count,
				    loff_t *pos)
{
	char text[sizeof("disable 18446744073709551615\n")] = "";
	unsigned long id;
	size_t len;

	if (count >= sizeof(text))
		return -EINVAL;
	if (copy_from_user(text, buf, count))
		return -EFAULT;
	len = str_has_prefix(text, "disable ") ?: str_has_prefix(text, "enable ");
	if (strlen(text) != count || !len || text[len] == '+' || kstrtoul(text + len, 10, &id))
		return -EINVAL;
	return kprobe_set_blocked(id, *text == 'd') ?: count;
}

static const struct file_operations kprobe_control_fops = {
	.write = kprobe_control_write,
	.llseek = noop_llseek,
};

void __init kprobe_create_profile_files(struct dentry *dir)
{
	debugfs_create_file("profile", 0600, dir, NULL, &kprobe_profile_fops);
	debugfs_create_file("control", 0200, dir, NULL, &kprobe_control_fops);
}
