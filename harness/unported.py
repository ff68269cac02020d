"""make check-unported: an architecture without a backend keeps the old core, and the tracers on it."""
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


COMPILED = [compiled("arc", "arc", "arc-linux-gnu"), compiled("loongarch", "loongarch"),
            compiled("mips", "mips", "mipsel-linux-gnu"), compiled("parisc", "parisc", "hppa-linux-gnu"),
            compiled("riscv32", "riscv", "riscv64-linux-gnu"), compiled("sh", "sh", "sh4-linux-gnu")]
# The old core, and the kernel's files that the series edits and that every architecture has.
SHARED = ["kernel/kprobes_legacy.o", "kernel/exit.o", "kernel/softirq.o", "kernel/trace/trace.o",
          "kernel/trace/trace_kprobe.o", "kernel/trace/trace_probe.o", "samples/kprobes/"]


def compile_one(target: Target) -> None:
    kernel = Kernel(target)
    kernel.build("prepare")
    folder = f"arch/{target.arch}"
    own = [f"{folder}/kernel/kprobes.o"] if target.arch != "riscv" else [
        f"{folder}/{name}" for name in ("kernel/probes/", "kernel/traps.o", "kernel/stacktrace.o", "mm/")]
    kernel.build(*SHARED, *own, *["kernel/trace/ftrace.o"] * kernel.has("FUNCTION_TRACER"))


def run(only: str) -> int:
    names = [target.name for target in (*COMPILED, S390)]
    if unknown := [name for name in only.split() if name not in names]:
        raise Failure(f"ONLY={unknown[0]} is not known. The architectures are: {', '.join(names)}")
    tally = testing.Tally()
    for target in COMPILED:
        if target.name in (only.split() or names):
            with tally.checking(f"{target.name} compiles the old core, its backend and the tracers"):
                compile_one(target)
    if S390.name in (only.split() or names):
        testing.run_kunit(Kernel(S390).build(), tally)
    return tally.finish()
