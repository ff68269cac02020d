"""The kernel source: a private copy of the stock tree, and a twin with the series applied."""
import hashlib
import os
import re
import shutil
import tarfile
from pathlib import Path
from typing import Optional

import series
from host import CACHE, Failure, locked, need, output, run_logged, say, update

DEBIAN_TARBALL = Path("/usr/src/linux-source-6.12.tar.xz")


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


def release(origin: Path) -> str:
    """Such as 6.12.95. It fails for anything but a 6.12.y."""
    found = re.search(r"^VERSION = (\d+)\nPATCHLEVEL = (\d+)\nSUBLEVEL = (\d+)", top_makefile(origin), re.M)
    if not found:
        raise Failure(f"{origin} is not a Linux source tree or a tarball of one")
    if found.group(1, 2) != ("6", "12"):
        raise Failure(f"{origin} is Linux {'.'.join(found.groups())}, but the series is for 6.12.y")
    return ".".join(found.groups())


def identity(origin: Path) -> str:
    """Changes whenever a file of the source does."""
    listing = output(["find", origin, "-name", ".git", "-prune", "-o", "-type", "f", "-printf", "%p %s %T@\n"])
    return hashlib.sha256(listing.encode()).hexdigest()[:12]


def stock_tree() -> Path:
    """The source that LINUX names, or Debian's. The result is never written to."""
    if os.environ.get("LINUX"):
        origin = Path(os.environ["LINUX"]).expanduser().resolve()
        if not origin.exists():
            raise Failure(f"LINUX={origin} does not exist")
    else:
        need(f"linux-source-6.12:{DEBIAN_TARBALL}")
        origin = DEBIAN_TARBALL

    tree = CACHE / f"linux-{identity(origin)}" / "stock"
    if not tree.exists():
        release(origin)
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
