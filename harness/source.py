"""The kernel source: a private copy of the stock tree, and a twin with the series applied."""
import hashlib
import os
import re
import shutil
import tarfile
from pathlib import Path
from typing import Optional

import debian
import series
from host import CACHE, Failure, locked, need, output, run_logged, say, update

# The releases that the series is for, the default first, and the Debian suite that has each, if not the machine's own.
SUITES = {"6.12": "", series.MAINLINE: "trixie-backports"}


def top_makefile(origin: Path) -> str:
    if origin.is_dir():
        return (origin / "Makefile").read_text(errors="replace") if (origin / "Makefile").is_file() else ""
    try:
        with tarfile.open(origin, "r|*") as tar:
            for member in tar:
                if re.fullmatch(r"[^/]+/Makefile", member.name) and (file := tar.extractfile(member)):
                    return file.read().decode(errors="replace")
    except (tarfile.TarError, EOFError):
        pass
    return ""


def release(origin: Path, name: Optional[Path] = None) -> str:
    """Such as 6.12.95. It fails for a release that the series is not for, or that is not the one that KERNEL names."""
    found = re.search(r"^VERSION = (\d+)\nPATCHLEVEL = (\d+)\nSUBLEVEL = (\d+)", top_makefile(origin), re.M)
    if not found:
        raise Failure(f"{origin} is not a Linux source tree or a tarball of one")
    origin = name or origin
    full, base = ".".join(found.groups()), ".".join(found.group(1, 2))
    if base not in SUITES:
        raise Failure(f"{origin} is Linux {full}, but the series is for {' and '.join(f'{n}.y' for n in SUITES)}. "
                      "Give LINUX one of those, or leave it out to use Debian's source.")
    if os.environ.get("KERNEL", "") not in ("", base):
        raise Failure(f"{origin} is Linux {full}, but KERNEL={os.environ['KERNEL']}. Leave one of the two out.")
    return full


def debian_tarball(base: str) -> Path:
    package = f"linux-source-{base}"
    tarball = Path(f"/usr/src/{package}.tar.xz")
    if not SUITES[base]:
        need(f"{package}:{tarball}")
    if tarball.exists():
        return tarball
    advice = f"Download Linux {base}.y from kernel.org, and give make its tarball or tree as LINUX=path."
    return debian.unpacked([package], advice, SUITES[base]) / tarball.relative_to("/")


def identity(origin: Path) -> str:
    """Changes whenever a file of the source does."""
    listing = output(["find", origin, "-name", ".git", "-prune", "-o", "-type", "f", "-printf", "%p %s %T@\n"])
    return hashlib.sha256(listing.encode()).hexdigest()[:12]


def stock_tree() -> Path:
    """The source that LINUX names, or Debian's for KERNEL. The result is never written to."""
    base = os.environ.get("KERNEL") or next(iter(SUITES))
    if base not in SUITES:
        raise Failure(f"KERNEL={base} is not known. The releases are: {', '.join(SUITES)}")
    if os.environ.get("LINUX"):
        origin = Path(os.environ["LINUX"]).expanduser().resolve()
        if not origin.exists():
            raise Failure(f"LINUX={origin} does not exist")
    else:
        origin = debian_tarball(base)

    tree = CACHE / f"linux-{identity(origin)}" / "stock"
    release(tree if tree.exists() else origin, origin)
    with locked(tree):
        if not tree.exists():
            say(f"Unpacking {origin}")
            partial, log = tree.with_suffix(".partial"), tree.with_suffix(".log")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir()
            if origin.is_dir():
                need("rsync:rsync")
                run_logged("Copying", ["rsync", "-a", "--chmod=u+w", "--exclude=/.git", f"{origin}/", partial], log)
                run_logged("Cleaning the copy", ["make", "-C", partial, "mrproper"], log)
            else:
                need("xz-utils:xz")
                run_logged("Unpacking", ["tar", "-xf", origin, "-C", partial, "--strip-components=1"], log)
            partial.rename(tree)
    return tree


def is_mainline() -> bool:
    return series.base_release(stock_tree()) == series.MAINLINE


def our_tree(patches: Optional[int] = None) -> Path:
    """The stock tree after the series, or another after its first patches. Unchanged files keep their times."""
    stock = stock_tree()
    tree = stock.with_name("steps" if patches else "ours")
    with locked(tree):
        if not tree.exists():
            partial = tree.with_suffix(".partial")
            shutil.rmtree(partial, ignore_errors=True)
            output(["cp", "-al", stock, partial])
            partial.rename(tree)

        changes = series.result(stock, patches)
        record = tree.with_suffix(".changed")
        earlier = set(record.read_text().splitlines()) if record.exists() else set()
        update(record, "\n".join(sorted(earlier | changes.keys())).encode())
        for name in earlier - changes.keys():
            changes[name] = (stock / name).read_bytes() if (stock / name).exists() else None
        for name, content in changes.items():
            if content is None:
                (tree / name).unlink(missing_ok=True)
            else:
                update(tree / name, content)
    return tree
