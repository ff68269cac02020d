"""make check-series: builds a kernel after each patch."""
import series
import source
from build import Kernel
from host import Failure, locked, say
from targets import Target
from testing import Tally


def run(target: Target) -> int:
    stock, tally = source.stock_tree(), Tally()
    patches = series.patches(stock)
    with locked(stock.with_name("check-series")):
        for count, patch in enumerate(patches, 1):
            subject = patch.message.splitlines()[0]
            say(f"Patch {count} of {len(patches)}: {subject}")
            # With the tracers, which the series edits too.
            kernel = Kernel(target, extra=["ftrace"], patches=count)
            with tally.checking(subject):
                if not kernel.build().has("KPROBE_EVENTS"):
                    raise Failure("The kernel has no kprobes after this patch")
    return tally.finish()
