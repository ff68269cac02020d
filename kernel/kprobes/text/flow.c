// SPDX-License-Identifier: GPL-2.0
/* Following a function from its entry. <linux/kprobes_flow.h> describes the calls. */
#include <linux/kprobes.h>
#include <linux/kprobes_flow.h>

/* No exclusive sequence is longer. */
#define SEQUENCE_BYTES	128

#define TRAP_STATE	"a hit here would overwrite a register of an exception before it is read"

static unsigned int kprobe_word_size(const struct kprobe_flow *flow)
{
	return flow->short_words ? sizeof(u16) : sizeof(u32);
}

void kprobe_flow_prepare(struct kprobe_flow *flow, kprobe_visit_fn *visit, kprobe_data_fn *data_at)
{
	flow->code.bytes = flow->words;
	flow->code.addr = flow->start;
	flow->code.size = flow->count * kprobe_word_size(flow);
	flow->visit = visit;
	flow->data_at = data_at;
}

struct kprobe_cell *kprobe_flow_cell(const struct kprobe_flow *flow, unsigned long addr)
{
	unsigned long index = (addr - flow->start) / kprobe_word_size(flow);

	return index < flow->count && !(addr % kprobe_word_size(flow)) ? &flow->cells[index] : NULL;
}

u32 kprobe_flow_word(const struct kprobe_flow *flow, unsigned long addr)
{
	const void *word;

	if (!kprobe_flow_cell(flow, addr))
		return 0;
	word = flow->words + (addr - flow->start);
	return flow->short_words ? *(const u16 *)word : *(const u32 *)word;
}

bool kprobe_flow_may_be_hash(const struct kprobe_flow *flow, unsigned long addr)
{
	return flow->has_cfi && addr + sizeof(u32) >= flow->start + flow->code.size;
}

static unsigned long kprobe_flow_address_of(const struct kprobe_flow *flow,
					    const struct kprobe_cell *cell)
{
	return flow->start + (cell - flow->cells) * kprobe_word_size(flow);
}

void kprobe_flow_add_edge(void *flow, unsigned long from, unsigned long to)
{
	struct kprobe_cell *source = kprobe_flow_cell(flow, from);
	struct kprobe_cell *target = kprobe_flow_cell(flow, to);

	if (!target)
		return;
	target->is_target = true;
	if (!source)
		target->is_entry = true;
	else
		source->also[source->also[0] && source->also[0] != target] = target;
}

static void kprobe_flow_note_successor(struct kprobe_flow *flow, struct kprobe_cell *cell)
{
	if (cell && flow->visiting) {
		flow->visiting->successors[!!flow->visiting->successors[0]] = cell;
		cell->has_predecessor = true;
	}
}

void kprobe_flow_reach(struct kprobe_flow *flow, unsigned long addr, u64 state)
{
	struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);

	kprobe_flow_note_successor(flow, cell);
	if (!cell || cell->queued || cell->is_data)
		return;
	cell->reached = true;
	cell->queued = true;
	cell->state = state;
	cell->next = flow->queue;
	flow->queue = cell;
}

void kprobe_flow_guess(struct kprobe_flow *flow, unsigned long addr, u64 state)
{
	struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);

	kprobe_flow_note_successor(flow, cell);
	if (!cell || cell->guessed)
		return;
	cell->guessed = true;
	cell->guessed_state = state;
	cell->next_guess = flow->guesses;
	flow->guesses = cell;
}

static void kprobe_flow_take_edges(struct kprobe_flow *flow, const struct kprobe_cell *cell)
{
	for (int i = 0; i < 2 && cell->also[i]; i++)
		kprobe_flow_reach(flow, kprobe_flow_address_of(flow, cell->also[i]), cell->state);
}

void kprobe_flow_pass(struct kprobe_flow *flow, unsigned long addr, u64 state)
{
	struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);

	if (!cell || cell->reached)
		return;
	cell->reached = true;
	cell->state = state;
	kprobe_flow_take_edges(flow, cell);
}

static void kprobe_flow_visit_next(struct kprobe_flow *flow)
{
	struct kprobe_cell *cell = flow->queue;

	flow->queue = cell->next;
	/* What follows data that was taken for code must not be believed. */
	if (flow->must_restart)
		return;
	flow->visiting = cell;
	flow->visit(flow, kprobe_flow_address_of(flow, cell), cell->state);
	flow->visiting = NULL;
	kprobe_flow_take_edges(flow, cell);
}

static void kprobe_flow_follow(struct kprobe_flow *flow, unsigned long addr, u64 state)
{
	kprobe_flow_reach(flow, addr, state);
	while (flow->queue || flow->guesses) {
		struct kprobe_cell *guess = flow->guesses;

		if (flow->queue) {
			kprobe_flow_visit_next(flow);
			continue;
		}
		flow->guesses = guess->next_guess;
		if (!flow->data_at(flow, kprobe_flow_address_of(flow, guess)))
			kprobe_flow_reach(flow, kprobe_flow_address_of(flow, guess),
					  guess->guessed_state);
	}
}

static void kprobe_flow_trace_once(struct kprobe_flow *flow, u64 entry_state)
{
	unsigned long data_end = 0;

	kprobe_flow_follow(flow, flow->start, entry_state);
	for (struct kprobe_cell *cell = flow->cells; cell < flow->cells + flow->count; cell++) {
		unsigned long addr = kprobe_flow_address_of(flow, cell);

		if (cell->reached || cell->is_entry)
			data_end = addr;
		else if (!flow->jumps_anywhere)
			continue;
		else if (addr >= data_end)
			data_end = addr + flow->data_at(flow, addr);
		if (addr == data_end && !cell->reached)
			kprobe_flow_follow(flow, addr, flow->body_state);
	}
}

void kprobe_flow_mark_data(struct kprobe_flow *flow, unsigned long addr, unsigned int len)
{
	for (unsigned long at = addr; at != addr + len; at++) {
		struct kprobe_cell *cell = kprobe_flow_cell(flow, at - at % kprobe_word_size(flow));

		if (cell && !cell->is_data) {
			flow->must_restart |= cell->reached;
			cell->is_data = true;
		}
	}
}

/* @anywhere says whether any instruction of the function is known to need that state. */
static bool kprobe_flow_needs_trap_state(const struct kprobe_cell *cell, bool anywhere)
{
	if (cell->role == KPROBE_READS_TRAP_STATE || cell->role == KPROBE_SWITCHES_IRQS)
		return cell->role == KPROBE_READS_TRAP_STATE;
	for (int i = 0; i < 2; i++)
		if ((cell->successors[i] && cell->successors[i]->holds_trap_state) ||
		    (cell->also[i] && cell->also[i]->holds_trap_state))
			return true;
	return cell->is_computed_jump && anywhere;
}

/*
 * Marks the instructions at which a breakpoint would overwrite what the function has yet to read
 * from the registers of an exception. An interrupt would do the same, so such a value dates from
 * after interrupts were last switched, or else from before the function's entry.
 */
static void kprobe_flow_find_trap_state(struct kprobe_flow *flow)
{
	for (bool grown = true, anywhere = false; grown;) {
		grown = false;
		for (unsigned long i = flow->count; i--;) {
			struct kprobe_cell *cell = &flow->cells[i];

			if (!cell->reached || cell->holds_trap_state ||
			    !kprobe_flow_needs_trap_state(cell, anywhere))
				continue;
			cell->holds_trap_state = true;
			anywhere = true;
			grown = true;
			/* If it is not known what leads here, anything may. */
			if (i && !cell->has_predecessor && !cell->is_target)
				flow->why = flow->why ?: TRAP_STATE;
		}
	}
}

void kprobe_flow_trace(struct kprobe_flow *flow, u64 entry_state, u64 body_state)
{
	flow->body_state = body_state;
	kprobe_flow_trace_once(flow, entry_state);

	/* Each restart knows of more data, so there is an end. */
	while (flow->must_restart) {
		flow->must_restart = false;
		flow->jumps_anywhere = false;
		for (struct kprobe_cell *c = flow->cells; c < flow->cells + flow->count; c++)
			*c = (struct kprobe_cell){
				.is_data = c->is_data, .is_target = c->is_target,
				.is_entry = c->is_entry, .also = { c->also[0], c->also[1] },
			};
		kprobe_flow_trace_once(flow, entry_state);
	}
	kprobe_flow_find_trap_state(flow);
}

void kprobe_flow_set_role(struct kprobe_flow *flow, unsigned long addr, u8 role, const char *why)
{
	kprobe_flow_cell(flow, addr)->role = role;
	if (role == KPROBE_SPOILS_FUNCTION)
		flow->why = why;
}

/* Returns the nearest word in one direction that begins or ends a reservation, or NULL. */
static const struct kprobe_cell *kprobe_flow_nearest(const struct kprobe_flow *flow,
						     unsigned long addr, int direction)
{
	for (long far = kprobe_word_size(flow); far <= SEQUENCE_BYTES;
	     far += kprobe_word_size(flow)) {
		const struct kprobe_cell *cell = kprobe_flow_cell(flow, addr + direction * far);

		if (!cell || cell->role == KPROBE_RESERVES || cell->role == KPROBE_RELEASES)
			return cell;
	}
	return NULL;
}

const char *kprobe_flow_refusal(const struct kprobe_flow *flow, unsigned long addr, const char *why)
{
	const struct kprobe_cell *before = kprobe_flow_nearest(flow, addr, -1);
	const struct kprobe_cell *after = kprobe_flow_nearest(flow, addr, 1);
	const struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);

	if (cell && cell->is_data)
		return "this is data";
	if (!cell || !cell->reached)
		return "this is data or padding: nothing in the function leads here";
	if (why || flow->why)
		return why ?: flow->why;
	if (cell->holds_trap_state)
		return TRAP_STATE;
	if (before && before->role == KPROBE_RESERVES && after && after->role == KPROBE_RELEASES)
		return "a hit here would break an exclusive sequence";
	return NULL;
}
