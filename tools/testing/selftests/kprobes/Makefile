# SPDX-License-Identifier: GPL-2.0

CFLAGS += -Wall -O2 -fno-strict-aliasing

KERNEL_TESTS := files_test suite_test modules_test tasks_test ftrace_test

TEST_GEN_PROGS := $(KERNEL_TESTS) x86_relocate_test
TEST_GEN_PROGS_EXTENDED := benchmark workload
TEST_PROGS := clients/tools.sh
TEST_GEN_MODS_DIR := test_modules
TEST_FILES := settings
LOCAL_HDRS := helpers.h peers.h $(wildcard unit/include/*/*.h)
EXTRA_CLEAN = $(OUTPUT)/inat-tables.c

X86 := ../../../../arch/x86
LOCAL_HDRS += $(X86)/kernel/kprobes/relocate.h $(X86)/include/asm/kprobes_slot.h

include ../lib.mk

$(addprefix $(OUTPUT)/,$(KERNEL_TESTS) benchmark): helpers.c
$(OUTPUT)/ftrace_test: peers.c

$(OUTPUT)/workload: clients/workload.c
	$(LINK.c) $< -o $@

# The relocator and the kernel's decoder, built for user space.
$(OUTPUT)/inat-tables.c: $(X86)/tools/gen-insn-attr-x86.awk $(X86)/lib/x86-opcode-map.txt
	awk -f $^ >$@.new && mv $@.new $@

$(OUTPUT)/x86_relocate_test: unit/x86_relocate_test.c $(X86)/kernel/kprobes/decode.c \
		$(X86)/kernel/kprobes/relocate.c $(X86)/lib/insn.c $(X86)/lib/inat.c \
		$(OUTPUT)/inat-tables.c $(LOCAL_HDRS)
	$(LINK.c) -Iunit/include -I$(OUTPUT) -idirafter $(X86)/include \
		$(filter-out %.h %/inat-tables.c,$^) -o $@
