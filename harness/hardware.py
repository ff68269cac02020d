"""The package with kprobes-report and its tests, for a machine that has no compiler, and the check of it."""
import platform
import subprocess
import tempfile
from pathlib import Path

import bench
import guest
import testing
from build import SELFTESTS, Kernel
from host import HARNESS, ROOT, Failure, output, say, update

PACKAGE = "kprobes-tests"
COMMAND = "kprobes-report"
SCRIPT = f"{COMMAND}.sh"
CONTROL = """Package: {package}
Version: {Version}
Architecture: {Architecture}
Maintainer: {Maintainer}
Section: kernel
Priority: optional
Depends: {Package} (= {Version}), kmod, libc6 (>= {libc})
Description: Tests and benchmark of kprobes for {Package}
 The command {command} runs them on the running kernel, and writes a report.
"""


def package(kernel: Kernel, image: Path) -> Path:
    """Writes it beside the image's package, which must be the last thing that `kernel` has built."""
    if lacking := [name for name in ("DEBUG_FS", "MODULE_UNLOAD") if not kernel.has(name)]:
        raise Failure(f"the tests need CONFIG_{lacking[0]}")
    fields = {name: output(["dpkg-deb", "-f", image, name]).strip()
              for name in ("Package", "Version", "Architecture", "Maintainer")}
    files = {**testing.test_files(kernel), **bench.files(kernel),
             **guest.in_folder("tests", [ROOT / SELFTESTS / SCRIPT]),
             "tests/kernel.config": (kernel.objects / ".config").read_bytes()}
    if fields["Package"] != f"linux-image-{kernel.uname()}".lower():
        raise Failure(f"another run has built {kernel.name} meanwhile")

    result = image.with_name(f"{PACKAGE}_{fields['Version']}_{fields['Architecture']}.deb")
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch)
        for name, data in files.items():
            if name.startswith("tests/"):
                update(path := top / "usr/lib" / PACKAGE / name.removeprefix("tests/"), data)
                path.chmod(0o755 if path.suffix in ("", ".sh") else 0o644)
        (top / "usr/sbin").mkdir()
        (top / "usr/sbin" / COMMAND).symlink_to(f"../lib/{PACKAGE}/{SCRIPT}")
        update(top / "DEBIAN/control",
               CONTROL.format(package=PACKAGE, command=COMMAND, libc=platform.libc_ver()[1], **fields).encode())
        output(["chmod", "-R", "a+rX,go-w,g-s", top])
        output(["dpkg-deb", "--root-owner-group", "-z1", "--build", top, result])
    return result


def is_installed_with_the_selftests(kernel: Kernel) -> bool:
    """The tarball's route. The programs are left out, as they take minutes to build."""
    with tempfile.TemporaryDirectory() as scratch:
        output(["make", "-C", kernel.tree / SELFTESTS, "install", f"OUTPUT={scratch}", f"INSTALL_PATH={scratch}",
                *(f"TEST_GEN_{name}=" for name in ("PROGS", "PROGS_EXTENDED", "FILES", "MODS_DIR"))])
        return Path(scratch, SCRIPT).exists() and "--yes" in output([Path(scratch, SCRIPT), "--help"])


def show_result(line: str) -> None:
    """The oopses that a test causes are left to the log."""
    if line.startswith(("ok ", "not ok ", "# ")):
        print(line, flush=True)


def check(kernel: Kernel, folder: Path, tally: testing.Tally) -> None:
    """Runs the script from the package in `folder`: with stand-ins for the tests, and then in earnest."""
    tally.check(is_installed_with_the_selftests(kernel), f"installing the selftests installs {SCRIPT}")
    found = list(folder.glob(f"{PACKAGE}_*.deb"))
    tally.check(len(found) == 1, f"there is a package {PACKAGE}")
    if not found:
        return
    files = {**guest.shell_files(kernel), **guest.c_library(kernel, *kernel.test_programs("user_test")),
             **guest.in_folder("bin", [HARNESS / "guest/report.sh"]),
             "package.tar": subprocess.check_output(["dpkg-deb", "--fsys-tarfile", *found])}
    # The packaged image lacks races.diff, so it is safe only if QEMU's CPUs take turns.
    machine = [] if guest.has_kvm(kernel) else ["-accel", "tcg,thread=single", "-smp", "2"]
    for part, trouble in (("guards", guest.FATAL), ("whole", guest.TROUBLE)):
        say(f"Booting {kernel.name} for: {COMMAND}, {part}")
        outcome = guest.Guest(kernel, files, [guest.SHELL_SETUP, ["/bin/report.sh", part]],
                              f"{testing.NO_KMEMLEAK} private=word", machine).run(
            f"report-{part}", show_result, 5 * guest.SILENCE_SECONDS, trouble)
        with tally.checking(f"the kernel stayed well ({part})"):
            status = guest.status_of(outcome)
            tally.add(f"report.sh {part}", outcome.outputs[-1], status)
