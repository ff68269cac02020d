# SPDX-License-Identifier: GPL-2.0

obj-y += decode.o relocate.o landing.o site.o hit.o unwind.o bringup.o entry_$(BITS).o
obj-$(CONFIG_UNWINDER_FRAME_POINTER) += frame.o

# Instrumentation calls code that can be probed, before a hit is marked as running.
ccflags-remove-y += $(CC_FLAGS_FTRACE)
KCOV_INSTRUMENT := n
KCSAN_SANITIZE := n
$(foreach o,hit.o bringup.o,$(eval KASAN_SANITIZE_$(o) := n)$(eval UBSAN_SANITIZE_$(o) := n))
