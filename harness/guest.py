"""Boots a kernel in QEMU, runs commands in it, and judges how that went."""
import os
import platform
import re
import shutil
import subprocess
import tempfile
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Mapping, Optional, Sequence

import debian
from build import Kernel
from host import HARNESS, Failure, need, output

MARK = "@guest "
TROUBLE = re.compile(r"WARNING:|\bBUG:|Oops|Kernel panic|detected stall|blocked for more than|UBSAN:")
# For a guest that is meant to oops.
FATAL = re.compile(r"Kernel panic|detected stall|blocked for more than|scheduling while atomic")
# A guest that is silent for this long counts as hung.
SILENCE_SECONDS = 180
# Some machines cannot reset themselves after a panic.
SILENCE_AFTER_PANIC = 30


@dataclass
class Outcome:
    log: Path
    outputs: list[list[str]] = field(default_factory=list)  # a command's lines, for each that began
    statuses: list[int] = field(default_factory=list)  # for each that ended
    kernel_log: list[str] = field(default_factory=list)
    status: Optional[int] = None
    trouble: str = ""


def cpio(files: Mapping[str, bytes]) -> bytes:
    """An initramfs in the "newc" format. Every file is executable."""
    folders = sorted({str(parent) for name in files for parent in Path(name).parents} - {"."})
    entries = [*((name, 0o40755, b"") for name in folders), *((name, 0o100755, data) for name, data in files.items()),
               ("TRAILER!!!", 0, b"")]
    archive = bytearray()
    for inode, (name, mode, data) in enumerate(entries, 1):
        path = name.encode() + b"\0"
        fields = (inode, mode, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(path), 0)
        for part in (b"070701" + b"".join(b"%08x" % value for value in fields) + path, data):
            archive += part + bytes(-len(part) % 4)
    return bytes(archive)


def in_folder(folder: str, paths: Sequence[Path]) -> dict[str, bytes]:
    return {f"{folder}/{path.name}": path.read_bytes() for path in paths}


def shell_files(kernel: Kernel) -> dict[str, bytes]:
    """Debian's static busybox for the guest. The job SHELL_SETUP links its commands."""
    if not kernel.target.debian:
        raise Failure(f"Debian has no busybox for {kernel.target.name}, so its guest has no shell. "
                      "make test and make bench need none.")
    if not shutil.which("apt-get"):
        need("busybox-static:busybox")
        return {"bin/busybox": Path(shutil.which("busybox") or "").read_bytes()}

    architecture, _, suite = kernel.target.debian.partition(" ")
    root = debian.unpacked(["busybox-static"], "Check this machine's apt sources.", suite, architecture)
    return {"bin/busybox": next(root.glob("**/bin/busybox")).read_bytes()}


SHELL_SETUP = ["/bin/busybox", "--install", "-s", "/bin"]


def share_root(root: Path) -> list[str]:
    """QEMU's options that give host-root.sh its root."""
    return ["-virtfs", f"local,path={root},mount_tag=host,security_model=none,readonly=on,multidevs=remap"]


def host_root_files(kernel: Kernel) -> dict[str, bytes]:
    return {**shell_files(kernel), **in_folder("bin", [HARNESS / "guest/host-root.sh"])}


def c_library(kernel: Kernel, program: Path) -> dict[str, bytes]:
    """What a dynamic program needs in the guest: the compiler's C library, and its loader."""
    tools = kernel.target.cross_compile
    [loader] = re.findall(r"\.interp.*\n.*?/(\S+)", output([f"{tools}readelf", "-p", ".interp", program]))
    libc = Path(output([f"{tools}gcc", "-print-file-name=libc.so.6"]).strip()).resolve()
    # The compiler's own search can find the host's loader of the same name.
    beside = libc.with_name(Path(loader).name)
    return {"lib/libc.so.6": libc.read_bytes(),
            loader: (beside if beside.exists() else libc.parent.parent / loader).read_bytes()}


def has_kvm(kernel: Kernel) -> bool:
    # Some virtual machines have a /dev/kvm that opens but runs nothing. They lack these flags.
    return (kernel.target.arch == platform.machine() and os.access("/dev/kvm", os.R_OK | os.W_OK)
            and bool(re.search(r"^flags.*\b(vmx|svm)\b", Path("/proc/cpuinfo").read_text(), re.M)))


def accelerator(kernel: Kernel) -> list[str]:
    if has_kvm(kernel):
        return ["-accel", "kvm"]
    version = re.search(r"version (\d+)\.(\d+)", output([kernel.target.qemu[0], "--version"]))
    # Before 8.1, a CPU can run stale code that a CPU on another host thread has rewritten.
    threads = kernel.target.threads and version and (int(version[1]), int(version[2])) >= (8, 1)
    return ["-accel", "tcg,thread=" + ("multi" if threads else "single")]


def processors(kernel: Kernel, count: int = 0) -> list[str]:
    return [*accelerator(kernel), "-smp", str(count or kernel.target.cpus)]


class Guest:
    """`jobs` are the commands to run, in order, among `files`. `machine` replaces the CPUs and their accelerator."""

    def __init__(self, kernel: Kernel, files: Mapping[str, bytes], jobs: Sequence[Sequence[str]],
                 append: str = "", machine: Sequence[str] = (), options: Sequence[str] = ()) -> None:
        self.kernel = kernel
        job = "".join("\t".join(command) + "\n" for command in jobs)
        self.initramfs = tempfile.NamedTemporaryFile(suffix=".cpio")
        self.initramfs.write(cpio({**files, "init": kernel.init().read_bytes(), "job": job.encode()}))
        self.initramfs.flush()
        self.command = [
            *kernel.target.qemu, *(machine or processors(kernel)), *options,
            "-m", "1024", "-nodefaults", "-display", "none", "-no-reboot", "-kernel", str(kernel.image),
            "-initrd", self.initramfs.name, "-append",
            f"console={kernel.target.console} loglevel=4 log_buf_len=4M panic=-1 oops=panic panic_print=32 "
            f"{kernel.target.append} {append}"]

    def interact(self) -> int:
        return subprocess.run([*self.command, "-serial", "mon:stdio"]).returncode

    def run(self, name: str, show: Callable[[str], None], silence: int = SILENCE_SECONDS,
            trouble: re.Pattern[str] = TROUBLE) -> Outcome:
        """Passes each line that the commands print to `show`. The whole console goes to a log."""
        outcome = Outcome(self.kernel.folder / f"{name}.log")
        alive, lines = threading.Event(), None
        with outcome.log.open("w", buffering=1) as log, subprocess.Popen(
                [*self.command, "-serial", "stdio"], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT, text=True, errors="replace") as qemu:

            def watch() -> None:
                while alive.wait(silence):
                    alive.clear()
                outcome.trouble = outcome.trouble or f"it was silent for {silence} s"
                qemu.kill()

            threading.Thread(target=watch, daemon=True).start()
            try:
                for line in qemu.stdout or []:
                    if "Kernel panic" in line:
                        silence = min(silence, SILENCE_AFTER_PANIC)
                    # A kernel that has stalled goes on saying so.
                    if "detected stall" not in outcome.trouble:
                        alive.set()
                    log.write(line)
                    text, _, event = line.rstrip("\n").partition(MARK)
                    if trouble.search(text) and not outcome.trouble:
                        outcome.trouble = f"it reported: {text}"
                    if lines is not None and (text or not event):
                        lines.append(text)
                        if lines is not outcome.kernel_log:
                            show(text)
                    if event:
                        lines = note_event(outcome, event)
                    # QEMU's sparc64 machine cannot reset itself.
                    if outcome.status is not None or "Reboot failed" in text:
                        break
            finally:
                qemu.kill()
        if outcome.status is None and not outcome.trouble:
            outcome.trouble = "it stopped before its commands had ended"
        return outcome


def note_event(outcome: Outcome, event: str) -> Optional[list[str]]:
    """Takes a report from init.c. Returns where the lines after it belong."""
    what, status = event.split()[:2]
    if what == "exit":
        outcome.status = int(status)
        return None
    if what == "log":
        outcome.outputs.pop()
        return outcome.kernel_log
    if what == "ran":
        outcome.statuses.append(int(status))
    outcome.outputs.append([])
    return outcome.outputs[-1]


def trouble_report(outcome: Outcome) -> str:
    lines = outcome.log.read_text().splitlines()
    first = next((number for number, line in enumerate(lines) if TROUBLE.search(line)), len(lines) - 40)
    return "\n".join([f"The guest failed: {outcome.trouble}", *lines[max(first, 0):][:60],
                      f"The whole log is {outcome.log}"])


def status_of(outcome: Outcome) -> int:
    """The exit status of the first command that failed, if the kernel itself was well."""
    if outcome.trouble or outcome.status is None:
        raise Failure(trouble_report(outcome))
    return outcome.status
