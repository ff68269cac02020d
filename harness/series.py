"""Makes the patch series from this repository's files.

series/NN-name.txt is a patch's message, a line of three dashes, and then lines that say
"add PATTERN" for files of this repository and "remove PATH" for the kernel's. A file that
several patches match is added by the last. If there is a series/NN-name.diff, the patch
also makes those edits to files of the kernel. series/cover is the cover letter.
"""
import contextlib
import re
import shutil
import subprocess
import tempfile
from fnmatch import fnmatch
from pathlib import Path
from typing import Iterator, Optional

from host import ROOT, Failure, need, output, update

SERIES = ROOT / "series"
GIT = ["git", "-c", "commit.gpgsign=false", "-c", "core.hooksPath=/dev/null", "-c", "core.autocrlf=false"]


class Patch:
    def __init__(self, path: Path, stock: Path) -> None:
        self.message, steps = path.read_text().split("\n---\n")
        self.pattern = "????-" + re.sub(r"\W+", "?", self.message.splitlines()[0])[:40] + "*"  # of its file
        self.diff = path.with_suffix(".diff")
        self.edited = re.findall(r"^\+\+\+ b/(\S+)", self.diff.read_text(), re.M) if self.diff.exists() else []
        self.added: list[str] = []
        self.removed: list[str] = []
        for line in steps.splitlines():
            verb, pattern = line.split()
            names, base = (self.added, ROOT) if verb == "add" else (self.removed, stock)
            found = [*base.glob(pattern), *([] if verb == "add" else base.glob(f"{pattern}/*"))]
            if verb not in ("add", "remove") or not found:
                raise Failure(f"{path}: '{line}' matches nothing in {base}")
            names += sorted(str(file.relative_to(base)) for file in found if file.is_file())

    def apply(self, tree: Path) -> None:
        for name in self.removed:
            (tree / name).unlink()
        for name in self.added:
            update(tree / name, (ROOT / name).read_bytes())
        if self.edited:
            output(["patch", "-p1", "--batch", "--forward", "--fuzz=1", "--no-backup-if-mismatch", "-i", self.diff],
                   cwd=tree)


def patches(stock: Path) -> list[Patch]:
    found = [Patch(path, stock) for path in sorted(SERIES.glob("*.txt"))]
    for number, patch in enumerate(found, 1):
        patch.added = [name for name in patch.added if not any(name in later.added for later in found[number:])]
    return found


def touched(stock: Path) -> list[str]:
    return sorted({name for patch in patches(stock) for name in patch.added + patch.removed + patch.edited})


@contextlib.contextmanager
def excerpt(stock: Path) -> Iterator[Path]:
    """A scratch tree with just the stock files that the series touches."""
    need("patch:patch", "git:git")
    with tempfile.TemporaryDirectory() as scratch:
        for name in touched(stock):
            if (stock / name).exists():
                (Path(scratch) / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(stock / name, Path(scratch) / name)
        yield Path(scratch)


def contents(tree: Path, names: list[str]) -> dict[str, Optional[bytes]]:
    return {name: (tree / name).read_bytes() if (tree / name).exists() else None for name in names}


def result(stock: Path, count: Optional[int] = None) -> dict[str, Optional[bytes]]:
    """What each file that the series touches holds after all of it, or `count` patches; None if it is removed."""
    with excerpt(stock) as tree:
        for patch in patches(stock)[:count]:
            patch.apply(tree)
        return contents(tree, touched(stock))


def git() -> list[str]:
    """Git, as the user or else as the author of this repository's last commit."""
    for query in (["var", "GIT_AUTHOR_IDENT"], ["log", "-1", "--format=%an <%ae>"]):
        answer = subprocess.run(["git", "-c", "user.useConfigOnly=true", *query], cwd=ROOT, capture_output=True,
                                text=True)
        if found := re.match(r"(.+) <(.+)>", answer.stdout):
            return [*GIT, "-c", f"user.name={found[1]}", "-c", f"user.email={found[2]}"]
    raise Failure("The patches need an author: set user.name and user.email with git config")


def commit_all(tree: Path, message: str) -> None:
    output([*GIT, "init", "-q"], cwd=tree)
    output([*GIT, "add", "-Af"], cwd=tree)
    output([*git(), "commit", "-q", "-F", "-"], cwd=tree, stdin=message)


def write(stock: Path, out: Path) -> list[Path]:
    """Writes NNNN-*.patch files, in place of an earlier run's. The cover letter gets a folder, which git am skips."""
    with excerpt(stock) as tree:
        commit_all(tree, "stock")
        series = patches(stock)
        for patch in series:
            patch.apply(tree)
            commit_all(tree, patch.message)
        out.mkdir(parents=True, exist_ok=True)
        for old in out.glob("[0-9][0-9][0-9][0-9]-*.patch"):
            if any(fnmatch(old.name, pattern) for pattern in ("*kprobes*", *(patch.pattern for patch in series))):
                old.unlink()
        names = output([*git(), "format-patch", "--no-signature", "--no-renames", "--cover-letter",
                        "--suffix=.patch", "-o", out, f"-{len(series)}"], cwd=tree)
        cover, *written = [Path(name) for name in names.splitlines()]
        subject, body = (SERIES / "cover").read_text().strip().split("\n\n", 1)
        update(out / "cover" / cover.name,
               cover.read_text().replace("*** SUBJECT HERE ***", subject).replace("*** BLURB HERE ***", body).encode())
        cover.unlink()
        return written


def produces(stock: Path, built: Path) -> bool:
    """Whether git am turns the stock files into those of the tree that is built."""
    with excerpt(stock) as tree, tempfile.TemporaryDirectory() as out:
        commit_all(tree, "stock")
        write(stock, Path(out))
        output([*git(), "am", *sorted(Path(out).iterdir())], cwd=tree)
        return contents(tree, touched(stock)) == contents(built, touched(stock))
