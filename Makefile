# SPDX-License-Identifier: GPL-2.0
# The commands are in harness/main.py. Variables given to make reach it in the environment.

COMMANDS := demo test test-all stress fuzz model run shell gdb series dist deb bench lint \
	compile_commands.json check-clients check-configs check-deb check-docs check-entries check-series \
	check-targets check-unported targets

# These are shell code for the guest: make must leave their dollar signs alone.
override CMD := $(value CMD)
override ARGS := $(value ARGS)
export CMD ARGS

define HELP
make demo                 boot a kernel, and show each kind of probe at work
make test [ONLY=text]     run the unit tests, and the selftests in the guest
make test-all             the same for every target
make stress [SEED=n] [ONLY=text]
                          probe everything, race for ten minutes, and run out of memory
make fuzz [SEED=n] [RUNS=n]
                          fuzz the relocators and the ELF lookup with libFuzzer
make model                check the patching protocol with spin
make run MODULE=my_probe.c [ARGS='name=value ...'] [FILES='path ...'] [CMD='...']
                          build a module (a file or a folder), load it in the guest,
                          run the command there, and print the kernel log
make shell [MODULE=...] [FILES=...]
                          open a root shell in the guest
make gdb [MODULE=... [CMD=...] | ONLY=text]
                          attach gdb to a guest that is about to do that, or the selftests
make compile_commands.json
                          tell an editor how our files are compiled
make series OUT=dir       write the patches for git am, and the cover letter
make dist [OUT=dir]       write a tarball of the series, with its instructions
make deb [OUT=dir]        build linux-image, linux-headers and kprobes-tests packages
make bench [ONLY='section ...'] [JSON=file] [CHART=file.svg]
                          measure the stock kernel and ours, side by side. The sections are hits,
                          tracers, returns, attach, switching, sets, coverage, memory, scale, unprobed
make lint                 run checkpatch, kernel-doc, shellcheck, flake8, mypy, sparse and W=1
make check-clients [ONLY='bpf systemtap lttng']
                          run those on the stock x86_64-distro kernel and on ours
make check-entries        compare the functions that the two kernels let a probe into
make check-configs        build kernels without kprobes, SMP, modules and so on
make check-deb            run a module built against those headers, and kprobes-report, on that image
make check-docs           build our pages with the kernel's Sphinx, and fail on a warning
make check-series [ONLY='name ...']
                          build and boot a kernel after each patch, or after the named ones
make check-unported [ONLY=name]
                          check that the architectures without a backend keep kprobes
make check-targets [ONLY='name ...']
                          compile our files for every target with sparse and W=1
make targets              list the targets

ARGS='name=value ...'     parameters for the module
FILES='path ...'          programs or files that the guest gets, each at the path that it has here
TARGET=name               one of those targets (default: x86_64)
VARIANT='name ...'        more fragments from harness/configs, such as no-smp
CONFIG=file               a .config of your own, gzipped or not, in place of the target's fragments
KERNEL=7.3                the release of Linux: 6.12 (the default) or 7.3
LINUX=path                a tree or tarball of either (default: Debian's linux-source package)
KPROBES_CACHE=dir         where sources and builds are kept (default: ~/.cache/kprobes)
endef

.PHONY: help $(COMMANDS)
.NOTPARALLEL:

help:
	@:$(info $(HELP))

$(COMMANDS):
	@harness/packages.sh python3:python3
	@python3 -B harness/main.py $@
