"""The kernels that can be built and booted. Each has a fragment of its name in configs/."""
from dataclasses import dataclass, replace

from host import Failure


@dataclass(frozen=True)
class Target:
    name: str
    arch: str
    image: str
    qemu: tuple[str, ...]
    console: str
    packages: tuple[str, ...]
    fragments: tuple[str, ...]
    backend: str  # the folder that holds it
    relocator: str  # how the names of its unit tests start
    cross_compile: str = ""
    debian: str = "amd64"


X86_64 = Target("x86_64", arch="x86_64", image="arch/x86/boot/bzImage", console="ttyS0",
                qemu=("qemu-system-x86_64", "-cpu", "max"), fragments=("common", "x86_64"),
                backend="arch/x86/kernel/kprobes/", relocator="x86",
                packages=("qemu-system-x86:qemu-system-x86_64",))

ARM = Target("arm", arch="arm", image="arch/arm/boot/zImage", console="ttyAMA0",
             qemu=("qemu-system-arm", "-M", "virt,highmem=off", "-cpu", "cortex-a15"),
             fragments=("common", "arm", "uprobes"), cross_compile="arm-linux-gnueabihf-", debian="armhf",
             backend="arch/arm/kernel/", relocator="a32",
             packages=("qemu-system-arm:qemu-system-arm", "gcc-arm-linux-gnueabihf:arm-linux-gnueabihf-gcc",
                       "libc6-dev-armhf-cross:/usr/arm-linux-gnueabihf/include/stdio.h"))

TARGETS = {target.name: target for target in [
    X86_64,
    replace(X86_64, name="x86_64-distro", fragments=(*X86_64.fragments, "x86_64-distro"),
            packages=(*X86_64.packages, "pahole:pahole", "zlib1g-dev:/usr/include/zlib.h")),
    # The kernel takes QEMU's 32-bit AMD CPU for an Athlon that is unfit for SMP, and warns.
    replace(X86_64, name="i386", arch="i386", qemu=("qemu-system-i386", "-cpu", "max,vendor=GenuineIntel"),
            fragments=("common", "i386"), cross_compile="i686-linux-gnu-", debian="i386",
            packages=("qemu-system-x86:qemu-system-i386", "gcc-i686-linux-gnu:i686-linux-gnu-gcc",
                      "libc6-dev-i386-cross:/usr/i686-linux-gnu/include/stdio.h")),
    ARM,
    replace(ARM, name="thumb2", fragments=("common", "arm", "thumb2"), relocator="t32"),
]}


def find(name: str) -> Target:
    if name not in TARGETS:
        raise Failure(f"TARGET={name} is not known. The targets are: {', '.join(TARGETS)}")
    return TARGETS[name]
