# Builds the kernel's test_progs with only the tests that use kprobes. Its own Makefile builds over a thousand.
# It runs in an empty folder. TREE is the kernel's source, and OBJECTS a build of it with BTF.

SOURCE := $(TREE)/tools/testing/selftests/bpf
TESTS := $(wildcard $(patsubst %,$(SOURCE)/prog_tests/%.c,attach_probe bpf_cookie fill_link_info get_func_ip_test \
	missed kprobe_multi_test probe_user stacktrace_build_id stacktrace_ips))
HELPERS := $(wildcard $(patsubst %,$(SOURCE)/%.c,test_progs cgroup_helpers trace_helpers network_helpers \
	testing_helpers json_writer test_loader unpriv_helpers cap_helpers disasm disasm_helpers jit_disasm_helpers))
ifeq ($(shell grep stack_mprotect $(SOURCE)/testing_helpers.c),)
# On 6.12, bpf_cookie calls functions of two other tests.
HELPERS += $(SOURCE)/prog_tests/test_lsm.c $(SOURCE)/prog_tests/uprobe_multi_test.c
endif
SKELETONS := $(sort $(shell grep -ho '\w*\.skel\.h' $(TESTS) $(HELPERS)))
BPFTOOL := bootstrap/bpftool
INCLUDES := -I. -I$(SOURCE) -Ibootstrap/libbpf/include

CFLAGS := -g -std=gnu11 -D_GNU_SOURCE= -fno-omit-frame-pointer -w $(INCLUDES) -I$(TREE)/tools/lib \
	-I$(TREE)/tools/arch/x86/include -I$(TREE)/tools/include -I$(TREE)/tools/include/uapi \
	-I$(OBJECTS)/include/generated -DHAVE_GENHDR
BPF_CFLAGS := -g -O2 --target=bpf -mcpu=v3 -std=gnu11 -fms-extensions -fno-strict-aliasing -w -D__TARGET_ARCH_x86 \
	$(INCLUDES) -I$(TREE)/tools/include/uapi -idirafter /usr/include/x86_64-linux-gnu

vpath %.c $(SOURCE) $(SOURCE)/prog_tests

all: test_progs test_probe_user.bpf.o urandom_read

$(BPFTOOL):
	$(MAKE) -C $(TREE)/tools/bpf/bpftool OUTPUT=$(CURDIR)/ EXTRA_CFLAGS=-O0 bootstrap

vmlinux.h: $(BPFTOOL)
	$(BPFTOOL) btf dump file $(OBJECTS)/vmlinux format c >$@

%.bpf.o: $(SOURCE)/progs/%.c vmlinux.h
	clang-19 $(BPF_CFLAGS) -c $< -o $@

%.skel.h: %.bpf.o
	$(BPFTOOL) gen skeleton $< name $* >$@

prog_tests/tests.h: $(TESTS)
	mkdir -p $(@D)
	sed -nE 's/^void (serial_)?test_(\w+)\(.*/DEFINE_TEST(\2)/p' $^ | sort >$@

# The runner of 7.3 loads a certificate, which none of these tests uses.
verification_cert.h:
	openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout /dev/null -outform DER -out cert.der
	{ echo 'unsigned char test_progs_verification_cert[] = {'; od -An -vtu1 cert.der | sed -E 's/[0-9]+/&,/g'; \
	  echo '}; unsigned int test_progs_verification_cert_len = sizeof(test_progs_verification_cert);'; } >$@

OBJECT_FILES := $(notdir $(TESTS:.c=.o) $(HELPERS:.c=.o))
$(OBJECT_FILES): $(SKELETONS) prog_tests/tests.h verification_cert.h

test_progs: $(OBJECT_FILES)
	$(CC) -rdynamic $^ bootstrap/libbpf/libbpf.a -lelf -lz -lpthread -o $@

liburandom_read.so: urandom_read_lib1.c urandom_read_lib2.c | $(BPFTOOL)
	$(CC) $(CFLAGS) -fPIC -shared $^ -Wl,--build-id=sha1,--version-script=$(SOURCE)/liburandom_read.map -o $@

urandom_read: urandom_read.c urandom_read_aux.c liburandom_read.so
	clang-19 $(CFLAGS) $^ -Wl,--build-id=sha1,-z,noseparate-code,-rpath=. -o $@

.DELETE_ON_ERROR:
.SECONDARY:
