"""Configures and builds a kernel, and the modules and programs that run on it."""
import copy
import gzip
import os
import re
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Mapping, Optional, Sequence, Union

import debian
import series
import source
import toolchains
from host import HARNESS, Failure, locked, mirror, need, output, read_folder, run_logged, say, update
from targets import ON_MAINLINE, Target

SELFTESTS = "tools/testing/selftests/kprobes"
TOOLS = ("gcc:gcc", "make:make", "libc6-dev:/usr/include/stdio.h", "flex:flex", "bison:bison", "bc:bc", "perl:perl",
         "libelf-dev:/usr/include/libelf.h")
DISTRIBUTION_TOOLS = ("libssl-dev:/usr/include/openssl/opensslv.h", "openssl:openssl", "pahole:pahole", "zstd:zstd",
                      "lz4:lz4", "xz-utils:xz", "cpio:cpio", "kmod:depmod", "zlib1g-dev:/usr/include/zlib.h")
SANITIZERS = "-fsanitize=address,undefined -fno-sanitize-recover=all -fno-sanitize=alignment"
WARNING = re.compile(r"^.*\b(?:warning|WARNING):.*$", re.M)
NEAR_US = re.compile(r"probe|x86_|rethook|unwind|traps|fault|dumpstack")


def read_options(text: str) -> dict[str, str]:
    lines = re.finditer(r"^(?:(CONFIG_\w+)=(.*?)|# (CONFIG_\w+) is not set)[ \t\r]*$", text, re.M)
    return {line[1] or line[3]: line[2] or "n" for line in lines}


def read_config(path: Path) -> str:
    """The text of a user's config, which may be gzipped, as /proc/config.gz is."""
    data = path.read_bytes()
    try:
        return (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).decode(errors="replace")
    except (OSError, EOFError, zlib.error):
        raise Failure(f"CONFIG={path} is a damaged gzip file")


def build_programs(tree: Path, folder: Path, names: Sequence[str], flags: Sequence[str]) -> list[Path]:
    """Builds programs of the selftests with their own Makefile."""
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        run_logged("Building the tests", ["make", "-C", tree / SELFTESTS, f"OUTPUT={folder}", *flags,
                                          *(folder / name for name in names)], folder / "make.log")
    return [folder / name for name in names]


class Kernel:
    """A build tree.

    Fragments named in `extra` override the target's, and a user's `config` replaces those. With `patches` it has only
    so many of the series.
    """

    def __init__(self, target: Target, stock: bool = False, extra: Sequence[str] = (),
                 config: Optional[Path] = None, patches: Optional[int] = None) -> None:
        self.release = series.base_release(source.stock_tree())
        self.mainline = self.release == series.MAINLINE
        if self.mainline:
            target = replace(target, **ON_MAINLINE.get(target.name, {}))
        elif not target.backported:
            raise Failure(f"On {self.release}, {target.name} keeps the old kprobes. Add KERNEL={series.MAINLINE}.")
        need(*TOOLS, *target.packages, *(DISTRIBUTION_TOOLS if config else ()))
        target = replace(target, cross_compile=toolchains.find(target.cross_compile))
        self.config = config
        self.extra = extra
        self.patches = patches
        self.target = target
        self.stock = stock
        self.tree = source.stock_tree() if stock else source.our_tree(patches)
        self.name = "+".join([target.name, *extra, *(["config"] if config else []),
                              *([] if self.tree.name == "ours" else [self.tree.name])])
        self.folder = self.tree.with_name("build") / self.name
        self.objects = self.folder / "kernel"
        self.image = self.objects / target.image
        names = [*(() if config else target.fragments), *extra]
        # A release's own folder has what only that release needs of a fragment.
        self.fragments = [path for name in names for folder in (".", self.release)
                          if (path := HARNESS / "configs" / folder / name).exists()]
        self.programs = {**target.programs, **({"PAHOLE": "pahole"} if config and self.mainline else {})}

    def make(self, what: str, *arguments: Union[str, Path]) -> str:
        if "clang" in self.target.fragments:
            # Without a cache, ThinLTO compiles the whole kernel again at each link.
            arguments = (f"LD=ld.lld-19 --thinlto-cache-dir={self.folder.with_name('lto')}", *arguments)
        return run_logged(f"{what} for {self.name}",
                          ["make", "-C", self.tree, f"O={self.objects}", f"ARCH={self.target.arch}",
                           f"CROSS_COMPILE={self.target.cross_compile}", f"-j{len(os.sched_getaffinity(0))}",
                           *(f"{variable}={debian.program(name)}" for variable, name in self.programs.items()),
                           *self.target.make, *arguments], self.folder / "make.log")

    def configure(self) -> None:
        wanted = read_options("".join(["CONFIG_KPROBES=y\n", *(path.read_text() for path in self.fragments)]))
        users = read_config(self.config) if self.config else ""
        if self.stock:
            # There, the first has no prompt and is on wherever stock has jumps. The others are ours.
            for name in ("OPTPROBES", "JPROBES", "KPROBE_SETS", "KWATCHPROBES", "KUSERPROBES", "PPC_KPROBE_SLOTS",
                         "KPROBES_RESERVED_KB"):
                wanted.pop(f"CONFIG_{name}", None)
        text = "".join(f"{name}={value}\n" for name, value in wanted.items())
        config, stamp = self.objects / ".config", self.folder / "configured"
        # Part of the series has only part of the options.
        inputs = users + text + ((self.tree / "arch/Kconfig").read_text() if self.patches else "")
        if not stamp.exists() or stamp.read_text() != inputs:
            stamp.unlink(missing_ok=True)
            self.make("Configuring", "tinyconfig")
            base = {name: value for name, value in read_options(users or config.read_text()).items()
                    if name not in wanted}
            config.write_text("".join(f"{name}={value}\n" for name, value in base.items()) + text)
            self.make("Configuring", "olddefconfig")

        # Kconfig drops what it cannot satisfy without a word.
        got = read_options(config.read_text())
        lost = [f"{name}={value}" for name, value in wanted.items() if got.get(name, "n") != value]
        if lost and not self.patches:
            raise Failure(f"{config} did not take: {' '.join(lost)}")
        update(stamp, inputs.encode())

    def has(self, option: str) -> bool:
        return read_options((self.objects / ".config").read_text()).get(f"CONFIG_{option}", "n") != "n"

    def uname(self) -> str:
        return (self.objects / "include/config/kernel.release").read_text().strip()

    def build(self, *goals: str) -> "Kernel":
        """Builds the image and the modules, or else the goals. A warning in or around our code fails it."""
        with locked(self.folder):
            say(f"Building {self.name}" + ("" if self.image.exists() or goals else "; this takes some minutes once"))
            self.configure()
            self.check_warnings(self.make("Building the kernel", *(goals or [self.image.name, "modules"])))
        return self

    def for_races(self) -> "Kernel":
        """A built copy with races.diff applied, or else this kernel if that changes none of its files."""
        diff = HARNESS / "races.diff"
        patched = {name: edits for name, edits in series.sections(diff).items()
                   if (self.objects / name).with_suffix(".o").exists()}
        if not patched:
            return self

        twin = copy.copy(self)
        twin.name = f"{self.name}+races"
        twin.folder = self.folder.with_name(twin.name)
        twin.objects = twin.folder / "kernel"
        twin.image = twin.objects / self.target.image
        with locked(twin.folder):
            if not (twin.folder / "configured").exists():
                twin.folder.mkdir(exist_ok=True)
                output(["cp", "-a", self.objects, self.folder / "configured", twin.folder])
                # In its new folder objtool is built again, which would make every object look out of date.
                twin.make("Preparing", "prepare")
                if (objtool := self.objects / "tools/objtool/objtool").exists():
                    output(["find", twin.objects / "tools/objtool", "-exec", "touch", "-r", objtool, "{}", "+"])
            # Kbuild takes a source file from the build tree if it finds one there.
            scratch = twin.folder / "patched"
            mirror(scratch, {name: (self.tree / name).read_bytes() for name in patched})
            series.edit(scratch, "".join(patched.values()), str(diff), fuzz=2)
            for name in patched:
                update(twin.objects / name, (scratch / name).read_bytes())
        return twin.build()

    def check_warnings(self, log: str) -> None:
        """Fails on a warning, and removes the objects concerned so that the next run does too."""
        # Another compiler may dislike the rest of the kernel, which is not ours to mend.
        ours = [line for line in WARNING.findall(log.replace(f"{self.tree}/", "")) if NEAR_US.search(line)]
        for name in re.findall(r"([\w./-]+)\.[cSo]\b", "\n".join(ours)):
            (self.objects / f"{name}.o").unlink(missing_ok=True)
        if ours:
            raise Failure("\n".join(["The build has warnings:", *ours]))

    def modules(self, name: str, files: Mapping[str, bytes], *arguments: str) -> tuple[list[Path], str]:
        """Builds a copy of a module's folder. Returns the modules in their order, and the warnings."""
        folder = self.folder / "modules" / name
        with locked(self.folder):
            mirror(folder, files)
            # A module's BTF fits only the kernel that it was linked for, and 6.12 does not link it again.
            for old in folder.rglob("*.ko") if self.has("DEBUG_INFO_BTF_MODULES") else ():
                if old.stat().st_mtime < (self.objects / "vmlinux").stat().st_mtime:
                    old.unlink()
            log = self.make("Building modules", "-k", f"M={folder}", *arguments, "modules")
        order = (folder / "modules.order").read_text().split()
        return [(folder / line).with_suffix(".ko") for line in order], "\n".join(WARNING.findall(log))

    def test_modules(self, *arguments: str) -> list[Path]:
        files = read_folder(source.our_tree(self.patches) / SELFTESTS / "test_modules")
        modules, warnings = self.modules("selftests", files, *arguments)
        if warnings:
            for stale in modules[0].parent.rglob("*.o"):
                stale.unlink()
            raise Failure(f"The test modules have warnings:\n{warnings}")
        return modules

    def test_programs(self, *names: str, host: bool = False) -> list[Path]:
        """For the guest, or for the host."""
        tree = source.our_tree(self.patches)
        if host:
            return build_programs(tree, self.folder / "host", names, [f"USERCFLAGS=-Werror {SANITIZERS}"])
        return build_programs(tree, self.folder / "programs", names, ["USERCFLAGS=-Werror", "USERLDFLAGS=-static",
                                                                      f"CROSS_COMPILE={self.target.cross_compile}"])

    def init(self) -> Path:
        code, program = self.folder / "init.c", self.folder / "init"
        with locked(self.folder):
            update(code, (HARNESS / "guest" / "init.c").read_bytes())
            if not program.exists() or program.stat().st_mtime < code.stat().st_mtime:
                output([f"{self.target.cross_compile}gcc", "-O2", "-Wall", "-Werror", "-static", "-o", program, code])
        return program
