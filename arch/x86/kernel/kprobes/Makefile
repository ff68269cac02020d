# SPDX-License-Identifier: GPL-2.0

obj-y += decode.o relocate.o landing.o site.o hit.o unwind.o bringup.o entry_$(BITS).o
obj-$(CONFIG_UNWINDER_FRAME_POINTER) += frame.o

# Instrumentation would call code that can be probed before a hit is marked as running.
$(foreach o,hit.o bringup.o,$(eval CFLAGS_REMOVE_$(o) := $(CC_FLAGS_FTRACE)) \
	$(foreach tool,KASAN_SANITIZE KCOV_INSTRUMENT KCSAN_SANITIZE UBSAN_SANITIZE, \
		$(eval $(tool)_$(o) := n)))
