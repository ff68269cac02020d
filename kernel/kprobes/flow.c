// SPDX-License-Identifier: GPL-2.0
/* Following a function from its entry. <linux/kprobes_flow.h> describes the calls. */
#include <linux/kprobes.h>
#include <linux/kprobes_flow.h>

#define WORD	sizeof(u32)

struct kprobe_cell *__kprobes kprobe_flow_cell(const struct kprobe_flow *flow, unsigned long addr)
{
	unsigned long index = (addr - flow->start) / WORD;

	return index < flow->count && !(addr % WORD) ? &flow->cells[index] : NULL;
}

u32 __kprobes kprobe_flow_word(const struct kprobe_flow *flow, unsigned long addr)
{
	return kprobe_flow_cell(flow, addr) ? flow->words[(addr - flow->start) / WORD] : 0;
}

static unsigned long __kprobes address_of(const struct kprobe_flow *flow,
					  const struct kprobe_cell *cell)
{
	return flow->start + (cell - flow->cells) * WORD;
}

void __kprobes kprobe_flow_add_edge(void *flow, unsigned long from, unsigned long to)
{
	struct kprobe_cell *source = kprobe_flow_cell(flow, from);
	struct kprobe_cell *target = kprobe_flow_cell(flow, to);

	if (!target)
		return;
	if (!source)
		target->is_entry = true;
	else if (target == source + 1)
		source->goes_on = true;
	else
		source->also = target;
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

void __kprobes kprobe_flow_pass(struct kprobe_flow *flow, unsigned long addr, u8 state)
{
	struct kprobe_cell *cell = kprobe_flow_cell(flow, addr);

	if (!cell || cell->reached)
		return;
	cell->reached = true;
	cell->state = state;
	if (cell->also)
		kprobe_flow_reach(flow, address_of(flow, cell->also), state);
}

static void __kprobes visit_next(struct kprobe_flow *flow)
{
	struct kprobe_cell *cell = flow->queue;

	flow->queue = cell->next;
	flow->visit(flow, address_of(flow, cell), cell->state);
	if (cell->goes_on)
		kprobe_flow_reach(flow, address_of(flow, cell + 1), cell->state);
	if (cell->also)
		kprobe_flow_reach(flow, address_of(flow, cell->also), cell->state);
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
		if (flow->may_be_code(flow, address_of(flow, guess)))
			kprobe_flow_reach(flow, address_of(flow, guess), guess->guessed_state);
	}
}

void __kprobes kprobe_flow_trace(struct kprobe_flow *flow, u8 entry_state, u8 body_state)
{
	follow(flow, flow->start, entry_state);
	for (struct kprobe_cell *cell = flow->cells; cell < flow->cells + flow->count; cell++) {
		unsigned long addr = address_of(flow, cell);

		if (!cell->reached &&
		    (cell->is_entry || (flow->jumps_anywhere && flow->may_be_code(flow, addr))))
			follow(flow, addr, body_state);
	}
}
