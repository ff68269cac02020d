// SPDX-License-Identifier: GPL-2.0
/*
 * What a new site learns from the text around it: whether it can be probed,
 * and whether it can ever be a jump. None of that changes later.
 */
#include <linux/bug.h>
#include <linux/cpu.h>
#include <linux/ftrace.h>
#include <linux/jump_label.h>
#include <linux/kallsyms.h>
#include <linux/memory.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/static_call.h>
#include <linux/uaccess.h>

#include "text.h"

#define COLD	".cold"

#define JUMP_MAY_DISPLACE_SEVERAL	(KPROBE_MAX_SPAN > KPROBE_JUMP_SIZE)

/* How many bytes at the site differ from the original. */
static unsigned int kprobe_patched_bytes(const struct kprobe_site *site)
{
	if (site->gone)
		return 0;
	if (site->state == KPROBE_JUMP)
		return KPROBE_JUMP_SIZE;
	return site->state == KPROBE_BREAKPOINT ? kprobe_breakpoint_size(site) : 0;
}

int kprobe_read_text(struct kprobe_text *text)
{
	unsigned long end = text->start + text->size;
	struct kprobe_site *site;
	u8 *bytes;

	bytes = kvmalloc(text->size, GFP_KERNEL);
	if (!bytes)
		return -ENOMEM;
	text->bytes = bytes;
	if (copy_from_kernel_nofault(bytes, (void *)text->start, text->size))
		return -EINVAL;

	for (site = kprobe_first_site(text->start); site && site->addr < end;
	     site = kprobe_next_site(site))
		memcpy(bytes + (site->addr - text->start), site->original,
		       min_t(size_t, kprobe_patched_bytes(site), end - site->addr));
	return 0;
}

struct search {
	struct kprobe_text *other;
	unsigned int found;
};

static int kprobe_note_match(void *data, unsigned long addr)
{
	struct search *search = data;

	search->other->start = addr;
	search->found++;
	return 0;
}

/*
 * Reads the cold fragment of a function or, for a fragment, the function.
 * Returns -ENOTUNIQ if several have that name, as there is no telling which.
 */
static int kprobe_read_other_part(const struct kprobe_text *text, struct kprobe_text *other)
{
	char name[KSYM_NAME_LEN + sizeof(COLD)], *cold;
	struct search search = { .other = other };
	unsigned long offset;

	if (!kallsyms_lookup(text->start, NULL, NULL, NULL, name))
		return -ENOENT;
	cold = strstr(name, COLD);
	if (cold)
		*cold = '\0';
	else
		strlcat(name, COLD, sizeof(name));

	kprobe_walk_symbols_named(text->mod, name, kprobe_note_match, &search);
	if (!search.found)
		return cold ? -ENOENT : 0;
	if (search.found > 1)
		return -ENOTUNIQ;
	if (!kallsyms_lookup_size_offset(other->start, &other->size, &offset))
		return -ENOENT;
	other->mod = text->mod;
	other->is_fragment = !text->is_fragment;
	return kprobe_read_text(other);
}

/* If a patcher other than jump labels may rewrite a byte of [@start, @end), says which. */
static const char *kprobe_patcher_of(unsigned long start, unsigned long end)
{
	if (ftrace_text_reserved((void *)start, (void *)(end - 1)))
		return "ftrace rewrites this instruction, and cannot deliver its hits here";
	if (static_call_text_reserved((void *)start, (void *)(end - 1)))
		return "this is a static call, which the kernel rewrites";
	if (arch_kprobe_text_reserved(start, end))
		return "the kernel itself rewrites this instruction";
	return NULL;
}

static bool kprobe_is_bug(unsigned long addr)
{
#ifdef CONFIG_GENERIC_BUG
	return find_bug(addr);
#else
	return false;
#endif
}

/* What jump labels mean to a site. jump_label_text_reserved() may decode every one of them. */
struct labels {
	const struct kprobe_site *site;
	bool probed, displaced, lands;
};

static void kprobe_note_label(void *data, unsigned long from, unsigned long to)
{
	struct labels *labels = data;

	labels->probed |= from == labels->site->addr;
	labels->displaced |= kprobe_inside_jump(labels->site, from);
	labels->lands |= kprobe_inside_jump(labels->site, to);
}

struct fixups {
	const struct kprobe_site *site;
	struct kprobe_text *text;
	bool lands;
};

/* A faulting instruction counts too: a task may sleep in the fault, and then retry it. */
static void kprobe_note_fixup(void *data, unsigned long from, unsigned long to)
{
	struct fixups *fixups = data;

	fixups->text->has_fixups |= from - fixups->text->start < fixups->text->size;
	fixups->lands |= kprobe_inside_jump(fixups->site, from) ||
			 kprobe_inside_jump(fixups->site, to);
}

static void kprobe_rule_out_jump(struct kprobe_site *site, enum kprobe_obstacle obstacle)
{
	site->obstacle = obstacle;
	if (obstacle)
		site->span = 0;
}

/* Returns an &enum kprobe_obstacle, or -ENOMEM. */
static int kprobe_find_obstacle(struct kprobe_site *site, struct kprobe_function *function,
				const struct labels *labels)
{
	struct fixups fixups = { site, &function->part[0] };
	int err;

	if (!IS_ENABLED(CONFIG_OPTPROBES))
		return KPROBE_UNSUPPORTED;
	if (!site->span)
		return KPROBE_IMMOVABLE;
	/* Nothing can land inside a single instruction. */
	if (!JUMP_MAY_DISPLACE_SEVERAL || site->span <= site->len)
		return KPROBE_NO_OBSTACLE;

	if (labels->lands)
		return KPROBE_BRANCH_TARGET;
	err = kprobe_read_other_part(&function->part[0], &function->part[1]);
	if (err)
		return err == -ENOMEM ? err : KPROBE_UNKNOWN_FLOW;
	kprobe_walk_fixups(fixups.text->mod, kprobe_note_fixup, &fixups);
	return arch_kprobe_find_landing(site, function) ?:
	       fixups.lands ? KPROBE_EXCEPTION : KPROBE_NO_OBSTACLE;
}

static int kprobe_fill_slot(struct kprobe_site *site, const struct kprobe_text *text,
			    const char **why)
{
	u8 code[KPROBE_SLOT_SIZE], jump[KPROBE_JUMP_SIZE];
	int err;

	err = arch_kprobe_build_slot(site, text, code, why);
	if (IS_ENABLED(CONFIG_OPTPROBES) && !err && site->span &&
	    !arch_kprobe_encode_jump(site, jump))
		err = -ERANGE;
	if (err && site->span) {
		kprobe_rule_out_jump(site, err == -ERANGE ? KPROBE_OUT_OF_RANGE : KPROBE_IMMOVABLE);
		err = arch_kprobe_build_slot(site, text, code, why);
	}
	if (!err)
		kprobe_write_slot(site, code);
	return err;
}

static int kprobe_decode_site(struct kprobe_site *site, const struct kprobe_text *text,
			      struct kprobe_place *place)
{
	struct kprobe_flow flow = {};
	int err;

	if (IS_ENABLED(CONFIG_ARCH_WANTS_KPROBES_FLOW) && kprobe_flow_begin(&flow, text))
		return -ENOMEM;
	site->addr = ALIGN_DOWN(place->addr, KPROBE_INSN_ALIGN);
	err = arch_kprobe_decode(site, text, &flow, &place->why);
	kvfree(flow.cells);
	if (err == -ENOMEM)
		return err;
	if (site->addr != place->addr && site->len) {
		place->insn = (struct kprobe_range){ site->addr, site->addr + site->len };
		return kprobe_refuse(place, KPROBE_INSN_ALIGN == 1 ? -EILSEQ : -EINVAL,
				     "this is inside an instruction");
	}
	if (err && kprobe_is_bug(site->addr))
		return kprobe_refuse(place, -EINVAL, "this is a BUG() or WARN() site");
	return err;
}

static int kprobe_examine_site(struct kprobe_site *site, struct kprobe_function *function,
			       struct kprobe_place *place)
{
	struct kprobe_text *text = &function->part[0];
	unsigned long offset = site->addr - text->start;
	struct labels labels = { .site = site };
	struct kprobe_range displaced;
	int err, obstacle;
	bool reserved;

	err = kprobe_read_text(text);
	if (err)
		return kprobe_refuse(place, err, "the function cannot be read");
	err = kprobe_decode_site(site, text, place);
	if (err)
		return err;
	if (site->on_ftrace)
		return site->slot ? kprobe_fill_slot(site, text, &place->why) : 0;

	displaced = (struct kprobe_range){ site->addr, site->addr + max(site->len, site->span) };
	kprobe_walk_jump_labels(text->mod, displaced, kprobe_note_label, &labels);
	reserved = labels.displaced || kprobe_patcher_of(displaced.start, displaced.end);
	if (labels.probed)
		return kprobe_refuse(place, -EINVAL,
				     "this is a jump label, which the kernel rewrites");
	place->why = reserved ? kprobe_patcher_of(site->addr, site->addr + site->len) : NULL;
	if (place->why)
		return -EINVAL;

	memcpy(site->original, text->bytes + offset,
	       min_t(size_t, sizeof(site->original), text->size - offset));
	obstacle = reserved ? KPROBE_RESERVED : kprobe_find_obstacle(site, function, &labels);
	if (obstacle < 0)
		return obstacle;
	kprobe_rule_out_jump(site, obstacle);
	return kprobe_fill_slot(site, text, &place->why);
}

/* Decodes the text at a new site and fills its slot. */
int kprobe_prepare_site(struct kprobe_site *site, struct kprobe_place *place)
{
	struct kprobe_function function = {
		.part[0] = {
			.start = place->start, .size = place->size, .mod = place->mod,
			.is_fragment = place->in_fragment,
		},
	};
	int err;

	lockdep_assert_held(&kprobe_mutex);

	/* Other patchers must not be halfway through an instruction. */
	cpus_read_lock();
	jump_label_lock();
	mutex_lock(&text_mutex);
	err = kprobe_examine_site(site, &function, place);
	mutex_unlock(&text_mutex);
	jump_label_unlock();
	cpus_read_unlock();

	kvfree(function.part[0].bytes);
	kvfree(function.part[1].bytes);
	return err;
}
