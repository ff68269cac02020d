"""Makes the patch series from this repository's files.

series/NNN-name.txt is a patch's message, a line of three dashes, and then these steps:

    add PATTERN...      adds files of this repository, unless an earlier patch has. A word that
                        ends in a slash is the folder of the words after it.
    defer PATTERN RE    keeps the lines that match RE out of those files until this patch. See slices.py.
    remove PATH         removes files of the kernel
    move PATH PATH      moves one
    cut PATH SYMBOL     removes the part of one that is under that #ifdef

If there is a series/NNN-name.diff, the patch also makes those edits to files of the kernel.
series/cover is the cover letter. backports/README.md says how the series for an older release is made.
"""
import contextlib
import functools
import re
import shutil
import subprocess
import tempfile
from fnmatch import fnmatch
from pathlib import Path
from typing import Iterator, Optional

import slices
from host import ROOT, Failure, need, output, read_folder, update

MAINLINE = "7.3"
SERIES = ROOT / "series"
GIT = ["git", "-c", "commit.gpgsign=false", "-c", "core.hooksPath=/dev/null", "-c", "core.autocrlf=false"]


def base_release(tree: Path) -> str:
    """Such as 6.12."""
    return ".".join(re.findall(r"^(?:VERSION|PATCHLEVEL) = (\d+)", (tree / "Makefile").read_text(), re.M))


def sections(diff: Path) -> dict[str, str]:
    """A diff's part for each file that it names."""
    parts = re.split(r"^(?=--- \S+\n\+\+\+ b/)", diff.read_text() if diff.exists() else "", flags=re.M)[1:]
    return {part.split()[3].removeprefix("b/"): part for part in parts}


def edit(tree: Path, diff: str, what: str, fuzz: int) -> None:
    need("patch:patch")
    done = subprocess.run(["patch", "-p1", "--batch", "--forward", f"--fuzz={fuzz}", "--no-backup-if-mismatch"],
                          cwd=tree, input=diff, capture_output=True, text=True)
    if done.returncode:
        raise Failure(f"{what} does not apply:\n{done.stdout}{done.stderr}")


@functools.cache
def backported(backport: Path) -> dict[str, bytes]:
    """The files that only a backport has, and those of ours that it changes."""
    diff = sections(backport / "ours.diff")
    with tempfile.TemporaryDirectory() as scratch:
        for name in diff:
            update(Path(scratch, name), (ROOT / name).read_bytes())
        edit(Path(scratch), "".join(diff.values()), str(backport / "ours.diff"), fuzz=0)
        return {**read_folder(backport / "files"), **{name: Path(scratch, name).read_bytes() for name in diff}}


def find(patch: Path, pattern: str, *trees: Path) -> list[str]:
    found = sorted(str(file.relative_to(tree)) for tree in trees for file in tree.glob(pattern) if file.is_file())
    if not found:
        raise Failure(f"{patch}: {pattern} matches nothing in {trees[0]}")
    return found


class Patch:
    def __init__(self, path: Path, stock: Path, backport: Path) -> None:
        self.name = path.stem
        self.message, steps = path.read_text().split("\n---\n")
        self.pattern = "????-" + re.sub(r"\W+", "?", self.message.splitlines()[0])[:40] + "*"  # of its file
        edits = {**sections(SERIES / f"{self.name}.diff"), **sections(backport / f"{self.name}.diff")}
        self.edits = {name: part for name, part in edits.items() if "\n@@" in part}
        self.added: list[str] = []
        self.removed: list[str] = []
        self.moved: dict[str, str] = {}
        self.cuts: dict[str, str] = {}
        self.deferred: list[tuple[str, str]] = []
        self.files: dict[str, bytes] = {}  # those of ours that it adds or changes
        for line in steps.splitlines():
            verb, pattern, rest = [*line.split(maxsplit=2), ""][:3]
            if verb == "defer":
                self.deferred.append((pattern, rest))
            elif verb == "add":
                words = [pattern + word for word in rest.split()] if pattern.endswith("/") else line.split()[1:]
                self.added += [name for word in words for name in find(path, word, ROOT, backport / "files")]
            elif verb == "remove":
                self.removed += find(path, f"{pattern}/*" if (stock / pattern).is_dir() else pattern, stock)
            elif verb in ("move", "cut"):
                (self.moved if verb == "move" else self.cuts)[find(path, pattern, stock)[0]] = rest
            else:
                raise Failure(f"{path}: '{verb}' is not a step")

    def touched(self) -> list[str]:
        return [*self.files, *self.removed, *self.edits, *self.cuts, *self.moved, *self.moved.values()]

    def apply(self, tree: Path) -> None:
        for name, destination in self.moved.items():
            (tree / name).rename(tree / destination)
        for name in self.removed:
            (tree / name).unlink()
        for name, content in self.files.items():
            update(tree / name, content)
        if self.edits:
            edit(tree, "".join(self.edits.values()), f"The patch {self.name}", fuzz=1)
        for name, symbol in self.cuts.items():
            text, count = re.subn(rf"\n#ifdef {symbol}\n(?:(?!#if|#endif).*\n)*#endif.*\n", "",
                                  (tree / name).read_text())
            if count != 1:
                raise Failure(f"The patch {self.name} does not apply: {name} has {count} parts under {symbol}")
            update(tree / name, text.encode())


@functools.cache
def patches(stock: Path) -> list[Patch]:
    backport = ROOT / "backports" / base_release(stock)
    paths = {path.name: path for folder in (SERIES, backport) for path in folder.glob("*.txt")}
    found = [Patch(paths[name], stock, backport) for name in sorted(paths) if paths[name].stat().st_size]
    # From the last patch backwards, each file loses what a patch defers, until the patch that adds it.
    first = {name: patch for patch in reversed(found) for name in patch.added}
    files = {name: backported(backport).get(name) or (ROOT / name).read_bytes() for name in first}
    for patch in reversed(found):
        patch.added = sorted(name for name in first if first[name] is patch)
        patch.files = {name: files.pop(name) for name in patch.added}
        for pattern, lines in patch.deferred:
            for name in [name for name in files if fnmatch(name, pattern) and re.search(lines, files[name].decode())]:
                patch.files.setdefault(name, files[name])
                files[name] = slices.without(files[name].decode(), lines).encode()
    return found


def added(stock: Path) -> list[str]:
    """Our files in the patched tree."""
    return sorted(name for patch in patches(stock) for name in patch.added)


def touched(stock: Path) -> list[str]:
    return sorted({name for patch in patches(stock) for name in patch.touched()})


@contextlib.contextmanager
def excerpt(stock: Path) -> Iterator[Path]:
    """A scratch tree with just the stock files that the series touches."""
    need("git:git")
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
        names = output([*git(), "format-patch", "--no-signature", "--find-copies=100%", "--cover-letter",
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
