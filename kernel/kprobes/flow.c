// SPDX-License-Identifier: GPL-2.0
/* Following a function from its entry. <linux/kprobes_flow.h> describes the calls. */
#include <linux/kprobes.h>
#include <linux/kprobes_flow.h>

/* No exclusive sequence is longer. */
#define SEQUENCE_BYTES	128

static unsigned int __kprobes word_size(const struct kprobe_flow *flow)
{
	return flow->short_words ? sizeof(u16) : sizeof(u32);
}

struct kprobe_cell *__kprobes kprobe_flow_cell(const struct kprobe_flow *flow, unsigned long addr)
{
	unsigned long index = (addr - flow->start) / word_size(flow);

	return index < flow->count && !(addr % word_size(flow)) ? &flow->cells[index] : NULL;
}

u32 __kprobes kprobe_flow_word(const struct kprobe_flow *flow, unsigned long addr)
{
	const void *word;

	if (!kprobe_flow_cell(flow, addr))
		return 0;
	word = flow->words + (addr - flow->start);
	return flow->short_words ? *(const u16 *)word : *(const u32 *)word;
}

static unsigned long __kprobes address_of(const struct kprobe_flow *flow,
					  const struct kprobe_cell *cell)
{
	return flow->start + (cell - flow->cells) * word_size(flow);
}

void __kprobes kprobe_flow_add_edge(void *flow, unsigned long from, unsigned long to)
{
	struct kprobe_cell *source = kprobe_flow_cell(flow, from);
	struct kprobe_cell *target = kprobe_flow_cell(flow, to);

	if (!target)
		return;
	if (!source)
		target->is_entry = true;
	else
		source->also[source->also[0] && source->also[0] != target] = target;
}

void __kprobes kprobe_flow_reach(struct kprobe_flow *flow, unsigned long addr, u8 state)
{
	struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);

	if (!cell || cell->queued || cell->is_data)
		return;
	cell->reached = true;
	cell->queued = true;
	cell->state = state;
	cell->next = flow->queue;
	flow->queue = cell;
}

void __kprobes kprobe_flow_guess(struct kprobe_flow *flow, unsigned long addr, u8 state)
{
	struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);

	if (!cell || cell->guessed)
		return;
	cell->guessed = true;
	cell->guessed_state = state;
	cell->next_guess = flow->guesses;
	flow->guesses = cell;
}

static void __kprobes take_edges(struct kprobe_flow *flow, const struct kprobe_cell *cell)
{
	for (int i = 0; i < 2 && cell->also[i]; i++)
		kprobe_flow_reach(flow, address_of(flow, cell->also[i]), cell->state);
}

void __kprobes kprobe_flow_pass(struct kprobe_flow *flow, unsigned long addr, u8 state)
{
	struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);

	if (!cell || cell->reached)
		return;
	cell->reached = true;
	cell->state = state;
	take_edges(flow, cell);
}

static void __kprobes visit_next(struct kprobe_flow *flow)
{
	struct kprobe_cell *cell = flow->queue;

	flow->queue = cell->next;
	flow->visit(flow, address_of(flow, cell), cell->state);
	take_edges(flow, cell);
}

static void __kprobes follow(struct kprobe_flow *flow, unsigned long addr, u8 state)
{
	kprobe_flow_reach(flow, addr, state);
	while (flow->queue || flow->guesses) {
		struct kprobe_cell *guess = flow->guesses;

		if (flow->queue) {
			visit_next(flow);
			continue;
		}
		flow->guesses = guess->next_guess;
		if (!flow->data_at(flow, address_of(flow, guess)))
			kprobe_flow_reach(flow, address_of(flow, guess), guess->guessed_state);
	}
}

void __kprobes kprobe_flow_trace(struct kprobe_flow *flow, u8 entry_state, u8 body_state)
{
	unsigned long data_end = 0;

	follow(flow, flow->start, entry_state);
	for (struct kprobe_cell *cell = flow->cells; cell < flow->cells + flow->count; cell++) {
		unsigned long addr = address_of(flow, cell);

		if (cell->reached || cell->is_entry)
			data_end = addr;
		else if (!flow->jumps_anywhere)
			continue;
		else if (addr >= data_end)
			data_end = addr + flow->data_at(flow, addr);
		if (addr == data_end && !cell->reached)
			follow(flow, addr, body_state);
	}
}

/* The nearest word in one direction that begins or ends a reservation, or NULL. */
static const struct kprobe_cell *__kprobes nearest(const struct kprobe_flow *flow,
						   unsigned long addr, int direction)
{
	for (long far = word_size(flow); far <= SEQUENCE_BYTES; far += word_size(flow)) {
		const struct kprobe_cell *cell = kprobe_flow_cell(flow, addr + direction * far);

		if (!cell || cell->reserves || cell->releases)
			return cell;
	}
	return NULL;
}

bool __kprobes kprobe_flow_is_reserved(const struct kprobe_flow *flow, unsigned long addr)
{
	const struct kprobe_cell *before = nearest(flow, addr, -1), *after = nearest(flow, addr, 1);

	return before && before->reserves && after && after->releases;
}
