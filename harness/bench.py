"""make bench: runs the same benchmark on the stock kernel and on ours."""
import json
import re
import tempfile
import threading
from pathlib import Path
from typing import Sequence

import guest
import report
import returns
from build import Kernel
from host import Failure, say
from report import Figures
from targets import Target

SECTIONS = ["hits", "tracers", "returns", "attach", "switching", "sets", "coverage", "memory", "scale", "unprobed"]
ON_MANY_FUNCTIONS = ["attach", "sets", "coverage", "memory"]
STOCK_HANGS = ["mips"]
# Stock takes minutes to arm the 10,000 ftrace sites of the section memory.
SILENCE_SECONDS = 900
TRAP_CALLS = 10
TRAP_MARK = re.compile(r"5eba0[0-9a-f]{2}0")


def counting(target: Target) -> list[str]:
    """QEMU's options with which a nanosecond of the guest's clock is one instruction."""
    # Otherwise QEMU aborts if a LoongArch CPU raises an interrupt for itself.
    singly = ",one-insn-per-tb=on" * (target.arch == "loongarch")
    # Malta's kernel measures the rate of its clock against the RTC.
    rtc = ["-rtc", "clock=vm"] * (target.arch == "mips")
    return ["-accel", f"tcg{singly}", "-icount", "shift=0,sleep=off", "-smp", "1", *rtc]


def obstacle(target: Target, section: str) -> str:
    """Why a section cannot be measured on a target, if that is so."""
    # While it counts, QEMU aborts if sparc64 raises an interrupt for itself, as it does to free many probes.
    if section == "scale" and target.arch == "sparc64":
        return f"QEMU cannot count the instructions of the section scale on {target.name}"
    if section == "returns" and target.arch not in returns.MACHINES:
        return f"The section returns has a model only for {' and '.join(returns.MACHINES)}"
    return ""


def files(kernel: Kernel) -> dict[str, bytes]:
    return {**guest.in_folder("tests", kernel.test_programs("benchmark")),
            **guest.in_folder("tests/test_modules", kernel.test_modules(*["BENCHMARK_ONLY=1"] * kernel.stock))}


def boot(kernel: Kernel, sections: Sequence[str], machine: Sequence[str] = (), append: str = "") -> Figures:
    say(f"Measuring {kernel.name}: {' '.join(sections)}")
    # Where a program's memory lies changes what a fault costs.
    outcome = guest.Guest(kernel, files(kernel), [["/tests/benchmark", *sections]], f"norandmaps {append}",
                          machine).run("bench", lambda _: None, SILENCE_SECONDS)
    if guest.status_of(outcome):
        raise Failure("\n".join([f"The benchmark failed on {kernel.name}:", *outcome.outputs[0]]))
    rows = (line.split(": ") for line in outcome.outputs[0] if re.fullmatch(r"[\w+ ]+:( \w+=[-\d.]+)+", line))
    return {row: {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", text)} for row, text in rows}


def count_traps(kernel: Kernel) -> list[float]:
    """For each row of hits, from QEMU's log of exceptions."""
    counts = [0]
    with tempfile.NamedTemporaryFile("r", errors="replace") as log:
        boot(kernel, [f"traps={TRAP_CALLS}"], [*counting(kernel.target), "-d", "int", "-D", log.name])
        for line in log:
            if (mark := TRAP_MARK.search(line)) and int(mark[0], 16) & 0xfff == 16 * (len(counts) - 1):
                counts.append(0)
            counts[-1] += bool(re.search(kernel.target.trap, line))
    return [count / TRAP_CALLS for count in counts[1:-1]]


def count_mispredictions(kernel: Kernel) -> Figures:
    """The mitigations are off, as several of them mispredict on purpose."""
    counts: list[int] = []
    with tempfile.TemporaryDirectory() as folder:
        stepper = threading.Thread(target=returns.follow, args=(f"{folder}/gdb", kernel.target.arch, counts))
        stepper.start()
        rows = boot(kernel, ["returns"], ["-accel", "tcg", "-smp", "1", "-S", "-gdb", f"unix:{folder}/gdb,server=on"],
                    "mitigations=off")
        stepper.join()
    if len(rows) != len(counts):
        raise Failure(f"The steps of {kernel.name} cover {len(counts)} calls, not {len(rows)}")
    return {name: {"mispredicted": count, "as_asked": row["as_asked"]}
            for (name, row), count in zip(rows.items(), counts)}


def measure(kernel: Kernel, sections: Sequence[str]) -> Figures:
    kernel.build()
    if kernel.stock and kernel.target.arch in STOCK_HANGS and set(sections) & set(ON_MANY_FUNCTIONS):
        say(f"Stock hangs on {kernel.target.name} with that many functions probed, so only ours gets these sections: "
            + ", ".join(name for name in sections if name in ON_MANY_FUNCTIONS))
        sections = [name for name in sections if name not in ON_MANY_FUNCTIONS]
    counted = [name for name in ("unprobed", "hits", "tracers", "scale") if name in sections]
    if "scale" in sections:
        # Among ten times as many, stock would take the better part of an hour.
        counted += ["scale=100000"] * (not kernel.stock) + ["hits"] * ("hits" not in sections)
    figures = boot(kernel, counted, counting(kernel.target)) if counted else {}
    for row in figures.values():
        row["instructions"] = row.pop("time")
        row.pop("spread", None)

    if timed := [name for name in ("memory", "hits", "tracers", "attach", "switching", "sets", "coverage")
                 if name in sections]:
        for name, row in boot(kernel, timed).items():
            figures.setdefault(name, {}).update(row)
    if "returns" in sections:
        figures.update(count_mispredictions(kernel))
    if "hits" in sections:
        hits, traps = [row for name, row in figures.items() if name.startswith("hits")], count_traps(kernel)
        if len(hits) != len(traps):
            raise Failure(f"QEMU's log of {kernel.name} has {len(traps)} rows of traps, not {len(hits)}")
        for row, count in zip(hits, traps):
            row["traps"] = count
    return figures


def run(kernel: Kernel, only: str, json_file: str, chart_file: str) -> int:
    target = kernel.target
    sections = only.split() or [name for name in SECTIONS if not obstacle(target, name)]
    for why in filter(None, (obstacle(target, name) for name in sections)):
        raise Failure(why)
    if unknown := [name for name in sections if name not in SECTIONS]:
        raise Failure(f"ONLY={unknown[0]} is not known. The sections are: {', '.join(SECTIONS)}")
    for name in filter(None, (json_file, chart_file)):
        if Path(name).expanduser().is_dir() or not Path(name).expanduser().parent.is_dir():
            raise Failure(f"{name} is not a file in a folder that exists")
    if chart_file and "hits" not in sections:
        raise Failure("CHART needs the section hits")

    peer = Kernel(target, stock=True, extra=kernel.extra, config=kernel.config)
    stock, ours = measure(peer, sections), measure(kernel, sections)
    print(report.tables(target.name, stock, ours))
    if json_file:
        Path(json_file).expanduser().write_text(
            json.dumps({"target": target.name, "stock": stock, "ours": ours}, indent=1) + "\n")
    if "hits" in sections:
        chart = Path(chart_file).expanduser() if chart_file else kernel.folder / "bench.svg"
        chart.write_text(report.chart(target.name, stock, ours))
        say(f"The chart is {chart}")
    return 0
