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
    cross_compile: str = ""


X86_64 = Target("x86_64", arch="x86_64", image="arch/x86/boot/bzImage", console="ttyS0",
                qemu=("qemu-system-x86_64", "-cpu", "max"), fragments=("common", "x86_64"),
                packages=("qemu-system-x86:qemu-system-x86_64",))

TARGETS = {target.name: target for target in [
    X86_64,
    replace(X86_64, name="x86_64-distro", fragments=(*X86_64.fragments, "x86_64-distro"),
            packages=(*X86_64.packages, "pahole:pahole", "zlib1g-dev:/usr/include/zlib.h")),
]}


def find(name: str) -> Target:
    if name not in TARGETS:
        raise Failure(f"TARGET={name} is not known. The targets are: {', '.join(TARGETS)}")
    return TARGETS[name]
