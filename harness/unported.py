"""make check-unported: an architecture without a backend keeps the old core, and the tracers on it."""
from dataclasses import replace

import series
import source
import testing
from build import Kernel
from host import Failure
from targets import LLVM, Target, cross_packages

S390 = Target("s390", arch="s390", image="arch/s390/boot/bzImage", console="ttysclp0", cpus=1,
              qemu=("qemu-system-s390x", "-M", "s390-ccw-virtio", "-cpu", "max"), fragments=("legacy", "s390"),
              cross_compile="s390x-linux-gnu-",
              packages=("qemu-system-misc:qemu-system-s390x", *cross_packages("s390x-linux-gnu", "s390x")))


def compiled(name: str, arch: str, triplet: str = "") -> Target:
    """One that is only compiled, by Clang if Debian 12 has no GCC for it."""
    return Target(name, arch=arch, fragments=("legacy", name), cross_compile=triplet and f"{triplet}-",
                  packages=(f"gcc-{triplet}:{triplet}-gcc",) if triplet else LLVM, make=("LLVM=-19",) * (not triplet))


COMPILED = [compiled("arc", "arc", "arc-linux-gnu"), compiled("mips", "mips", "mipsel-linux-gnu"),
            compiled("parisc", "parisc", "hppa-linux-gnu"), compiled("sh", "sh", "sh4-linux-gnu")]
# Only mainline has a backend for these.
BEFORE_MAINLINE = [compiled("loongarch", "loongarch"), S390,
                   replace(compiled("riscv32", "riscv", "riscv64-linux-gnu"), fragments=("legacy", "rv32"))]
# The old core, and the kernel's files that the series edits and that every architecture has.
SHARED = ["kernel/kprobes_legacy.o", "kernel/exit.o", "kernel/softirq.o", "kernel/trace/trace.o",
          "kernel/trace/trace_kprobe.o", "kernel/trace/trace_probe.o", "samples/kprobes/"]


def compile_one(target: Target) -> None:
    kernel = Kernel(target)
    kernel.build("prepare")
    folder = f"arch/{target.arch}"
    moved = (kernel.tree / folder / "kernel/kprobes_legacy.c").exists()
    own = [f"{folder}/kernel/kprobes{'_legacy' * moved}.o"] if target.arch != "riscv" else [
        f"{folder}/{name}" for name in ("kernel/probes/", "kernel/traps.o", "kernel/stacktrace.o", "mm/")]
    kernel.build(*SHARED, *own, *["kernel/trace/ftrace.o"] * kernel.has("FUNCTION_TRACER"))


def run(only: str) -> int:
    targets = [*COMPILED, *BEFORE_MAINLINE]
    names = [target.name for target in targets]
    if unknown := [name for name in only.split() if name not in names]:
        raise Failure(f"ONLY={unknown[0]} is not known. The architectures are: {', '.join(names)}")
    tally = testing.Tally()
    for target in (target for target in targets if target.name in (only.split() or names)):
        if target in BEFORE_MAINLINE and source.is_mainline():
            tally.check(any(name.startswith(f"arch/{target.arch}/") for name in series.added(source.stock_tree())),
                        f"{target.name} has a backend in this release")
        elif target.qemu:
            testing.run_kunit(Kernel(target).build(), tally)
        else:
            with tally.checking(f"{target.name} compiles the old core, its backend and the tracers"):
                compile_one(target)
    return tally.finish()
