"""make test ONLY=promises: what was written for the first release works unchanged.

promises/RELEASE has copies of that commit's files, as a tarball or a shallow clone has no history. Never edit them.
The release stored no data, so there is nothing of that kind to open.
"""
import os
import re
import subprocess
import tarfile
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import guest
import targets
from build import Kernel
from host import HARNESS, ROOT, Failure, output, read_folder, say, update

if TYPE_CHECKING:
    from testing import Tally

RELEASE = "b9e2812"
FOLDER = HARNESS / "promises"
FROZEN = FOLDER / RELEASE
SAMPLES = FROZEN / "samples/kprobes"
TARGETS = "x86_64 x86_64-distro x86_64-debug i386 arm thumb2 arm64 arm64-bti ppc64le ppc64 ppc32 riscv64 sparc64"
VARIANTS = "no-kprobes no-smp no-modules realtime frame-pointers debug-info failures ftrace uprobes"

# For each variable: a command, a value whose last word is bad, and the refusal, which must be of that word.
REFUSALS = [
    ("test", "TARGET", "nonesuch", "target nonesuch is not known"),
    ("test", "VARIANT", f"{VARIANTS} nonesuch", "VARIANT=nonesuch is not"),
    ("deb", "CONFIG", "/nonesuch", "CONFIG=/nonesuch is not"),
    ("stress", "SEED", "x", "SEED=x is not a number"),
    ("fuzz", "SEED", "x", "SEED=x is not a number"),
    ("fuzz", "RUNS", "0", "RUNS=0 is not a number"),
    *((command, "MODULE", "/nonesuch", "MODULE=/nonesuch is not") for command in ("run", "shell", "gdb")),
    ("series", "OUT", "", "Usage: make series OUT="),
    ("bench", "ONLY", "hits attach coverage scale unprobed nonesuch", "ONLY=nonesuch is not known"),
    *(("bench", name, "/nonesuch/file", "/nonesuch/file is not a file") for name in ("JSON", "CHART")),
]


def variables(makefile: str) -> set[str]:
    return set(re.findall(r"\b([A-Z_]+)=", makefile))


def make(command: str, **given: str) -> tuple[int, str]:
    """Runs make as a user would. Of this run's variables it gets only those that say where the source is."""
    ours = variables((ROOT / "Makefile").read_text()) - {"KERNEL", "LINUX", "KPROBES_CACHE"}
    environment = {name: value for name, value in os.environ.items() if name not in ours}
    done = subprocess.run(["timeout", "600", "make", "-s", "-C", ROOT, command,
                           *(f"{name}={value}" for name, value in given.items())], env=environment, text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    return done.returncode, done.stdout


def expect(result: tuple[int, str], succeeds: bool, *patterns: str) -> None:
    status, text = result
    lacking = [pattern for pattern in patterns if not re.search(pattern, text, re.M)]
    if lacking or succeeds == bool(status):
        raise Failure(f"{text}The status is {status}" + f", and the output lacks {lacking}" * bool(lacking))


def check_copies(tally: "Tally") -> None:
    what = f"the frozen files are those of {RELEASE}"
    try:
        names = output(["git", "ls-tree", "-r", "--name-only", RELEASE, "Makefile", "samples/kprobes"]).split()
    except (Failure, OSError):
        return tally.skip(what, "this copy of the project lacks that commit")
    tally.check(read_folder(FROZEN) == {name: output(["git", "show", f"{RELEASE}:{name}"]).encode() for name in names},
                what)


def check_modules(kernel: Kernel, tally: "Tally") -> None:
    sources = {**read_folder(SAMPLES), "every_call.c": (FOLDER / "every_call.c").read_bytes(),
               "Kbuild": b"include $(src)/Makefile\nobj-m += every_call.o\n"}
    modules: list[Path] = []
    with tally.checking(f"the samples of {RELEASE}, and a module with all its calls, build without a warning"):
        modules, warnings = kernel.modules("promises", sources, "CONFIG_SAMPLE_KPROBES=m", "CONFIG_SAMPLE_KRETPROBES=m")
        if warnings:
            for stale in modules[0].parent.glob("*.o"):
                stale.unlink()
            raise Failure(warnings)
    if not modules:
        return
    present = {"jump": kernel.has("OPTPROBES"), "watch": kernel.has("KWATCHPROBES") and not kernel.has("PPC"),
               "user": kernel.has("KUSERPROBES") and not kernel.has("ARM")}
    files = {**guest.shell_files(kernel), **guest.in_folder("modules", modules),
             **guest.in_folder("bin", [FOLDER / "files.sh", *kernel.test_programs("workload")])}
    say(f"Booting {kernel.name} for: promises")
    job = ["/bin/files.sh", *(kind for kind in present if not present[kind])]
    outcome = guest.Guest(kernel, files, [guest.SHELL_SETUP, job]).run("promises", print)
    with tally.checking("the kernel stayed well (promises)"):
        status = guest.status_of(outcome)
        tally.add("files.sh", outcome.outputs[-1], status)


def check_commands(scratch: Path, tally: "Tally") -> None:
    """Those that build kernels are followed as far as their first look at the source."""
    makefile = (FROZEN / "Makefile").read_text()
    commands = re.findall(r"^COMMANDS := (.*)", makefile.replace("\\\n", ""), re.M)[0].split()
    with tally.checking("make help has every command and variable"):
        expect(make("help"), True, *(rf"^make {name}\s" for name in commands),
               *(rf"\b{name}=" for name in variables(makefile)))
    with tally.checking("make targets has every target, and each works without KERNEL"):
        expect(make("targets"), True, *(f"^{name}$" for name in TARGETS.split()))
        if lost := [name for name in TARGETS.split() if not targets.find(name).backported]:
            raise Failure(f"{lost[0]} needs KERNEL")
    with tally.checking("make model runs spin"):
        # make test has run the model itself, which is too slow to repeat.
        update(scratch / "bin/spin", b"#!/bin/sh\necho spin was called >&2; exit 1\n")
        expect(make("model", PATH=f"{scratch}/bin:{os.environ['PATH']}"), False, "spin was called")
    for command in (name for name in commands if name not in ("targets", "model")):
        with tally.checking(f"make {command} starts, and heeds LINUX"):
            expect(make(command, LINUX="/nonesuch", OUT=str(scratch), MODULE=str(SAMPLES / "kprobe_example.c")),
                   False, "^error: LINUX=/nonesuch does not exist")
    for command, name, value, refusal in REFUSALS:
        with tally.checking(f"make {command} reads {name}"):
            # Without a source, a command that fails to refuse cannot go far. These two look at it first.
            stop = {} if command in ("bench", "fuzz") else {"LINUX": "/nonesuch"}
            expect(make(command, **stop, **{name: value}), False, refusal)
    with tally.checking("without KERNEL, a tree of 6.12 in LINUX is taken, and copied to KPROBES_CACHE"):
        update(scratch / "linux/Makefile", b"VERSION = 6\nPATCHLEVEL = 12\nSUBLEVEL = 0\nmrproper:\n")
        result = make("series", KERNEL="", LINUX=f"{scratch}/linux", KPROBES_CACHE=f"{scratch}/cache", OUT=str(scratch))
        if not list(scratch.glob("cache/*/stock/Makefile")):
            raise Failure(result[1])


def check_real_runs(kernel: Kernel, scratch: Path, tally: "Tally") -> None:
    with tally.checking("make run builds a folder in MODULE, and gives CMD's dollar signs to the guest"):
        for name in ("kprobe_example.c", "jprobe_example.c"):
            update(scratch / "module" / name, (SAMPLES / name).read_bytes())
        expect(make("run", MODULE=f"{scratch}/module", CMD='n=$(grep -c _example /proc/modules); echo "$n loaded"',
                    TARGET=kernel.target.name, VARIANT=" ".join(kernel.extra), CONFIG=str(kernel.config or "")),
               True, "^2 loaded$", "kprobe_example: .* is at kernel_clone", "jprobe_example: .* clones with")

    with tally.checking("make series writes the patches and the cover letter to OUT"):
        expect(make("series", OUT=f"{scratch}/patches"), True, "/patches/0001-")
        if not all(any(scratch.glob(f"patches/{name}-*.patch")) for name in ("0001", "cover/0000")):
            raise Failure("OUT lacks them")

    what = "make dist writes to OUT a tarball with the patches, INSTALL and the source"
    if not (ROOT / ".git").exists():
        return tally.skip(what, "it takes its list of files from git, and this is no clone")
    with tally.checking(what):
        expect(make("dist", OUT=f"{scratch}/out"), True, rf"^{re.escape(str(scratch))}/out/kprobes-[\d.]+\.tar\.gz$")
        with tarfile.open(next(scratch.glob("out/*"))) as tar:
            expect((0, "\n".join(tar.getnames())), True, r"/patches/0001-.*\.patch$", "/patches/cover/0000-",
                   "^[^/]+/INSTALL$", "^[^/]+/source/Makefile$")


def check(kernel: Kernel, tally: "Tally") -> None:
    say(f"Checking the promises of {RELEASE}")
    check_copies(tally)
    check_modules(kernel, tally)
    with tempfile.TemporaryDirectory() as scratch:
        check_commands(Path(scratch), tally)
        check_real_runs(kernel, Path(scratch), tally)
