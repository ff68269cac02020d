"""make lint: checkpatch, shellcheck and flake8 on all of our code; sparse, W=1, kernel-doc and mypy on the source."""
import os
import re
import shlex
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import debian
import series
import source
from build import Kernel
from host import HARNESS, ROOT, Command, locked, need, our_files, say

CHECKPATCH = ["--strict", "--terse", "--no-summary", "--show-types", "--showfile",
              "--ignore=FILE_PATH_CHANGES"]  # The last patch updates MAINTAINERS.
SOURCE_FOLDERS = ("kernel/", "arch/", "include/", "samples/")
MAX_ADDED_LINES = 1550


def passes(name: str, command: Command) -> bool:
    say(name)
    return subprocess.run(command, cwd=ROOT).returncode == 0


def checkpatch(kernel: Kernel) -> bool:
    """On the patches, which only their sender can sign off, and on the C files that are in none."""
    say("checkpatch")
    with tempfile.TemporaryDirectory() as out:
        patches = series.write(source.stock_tree(), Path(out))
        large = [patch.name for patch in patches
                 if len(re.findall(r"^\+(?!\+\+ )", patch.read_text(), re.M)) > MAX_ADDED_LINES]
        print("".join(f"{name} adds more than {MAX_ADDED_LINES} lines\n" for name in large), end="")
        jobs: list[Command] = [["--no-signoff", patch] for patch in patches]
        jobs += [["--file", path] for path in HARNESS.glob("*/*.c")]

        def check(arguments: Command) -> int:
            # It reads the kernel's headers and documents, and keeps notes in the folder that it runs in.
            return subprocess.run([kernel.tree / "scripts/checkpatch.pl", f"--root={kernel.tree}", *CHECKPATCH,
                                   *arguments], cwd=out).returncode

        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            return not any(list(pool.map(check, reversed(jobs)))) and not large


def kernel_doc(kernel: Kernel) -> bool:
    ours = [kernel.tree / name for name in series.added(source.stock_tree())
            if name.startswith(SOURCE_FOLDERS) and name.endswith((".c", ".h"))]
    return passes("kernel-doc", [kernel.tree / "scripts/kernel-doc", "-none", "-Wall", "-Werror", *ours])


def is_whole(kernel: Kernel) -> bool:
    """Whether the series for mainline has every file of ours that belongs in the kernel's tree."""
    left = {name for name in our_files() if name.startswith((*SOURCE_FOLDERS, "Documentation/", "tools/"))}
    left = left - set(series.added(source.stock_tree())) if kernel.mainline else set()
    print("".join(f"No patch adds {name}\n" for name in sorted(left)), end="")
    return not left


def sparse(kernel: Kernel) -> bool:
    """Compiles and checks our files that this kernel has. Findings in the kernel's own headers are not ours."""
    if not kernel.mainline:
        need("sparse:sparse")
    checker = shlex.join(map(str, [HARNESS / "sparse.sh", debian.program("sparse") if kernel.mainline else "sparse"]))
    say(f"sparse and W=1 on {kernel.name}")
    ours = [name for name in series.added(source.stock_tree()) if name.startswith(SOURCE_FOLDERS)]
    objects = [name[:-1] + "o" for name in ours if name.endswith(".c")]
    kernel.build("kernel/kprobes.o", "kernel/kprobes/", "samples/kprobes/", kernel.target.backend)
    with locked(kernel.folder):
        objects = [name for name in objects if (kernel.objects / name).exists()]
        log = kernel.make("Checking", "C=2", "W=1", f"CHECK={checker}", *objects)
    findings = [line for line in log.replace(f"{kernel.tree}/", "").splitlines()
                if re.search(r": (warning|error):", line) and line.removeprefix("./").split(":")[0] in ours]
    # The kernel passes over a sparse that it takes to be too old.
    findings += [f"{name[:-1]}c: sparse has not checked this file" for name in objects
                 if not re.search(rf"CHECK .*\b{name[:-1]}c$", log, re.M)]
    print("".join(f"{line}\n" for line in findings), end="")
    return bool(objects) and not findings


def run(kernel: Kernel) -> int:
    need("shellcheck:shellcheck", "flake8:flake8", "mypy:mypy")
    files = our_files()
    scripts = [name for name in files if re.match(rb"#!.*sh\n", (ROOT / name).read_bytes())]
    results = [
        checkpatch(kernel),
        is_whole(kernel),
        kernel_doc(kernel),
        passes("shellcheck", ["shellcheck", *scripts]),
        passes("flake8", ["flake8", "--max-line-length=120", *(name for name in files if name.endswith(".py"))]),
        passes("mypy", ["mypy", "--strict", f"--cache-dir={kernel.folder / 'mypy'}", "harness"]),
        sparse(kernel),
    ]
    print("lint: clean" if all(results) else "lint: failed")
    return int(not all(results))
