"""make test: runs every test, and counts the results."""
import re
import subprocess
from dataclasses import dataclass

import guest
import series
import source
from build import Kernel
from host import say

UNIT_TESTS = ["x86_relocate_test"]
GUEST_TESTS = ["files_test", "suite_test", "modules_test", "tasks_test"]


@dataclass
class Tally:
    passed: int = 0
    failed: int = 0
    skipped: int = 0

    def check(self, good: bool, what: str) -> None:
        print(f"{'ok' if good else 'not ok'} - {what}", flush=True)
        self.passed += good
        self.failed += not good

    def add(self, name: str, lines: list[str], status: int) -> None:
        """Counts a program's KTAP. It also fails if that is not what it planned, or not its exit status."""
        results = [line for line in lines if re.match(r"(not )?ok \d+", line)]
        failed = sum(line.startswith("not") for line in results)
        skipped = sum(line.startswith("ok") and "# SKIP" in line for line in results)
        self.passed += len(results) - failed - skipped
        self.failed += failed
        self.skipped += skipped
        if f"1..{len(results)}" not in lines:
            self.check(False, f"{name} printed the results that it planned")
        elif status and not failed:
            self.check(False, f"{name} exited with status {status}")

    def boot(self, name: str, machine: guest.Guest, jobs: list[list[str]]) -> None:
        outcome = machine.run(name, lambda line: print(line, flush=True))
        for number, job in enumerate(jobs):
            self.add(job[0], (outcome.outputs[number:] or [[]])[0], (outcome.statuses[number:] or [1])[0])
        if outcome.trouble:
            print(guest.trouble_report(outcome))
        self.check(not outcome.trouble, f"the kernel stayed well ({name})")

    def finish(self) -> int:
        if self.skipped:
            print(f"{self.skipped} skipped")
        print(f"{self.passed} passed, {self.failed} failed")
        return int(self.failed > 0 or not self.passed)


def run(kernel: Kernel, only: str) -> int:
    """With `only`, just the guest's tests whose names contain it."""
    tally = Tally()
    if not only:
        say("Running the unit tests")
        for program in kernel.test_programs(*UNIT_TESTS, host=True):
            done = subprocess.run([program], stdout=subprocess.PIPE, text=True)
            print(done.stdout, end="", flush=True)
            tally.add(program.name, done.stdout.splitlines(), done.returncode)
        tally.check(series.produces(source.stock_tree(), kernel.tree), "git am of the series gives the tested tree")

    kernel.build()
    files = {**guest.in_folder("tests", kernel.test_programs(*GUEST_TESTS)),
             **guest.in_folder("tests/test_modules", kernel.test_modules())}

    def boot(name: str, jobs: list[list[str]], append: str = "") -> None:
        say(f"Booting {kernel.name} {append}")
        tally.boot(name, guest.Guest(kernel, files, jobs, append), jobs)

    boot("test", [[f"/tests/{name}", only] for name in GUEST_TESTS])
    if not only and kernel.target.arch == "x86_64":
        # Only a kernel that starts on one of its CPUs rewrites lock prefixes.
        boot("test-one-cpu", [["/tests/suite_test", "lock_prefix"]], "maxcpus=1")
    return tally.finish()
