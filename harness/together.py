"""make test-all: tests every target, two at a time, as a guest leaves idle cores that a build can use."""
import functools
import multiprocessing
import os
import sys
import time

import testing
from build import Kernel
from host import Failure, say


def test_one(kernel: Kernel, only: str) -> tuple[testing.Tally, str]:
    """Runs in a process of its own, and prints to the target's log. Returns the counts, and what to show."""
    path = kernel.folder / "test.log"
    say(f"Testing {kernel.name}; its log is {path}")
    tally, start, terminal = testing.Tally(), time.monotonic(), os.dup(sys.stderr.fileno())
    kernel.folder.mkdir(parents=True, exist_ok=True)
    with path.open("w") as log:
        os.dup2(log.fileno(), sys.stdout.fileno())
        os.dup2(log.fileno(), sys.stderr.fileno())
    try:
        testing.run_on(kernel, only, tally)
    except Failure as failure:
        print(failure)
        tally.check(False, "the tests ran to their end")
    finally:
        os.dup2(terminal, sys.stderr.fileno())
        os.close(terminal)
    lines = path.read_text(errors="replace").splitlines()
    return tally, "\n".join([*(line for line in lines if line.startswith("not ok")),
                             f"{kernel.name}: {tally.passed} passed, {tally.failed} failed, {tally.skipped} skipped, "
                             f"in {(time.monotonic() - start) / 60:.0f} min"])


def run(kernels: list[Kernel], only: str) -> int:
    """A target that fails does not stop the others."""
    total = testing.Tally()
    if not only:
        testing.check_model(total)
    with multiprocessing.get_context("fork").Pool(min(2, len(os.sched_getaffinity(0)))) as pool:
        for tally, summary in pool.imap_unordered(functools.partial(test_one, only=only), kernels):
            print(summary, flush=True)
            total.include(tally)
    testing.check_matched(total, only, len(kernels))
    return total.finish()
