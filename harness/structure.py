"""Checks on the shape of the code: the names of its symbols, the layers of the core, and the blacklist's names."""
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import series
import source
from build import Kernel
from host import output

LAYERS = ["symbols", "text", "hit", "sites", "kinds", "registry", "files", "kprobes.c"]
# The compiler, the assembler and the kernel's macros make these.
NOT_OURS = re.compile(r"[.$]|L0\b|__|_kbl_addr_|_[a-z]*key|\w+\.\d+$|CSWTCH|_sub_[DI]_|patch_|str__|"
                      r"trace_event_|event_|print_fmt_")
NAME_LISTS = re.compile(r"(?:kprobe_blacklist_(?:names|span)\((?:\w+|\s*\"[^\"]*\"),|kwatchprobe_in_variables\(addr,"
                        r"|_names\[\] __initconst = \{|kprobe_lookup_name\()([^;]*);"
                        r"|#define KPROBE_LABELS((?:.*\\\n)*.*)")


def symbols(kernel: Kernel, name: str) -> tuple[set[str], set[str]]:
    """What the object of a source file defines, and what it needs."""
    built = (kernel.objects / name).with_suffix(".o")
    nm = "llvm-nm-19" if kernel.has("LTO_CLANG") else f"{kernel.target.cross_compile}nm"
    listing = output([nm, built]) if built.exists() else ""
    rows = re.findall(r" (\w) (\S+)$", listing, re.M)
    return ({symbol.lstrip(".") if kind in "tT" and not symbol.startswith(".L") else symbol
             for kind, symbol in rows if kind not in "UaAnN"},
            {symbol.lstrip(".") for kind, symbol in rows if kind == "U"})


def is_kernel_inline(kernel: Kernel, symbol: str) -> bool:
    """Whether this is a copy of an inline function of the kernel's, which the compiler has chosen not to inline."""
    definition = re.compile(rf"^static inline [^(;]*\b{re.escape(symbol.split('.')[0])}\(".encode(), re.M)
    folders = [source.stock_tree() / "include", source.stock_tree() / Path(*Path(kernel.target.backend).parts[:2])]
    return any(definition.search(header.read_bytes()) for folder in folders for header in folder.rglob("*.h"))


def layer_faults(core: dict[str, tuple[set[str], set[str]]]) -> list[str]:
    def level(name: str) -> int:
        return LAYERS.index(name.removeprefix("kernel/").removeprefix("kprobes/").split("/")[0])

    uses = {name: {other for other, (defined, _) in core.items() if needed & defined and other != name}
            for name, (_, needed) in core.items()}
    faults = [f"{name} uses {other}" for name in uses for other in uses[name] if level(other) > level(name)]
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as cycle:
        faults.append(f"these use each other: {' '.join(cycle.args[1])}")
    return faults


def missing_names(kernel: Kernel) -> list[str]:
    """The names of symbols that the backends give as strings, and that the kernel's source lacks."""
    faults = []
    backends = [name for name in series.added(source.stock_tree()) if name.startswith("arch/")]
    for arch in sorted({name.split("/")[1] for name in backends}):
        text = "".join((kernel.tree / name).read_text() for name in backends if name.startswith(f"arch/{arch}/"))
        names = {name for match in NAME_LISTS.finditer(text) for name in re.findall(r'"(\S+)"', match[1] or match[2])}
        # The kernel's own strings are no symbols.
        pattern = "|".join(name.replace("*", r"\w*") for name in sorted(names))
        found = set(output(["grep", "-rhoP", "--include=*.[chS]", rf'(?<![\w"])(?:{pattern})\b', f"arch/{arch}",
                            "kernel", "lib", "drivers/acpi", "drivers/cpuidle"], cwd=kernel.tree).split())
        faults += [f"{arch}: {name}" for name in sorted(names)
                   if not any(re.fullmatch(name.replace("*", ".*"), word) for word in found)]
    return faults


def check(kernel: Kernel) -> dict[str, list[str]]:
    """For each rule, what breaks it."""
    ours = {name: symbols(kernel, name) for name in series.added(source.stock_tree())
            if re.fullmatch(r"(kernel|arch)/.*\.[cS]", name) and "rethook" not in name and "regs_frame" not in name}
    bare = [f"{name}: {symbol}" for name, (defined, _) in ours.items() for symbol in sorted(defined)
            if not re.search(r"(k|kret|j|kwatch|kuser)probe", symbol, re.I) and not NOT_OURS.match(symbol)
            and not is_kernel_inline(kernel, symbol)]
    return {
        "every symbol has the subsystem's name": bare if any(defined for defined, _ in ours.values()) else ["none"],
        "calls in the core go one way": layer_faults({name: ours[name] for name in ours if name.startswith("kernel/")}),
        "the kernel's source has each name that a backend gives": missing_names(kernel),
    }
