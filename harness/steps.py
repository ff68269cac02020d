"""make check-series: builds a kernel after each patch."""
import series
import source
import targets
from build import Kernel
from host import Failure, locked, say
from testing import Tally


def run() -> int:
    stock, tally = source.stock_tree(), Tally()
    patches = series.patches(stock)
    with locked(stock.with_name("check-series")):
        for count, patch in enumerate(patches, 1):
            subject = patch.message.splitlines()[0]
            say(f"Patch {count} of {len(patches)}: {subject}")
            # With the tracers, which the series edits too.
            kernel = Kernel(targets.X86_64, extra=["ftrace"], patches=count)
            try:
                kernel.build()
            except Failure as failure:
                print(failure)
                tally.check(False, subject)
            else:
                tally.check(True, f"{subject} (KPROBES={'y' if kernel.has('KPROBES') else 'n'})")
    return tally.finish()
