/* SPDX-License-Identifier: GPL-2.0 */
/* Marks that keep probes out of a function. */
#ifndef _ASM_GENERIC_KPROBES_H
#define _ASM_GENERIC_KPROBES_H

#ifndef __ASSEMBLER__

#ifdef CONFIG_KPROBES

/* Goes in a definition: keeps ftrace out, and moves the function to a section that is refused. */
#define __kprobes		notrace __section(".kprobes.text")

/*
 * Goes after a definition: refuses the function and the compiler's clones of it.
 * It ends in a brace, as some callers put a semicolon after it and some do not.
 */
#define NOKPROBE_SYMBOL(function)					\
	static unsigned long __nokprobe_##function			\
		__section("_kprobe_blacklist") __used = (unsigned long)(function); \
	static inline void __nokprobe_end_##function(void) { }

/* For a helper of such a function, which must not get a body of its own. */
#define nokprobe_inline		__always_inline

#else

#define __kprobes
#define NOKPROBE_SYMBOL(...)
#define nokprobe_inline		inline

#endif /* CONFIG_KPROBES */

#endif /* __ASSEMBLER__ */

#endif /* _ASM_GENERIC_KPROBES_H */
