"""make check-entries: ours refuses no function's entry that stock accepts, but for a stated reason."""
from collections import Counter, defaultdict

import bench
import examples
import guest
import testing
from build import Kernel
from host import say
from targets import Target


def refusals(kernel: Kernel) -> dict[str, list[str]]:
    """For each name of a function, why each one of that name is refused, if any is."""
    say(f"Probing every function of {kernel.build().name}")
    outcome = guest.Guest(kernel, bench.files(kernel), [["/tests/benchmark", "entries"]]).run("entries", lambda _: None)
    guest.status_of(outcome)
    found: dict[str, list[str]] = defaultdict(list)
    for line in outcome.outputs[0]:
        if line.startswith("entry "):
            name, _, why = line.removeprefix("entry ").partition(": ")
            found[name] += [why] * bool(why)
    return found


def run(target: Target) -> int:
    stock, ours = refusals(Kernel(target, stock=True)), refusals(Kernel(target))
    both = sorted(stock.keys() & ours.keys())
    lost = defaultdict(list)
    for name in both:
        if len(ours[name]) > len(stock[name]):
            lost[ours[name][0]].append(name)
    gained = Counter(stock[name][0] for name in both if len(ours[name]) < len(stock[name]))
    print(f"# Of {len(both)} names, only ours accepts {gained.total()}, and only stock {sum(map(len, lost.values()))}.")

    tally, stated = testing.Tally(), " ".join(examples.manual_section("Entries that are now refused").split())
    tally.check(sum(not stock[name] and not ours[name] for name in both) > len(both) / 2, "both accept most functions")
    for why, names in lost.items():
        print(f"# {' '.join(names)}")
        tally.check(f"``{why}``" in stated, f"the manual states why {len(names)} are refused: {why}")
    return tally.finish()
