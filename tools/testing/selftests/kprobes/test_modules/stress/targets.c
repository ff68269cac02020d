// SPDX-License-Identifier: GPL-2.0
/* Functions to probe, and probes that count. */
#include <linux/kallsyms.h>
#include <linux/uaccess.h>

#include "stress.h"

DEFINE_STATIC_KEY_FALSE(target_key);

static noinline notrace long twice(long n)
{
	OPTIMIZER_HIDE_VAR(n);
	return 2 * n;
}

static const long zero;
const long *unmapped;

/* Returns 3 * @n, through short instructions, a jump label, a loop, calls and at times a fault. */
static __always_inline long body(long n, enum target target)
{
	const long *source;
	long sum, word;

	/* Nothing that depends on @n comes before these. */
	asm volatile(".rept 12\n\tnop\n\t.endr" : "+r" (n) : : "memory");
	source = n % 16 ? &zero : unmapped;
	sum = n;
	if (static_branch_unlikely(&target_key))
		sum += twice(n - 1) + 2;
	else
		sum += twice(n);

	for (long i = n % 4; i; i--) {
		sum += i + target;
		OPTIMIZER_HIDE_VAR(sum);
		sum -= i + target;
	}

	OPTIMIZER_HIDE_VAR(source);
	pagefault_disable();
	__get_kernel_nofault(&word, source, long, faulted);
	pagefault_enable();
	return sum + word + (source != &zero);
faulted:
	pagefault_enable();
	return sum + (source == &zero);
}

static noinline __noclone notrace long stress_unsteady(long n)
{
	return body(n, UNSTEADY);
}

static noinline __noclone notrace long stress_steady(long n)
{
	return body(n, STEADY);
}

static noinline __noclone long stress_traced(long n)
{
	return body(n, TRACED);
}

long (*const targets[NR_TARGETS])(long n) = { stress_unsteady, stress_steady, stress_traced };
const char *const target_names[NR_TARGETS] = {
	"stress_unsteady", "stress_steady", "stress_traced",
};

void call_target(enum target target, long n)
{
	CHECK(targets[target](n) == 3 * n);
}

void *target_code(enum target target)
{
	return PTR_ALIGN_DOWN(dereference_function_descriptor((void *)targets[target]),
			      ARCH_POINTER_BITS + 1);
}

unsigned int target_size(enum target target)
{
	char name[KSYM_SYMBOL_LEN];
	unsigned int size;

	sprint_symbol(name, (unsigned long)target_code(target));
	return sscanf(strchrnul(name, '/'), "/%x", &size) == 1 ? size : 0;
}

static int count_hit(struct kprobe *p, struct pt_regs *regs)
{
	struct counter *counter = container_of(p, struct counter, kp);

	atomic_long_inc(&counter->hits);
	if (counter->also)
		counter->also();
	if (READ_ONCE(counter->retired))
		CHECK(!counter->retired);
	return 0;
}

static void count_post(struct kprobe *p, struct pt_regs *regs, unsigned long flags)
{
	struct counter *counter = container_of(p, struct counter, kp);

	atomic_long_inc(&counter->posts);
	if (counter->also)
		counter->also();
	if (READ_ONCE(counter->retired))
		CHECK(!counter->retired);
}

static int count_return(struct kretprobe_instance *ri, struct pt_regs *regs)
{
	return count_hit(&ri->rp->kp, regs);
}

static long count_entry(long n)
{
	count_hit(kprobe_running(), NULL);
	jprobe_return();
	return 0;
}

static bool is_return(const struct counter *counter)
{
	return counter->kind == 'r' || counter->kind == 'l';
}

void set_up_counter(struct counter *counter, char kind, void *addr, const char *name)
{
	memset(counter, 0, sizeof(*counter));
	counter->kind = kind;
	counter->kp.addr = addr;
	counter->kp.symbol_name = name;

	if (is_return(counter)) {
		counter->rp.handler = count_return;
		counter->rp.maxactive = kind == 'l' ? 3 : 0;
	} else if (kind == 'j') {
		counter->jp.entry = JPROBE_ENTRY(count_entry);
	} else {
		counter->kp.pre_handler = count_hit;
		counter->kp.post_handler = kind == 'p' ? count_post : NULL;
	}
}

/* They are all of one kind. */
int register_counters(struct counter **counters, int n)
{
	if (is_return(*counters))
		return register_kretprobes((struct kretprobe **)counters, n);
	if ((*counters)->kind == 'j')
		return register_jprobes((struct jprobe **)counters, n);
	return register_kprobes((struct kprobe **)counters, n);
}

void unregister_counters(struct counter **counters, int n)
{
	unregister_kprobes((struct kprobe **)counters, n);
	while (n--)
		WRITE_ONCE(counters[n]->retired, true);
}

unsigned long calls_seen(const struct counter *counter)
{
	return atomic_long_read(&counter->hits) + READ_ONCE(counter->kp.nmissed) +
	       (is_return(counter) ? READ_ONCE(counter->rp.nmissed) : 0);
}
