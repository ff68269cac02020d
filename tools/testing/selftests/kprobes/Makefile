# SPDX-License-Identifier: GPL-2.0

# The compiler's architecture, and the folder that has what the tests need to know about it.
BACKEND = $(shell $(CC) -dumpmachine | sed -E 's/-.*//; s/^(i.86|x86_64)$$/x86/; s/^arm.*/arm/; \
	s/^aarch64.*/arm64/; s/^(loongarch|mips|powerpc|riscv|s390|sparc).*/\1/')
ARCH_FOLDER = test_modules/$(BACKEND)
has_backend = $(wildcard ../../../../arch/$(1)/include/asm/kprobes_arch.h)

CFLAGS += -Wall -O2 -fno-strict-aliasing -I$(ARCH_FOLDER)

KERNEL_TESTS := files_test suite_test modules_test tasks_test ftrace_test reasons_test \
	fresh_boot_test profile_test
KERNEL_TESTS += events_test
KERNEL_TESTS += bpf_test
KERNEL_TESTS += watch_test
KERNEL_TESTS += user_test
KERNEL_TESTS += sets_test

# The programs named $(2) test the relocator whose tests are named $(1), if this tree has it.
relocators = $(if $(wildcard unit/$(1)_relocate_test.c),$(or $(2),$(1)))
RELOCATORS := $(foreach name,x86 a64 sparc s390 la,$(call relocators,$(name))) \
	$(call relocators,arm,a32 t32) $(call relocators,ppc,ppc64 ppc32) \
	$(call relocators,rv,rv rv32) $(call relocators,mips,mips32 mips64r6)
VMLINUX_PROGS := $(addsuffix _vmlinux,$(RELOCATORS))

TEST_GEN_PROGS := $(KERNEL_TESTS) instances_test $(addsuffix _relocate_test,$(RELOCATORS))
TEST_GEN_PROGS += stress_test
TEST_GEN_PROGS += elf_test
TEST_GEN_PROGS_EXTENDED := $(VMLINUX_PROGS)
TEST_GEN_PROGS_EXTENDED += workload
TEST_GEN_PROGS_EXTENDED += benchmark
TEST_GEN_FILES := libuser_test.so
TEST_PROGS := model/check_model.sh
TEST_PROGS += clients/tools.sh
TEST_PROGS_EXTENDED := kprobes-report.sh
TEST_GEN_MODS_DIR := test_modules
TEST_FILES := settings model/protocol.pml
LOCAL_HDRS := $(wildcard *.h unit/*.h unit/include/*/*.h)
LOCAL_HDRS += test_modules/traits.h $(wildcard test_modules/*/arch_traits.h)
EXTRA_CLEAN = $(OUTPUT)/inat-tables.c $(OUTPUT)/*_fuzz

X86 := ../../../../arch/x86
ARM := ../../../../arch/arm
ARM64 := ../../../../arch/arm64
LOONGARCH := ../../../../arch/loongarch
MIPS := ../../../../arch/mips
PPC := ../../../../arch/powerpc
RISCV := ../../../../arch/riscv
S390 := ../../../../arch/s390
SPARC := ../../../../arch/sparc
FLOW := ../../../../kernel/kprobes/text/flow.c
LOCAL_HDRS += $(X86)/kernel/kprobes/relocate.h $(X86)/include/asm/kprobes_slot.h
LOCAL_HDRS += $(wildcard $(foreach arch,$(ARM) $(ARM64) $(LOONGARCH) $(MIPS) $(PPC) $(RISCV) $(S390), \
	$(arch)/kernel/kprobes-relocate.h $(arch)/include/asm/kprobes_slot.h))
LOCAL_HDRS += $(wildcard $(SPARC)/kernel/kprobes-decode.h $(SPARC)/include/asm/kprobes_slot.h)
LOCAL_HDRS += ../../../../include/linux/kprobes_flow.h
LOCAL_HDRS += ../../../../kernel/kprobes/symbols/elf.h

# An architecture without a backend has the old core, which these tests are not for.
ifeq ($(call has_backend,$(BACKEND)),)
$(foreach list,GEN_PROGS GEN_PROGS_EXTENDED GEN_FILES PROGS PROGS_EXTENDED GEN_MODS_DIR FILES,\
	$(eval TEST_$(list) :=))
endif

include ../lib.mk

# The modules are for the kernel that has been built from this tree, or else for the running one.
SYMVERS := $(firstword $(wildcard $(OUTPUT)/../../Module.symvers ../../../../Module.symvers))
export KDIR ?= $(if $(SYMVERS),$(abspath $(dir $(SYMVERS))),/lib/modules/$(shell uname -r)/build)

$(addprefix $(OUTPUT)/,$(KERNEL_TESTS)): helpers.c
$(OUTPUT)/ftrace_test: peers.c programs.c
$(OUTPUT)/bpf_test: programs.c
$(OUTPUT)/benchmark: benchmark_attach.c benchmark_coverage.c benchmark_tracers.c helpers.c programs.c
$(OUTPUT)/watch_test: engines.c

# A position-independent program and its library, even where the others are static.
LINK_DYNAMIC = $(filter-out -static,$(LINK.c))

$(OUTPUT)/user_test: user_test.c engines.c $(OUTPUT)/libuser_test.so $(LOCAL_HDRS)
	$(LINK_DYNAMIC) -fPIE -pie -pthread -Wl,-rpath,'$$ORIGIN' $(filter %.c %.so,$^) -o $@

$(OUTPUT)/libuser_test.so: user_library.c user_library.h
	$(LINK_DYNAMIC) -fPIC -shared -Wl,-soname,$(@F) $< -o $@

$(OUTPUT)/elf_test $(OUTPUT)/elf_fuzz: $(OUTPUT)/%: unit/%.c ../../../../kernel/kprobes/symbols/elf.c \
		unit/elf_file.h $(LOCAL_HDRS)
	$(LINK.c) -Iunit/include $(filter %.c,$^) -o $@

$(OUTPUT)/instances_test: unit/instances_test.c unit/machine.h $(LOCAL_HDRS) \
		$(addprefix ../../../../kernel/kprobes/hit/instances,.c .h)
	$(LINK.c) -Iunit/include -pthread $< -o $@

$(OUTPUT)/stress_test: stress/stress_test.c stress/workload.c stress/stress.h helpers.c $(LOCAL_HDRS)
	$(LINK.c) $(filter %.c,$^) -o $@

$(OUTPUT)/workload: clients/workload.c
	$(LINK.c) $< -o $@

# The relocators, and the kernel's x86 decoder, built for user space.
$(OUTPUT)/inat-tables.c: $(X86)/tools/gen-insn-attr-x86.awk $(X86)/lib/x86-opcode-map.txt
	awk -f $^ >$@.new && mv $@.new $@

# The fuzzers are built only on request: make CC=clang USERCFLAGS=-fsanitize=fuzzer,address $PWD/x86_fuzz
programs_of = $(addprefix $(OUTPUT)/$(1)_,relocate_test vmlinux fuzz)

X86_PROGS := $(call programs_of,x86)
A32_PROGS := $(call programs_of,a32)
T32_PROGS := $(call programs_of,t32)
A64_PROGS := $(call programs_of,a64)
PPC64_PROGS := $(call programs_of,ppc64)
PPC32_PROGS := $(call programs_of,ppc32)
RV_PROGS := $(call programs_of,rv)
RV32_PROGS := $(call programs_of,rv32)
SPARC_PROGS := $(call programs_of,sparc)
S390_PROGS := $(call programs_of,s390)
LA_PROGS := $(call programs_of,la)
MIPS32_PROGS := $(call programs_of,mips32)
MIPS64R6_PROGS := $(call programs_of,mips64r6)

$(X86_PROGS): UNIT_FLAGS := -I$(OUTPUT) -idirafter $(X86)/include
$(X86_PROGS): $(OUTPUT)/%: unit/%.c $(addprefix $(X86)/,kernel/kprobes/decode.c \
		kernel/kprobes/relocate.c lib/insn.c lib/inat.c) $(OUTPUT)/inat-tables.c

ARM_SOURCES := $(addprefix $(ARM)/kernel/kprobes-,decode.c map.c relocate.c) $(FLOW)
$(A32_PROGS): UNIT_FLAGS := -idirafter $(ARM)/include
$(A32_PROGS): $(OUTPUT)/a32_%: unit/arm_%.c $(ARM_SOURCES) $(ARM)/kernel/kprobes-a32.c
$(T32_PROGS): UNIT_FLAGS := -idirafter $(ARM)/include -DCONFIG_THUMB2_KERNEL
$(T32_PROGS): $(OUTPUT)/t32_%: unit/arm_%.c $(ARM_SOURCES) $(ARM)/kernel/kprobes-t32.c

$(A64_PROGS): UNIT_FLAGS := -idirafter $(ARM64)/include
$(A64_PROGS): $(OUTPUT)/%: unit/%.c $(addprefix $(ARM64)/kernel/kprobes-,decode.c map.c relocate.c) $(FLOW)

RV_SOURCES := $(addprefix $(RISCV)/kernel/kprobes-,decode.c map.c relocate.c) $(FLOW)
$(RV_PROGS): UNIT_FLAGS := -idirafter $(RISCV)/include -DCONFIG_RISCV_ISA_C
$(RV_PROGS): $(OUTPUT)/%: unit/%.c $(RV_SOURCES)
$(RV32_PROGS): UNIT_FLAGS := -idirafter $(RISCV)/include -DCONFIG_RISCV_ISA_C -DCONFIG_32BIT
$(RV32_PROGS): $(OUTPUT)/rv32_%: unit/rv_%.c $(RV_SOURCES)

PPC_SOURCES := $(addprefix $(PPC)/kernel/kprobes-,decode.c map.c relocate.c) $(FLOW)
$(PPC64_PROGS): UNIT_FLAGS := -idirafter $(PPC)/include -DCONFIG_PPC64
$(PPC64_PROGS): $(OUTPUT)/ppc64_%: unit/ppc_%.c $(PPC_SOURCES)
$(PPC32_PROGS): UNIT_FLAGS := -idirafter $(PPC)/include
$(PPC32_PROGS): $(OUTPUT)/ppc32_%: unit/ppc_%.c $(PPC_SOURCES)

$(SPARC_PROGS): UNIT_FLAGS := -idirafter $(SPARC)/include
$(SPARC_PROGS): $(OUTPUT)/%: unit/%.c $(addprefix $(SPARC)/kernel/kprobes-,decode.c map.c) $(FLOW)

$(S390_PROGS): UNIT_FLAGS := -idirafter $(S390)/include
$(S390_PROGS): $(OUTPUT)/%: unit/%.c $(addprefix $(S390)/kernel/kprobes-,decode.c map.c relocate.c) $(FLOW)

$(LA_PROGS): UNIT_FLAGS := -idirafter $(LOONGARCH)/include
$(LA_PROGS): $(OUTPUT)/%: unit/%.c $(addprefix $(LOONGARCH)/kernel/kprobes-,decode.c relocate.c) $(FLOW)

# Octeon's branches take opcodes that no other kernel uses.
MIPS_SOURCES := $(addprefix $(MIPS)/kernel/kprobes-,decode.c map.c relocate.c) $(FLOW)
$(MIPS32_PROGS): UNIT_FLAGS := -idirafter $(MIPS)/include -DCONFIG_CPU_CAVIUM_OCTEON
$(MIPS32_PROGS): $(OUTPUT)/mips32_%: unit/mips_%.c $(MIPS_SOURCES)
$(MIPS64R6_PROGS): UNIT_FLAGS := -idirafter $(MIPS)/include -DCONFIG_64BIT -DCONFIG_CPU_MIPSR6
$(MIPS64R6_PROGS): $(OUTPUT)/mips64r6_%: unit/mips_%.c $(MIPS_SOURCES)

$(addprefix $(OUTPUT)/,$(VMLINUX_PROGS)): unit/listing.c

$(foreach name,$(RELOCATORS),$(call programs_of,$(name))): $(LOCAL_HDRS)
	$(LINK.c) -Iunit/include $(UNIT_FLAGS) $(filter-out %.h %/inat-tables.c,$^) -o $@
