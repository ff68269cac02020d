"""make check-docs: the kernel's Sphinx build shows our pages, with the whole API and no warning."""
import re
import shutil
from pathlib import Path

import examples
import series
import source
from host import ROOT, locked, need, run_logged, say
from testing import Tally

PRIVATE = {"kprobe_context"}


def public_names(tree: Path, ours: list[str]) -> set[str]:
    """The calls that the core exports, and the types and the inline calls of the header for modules."""
    core = "".join((tree / name).read_text() for name in ours if name.startswith("kernel/"))
    header = (tree / "include/linux/kprobes.h").read_text()
    return {*re.findall(r"^EXPORT_SYMBOL_GPL\((\w+)\)", core, re.M),
            *re.findall(r"^(?:struct|enum) (\w+) \{", header, re.M),
            *re.findall(r"^static [\w *]+?(\w+)\(", header, re.M)} - PRIVATE


def run() -> int:
    need("make:make", "gcc:gcc", "perl:perl", "python3-sphinx:/usr/bin/sphinx-build",
         "python3-yaml:/usr/lib/python3/dist-packages/yaml")
    tree, ours, tally = source.our_tree(), series.added(source.stock_tree()), Tally()
    folder = tree.with_name("build") / "docs"
    with locked(folder):
        # Sphinx repeats no warning about a page that has not changed.
        shutil.rmtree(folder, ignore_errors=True)
        say("Building the kernel's documentation of tracing")
        # Without YNL_INDEX, Linux 6.12 writes no pages for netlink into the source tree.
        log = run_logged("Sphinx", ["make", "-C", tree, f"O={folder}", "PYTHON3=/usr/bin/python3", "YNL_INDEX=",
                                    "SPHINXBUILD=/usr/bin/sphinx-build", "SPHINXDIRS=trace", "htmldocs"],
                         folder / "make.log")
        html = folder / "Documentation/output/trace"
        pages = {path.stem: path.read_text() for path in html.glob("*.html")}

    # The index's warnings about our pages do not have their paths. The old manual is not ours.
    warnings = [line for line in log.splitlines() if re.search(r"warning|error|critical", line, re.I)
                and (any(name in line for name in ours) or re.search(r"trace/index\.rst.*kprobes", line))]
    print("".join(f"# {line}\n" for line in warnings), end="")
    tally.check(not warnings, "Sphinx and kernel-doc have no warning about our files")
    for path in sorted(ROOT.glob("Documentation/trace/*.rst")):
        tally.check(path.stem in pages and f'href="{path.stem}.html"' in pages["index"], f"the index has {path.name}")

    manual, names = pages.get("kprobes", ""), public_names(tree, ours)
    missing = sorted(name for name in names if f'id="c.{name}"' not in manual)
    print("".join(f"# The manual lacks {name}.\n" for name in missing), end="")
    tally.check(bool(names) and not missing, f"the manual has the {len(names)} public calls and types")
    tally.check('id="recipes"' in manual, "the manual has the text of kprobes.txt")
    tally.check(examples.manual_blocks("A first module") == [examples.readme_block("c")],
                "the manual's first module is the README's, which make test runs")
    print(f"# The pages are in {html}.")
    return tally.finish()
