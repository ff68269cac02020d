# SPDX-License-Identifier: GPL-2.0
# The layers, lowest first. Each calls only those before it. kernel/kprobes.c describes them.

obj-y += $(addprefix symbols/,blacklist.o describe.o module.o names.o namesakes.o place.o \
	suggest.o)
obj-$(CONFIG_KPROBE_SETS) += symbols/pattern.o
obj-$(CONFIG_KUSERPROBES) += symbols/elf.o

obj-y += $(addprefix text/,edges.o examine.o index.o slots.o table.o write.o)
obj-$(CONFIG_ARCH_WANTS_KPROBES_FLOW) += text/flow.o text/flow_text.o

hit-y := callers.o chain.o context.o early.o fault.o instances.o lookup.o return.o
hit-$(CONFIG_JPROBES) += jprobe.o
hit-$(CONFIG_JPROBES) += old_handlers.o
hit-$(CONFIG_KPROBES_ON_FTRACE) += ftrace.o
hit-$(CONFIG_KWATCHPROBES) += watch.o
obj-y += $(addprefix hit/,$(hit-y) wait.o)

obj-y += $(addprefix sites/,patch.o publish.o site.o state.o update.o)
obj-$(CONFIG_KPROBES_ON_FTRACE) += sites/ftrace.o

obj-y += $(addprefix kinds/,event.o instruction.o kinds.o pool.o)
obj-$(CONFIG_KWATCHPROBES) += $(addprefix kinds/,watch.o watch_move.o watch_rules.o)
obj-$(CONFIG_KUSERPROBES) += kinds/user.o kinds/user_calls.o

obj-y += $(addprefix registry/,control.o enable.o errors.o handlers.o leftovers.o links.o \
	register.o trace.o)
obj-$(CONFIG_KPROBE_SETS) += registry/members.o registry/sets.o

obj-$(CONFIG_DEBUG_FS) += files/debugfs.o files/profile.o
ifdef CONFIG_SYSCTL
obj-$(CONFIG_OPTPROBES) += files/sysctl.o
endif

# Instrumentation calls code that can be probed, before kprobe_running() is set.
define kprobes-uninstrumented
CFLAGS_REMOVE_$(1) += $(CC_FLAGS_FTRACE)
KASAN_SANITIZE_$(1) := n
KCOV_INSTRUMENT_$(1) := n
KCSAN_SANITIZE_$(1) := n
UBSAN_SANITIZE_$(1) := n
endef
$(foreach o,$(addprefix hit/,$(hit-y)) text/write.o,$(eval $(call kprobes-uninstrumented,$(o))))
