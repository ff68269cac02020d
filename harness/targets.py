"""The kernels that can be built and booted. Each has a fragment of its name in configs/."""
from dataclasses import dataclass, field, replace
from typing import Any

from host import Failure


@dataclass(frozen=True)
class Target:
    name: str
    arch: str
    packages: tuple[str, ...]
    fragments: tuple[str, ...]
    image: str = "vmlinux"
    qemu: tuple[str, ...] = ()
    console: str = ""
    backend: str = ""  # the folder that holds it
    relocator: str = ""  # how the names of its unit tests start
    trap: str = ""  # matches a breakpoint or a step in QEMU's log of exceptions
    cross_compile: str = ""
    debian: str = "amd64"  # the architecture of its busybox, then the suite if Debian 12 has none; or empty
    cpus: int = 2
    threads: bool = True  # QEMU can give each CPU a thread
    hotplug: bool = True  # QEMU can take a CPU offline
    append: str = ""  # more for the kernel's command line
    backported: bool = True  # it has the new core in every release, and not only in mainline
    make: tuple[str, ...] = ()  # more arguments for the kernel's make
    programs: dict[str, str] = field(default_factory=dict)  # variables of that make, and their debian.PROGRAMS


def cross_packages(triplet: str, debian: str) -> tuple[str, str]:
    return f"gcc-{triplet}:{triplet}-gcc", f"libc6-dev-{debian}-cross:/usr/{triplet}/include/stdio.h"


# Debian 12's default Clang has no kCFI.
LLVM = ("clang-19:clang-19", "lld-19:ld.lld-19", "llvm-19:llvm-nm-19")

X86_64 = Target("x86_64", arch="x86_64", image="arch/x86/boot/bzImage", console="ttyS0",
                qemu=("qemu-system-x86_64", "-cpu", "max"), fragments=("common", "x86_64"),
                backend="arch/x86/kernel/kprobes/", relocator="x86", trap=r" v=0[13] ",
                packages=("qemu-system-x86:qemu-system-x86_64",))

ARM = Target("arm", arch="arm", image="arch/arm/boot/zImage", console="ttyAMA0",
             qemu=("qemu-system-arm", "-M", "virt,highmem=off", "-cpu", "cortex-a15"),
             fragments=("common", "arm", "uprobes"), cross_compile="arm-linux-gnueabihf-", debian="armhf",
             backend="arch/arm/kernel/", relocator="a32", trap=r"Undefined Instruction",
             packages=("qemu-system-arm:qemu-system-arm", *cross_packages("arm-linux-gnueabihf", "armhf")))

# The architected algorithm for pointer authentication is very slow to emulate.
ARM64 = Target("arm64", arch="arm64", image="arch/arm64/boot/Image", console="ttyAMA0",
               qemu=("qemu-system-aarch64", "-M", "virt,gic-version=3", "-cpu", "max,pauth-impdef=on"),
               fragments=("common", "arm64", "uprobes", "failures"), cross_compile="aarch64-linux-gnu-",
               debian="arm64", backend="arch/arm64/kernel/", relocator="a64", trap=r"\[Breakpoint\]",
               packages=("qemu-system-arm:qemu-system-aarch64", *cross_packages("aarch64-linux-gnu", "arm64")))

# POWER10 has the prefixed instructions. Without a variable to store, the NVRAM is blank and the kernel warns.
PPC64LE = Target("ppc64le", arch="powerpc", image="vmlinux", console="hvc0",
                 qemu=("qemu-system-ppc64", "-M", "pseries,x-vof=on", "-cpu", "power10",
                       "-prom-env", "auto-boot?=true"),
                 fragments=("common", "pseries", "ppc64le", "ftrace"), cross_compile="powerpc64le-linux-gnu-",
                 debian="ppc64el", backend="arch/powerpc/kernel/", relocator="ppc64",
                 trap=r"=> (PROGRAM|TRACE|DEBUG)",
                 packages=("qemu-system-ppc:qemu-system-ppc64", *cross_packages("powerpc64le-linux-gnu", "ppc64el")))

# Some 6.12.y releases fail a compile-time check of sparc's open flags, which has nothing to do with probes.
SPARC64 = Target("sparc64", arch="sparc64", image="vmlinux", console="ttyS0", cpus=1,
                 qemu=("qemu-system-sparc64", "-M", "sun4u"), make=("CFLAGS_fcntl.o=-U__OPTIMIZE__",),
                 fragments=("common", "sparc64", "failures"), cross_compile="sparc64-linux-gnu-", debian="",
                 backend="arch/sparc/kernel/", relocator="sparc", trap=r"v=017[01]",
                 packages=("qemu-system-sparc:qemu-system-sparc64", *cross_packages("sparc64-linux-gnu", "sparc64")))

RISCV64 = Target("riscv64", arch="riscv", image="arch/riscv/boot/Image", console="ttyS0",
                 qemu=("qemu-system-riscv64", "-M", "virt"), cross_compile="riscv64-linux-gnu-",
                 fragments=("common", "riscv", "riscv64", "uprobes", "bpf", "failures"), debian="riscv64 trixie",
                 backend="arch/riscv/kernel/", relocator="rv", trap=r"desc=breakpoint",
                 packages=("qemu-system-misc:qemu-system-riscv64", *cross_packages("riscv64-linux-gnu", "riscv64")))

# With a thread for each CPU, QEMU at times hangs while this machine boots, or runs stale code.
MIPSEL = Target("mipsel", arch="mips", console="ttyS0", qemu=("qemu-system-mipsel", "-M", "malta", "-cpu", "34Kf"),
                fragments=("common", "malta", "mipsel", "uprobes", "failures"), cross_compile="mipsel-linux-gnu-",
                debian="mipsel", backend="arch/mips/kernel/", relocator="mips32", trap=r"do_interrupt enter.* break",
                packages=("qemu-system-mips:qemu-system-mipsel", *cross_packages("mipsel-linux-gnu", "mipsel")),
                threads=False, backported=False)

TARGETS = {target.name: target for target in [
    X86_64,
    replace(X86_64, name="x86_64-distro", fragments=(*X86_64.fragments, "x86_64-distro"),
            packages=(*X86_64.packages, "pahole:pahole", "zlib1g-dev:/usr/include/zlib.h")),
    replace(X86_64, name="x86_64-debug", fragments=(*X86_64.fragments, "x86_64-debug", "failures", "ftrace")),
    replace(X86_64, name="x86_64-clang", fragments=(*X86_64.fragments, "clang", "x86_64-clang", "ftrace"),
            make=("LLVM=-19",), packages=(*X86_64.packages, *LLVM)),
    # The kernel takes QEMU's 32-bit AMD CPU for an Athlon that is unfit for SMP, and warns.
    replace(X86_64, name="i386", arch="i386", qemu=("qemu-system-i386", "-cpu", "max,vendor=GenuineIntel"),
            fragments=("common", "i386", "failures"), cross_compile="i686-linux-gnu-", debian="i386",
            packages=("qemu-system-x86:qemu-system-i386", *cross_packages("i686-linux-gnu", "i386"))),
    ARM,
    replace(ARM, name="thumb2", fragments=("common", "arm", "thumb2", "failures"), relocator="t32"),
    ARM64,
    # The kernel lets only Clang guard it with BTI.
    replace(ARM64, name="arm64-bti", fragments=("common", "arm64", "uprobes", "bpf", "clang", "arm64-bti"),
            make=("LLVM=-19",), packages=(*ARM64.packages, *LLVM)),
    PPC64LE,
    replace(PPC64LE, name="ppc64", fragments=("common", "pseries", "ppc64", "failures"),
            cross_compile="powerpc64-linux-gnu-", debian="",
            packages=(PPC64LE.packages[0], *cross_packages("powerpc64-linux-gnu", "ppc64"))),
    replace(PPC64LE, name="ppc32", qemu=("qemu-system-ppc", "-M", "ppce500", "-cpu", "e500mc"), console="ttyS0",
            fragments=("common", "ppc32", "ftrace"), cross_compile="powerpc-linux-gnu-", debian="", relocator="ppc32",
            packages=("qemu-system-ppc:qemu-system-ppc", *cross_packages("powerpc-linux-gnu", "powerpc"))),
    RISCV64,
    replace(RISCV64, name="riscv32", qemu=("qemu-system-riscv32", "-M", "virt"), cross_compile="riscv32-linux-musl-",
            fragments=("common", "riscv", "riscv32", "uprobes", "failures"), debian="", relocator="rv32",
            backported=False),
    Target("s390x", arch="s390", image="arch/s390/boot/bzImage", console="ttysclp0", debian="s390x",
           qemu=("qemu-system-s390x", "-M", "s390-ccw-virtio", "-cpu", "max"), cross_compile="s390x-linux-gnu-",
           fragments=("common", "s390x", "ftrace", "uprobes", "bpf", "failures"), backend="arch/s390/kernel/",
           relocator="s390", trap=r"do_program_interrupt: code=0x(1|80) ", backported=False,
           packages=("qemu-system-misc:qemu-system-s390x", *cross_packages("s390x-linux-gnu", "s390x"))),
    Target("loongarch64", arch="loongarch", console="ttyS0", qemu=("qemu-system-loongarch64", "-M", "virt"),
           fragments=("common", "loongarch64", "ftrace", "uprobes", "bpf", "failures"), debian="loong64 sid",
           cross_compile="loongarch64-linux-gnu-", backend="arch/loongarch/kernel/", relocator="la",
           trap=r"enter: .*\(Break\)", packages=("qemu-system-misc:qemu-system-loongarch64",), backported=False),
    MIPSEL,
    # Debian's busybox is for release 2, whose instructions the kernel can emulate.
    replace(MIPSEL, name="mips64el", qemu=("qemu-system-mips64el", "-M", "malta", "-cpu", "I6400"), hotplug=False,
            fragments=("common", "malta", "mips64el", "uprobes"), append="mipsr2emu ieee754=relaxed",
            cross_compile="mipsisa64r6el-linux-gnuabi64-", debian="mips64el", relocator="mips64r6",
            packages=("qemu-system-mips:qemu-system-mips64el",
                      *cross_packages("mipsisa64r6el-linux-gnuabi64", "mips64r6el"))),
    SPARC64,
]}

# Where mainline needs a newer tool than Debian 12's default.
ON_MAINLINE: dict[str, dict[str, Any]] = {
    "x86_64-distro": {"programs": {"PAHOLE": "pahole"}},
    # Distributions have ftrace's out-of-line stubs, which GCC 12 cannot build.
    "ppc64le": {"programs": {"CC": "powerpc64le-linux-gnu-gcc-14"}},
    # Ftrace needs every function aligned, which GCC 12 cannot promise.
    **{name: {"programs": {"CC": "riscv64-linux-gnu-gcc-14"}} for name in ("riscv64", "riscv32")},
}


def find(name: str) -> Target:
    if name not in TARGETS:
        raise Failure(f"The target {name} is not known. The targets are: {', '.join(TARGETS)}")
    return TARGETS[name]
