/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The protocol of kernel/kprobes/sites/ and hit/wait.c, for spin.
 *
 * A function has two instructions. The first is the site's head, and the second lies
 * in its tail, so a jump displaces both. A task runs the function for ever, and may
 * be held up at any step, which stands for preemption. Until its CPU has been
 * synchronized, it may fetch any bytes that the head or the tail has had since the
 * last time. Its handler may turn interrupts on for a while.
 * Meanwhile a user registers, unregisters, and turns jumps on and off.
 *
 * One task stands for any number. Tasks write nothing that another reads, and can
 * only make a wait longer, so what goes wrong for one of many goes wrong for it alone.
 *
 * -DWITHOUT=n leaves out the wait with that number.
 */
#ifndef WITHOUT
#define WITHOUT	0
#endif

#define WAIT_FOR_BREAKPOINT		1
#define WAIT_FOR_DISPLACED_TASKS	2
#define WAIT_FOR_JUMP_TAIL		3
#define WAIT_FOR_GUARD			4
#define WAIT_FOR_ORIGINAL_TAIL		5
#define WAIT_FOR_ORIGINAL_HEAD		6
#define WAIT_FOR_HANDLERS		7
#define WAIT_FOR_TASKS_IN_SLOT		8
#define WAIT_FOR_MARKED_HIT		9
#define WAIT_FOR_END_OF_HIT		10
#define WAIT_NOT_NEEDED_HERE		11

#define SLOTS		2
#define NO_SITE		SLOTS

/* A site's state, and the bytes of its head. A tail is ORIGINAL or leads to a slot. */
#define ORIGINAL	1
#define BREAKPOINT	2
#define JUMP		4
#define TO(slot)	(2 << (slot))

mtype = { vacant, owned, retired, nowhere, gathering, draining };

byte head = ORIGINAL, tail = ORIGINAL;
byte heads = ORIGINAL, tails = ORIGINAL;	/* what the task may fetch */

/* A site is known by its slot. */
byte site = NO_SITE;
byte state = ORIGINAL;
bool optimized, published, probe_exists;
mtype queue = nowhere;
mtype slots[SLOTS] = vacant;

bool mutex, wanted, optimizing = true;
bool registered;		/* between the end of one call and the start of the other */

bool masked, inside, must_hit;
bool in_handler, marked;	/* kprobe_running(), and &kprobe_context.awaited */
bool awaited[2];	/* by the optimizer, and by the callback that frees */

inline lock() { atomic { !mutex -> mutex = true } }
inline unlock() { mutex = false }

inline write_head(new)
{
	d_step { head = new; heads = heads | new }
}

inline write_tail(new)
{
	d_step { tail = new; tails = tails | new }
}

/* An interrupt for each CPU. */
inline sync_cpus(wait)
{
	if
	:: wait != WITHOUT -> atomic { !masked -> heads = head; tails = tail }
	:: else
	fi
}

inline wait_for_handlers()
{
	if
	:: WITHOUT != WAIT_FOR_HANDLERS -> atomic { !masked -> marked = in_handler; any = marked }
	:: else
	fi;
	if
	:: any ->
		any = false;
		WITHOUT == WAIT_FOR_MARKED_HIT || !marked;
		WITHOUT == WAIT_FOR_END_OF_HIT || !masked
	:: else
	fi
}

inline synchronize_rcu_tasks(wait, waiter)
{
	if
	:: wait != WITHOUT -> awaited[waiter] = inside; !awaited[waiter]
	:: else
	fi
}

inline remove_jump()
{
	if
	:: optimized && !(wanted && optimizing) ->
		queue = nowhere;
		if
		:: state == JUMP ->
			write_head(BREAKPOINT);
			sync_cpus(WAIT_FOR_GUARD);
			write_tail(ORIGINAL);
			sync_cpus(WAIT_FOR_ORIGINAL_TAIL);
			state = BREAKPOINT
		:: else
		fi;
		optimized = false
	:: else
	fi
}

inline apply()
{
	published = wanted;
	remove_jump();
	if
	:: wanted && state == ORIGINAL ->
		state = BREAKPOINT;
		write_head(BREAKPOINT);
		sync_cpus(WAIT_FOR_BREAKPOINT)
	:: !wanted && state == BREAKPOINT ->
		write_head(ORIGINAL);
		sync_cpus(WAIT_FOR_ORIGINAL_HEAD);
		state = ORIGINAL;
		atomic { slots[site] = retired; site = NO_SITE }
	:: else
	fi;
	if
	:: state == BREAKPOINT && !optimized && optimizing -> optimized = true; queue = gathering
	:: else
	fi
}

active proctype user()
{
	bool any;

	do
	:: atomic { !mutex && !wanted && (site != NO_SITE || slots[0] == vacant || slots[1] == vacant) ->
			mutex = true };
		if
		:: atomic { site == NO_SITE && slots[0] == vacant -> slots[0] = owned; site = 0 }
		:: atomic { site == NO_SITE && slots[1] == vacant -> slots[1] = owned; site = 1 }
		:: site != NO_SITE
		fi;
		atomic { probe_exists = true; wanted = true };
		apply();
		atomic { registered = true; unlock() }

	/* Unregistering leaves the text to a later apply(). */
	:: atomic { !mutex && wanted -> mutex = true };
		d_step { registered = false; wanted = false; must_hit = false };
		published = false;
		wait_for_handlers();
		atomic { probe_exists = false; unlock() }

	:: lock();
		if
		:: optimizing = !optimizing
		:: skip
		fi;
		apply();
		unlock()
	od
}

active proctype optimizer()
{
	do
	:: atomic { !mutex && queue == gathering -> queue = draining };
		synchronize_rcu_tasks(WAIT_FOR_DISPLACED_TASKS, 0);
		lock();
		apply();
		if
		:: queue == draining ->
			write_tail(TO(site));
			sync_cpus(WAIT_FOR_JUMP_TAIL);
			write_head(JUMP);
			atomic { state = JUMP; queue = nowhere };
			sync_cpus(WAIT_NOT_NEEDED_HERE)
		:: else
		fi;
		unlock()
	od
}

/* A vacant slot may hold any other site's code. */
active proctype freer()
{
	byte slot;

	do
	:: if
	   :: atomic { slots[0] == retired -> slot = 0 }
	   :: atomic { slots[1] == retired -> slot = 1 }
	   fi;
		synchronize_rcu_tasks(WAIT_FOR_TASKS_IN_SLOT, 1);
		atomic { !mutex -> slots[slot] = vacant; slot = 0 }
	od
}

inline run_handler()
{
	if
	:: atomic { published && site == slot -> hit = true; in_handler = true };
		if
		:: masked = false;
			atomic { assert(probe_exists); masked = true }
		:: skip
		fi;
		atomic { marked = false; in_handler = false };
		/* No barrier orders the handler's accesses before those two stores. */
		assert(probe_exists)			/* no handler after unregistering */
	:: else
	fi
}

#define run_slot()	assert(slots[slot] != vacant)	/* no freed slot */

active proctype task()
{
	byte slot;
	bool hit;

start:	atomic { inside = true; must_hit = registered };
	if
	:: heads & ORIGINAL -> goto second
	:: atomic { heads & BREAKPOINT -> masked = true };
		atomic { assert(site != NO_SITE && state != ORIGINAL); slot = site };	/* no stray trap */
		run_handler();
		if
		:: optimized -> masked = false; goto body
		:: else -> masked = false; run_slot(); goto second
		fi
	:: atomic {
		heads & JUMP ->
		assert(tails == TO(0) || tails == TO(1));	/* no torn jump */
		slot = (tails == TO(1))
	   };
		atomic { run_slot(); masked = true };
		run_handler();
		masked = false
	fi;

body:	run_slot();
	goto done;

second:	assert(tails == ORIGINAL);					/* no torn instruction */

done:	atomic {
		assert(hit || !must_hit);				/* no lost hit */
		hit = false;
		must_hit = false;
		slot = 0;
		inside = false;
		awaited[0] = false;
		awaited[1] = false
	};
	goto start
}
