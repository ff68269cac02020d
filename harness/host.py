"""Running commands on the host, and keeping files in the cache."""
import contextlib
import fcntl
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Iterator, Mapping, Sequence, Union

ROOT = Path(__file__).resolve().parent.parent
HARNESS = ROOT / "harness"
CACHE = Path(os.environ.get("KPROBES_CACHE")
             or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "kprobes").absolute()
PROGRESS_SECONDS = 20

Command = Sequence[Union[str, Path]]


class Failure(Exception):
    """Ends the command. Its message is all that the user needs to see."""


def say(text: str) -> None:
    """Writes the line in one piece, as two processes may share the terminal."""
    print(f"==> {text}\n", end="", file=sys.stderr, flush=True)


def need(*packages: str) -> None:
    """Installs what is missing. See packages.sh for the arguments."""
    if subprocess.run([HARNESS / "packages.sh", *packages], stdout=sys.stderr).returncode:
        raise Failure("packages are missing")


def failure_with_log(what: str, log: Path) -> Failure:
    lines = log.read_text(errors="replace").splitlines()
    # A parallel make goes on for a while after the first error.
    first = next((number for number, line in enumerate(lines) if re.search(r"[Ee]rror[: ]", line)), len(lines))
    return Failure("\n".join([f"{what}:", *lines[max(min(first - 10, len(lines) - 40), 0):][:40],
                              f"The whole log is {log}"]))


def run_logged(what: str, command: Command, log: Path) -> str:
    """Runs a long command with its output in a log, shows that it is alive, and returns the output."""
    log.parent.mkdir(parents=True, exist_ok=True)
    start = time.monotonic()
    with log.open("w") as out, subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=out) as child:
        while child.returncode is None:
            try:
                child.wait(PROGRESS_SECONDS)
            except subprocess.TimeoutExpired:
                lines = log.read_text(errors="replace").splitlines()
                last = " ".join(lines[-1].split())[:60] if lines else ""
                say(f"{what}: {time.monotonic() - start:.0f} s, {len(lines)} steps  {last}")
    if child.returncode:
        raise failure_with_log(f"{what} failed", log)
    return log.read_text(errors="replace")


def output(command: Command, cwd: Path = ROOT, stdin: str = "") -> str:
    """Runs a short command and returns what it prints."""
    done = subprocess.run(command, cwd=cwd, input=stdin, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise Failure(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keeps other runs out of a folder of the cache."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with Path(f"{folder}.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say(f"Waiting for another run that uses {folder}")
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def update(path: Path, content: bytes) -> None:
    """Writes a file only if it differs, and never through a hard link."""
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    new = path.with_name(path.name + ".new")
    new.write_bytes(content)
    new.chmod(0o755 if content.startswith(b"#!") else 0o644)
    new.replace(path)


def mirror(folder: Path, files: Mapping[str, bytes]) -> None:
    """Updates files in a folder, and removes those that only an earlier call put there."""
    manifest = folder / ".mirrored"
    for name in manifest.read_text().splitlines() if manifest.exists() else []:
        if name not in files:
            (folder / name).unlink(missing_ok=True)
    update(manifest, "\n".join(files).encode())
    for name, content in files.items():
        update(folder / name, content)


def our_files() -> list[str]:
    """This repository's files, by their relative names."""
    need("git:git")
    listed = output(["git", "ls-files", "--cached", "--others", "--exclude-standard"]).splitlines()
    return [name for name in listed if (ROOT / name).is_file()]


def read_folder(folder: Path) -> dict[str, bytes]:
    """The files below a folder that are not hidden, by their relative names."""
    found = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    return {str(path): (folder / path).read_bytes() for path in found
            if not any(part.startswith(".") for part in path.parts)}
