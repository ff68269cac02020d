# SPDX-License-Identifier: GPL-2.0

hit-path := hit.o fault.o return.o callers.o jprobe.o table.o usage.o

obj-y += $(hit-path) registry.o names.o place.o handlers.o blacklist.o text.o site.o slots.o
obj-y += chain.o patch.o write.o pool.o engine.o
obj-y += describe.o errors.o suggest.o trace.o
obj-$(CONFIG_ARCH_WANTS_KPROBES_FLOW) += flow.o flow_text.o
obj-$(CONFIG_OPTPROBES) += optimizer.o
obj-$(CONFIG_KPROBES_ON_FTRACE) += ftrace.o ftrace_hit.o
obj-$(CONFIG_KWATCHPROBES) += watch.o
obj-$(CONFIG_KUSERPROBES) += user.o elf.o
obj-$(CONFIG_MODULES) += module.o
obj-$(CONFIG_DEBUG_FS) += debugfs.o
ifdef CONFIG_SYSCTL
obj-$(CONFIG_OPTPROBES) += sysctl.o
endif

# Instrumentation calls code that can be probed, before a hit is marked as running.
ccflags-remove-y += $(CC_FLAGS_FTRACE)
KCOV_INSTRUMENT := n
KCSAN_SANITIZE := n
$(foreach o,$(hit-path) ftrace_hit.o watch.o,$(eval KASAN_SANITIZE_$(o) := n)$(eval UBSAN_SANITIZE_$(o) := n))
