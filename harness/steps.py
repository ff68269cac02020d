"""make check-series: builds, boots and tests the kernel as it is after each patch."""
from typing import Optional

import guest
import series
import source
from build import SELFTESTS, Kernel
from host import Failure, locked, say
from targets import TARGETS, Target
from testing import Boot, Tally

# Kprobe events are the same with both cores. This makes one of each kind, and has both fire.
FIRE = " && ".join([
    "cd /sys/kernel/tracing", "echo p:entry kernel_clone >kprobe_events", "echo r:exit kernel_clone >>kprobe_events",
    "echo 1 >events/kprobes/enable", "/bin/busybox true", "grep ' entry: ' trace", "grep ' exit: ' trace"])


def folder_of(target: Target) -> str:
    return "/".join(target.backend.split("/")[:2]) + "/"


def switched(patch: series.Patch) -> Optional[Target]:
    """The first target of the architecture that this patch gives the new core, if it does that."""
    return next((target for target in TARGETS.values()
                 if "+\tselect HAVE_KPROBES_BACKEND" in patch.edits.get(f"{folder_of(target)}Kconfig", "")), None)


def fire(kernel: Kernel) -> None:
    outcome = guest.Guest(kernel, guest.shell_files(kernel),
                          [guest.SHELL_SETUP, ["/bin/sh", "-c", FIRE]]).run("fire", lambda line: None)
    if guest.status_of(outcome):
        raise Failure(f"The probes did not fire. The whole log is {outcome.log}")


def check(kernel: Kernel, patch: series.Patch, runs_tests: bool, tally: Tally) -> None:
    before = kernel.image.exists() and kernel.image.stat().st_mtime
    if not kernel.build().has("KPROBE_EVENTS"):
        raise Failure("The kernel has no kprobes after this patch")
    if kernel.image.stat().st_mtime != before and kernel.target.debian:
        say(f"Booting {kernel.name}")
        fire(kernel)
    if kernel.has("KPROBES_BACKEND") and (runs_tests or any(name.startswith(SELFTESTS) for name in patch.files)):
        tests = sorted(path.stem for path in (kernel.tree / SELFTESTS).glob("*_test.c"))
        files = {**guest.in_folder("tests", kernel.test_programs(*tests)),
                 **guest.in_folder("tests/test_modules", kernel.test_modules())}
        if runs_tests:
            jobs = [[f"/tests/{name}", *["!race/"] * (name == "suite_test")] for name in tests
                    if name != "fresh_boot_test"]
            tally.boot(kernel, files, Boot("selftests", jobs))


def run(target: Target, only: str) -> int:
    """The selftests run where the target switches, and on all of the series but its optional kinds of probe."""
    stock, tally = source.stock_tree(), Tally()
    patches = series.patches(stock)
    mandatory = next(count for count, patch in enumerate(patches)
                     if "+config JPROBES" in patch.edits.get("arch/Kconfig", ""))
    with locked(stock.with_name("check-series")):
        for count, patch in enumerate(patches, 1):
            subject, other = patch.message.splitlines()[0], switched(patch)
            ours = other and folder_of(other) == folder_of(target)
            concerns = any(name.startswith(folder_of(target)) or not name.startswith(("arch/", "Doc", "MAINT"))
                           for name in patch.touched())
            if only and not any(word in patch.name for word in only.split()):
                continue
            say(f"Patch {count} of {len(patches)}: {subject}")
            if other and not ours:
                with tally.checking(f"{subject}, on {other.name}"):
                    kernel = Kernel(other, patches=count)
                    if not kernel.build("kernel/kprobes.o", "kernel/kprobes/", folder_of(other)).has("KPROBES_BACKEND"):
                        raise Failure("The kernel has the old core after this patch")
            if concerns or count == mandatory:
                with tally.checking(subject):
                    # This has the tracers, which the series edits too.
                    check(Kernel(target, extra=["ftrace"], patches=count), patch, bool(ours) or count == mandatory,
                          tally)
    return tally.finish()
