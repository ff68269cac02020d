"""Cross tools that Debian 12 lacks. Each kind is a folder of scripts, put together from Debian's packages."""
import shlex
import shutil
from pathlib import Path
from typing import Sequence, Union

import debian
from host import CACHE, locked, output, run_logged, say, update

BINUTILS = ("ar", "as", "ld", "nm", "objcopy", "objdump", "ranlib", "readelf", "strip")


def script(path: Path, command: Sequence[Union[str, Path]]) -> None:
    update(path, f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n'.encode())


def loongarch(prefix: str) -> None:
    """Debian 13's GCC, binutils and C library."""
    triplet = "loongarch64-linux-gnu"
    root = debian.unpacked([f"gcc-14-{triplet}", "libc6-dev-loong64-cross"], "Check this machine's apt sources.",
                           "trixie", dependencies=True)
    run = debian.loader(root)
    for name in BINUTILS:
        script(Path(prefix + name), [*run, root / f"usr/bin/{triplet}-{name}"])
    helpers = Path(prefix).with_name("helpers")
    for name in ("as", "ld"):
        script(helpers / name, [prefix + name])
    for name in ("cc1", "collect2"):
        script(helpers / name, [*run, root / f"usr/libexec/gcc-cross/{triplet}/14/{name}"])
    script(Path(f"{prefix}gcc"), [*run, root / f"usr/bin/{triplet}-gcc-14", f"--sysroot={root}", f"-B{helpers}/",
                                  "-fno-use-linker-plugin"])


def riscv32(prefix: str) -> None:
    """No suite has a C library for it. So musl is built, with the libgcc of the compiler for bare metal."""
    advice, folder = "Check this machine's apt sources.", Path(prefix).parent
    bare = debian.unpacked(["gcc-riscv64-unknown-elf"], advice)
    libgcc = next(bare.glob("usr/lib/gcc/*/*/rv32imac/ilp32/libgcc.a"))
    compiler = ["riscv64-linux-gnu-gcc", "-march=rv32imac", "-mabi=ilp32"]
    say("Building musl for riscv32")
    source = folder / "musl"
    shutil.rmtree(source, ignore_errors=True)
    source.mkdir(parents=True)
    output(["tar", "-xf", debian.upstream_tarball("musl", advice, "trixie"), "-C", source, "--strip-components=1"])
    output(["./configure", "--target=riscv32-linux-musl", f"--prefix={folder}", f"--syslibdir={folder}/lib",
            "CROSS_COMPILE=riscv64-linux-gnu-", f"CC={shlex.join(compiler)}", f"LIBCC={libgcc}"], cwd=source)
    run_logged("Building musl", ["make", "-C", source, "-j2", "install"], folder / "make.log")
    shutil.rmtree(source)

    library, loader = folder / "lib", "ld-musl-riscv32-sf.so.1"
    shutil.copy(library / "libc.so", library / "libc.so.6")
    (folder / "specs").write_text(
        f"*startfile:\n%{{!shared:{library}/Scrt1.o}} {library}/crti.o\n\n*endfile:\n{library}/crtn.o\n\n"
        f"*libgcc:\n{libgcc}\n\n*lib:\n-lc\n\n"
        f"*link:\n-melf32lriscv -nostdlib -dynamic-linker /lib/{loader} %{{shared}} %{{static}}\n\n")
    for name in BINUTILS:
        script(Path(prefix + name), [f"riscv64-linux-gnu-{name}"])
    for name in ("asm", "asm-generic", "linux"):
        shutil.copytree(f"/usr/riscv64-linux-gnu/include/{name}", folder / "include" / name, dirs_exist_ok=True)
    own = output([*compiler, "-print-file-name=include"]).strip()
    script(Path(f"{prefix}gcc"), [*compiler, f"-specs={folder}/specs", f"-B{library}/", "-nostdinc", "-isystem",
                                  folder / "include", "-isystem", own])


RECIPES = {"loongarch64-linux-gnu-": loongarch, "riscv32-linux-musl-": riscv32}


def find(cross_compile: str) -> str:
    """What the names of the tools start with. The machine's own come first."""
    if cross_compile not in RECIPES or shutil.which(f"{cross_compile}gcc"):
        return cross_compile
    folder = CACHE / "toolchains" / cross_compile.rstrip("-")
    prefix = str(folder / cross_compile)
    with locked(folder):
        if not Path(f"{prefix}gcc").exists():
            RECIPES[cross_compile](prefix)
    return prefix
