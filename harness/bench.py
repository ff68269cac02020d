"""make bench: guest instructions per hit, on the stock kernel and on ours."""
import re

import guest
from build import Kernel
from host import Failure, say
from targets import Target

# A nanosecond of the guest's clock is then one instruction.
COUNTING = ["-accel", "tcg", "-icount", "shift=0,sleep=off", "-smp", "1"]


def measure(kernel: Kernel) -> dict[tuple[str, str], float]:
    kernel.build()
    files = {**guest.in_folder("tests", kernel.test_programs("benchmark")),
             **guest.in_folder("tests/test_modules", kernel.test_modules("BENCHMARK_ONLY=1"))}
    say(f"Measuring {kernel.name}")
    outcome = guest.Guest(kernel, files, [["/tests/benchmark"]], machine=COUNTING).run("bench", lambda line: None)
    if guest.status_of(outcome):
        raise Failure("\n".join([f"The benchmark failed on {kernel.name}:", *outcome.outputs[0]]))
    rows = (re.fullmatch(r"(\S+) +(\S+) +([\d.]+) ns", line) for line in outcome.outputs[0])
    return {(row[1], row[2]): float(row[3]) for row in rows if row}


def run(target: Target) -> int:
    stock, ours = measure(Kernel(target, stock=True)), measure(Kernel(target))
    print(f"Guest instructions per hit on {target.name}, with handlers that count\n")
    print(f"{'kind':<16}{'armed as':<12}{'stock':>8}{'ours':>8}{'ratio':>8}")
    notes = set()
    for (kind, armed), cost in ours.items():
        peer, mark = stock.get((kind, armed)), " "
        if peer is None and armed == "jump" and (peer := stock.get((kind, "breakpoint"))):
            mark = "*"
            notes.add("\n* stock leaves this one a breakpoint")
        print(f"{kind:<16}{armed:<12}" + (f"{peer:>8.0f}{mark}{cost:>7.0f}{cost / peer:>8.2f}" if peer
                                          else f"{'-':>8}{cost:>8.0f}{'-':>8}"))
    print(*notes)
    return 0
