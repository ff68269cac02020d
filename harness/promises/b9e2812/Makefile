# SPDX-License-Identifier: GPL-2.0
# The commands are in harness/main.py. Variables given to make reach it in the environment.

COMMANDS := demo test test-all stress fuzz model run shell gdb series dist deb bench lint \
	compile_commands.json check-configs check-deb check-series check-targets check-unported targets

# CMD is shell code for the guest: make must leave its dollar signs alone.
override CMD := $(value CMD)
export CMD

define HELP
make demo                 boot a kernel, and show each kind of probe at work
make test [ONLY=text]     run the unit tests, and the selftests in the guest
make test-all             the same for every target
make stress [SEED=n] [ONLY=text]
                          probe everything, race for ten minutes, and run out of memory
make fuzz [SEED=n] [RUNS=n]
                          fuzz the relocators and the ELF lookup with libFuzzer
make model                check the patching protocol with spin
make run MODULE=my_probe.c [CMD='...']
                          build a module (a file or a folder), load it in the guest,
                          run the command there, and print the kernel log
make shell [MODULE=...]   open a root shell in the guest
make gdb [MODULE=... [CMD=...] | ONLY=text]
                          attach gdb to a guest that is about to do that, or the selftests
make compile_commands.json
                          tell an editor how our files are compiled
make series OUT=dir       write the patches for git am, and the cover letter
make dist [OUT=dir]       write a tarball of the series, with its instructions
make deb [OUT=dir]        build linux-image and linux-headers packages
make bench [ONLY='hits attach coverage scale unprobed'] [JSON=file] [CHART=file.svg]
                          measure the stock kernel and ours, side by side
make lint                 run checkpatch, shellcheck, flake8, mypy and sparse
make check-configs        build kernels without kprobes, SMP, modules and so on
make check-deb            run a module, built against those headers, on that image
make check-series         build a kernel after each patch
make check-unported       build s390, which has no backend
make check-targets        compile our files for every target, and run sparse on them
make targets              list the targets

TARGET=name               one of those targets (default: x86_64)
VARIANT='name ...'        more fragments from harness/configs, such as no-smp
CONFIG=file               a .config of your own, in place of the target's fragments
LINUX=path                a 6.12.y tree or tarball (default: Debian's linux-source-6.12)
KPROBES_CACHE=dir         where sources and builds are kept (default: ~/.cache/kprobes)
endef

.PHONY: help $(COMMANDS)
.NOTPARALLEL:

help:
	@:$(info $(HELP))

$(COMMANDS):
	@harness/packages.sh python3:python3
	@python3 -B harness/main.py $@
