"""The benchmark's figures as tables, and as a chart."""
from typing import NamedTuple

# By row, such as "hits kprobe jump", and then by name.
Figures = dict[str, dict[str, float]]


class Column(NamedTuple):
    name: str
    title: str
    unit: float = 1
    digits: int = 0
    ratio: bool = True


TABLES = {
    "hits": ("What a hit adds to a call",
             [Column("instructions", "instructions"), Column("traps", "traps", ratio=False),
              Column("time", "ns, median"), Column("spread", "ns, spread", ratio=False)]),
    "tracers": ("What a tracer adds to getpgid()",
                [Column("instructions", "instructions"), Column("time", "ns, median")]),
    "returns": ("Returns in a probed call", [Column("mispredicted", "mispredicted", ratio=False)]),
    "switching": ("Disabling and enabling a probe",
                  [Column("stops", "stops of all CPUs", digits=1, ratio=False),
                   Column("interrupts", "cross-CPU interrupts", digits=1)]),
    "memory": ("The fall in free memory", [Column("bytes", "bytes for each")]),
    "attach": ("1,000 function entries",
               [Column("time", "ms to return", 1e6, 1), Column("settled", "ms to settle", 1e6, 1),
                Column("interrupts", "cross-CPU interrupts")]),
    "sets": ("Sets and refusals", [Column("time", "ms", 1e6, 1)]),
    "coverage": ("How probes are armed",
                 [Column("jump", "% jumps", digits=1, ratio=False), Column("ftrace", "% ftrace", 1, 1, False)]),
    "obstacles": ("Why the others are breakpoints", [Column("share", "%", digits=1, ratio=False)]),
    "scale": ("Among many probes",
              [Column("instructions", "instructions"), Column("bytes", "bytes for each")]),
    "unprobed": ("With no probe registered", [Column("instructions", "instructions")]),
}


def cells(column: Column, stock: dict[str, float], ours: dict[str, float]) -> str:
    old, new = stock.get(column.name), ours.get(column.name)
    text = "".join(f"{'-':>9}" if value is None else f"{value / column.unit:>9.{column.digits}f}"
                   for value in (old, new))
    return text + (f"{new / old:>8.3f}" if old and new is not None else f"{'-':>8}") * column.ratio


def tables(target: str, stock: Figures, ours: Figures) -> str:
    lines = []
    for section in (name for name in TABLES if any(row.startswith(name) for row in ours)):
        title, columns = TABLES[section]
        lines += ["", f"{f'{title}, {target}':<44}" + "".join(f"{c.title:>{18 + 8 * c.ratio}}" for c in columns),
                  " " * 44 + "".join(f"{'stock':>9}{'ours':>9}" + f"{'ratio':>8}" * c.ratio for c in columns)]
        for name, row in ours.items():
            if name.startswith(section) and (any(row.values()) or section == "switching"):
                peer = stock.get(name, {})
                note = "".join(f" ({who}: breakpoint)" for who, figures in (("stock", peer), ("ours", row))
                               if not figures.get("as_asked", 1))
                lines.append(f"{name.partition(' ')[2] + note:<44}" + "".join(cells(c, peer, row) for c in columns))
    return "\n".join(lines)


def chart(target: str, stock: Figures, ours: Figures) -> str:
    """A pair of bars for each row of hits, in SVG."""
    rows = [name for name in ours if name.startswith("hits")]
    bars = [(name, lane, colour, figures[name]["instructions"]) for name in rows
            for lane, (colour, figures) in enumerate((("#999", stock), ("#16c", ours))) if name in figures]
    scale, height = 440 / max(bar[3] for bar in bars), 44 + 30 * len(rows)
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="720" height="{height}" font-family="sans-serif" '
             'font-size="12">', '<rect width="100%" height="100%" fill="white"/>',
             f'<text x="10" y="20" font-size="14">Guest instructions per hit on {target}: '
             '<tspan fill="#777">stock</tspan> and <tspan fill="#16c">ours</tspan></text>',
             *(f'<text x="220" y="{52 + 30 * number}" text-anchor="end">{", ".join(name.split()[1:])}</text>'
               for number, name in enumerate(rows))]
    for name, lane, colour, value in bars:
        top = 36 + 30 * rows.index(name) + 12 * lane
        parts += [f'<rect x="230" y="{top}" width="{value * scale:.0f}" height="11" fill="{colour}"/>',
                  f'<text x="{234 + value * scale:.0f}" y="{top + 10}" font-size="11">{value:.0f}</text>']
    return "\n".join([*parts, "</svg>", ""])
