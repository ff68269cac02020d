"""make lint: checkpatch, shellcheck and flake8 on all of our code; sparse and mypy on the source."""
import re
import shlex
import subprocess

from build import Kernel
from host import HARNESS, ROOT, Command, need, output, say

CHECKPATCH = ["--no-tree", "--terse", "--quiet", "--no-summary", "--show-types", "--file"]
EXCUSED = {
    # Existing callers leave the semicolon after NOKPROBE_SYMBOL() out, and its stub cannot use the name.
    "include/asm-generic/kprobes.h": "TRAILING_SEMICOLON,MACRO_ARG_UNUSED",
    # printk_deferred() has no form with a level in its name.
    "kernel/kprobes/jprobe.c": "UNNECESSARY_KERN_LEVEL",
    # Its macros repeat definitions, which cannot stand in parentheses.
    "tools/testing/selftests/kprobes/test_modules/benchmark/crowd.c": "COMPLEX_MACRO",
}
SOURCE_FOLDERS = ("kernel/", "arch/", "include/", "samples/")


def passes(name: str, command: Command) -> bool:
    say(name)
    return subprocess.run(command, cwd=ROOT).returncode == 0


def checkpatch(kernel: Kernel, files: list[str]) -> bool:
    script = kernel.tree / "scripts" / "checkpatch.pl"
    return all([passes("checkpatch", [script, *CHECKPATCH, *(name for name in files if name not in EXCUSED)]),
                *(passes(f"checkpatch {name}", [script, *CHECKPATCH, "--ignore", types, name])
                  for name, types in EXCUSED.items())])


def our_files() -> list[str]:
    need("git:git")
    listed = output(["git", "ls-files", "--cached", "--others", "--exclude-standard"]).splitlines()
    return [name for name in listed if (ROOT / name).is_file()]


def sparse(kernel: Kernel) -> bool:
    """Compiles and checks our files that this kernel has. Findings in the kernel's own headers are not ours."""
    need("sparse:sparse")
    say(f"sparse on {kernel.name}")
    ours = [name for name in our_files() if name.startswith(SOURCE_FOLDERS)]
    objects = [name[:-1] + "o" for name in ours if name.endswith(".c")]
    kernel.build("kernel/kprobes.o", "kernel/kprobes/", "samples/kprobes/", kernel.target.backend)
    log = kernel.make("Checking", "C=2", f"CHECK={shlex.quote(str(HARNESS / 'sparse.sh'))}",
                      *(name for name in objects if (kernel.objects / name).exists()))
    findings = [line for line in log.replace(f"{kernel.tree}/", "").splitlines()
                if re.search(r": (warning|error):", line) and line.removeprefix("./").split(":")[0] in ours]
    print("".join(f"{line}\n" for line in findings), end="")
    return "CHECK" in log and not findings


def run(kernel: Kernel) -> int:
    need("shellcheck:shellcheck", "flake8:flake8", "mypy:mypy")
    files = our_files()
    scripts = [name for name in files if re.match(rb"#!.*sh\n", (ROOT / name).read_bytes())]
    results = [
        checkpatch(kernel, [name for name in files if name.endswith((".c", ".h", ".S"))]),
        passes("shellcheck", ["shellcheck", *scripts]),
        passes("flake8", ["flake8", "--max-line-length=120", *(name for name in files if name.endswith(".py"))]),
        passes("mypy", ["mypy", "--strict", f"--cache-dir={kernel.folder / 'mypy'}", "harness"]),
        sparse(kernel),
    ]
    print("lint: clean" if all(results) else "lint: failed")
    return int(not all(results))
